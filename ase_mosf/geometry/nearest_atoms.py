"""Each atom's nearest atoms, also across the faces of a periodic cell, and the bonds among them."""

from itertools import product

import numpy as np
import scipy
from ase import Atoms
from ase.data import covalent_radii

from ..engine.core.arrays import Array
from ..engine.core.elements import NOBLE_GASES
from .graph import MolecularGraph

#: A bond is at most this much longer than the sum of the covalent radii, in Angstrom.
SLACK = 0.4
#: This many atoms are listed for each atom. They are sought in the cells within REACH Angstrom.
NEAREST, REACH = 12, 4.5


class NearestAtoms:
    """Tables of shape (atoms, NEAREST), nearest first. Absent atoms are infinitely far."""

    def __init__(self, atoms: Atoms) -> None:
        self.numbers = atoms.numbers
        self.positions, images = _with_images(atoms)
        distances, found = scipy.spatial.KDTree(images).query(self.positions, k=NEAREST + 1)
        found = found[:, 1:] % len(images)
        self.others, self.distances = found % len(atoms), distances[:, 1:]
        self.vectors = images[found] - self.positions[:, None]
        radii = covalent_radii[self.numbers]
        self.summed_radii = radii[:, None] + radii[self.others]
        self.bonded = self._bonded()

    def graph(self) -> MolecularGraph:
        """Return the bonds that the distances suggest, all single, and the shortest first."""
        atoms, places = np.nonzero(self.bonded)
        others, vectors = self.others[atoms, places], self.vectors[atoms, places]
        # Each bond was found from both its ends. Those to an atom's own image differ in direction.
        forwards = np.where(atoms == others, vectors @ [1, np.e, np.pi] > 0, atoms < others)
        order = np.argsort(self.distances[atoms, places], kind="stable")
        kept = order[forwards[order]]
        atoms, others = atoms[kept], others[kept]
        shifts = self.positions[atoms] + vectors[kept] - self.positions[others]
        bonds = np.column_stack([atoms, others])
        return MolecularGraph(self.numbers, bonds, np.ones(len(bonds)), self.positions, shifts)

    def _bonded(self) -> Array:
        inert = np.isin(self.numbers, NOBLE_GASES[:3])
        excess = self.distances - self.summed_radii
        bonded = (excess < SLACK) & ~inert[:, None] & ~inert[self.others]
        # A long contact around a corner, such as the diagonal of a four-membered ring, is no bond.
        for atom, k in np.argwhere(bonded & (excess > SLACK / 2)):
            onwards = np.linalg.norm(self.vectors[atom] - self.vectors[atom, k], axis=1)
            longer_leg = np.maximum(self.distances[atom], onwards)
            bonded[atom, k] = longer_leg.min() > 0.9 * self.distances[atom, k]
        return bonded


def _with_images(atoms: Atoms) -> tuple[Array, Array]:
    """Return the positions within the cell, and copies of them in it and in the cells around."""
    periodic = atoms.pbc & atoms.cell.array.any(axis=1)
    if not periodic.any() or not 1e-6 < abs(np.linalg.det(cell := atoms.cell.complete())) < np.inf:
        return atoms.positions, atoms.positions
    inverse = np.linalg.inv(cell)
    positions = atoms.positions - (np.floor(atoms.positions @ inverse) * periodic) @ cell
    # A cell that would need more than three layers of images is not in Angstrom.
    layers = np.minimum(np.ceil(REACH * np.linalg.norm(inverse, axis=0)), 3) * periodic
    shifts = np.array(list(product(*(np.arange(-n, n + 1) for n in layers)))) @ cell
    return positions, (shifts[:, None] + positions).reshape(-1, 3)
