"""One state beyond the SCF as the molecule's own: with an energy, charges and forces."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..scf.ground_state import GroundState
from .gradient import EnergyTerms, relaxed_differences, state_gradient
from .space import ExcitationSpace, ExcitedStates

#: A state this close to another (0.0005 eV) has no gradient of its own.
DEGENERATE_STATES = 2e-5


class VerticalEmission(NamedTuple):
    """The vertical transition from a root down to the ground state."""

    energy: float
    transition_density: Array


@dataclass(frozen=True, eq=False)
class Root:
    """A CIS or CAS-CI state, with the energy, charges, dipole and gradient of its own."""

    ground: GroundState
    energy: float
    #: The one-centre part of the unrelaxed density.
    pairs: Array
    spin_populations: Array
    spin_squared: float
    #: To the nearest other state of its spin.
    separation: float
    energy_terms: Callable[[], EnergyTerms]
    #: None for a root of the CAS-CI.
    emission: VerticalEmission | None = None

    @property
    def charges(self) -> Array:
        return self.ground.hamiltonian.charges(self.pairs)

    @property
    def dipole(self) -> Array:
        return self.ground.hamiltonian.dipole_moment(self.pairs)

    def gradient(self) -> Array:
        """The gradient dE/dR, (atoms, 3)."""
        return state_gradient(self.ground, *self._relaxation)

    def source_gradient(self) -> Array:
        """The gradient dE/dR for the surroundings' sources, such as charges, (sources, 3)."""
        ground, (_, relaxed) = self.ground, self._relaxation
        return ground.field.source_gradient(
            ground.pairs, ground.hamiltonian.basis.pairs_of(relaxed)
        )

    @cached_property
    def _relaxation(self) -> tuple[EnergyTerms, Array]:
        """The terms of the energy, and the relaxed difference density that every force needs."""
        if self.separation < DEGENERATE_STATES:
            raise InputError(
                "The root is degenerate with another, so it has no forces of its own. Distort the "
                "molecule a little to break its symmetry, or give a radical one open orbital, "
                "with half_electron=True and no ci."
            )
        terms = self.energy_terms()
        return terms, relaxed_differences(self.ground, [terms])[0]


def separation(energies: Array, index: int) -> float:
    """The distance from one energy to the nearest other."""
    return float(np.abs(np.delete(energies, index) - energies[index]).min(initial=np.inf))


def excited_root(space: ExcitationSpace, states: ExcitedStates, index: int) -> Root:
    """One of the states as it is. They must go beyond `index`, if there are more."""
    singles, energy = space.singles, states.energies[index]
    return Root(
        ground=singles.ground,
        energy=singles.ground.energy + energy,
        pairs=singles.ground.pairs + states.difference_densities[index],
        spin_populations=singles.spin_populations(states.amplitudes[index]),
        spin_squared=float(singles.spins_squared(states.amplitudes[[index]])[0]),
        separation=separation(states.energies, index),
        energy_terms=partial(space.energy_terms, states.vectors[index]),
        emission=VerticalEmission(energy, states.transition_densities[index]),
    )
