"""Sets of orbitals, and the linear algebra that every kind of SCF step needs."""

from typing import NamedTuple

import numpy as np
import scipy

from ..arrays import Array


class Orbitals(NamedTuple):
    """Orbital energies and orthonormal columns, the occupied ones first."""

    levels: Array
    vectors: Array

    def gap(self, occupied: int) -> float:
        """LUMO minus HOMO; infinite if one of them does not exist."""
        if not 0 < occupied < len(self.levels):
            return np.inf
        return float(self.levels[occupied] - self.levels[occupied - 1])

    def in_double_precision(self) -> "Orbitals":
        """Orthonormal to double precision, by one Newton-Schulz step if they were single."""
        if self.vectors.dtype == float:
            return self
        vectors = self.vectors.astype(float)
        excess = vectors.T @ vectors - np.eye(len(vectors))
        vectors -= self.vectors @ (0.5 * excess).astype(np.float32)
        return Orbitals(self.levels.astype(float), vectors)


def diagonalise(matrix: Array) -> Orbitals:
    """Eigenvectors of a symmetric matrix, in its own precision."""
    if matrix.dtype == float:
        return Orbitals(*np.linalg.eigh(matrix))
    return Orbitals(*scipy.linalg.eigh(matrix, driver="evd", check_finite=False))


def canonical(vectors: Array, fock: Array, occupied: int) -> Orbitals:
    """Diagonalise F among the occupied and among the virtual orbitals; the density is kept."""
    levels, blocks = [], []
    for block in (vectors[:, :occupied], vectors[:, occupied:]):
        values, mixing = np.linalg.eigh(block.T @ (fock @ block))
        levels.append(values)
        blocks.append(block @ mixing)
    return Orbitals(np.concatenate(levels), np.hstack(blocks))
