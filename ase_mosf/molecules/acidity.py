"""Which protons a molecule has at a pH, by a small table of classes of acids and bases.

The molecules here have implicit hydrogens. Each is judged in its standard resonance form, so the
answer hardly depends on how it was drawn.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from rdkit import Chem

from ..engine.parameters import load
from ..geometry.patterns import conjugated_systems, matches, matching
from .resonance import standard_resonance_form
from .smiles import smiles_of

#: An oxygen or a sulfur that may take a proton: an anion's, or a quinoid dye's. Not a quinone's.
_ACCEPTORS = (
    "[$([#8,#16;X1;-;!$(*[#7+,#5])]),$([n-]),"
    "$(O=[#6]1[#6]=,:[#6][#6;!$(*=O)]~[#6]~[#6]1),$(O=[#6]1[#6]=,:[#6][#6]=,:[#6][#6;!$(*=O)]1)]"
)
#: Nor does the oxygen of a hydrazone's carbonyl group, or of a lactone's.
_NO_ACCEPTORS = "[$(O=[#6][#6]=N[NH]),$(O=[#6][#6]=,:[#6][#6]=N[NH]),$([#8X1]~[#6]~[#8X2;R])]"
#: The protons of these acids hardly feel the conjugated system that they hang on.
_APART = "[OH][$(C=O),SX4,PX4]"
#: No molecule gains or loses more protons than this.
MOST_STEPS = 30


class Step(NamedTuple):
    """A molecule after it has gained or lost one proton, and the pKa of that equilibrium."""

    molecule: Any
    site: int
    pka: float
    gains: bool


def at_ph(molecule: Any, ph: float) -> Any:
    """Return the main form at a pH. Protons move one at a time, the most eager one first."""
    seen = {smiles_of(molecule)}
    for _ in range(MOST_STEPS):
        urges = [(step.pka - ph if step.gains else ph - step.pka, step) for step in steps(molecule)]
        due = [(urge, step) for urge, step in urges if urge > 0]
        due = [(urge, step) for urge, step in due if smiles_of(step.molecule) not in seen]
        if not due:
            break
        molecule = max(due, key=lambda pair: (pair[0], smiles_of(pair[1].molecule)))[1].molecule
        seen.add(smiles_of(molecule))
    return molecule


def steps(molecule: Any) -> Iterator[Step]:
    """Yield each gain or loss of a proton that the table knows."""
    standard = redrawn(molecule)
    yield from acid_steps(standard)
    yield from base_steps(standard)
    yield from _acceptor_steps(standard)
    for site in _acidic_nitrogens(standard):
        if (
            pka := _pkas(base := with_protons(standard, {site: -1}), "bases").get(site)
        ) is not None:
            yield Step(base, site, pka, gains=False)


def acid_steps(molecule: Any, below: float = 20.0) -> Iterator[Step]:
    """Yield the losses of a proton from a class of acid, of a pKa below a limit."""
    for site, pka in _pkas(molecule, "acids").items():
        if pka < below:
            yield Step(with_protons(molecule, {site: -1}), site, pka, gains=False)


def base_steps(molecule: Any, above: float = -5.0) -> Iterator[Step]:
    """Yield the gains of a proton by a nitrogen base, of a pKa above a limit."""
    for site, pka in _pkas(molecule, "bases").items():
        if pka > above:
            yield Step(with_protons(molecule, {site: 1}), site, pka, gains=True)


def _acceptor_steps(molecule: Any) -> Iterator[Step]:
    """Yield the gains of a proton that give a class of acid.

    If quinoid sites compete, as in the anion of alizarin, those that leave the most aromatic
    atoms win. A conjugated system keeps a proton only as firmly as it holds its loosest one.
    """
    sites = matching(molecule, _ACCEPTORS) - matching(molecule, _NO_ACCEPTORS)
    acids = {site: with_protons(molecule, {site: 1}) for site in sites}
    aromatic = {site: len(acid.GetAromaticAtoms()) for site, acid in acids.items()}
    quinoid = matching(molecule, "[#8,#16;X1;$(*~[#6;R])]")
    for site, acid in acids.items():
        system = next((s for s in conjugated_systems(molecule) if site in s), set())
        rivals = system & sites & quinoid if site in quinoid else set()
        pkas, apart = _pkas(acid, "acids"), matching(acid, _APART)
        if site in pkas and all(aromatic[rival] <= aromatic[site] for rival in rivals):
            coupled = {site} if site in apart else (system - apart) & pkas.keys() | {site}
            yield Step(acid, site, min(pkas[k] for k in coupled), gains=True)


def with_protons(molecule: Any, changes: dict[int, int]) -> Any:
    """Return the standard resonance form after some atoms have gained or lost a proton."""
    changed = Chem.RWMol(molecule)
    Chem.Kekulize(changed, clearAromaticFlags=True)
    for index, change in changes.items():
        atom = changed.GetAtomWithIdx(index)
        atom.SetNumExplicitHs(atom.GetTotalNumHs() + change)
        atom.SetNoImplicit(True)
        atom.SetFormalCharge(atom.GetFormalCharge() + change)
        atom.SetChiralTag(Chem.ChiralType.CHI_UNSPECIFIED)
        for bond in atom.GetBonds():
            bond.SetStereo(Chem.BondStereo.STEREONONE)
    return redrawn(changed)


def redrawn(molecule: Any) -> Any:
    """Return the standard resonance form of a molecule with implicit hydrogens, in its order.

    The table's patterns expect aromatic rings, so a more aromatic drawing stays, as a phenolate
    does, unless it has more charges.
    """
    copy = Chem.Mol(molecule)
    Chem.SanitizeMol(copy)
    standard = Chem.RWMol(standard_resonance_form(Chem.AddHs(copy)))
    for atom in copy.GetAtoms():
        standard.GetAtomWithIdx(atom.GetIdx()).SetNumExplicitHs(atom.GetTotalNumHs())
    for index in reversed(range(copy.GetNumAtoms(), standard.GetNumAtoms())):
        standard.RemoveAtom(index)
    Chem.SanitizeMol(standard)
    charges = [sum(abs(a.GetFormalCharge()) for a in form.GetAtoms()) for form in (copy, standard)]
    is_more_aromatic = len(copy.GetAromaticAtoms()) > len(standard.GetAromaticAtoms())
    return copy if is_more_aromatic and charges[0] <= charges[1] else standard.GetMol()


def _acidic_nitrogens(molecule: Any) -> set[int]:
    """Return the N-H that are cationic, or lie in a conjugated system that is."""
    cations = matching(molecule, "[+;!$(*[O-,B-])]")
    charged = cations.union(*(s for s in conjugated_systems(molecule) if s & cations))
    return matching(molecule, "[#7;!H0]") & charged


def _pkas(molecule: Any, kind: str) -> dict[int, float]:
    """Return the pKa of each site that is of a class of the "acids" or of the "bases"."""
    table = load("acidity")
    found: dict[int, float] = {}
    for row in table[kind]:
        for site in matching(molecule, row["smarts"]) - found.keys():
            found[site] = row["pka"]
            for smarts, shift in row.get("shifts", {}).items():
                groups = {frozenset(m) for m in matches(molecule, smarts) if m[0] == site}
                found[site] += shift * len(groups)
    apart = matching(molecule, _APART)
    for system in conjugated_systems(molecule) if found else ():
        for smarts, shift in table["systems"][kind].items():
            for site in (
                found.keys() & system - apart if matching(molecule, smarts) & system else ()
            ):
                found[site] += shift
    return found
