"""Derivatives by a complex step or by finite differences, and from pair terms to atoms."""

from collections.abc import Callable

import numpy as np

from .arrays import Array, Indices

STEP = 1e-30
#: The step, in Angstrom or radians, of the finite differences that give a Hessian.
HESSIAN_STEP = 0.001


def slope(function: Callable[[Array], Array], x: Array, direction: Array | float = 1.0) -> Array:
    """f'(x) = Im f(x + ih) / h, for an analytic formula that accepts complex numbers.

    Unlike a finite difference this subtracts nothing, so it is exact to rounding for a tiny h
    (Squire and Trapp, SIAM Rev. 40, 110 (1998)), and no formula is written twice.
    """
    return function(x + 1j * STEP * direction).imag / STEP


def finite_differences(
    function: Callable[[Array], Array | float],
    x: Array,
    directions: Array,
    step: float,
    central: bool = True,
) -> Array:
    """A function's derivative along each direction, by central or by forward differences."""
    if central:
        rises = [function(x + step * u) - function(x - step * u) for u in directions]
        return np.array(rises) / (2 * step)
    here = function(x)
    return np.array([function(x + step * u) - here for u in directions]) / step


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
