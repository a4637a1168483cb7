"""The forms that a drawn molecule may have in solution: opened rings, tautomers and ions."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from math import inf
from typing import Any, NamedTuple

from rdkit import Chem

from ..geometry.patterns import is_metal, matches, matching, pi_atoms
from .acidity import acid_steps, at_ph, base_steps, redrawn, steps, with_protons
from .smiles import smiles_of


class Ring(NamedTuple):
    """A ring that opens at a spiro carbon, the first atom of its pattern, from the second atom."""

    smarts: str
    reason: str
    #: The range of pH in which it is mainly closed in water.
    closed_from: float = -inf
    closed_to: float = inf


class Tautomer(NamedTuple):
    """A proton that moves from the first atom of a pattern to the last."""

    smarts: str
    reason: str
    #: Whether the new form is the main one in water.
    prevails: bool


_AMINO, _HYDROXY = "[NX3+0;!$(N[C,S]=O)]", "[OH,O-]"
_DONOR = f"[$({_AMINO}),$({_HYDROXY})]"


def _spiro(donor: str, bridge: str = "") -> str:
    """Return the pattern of a carbon between two rings, each with a donor in the para position."""
    if bridge:
        return f"[CX4;$(C1c2ccc({donor})cc2{bridge}c2cc({donor})ccc12)]"
    return f"[CX4;$(C(c1ccc({donor})cc1)c1ccc({donor})cc1)]"


RINGS = (
    Ring(f"{_spiro(_DONOR)}-@OS", "the opened sultone, as in polar solvents", inf),
    Ring(f"{_spiro(_AMINO, 'O')}-@OC=O", "the opened lactone, as in water or alcohols", inf),
    Ring(f"{_spiro(_DONOR, 'O')}-@OC=O", "the opened lactone, as in water or in base", 2.2, 4.3),
    Ring(f"{_spiro(_HYDROXY)}-@OC=O", "the opened lactone, as in base", -1, 9.4),
    Ring(f"{_spiro(_DONOR)}-@OC=O", "the opened lactone, as in acid or a very polar medium", 3),
    Ring(f"{_spiro(_AMINO)}-@NC=O", "the opened lactam, as in acid or on a metal ion", 3),
    Ring("[CX4;$(C-@[NX3]);$(C-@C=[C,N])]-@Oc", "the merocyanine, as after ultraviolet light"),
)
#: An opened phthalein or fluorescein, from its quinoid oxygen to the one that closes the ring.
_OPEN_LACTONE = "O=[#6]-[#6]=[#6]-[#6]=[#6]-[#6;r6]~[#6;r6]-C(=O)[OH,O-]"
_BRIDGE = "~[#6]~[#6,#7;R;!r5;!r6]~[#6]~"
_USUAL = "the usual tautomer, "
TAUTOMERS = (
    Tautomer("[OH,SH][#6;!r5;!$(*=[#6])]=,:[#7X2]", _USUAL + "a lactam or amide", True),
    Tautomer("[OH,SH][c;r6;$(c1cc[nX2]cc1)]cc[nX2]", _USUAL + "a 4-pyridone", True),
    Tautomer(
        f"[#7H;r5;$(*{_BRIDGE}[#7H;r5])]{_BRIDGE}[#7X2;r5;$(*{_BRIDGE}[#7X2;r5])]",
        _USUAL + "with its protons on opposite rings",
        True,
    ),
    Tautomer("[SH][c;r5][nX2]", _USUAL + "a thione", True),
    Tautomer("[OH][#6;r5,!R]=,:[#6]-[#6;!$(c1aaaaa1)]=[NX2]", _USUAL + "a keto enamine", True),
    Tautomer("[OH][#6;r5,!R]=,:[#6]N=N", _USUAL + "a hydrazone", True),
    Tautomer("[CX4;!H0;$(C[#6]=O)]N=N", _USUAL + "a hydrazone", True),
    Tautomer(
        "[OH][c;$(c[cR2]),$(cc[cR2])][c;$(c[cR2]),$(cc[cR2])]N=N", _USUAL + "a hydrazone", True
    ),
    Tautomer("[OH][c;$(c[cR2])]cccN=N", "the hydrazone, as in polar solvents", True),
    Tautomer(
        "[CH2;$(C(C(=O)[#6X3])C(=O)[#6])]C=O", "the enol, as in all solvents but water", False
    ),
)
#: Hydrogen bonds within a molecule, along which the proton moves in the excited state.
PROTON_TRANSFERS = (
    "[OH]cc-[#6]=,:[#7X2]",
    "[OH]c[cR2][cR2][nX2]",
    "[NH;$(N[S,C]=O)]cc-c[nX2]",
    "[OH][c;$(cc-c)]c=O",
    "[OH]cc[CX3;!$(C[OH,O-])]=O",
)
IN_EXCITED_STATE = "the form after proton transfer in the excited state, which emits"
#: Without a pH, a phenol below the first pKa may be ionised, and a base above the second charged.
ACIDIC_PHENOL, STRONG_BASE = 9.6, 6.5
#: At a stated pH, a form is named if its pKa lies within this many units.
NEAR = 1.0


class Form(str):
    """The SMILES of a form that may be present instead of the computed one, with the `reason`."""

    reason: str

    def __new__(cls, smiles: str, reason: str = "") -> "Form":
        form = super().__new__(cls, smiles)
        form.reason = reason
        return form


def named_main_form(molecule: Any, ph: float, warn: Callable[[str], None]) -> Any:
    """Return the `main_form`, and name it in a warning if it is not the drawn one."""
    if not _has_rules(molecule):
        warn("The pH was not applied, since no pKa is known for a metal complex or a radical.")
        return molecule
    if (form := main_form(molecule, ph)) is not molecule:
        warn(f"The main form at pH {ph:g} was computed, {smiles_of(form)}.")
    return form


def named_other_forms(
    molecule: Any, ph: float | None, warn: Callable[[str], None]
) -> tuple[Form, ...]:
    """Return the `other_forms` of a molecule that has its hydrogens, and name them in a warning."""
    forms = other_forms(Chem.RemoveHs(molecule), ph) if _has_rules(molecule) else ()
    if forms:
        listed = "; or ".join(f"{form.reason}: {form}" for form in forms)
        warn(f"Another form may be present instead, which is {listed}.")
    return forms


def _has_rules(molecule: Any) -> bool:
    return not any(is_metal(a) or a.GetNumRadicalElectrons() for a in molecule.GetAtoms())


def main_form(molecule: Any, ph: float) -> Any:
    """Return the form that prevails in water at a pH; the molecule itself if that is the one."""
    standard = redrawn(molecule)
    form = _usual_tautomer(standard)
    closed = _closed(form)
    ring, opened = _opened(closed)
    if ring:
        form = closed if ring.closed_from <= ph <= ring.closed_to else opened
    form = at_ph(form, ph)
    return molecule if smiles_of(form) == smiles_of(standard) else form


def other_forms(molecule: Any, ph: float | None) -> tuple[Form, ...]:
    """Return the forms that a chemist may have instead. With a pH, the molecule is the main one."""
    candidates = _without_ph(molecule) if ph is None else _near_ph(molecule, ph)
    found = {smiles_of(form): reason for form, reason in reversed(list(candidates))}
    for smarts in PROTON_TRANSFERS:
        for first, *_, last in matches(molecule, smarts):
            moved = with_protons(molecule, {first: -1, last: 1})
            found.setdefault(smiles_of(moved), IN_EXCITED_STATE)
    return tuple(Form(smiles, reason) for smiles, reason in sorted(found.items()))


def _without_ph(molecule: Any) -> Iterator[tuple[Any, str]]:
    ring, opened = _opened(molecule)
    if ring:
        yield _ionised(opened), ring.reason
        return
    for tautomer in TAUTOMERS:
        if matches(molecule, tautomer.smarts):
            yield _usual_tautomer(molecule, [tautomer]), tautomer.reason
            return
    conjugated = pi_atoms(molecule)
    phenols = matching(molecule, "[OH,SH;!$(*C=O);!$(*[S,P])]") & conjugated
    acids = (
        [step for step in acid_steps(molecule, ACIDIC_PHENOL) if step.site in phenols]
        if phenols
        else []
    )
    if acids:
        step = min(acids, key=lambda step: (step.pka, smiles_of(step.molecule)))
        yield (
            at_ph(step.molecule, max(step.pka + 1, 7)),
            f"the ionised phenol, above pH {step.pka:.0f} or so",
        )
    if bases := [step for step in base_steps(molecule, STRONG_BASE) if step.site in conjugated]:
        step = max(bases, key=lambda step: (step.pka, smiles_of(step.molecule)))
        yield step.molecule, f"the protonated base, below pH {step.pka:.0f} or so"


def _near_ph(molecule: Any, ph: float) -> Iterator[tuple[Any, str]]:
    ring, opened = _opened(molecule)
    if ring:
        yield at_ph(opened, ph), ring.reason
        return
    for step in steps(molecule):
        is_conjugated = step.site in pi_atoms(molecule) | pi_atoms(step.molecule)
        if abs(step.pka - ph) < NEAR and is_conjugated:
            kind = "acid" if step.gains else "base"
            yield step.molecule, f"the conjugate {kind}, since the pKa is about {step.pka:.1f}"


def _ionised(opened: Any) -> Any:
    """Return an opened lactone without its acidic protons, which is the form that is seen."""
    while acids := list(acid_steps(opened, ACIDIC_PHENOL)):
        opened = min(acids, key=lambda step: step.pka).molecule
    return opened


def _usual_tautomer(molecule: Any, rules: Any = None) -> Any:
    """Apply rules, by default those that prevail in water, wherever they match."""
    for rule in rules or [tautomer for tautomer in TAUTOMERS if tautomer.prevails]:
        for _ in matches(molecule, rule.smarts):
            moved = [
                with_protons(molecule, {m[0]: -1, m[-1]: 1}) for m in matches(molecule, rule.smarts)
            ]
            molecule = min(moved, key=smiles_of, default=molecule)
    return molecule


def _closed(molecule: Any) -> Any:
    """Return the lactone of an opened phthalein or fluorescein; any other molecule as it is."""
    closed = Chem.RWMol(molecule)
    Chem.Kekulize(closed, clearAromaticFlags=True)
    for *chain, _, _, _, _, closing in matches(closed, _OPEN_LACTONE)[:1]:
        for index, pair in enumerate(pairwise(chain)):
            closed.GetBondBetweenAtoms(*pair).SetBondType(Chem.BondType.values[1 + index % 2])
            closed.GetBondBetweenAtoms(*pair).SetStereo(Chem.BondStereo.STEREONONE)
        closed.AddBond(chain[-1], closing, Chem.BondType.SINGLE)
        for oxygen, hydrogens in ((chain[0], 1), (closing, 0)):
            closed.GetAtomWithIdx(oxygen).SetFormalCharge(0)
            closed.GetAtomWithIdx(oxygen).SetNumExplicitHs(hydrogens)
        return redrawn(closed)
    return molecule


def _opened(molecule: Any) -> tuple[Ring | None, Any]:
    """Return the first kind of ring that the molecule has, and the molecule with it opened."""
    for ring in RINGS:
        for carbon, leaving, *_ in matches(molecule, ring.smarts)[:1]:
            opened = Chem.RWMol(molecule)
            Chem.Kekulize(opened, clearAromaticFlags=True)
            opened.RemoveBond(carbon, leaving)
            centre, end = opened.GetAtomWithIdx(carbon), opened.GetAtomWithIdx(leaving)
            centre.SetChiralTag(Chem.ChiralType.CHI_UNSPECIFIED)
            centre.SetFormalCharge(1)
            if end.GetSymbol() == "N":  # an amide takes a proton
                end.SetNumExplicitHs(end.GetTotalNumHs() + 1)
            else:
                end.SetFormalCharge(-1)
            return ring, redrawn(opened)
    return None, molecule
