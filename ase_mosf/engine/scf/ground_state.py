"""The converged ground state, and the iteration that finds it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, fixing_signs
from ..hamiltonians.base import Hamiltonian
from .classical import iterate
from .control import Control, History, Iteration
from .mean_field import MeanField
from .newton import minimise
from .orbitals import Orbitals, diagonalise
from .roothaan import roothaan
from .rotations import SINGLE_PRECISION_FROM, rotate


@dataclass(frozen=True, eq=False)
class GroundState:
    """Canonical orbitals (columns), the occupied ones first, and their energies."""

    field: MeanField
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
    def as_start(self) -> Orbitals:
        """These orbitals, to start another SCF from."""
        return Orbitals(self.orbital_energies, self.orbitals)

    @property
    def energy(self) -> float:
        extra = sum(environment.extra_energy(self.pairs) for environment in self.field.environments)
        return self.iterations[-1].energy + extra

    @property
    def charges(self) -> Array:
        return self.hamiltonian.charges(self.pairs)

    @property
    def dipole(self) -> Array:
        """About the Hamiltonian's origin."""
        return self.hamiltonian.dipole_moment(self.pairs)


def solve(field: MeanField, control: Control, start: Orbitals | None = None) -> GroundState:
    """Converge the SCF from a nearby solution, or from the Hamiltonian's own guess."""
    history = History(control)
    if control.classical:
        levels, vectors = iterate(field, history, control.classical)
    else:
        levels, vectors = _converge(field, history, start)
    return GroundState(
        field, levels, vectors * fixing_signs(vectors.T).T, tuple(history.iterations)
    )


def _converge(field: MeanField, history: History, start: Orbitals | None) -> Orbitals:
    """The quickest way that works.

    A few diagonalisations settle which orbitals are filled, and cheap rotations do the rest.
    If those fail, diagonalisations go on; if they stall too, Newton steps take over.
    """
    n = field.occupied
    if start is None:
        single = field.hamiltonian.basis.size > SINGLE_PRECISION_FROM
        start = diagonalise(field.hamiltonian.guess().astype(np.float32 if single else float))
        start = roothaan(field, start, history, roughly=True)
    orbitals = start if history.done else rotate(field, start, history)
    if not history.done:
        orbitals = roothaan(field, orbitals, history)
    if not history.done:
        orbitals = minimise(field, orbitals.vectors, history)
    # At a minimum no empty orbital lies below a filled one. This is a saddle point, held by
    # symmetry: mix the two orbitals and go on downhill.
    while orbitals.gap(n) < -1e-6:
        vectors = orbitals.vectors
        vectors[:, n - 1 : n + 1] = vectors[:, n - 1 : n + 1] @ [[0.8, -0.6], [0.6, 0.8]]
        orbitals = minimise(field, vectors, history)
    return orbitals
