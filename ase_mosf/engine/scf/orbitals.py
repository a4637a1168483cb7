"""Sets of orbitals, and the linear algebra that every kind of SCF step needs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ..core.arrays import Array


class Orbitals(NamedTuple):
    """Orbital energies and orthonormal columns of one channel, the occupied ones first."""

    levels: Array
    vectors: Array
    occupied: int

    @property
    def filled(self) -> Array:
        return self.vectors[:, : self.occupied]

    @property
    def empty(self) -> Array:
        return self.vectors[:, self.occupied :]

    @property
    def gaps(self) -> Array:
        """e_a - e_i, (occupied, virtual)."""
        return self.levels[self.occupied :] - self.levels[: self.occupied, None]

    def in_double_precision(self) -> "Orbitals":
        """Orthonormal to double precision, by one Newton-Schulz step if they were single."""
        if self.vectors.dtype == float:
            return self
        vectors = self.vectors.astype(float)
        excess = vectors.T @ vectors - np.eye(len(vectors))
        vectors -= self.vectors @ (0.5 * excess).astype(np.float32)
        return Orbitals(self.levels.astype(float), vectors, self.occupied)

    def canonical(self, fock: Array, depth: int | None = None) -> "Orbitals":
        """Diagonalise F among the occupied and among the virtual orbitals; D is kept.

        With a `depth`, only so many on each side of the gap take part.
        """
        n, depth = self.occupied, depth or len(fock)
        levels, vectors = self.levels.copy(), self.vectors.copy(order="F")
        for side in (slice(max(n - depth, 0), n), slice(n, n + depth)):
            block = vectors[:, side]
            levels[side], mixing = np.linalg.eigh(block.T @ (fock @ block))
            vectors[:, side] = (mixing.T @ block.T).T
        return Orbitals(levels, vectors, n)


#: The orbitals of each channel.
Determinant = Sequence[Orbitals]


def diagonalise(matrix: Array, occupied: int) -> Orbitals:
    """Eigenvectors of a symmetric matrix, in its own precision."""
    if matrix.dtype == float:
        levels, vectors = np.linalg.eigh(matrix)
    else:
        levels, vectors = scipy.linalg.eigh(matrix, driver="evd", check_finite=False)
    return Orbitals(levels, vectors, occupied)


def densities_of(filled: Sequence[Array]) -> Array:
    """C C^T for the occupied columns of each channel, (channels, N, N)."""
    size = len(filled[0])
    densities = np.empty((len(filled), size, size), filled[0].dtype)
    for columns, density in zip(filled, densities, strict=True):
        np.matmul(columns, columns.T, out=density)
    return densities


def frontier_gap(determinant: Determinant) -> float:
    """The least LUMO minus HOMO of any channel; infinite if there is no such pair."""
    gaps = (levels[n] - levels[n - 1] for levels, _, n in determinant if 0 < n < len(levels))
    return float(min(gaps, default=np.inf))


def joined(blocks: Sequence[Array]) -> Array:
    """The occupied-virtual blocks of all channels as one vector."""
    return blocks[0].ravel() if len(blocks) == 1 else np.concatenate(blocks, axis=None)


def split(vector: Array, determinant: Determinant) -> list[Array]:
    """Cut one vector into the occupied-virtual blocks of all channels."""
    blocks = []
    for levels, _, n in determinant:
        size = n * (len(levels) - n)
        blocks.append(vector[:size].reshape(n, len(levels) - n))
        vector = vector[size:]
    return blocks
