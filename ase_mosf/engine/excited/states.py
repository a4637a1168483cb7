"""Excited states by configuration interaction with singles, or by the RPA."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..core.arrays import Array, fixing_signs, total
from ..core.basis import Basis
from ..solvers.davidson import (
    DEGENERATE,
    GUARD_ROOTS,
    complete_levels,
    lowest_eigenpairs,
    unit_guesses,
)
from . import rpa
from .active_space import ActiveSpace
from .singles import Singles, is_small


@dataclass(frozen=True, eq=False)
class ExcitedStates:
    """Arrays over states, ascending."""

    energies: Array
    amplitudes: Array  # (states, occupied, virtual)
    #: The RPA's amplitudes y, in the same shape; None for CIS.
    deexcitations: Array | None
    transition_dipoles: Array
    #: One-centre part of each state's density, minus the ground state's.
    density_changes: Array
    dipole_changes: Array
    #: The energies before the surroundings have adjusted to each state.
    frozen_energies: Array

    @property
    def oscillator_strengths(self) -> Array:
        return 2 / 3 * self.energies * (self.transition_dipoles**2).sum(axis=1)


def solve(singles: Singles, count: int, coupled: bool) -> ExcitedStates:
    """The lowest `count` states; by the RPA if they are `coupled`.

    CIS states are found in frozen surroundings, then shifted and sorted again. In the RPA the
    surroundings respond along with the electrons.
    """
    energies, x, y = lowest_roots(singles, count, coupled)
    changes = total(singles.density_changes(part) for part in (x, y) if part is not None)
    changes = _level_averages(energies, changes)[:count]
    dipoles, ground = changes @ singles.dipoles.T, singles.ground
    shifted = energies[:count].copy()
    for environment in () if coupled else ground.field.environments:
        shifted += environment.state_shifts(ground.dipole, dipoles)
    order = np.argsort(shifted, kind="stable")
    signs = fixing_signs(x[order])
    x, y = signs * x[order], None if y is None else signs * y[order]
    return ExcitedStates(
        shifted[order],
        singles.space.grid(x),
        None if y is None else singles.space.grid(y),
        (x if y is None else x + y) @ singles.transition_dipoles.T,
        changes[order],
        dipoles[order],
        energies[order],
    )


def is_dense(basis: Basis, space: ActiveSpace, count: int) -> bool:
    """Whether `count` roots are best found by diagonalising the whole matrix."""
    return is_small(basis, space) or 20 * (count + GUARD_ROOTS) > space.size


def lowest_roots(singles: Singles, count: int, coupled: bool) -> tuple[Array, Array, Array | None]:
    """Energies, x and y (rows) of the lowest roots, and of any degenerate with the last."""
    if coupled:
        # The RPA's matrices take a product for each column, so they pay only if there are few.
        return rpa.lowest_roots(singles, count, singles.size < 20 * (count + GUARD_ROOTS))
    if is_dense(singles.hamiltonian.basis, singles.space, count):
        roots = min(count + GUARD_ROOTS, singles.size)
        subset = (0, roots - 1) if 4 * roots < singles.size else None
        energies, columns = scipy.linalg.eigh(
            singles.matrix,
            subset_by_index=subset,
            driver="evr" if subset else "evd",
            check_finite=False,
        )
        vectors = columns.T
    else:
        guesses = unit_guesses(singles.diagonal, count)
        energies, vectors = lowest_eigenpairs(singles.apply, singles.diagonal, guesses, count)
    found = complete_levels(energies, count)
    return energies[:found], vectors[:found], None


def _level_averages(energies: Array, values: Array) -> Array:
    """Give each state the mean of its degenerate level, since their mixing is arbitrary."""
    starts = np.flatnonzero(np.diff(energies, prepend=-np.inf) > DEGENERATE)
    counts = np.diff(starts, append=len(energies))
    return np.repeat(np.add.reduceat(values, starts) / counts[:, None], counts, axis=0)
