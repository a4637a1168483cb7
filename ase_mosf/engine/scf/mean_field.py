"""The Hartree-Fock energy of a closed shell, and its derivatives."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..environment.base import Environment
from ..hamiltonians.base import Hamiltonian


@dataclass(frozen=True, eq=False)
class MeanField:
    """A Hamiltonian in its surroundings. Densities here are those of one spin, C_occ C_occ^T."""

    hamiltonian: Hamiltonian
    environments: tuple[Environment, ...] = ()

    @property
    def occupied(self) -> int:
        return self.hamiltonian.electrons // 2

    def density(self, orbitals: Array) -> Array:
        """The density with the first columns of `orbitals` occupied."""
        filled = orbitals[:, : self.occupied]
        return filled @ filled.T

    def fock(self, density: Array) -> tuple[Array, float]:
        """F = H + 2J - K in the density's precision, and the energy tr D (H + F) + E_cores."""
        hamiltonian = self.hamiltonian
        fock = hamiltonian.two_electron(density[None], coulomb=2.0)[0]
        fock += hamiltonian.core
        exact = density.astype(float, copy=False)  # the terms are large, and mostly cancel
        energy = float(np.vdot(exact, hamiltonian.core + fock)) + hamiltonian.core_repulsion
        for environment in self.environments:
            potential, interaction = environment.interact(2 * hamiltonian.basis.pairs_of(exact))
            hamiltonian.basis.add_pairs(fock, potential)
            energy += interaction
        return fock, energy

    def response(self, changes: Array, optical: bool = False) -> Array:
        """The change of F for a stack of changes of the density, static or `optical`."""
        basis = self.hamiltonian.basis
        matrices = self.hamiltonian.two_electron(changes, coulomb=2.0)
        for environment in self.environments:
            basis.add_pairs(matrices, environment.respond(2 * basis.pairs_of(changes), optical))
        return matrices
