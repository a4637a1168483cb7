"""What the solvers may ask of a molecule's surroundings."""

from abc import ABC, abstractmethod

from ..core.arrays import Array


class Environment(ABC):
    """Acts through a one-centre potential. `pairs` is the one-centre part of the total density."""

    @abstractmethod
    def interact(self, pairs: Array) -> tuple[Array, float]:
        """The potential over pairs, and the energy whose derivative it is."""

    @abstractmethod
    def gradient(self, pairs: Array) -> Array:
        """The derivative of that energy with respect to the atoms' positions, (atoms, 3)."""

    def respond(self, changes: Array, optical: bool) -> Array | float:
        """The change of the potential for a stack of density changes, static or `optical`."""
        return 0.0

    def extra_energy(self, pairs: Array) -> float:
        """Any part of the energy that the SCF does not minimise."""
        return 0.0

    def state_shifts(self, dipole: Array, changes: Array) -> Array | float:
        """Added to frozen-field excitation energies, given each state's change of the dipole."""
        return 0.0
