"""The axes x, y and z that the labels of an axial group refer to, by Mulliken's conventions.

    z is the principal axis, or in Cs the normal of the mirror plane.
    In Dn, Dnd and Dnh, x is the twofold axis C2' that passes through most atoms.
    In C2v, yz is the mirror plane with most atoms; in any other Cnv, xz is.
    D2 and D2h have no principal axis. There x is normal to the plane with most atoms, and z is
    the one of the other two axes that passes through more atoms.

If the numbers of atoms are equal, the molecule's extent along the axes decides.
"""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from .operations import RotationParts


class Axis(NamedTuple):
    """The axis of one operation. That of a reflection is the normal of its plane."""

    direction: Array
    #: Whether the operation is a pure rotation.
    proper: bool
    #: Of its rotation part. It is largest for the smallest angle, and so for the highest order.
    trace: float
    atoms_on_axis: int
    #: In the plane through the origin that is normal to the axis.
    atoms_in_plane: int
    #: The sum of the atoms' squared coordinates along the axis.
    extent: float


def standard_frame(points: Array, rotations: RotationParts, tolerance: float) -> Array:
    """The unit vectors x, y and z, as columns."""
    if rotations.is_identity.all():  # Ci has no axis
        return np.eye(3)
    axes = _axes(points, rotations, tolerance)
    all_twofold = (rotations.is_identity | rotations.is_twofold).all()
    if all_twofold and sum(axis.proper for axis in axes) == 3:  # D2 and D2h
        x = _normal_of_fullest_plane(axes)
        z = _axis_through_most_atoms([axis for axis in axes if abs(axis.direction @ x) <= 0.5])
    else:
        z = max(axes, key=lambda axis: (axis.trace, axis.proper)).direction
        x = _x_axis(axes, z)
    x = x - (x @ z) * z
    x /= np.linalg.norm(x)
    return np.stack([x, np.cross(z, x), z], axis=1)


def _x_axis(axes: list[Axis], z: Array) -> Array:
    """The direction of x in a group with the principal axis z."""
    perpendicular = [axis for axis in axes if abs(axis.direction @ z) < 0.1]
    if c2_prime := [axis for axis in perpendicular if axis.proper]:
        return _axis_through_most_atoms(c2_prime)
    if sigma_v := perpendicular:
        normal = _normal_of_fullest_plane(sigma_v)
        is_c2v = len(sigma_v) == 2
        return normal if is_c2v else np.cross(normal, z)
    return np.eye(3)[np.abs(z).argmin()]  # in Cs, Cn, Cnh and S2n any x will do


def _axis_through_most_atoms(axes: list[Axis]) -> Array:
    return max(axes, key=lambda axis: (axis.atoms_on_axis, axis.extent)).direction


def _normal_of_fullest_plane(axes: list[Axis]) -> Array:
    return max(axes, key=lambda axis: (axis.atoms_in_plane, -axis.extent)).direction


def _axes(points: Array, rotations: RotationParts, tolerance: float) -> list[Axis]:
    """The axes of all operations but the identity and the inversion.

    Traces and extents are rounded, so that noise does not decide between equivalent axes.
    """
    has_axis = ~rotations.is_identity
    matrices = rotations.matrices[has_axis]
    # R + R^T has the eigenvalue 2 along the axis, and 2 cos(angle) across it.
    directions = np.linalg.eigh(matrices + matrices.swapaxes(1, 2))[1][:, :, -1]
    along = points @ directions.T  # (atoms, axes)
    across_squared = (points**2).sum(axis=1, keepdims=True) - along**2

    proper, traces = rotations.proper[has_axis], rotations.traces[has_axis].round(2)
    on_axis = (across_squared < 9 * tolerance**2).sum(axis=0)
    in_plane = (np.abs(along) < 2 * tolerance).sum(axis=0)
    extents = (along**2).sum(axis=0).round(2)
    return [
        Axis(
            direction=direction,
            proper=proper[k],
            trace=traces[k],
            atoms_on_axis=on_axis[k],
            atoms_in_plane=in_plane[k],
            extent=extents[k],
        )
        for k, direction in enumerate(directions)
    ]
