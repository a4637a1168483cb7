"""From internal to Cartesian coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ..engine.core.arrays import Array
from .text import Line, Warn

#: Three atoms count as lying in line, or nearly so, if the sine of their angle is below these.
IN_LINE, NEARLY_IN_LINE = 1e-6, 1e-2


@dataclass(frozen=True)
class Row:
    """Atom i, placed from the earlier atoms a, b and c. The first three rows have fewer."""

    line: Line
    #: a, b and c, counted from 0.
    references: tuple[int, ...]
    #: The length i-a; then, in degrees, the angle i-a-b and the clockwise dihedral i-a-b-c.
    values: tuple[float, ...]
    #: If +1 or -1, the last value is the angle i-a-c instead, and this is the sign of the triple
    #: product (a - i) . (a - b) x (a - c).
    side: int = 0
    #: x, y and z of an atom that is given by them, and has no references and no values.
    position: tuple[float, ...] | None = None


def cartesian(rows: Sequence[Row], warn: Warn, plane: str = "xy", pi: float = np.pi) -> Array:
    """Positions, (atoms, 3), in the unit of the lengths.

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
        angles = np.array(row.values[1:]) * pi / 180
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


def placed(row: Row, earlier: Array, warn: Warn) -> Array:
    """The position of one more atom. A second lies along x, and a third towards y."""
    _check(row, len(earlier))
    origin, *others = earlier[list(row.references)]
    bonds = [_unit(other - origin, row) for other in others]
    angles, (along_x, along_y, _) = np.radians(row.values[1:]), np.eye(3)
    if len(bonds) == 2:
        direction = _direction(row, bonds[0], bonds[1], angles, warn)
    elif bonds:
        direction = np.cos(angles[0]) * bonds[0] + np.sin(angles[0]) * along_y
    else:
        direction = along_x
    return origin + row.values[0] * direction


def derivatives(rows: Sequence[Row], positions: Array) -> Array:
    """Of the positions in the plane "xy" by each length, angle and dihedral (in radians).

    The shape is (atoms, 3, 3 atoms). Each atom moves with the frame that a, b and c span.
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
        own = [local, by_angle, by_dihedral]
        slopes[atom, :, 3 * atom : 3 * atom + 3] = (own @ frame).T
    return slopes


def _normalised(vector: Array, slopes: Array) -> tuple[Array, Array]:
    """A unit vector and its derivatives; zeros where atoms in line define none."""
    if (length := np.linalg.norm(vector)) < IN_LINE:
        return 0 * vector, 0 * slopes
    unit = vector / length
    return unit, (slopes - np.outer(unit, unit @ slopes)) / length


def check_apart(
    lines: Sequence[Line],
    positions: Array,
    limit: float,
    advice: str = "",
    exempt: Sequence[int] = (),
) -> None:
    """Refuse two atoms within `limit` Angstrom, by their lines, unless both are exempt."""
    pairs = scipy.spatial.KDTree(positions).query_pairs(limit)
    if close := [(a, b) for a, b in pairs if not (a in exempt and b in exempt)]:
        a, b = min(close)
        raise lines[b].error(
            f"This atom is only {np.linalg.norm(positions[a] - positions[b]):.3f} Angstrom from "
            f"the one in line {lines[a].number}.{advice}"
        )


def _check(row: Row, atom: int) -> None:
    for reference in row.references:
        if not 0 <= reference < atom:
            raise row.line.error(
                f"Atom {atom + 1} is placed from atom {reference + 1}, but only the atoms before "
                f"it can serve, 1 to {atom}."
            )
    if len(set(row.references)) < len(row.references):
        raise row.line.error(f"Atom {atom + 1} is placed from {_names(row)}, which must differ.")
    if row.values[0] < 1e-8:
        raise row.line.error(f"A bond length must be positive, not {row.values[0]:g}.")


def _direction(row: Row, to_b: Array, to_c: Array, angles: Array, warn: Warn) -> Array:
    """The unit vector from a to the new atom, given those from a to b and to c."""
    bend, twist = angles
    cosine = to_b @ to_c
    across = to_c - cosine * to_b
    sine = np.linalg.norm(across)
    if sine < NEARLY_IN_LINE:
        if abs(np.sin(bend)) < IN_LINE:  # the new atom is on the axis, and needs no plane
            return np.cos(bend) * to_b
        if sine < IN_LINE:
            raise row.line.error(
                f"The {_names(row)} lie in line, so they define no plane to measure the last "
                "angle from. Refer to another atom, or to a dummy atom beside the line."
            )
        warn(row.line.says(f"The {_names(row)} lie nearly in line: this atom's place is unsure."))
    across = across / sine
    normal = np.cross(across, to_b)
    if row.side:
        inside = (np.cos(twist) - np.cos(bend) * cosine) / sine
        height = np.sin(bend) ** 2 - inside**2
        # A planar centre has height zero, but for the rounding of its angles.
        if height < -1e-6:
            raise row.line.error(
                f"No direction makes both angles, {row.values[1]:g} and {row.values[2]:g} degrees, "
                f"with two bonds that are {np.degrees(np.arctan2(sine, cosine)):.2f} degrees apart."
            )
        outside = row.side * np.sqrt(max(height, 0.0))
    else:
        inside, outside = np.sin(bend) * np.cos(twist), np.sin(bend) * np.sin(twist)
    return _unit(np.cos(bend) * to_b + inside * across + outside * normal, row)


def _unit(vector: Array, row: Row) -> Array:
    if (length := np.linalg.norm(vector)) < 1e-9:
        raise row.line.error(f"Two of the {_names(row)} lie at one point and define no angle.")
    return vector / length


def _names(row: Row) -> str:
    return "atoms " + ", ".join(str(reference + 1) for reference in row.references)
