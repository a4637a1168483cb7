"""Configuration interaction with single excitations."""

from dataclasses import dataclass

import numpy as np
import scipy

from .active_space import ActiveSpace
from .arrays import Array, with_fixed_signs
from .basis import Basis
from .singles import Singles, is_small
from .solvers.davidson import DEGENERATE, GUARD_ROOTS, lowest_eigenpairs


@dataclass(frozen=True, eq=False)
class ExcitedStates:
    """Arrays over states, ascending."""

    energies: Array
    amplitudes: Array  # (states, occupied, virtual)
    transition_dipoles: Array
    #: One-centre part of each state's density, minus the ground state's.
    density_changes: Array
    dipole_changes: Array
    #: The energies before the surroundings have adjusted to each state.
    frozen_energies: Array

    @property
    def oscillator_strengths(self) -> Array:
        return 2 / 3 * self.energies * (self.transition_dipoles**2).sum(axis=1)


def solve(singles: Singles, count: int) -> ExcitedStates:
    """The lowest `count` states in frozen surroundings, then shifted and sorted again."""
    energies, vectors = lowest_roots(singles, count)
    changes = _level_averages(energies, singles.density_changes(vectors))
    dipoles, ground = changes[:count] @ singles.dipoles.T, singles.ground
    shifted = energies[:count].copy()
    for environment in ground.field.environments:
        shifted += environment.state_shifts(ground.dipole, dipoles)
    order = np.argsort(shifted, kind="stable")
    vectors = with_fixed_signs(vectors[order])
    return ExcitedStates(
        shifted[order],
        vectors.reshape(count, *singles.shape),
        vectors @ singles.transition_dipoles.T,
        changes[order],
        dipoles[order],
        energies[order],
    )


def is_dense(basis: Basis, space: ActiveSpace, count: int) -> bool:
    """Whether `count` roots are best found by diagonalising the whole matrix."""
    return is_small(basis, space) or 20 * (count + GUARD_ROOTS) > space.size


def lowest_roots(singles: Singles, count: int) -> tuple[Array, Array]:
    """The lowest `count` eigenpairs (rows) of A, and any that are degenerate with the last."""
    roots = min(count + GUARD_ROOTS, singles.size)
    if is_dense(singles.hamiltonian.basis, singles.space, count):
        subset = (0, roots - 1) if 4 * roots < singles.size else None
        energies, columns = scipy.linalg.eigh(
            singles.matrix,
            subset_by_index=subset,
            driver="evr" if subset else "evd",
            check_finite=False,
        )
        vectors = columns.T
    else:
        guesses = np.zeros((roots, singles.size))
        guesses[np.arange(roots), np.argsort(singles.diagonal)[:roots]] = 1.0
        energies, vectors = lowest_eigenpairs(singles.apply, singles.diagonal, guesses, count)
    found = np.searchsorted(energies, energies[count - 1] + DEGENERATE)
    return energies[:found], vectors[:found]


def _level_averages(energies: Array, values: Array) -> Array:
    """Give each state the mean of its degenerate level, since their mixing is arbitrary."""
    starts = np.flatnonzero(np.diff(energies, prepend=-np.inf) > DEGENERATE)
    counts = np.diff(starts, append=len(energies))
    return np.repeat(np.add.reduceat(values, starts) / counts[:, None], counts, axis=0)
