"""Fixed electrostatic potentials: a uniform field, and point charges."""

import numpy as np

from ..arrays import Array
from ..hamiltonians.base import Hamiltonian
from .base import Environment


class ExternalPotential(Environment):
    """Each atom's charge feels the potential at its nucleus, and its hybrid dipole the field."""

    def __init__(
        self, hamiltonian: Hamiltonian, potentials: Array, fields: Array, offset: float = 0.0
    ) -> None:
        """`potentials` is (atoms,) and `fields` (atoms, 3). The potential `offset` is added to
        all atoms in the energy, but is kept out of the orbital energies."""
        basis = hamiltonian.basis
        local = fields[basis.atom[basis.rows]].T
        self._operator = -(hamiltonian.hybrid_dipoles * local).sum(axis=0)
        self._operator[basis.diagonal] -= potentials[basis.atom]
        self._constant = (
            hamiltonian.core_charges @ potentials + hamiltonian.molecule.charge * offset
        )

    def interact(self, pairs: Array) -> tuple[Array, float]:
        return self._operator, float(self._constant + self._operator @ pairs)


class UniformField(ExternalPotential):
    """The potential -F.r, so that an ion feels the force Q F."""

    def __init__(self, hamiltonian: Hamiltonian, field: Array) -> None:
        offsets = hamiltonian.molecule.positions - hamiltonian.origin
        fields = np.broadcast_to(field, offsets.shape)
        super().__init__(hamiltonian, -offsets @ field, fields, float(-hamiltonian.origin @ field))


class PointCharges(ExternalPotential):
    """Bare Coulomb potentials. The charges' interaction with each other is left out."""

    def __init__(self, hamiltonian: Hamiltonian, charges: Array, positions: Array) -> None:
        atoms = hamiltonian.molecule.positions
        potentials, fields = np.zeros(len(atoms)), np.zeros_like(atoms)
        step = max(10**6 // len(atoms), 1)  # a protein's charges must not fill the memory
        for start in range(0, len(charges), step):
            vectors = atoms[:, None] - positions[start : start + step]
            squares = np.einsum("aqx,aqx->aq", vectors, vectors)
            terms = charges[start : start + step] / np.sqrt(squares)
            potentials += terms.sum(axis=1)
            fields += np.einsum("aq,aqx->ax", terms / squares, vectors)
        super().__init__(hamiltonian, potentials, fields)
