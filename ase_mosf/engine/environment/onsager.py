"""A molecule in a spherical cavity in a dielectric. Onsager, JACS 58, 1486 (1936).

Models A, B and B1 are named after Karelson and Zerner, J. Phys. Chem. 96, 6949 (1992). Their
equations here are a reconstruction; see docs/environments.md.
"""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..hamiltonians.base import Hamiltonian
from .base import Environment

#: The share of the reaction field in the Fock operator, and the weights of d.d and mu0.d in
#: an excitation energy, where d is the change of the dipole.
MODELS = {
    "onsager": (1.0, 0.0, 0.0),
    "A": (1.0, 0.5, 0.0),
    "B": (0.5, 0.5, 0.5),
    "B1": (0.5, 0.25, 0.0),
}


@dataclass(frozen=True, eq=False)
class Onsager(Environment):
    """E = E_gas - g(eps) mu.mu / 2 - (1 - 1/eps) Q^2 / 2a, about the Hamiltonian's origin."""

    hamiltonian: Hamiltonian
    radius: float
    epsilon: float
    refractive_index: float
    model: str
    #: If the radius comes from a rule: its derivative with respect to the atoms' positions.
    radius_gradient: Array | None

    @property
    def automatic(self) -> bool:
        """Whether the radius may grow if the reaction field runs away."""
        return self.radius_gradient is not None

    def reaction(self, optical: bool) -> float:
        """g = 2 (x - 1) / ((2x + 1) a^3). Only the solvent's electrons, x = n^2, follow light."""
        x = self.refractive_index**2 if optical else self.epsilon
        return 2 * (x - 1) / ((2 * x + 1) * self.radius**3)

    @property
    def share(self) -> float:
        return MODELS[self.model][0]

    def interact(self, pairs: Array) -> tuple[Array, float]:
        dipole = self.hamiltonian.dipole_moment(pairs)
        field = self.share * self.reaction(optical=False) * dipole
        return -field @ self.hamiltonian.dipoles, -float(field @ dipole) / 2 - self._born

    def gradient(self, pairs: Array) -> Array:
        """The dipole changes as each charge moves and takes the origin with it; so does a."""
        hamiltonian, charge = self.hamiltonian, self.hamiltonian.molecule.charge
        dipole, g = hamiltonian.dipole_moment(pairs), self.share * self.reaction(optical=False)
        gradient = -g * np.outer(
            hamiltonian.charges(pairs) - charge * hamiltonian.origin_weights, dipole
        )
        if self.radius_gradient is not None:
            gradient += (
                (1.5 * g * dipole @ dipole + self._born) / self.radius * self.radius_gradient
            )
        return gradient

    @property
    def _born(self) -> float:
        return (1 - 1 / self.epsilon) * self.hamiltonian.molecule.charge**2 / (2 * self.radius)

    def respond(self, changes: Array, optical: bool) -> Array:
        operator = self.hamiltonian.dipoles
        return -self.share * self.reaction(optical) * (changes @ operator.T) @ operator

    def extra_energy(self, pairs: Array) -> float:
        dipole = self.hamiltonian.dipole_moment(pairs)
        return -(1 - self.share) * self.reaction(optical=False) * float(dipole @ dipole) / 2

    def state_shifts(self, dipole: Array, changes: Array) -> Array:
        _, square, cross = MODELS[self.model]
        terms = square * (changes * changes).sum(axis=1) + cross * changes @ dipole
        return -self.reaction(optical=True) * terms
