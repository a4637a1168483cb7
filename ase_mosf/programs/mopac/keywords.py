"""The table of MOPAC 5's keywords, and the check of a deck's words against it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from ...engine.core.errors import InputError, suggestion
from ...formats.inputs import mopac_keywords
from ...formats.inputs.mopac_keywords import MopacWord, split_words
from ...formats.text import Line, Warn, quoted

#: Converts the text after a keyword's name to its value.
Reader = Callable[[MopacWord], Any]


def _hessian(word: MopacWord) -> str:
    if word.value not in (kinds := {"0": "model", "1": "forward", "3": "central"}):
        raise word.line.error("HESS must be 0, 1 or 3. No Hessian is kept on disk for HESS=2.")
    return kinds[word.value]


def _text(word: MopacWord) -> str:
    return str(word.value).strip('"')


COUNT = partial(MopacWord.integer, least=1)
INDEX = partial(MopacWord.integer, least=0)
REAL = MopacWord.real
LENGTH = partial(REAL, least=1e-6)


@dataclass(frozen=True)
class Keyword:
    #: The report's explanation. For an `idle` keyword, the reason why it changes nothing.
    meaning: str
    read: Reader | None = None
    #: Keywords that share a setting exclude each other. By default it is the keyword's own name.
    setting: str | None = None
    #: The setting's value if the keyword is given bare; None if it must have one.
    value: Any = True
    idle: bool = False
    #: Whether the keyword matters only to a geometry search.
    search: bool = False


def _valued(meaning: str, read: Reader, **more: Any) -> Keyword:
    return Keyword(meaning, read, value=None, **more)


BASES = ("MNDO", "AM1", "PM3", "RM1", "PM6")
METHODS = {
    **{base + suffix: base + suffix for base in BASES for suffix in ("", "-D", "-D3")},
    **{name.upper(): name for name in ("PM6G09", "PM6G09-D", "PMOv1", "PMO2", "PMO2a")},
    **{"PDG": "PDDG/PM3", "MDG": "PDDG/MNDO", "MINDO3": "MINDO/3"},
}
MODIFICATIONS = tuple(f"MOD{n}" for n in range(1, 8))
SPINS = mopac_keywords.SPINS[:6]
_OWN_TEST = "geomeTRIC has its own rule for rejecting a step"
_OWN_STEP = "geomeTRIC has its own formula for a step"
_OWN_SCF = "the SCF chooses its own way to converge"

KEYWORDS = {
    **{k: Keyword(f"the {m} Hamiltonian", setting="method", value=m) for k, m in METHODS.items()},
    **{k: Keyword(f"multiplicity {n}", setting="spin", value=n) for n, k in enumerate(SPINS, 1)},
    **dict.fromkeys(MODIFICATIONS, Keyword("a functional form of the PMO methods")),
    "CHARGE": _valued("the total charge, with any sparkles", MopacWord.integer),
    "UHF": Keyword("unrestricted Hartree-Fock"),
    "OPEN": _valued("the electrons and the orbitals of the open shell", MopacWord.pair),
    "BIRADICAL": Keyword("the lowest singlet of two open orbitals", setting="singlet", value=1),
    "EXCITED": Keyword("the second singlet of two open orbitals", setting="singlet", value=2),
    "C.I.": _valued("complete configuration interaction", MopacWord.count_or_pair),
    "ROOT": _valued("the state, counted from 1", COUNT),
    "MMOK": Keyword("the barrier of amides is corrected", setting="amide", value=True),
    "NOMM": Keyword("the barrier of amides is not corrected", setting="amide", value=False),
    "SDAMP": Keyword("Tang and Toennies's damping of the dispersion"),
    "HHON": Keyword("repulsive Gaussians between hydrogen atoms", _text),
    "EXTERNAL": _valued("parameters from a file", _text),
    "CM2": Keyword("charges and dipole of Charge Model 2"),
    "ITRY": _valued("the limit on SCF iterations", COUNT),
    "SCFCRT": _valued(
        "the SCF's energy converges at least this far, in kcal/mol", partial(REAL, least=1e-25)
    ),
    "SYMMETRY": Keyword("dependent coordinates follow the atoms"),
    "GEO-OK": Keyword("atoms may be closer than 0.8 Angstrom"),
    "1SCF": Keyword("the geometry stays as it is"),
    "EF": Keyword("search for a minimum", search=True),
    "TS": Keyword("search for a transition state", search=True),
    "XYZ": Keyword("search in Cartesian coordinates", search=True),
    "PRECISE": Keyword("the default GNORM is 0.01 instead of 0.1"),
    "GNORM": _valued("the limit on the gradient's norm", partial(REAL, least=1e-4), search=True),
    "CYCLES": _valued("the limit on the steps of the search", COUNT, search=True),
    "MODE": _valued("the eigenvector to climb along", INDEX, search=True),
    "HESS": _valued("how the Hessian is made", _hessian, search=True),
    "RECALC": _valued("steps between new Hessians", COUNT, search=True),
    "DMAX": _valued("the first trust radius", LENGTH, search=True),
    "DDMIN": _valued("the least trust radius", LENGTH, search=True),
    "DDMAX": _valued("the largest trust radius", LENGTH, search=True),
    "GRADIENTS": Keyword("print the gradient"),
    "VECTORS": Keyword("print the orbitals"),
    "DENSITY": Keyword("print the SCF's density matrix"),
    "1ELEC": Keyword("print the one-electron matrix"),
    "HCORE": Keyword("print the one-electron matrix"),
    "MECI": Keyword("print the lowest states of the configuration interaction"),
    "POLAR": Keyword("print the static polarizability and hyperpolarizabilities"),
    "DIPG09": Keyword("print the dipole about the centre of nuclear charge too"),
    "NOINTER": Keyword("print no interatomic distances"),
    "NOXYZ": Keyword("print no Cartesian coordinates"),
    "RMIN": _valued(_OWN_TEST, REAL, idle=True),
    "RMAX": _valued(_OWN_TEST, REAL, idle=True),
    "OMIN": _valued(_OWN_TEST, REAL, idle=True),
    "IUPD": _valued("geomeTRIC updates by BFGS, and for TS by Bofill's formula", INDEX, idle=True),
    "RSCAL": Keyword(_OWN_STEP, idle=True),
    "NONR": Keyword(_OWN_STEP, idle=True),
    "LET": Keyword("there are no safeguards of MOPAC's search to lift", idle=True),
    "PRNT": _valued("the report lists every step of a search, and no more", INDEX, idle=True),
    "DERIV": Keyword("the parts of the derivatives are not printed", idle=True),
    "ANALYT": Keyword("gradients are always analytic, with the method's own overlaps", idle=True),
    "PULAY": Keyword(_OWN_SCF, idle=True),
    "SHIFT": _valued(_OWN_SCF, REAL, idle=True),
    "T": _valued("there is no limit on the time", _text, idle=True),
}
ALIASES = {
    "GRAD": "GRADIENTS",
    "GRADIENT": "GRADIENTS",
    "MINDO": "MINDO3",
    "MINDO/3": "MINDO3",
    "SYM": "SYMMETRY",
    "VECT": "VECTORS",
}
#: Keywords of MOPAC 5 that are not implemented here.
UNSUPPORTED = """0SCF BAR BONDS CAMP COMPFG DCART DEBUG DENOUT DEP DEPVAR DFORCE DOUBLE DRC DUMP
EIGS ENPART ESR FILL FLEPO FMAT FOCK FORCE GRAPH H-PRIORITY IRC ISOTOPE ITER KINETIC KING LARGE
LINMIN LOCALIZE MICROS MOLDAT MULLIK NLLSQ OLDENS PI PL POWSQ RESTART ROT SADDLE SIGMA SPIN STEP
STEP1 STEP2 T-PRIORITY THERMO TIMES TRANS X-PRIORITY""".split()
#: Keywords that only later versions of MOPAC have.
NEWER = """& ++ A0 AIGIN AUX CIS CISD CISDT DISP EPS GRAPHF INDO LBFGS MAXCI MNDOD MOZYME MRCI MS
N**2 NONET NOOPT NSPA OCTET OLDGEO OPT PDBOUT PM6-D3H4 PM6-D3H4X PM6-DH+ PM6-DH2 PM6-DH2X PM6-ORG
PM7 PM7-TS PRTCHAR PRTXYZ RELSCF RHF RSOLV SEPTET TDIP THREADS WRTCI WRTCONF""".split()
USE_RUN = "For a deck of OpenMOPAC, use mosf run."


class Mopac5Keywords(dict[str, MopacWord]):
    """A deck's keywords with their values, each under the name of its setting."""

    def value(self, setting: str, default: Any = None) -> Any:
        return self[setting].value if setting in self else default

    def error(self, setting: str, message: str) -> InputError:
        """Return an error whose message begins with the keyword's name."""
        return self[setting].line.error(f"{self[setting].name} {message}")


def read_keywords(lines: list[Line], warn: Warn) -> Mopac5Keywords:
    found = Mopac5Keywords()
    for word in (word for line in lines for word in split_words(line) if word.text != "+"):
        given = _with_value(word)
        keyword = KEYWORDS[given.name]
        earlier = found.setdefault(keyword.setting or given.name, given)
        if earlier.value != given.value:
            raise word.line.error(f"{word.text} contradicts {earlier.text}. Remove one of them.")
        if keyword.idle:
            warn(word.line.says(f"{given.name} has no effect: {keyword.meaning}."))
    return found


def _with_value(word: MopacWord) -> MopacWord:
    """Return a word with its full name and its converted value."""
    typed, is_bare = word.text[: len(word.name)], word.text.upper() == word.name
    line, name = word.line, ALIASES.get(word.name, word.name)
    if name in UNSUPPORTED:
        raise line.error(f"MOPAC's keyword {name} is not supported.")
    if name in NEWER:
        raise line.error(f"MOPAC 5.022mn, which mosf mopac follows, has no {name}. {USE_RUN}")
    if name not in KEYWORDS:
        advice = suggestion(name, KEYWORDS) or f" {USE_RUN}"
        raise line.error(f"Unknown keyword {quoted(typed or word.text)}.{advice}")
    keyword = KEYWORDS[name]
    if is_bare and keyword.value is not None:
        return word._replace(name=name, value=keyword.value)
    if keyword.read is None:
        raise line.error(f"{name} takes no value, but here it is {quoted(word.text)}.")
    if not word.value:
        raise line.error(f"{name} needs a value after an equals sign.")
    return word._replace(name=name, value=keyword.read(word))
