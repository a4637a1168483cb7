"""Z-matrices: Cartesian positions from lengths, angles and dihedrals, and their derivatives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..engine.core.arrays import Array
from ..engine.core.errors import InputError

Warn = Callable[[str], None]

#: Three atoms count as lying in line, or nearly so, if the sine of their angle is below these.
IN_LINE, NEARLY_IN_LINE = 1e-6, 1e-2


@dataclass(frozen=True)
class ZMatrixRow:
    """Atom i, placed from the earlier atoms a, b and c. The first three rows have fewer."""

    #: a, b and c, counted from 0.
    references: tuple[int, ...] = ()
    #: The length i-a; then, in degrees, the angle i-a-b and the clockwise dihedral i-a-b-c.
    values: tuple[float, ...] = ()
    #: If +1 or -1, the last value is the angle i-a-c instead, and this is the sign of the triple
    #: product (a - i) . (a - b) x (a - c).
    side: int = 0
    #: x, y and z, if the atom is given by those instead.
    position: tuple[float, ...] | None = None
    #: Adds the row's place in its file to a message.
    says: Callable[[str], str] = str

    def error(self, message: str) -> InputError:
        return InputError(self.says(message))


def cartesian(
    rows: Sequence[ZMatrixRow],
    warn: Warn,
    plane: str = "xy",
    radians: Callable[[Array], Array] = lambda degrees: degrees * np.pi / 180,
) -> Array:
    """Return the positions, (atoms, 3), in the unit of the lengths.

    The first atom lies at the origin, the second on the positive first axis of `plane`, and the
    third on the positive side of its second axis, unless their rows have positions.
    """
    first, second = (np.eye(3)["xyz".index(axis)] for axis in plane)
    positions = np.zeros((len(rows), 3))
    for atom, row in enumerate(rows):
        if row.position is not None:
            positions[atom] = row.position
        if atom == 0 or row.position is not None:
            continue
        _check(row, atom)
        origin, *others = positions[list(row.references)]
        bonds = [_unit(other - origin, row) for other in others]
        angles = radians(np.array(row.values[1:]))
        if atom == 1:
            direction = first
        elif atom == 2:
            aside = second if abs(second @ bonds[0]) < 1 - IN_LINE else first
            aside = _unit(aside - (aside @ bonds[0]) * bonds[0], row)
            direction = np.cos(angles[0]) * bonds[0] + np.sin(angles[0]) * aside
        else:
            direction = _direction(row, bonds[0], bonds[1], angles, warn)
        positions[atom] = origin + row.values[0] * direction
    return positions


def derivatives(rows: Sequence[ZMatrixRow], positions: Array) -> Array:
    """Differentiate the positions by each length, angle and dihedral (in radians).

    The shape is (atoms, 3, 3 atoms), and the Z-matrix begins in the plane "xy". Each atom moves
    with the frame that a, b and c span.
    """
    slopes = np.zeros((len(rows), 3, 3 * len(rows)))
    for atom, row in enumerate(rows[1:], 1):
        if atom == 1:
            slopes[1, 0, 3] = 1
            continue
        a, b, c = (*row.references, row.references[0])[:3]
        length, (bend, twist) = row.values[0], np.radians([*row.values[1:], 0])[:2]
        axis, d_axis = _normalised(positions[b] - positions[a], slopes[b] - slopes[a])
        to_c = np.eye(3)[1] if atom == 2 else positions[c] - positions[a]
        d_to_c = slopes[c] - slopes[a]
        across, d_across = _normalised(
            to_c - (to_c @ axis) * axis,
            d_to_c - np.outer(axis, axis @ d_to_c + to_c @ d_axis) - (to_c @ axis) * d_axis,
        )
        frame = np.array([axis, across, np.cross(across, axis)])
        d_normal = (np.cross(d_across.T, axis) + np.cross(across, d_axis.T)).T
        sine, cosine, turn = np.sin(bend), np.cos(bend), np.array([np.cos(twist), np.sin(twist)])
        local = np.array([cosine, *sine * turn])
        slopes[atom] = slopes[a] + length * np.tensordot(local, [d_axis, d_across, d_normal], 1)
        by_angle = length * np.array([-sine, *cosine * turn])
        by_dihedral = length * np.array([0, -local[2], local[1]]) if atom > 2 else np.zeros(3)
        by_own_values = [local, by_angle, by_dihedral]
        slopes[atom, :, 3 * atom : 3 * atom + 3] = (by_own_values @ frame).T
    return slopes


def _normalised(vector: Array, slopes: Array) -> tuple[Array, Array]:
    """Return a unit vector and its derivatives, or zeros if atoms in line define none."""
    if (length := np.linalg.norm(vector)) < IN_LINE:
        return 0 * vector, 0 * slopes
    unit = vector / length
    return unit, (slopes - np.outer(unit, unit @ slopes)) / length


def _check(row: ZMatrixRow, atom: int) -> None:
    for reference in row.references:
        if not 0 <= reference < atom:
            raise row.error(
                f"Atom {atom + 1} is placed from atom {reference + 1}, but only the atoms before "
                f"it can serve, 1 to {atom}."
            )
    if len(set(row.references)) < len(row.references):
        raise row.error(f"Atom {atom + 1} is placed from {_names(row)}, which must differ.")
    if row.values[0] < 1e-8:
        raise row.error(f"A bond length must be positive, not {row.values[0]:g}.")


def _direction(row: ZMatrixRow, to_b: Array, to_c: Array, angles: Array, warn: Warn) -> Array:
    """Return the unit vector from a to the new atom, given those from a to b and to c."""
    bend, twist = angles
    cosine = to_b @ to_c
    across = to_c - cosine * to_b
    sine = np.linalg.norm(across)
    if sine < NEARLY_IN_LINE:
        if abs(np.sin(bend)) < IN_LINE:  # the new atom is on the axis, and needs no plane
            return np.cos(bend) * to_b
        if sine < IN_LINE:
            raise row.error(
                f"The {_names(row)} lie in line, so they define no plane to measure the last "
                "angle from. Refer to another atom, or to a dummy atom beside the line."
            )
        warn(row.says(f"The {_names(row)} lie nearly in line: this atom's place is unsure."))
    across = across / sine
    normal = np.cross(across, to_b)
    if row.side:
        inside = (np.cos(twist) - np.cos(bend) * cosine) / sine
        height = np.sin(bend) ** 2 - inside**2
        # A planar centre has height zero, but for the rounding of its angles.
        if height < -1e-6:
            raise row.error(
                f"No direction makes both angles, {row.values[1]:g} and {row.values[2]:g} degrees, "
                f"with two bonds that are {np.degrees(np.arctan2(sine, cosine)):.2f} degrees apart."
            )
        outside = row.side * np.sqrt(max(height, 0.0))
    else:
        inside, outside = np.sin(bend) * np.cos(twist), np.sin(bend) * np.sin(twist)
    return _unit(np.cos(bend) * to_b + inside * across + outside * normal, row)


def _unit(vector: Array, row: ZMatrixRow) -> Array:
    if (length := np.linalg.norm(vector)) < 1e-9:
        raise row.error(f"Two of the {_names(row)} lie at one point and define no angle.")
    return vector / length


def _names(row: ZMatrixRow) -> str:
    return "atoms " + ", ".join(str(reference + 1) for reference in row.references)
