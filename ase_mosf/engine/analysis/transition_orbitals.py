"""The few orbitals that describe one excited state."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array, fixing_signs

#: Orbitals that gain or lose fewer electrons than this are left out of a difference density.
EMPTY = 1e-10


class NaturalOrbitals(NamedTuple):
    """Natural transition orbitals (columns), the pair of the largest weight first."""

    weights: Array
    holes: Array
    particles: Array


@dataclass(frozen=True, eq=False)
class Transition:
    """The transition from the ground state to one excited state."""

    energy: float
    #: The active orbitals, (N, o) and (N, v).
    occupied: Array
    virtual: Array
    #: x for CIS; x and y for the RPA: (1 or 2, o, v).
    amplitudes: Array

    def hole_density(self) -> Array:
        """The density matrix of the hole, C_occ (x x^T + y y^T) C_occ^T, (N, N)."""
        holes = self.occupied @ np.hstack([*self.amplitudes])
        return holes @ holes.T

    def particle_density(self) -> Array:
        """The density matrix of the excited electron, C_virt (x^T x + y^T y) C_virt^T, (N, N)."""
        particles = self.virtual @ np.vstack([*self.amplitudes]).T
        return particles @ particles.T

    def natural_orbitals(self) -> NaturalOrbitals:
        """The singular vectors of x + y, and the squared singular values scaled to add up to 1.

        The transition density sum (x + y)_ia phi_i phi_a is then proportional to
        sum_k sqrt(weight_k) hole_k particle_k.
        """
        left, values, right = np.linalg.svd(self.amplitudes.sum(axis=0), full_matrices=False)
        holes, particles = self.occupied @ left, self.virtual @ right.T
        signs = fixing_signs(holes.T).T
        return NaturalOrbitals(values**2 / (values @ values), holes * signs, particles * signs)

    def density_change(self) -> tuple[Array, Array]:
        """The unrelaxed difference density, as orbitals (N, k) and the electrons each gains.

        The virtual orbitals gain x^T x + y^T y, and the occupied ones lose x x^T + y y^T.
        """
        holes, lost, _ = np.linalg.svd(np.hstack([*self.amplitudes]), full_matrices=False)
        _, gained, particles = np.linalg.svd(np.vstack([*self.amplitudes]), full_matrices=False)
        orbitals = np.hstack([self.occupied @ holes, self.virtual @ particles.T])
        electrons = np.concatenate([-(lost**2), gained**2])
        kept = np.abs(electrons) > EMPTY
        return orbitals[:, kept], electrons[kept]
