"""The Hartree-Fock energy of a closed shell, and its derivatives."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..hamiltonians.base import Hamiltonian


@dataclass(frozen=True, eq=False)
class MeanField:
    """A Hamiltonian with its electrons. Densities here are those of one spin, C_occ C_occ^T."""

    hamiltonian: Hamiltonian

    @property
    def occupied(self) -> int:
        return self.hamiltonian.electrons // 2

    def density(self, orbitals: Array) -> Array:
        """The density with the first columns of `orbitals` occupied."""
        filled = orbitals[:, : self.occupied]
        return filled @ filled.T

    def fock(self, density: Array) -> tuple[Array, float]:
        """F = H + 2J - K in the density's precision, and the energy tr D (H + F) + E_cores."""
        core = self.hamiltonian.core
        fock = self.response(density[None])[0]
        fock += core
        exact = density.astype(float, copy=False)  # the terms are large, and mostly cancel
        energy = np.vdot(exact, core + fock)
        return fock, float(energy) + self.hamiltonian.core_repulsion

    def response(self, changes: Array) -> Array:
        """The change of F for a stack of changes of the density."""
        return self.hamiltonian.two_electron(changes, coulomb=2.0)
