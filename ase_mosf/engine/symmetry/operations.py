"""Finding the rotations and reflections that map a set of labelled points onto itself."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Array, Indices
from ..integrals.harmonics import bond_frames

#: An axis of infinite order is sampled at this many angles, enough for d to d excitations.
LINEAR_ORDER = 12


class Operation(NamedTuple):
    """Point k, times the matrix, lands on point images[k]."""

    matrix: Array
    images: Indices


class RotationParts(NamedTuple):
    """Each operation of a group as a rotation R, or as R followed by the inversion: -R."""

    #: R, (operations, 3, 3).
    matrices: Array
    #: Whether the operation is R itself.
    proper: Array
    #: tr R = 1 + 2 cos(angle).
    traces: Array

    @classmethod
    def of(cls, operations: Array) -> "RotationParts":
        proper = np.linalg.det(operations) > 0
        matrices = operations * np.where(proper, 1, -1)[:, None, None]
        return cls(matrices, proper, np.trace(matrices, axis1=1, axis2=2))

    @property
    def is_identity(self) -> Array:
        return self.traces > 2.99

    @property
    def is_twofold(self) -> Array:
        return self.traces < -0.99

    @property
    def is_threefold(self) -> Array:
        return np.abs(self.traces) < 0.01


def find_operations(
    points: Array, labels: Indices, tolerance: float
) -> tuple[list[Operation], bool]:
    """All operations about the origin, and whether the points lie on one line.

    An operation is fixed by the images of two points that are not in line with the origin, so
    only the possible images of two well-chosen ones are tried.
    """
    radii = np.linalg.norm(points, axis=1)
    alike = (labels[:, None] == labels) & (np.abs(radii[:, None] - radii) < tolerance)
    rarity = alike.sum(axis=1)
    a = _best(radii, rarity)
    axis = points[a] / radii[a] if radii[a] > tolerance else np.array([0.0, 0.0, 1.0])
    off_axis = np.linalg.norm(points - np.outer(points @ axis, axis), axis=1)
    if linear := bool(off_axis.max() < tolerance):
        candidates = _about_a_line(axis)
    else:
        b = _best(off_axis, rarity)
        c, d = np.meshgrid(np.flatnonzero(alike[a]), np.flatnonzero(alike[b]))
        span = np.linalg.norm(points[a] - points[b])
        fits = np.abs(np.linalg.norm(points[c] - points[d], axis=-1) - span) < 2 * tolerance
        fits &= c != d
        frames = _frames(points[[a, *c[fits]]], points[[b, *d[fits]]])
        candidates = np.vstack([frames[1:] @ frames[0].T, frames[1:] * [1, 1, -1] @ frames[0].T])

    first, second = np.nonzero(alike)
    starts, operations = np.cumsum(rarity) - rarity, []
    for matrix in candidates:
        misses = np.linalg.norm(points[first] @ matrix.T - points[second], axis=1)
        least = np.minimum.reduceat(misses, starts)
        if least.max() < 3 * tolerance:  # the two points' own errors tilt the matrix
            images = second[np.lexsort((misses, first))[starts]]
            fitted = matrix if linear else _fitted(points, images, np.linalg.det(matrix))
            if np.linalg.norm(points @ fitted.T - points[images], axis=1).max() < 2 * tolerance:
                operations.append(Operation(fitted, images))
    return operations, linear


def is_group(operations: list[Operation]) -> bool:
    """Near the tolerance, an operation may pass although its square does not."""
    matrices = np.array([operation.matrix for operation in operations])
    products = (matrices[:, None] @ matrices).reshape(-1, 9)
    return bool(((products @ matrices.reshape(-1, 9).T).max(axis=1) > 2.99).all())


def _best(distances: Array, rarity: Indices) -> int:
    """The point with the fewest of its like, among those that are far out."""
    return int(np.where(distances >= distances.max() / 2, rarity, np.inf).argmin())


def _frames(first: Array, second: Array) -> Array:
    """Orthonormal columns: along the first vector, then in the plane of both, then normal."""
    x = first / np.linalg.norm(first, axis=1, keepdims=True)
    y = second - (second * x).sum(axis=1, keepdims=True) * x
    y /= np.linalg.norm(y, axis=1, keepdims=True) + 1e-300
    return np.stack([x, y, np.cross(x, y)], axis=2)


def _about_a_line(axis: Array) -> Array:
    angles = 2 * np.pi * np.arange(LINEAR_ORDER) / LINEAR_ORDER
    (frame,) = bond_frames(axis[None])
    local = [
        [[c, -s * flip, 0], [s, c * flip, 0], [0, 0, end]]
        for c, s in zip(np.cos(angles), np.sin(angles), strict=True)
        for flip in (1, -1)
        for end in (1, -1)
    ]
    return frame @ np.array(local) @ frame.T


def _fitted(points: Array, images: Indices, determinant: float) -> Array:
    """The orthogonal matrix with this determinant that maps the points best (Kabsch)."""
    u, _, v = np.linalg.svd(points[images].T @ points)
    u[:, 2] *= np.sign(determinant * np.linalg.det(u @ v))
    return u @ v
