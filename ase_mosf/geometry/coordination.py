"""The polyhedron around a metal, or around an atom that the force fields do not know."""

from dataclasses import dataclass
from itertools import combinations, permutations
from typing import Any

import numpy as np
from ase.data import covalent_radii
from rdkit import Chem

from .patterns import is_dative, neighbours, pi_atoms

#: Radii (Angstrom) that give the usual metal-nitrogen distances, where ASE's do not.
CHELATE_RADII = {"Mg": 1.37, "Al": 1.24, "Sc": 1.45, "Ti": 1.38, "V": 1.35, "Cr": 1.33, "Zn": 1.32}
#: A bond's length over the sum of the covalent radii, by its order.
SHORTENING = {1.5: 0.92, 2.0: 0.88, 3.0: 0.8}
_ROOT = 3**0.5 / 2
TRIANGLE = np.array([(1, 0, 0), (-0.5, _ROOT, 0), (-0.5, -_ROOT, 0)])
TETRAHEDRON = np.array([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]) / 3**0.5
SQUARE = np.array([(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0)])
POLES = np.array([(0, 0, 1), (0, 0, -1)])
BIPYRAMID = np.vstack([POLES, TRIANGLE])
#: The centre lies above the base, as in a porphyrin with one axial ligand.
PYRAMID = np.vstack([0.98 * SQUARE - (0, 0, 0.2), POLES[:1]])
OCTAHEDRON = np.vstack([SQUARE, POLES])


@dataclass(frozen=True)
class Polyhedron:
    """A centre, the lengths of its bonds (Angstrom), and the angles between them (degrees)."""

    centre: int
    lengths: dict[int, float]
    angles: dict[tuple[int, int], float]


def usual_length(bond: Any) -> float:
    """Estimate a bond's length in Angstrom."""
    first, second = bond.GetBeginAtom(), bond.GetEndAtom()
    if not is_dative(bond):
        radii = covalent_radii[[first.GetAtomicNum(), second.GetAtomicNum()]]
        return radii.sum() * SHORTENING.get(bond.GetBondTypeAsDouble(), 1.0)
    length = CHELATE_RADII.get(second.GetSymbol(), covalent_radii[second.GetAtomicNum()])
    length += covalent_radii[first.GetAtomicNum()]
    if first.GetFormalCharge() <= -2:  # an oxo or nitrido ligand
        return length - 0.4
    return length - 0.08 if first.GetAtomicNum() > 10 else length


def is_coordination_centre(atom: Any) -> bool:
    """Whether an atom accepts dative bonds or has more than four neighbours."""
    accepts = any(is_dative(b) and b.GetEndAtomIdx() == atom.GetIdx() for b in atom.GetBonds())
    return accepts or atom.GetDegree() > 4


def without_bonds_to(molecule: Any, centres: list[int]) -> Any:
    """Return a copy without the centres' bonds, in which the donors keep their hybridisation."""
    ligands = Chem.RWMol(molecule)
    for centre in centres:
        for other in neighbours(ligands, centre):
            ligands.GetAtomWithIdx(other).SetNoImplicit(True)
            ligands.RemoveBond(centre, other)
        ligands.GetAtomWithIdx(centre).SetNoImplicit(True)
    ligands.UpdatePropertyCache(strict=False)
    Chem.GetSymmSSSR(ligands)
    return ligands.GetMol()


def polyhedron(molecule: Any, centre: int, crowded: bool = False) -> Polyhedron:
    """Choose a centre's usual shape, with chelate rings on its edges. `crowded` forbids squares."""
    donors = neighbours(molecule, centre)
    steps = Chem.GetDistanceMatrix(without_bonds_to(molecule, [centre]), force=True)
    pairs = list(combinations(donors, 2))
    cis = {pair for pair in pairs if steps[pair] <= 5}
    # A planar donor holds the donors on its two sides opposite each other.
    trans = {
        (first, second)
        for first, second in pairs
        for middle in pi_atoms(molecule).intersection(donors) - {first, second}
        if steps[first, middle] <= 5 and steps[middle, second] <= 5
    } - cis
    corners = _corners(molecule.GetAtomWithIdx(centre), len(trans), crowded)
    between = np.degrees(np.arccos(np.clip(corners @ corners.T, -1, 1)))
    symbols = {donor: molecule.GetAtomWithIdx(donor).GetSymbol() for donor in donors}

    def angles(order: tuple[int, ...]) -> dict[tuple[int, int], float]:
        corner = dict(zip(donors, order, strict=True))
        return {(a, b): float(between[corner[a], corner[b]]) for a, b in pairs}

    def merit(angle: dict[tuple[int, int], float]) -> tuple[int, int, int]:
        opposite = {pair for pair in pairs if angle[pair] > 150}
        alike = sum(symbols[a] == symbols[b] for a, b in opposite)
        return -len(opposite & cis), len(opposite & trans), alike

    return Polyhedron(
        centre,
        lengths={k: usual_length(molecule.GetBondBetweenAtoms(k, centre)) for k in donors},
        angles=max(map(angles, permutations(range(len(donors)))), key=merit),
    )


def _corners(atom: Any, trans_pairs: int, crowded: bool) -> Any:
    """Return the directions of a centre's bonds, followed by those of any lone pairs."""
    count = atom.GetDegree()
    if not is_coordination_centre(atom):
        shapes = {"SP": POLES, "SP2": TRIANGLE, "SP3D": BIPYRAMID, "SP3D2": OCTAHEDRON}
        corners = shapes.get(atom.GetHybridization().name, TETRAHEDRON)
        return corners if len(corners) >= count else TETRAHEDRON
    if count == 4:
        prefers_square = atom.GetSymbol() in ("Ni", "Cu") and atom.GetFormalCharge() > 1
        sulfurs = sum(other.GetSymbol() == "S" for other in atom.GetNeighbors())
        prefers_square |= atom.GetSymbol() in ("Fe", "Co") and sulfurs == 4
        return SQUARE if trans_pairs == 2 or (prefers_square and not crowded) else TETRAHEDRON
    if count == 5:
        has_oxo = any(other.GetFormalCharge() == -2 for other in atom.GetNeighbors())
        return PYRAMID if trans_pairs or has_oxo else BIPYRAMID
    if count == 2 and not any(other.GetDegree() > 2 for other in atom.GetNeighbors()):
        return POLES
    return OCTAHEDRON if count == 6 else TRIANGLE
