"""Loops for numba. Each public function names its numpy twin, whose docstring has the equation.

They share one file because numba renews a cached function only when that function's file changes.
"""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from ..core.arrays import Array, Indices

Vector = tuple[float, float, float]


def _compiled(function: Callable[..., Any]) -> Any:
    """Compile at the first call, and keep the code on disk if any cache folder can be written."""
    try:
        return numba.njit(function, cache=True, error_model="numpy")
    except RuntimeError:
        return numba.njit(function, error_model="numpy")


@_compiled
def _arm(points: Array, tip: int, origin: int) -> Vector:
    return (
        points[tip, 0] - points[origin, 0],
        points[tip, 1] - points[origin, 1],
        points[tip, 2] - points[origin, 2],
    )


@_compiled
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@_compiled
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@_compiled
def _scaled(factor: float, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@_compiled
def _pull(gradient: Array, tip: int, origin: int, factor: float, direction: Vector) -> None:
    """Add the gradient of a term whose derivative by the arm from origin to tip is given."""
    for axis in range(3):
        gradient[tip, axis] += factor * direction[axis]
        gradient[origin, axis] -= factor * direction[axis]


@_compiled
def repulsions(points: Array, gradient: Array, strengths: Array, softness: float) -> float:
    """Return the energy, and add the gradient. The twin is in `minimum.energy_and_gradient`."""
    energy = 0.0
    for a in range(len(points)):
        for b in range(a):
            arm = _arm(points, a, b)
            distance = math.sqrt(_dot(arm, arm)) + 1e-9
            term = strengths[a, b] * math.exp(-distance / softness)
            energy += term
            _pull(gradient, a, b, -term / (softness * distance), arm)
    return energy


@_compiled
def stretches(points: Array, gradient: Array, atoms: Indices, k: Array, rest: Array) -> float:
    """Return the energy, and add the gradient. The twin is `terms.Stretches`."""
    energy = 0.0
    for term in range(len(k)):
        arm = _arm(points, atoms[1, term], atoms[0, term])
        length = math.sqrt(_dot(arm, arm))
        slope = k[term] * (length - rest[term])
        energy += slope * (length - rest[term]) / 2
        _pull(gradient, atoms[1, term], atoms[0, term], slope / length, arm)
    return energy


@_compiled
def bends(points: Array, gradient: Array, atoms: Indices, k: Array, rest: Array) -> float:
    """Return the energy, and add the gradient. The twin is `terms.Bends`."""
    energy = 0.0
    for term in range(len(k)):
        first, centre, last = atoms[0, term], atoms[1, term], atoms[2, term]
        u, v = _arm(points, first, centre), _arm(points, last, centre)
        norm = 1 / math.sqrt(_dot(u, u) * _dot(v, v))
        cosine = _dot(u, v) * norm
        slope = k[term] * (cosine - rest[term])
        energy += slope * (cosine - rest[term]) / 2
        for tip, own, other in ((first, u, v), (last, v, u)):
            _pull(gradient, tip, centre, slope * norm, other)
            _pull(gradient, tip, centre, -slope * cosine / _dot(own, own), own)
    return energy


@_compiled
def pyramids(points: Array, gradient: Array, atoms: Indices, k: Array, rest: Array) -> float:
    """Return the energy, and add the gradient. The twin is `terms.Pyramids`."""
    energy = 0.0
    for term in range(len(k)):
        centre, a, b, c = atoms[0, term], atoms[1, term], atoms[2, term], atoms[3, term]
        u, v, w = _arm(points, a, centre), _arm(points, b, centre), _arm(points, c, centre)
        norm = 1 / math.sqrt(_dot(u, u) * _dot(v, v) * _dot(w, w))
        product = _dot(u, _cross(v, w)) * norm
        slope = k[term] * (product - rest[term])
        energy += slope * (product - rest[term]) / 2
        for tip, own, normal in ((a, u, _cross(v, w)), (b, v, _cross(w, u)), (c, w, _cross(u, v))):
            _pull(gradient, tip, centre, slope * norm, normal)
            _pull(gradient, tip, centre, -slope * product / _dot(own, own), own)
    return energy


@_compiled
def twists(
    points: Array, gradient: Array, atoms: Indices, k: Array, rest: Array, folds: Array
) -> float:
    """Return the energy, and add the gradient. The twin is `terms.Twists`."""
    energy = 0.0
    for term in range(len(k)):
        a, b, c, d = atoms[0, term], atoms[1, term], atoms[2, term], atoms[3, term]
        f, g, h = _arm(points, a, b), _arm(points, b, c), _arm(points, d, c)
        near, far, axis = _cross(f, g), _cross(h, g), math.sqrt(_dot(g, g))
        phase = folds[term] * (math.atan2(-axis * _dot(f, far), _dot(near, far)) - rest[term])
        energy += k[term] * (1 - math.cos(phase)) / 2
        slope = k[term] * folds[term] * math.sin(phase) / 2
        first = _scaled(-axis / (_dot(near, near) + 1e-9), near)
        last = _scaled(axis / (_dot(far, far) + 1e-9), far)
        _pull(gradient, a, b, slope, first)
        _pull(gradient, d, c, slope, last)
        _pull(gradient, c, b, slope * _dot(f, g) / axis**2, first)
        _pull(gradient, c, b, slope * _dot(h, g) / axis**2, last)
    return energy


@_compiled
def surface_kernel(points: Array, widths: Array, start: int, stop: int, pointlike: float) -> Array:
    """Return rows of S, but for their diagonal. The twin is `Conductor._kernel`.

    `points` is (3, all points), and `widths` holds each point's zeta^-2.
    """
    kernel = np.empty((stop - start, stop))
    x, y, z = points[0], points[1], points[2]
    for i in range(start, stop):
        row = kernel[i - start]
        for j in range(stop):  # this loop is kept free of branches, so that it is vectorised
            square = (x[i] - x[j]) ** 2 + (y[i] - y[j]) ** 2 + (z[i] - z[j]) ** 2
            row[j] = 1 / math.sqrt(max(square, 1e-10))
        for j in range(stop):
            width = widths[i] + widths[j]
            if row[j] ** 2 * width * pointlike**2 > 1:
                row[j] *= math.erf(1 / (row[j] * math.sqrt(width)))
    return kernel


@_compiled
def surface_potentials(points: Array, centres: Array) -> Array:
    """Return the rows of V for some points. The twin is `Conductor._potentials`."""
    rows = np.ones((len(points), 4 * len(centres) + 1))
    for i in range(len(points)):
        for atom in range(len(centres)):
            x = points[i, 0] - centres[atom, 0]
            y = points[i, 1] - centres[atom, 1]
            z = points[i, 2] - centres[atom, 2]
            inverse = 1 / math.sqrt(x * x + y * y + z * z)
            rows[i, 4 * atom] = inverse
            for axis, component in enumerate((x, y, z)):
                rows[i, 4 * atom + 1 + axis] = component * inverse**3
    return rows
