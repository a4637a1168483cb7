"""The bonds that a bare geometry suggests, also across the faces of a periodic cell."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
import scipy
from ase import Atoms
from ase.data import covalent_radii

from ...engine.core.arrays import Array
from ...engine.core.elements import NOBLE_GASES, NUMBERS, SYMBOLS

#: A bond is at most this much longer than the sum of the covalent radii, in Angstrom.
SLACK = 0.4
#: An atom's surroundings are so many of its nearest atoms, also in the cells within reach.
_NEAREST, _REACH = 12, 4.5
#: The lengths of a triple, a double and a single bond from carbon, in Angstrom.
_CARBON_BONDS = {
    "C": (1.20, 1.34, 1.53),
    "N": (1.16, 1.28, 1.47),
    "O": (1.13, 1.21, 1.43),
    "S": (1.54, 1.61, 1.82),
    "Se": (1.68, 1.75, 1.96),
    "P": (1.54, 1.67, 1.85),
    "Si": (1.60, 1.71, 1.87),
    "B": (1.30, 1.42, 1.58),
}


class Contact(NamedTuple):
    """Another atom, or its periodic image, as seen from an atom."""

    atom: int
    symbol: str
    length: float
    direction: Array


@dataclass(frozen=True, eq=False)
class Skeleton:
    """Each atom's nearest atoms in order of distance. Absent ones are infinitely far."""

    numbers: Array
    others: Array
    distances: Array
    vectors: Array

    @classmethod
    def of(cls, atoms: Atoms) -> "Skeleton":
        positions, images = _with_images(atoms)
        distances, found = scipy.spatial.KDTree(images).query(positions, k=_NEAREST + 1)
        distances, found = distances[:, 1:], found[:, 1:] % len(images)
        return cls(
            numbers=atoms.numbers,
            others=found % len(atoms),
            distances=distances,
            vectors=images[found] - positions[:, None],
        )

    @cached_property
    def symbols(self) -> list[str]:
        return [SYMBOLS[number] for number in self.numbers]

    @cached_property
    def radii(self) -> Array:
        """For each contact, the sum of the two covalent radii."""
        radii = covalent_radii[self.numbers]
        return radii[:, None] + radii[self.others]

    @cached_property
    def bonded(self) -> Array:
        inert = np.isin(self.numbers, NOBLE_GASES[:3])
        bonded = (self.distances < self.radii + SLACK) & ~inert[:, None] & ~inert[self.others]
        # A long contact around a corner, such as the diagonal of a four-membered ring, is no bond.
        for atom, k in np.argwhere(bonded & (self.distances > self.radii + SLACK / 2)):
            onwards = np.linalg.norm(self.vectors[atom] - self.vectors[atom, k], axis=1)
            longer_leg = np.maximum(self.distances[atom], onwards)
            bonded[atom, k] = longer_leg.min() > 0.9 * self.distances[atom, k]
        return bonded

    @cached_property
    def bonds(self) -> list[list[Contact]]:
        return [self._contacts(atom, chosen) for atom, chosen in enumerate(self.bonded)]

    @cached_property
    def molecules(self) -> Array:
        """For each atom, the number of the molecule that it belongs to."""
        atoms, places = np.nonzero(self.bonded)
        graph = scipy.sparse.coo_matrix(
            (np.ones(len(atoms)), (atoms, self.others[atoms, places])),
            shape=(len(self.numbers), len(self.numbers)),
        )
        return scipy.sparse.csgraph.connected_components(graph, directed=False)[1]

    def near(self, atom: int, distance: float) -> list[Contact]:
        """The atoms within a distance that are not bonded to this one."""
        return self._contacts(atom, ~self.bonded[atom] & (self.distances[atom] < distance))

    def count(self, *symbols: str) -> int:
        return int(np.isin(self.numbers, [NUMBERS[symbol] for symbol in symbols]).sum())

    def named(self, atoms: Iterable[int]) -> str:
        """The first few of some atoms, for a message."""
        names = [f"{self.symbols[atom]} {atom}" for atom in atoms]
        more = f" and {len(names) - 8} more" if len(names) > 8 else ""
        return f"{', '.join(names[:8])}{more} (counting from 0)"

    def _contacts(self, atom: int, chosen: Array) -> list[Contact]:
        return [
            Contact(
                atom=int(self.others[atom, k]),
                symbol=self.symbols[self.others[atom, k]],
                length=float(self.distances[atom, k]),
                direction=self.vectors[atom, k] / self.distances[atom, k],
            )
            for k in np.flatnonzero(chosen)
        ]


def order_at_carbon(bond: Contact) -> float:
    """The order of a carbon atom's bond, from 1 to 3, as its length suggests."""
    lengths = _CARBON_BONDS.get(bond.symbol)
    return float(np.interp(bond.length, lengths, (3, 2, 1))) if lengths else 1.0


def angle_sum(bonds: list[Contact]) -> float:
    """The angle between two bonds, or the sum of those between three, in degrees."""
    cosines = [a.direction @ b.direction for a, b in combinations(bonds, 2)]
    return float(np.degrees(np.arccos(np.clip(cosines, -1, 1))).sum())


def _with_images(atoms: Atoms) -> tuple[Array, Array]:
    """The positions within the cell, and copies of them all in it and in the cells around."""
    periodic = atoms.pbc & atoms.cell.array.any(axis=1)
    if not periodic.any() or not 1e-6 < abs(np.linalg.det(cell := atoms.cell.complete())) < np.inf:
        return atoms.positions, atoms.positions
    inverse = np.linalg.inv(cell)
    positions = atoms.positions - (np.floor(atoms.positions @ inverse) * periodic) @ cell
    # Cells as far as the reach. One that would need more than three is not in Angstrom.
    layers = np.minimum(np.ceil(_REACH * np.linalg.norm(inverse, axis=0)), 3) * periodic
    shifts = np.array(list(product(*(np.arange(-n, n + 1) for n in layers)))) @ cell
    return positions, (shifts[:, None] + positions).reshape(-1, 3)
