"""What the solvers may ask of a molecule's surroundings.

An environment sees densities and answers with potentials, both as vectors over the one-centre
pairs of the basis. Densities count the electrons of both spins.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import ClassVar

import numpy as np

from ..core.arrays import Array


class Environment(ABC):
    """An energy that is at most quadratic in the density."""

    @property
    def shifts_states(self) -> bool:
        """Whether `state_shifts` can give anything but zero, and so reorder the states."""
        return False

    @property
    def stored_numbers(self) -> int:
        """Roughly how many numbers it holds, if they are many."""
        return 0

    @abstractmethod
    def interact(self, pairs: Array) -> tuple[Array, float]:
        """The potential of the SCF at a density, and the energy whose derivative it is."""

    @abstractmethod
    def gradient(self, pairs: Array) -> Array:
        """The derivative of the interaction energy by the atoms' positions, (atoms, 3)."""

    def relaxed_gradient(self, pairs: Array, relaxed: Array) -> Array:
        """The sum of `gradient` and `difference_gradient`."""
        return self.gradient(pairs) + self.difference_gradient(pairs, relaxed)

    def difference_gradient(self, pairs: Array, change: Array) -> Array:
        """The gradient of a difference density's energy in the SCF's potential, (atoms, 3)."""
        return linear_term(self.gradient, pairs, change)

    def source_gradient(self, pairs: Array) -> Array:
        """The derivative of the interaction energy by the positions of its own sources, (k, 3).

        Point charges are such sources. A dielectric or a uniform field has none.
        """
        return np.zeros((0, 3))

    def check_gradient(self, excited: bool) -> None:  # noqa: B027
        """Raise if `gradient` would not give exact forces, of an SCF or of an `excited` root."""

    def respond(self, changes: Array, optical: bool) -> Array | float:
        """The change of the potential for a stack of density changes, static or `optical`."""
        return 0.0

    @property
    def induced_dipole(self) -> Array | float:
        """What it induces through the Hamiltonian's `atomic_polarizability`."""
        return 0.0

    def extra_energy(self, pairs: Array) -> float:
        """Any part of the energy that the SCF does not minimise."""
        return 0.0

    def state_shifts(self, ground: Array, differences: Array, transitions: Array) -> Array | float:
        """What to add to excitation energies that were found in the ground state's potential.

        `differences` and `transitions` hold a density for each state, (states, pairs).
        """
        return 0.0


class Solvent(Environment):
    """A dielectric around a cavity, which the molecule's density polarises."""

    #: Of the cavity, or of a sphere of its volume.
    radius: float
    #: Whether it relaxes around the root whose energy and forces are asked for.
    follows_roots: ClassVar[bool] = False

    def response_gradient(self, change: Array, optical: bool) -> Array:
        """The gradient of change.respond(change) / 2. A solvent that follows roots needs it."""
        raise NotImplementedError

    def runaway_modes(self) -> Array | None:
        """Operators O, (k, pairs), with the static response -O^T O, if that can run away."""
        return None

    def has_run_away(self, pairs: Array, unsolvated: Callable[[], Array]) -> bool:
        """Whether molecule and solvent have polarised each other beyond anything physical.

        `unsolvated` gives the density without the solvent, at the cost of an SCF.
        """
        return False

    def fallbacks(self) -> Iterator["Solvent"]:
        """The cavities to try in turn after a runaway; none if the user has fixed this one."""
        return iter(())


def linear_term(gradient: Callable[[Array], Array], pairs: Array, change: Array) -> Array:
    """The term of an environment's gradient that is linear in a change of the density."""
    # The energy is at most quadratic, so the central difference is exact.
    return (gradient(pairs + change) - gradient(pairs - change)) / 2
