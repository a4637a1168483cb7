"""Exact derivatives of short formulas, and the step from pair terms to atoms."""

from collections.abc import Callable

import numpy as np

from .arrays import Array, Indices

STEP = 1e-30


def slope(function: Callable[[Array], Array], x: Array, direction: Array | float = 1.0) -> Array:
    """f'(x) = Im f(x + ih) / h, for an analytic formula that accepts complex numbers.

    Unlike a finite difference this subtracts nothing, so it is exact to rounding for a tiny h
    (Squire and Trapp, SIAM Rev. 40, 110 (1998)), and no formula is written twice.
    """
    return function(x + 1j * STEP * direction).imag / STEP


def onto_atoms(count: int, a: Indices, b: Indices, vectors: Array) -> Array:
    """The gradient, (count, 3), given the derivatives with respect to each R_b - R_a."""
    return np.stack(
        [np.bincount(b, part, count) - np.bincount(a, part, count) for part in vectors.T],
        axis=1,
        dtype=float,
    )


def along_distances(slopes: Array, positions: Array) -> Array:
    """The gradient, (atoms, 3), given the symmetric matrix of (dE/dR_ab) / R_ab."""
    return slopes.sum(axis=1)[:, None] * positions - slopes @ positions
