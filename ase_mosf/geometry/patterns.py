"""Questions about the bonds of a molecule of RDKit's."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from typing import Any

from ..extras import require

#: The largest ring that cannot hold a trans double bond.
SMALL_RING = 7
NONMETALS = frozenset("H He B C N O F Ne Si P S Cl Ar Ge As Se Br Kr Sb Te I Xe At Rn".split())
#: The centres of chelates for which RDKit counts a dative bond against the valence.
FIXED_VALENCE = frozenset("Be B Al Si P Ga Ge As In Sn Sb Pb Bi".split())


def rdkit(name: str = "Chem") -> Any:
    """One of RDKit's modules, imported when it is needed."""
    return require(f"rdkit.{name}", "smiles")


@contextmanager
def silence() -> Iterator[None]:
    """Keep RDKit's log off stderr."""
    with rdkit("rdBase").BlockLogs():
        yield


@cache
def _pattern(smarts: str) -> Any:
    return rdkit().MolFromSmarts(smarts)


def matches(molecule: Any, smarts: str) -> tuple[tuple[int, ...], ...]:
    """The atoms of every match, in each order in which they match."""
    return molecule.GetSubstructMatches(_pattern(smarts), uniquify=False, maxMatches=100_000)


def matching(molecule: Any, smarts: str) -> set[int]:
    """The atoms that match the first atom of a pattern."""
    return {match[0] for match in matches(molecule, smarts)}


def smiles_of(molecule: Any) -> str:
    """With a complex's anions bound covalently, so that RDKit can read it again."""
    chem = rdkit()
    written = chem.RWMol(molecule)
    for bond in filter(is_dative, written.GetBonds()):
        donor, centre = bond.GetBeginAtom(), bond.GetEndAtom()
        if donor.GetFormalCharge() < 0 or centre.GetSymbol() in FIXED_VALENCE:
            share_electrons(bond, donor, order=min(max(-donor.GetFormalCharge(), 1), 3))
    written.UpdatePropertyCache(strict=False)
    return chem.MolToSmiles(chem.RemoveHs(written, sanitize=False))


def share_electrons(bond: Any, donor: Any, order: int = 1) -> None:
    """Make a donor's bond covalent, which moves charge from it to the acceptor."""
    acceptor = bond.GetOtherAtom(donor)
    bond.SetBondType(rdkit().BondType.values[order])
    donor.SetFormalCharge(donor.GetFormalCharge() + order)
    acceptor.SetFormalCharge(acceptor.GetFormalCharge() - order)


def is_metal(atom: Any) -> bool:
    return atom.GetSymbol() not in NONMETALS


def is_dative(bond: Any) -> bool:
    return bond.GetBondType() == rdkit().BondType.DATIVE


def ends(bond: Any) -> tuple[int, int]:
    return bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()


def neighbours(molecule: Any, index: int, but: int = -1) -> list[int]:
    found = (atom.GetIdx() for atom in molecule.GetAtomWithIdx(index).GetNeighbors())
    return [other for other in found if other != but]


def reachable(molecule: Any, start: int, within: Collection[int]) -> set[int]:
    """An atom and all that are joined to it through the atoms `within`."""
    found, front = {start}, [start]
    while front:
        fresh = {k for k in neighbours(molecule, front.pop()) if k in within} - found
        found |= fresh
        front += fresh
    return found


def smallest_ring(bond: Any) -> list[int]:
    """The atoms of the smallest ring through a bond, if any. Dative bonds close rings too."""
    molecule, (start, goal) = bond.GetOwningMol(), ends(bond)
    paths = [[start, other] for other in neighbours(molecule, start, but=goal)]
    seen = {start, *(path[-1] for path in paths)}
    for path in paths:
        for other in neighbours(molecule, path[-1]):
            if other == goal:
                return [*path, goal]
            if other not in seen:
                seen.add(other)
                paths.append([*path, other])
    return []


def pi_atoms(molecule: Any) -> set[int]:
    """Atoms with a pi bond, and their neighbours with a lone pair or an empty p orbital.

    Sulfonyl and phosphoryl groups are drawn with double bonds, but carry no conjugation.
    """
    planar = "[#5,#6,#7,#8,#16,#34,#52,#15&X2;X1,X2,X3;!$([#16X3]=O)]"
    unsaturated = matching(molecule, f"{planar}=,#,:{planar}")
    beside = matching(molecule, "[#7X3,#7X2,#8X2,#8X1,#16X2,#16X1,#34X2,#6X3,#5X3]")
    return unsaturated | {k for k in beside if unsaturated.intersection(neighbours(molecule, k))}


def pi_electrons(atom: Any) -> int:
    """What one of the `pi_atoms` gives to its system."""
    if atom.GetTotalValence() > atom.GetTotalDegree() or atom.GetNumRadicalElectrons():
        return 1
    return 0 if atom.GetSymbol() == "B" or atom.GetFormalCharge() > 0 else 2


def porphyrin_bonds(molecule: Any) -> list[tuple[int, int]]:
    """Those of the conjugated inner ring of sixteen atoms in a porphyrin or a phthalocyanine."""
    quarter = "~[#6X3r5]~[#6X3,#7X2]~[#6X3r5]~"
    rings = matches(molecule, f"[#7r5]1{quarter}[#7r5]{quarter}[#7r5]{quarter}[#7r5]{quarter}1")
    pairs = (pair for ring in rings for pair in pairwise([*ring, ring[0]]))
    return sorted({(min(pair), max(pair)) for pair in pairs})


def conjugated_systems(molecule: Any) -> list[set[int]]:
    systems, left = [], pi_atoms(molecule)
    while left:
        systems.append(reachable(molecule, min(left), left))
        left -= systems[-1]
    return systems
