"""Real spherical harmonics up to d, and how they split about a bond axis."""

from functools import cache

import numpy as np

from ..core.arrays import Array
from ..core.derivatives import slope

# A d orbital is the quadratic form r.Q.r of a traceless tensor; these five are orthonormal.
D_TENSORS = np.array(
    [
        np.diag([-1, -1, 2]) / np.sqrt(3),
        [[0, 0, 1], [0, 0, 0], [1, 0, 0]],
        [[0, 0, 0], [0, 0, 1], [0, 1, 0]],
        np.diag([1, -1, 0]),
        [[0, 1, 0], [1, 0, 0], [0, 0, 0]],
    ]
) / np.sqrt(2)


def sigma_part(l: int, axes: Array) -> Array:
    """Each orbital's share of the sigma orbital about unit vectors (n, 3): (n, 2l + 1).

    This is the harmonic at that direction, times sqrt(4 pi / (2l + 1)).
    """
    if l == 0:
        return np.ones((len(axes), 1))
    if l == 1:
        return axes
    return np.sqrt(1.5) * np.einsum("na,iab,nb->ni", axes, D_TENSORS, axes)


def pi_part(l: int, axes: Array) -> Array:
    """Each orbital's share of the pi orbitals, as a vector across the axis: (n, 2l + 1, 3)."""
    across = np.eye(3) - axes[:, :, None] * axes[:, None, :]
    if l == 1:
        return across
    return np.sqrt(2) * np.einsum("iab,na->nib", D_TENSORS, axes) @ across


def harmonics(directions: Array) -> Array:
    """The nine normalised harmonics at unit vectors (n, 3): (n, 9)."""
    return np.hstack(
        [np.sqrt((2 * l + 1) / (4 * np.pi)) * sigma_part(l, directions) for l in range(3)]
    )


@cache
def angular_products() -> tuple[Array, Array]:
    """A grid on the sphere, (points, 3), and weight * Y_mu * Y_nu on it, (9, 9, points).

    The grid integrates polynomials of degree 9 exactly; two d orbitals and P_4 make 8.
    """
    heights, weights = np.polynomial.legendre.leggauss(5)
    z, phi = np.meshgrid(heights, np.arange(10) * np.pi / 5, indexing="ij")
    radius = np.sqrt(1 - z * z)
    points = np.stack([radius * np.cos(phi), radius * np.sin(phi), z], axis=-1).reshape(-1, 3)
    values = harmonics(points).T
    return points, values[:, None] * values * np.repeat(weights * np.pi / 5, 10)


def bond_frames(axes: Array) -> Array:
    """Right-handed frames whose third column is each unit vector, (n, 3, 3).

    Duff et al., J. Comput. Graph. Tech. 6, 1 (2017): no direction is a special case.
    """
    x, y, z = axes.T
    sign = np.copysign(1.0, z)
    a = -1 / (sign + z)
    b = x * y * a
    rows = [[1 + sign * x * x * a, b, x], [sign * b, sign + y * y * a, y], [-sign * x, -y, z]]
    return np.array(rows).transpose(2, 0, 1)


def orbital_rotations(frames: Array, size: int) -> Array:
    """The first `size` orbitals (rows) in terms of those of each frame, (n, size, size)."""
    matrices = np.zeros((len(frames), size, size), frames.dtype)
    matrices[:, 0, 0] = 1
    if size > 1:
        matrices[:, 1:4, 1:4] = frames
    if size > 4:
        turned = frames[:, None] @ D_TENSORS @ frames[:, None].swapaxes(2, 3)
        matrices[:, 4:, 4:] = np.einsum("iab,njab->nij", D_TENSORS, turned)
    return matrices


@cache
def generators() -> Array:
    """The derivatives of `orbital_rotations` for a turn about x, y and z, (3, 9, 9)."""
    turns = np.cross(np.eye(3)[:, None], np.eye(3)).swapaxes(1, 2)
    return slope(lambda frames: orbital_rotations(frames, 9), np.eye(3), turns)
