"""A solvent as chemists write it: a name, an abbreviation, a SMILES, a buffer or a mixture."""

import math
import re
import unicodedata
import warnings
from collections import Counter
from fractions import Fraction
from functools import cache, lru_cache
from itertools import zip_longest
from typing import Any, NamedTuple

from ..engine.core.errors import InputError, MOSFWarning
from ..engine.core.validators import Kind, Number, Schema
from ..engine.parameters import load
from .solvents import Medium, means_gas, name_key, spellings, table_name

LONGEST_NAME = 300
#: A lone percentage of these solvents, as in "70% ethanol", leaves the rest to water.
MISCIBLE = """Methanol Ethanol 1-Propanol 2-Propanol Acetone Acetonitrile Dimethylsulfoxide
    N,N-Dimethylformamide Tetrahydrofuran 1,4-Dioxane Glycerin EthyleneGlycol""".split()
#: A lone percentage from here on is a purity.
PURE = 99

_NUMBER = r"\d{1,6}(?:\.\d{1,4})?"
_PH = re.compile(r"(?:\bat )?\bpH ?[=:~]? ?(-?\d{1,2}(?:[.,]\d+)?)", re.I)
_CONCENTRATION = re.compile(rf"(?<![\w,.])({_NUMBER}) ?([mμu]?)(M|N|mol ?/ ?[Ll])(?![\w-]|,N)")
_RATIO = re.compile(rf"(?<![\w.]){_NUMBER}(?: ?[:/] ?{_NUMBER})+(?![\w-])")
_PERCENT = re.compile(rf"(?<![\w.])({_NUMBER}) ?(?:vol\.? ?)?%")
_BY_VOLUME = re.compile(r"\bv(?:ol)?(?: ?[/:] ?v(?:ol)?)+\b|\bby volume\b", re.I)
_BY_WEIGHT = re.compile(r"\bw(?:t)? ?[/:] ?[wv]|wt\.? ?%|mol ?%|\bby weight\b", re.I)
#: How much of the dye a film holds, as in "5 wt% in PMMA".
_LOADING = re.compile(rf"{_NUMBER} ?wt\.? ?%(?: doped)?(?: in)?", re.I)
_ROOM_TEMPERATURE = re.compile(
    r"(?:\bat )?\b(?:(?:29\d|300) ?K|2[0-7] ?° ?C|RT|room temperature)\b"
)
#: Words that do not change which medium is meant.
_GRADE = re.compile(
    r"\b(?:anhydrous|dry|absolute|abs|pure|ultrapure|degassed|deioni[sz]ed|distilled|HPLC"
    r"|spectroscopic|grade|solution|mixture|film|matrix|host|\d+x|DI(?= ))\b\.?",
    re.I,
)
_DEUTERATED = re.compile(r"^(?:per)?deuter(?:ated |o)|^\[?d\d{0,2}[]-] ?|[- ]\(?d\d{0,2}\)?$", re.I)
#: What parts the solvents of a mixture. The second kind also occurs within names.
_SEPARATOR = re.compile(r"[/:+;&\N{EN DASH}\N{EM DASH}]| and | in | with | containing ")
_WEAK_SEPARATOR = re.compile(r"( ?[-,()][-, ()]*)")


class _Reading(NamedTuple):
    medium: Medium
    #: Whether a mixture's proportions were not stated, and were taken to be equal.
    is_guess: bool = False


class SolventName(Kind):
    """Any text that `medium_of` reads. Its canonical form is the medium's name."""

    def takes(self, value: Any) -> bool:
        return isinstance(value, str)

    def convert(self, name: str, value: Any) -> str:
        medium, is_guess = _read(value)
        if is_guess:
            message = f"The mixture {value!r} has no proportions, and was taken as {medium.name}."
            warnings.warn(message, MOSFWarning, stacklevel=2)
        return medium.name

    def describe(self) -> str:
        return "the name or SMILES of a solvent, a buffer or a mixture"

    def schema(self) -> Schema:
        return {"type": "string", "examples": ["water", "DMSO", "ClCCl", "PBS", "MeOH/H2O (1:1)"]}


def medium_of(text: str) -> Medium:
    """Return the medium that a text names. Raises InputError if it names none."""
    return _read(text).medium


def canonical_name(text: str) -> str | None:
    """Return the one name of the medium that a text names, if it names any."""
    try:
        return medium_of(text).name
    except InputError:
        return None


def permittivities(solvent: str | dict[str, float]) -> tuple[float, float]:
    """Return epsilon and the refractive index of a checked `solvent` option."""
    if isinstance(solvent, str):
        return medium_of(solvent).constants
    return solvent["epsilon"], solvent.get("refractive_index", 1.0)


def as_in_mosf(name: str) -> tuple[float, float]:
    """Return a solvent's constants as the MOS-F manual prints them, if it has that solvent."""
    return permittivities(load("solvents").get(name, name))


@lru_cache(maxsize=4096)
def _read(typed: str) -> _Reading:
    text = " ".join(unicodedata.normalize("NFKC", typed).split())
    if len(text) > LONGEST_NAME:
        raise _unknown(typed)
    if name := _by_name(text) or _by_smiles(text):
        return _Reading(Medium(((name, 1),)))
    if _BY_WEIGHT.search(text):  # with one solvent, that is how much dye a film holds
        if name := _by_name(_GRADE.sub("", _LOADING.sub("", text))):
            return _Reading(Medium(((name, 1),)))
        raise InputError(f"Give the mixture {typed!r} by volume, as in 'MeOH/H2O (1:1)'.")
    stated_ph = _PH.search(text)
    for remark in (_PH, _BY_VOLUME, _GRADE, _ROOM_TEMPERATURE):
        text = remark.sub(" ", text)
    ratio, concentration = _RATIO.search(text), _CONCENTRATION.search(text)
    pieces = _pieces(_CONCENTRATION.sub(" ", _RATIO.sub(" ", text, count=1)))
    found: list[tuple[str, Fraction | None]] = []
    usual_ph = None
    for piece in pieces:
        percent, bare = _PERCENT.search(piece), _PERCENT.sub(" ", piece, count=1)
        if (ph := _ph_of(bare, concentration, stated_ph is not None)) is not None:
            solvents, usual_ph = ["Water"], ph
            if _is_acid_or_base(bare) and {*map(_by_name, pieces)} - {None, "Water"}:
                raise InputError(
                    f"{typed!r} has no pH, since it is not in water. Name the solvent."
                )
        elif not (solvents := _solvents_in(bare)):
            raise _unknown(typed, bare.strip(" ,.()"))
        follows = percent and re.search(r"\w", piece[: percent.start()])
        if follows and len(solvents) + len(pieces) > 2 and (len(solvents) > 1 or "(" in piece):
            raise _misfit(typed)  # it is not clear whose percentage this is
        found += zip_longest(solvents, [Fraction(percent[1])] if percent else [])
    # A remark may name a solvent again, as in "THF/H2O (90% water)".
    found = [(n, p) for n, p in found if p is not None or not any(n == m and q for m, q in found)]
    names, percentages = [name for name, _ in found], [percent for _, percent in found]
    if stated_ph and not names:
        names, percentages = ["Water"], [None]
    if not names or (concentration and usual_ph is None and len(names) > 1):
        raise _unknown(typed)
    if len(names) == 1 and names[0] in MISCIBLE and (percentages[0] or PURE) < PURE:
        names, percentages = [*names, "Water"], [*percentages, None]
    ph = float(stated_ph[1].replace(",", ".")) if stated_ph else usual_ph
    if ph is not None and not ("Water" in names and -1 <= ph <= 15):
        raise InputError(f"The solvent {typed!r} needs water, and a pH from -1 to 15.")
    volumes = _volumes(typed, ratio[0] if ratio else None, percentages)
    medium = Medium(_lowest_terms(names, volumes or [Fraction(1)] * len(names)), ph)
    return _Reading(medium, is_guess=volumes is None and len(medium.parts) > 1)


def _pieces(text: str) -> list[str]:
    """Split a mixture, and drop the brackets that its numbers have left empty."""
    text = re.sub(r"\bfw ?= ?([\d.]+ ?%)", r"\1 water", text)  # the fraction of water
    text = re.sub(r"\(([^()]*%[^()]*[A-Za-z][^()]*)\)", r" / \1", text)  # H2O (1% DMSO)
    text = re.sub(r"^([^%]* in [^%]*)\(\s*([\d.]+ ?%)\s*\)", r"\2 \1", text)  # MeOH in DCM (10%)
    pieces = _SEPARATOR.split(re.sub(r"[(\[][\s,;=]*[)\]]", " ", text))
    if len(pieces) == 1 and re.fullmatch(r"[^\s.]+(\.[^\s.]+)+", text.strip()):
        pieces = text.split(".")  # a SMILES of several molecules
    return [piece for piece in pieces if re.search(r"\w", piece)]


def _volumes(
    typed: str, ratio: str | None, percentages: list[Fraction | None]
) -> list[Fraction] | None:
    """Return the parts by volume of each solvent; None if the text states none."""
    known = [percent for percent in percentages if percent is not None]
    if not ratio and not known:
        return None
    if ratio:
        volumes = [Fraction(number.strip()) for number in re.split("[:/]", ratio)]
        is_sound = not known and len(volumes) == len(percentages) and any(volumes)
    else:
        volumes = [100 - sum(known, Fraction()) if p is None else p for p in percentages]
        is_sound = min(volumes) >= 0 and PURE <= sum(volumes) <= 100
        is_sound &= len(known) >= len(percentages) - 1
    if not is_sound:
        raise _misfit(typed)
    return volumes


def _misfit(typed: str) -> InputError:
    return InputError(
        f"The proportions in {typed!r} do not fit its solvents. Write a mixture like "
        "'MeOH/H2O (4:1)' or '80% MeOH in H2O'."
    )


def _is_acid_or_base(text: str) -> bool:
    return name_key(text) in map(name_key, load("solvent_names")["acids_and_bases"])


def _lowest_terms(names: list[str], volumes: list[Fraction]) -> tuple[tuple[str, int], ...]:
    whole: Counter[str] = Counter()
    scale = math.lcm(*(volume.denominator for volume in volumes))
    for name, volume in zip(names, volumes, strict=True):
        whole[name] += int(volume * scale)
    divisor = math.gcd(*whole.values())
    return tuple((name, count // divisor) for name, count in sorted(whole.items()) if count)


def _ph_of(text: str, concentration: re.Match[str] | None, is_stated: bool) -> float | None:
    """Return the usual pH of a buffer, or that of a strong acid or base; None for other text."""
    names = load("solvent_names")
    key = re.sub("^(aqueous|aq)?(sodium|potassium)?|(aqueous|aq)$", "", name_key(text))
    for buffer, ph in names["buffers"].items():
        if key in (name_key(buffer), name_key(buffer) + "buffer"):
            return ph
    if is_stated and (key.endswith("buffer") or key in ("phosphate", "citrate", "borate")):
        return 7.0  # the stated one replaces it
    for formula, protons in names["acids_and_bases"].items():
        if key == formula.lower() and concentration and float(concentration[1]):
            molar = float(concentration[1]) * {"": 1, "m": 1e-3}.get(concentration[2], 1e-6)
            molar /= 2 if (formula, concentration[3]) == ("H2SO4", "N") else 1
            return round(7 - protons * max(7 + math.log10(molar), 0), 1)
    return None


def _solvents_in(text: str) -> list[str]:
    """Return the solvent that a text names, or several that hyphens, commas or brackets join."""
    if name := _by_name(text) or _by_smiles(text.strip(" ,=")):
        return [name]
    if aqueous := re.fullmatch(r" *aq(?:ueous|\.)? +(.+)", text, re.I):
        return [name, "Water"] if (name := _by_name(aqueous[1])) else []
    tokens = _WEAK_SEPARATOR.split(text.strip(" ,.()"))
    words = range(0, len(tokens), 2)
    # For each word, the fewest solvents that make up the text before it.
    fewest: dict[int, list[str]] = {0: []}
    for end in words:
        choices = [
            [*fewest[start], name]
            for start in words
            if start <= end and start in fewest
            if (name := _by_name("".join(tokens[start : end + 1])))
        ]
        if choices:
            fewest[end + 2] = min(choices, key=len)
    return fewest.get(len(tokens) + 1, [])


def _by_name(text: str) -> str | None:
    """Look up a name or an abbreviation, which may be a plural or that of a deuterated form."""
    text = text.strip(" ,.")
    plain = _DEUTERATED.sub("", text)
    candidates = [text, plain, re.sub(r"(?<=ane|ene)s$", "", text.lower())]
    if re.fullmatch(r"[\w()]*(?:D\d|OD$|CDCl)[\w()]*", plain):  # a formula such as CD3OD
        candidates.append(plain.replace("D", "H"))
    return next(filter(None, map(table_name, candidates)), None)


def _by_smiles(text: str) -> str | None:
    return _by_structure().get(key) if (key := _structure_key(text)) else None


@cache
def _by_structure() -> dict[str | None, str]:
    smiles = load("solvent_names")["smiles"]
    return {_structure_key(text): name for name, text in smiles.items()}


def _structure_key(smiles: str) -> str | None:
    """Return the InChI without isotopes, which an amide's tautomers share; None for no SMILES."""
    if not re.fullmatch(r"[A-Za-z\[][\w\[\]()=#@+/\\%:-]*", smiles, re.ASCII):
        return None
    from rdkit import Chem, rdBase  # here, since a solvent's name does without it

    with rdBase.BlockLogs():
        if (molecule := Chem.MolFromSmiles(smiles)) is None:
            return None
        for atom in molecule.GetAtoms():
            atom.SetIsotope(0)
        return Chem.MolToInchi(Chem.RemoveHs(molecule)) or None


def _unknown(typed: str, part: str | None = None) -> InputError:
    within = f", because of {part!r}" if part and name_key(part) != name_key(typed) else ""
    meant = _mistyped(part or typed)
    hint = f" Did you mean {meant!r}?" if meant else ""
    if "buffer" in typed.lower():
        hint += " A buffer needs its pH, as in 'buffer pH 7.4'."
    return InputError(
        f"Unknown solvent {typed!r:.{LONGEST_NAME}}{within}.{hint} A solvent that is not in the "
        "table is given by its epsilon and refractive_index."
    )


def _mistyped(text: str) -> str | None:
    """Return the name that differs from a text by one lost, doubled or swapped letter.

    No other difference is taken for a slip, since it may mean another substance: methanal is not
    methanol, nor ethylamine methylamine. For the same reason formulas get no hint.
    """
    typed = name_key(text)
    for name in spellings():
        key = name_key(name)
        if not re.search("[a-z]{4}", name) or abs(len(key) - len(typed)) > 1:
            continue
        for place in range(1, len(key)):
            before, letter, after = key[:place], key[place], key[place + 1 :]
            if not letter.isalpha() or key[place:].startswith("meth"):
                continue
            slips = (after, 2 * letter + after, after[:1] + letter + after[1:])
            if typed in (before + slip for slip in slips):
                return name
    return None


def solvent_and_ph(solvent: Any, ph: Any) -> tuple[Any, float | None]:
    """Check a pH that was given beside a solvent. Without a solvent, a pH implies water."""
    if ph is None:
        return solvent, None
    if means_gas(solvent):
        raise InputError("The gas phase has no pH. Remove ph, or name a solvent.")
    return "water" if solvent is None else solvent, float(Number(-2, 16).parse("ph", ph))


def ph_in(solvent: Any, ph: float | None) -> float | None:
    """Return the pH that was given, or else that of a buffer."""
    if ph is None and isinstance(solvent, str) and not means_gas(solvent):
        return medium_of(solvent).ph
    return ph


def doubts_about_ph(solvent: Any, ph: float | None) -> list[str]:
    """Return a warning if a pH is applied in a solvent without water, or in another's buffer."""
    if ph is None:
        return []
    medium = medium_of(solvent) if isinstance(solvent, str) else None
    if medium is None or "Water" not in dict(medium.parts):
        return [f"The form at pH {ph:g} is that in water, although the solvent is another."]
    if medium.ph not in (None, ph):
        return [f"The stated pH of {ph:g} was used, and not the buffer's."]
    return []
