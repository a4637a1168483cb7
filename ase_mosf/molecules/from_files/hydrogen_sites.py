"""Where the hydrogens belong that a 3D structure lacks. No other atom moves."""

import numpy as np
from ase.data import covalent_radii

from ...engine.core.arrays import Array
from ...formats.structures.connection_table import ConnectionTable
from ...geometry.graph import unit

#: Bond lengths to hydrogen, in Angstrom. For other elements it is the sum of the covalent radii.
LENGTHS = {"C": 1.09, "N": 1.01, "O": 0.97, "B": 1.19, "S": 1.34}
TETRAHEDRAL = 109.47


def hydrogen_sites(table: ConnectionTable, missing: dict[int, int]) -> list[Array]:
    """Return the positions, in the order of the atoms that carry them, each group at its best."""
    choices = {atom: _choices(table, atom, count) for atom, count in missing.items()}
    placed: dict[int, Array] = {}
    for atom in sorted(choices, key=lambda atom: len(choices[atom])):
        hydrogens = np.concatenate([np.empty((0, 3)), *placed.values()])
        strains = [_strain(table, atom, choice, hydrogens) for choice in choices[atom]]
        placed[atom] = choices[atom][int(np.argmin(strains))]
    return [position for atom in sorted(placed) for position in placed[atom]]


def _choices(table: ConnectionTable, atom: int, count: int) -> list[Array]:
    """Return the sets of positions that the atom's hybridisation allows."""
    neighbours = table.neighbours[atom]
    arms = unit(table.positions[neighbours] - table.positions[atom])
    trigonal = _is_trigonal(table, atom, len(neighbours) + count)
    if not neighbours:
        first = np.array([0.0, 0.0, 1.0])
        rest = _cone(first, _normal_to(first), TETRAHEDRAL, [0, 120, 240])
        directions = [np.vstack([first, rest])[:count]]
    elif len(neighbours) == 1:
        directions = _on_terminal_atom(table, atom, count, trigonal)
    elif len(neighbours) == 2:
        outward = _normal_to(unit(arms[0] - arms[1]), -arms.sum(axis=0))
        normal = _normal_to(outward, np.cross(arms[0], arms[1]))
        pair = _cone(outward, normal, TETRAHEDRAL / 2, [0, 180])
        if trigonal:
            directions = [outward[None]]
        elif count == 1:
            directions = [pair[:1], pair[1:]]
        else:
            directions = [pair]
    else:
        normal = unit(np.cross(arms[1] - arms[0], arms[2] - arms[0]))
        directions = [normal[None], -normal[None]]
    length = LENGTHS.get(table.symbols[atom], covalent_radii[table.numbers[atom]] + 0.31)
    return [table.positions[atom] + length * choice for choice in directions]


def _is_trigonal(table: ConnectionTable, atom: int, coordination: int) -> bool:
    symbol = table.symbols[atom]
    if coordination > 3:
        return False
    if table.is_unsaturated(atom) or symbol in ("B", "C"):
        return True
    return symbol == "N" and table.is_beside_pi_bond(atom)


def _on_terminal_atom(table: ConnectionTable, atom: int, count: int, trigonal: bool) -> list[Array]:
    """Return the choices of directions: staggered, or in the plane of a pi system."""
    ((bond, neighbour, _, _, axis),) = table.links[atom]
    if table.orders[bond] == 3:
        return [-axis[None]]
    conjugated = table.is_beside_pi_bond(atom)
    if trigonal or (conjugated and count == 1):
        torsions = [[180], [0]] if count == 1 else [[180, 0]]
    else:
        starts = range(180, 540, 60 if conjugated else 120)
        torsions = [[start + 120 * k for k in range(count)] for start in starts]
    angle = 120 if trigonal else TETRAHEDRAL
    if table.symbols[atom] in ("P", "S", "As", "Se", "Te"):
        angle = 96
    reference = _torsion_origin(table, atom, neighbour, axis)
    return [_cone(axis, reference, angle, choice) for choice in torsions]


def _torsion_origin(table: ConnectionTable, atom: int, neighbour: int, axis: Array) -> Array:
    """Point towards the first substituent off the axis, turned by 90 degrees per cumulated bond."""
    for turns in range(len(table)):
        links = table.links[neighbour]
        onward = [
            link for link in links if link.atom != atom and not table.touches_metal[link.bond]
        ]
        if not onward:
            break
        beyond = max(onward, key=lambda link: table.orders[link.bond])
        if abs(beyond.direction @ axis) < 0.97:
            origin = _normal_to(axis, beyond.direction)
            return np.cross(axis, origin) if turns % 2 else origin
        atom, neighbour = neighbour, beyond.atom
    return _normal_to(axis)


def _normal_to(axis: Array, towards: Array | None = None) -> Array:
    """Return a unit vector at right angles to the axis: the nearest to `towards`, or else any."""
    if towards is None or np.linalg.norm(np.cross(axis, towards)) < 1e-6:
        towards = np.eye(3)[np.argmin(np.abs(axis))]
    return unit(towards - (towards @ axis) * axis)


def _cone(axis: Array, origin: Array, angle: float, torsions: list[int]) -> Array:
    """Return unit vectors at an angle to the axis, turned about it from `origin`, in degrees."""
    theta, phi = np.radians(angle), np.radians(torsions)[:, None]
    around = np.cos(phi) * origin + np.sin(phi) * np.cross(axis, origin)
    return np.cos(theta) * axis + np.sin(theta) * around


def _strain(table: ConnectionTable, atom: int, choice: Array, hydrogens: Array) -> float:
    """Score a choice by its crowding, less the hydrogen bonds that an OH or NH would form."""
    others = np.flatnonzero(np.linalg.norm(table.positions - table.positions[atom], axis=1) < 5)
    others = others[others != atom]
    is_donor = table.symbols[atom] in ("N", "O")
    accepts = [is_donor and _is_acceptor(table, other) for other in others]
    accepts += [False for _ in hydrogens]
    places = np.vstack([table.positions[others], hydrogens])
    distances = np.linalg.norm(choice[:, None] - places, axis=2).clip(0.1)
    crowding = (2 / distances) ** 6
    return float(np.where(accepts, (1.3 / distances) ** 12 - crowding, crowding).sum())


def _is_acceptor(table: ConnectionTable, atom: int) -> bool:
    symbol = table.symbols[atom]
    is_imine = symbol == "N" and table.is_unsaturated(atom) and table.degrees[atom] < 3
    return symbol == "O" or is_imine
