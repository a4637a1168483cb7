"""What every theory of excitations provides, and the states that follow from it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..core.arrays import Array, fixing_signs
from ..solvers.davidson import DEGENERATE, TOLERANCE
from .gradient import EnergyTerms
from .singles import Singles

#: If the surroundings shift the roots, at least so many are found, and at most so many more.
FEWEST_SHIFTED, MOST_SHIFTED = 10, 160
#: The shifts of so many configurations show how far a higher root could fall...
TRIAL_CONFIGURATIONS = 200
#: ...if their mixing, which gains about so much (1 eV), could take them to the bottom.
MIXING = 0.037


@dataclass(frozen=True, eq=False)
class ExcitedStates:
    """Arrays over the states, in ascending order of energy.

    Densities count both spins, and are vectors over one-centre pairs. So are operators,
    (components, pairs), and any property is one times the other.
    """

    energies: Array
    #: x, and in the RPA also y: (states, 1 or 2, occupied, virtual).
    vectors: Array
    #: From the ground state.
    transition_densities: Array
    #: Unrelaxed, and averaged over each degenerate level.
    difference_densities: Array
    #: The energies before the surroundings have adjusted to each state.
    frozen_energies: Array

    @property
    def amplitudes(self) -> Array:
        """The amplitudes x, for the engine alone: (states, occupied, virtual)."""
        return self.vectors[:, 0]

    def first(self, count: int) -> "ExcitedStates":
        return ExcitedStates(**{name: values[:count] for name, values in vars(self).items()})

    def transition_moments(self, operator: Array) -> Array:
        """<0| O |k>, (states, components)."""
        return self.transition_densities @ operator.T

    def moment_changes(self, operator: Array) -> Array:
        """<k| O |k> - <0| O |0>, (states, components)."""
        return self.difference_densities @ operator.T

    def oscillator_strengths(self, dipoles: Array) -> Array:
        """The oscillator strengths of the transitions from the ground state."""
        return oscillator_strength(self.energies, self.transition_moments(dipoles))


def oscillator_strength(energy: Array | float, moment: Array) -> Array:
    """f = (2/3) E |mu|^2, for one transition dipole or a stack of them."""
    return 2 / 3 * energy * (moment**2).sum(axis=-1)


class ExcitationSpace(ABC):
    """An eigenproblem among the single excitations of one spin.

    A vector holds x, or x and y; a stack of them is (k, 1 or 2, configurations).
    """

    #: The memory that its eigensolver takes, relative to that of CIS.
    workspace: ClassVar[int]

    def __init__(self, singles: Singles, tolerance: float = TOLERANCE) -> None:
        """`tolerance` limits the residuals of an iterative solver."""
        self.singles, self.tolerance = singles, tolerance

    @abstractmethod
    def apply(self, vectors: Array) -> Array:
        """The matrix of the eigenproblem times each vector."""

    @abstractmethod
    def lowest_roots(self, count: int) -> tuple[Array, Array]:
        """The lowest energies and their vectors, and any that are degenerate with the last."""

    @abstractmethod
    def transition_densities(self, vectors: Array) -> Array:
        """The transition density from the ground state to each vector, (k, pairs)."""

    def difference_densities(self, vectors: Array) -> Array:
        """Each state's unrelaxed density less the ground state's, (k, pairs)."""
        parts = self.singles.difference_densities(vectors.reshape(-1, self.singles.size))
        return parts.reshape(*vectors.shape[:2], -1).sum(axis=1)

    @property
    @abstractmethod
    def shifts_states(self) -> bool:
        """Whether `state_shifts` can give anything but zero."""

    @abstractmethod
    def state_shifts(self, differences: Array, transitions: Array) -> Array | float:
        """What the surroundings add to the roots, beyond what the matrix holds of them."""

    @abstractmethod
    def energy_terms(self, vector: Array) -> EnergyTerms:
        """A root's energy in the form that its gradient needs; `vector` is as in ExcitedStates."""

    @classmethod  # noqa: B027
    def check_gradient(cls) -> None:
        """Raise, before any work, if its roots have no forces."""

    def lowest_states(self, count: int, felt: Array) -> ExcitedStates:
        """At least so many of the lowest roots, shifted by the surroundings and sorted again.

        `felt` marks the pairs through which the surroundings feel an excitation. A shift can take
        a higher root to the bottom, so roots are added until none that is missing could get there.
        """
        size = self.singles.size
        roots = min(max(count, FEWEST_SHIFTED), size) if self.shifts_states else count
        while True:
            states = self._shifted_roots(roots, felt)
            if not self.shifts_states or roots >= min(size, MOST_SHIFTED):
                return states
            if states.frozen_energies.max() - self._largest_fall(states, felt) > states.energies[0]:
                return states
            roots = min(2 * roots, size)

    def _largest_fall(self, states: ExcitedStates, felt: Array) -> float:
        """Roughly the most that the surroundings lower a root that could become the lowest."""
        diagonal = self.singles.diagonal
        places = np.argsort(diagonal)[:TRIAL_CONFIGURATIONS]
        differences = self.singles.configuration_densities(places) * felt
        shifts = np.asarray(self.state_shifts(differences, np.zeros_like(differences)))
        low = diagonal[places] + shifts < states.energies[0] + MIXING
        return -float(np.append(shifts[low], states.energies - states.frozen_energies).min())

    def _shifted_roots(self, count: int, felt: Array) -> ExcitedStates:
        frozen, vectors = self.lowest_roots(count)
        differences = level_averages(frozen, self.difference_densities(vectors))
        vectors = vectors * fixing_signs(vectors[:, 0])[:, None]
        transitions = self.transition_densities(vectors)
        energies = frozen + self.state_shifts(differences * felt, transitions * felt)
        order = np.argsort(energies, kind="stable")
        return ExcitedStates(
            energies=energies[order],
            vectors=self.singles.active.grid(vectors[order]),
            transition_densities=transitions[order],
            difference_densities=differences[order],
            frozen_energies=frozen[order],
        )


def level_averages(energies: Array, values: Array) -> Array:
    """Give each state the mean of its degenerate level, since their mixing is arbitrary."""
    starts = np.flatnonzero(np.diff(energies, prepend=-np.inf) > DEGENERATE)
    counts = np.diff(starts, append=len(energies))
    return np.repeat(np.add.reduceat(values, starts) / counts[:, None], counts, axis=0)
