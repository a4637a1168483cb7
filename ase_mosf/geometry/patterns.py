"""Substructure searches and other questions about a molecule of RDKit's."""

from collections.abc import Collection
from functools import cache
from itertools import pairwise
from typing import Any

from .elements import NONMETALS

#: The largest ring that cannot hold a trans double bond.
SMALL_RING = 7


@cache
def pattern(smarts: str) -> Any:
    from rdkit import Chem  # here, so that the graph of a bare geometry does not load RDKit

    return Chem.MolFromSmarts(smarts)


def matches(molecule: Any, smarts: str) -> tuple[tuple[int, ...], ...]:
    """Return the atoms of every match, in each order in which they match."""
    return molecule.GetSubstructMatches(pattern(smarts), uniquify=False, maxMatches=100_000)


def matching(molecule: Any, smarts: str) -> set[int]:
    """Return the atoms that match the first atom of a pattern."""
    return {match[0] for match in matches(molecule, smarts)}


def is_metal(atom: Any) -> bool:
    return atom.GetSymbol() not in NONMETALS


def is_dative(bond: Any) -> bool:
    return bond.GetBondType().name == "DATIVE"


def is_trans(bond: Any) -> bool | None:
    """Whether a double bond's two reference atoms are trans; None if that is not stated."""
    known = {"STEREOE": True, "STEREOTRANS": True, "STEREOZ": False, "STEREOCIS": False}
    return known.get(bond.GetStereo().name) if len(bond.GetStereoAtoms()) == 2 else None


def ends(bond: Any) -> tuple[int, int]:
    return bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()


def neighbours(molecule: Any, index: int, but: int = -1) -> list[int]:
    found = (atom.GetIdx() for atom in molecule.GetAtomWithIdx(index).GetNeighbors())
    return [other for other in found if other != but]


def reachable(molecule: Any, start: int, within: Collection[int]) -> set[int]:
    """Return an atom and all that are joined to it through the atoms `within`."""
    found, front = {start}, [start]
    while front:
        fresh = {k for k in neighbours(molecule, front.pop()) if k in within} - found
        found |= fresh
        front += fresh
    return found


def smallest_ring(bond: Any) -> list[int]:
    """Return the atoms of the smallest ring through a bond, if any. Dative bonds count too."""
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
    """Return the atoms with a pi bond, and their neighbours with a lone pair or an empty p orbital.

    Sulfonyl and phosphoryl groups are drawn with double bonds, but carry no conjugation.
    """
    planar = "[#5,#6,#7,#8,#16,#34,#52,#15&X2;X1,X2,X3;!$([#16X3]=O)]"
    unsaturated = matching(molecule, f"{planar}=,#,:{planar}")
    beside = matching(molecule, "[#7X3,#7X2,#8X2,#8X1,#16X2,#16X1,#34X2,#6X3,#5X3]")
    return unsaturated | {k for k in beside if unsaturated.intersection(neighbours(molecule, k))}


def pi_electrons(atom: Any) -> int:
    """Return the number of electrons that one of the `pi_atoms` gives to its pi system."""
    if atom.GetTotalValence() > atom.GetTotalDegree() or atom.GetNumRadicalElectrons():
        return 1
    return 0 if atom.GetSymbol() == "B" or atom.GetFormalCharge() > 0 else 2


def porphyrin_bonds(molecule: Any) -> list[tuple[int, int]]:
    """Return the bonds of the inner ring of sixteen atoms in a porphyrin or a phthalocyanine."""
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
