"""How the orbitals of an SCF respond: the orbital Hessian, and the coupled-perturbed equations.

A vector z mixes each orbital i into the emptier orbitals a, and so changes the density of its
spin by dD = sum z_ia (C_i C_a^T + C_a C_i^T). With fillings n, and G the change of the Fock matrix,

    (H z)_ia = (e_a - e_i) / (n_i - n_a) z_ia + C_i^T G[dD] C_a

For whole fillings that is A + B of time-dependent Hartree-Fock. Newton's SCF, the test of
stability and every Z-vector equation use this one matrix.
"""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..solvers.linear import conjugate_gradients
from .mean_field import MeanField
from .orbitals import Determinant, joined


class Rotations(NamedTuple):
    """A block of z: some orbitals i of one channel, and all the emptier ones a."""

    channel: int
    fuller: slice
    emptier: slice
    #: n_i - n_a, (i, a).
    filling_steps: Array


class OrbitalHessian:
    """H for canonical orbitals.

    A stack of vectors is (k, size), and one of matrices (k, channels, N, N).
    """

    def __init__(self, field: MeanField, channels: Determinant) -> None:
        self._field, self._channels = field, channels
        self._blocks = []
        for index, (orbitals, filling) in enumerate(zip(channels, field.fillings, strict=True)):
            full, occupied = int((filling == 1).sum()), orbitals.occupied
            shells = [slice(0, full)] + ([slice(full, occupied)] if occupied > full else [])
            for fuller in shells:
                emptier = slice(fuller.stop, None)
                steps = filling[fuller, None] - filling[emptier]
                self._blocks.append(Rotations(index, fuller, emptier, steps))
        self.filling_steps = joined([block.filling_steps for block in self._blocks])
        gaps = [
            channels[channel].levels[emptier] - channels[channel].levels[fuller, None]
            for channel, fuller, emptier, _ in self._blocks
        ]
        #: The first term of H, which is most of its diagonal.
        self.diagonal = joined(gaps) / self.filling_steps

    def apply(self, vectors: Array) -> Array:
        """The orbital Hessian times each vector, H z."""
        return self.diagonal * vectors + self.potential(self.densities(vectors))

    def solve(self, rhs: Array, tolerance: float = 1e-8) -> Array:
        """H^-1 b. Raises NotPositiveDefinite if the SCF is no minimum."""
        return conjugate_gradients(self.apply, self.diagonal, rhs, tolerance=tolerance)

    def densities(self, vectors: Array) -> Array:
        """dD over the atomic orbitals."""
        size = self._field.hamiltonian.basis.size
        halves, start = np.zeros((len(vectors), len(self._channels), size, size)), 0
        for channel, fuller, emptier, steps in self._blocks:
            orbitals = self._channels[channel].vectors
            z = vectors[:, start : start + steps.size].reshape(len(vectors), *steps.shape)
            halves[:, channel] += orbitals[:, fuller] @ (z @ orbitals[:, emptier].T)
            start += steps.size
        return halves + halves.swapaxes(2, 3)

    def potential(self, densities: Array) -> Array:
        """C_i^T G[dD] C_a, for any changes of the density over the atomic orbitals."""
        changes = densities.reshape(-1, *densities.shape[2:])
        focks, parts = self._field.response(changes).reshape(densities.shape), []
        for channel, fuller, emptier, _ in self._blocks:
            orbitals = self._channels[channel].vectors
            parts.append(orbitals[:, fuller].T @ focks[:, channel] @ orbitals[:, emptier])
        return _as_vectors(parts)

    def elements(self, matrices: Array) -> Array:
        """The elements (i, a) of matrices over the molecular orbitals."""
        return _as_vectors(
            [matrices[:, channel, fuller, emptier] for channel, fuller, emptier, _ in self._blocks]
        )


def _as_vectors(blocks: list[Array]) -> Array:
    return np.hstack([block.reshape(len(block), -1) for block in blocks])
