"""Configuration interaction with singles: A x = w x, in the ground state's frozen surroundings."""

from contextlib import suppress
from functools import partial
from typing import ClassVar

import numpy as np
import scipy

from ..core.arrays import Array
from ..core.basis import Basis
from ..core.errors import ConvergenceError
from ..solvers.davidson import (
    GUARD_ROOTS,
    complete_levels,
    lowest_eigenpairs,
    unit_guesses,
    with_noise,
)
from .active_space import ActiveSpace
from .frontier import Frontier
from .gradient import EnergyTerms
from .singles import Singles, is_small
from .space import ExcitationSpace

#: Single precision reaches this residual easily.
SINGLE_PRECISION_FROM = 5e-6
#: Its rounding moves an energy by up to 3e-6 eV. Up to so many orbitals, that is mended too.
POLISH_UP_TO = 400


def is_dense(basis: Basis, active: ActiveSpace, count: int) -> bool:
    """Whether `count` roots are best found by diagonalising the whole matrix."""
    return is_small(basis, active) or 20 * (count + GUARD_ROOTS) > active.size


def _dense_roots(singles: Singles, count: int) -> tuple[Array, Array]:
    subset = (0, count - 1) if 4 * count < singles.size else None
    energies, columns = scipy.linalg.eigh(
        singles.matrix,
        subset_by_index=subset,
        driver="evr" if subset else "evd",
        check_finite=False,
    )
    return energies, columns.T


def _iterated_roots(singles: Singles, count: int, tolerance: float) -> tuple[Array, Array]:
    """The lowest roots by Davidson's method, in single precision if the tolerance allows it."""
    search = partial(lowest_eigenpairs, singles.apply, singles.diagonal, tolerance=tolerance)
    if singles.active.chosen is None:
        frontier = Frontier(singles, count + GUARD_ROOTS)
        guesses, search = frontier.guesses(), partial(search, precondition=frontier.precondition)
    else:
        guesses = with_noise(unit_guesses(singles.diagonal, count), singles.diagonal)
    if tolerance >= SINGLE_PRECISION_FROM:
        polish = tolerance < 1e-4 and singles.hamiltonian.basis.size <= POLISH_UP_TO
        with suppress(ConvergenceError):
            return search(guesses.astype(np.float32), count, max_iterations=100, polish=polish)
    return search(guesses.astype(float), count)


class Cis(ExcitationSpace):
    """The Tamm-Dancoff approximation. A solvent adjusts to each state afterwards."""

    workspace: ClassVar = 1

    def apply(self, vectors: Array) -> Array:
        return self.singles.apply(vectors[:, 0])[:, None]

    def lowest_roots(self, count: int) -> tuple[Array, Array]:
        singles = self.singles
        if is_dense(singles.hamiltonian.basis, singles.active, count):
            roots = min(count + GUARD_ROOTS, singles.size)
            energies, vectors = _dense_roots(singles, roots)
        else:
            energies, vectors = _iterated_roots(singles, count, self.tolerance)
        found = complete_levels(energies, count)
        return energies[:found], vectors[:found, None]

    def transition_densities(self, vectors: Array) -> Array:
        return self.singles.transition_densities(vectors[:, 0])

    @property
    def shifts_states(self) -> bool:
        return any(part.shifts_states for part in self.singles.ground.field.environments)

    def state_shifts(self, differences: Array, transitions: Array) -> Array | float:
        ground = self.singles.ground
        return sum(
            environment.state_shifts(ground.pairs, differences, transitions)
            for environment in ground.field.environments
        )

    def energy_terms(self, vector: Array) -> EnergyTerms:
        """x.A x = tr(T F) + W, with T_ij = -(x x^T)_ij and T_ab = (x^T x)_ab.

        W = X.(cJ - K)[X] for X = C_occ x C_virt^T, where c is 2 for singlets and 0 for triplets.
        """
        (x,), singles = vector, self.singles
        basis, active, c = singles.hamiltonian.basis, singles.active, singles.coulomb
        transition = singles.matrices(x)
        (potential,) = singles.hamiltonian.two_electron(transition[None], c)

        difference, derivative = np.zeros((2, basis.size, basis.size))
        difference[np.ix_(active.occupied, active.occupied)] = -x @ x.T
        difference[np.ix_(active.virtual, active.virtual)] = x.T @ x
        derivative[:, active.occupied] = 2 * potential @ singles.particles @ x.T
        derivative[:, active.virtual] = 2 * potential.T @ singles.holes @ x

        # A window's orbitals may mix freely; those of chosen configurations may not.
        subspaces, orbitals = np.zeros(basis.size, int), np.r_[active.occupied, active.virtual]
        subspaces[orbitals] = 1 if active.chosen is None else 1 + orbitals
        pairs = basis.pairs_of(transition)
        return EnergyTerms(
            difference=difference,
            orbital_derivative=derivative,
            coulomb=[(c * pairs, pairs)],
            exchange=[(transition, transition)],
            subspaces=subspaces,
        )
