"""A dielectric around a cavity of the molecule's own shape: a conductor, scaled down.

With m the atoms' charges and hybrid dipoles, K the conductor's screening, C its capacitance and Q
the total charge, the free energy in a medium of permittivity x is

    G = -f(x) m.K m / 2 - (f0(x) - f(x)) Q^2 / 2C,   f = (x - 1) / (x + 1/2),   f0 = (x - 1) / x

In a sphere, f is exact for a dipole and f0 for a charge, so an ion and a dipole both come out
right. Only the solvent's electrons, x = n^2, follow an excitation. They lower a state by

    f(n^2) d.K d / 2  +  f(n^2) t.K t

for its difference density d (corrected linear response: Caricato et al., J. Chem. Phys. 124, 124520
(2006)) and its transition density t (linear response).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
import scipy

from ..core.arrays import Array
from ..hamiltonians.base import Hamiltonian
from .base import Solvent
from .cavity import Cavity
from .conductor import stored_numbers
from .volume import union_volume


@dataclass(frozen=True, eq=False, kw_only=True)
class Pcm(Solvent):
    """The cavity is the union of a sphere on each atom."""

    hamiltonian: Hamiltonian
    cavity: Cavity
    epsilon: float
    refractive_index: float

    follows_roots: ClassVar = True

    @cached_property
    def radius(self) -> float:  # type: ignore[override]
        volume, _ = union_volume(self.hamiltonian.molecule.positions, self.cavity.radii)
        return float(3 * volume / (4 * np.pi)) ** (1 / 3)

    @property
    def shifts_states(self) -> bool:
        return True

    @property
    def stored_numbers(self) -> int:
        return stored_numbers(len(self.cavity.radii))

    def scaling(self, optical: bool) -> float:
        """The factor f by which a dielectric screens less than a conductor."""
        x = self.refractive_index**2 if optical else self.epsilon
        return (x - 1) / (x + 0.5)

    def interact(self, pairs: Array) -> tuple[Array, float]:
        moments = self._moments(pairs)
        potential = -self.scaling(optical=False) * self.cavity.screening @ moments
        energy = moments @ potential / 2 - self._ion_factor / self.cavity.screening[-1, -1]
        return self._to_moments.T @ potential, float(energy)

    def respond(self, changes: Array, optical: bool) -> Array:
        potentials = self.cavity.screening @ (self._to_moments @ changes.T)
        return -self.scaling(optical) * (self._to_moments.T @ potentials).T

    def state_shifts(self, ground: Array, differences: Array, transitions: Array) -> Array:
        own = (differences * self.respond(differences, optical=True)).sum(axis=1) / 2
        return own + (transitions * self.respond(transitions, optical=True)).sum(axis=1)

    def gradient(self, pairs: Array) -> Array:
        return self.relaxed_gradient(pairs, np.zeros_like(pairs))

    def relaxed_gradient(self, pairs: Array, relaxed: Array) -> Array:
        moments, uniform = self._moments(pairs), np.zeros(len(self.cavity.screening))
        uniform[-1] = 1.0
        partners = -self.scaling(optical=False) * (moments / 2 + self._to_moments @ relaxed)
        by_capacitance = self._ion_factor / self.cavity.screening[-1, -1] ** 2
        return self.cavity.gradient(
            np.array([moments, uniform]), np.array([partners, by_capacitance * uniform])
        )

    def difference_gradient(self, pairs: Array, change: Array) -> Array:
        partners = -self.scaling(optical=False) * (self._to_moments @ change)
        return self.cavity.gradient(self._moments(pairs)[None], partners[None])

    def response_gradient(self, change: Array, optical: bool) -> Array:
        moments = (self._to_moments @ change)[None]
        return self.cavity.gradient(moments, -self.scaling(optical) / 2 * moments)

    @property
    def _ion_factor(self) -> float:
        """An ion's factor, (f0 - f) Q^2 / 2."""
        excess = 1 - 1 / self.epsilon - self.scaling(optical=False)
        return excess * self.hamiltonian.molecule.charge**2 / 2

    def _moments(self, pairs: Array) -> Array:
        moments = self._to_moments @ pairs
        moments[:-1:4] += self.hamiltonian.core_charges
        return moments

    @cached_property
    def _to_moments(self) -> "scipy.sparse.csr_matrix":
        """The matrix from an electron density over pairs to its charges and dipoles."""
        basis = self.hamiltonian.basis
        values = np.vstack([-1.0 * (basis.rows == basis.columns), self.hamiltonian.hybrid_dipoles])
        components, pairs = np.nonzero(values)
        rows = 4 * basis.atom[basis.rows[pairs]] + components
        shape = 4 * len(self.cavity.radii) + 1, len(basis.rows)
        return scipy.sparse.csr_matrix((values[components, pairs], (rows, pairs)), shape)
