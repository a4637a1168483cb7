"""Undoing the splitting of degenerate levels by a fixed grid, which lacks the cavity's symmetry.

The correction D to the screening K is K's average over the symmetry operations, less K, at the
nearest symmetric geometry. For symmetric moments, m.D m is zero.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ..core.arrays import Array
from ..symmetry.operations import Operation, find_operations
from .conductor import Conductor, dipole_torque

#: In bohr; enough for coordinates with three decimals. A larger distortion splits levels by itself.
TOLERANCE = 0.004


@dataclass(frozen=True, eq=False)
class GridCorrection:
    """D, and the symmetric positions about their centre."""

    matrix: Array
    positions: Array

    def gradient(self, left: Array, right: Array) -> Array:
        """The gradient of sum_k left_k.D right_k for symmetric moments, (atoms, 3).

        That stays zero if the dipoles turn with the molecule. They are fixed, so a torque is left.
        """
        torque = -dipole_torque(self.matrix, left, right)
        inertia = (self.positions**2).sum() * np.eye(3) - self.positions.T @ self.positions
        return np.cross(np.linalg.pinv(inertia, 1e-8) @ torque, self.positions)


def grid_correction(centres: Array, radii: Array) -> GridCorrection | None:
    """The correction, or None without an axis of third order or more, when no level splits."""
    centres = centres - centres.mean(axis=0)
    operations, _ = find_operations(centres, np.unique(radii, return_inverse=True)[1], TOLERANCE)
    if all(np.allclose(op.matrix @ op.matrix, np.eye(3), atol=0.05) for op in operations):
        return None
    symmetric = np.mean([centres[op.images] @ op.matrix for op in operations], axis=0)
    screening = Conductor(symmetric, radii).screening
    total = sum(move.T @ screening @ move for move in map(_on_moments, operations))
    return GridCorrection(np.asarray(total) / len(operations) - screening, symmetric)


def _on_moments(operation: Operation) -> "scipy.sparse.csr_matrix":
    """Each atom's moments go to its image, and its dipole turns."""
    count = len(operation.images)
    blocks = np.broadcast_to(scipy.linalg.block_diag(1.0, operation.matrix), (count, 4, 4))
    of_atoms = scipy.sparse.bsr_matrix(
        (blocks, np.argsort(operation.images), np.arange(count + 1)), (4 * count, 4 * count)
    )
    return scipy.sparse.block_diag([of_atoms, [[1.0]]], format="csr")
