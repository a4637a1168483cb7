"""The Hartree-Fock energy and its derivatives, for closed shells (RHF) and open ones (UHF)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Array
from ..environment.base import Environment
from ..hamiltonians.base import Hamiltonian


@dataclass(frozen=True, eq=False)
class MeanField:
    """A Hamiltonian in its surroundings.

    Densities, D = C_occ C_occ^T, come in a stack with one for each *channel*: a closed shell
    has one channel that stands for both spins, and an open shell has alpha and beta.
    """

    hamiltonian: Hamiltonian
    environments: tuple[Environment, ...] = ()
    #: If given, there is one channel whatever the spin, with so many electrons spread evenly
    #: over so many open orbitals.
    open_shell: tuple[int, int] | None = None

    @cached_property
    def occupied(self) -> tuple[int, ...]:
        """Occupied orbitals in each channel."""
        if self.open_shell is not None:
            loose, orbitals = self.open_shell
            return ((self.hamiltonian.electrons - loose) // 2 + orbitals,)
        unpaired = self.hamiltonian.molecule.multiplicity - 1
        paired = (self.hamiltonian.electrons - unpaired) // 2
        return (paired + unpaired, paired) if unpaired else (paired,)

    @property
    def is_fractional(self) -> bool:
        return bool(self.open_shell and self.open_shell[0])

    @cached_property
    def filling(self) -> Array:
        """Of each orbital of the first channel, from 0 to 1."""
        count, (loose, orbitals) = self.occupied[0], self.open_shell or (0, 0)
        filling = 1.0 * (np.arange(self.hamiltonian.basis.size) < count)
        filling[count - orbitals : count] = loose / max(2 * orbitals, 1)
        return filling

    @property
    def weight(self) -> float:
        """Electrons in an occupied orbital."""
        return 2 / len(self.occupied)

    def fock(self, densities: Array) -> tuple[Array, float]:
        """F = H + J[total] - K[D] in the densities' precision, and the energy."""
        hamiltonian = self.hamiltonian
        focks = self._two_electron(densities)
        focks += hamiltonian.core
        exact = densities.astype(float, copy=False)  # the terms are large, and mostly cancel
        energy = self.weight / 2 * float(np.vdot(exact, hamiltonian.core + focks))
        for environment in self.environments:
            potential, interaction = environment.interact(self._total(exact)[0])
            hamiltonian.basis.add_pairs(focks, potential)
            energy += interaction
        return focks, energy + hamiltonian.core_repulsion

    def response(self, changes: Array, optical: bool = False) -> Array:
        """The change of F for a static or `optical` change of D.

        A closed shell may pass a stack of independent changes.
        """
        matrices = self._two_electron(changes)
        for environment in self.environments:
            potential = environment.respond(self._total(changes), optical)
            self.hamiltonian.basis.add_pairs(matrices, potential)
        return matrices

    def _two_electron(self, densities: Array) -> Array:
        if len(self.occupied) == 1:
            return self.hamiltonian.two_electron(densities, coulomb=2.0)
        matrices = self.hamiltonian.two_electron(densities, coulomb=0.0)
        self.hamiltonian.basis.add_pairs(matrices, self.hamiltonian.coulomb(self._total(densities)))
        return matrices

    def _total(self, densities: Array) -> Array:
        """The one-centre part of both spins together, (1 or k, pairs)."""
        pairs = self.hamiltonian.basis.pairs_of(densities)
        return 2 * pairs if len(self.occupied) == 1 else pairs.sum(axis=0, keepdims=True)
