"""The Hartree-Fock energy and its derivatives, for closed shells (RHF) and open ones (UHF)."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..environment.base import Environment, Solvent, linear_term
from ..hamiltonians.base import ClassicalTerm, DensityMatrices, Hamiltonian


class OpenShell(NamedTuple):
    """An open shell, whose electrons are spread evenly over its orbitals above the full ones."""

    electrons: int
    orbitals: int


@dataclass(frozen=True, eq=False)
class MeanField:
    """A Hamiltonian in its surroundings.

    Densities, D = C_occ C_occ^T, come in a stack with one for each *channel*: a closed shell
    has one channel that stands for both spins, and an open shell has alpha and beta.
    """

    hamiltonian: Hamiltonian
    solvent: Solvent | None = None
    #: The surroundings besides the solvent: fields, charges, a lattice.
    externals: tuple[Environment, ...] = ()
    classical_terms: tuple[ClassicalTerm, ...] = ()
    #: If given, the SCF is restricted: there is one channel whatever the spin.
    open_shell: OpenShell | None = None

    @cached_property
    def environments(self) -> tuple[Environment, ...]:
        """All that surrounds the molecule."""
        return self.externals if self.solvent is None else (self.solvent, *self.externals)

    @cached_property
    def occupied(self) -> tuple[int, ...]:
        """Occupied orbitals in each channel."""
        if self.open_shell is not None:
            electrons, orbitals = self.open_shell
            return ((self.hamiltonian.electrons - electrons) // 2 + orbitals,)
        unpaired = self.hamiltonian.molecule.multiplicity - 1
        paired = (self.hamiltonian.electrons - unpaired) // 2
        return (paired + unpaired, paired) if unpaired else (paired,)

    @property
    def is_fractional(self) -> bool:
        return bool(self.open_shell and self.open_shell.electrons)

    @cached_property
    def filling(self) -> Array:
        """The filling of each orbital of the first channel, from 0 to 1."""
        count, (electrons, orbitals) = self.occupied[0], self.open_shell or (0, 0)
        filling = 1.0 * (np.arange(self.hamiltonian.basis.size) < count)
        filling[count - orbitals : count] = electrons / max(2 * orbitals, 1)
        return filling

    @property
    def fillings(self) -> list[Array]:
        """The fillings of the orbitals of each channel."""
        orbitals = np.arange(self.hamiltonian.basis.size)
        return [self.filling, *(1.0 * (orbitals < count) for count in self.occupied[1:])]

    @property
    def weight(self) -> float:
        """Electrons in an occupied orbital."""
        return 2 / len(self.occupied)

    def fock(self, densities: Array) -> tuple[Array, float]:
        """F = H + J[total] - K[D] in the densities' precision, and the energy.

        On an atom H and J are large, and mostly cancel, so they are added in double precision.
        """
        hamiltonian, basis = self.hamiltonian, self.hamiltonian.basis
        pairs = self.weight * basis.pairs_of(densities).sum(axis=0, dtype=float)
        (coulomb,) = hamiltonian.coulomb(pairs[None])
        potential = self._core_on_atoms + coulomb
        energy = hamiltonian.core_repulsion + pairs @ (self._core_on_atoms + coulomb / 2)
        energy += sum(term.energy for term in self.classical_terms)
        for environment in self.environments:
            from_outside, interaction = environment.interact(pairs)
            potential += from_outside
            energy += interaction

        focks = hamiltonian.minus_exchange(densities)
        resonance = self._resonance if densities.dtype == float else self._single_resonance
        energy += self.weight / 2 * float(np.vdot(densities, focks))
        energy += self.weight * sum(float(np.vdot(density, resonance)) for density in densities)
        focks += resonance
        basis.add_pairs(focks, potential)
        return focks, float(energy)

    @cached_property
    def _core_on_atoms(self) -> Array:
        return self.hamiltonian.basis.pairs_of(self.hamiltonian.core)

    @cached_property
    def _resonance(self) -> Array:
        """H between different atoms."""
        matrix = self.hamiltonian.core.copy()
        self.hamiltonian.basis.add_pairs(matrix, -self._core_on_atoms)
        return matrix

    @cached_property
    def _single_resonance(self) -> Array:
        return self._resonance.astype(np.float32)

    def gradient(
        self, matrices: DensityMatrices, pairs: Array, relaxed: Array | None = None
    ) -> Array:
        """dE/dR at fixed orbitals, (atoms, 3), for the SCF's density `pairs`.

        A state's `relaxed` difference density feels the environments' potential at `pairs`.
        """
        gradient = self.hamiltonian.gradient(matrices)
        for term in self.classical_terms:
            gradient += term.gradient()
        for environment in self.environments:
            if relaxed is None:
                gradient += environment.gradient(pairs)
            else:
                gradient += environment.relaxed_gradient(pairs, relaxed)
        return gradient

    def source_gradient(self, pairs: Array, relaxed: Array | None = None) -> Array:
        """dE/dR for the sources of each environment in turn, (sources, 3).

        `pairs` is the SCF's density, and `relaxed` a state's relaxed difference density.
        """
        gradients = [environment.source_gradient for environment in self.environments]
        parts = [
            g(pairs) if relaxed is None else g(pairs) + linear_term(g, pairs, relaxed)
            for g in gradients
        ]
        return np.concatenate([np.zeros((0, 3)), *parts])

    def response(self, changes: Array, optical: bool = False) -> Array:
        """The change of F for static or `optical` changes of D.

        Independent changes follow each other in the stack: (k * channels, N, N).
        """
        matrices = self.two_electron(changes)
        for environment in self.environments:
            potential = environment.respond(self._total(changes), optical)
            self.hamiltonian.basis.add_pairs(matrices, potential)
        return matrices

    def two_electron(self, densities: Array) -> Array:
        """J - K of each channel in a stack of densities, without the surroundings."""
        if len(self.occupied) == 1:
            return self.hamiltonian.two_electron(densities, coulomb=2.0)
        matrices = self.hamiltonian.two_electron(densities, coulomb=0.0)
        potentials = self.hamiltonian.coulomb(self._total(densities)[::2])
        self.hamiltonian.basis.add_pairs(matrices, potentials.repeat(2, axis=0))
        return matrices

    def _total(self, densities: Array) -> Array:
        """The one-centre part of each density of the stack, added to that of its other spin."""
        pairs = self.hamiltonian.basis.pairs_of(densities)
        if len(self.occupied) == 1:
            return 2 * pairs
        return (pairs[::2] + pairs[1::2]).repeat(2, axis=0)
