"""The converged ground state, and the iteration that finds it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, with_fixed_signs
from ..hamiltonians.base import Hamiltonian
from ..solvers.diis import Diis
from .control import Control, History, Iteration
from .mean_field import MeanField
from .newton import canonical, minimise


@dataclass(frozen=True, eq=False)
class GroundState:
    """Canonical orbitals (columns), the occupied ones first, and their energies."""

    field: MeanField
    energy: float
    orbital_energies: Array
    orbitals: Array
    iterations: tuple[Iteration, ...]

    @property
    def hamiltonian(self) -> Hamiltonian:
        return self.field.hamiltonian

    @property
    def occupied(self) -> int:
        return self.field.occupied

    @cached_property
    def pairs(self) -> Array:
        """The one-centre part of the total density."""
        return 2 * self.hamiltonian.basis.pairs_of_square(self.orbitals[:, : self.occupied])

    @property
    def charges(self) -> Array:
        return self.hamiltonian.charges(self.pairs)

    @property
    def dipole(self) -> Array:
        """About the Hamiltonian's origin."""
        return self.hamiltonian.dipole_moment(self.pairs)


def solve(field: MeanField, control: Control, start: Array | None = None) -> GroundState:
    """Converge the SCF from the orbitals `start`, or from the Hamiltonian's own guess."""
    history = History(control)
    orbitals = np.linalg.eigh(field.hamiltonian.guess())[1] if start is None else start
    orbitals, fock = _roothaan(field, orbitals, history)
    if fock is None:
        orbitals, fock = minimise(field, orbitals, history)
    levels, orbitals = canonical(orbitals, fock, n := field.occupied)
    # At a minimum no empty orbital lies below a filled one. This is a saddle point, held by
    # symmetry: mix the two orbitals and go on downhill.
    while 0 < n < len(levels) and levels[n] < levels[n - 1] - 1e-6:
        orbitals[:, n - 1 : n + 1] = orbitals[:, n - 1 : n + 1] @ [[0.8, -0.6], [0.6, 0.8]]
        orbitals, fock = minimise(field, orbitals, history)
        levels, orbitals = canonical(orbitals, fock, n)
    return GroundState(
        field,
        history.iterations[-1].energy,
        levels,
        with_fixed_signs(orbitals.T).T,
        tuple(history.iterations),
    )


def _roothaan(field: MeanField, orbitals: Array, history: History) -> tuple[Array, Array | None]:
    """Diagonalise and refill, with DIIS. If that stalls: the best orbitals, and no Fock matrix."""
    diis = Diis()
    lowest, best = np.inf, orbitals
    while not history.stalled(patience=8):
        density = field.density(orbitals)
        fock, energy = field.fock(density)
        commutator = fock @ density
        commutator = commutator - commutator.T
        error = float(np.linalg.norm(commutator)) / np.sqrt(2 * max(field.occupied, 1))
        if history.converged(energy, error, "DIIS"):
            return orbitals, fock
        if energy < lowest:
            lowest, best = energy, orbitals
        orbitals = np.linalg.eigh(diis.extrapolate(fock, commutator))[1]
    return best, None
