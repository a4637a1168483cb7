"""Internal coordinates and their derivatives. Wilson, Decius and Cross, Molecular Vibrations.

Each function takes the positions of its atoms, (atoms of one coordinate, 3, coordinates), and
gives the values, and derivatives in the shape of the positions.
"""

import numpy as np

from ..engine.core.arrays import Array


def lengths(points: Array) -> tuple[Array, Array]:
    arm = points[1] - points[0]
    length = np.sqrt(_dot(arm, arm))
    return length, np.array([-arm, arm]) / length


def cosines(points: Array) -> tuple[Array, Array]:
    """Of the angle at the second of three atoms."""
    u, v = points[0] - points[1], points[2] - points[1]
    uu, vv = _dot(u, u), _dot(v, v)
    norm = 1 / np.sqrt(uu * vv)
    cosine = _dot(u, v) * norm
    first, last = v * norm - u * (cosine / uu), u * norm - v * (cosine / vv)
    return cosine, np.array([first, -first - last, last])


def dihedrals(points: Array) -> tuple[Array, Array]:
    """In radians. The derivatives are Blondel and Karplus's, J. Comput. Chem. 17, 1132 (1996)."""
    f, g, h = points[0] - points[1], points[1] - points[2], points[3] - points[2]
    a, b, gg = _cross(f, g), _cross(h, g), _dot(g, g)
    axis = np.sqrt(gg)
    angle = np.arctan2(-axis * _dot(f, b), _dot(a, b))
    first, last = a * (-axis / (_dot(a, a) + 1e-9)), b * (axis / (_dot(b, b) + 1e-9))
    shear = (first * _dot(f, g) + last * _dot(h, g)) / gg
    return angle, np.array([first, -first - shear, shear - last, last])


def _dot(a: Array, b: Array) -> Array:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _cross(a: Array, b: Array) -> Array:
    return np.array(
        [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
    )
