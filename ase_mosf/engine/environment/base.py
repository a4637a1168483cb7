"""What the solvers may ask of a molecule's surroundings.

An environment sees densities and answers with potentials, both as vectors over the one-centre
pairs of the basis. Densities count the electrons of both spins.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from ..core.arrays import Array


class Environment(ABC):
    """An energy that is at most quadratic in the density."""

    @abstractmethod
    def interact(self, pairs: Array) -> tuple[Array, float]:
        """The potential of the SCF at a density, and the energy whose derivative it is."""

    @abstractmethod
    def gradient(self, pairs: Array) -> Array:
        """The derivative of the interaction energy by the atoms' positions, (atoms, 3)."""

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

    def has_run_away(self, pairs: Array, unsolvated: Callable[[], Array]) -> bool:
        """Whether molecule and solvent have polarised each other beyond anything physical.

        `unsolvated` gives the density without the solvent, at the cost of an SCF.
        """
        return False

    def fallbacks(self) -> Iterator["Solvent"]:
        """The cavities to try in turn after a runaway; none if the user has fixed this one."""
        return iter(())
