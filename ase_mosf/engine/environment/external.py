"""Fixed electrostatic potentials: a uniform field, and point charges."""

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..hamiltonians.base import Hamiltonian
from .base import Environment


class ExternalPotential(Environment):
    """Each atom's charge feels the potential at its nucleus, and its hybrid dipole the field."""

    def __init__(
        self, hamiltonian: Hamiltonian, potentials: Array, fields: Array, offset: float = 0.0
    ) -> None:
        """`potentials` is (atoms,) and `fields` (atoms, 3).

        The potential `offset` acts on the whole charge, but is kept out of the orbital energies.
        """
        self.hamiltonian, self._fields = hamiltonian, fields
        self._operator = hamiltonian.potential_energy(potentials, fields)
        self._constant = (
            hamiltonian.core_charges @ potentials + hamiltonian.molecule.charge * offset
        )

    def interact(self, pairs: Array) -> tuple[Array, float]:
        return self._operator, float(self._constant + self._operator @ pairs)

    def gradient(self, pairs: Array) -> Array:
        """-q F for each atom's charge. A field that varies must add its force on the dipoles."""
        return -self.hamiltonian.charges(pairs)[:, None] * self._fields


class SitePotentials(ExternalPotential):
    """Potentials and fields that are known at the atoms only, as in a crystal."""

    def check_gradient(self, excited: bool) -> None:
        raise InputError(
            "There are no forces with site_potentials, which are known only at the atoms."
        )


class UniformField(ExternalPotential):
    """The potential -F.r, so that an ion feels the force Q F. It polarises the atoms too."""

    def __init__(self, hamiltonian: Hamiltonian, field: Array) -> None:
        offsets = hamiltonian.molecule.positions - hamiltonian.origin
        fields = np.broadcast_to(field, offsets.shape)
        super().__init__(hamiltonian, -offsets @ field, fields, float(-hamiltonian.origin @ field))
        self._field = field

    @property
    def induced_dipole(self) -> Array:
        return self.hamiltonian.atomic_polarizability * self._field

    def extra_energy(self, pairs: Array) -> float:
        return -float(self.induced_dipole @ self._field) / 2


class PointCharges(ExternalPotential):
    """Bare Coulomb potentials. The charges' interaction with each other is left out."""

    def __init__(self, hamiltonian: Hamiltonian, charges: Array, positions: Array) -> None:
        self._charges, self._positions = charges, positions
        self._atoms = hamiltonian.molecule.positions
        potentials, fields = np.zeros(len(self._atoms)), np.zeros_like(self._atoms)
        for vectors, squares, terms in self._terms():
            potentials += terms.sum(axis=1)
            fields += np.einsum("aq,aqx->ax", terms / squares, vectors)
        super().__init__(hamiltonian, potentials, fields)

    def gradient(self, pairs: Array) -> Array:
        gradient, dipoles = super().gradient(pairs), self.hamiltonian.atomic_dipoles(pairs)
        for vectors, squares, terms in self._terms():
            along = 3 * np.einsum("aqx,ax->aq", vectors, dipoles) * terms / squares**2
            gradient += np.einsum("aq,aqx->ax", along, vectors)
            gradient -= (terms / squares).sum(axis=1, keepdims=True) * dipoles
        return gradient

    def source_gradient(self, pairs: Array) -> Array:
        """-Q F for each point charge, in the field F of the atoms' charges and hybrid dipoles."""
        charges, dipoles = self.hamiltonian.charges(pairs), self.hamiltonian.atomic_dipoles(pairs)
        portions = []
        for vectors, squares, terms in self._terms():
            radial = charges[:, None] - 3 * np.einsum("aqx,ax->aq", vectors, dipoles) / squares
            weights = terms / squares
            portions.append(
                np.einsum("aq,aqx->qx", radial * weights, vectors) + weights.T @ dipoles
            )
        return np.concatenate(portions)

    def _terms(self) -> Iterator[tuple[Array, Array, Array]]:
        """r, r^2 and q / r from the charges to the atoms, in portions that fit the memory."""
        step = max(10**6 // len(self._atoms), 1)
        for start in range(0, len(self._charges), step):
            vectors = self._atoms[:, None] - self._positions[start : start + step]
            squares = np.einsum("aqx,aqx->aq", vectors, vectors)
            yield vectors, squares, self._charges[start : start + step] / np.sqrt(squares)
