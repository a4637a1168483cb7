"""A molecule in a spherical cavity in a dielectric. Onsager, JACS 58, 1486 (1936).

Models A, B and B1 are named after Karelson and Zerner, J. Phys. Chem. 96, 6949 (1992). Their
equations here are a reconstruction; see docs/solvents.md.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..hamiltonians.base import Hamiltonian
from .base import Solvent


class ShiftFormula(NamedTuple):
    """A state's shift, -g(n^2) (square d.d + cross mu0.d), for the change d of its dipole."""

    #: The share of the reaction field that enters the Fock operator.
    share: float
    square: float = 0.0
    cross: float = 0.0


MODELS = {
    "onsager": ShiftFormula(share=1.0),
    "A": ShiftFormula(share=1.0, square=0.5),
    "B": ShiftFormula(share=0.5, square=0.5, cross=0.5),
    "B1": ShiftFormula(share=0.5, square=0.25),
}
#: A smaller potential drop across the molecule (2.7 eV) cannot move an electron.
HARMLESS_DROP = 0.1
#: After a runaway, a cavity that comes from a rule grows by up to so many steps, in Angstrom.
WIDENINGS, WIDENING_STEP = 60, 0.5


@dataclass(frozen=True, eq=False)
class Onsager(Solvent):
    """E = E_gas - g(eps) mu.mu / 2 - (1 - 1/eps) Q^2 / 2a, about the Hamiltonian's origin."""

    hamiltonian: Hamiltonian
    radius: float
    epsilon: float
    refractive_index: float
    model: str
    #: If the radius comes from a rule: its derivative with respect to the atoms' positions.
    radius_gradient: Array | None

    def reaction(self, optical: bool) -> float:
        """g = 2 (x - 1) / ((2x + 1) a^3). Only the solvent's electrons, x = n^2, follow light."""
        x = self.refractive_index**2 if optical else self.epsilon
        return 2 * (x - 1) / ((2 * x + 1) * self.radius**3)

    @property
    def share(self) -> float:
        return MODELS[self.model].share

    @property
    def shifts_states(self) -> bool:
        return bool(MODELS[self.model].square)

    def runaway_modes(self) -> Array:
        return np.sqrt(self.share * self.reaction(optical=False)) * self.hamiltonian.dipoles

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

    def state_shifts(self, ground: Array, differences: Array, transitions: Array) -> Array:
        model, dipole = MODELS[self.model], self.hamiltonian.dipole_moment(ground)
        changes = differences @ self.hamiltonian.dipoles.T
        terms = model.square * (changes * changes).sum(axis=1) + model.cross * changes @ dipole
        return -self.reaction(optical=True) * terms

    def check_gradient(self, excited: bool) -> None:
        if self.share != 1:
            raise InputError(
                f"The energy of solvent model {self.model} is not variational, so it has "
                'no forces here. Use solvent_model="pcm" or "A".'
            )
        if excited and MODELS[self.model].square:
            raise InputError(
                f"Model {self.model} shifts a CIS state afterwards, so it has no forces here. Use "
                'solvent_model="pcm" or "onsager".'
            )

    def has_run_away(self, pairs: Array, unsolvated: Callable[[], Array]) -> bool:
        """Whether the solvent induces more than the molecule's own dipole, and more than 5 D.

        A dipole mu0 with polarizability alpha grows to mu0 / (1 - g alpha) in its own reaction
        field. In a small cavity g alpha nears one for a dye, and the SCF ends with electrons torn
        from one end of the molecule to the other: p-nitroaniline in water gets 54 D.
        """
        dipole = self.hamiltonian.dipole_moment(pairs)
        reaction_field = self.share * self.reaction(optical=False) * dipole
        if np.ptp(self.hamiltonian.molecule.positions @ reaction_field) < HARMLESS_DROP:
            return False
        own = self.hamiltonian.dipole_moment(unsolvated())
        return bool(np.linalg.norm(dipole - own) > max(float(np.linalg.norm(own)), 2.0))

    def fallbacks(self) -> Iterator["Onsager"]:
        """A radius from a rule may grow. It first stays, since a start from the gas may suffice."""
        if self.radius_gradient is not None:
            step = WIDENING_STEP / self.hamiltonian.units.bohr
            yield from (replace(self, radius=self.radius + k * step) for k in range(WIDENINGS))
