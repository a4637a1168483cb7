"""Potentials and fields in a lattice of point charges and dipoles, by Ewald's method.

The lattice is surrounded by a conductor, so there is no macroscopic field, and the potential
averages to zero.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from ..core.arrays import Array, Indices
from ..core.errors import InputError

#: Terms are summed this many at a time.
BATCH = 2**19


@dataclass(frozen=True, eq=False)
class Ewald:
    """The Ewald sums of a lattice. A cell with short vectors (rows) takes the fewest terms."""

    cell: Array
    positions: Array
    #: Relative to the potential of one charge at the distance of its neighbours.
    accuracy: float = 1e-10
    #: The kappa of erfc(kappa r) / r; by default it balances the work of the two sums.
    splitting: float | None = None

    def __call__(self, charges: Array, dipoles: Array) -> tuple[Array, Array]:
        """The potential and the field at each site, from all sites but itself."""
        kappa, count = self._kappa, len(charges)
        potentials = -2 * kappa / np.sqrt(np.pi) * charges
        fields = 4 * kappa**3 / (3 * np.sqrt(np.pi)) * dipoles
        for a, b, vectors in self._neighbours():
            potential, field = screened(vectors, charges[b], dipoles[b], kappa)
            potentials += np.bincount(a, potential, count)
            fields += np.stack([np.bincount(a, part, count) for part in field.T], axis=1)
        for k in np.array_split(self._waves, 1 + len(self._waves) * count // BATCH):
            phases, squares = np.exp(1j * self.positions @ k.T), (k * k).sum(axis=1)
            structure = ((charges[:, None] - 1j * dipoles @ k.T) * phases.conj()).sum(axis=0)
            terms = phases * (structure * np.exp(-squares / (4 * kappa**2)) / squares)
            potentials += 8 * np.pi / self._volume * terms.real.sum(axis=1)
            fields += 8 * np.pi / self._volume * terms.imag @ k
        return potentials, fields

    @cached_property
    def _volume(self) -> float:
        return abs(float(np.linalg.det(self.cell)))

    @cached_property
    def _kappa(self) -> float:
        return self.splitting or np.sqrt(np.pi) * (len(self.positions) / self._volume**2) ** (1 / 6)

    @cached_property
    def _reach(self) -> float:
        """Both sums end where their Gaussians have fallen to exp(-reach^2)."""
        return float(np.sqrt(5 - np.log(self.accuracy)))

    @cached_property
    def _waves(self) -> Array:
        """One of each pair k, -k."""
        waves = _points(2 * np.pi * np.linalg.inv(self.cell).T, 2 * self._kappa * self._reach, 0)
        waves = waves[len(waves) // 2 + 1 :]
        return waves[np.linalg.norm(waves, axis=1) < 2 * self._kappa * self._reach]

    def _neighbours(self) -> Iterator[tuple[Indices, Indices, Array]]:
        """Sites a and b, and the vector to a from an image of b."""
        radius, count = self._reach / self._kappa, len(self.positions)
        wrapped = np.linalg.solve(self.cell.T, self.positions.T).T % 1 @ self.cell
        shifts = _points(self.cell, radius, 1)
        images = (shifts[:, None] + wrapped).reshape(-1, 3)
        tree, own = scipy.spatial.KDTree(images), len(shifts) // 2 * count
        expected = 4.2 * radius**3 * count**2 / self._volume
        for sites in np.array_split(np.arange(count), min(1 + int(expected // BATCH), count)):
            near = scipy.spatial.KDTree(wrapped[sites])
            pairs = near.sparse_distance_matrix(tree, radius, output_type="ndarray")
            pairs = pairs[pairs["j"] != own + sites[pairs["i"]]]
            a, b = sites[pairs["i"]], pairs["j"]
            yield a, b % count, wrapped[a] - images[b]


def screened(vectors: Array, charges: Array, dipoles: Array, kappa: float) -> tuple[Array, Array]:
    """Each source's potential and field at the end of its vector. With kappa = 0 they are bare."""
    squares = (vectors * vectors).sum(axis=-1)
    gaussian = 2 * kappa / np.sqrt(np.pi) * np.exp(-(kappa**2) * squares)
    b0 = scipy.special.erfc(kappa * np.sqrt(squares)) / np.sqrt(squares)
    b1 = (b0 + gaussian) / squares
    b2 = (3 * b1 + 2 * kappa**2 * gaussian) / squares
    along = (dipoles * vectors).sum(axis=-1)
    field = (charges * b1 + along * b2)[..., None] * vectors - b1[..., None] * dipoles
    return charges * b0 + along * b1, field


def energy(charges: Array, dipoles: Array, potentials: Array, fields: Array) -> float:
    """The energy of one cell in the potential of the lattice, with each pair counted once."""
    return float(charges @ potentials - np.vdot(dipoles, fields)) / 2


def _points(cell: Array, radius: float, margin: int) -> Array:
    """A block of lattice points that covers a sphere, with the origin in the middle."""
    counts = np.floor(radius * np.linalg.norm(np.linalg.inv(cell), axis=0)) + margin
    if np.prod(2 * counts + 1) > 3e6:
        raise InputError(
            "The Ewald sum would take millions of cells. Check the cell, and leave the splitting "
            "to be chosen."
        )
    grid = np.meshgrid(*(np.arange(-n, n + 1) for n in counts), indexing="ij")
    return np.stack(grid, axis=-1).reshape(-1, 3) @ cell
