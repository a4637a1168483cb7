"""Internal coordinates and their derivatives (Wilson, Decius and Cross, Molecular Vibrations).

`lengths`, `cosines`, `dihedrals` and `pyramids` take the positions of many coordinates' atoms, as
(atoms of one coordinate, 3, coordinates). They return the values, and the derivatives in the shape
of the positions. `InternalCoordinates` is a redundant set for a whole molecule.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy
from ase import Atoms
from ase.data import covalent_radii

from ..engine.core.arrays import Array, Indices
from ..engine.core.derivatives import slope

#: Guessed force constants of a single bond, an angle, a torsion, a pyramid's height, and a contact,
#: in eV and Angstrom. They are in the spirit of Lindh et al., Chem. Phys. Lett. 241, 423 (1995).
STRETCH, BEND, TWIST, PYRAMID, CONTACT = 30.0, 4.2, 0.06, 0.6, 0.5
#: Atoms are bonded, or in contact, within this much more than their covalent radii.
BONDED, TOUCHING = 0.45, 2.0
#: The distances over which Pauling's bond order, and a contact's constant, fall by a factor of e.
ORDER_DECAY, CONTACT_DECAY = 0.3, 0.4
#: An angle with a smaller cosine, so of over 150 degrees, counts as straight.
STRAIGHT = -0.87


def points_of(positions: Array, chains: Indices) -> Array:
    """Arrange the positions of chains of atoms, (chains, atoms), as the functions here need."""
    return positions[chains].transpose(1, 2, 0)


def lengths(points: Array) -> tuple[Array, Array]:
    """Distances between two atoms."""
    arm = points[1] - points[0]
    length = np.sqrt(_dot(arm, arm))
    return length, np.array([-arm, arm]) / length


def cosines(points: Array) -> tuple[Array, Array]:
    """Cosines of the angle at the second of three atoms."""
    u, v = points[0] - points[1], points[2] - points[1]
    uu, vv = _dot(u, u), _dot(v, v)
    norm = 1 / np.sqrt(uu * vv)
    cosine = _dot(u, v) * norm
    first, last = v * norm - u * (cosine / uu), u * norm - v * (cosine / vv)
    return cosine, np.array([first, -first - last, last])


def dihedrals(points: Array) -> tuple[Array, Array]:
    """Dihedral angles in radians. Blondel and Karplus, J. Comput. Chem. 17, 1132 (1996)."""
    f, g, h = points[0] - points[1], points[1] - points[2], points[3] - points[2]
    a, b, gg = _cross(f, g), _cross(h, g), _dot(g, g)
    axis = np.sqrt(gg)
    angle = np.arctan2(*_sine_and_cosine(f, a, b, axis))
    first, last = a * (-axis / (_dot(a, a) + 1e-9)), b * (axis / (_dot(b, b) + 1e-9))
    shear = (first * _dot(f, g) + last * _dot(h, g)) / gg
    return angle, np.array([first, -first - shear, shear - last, last])


def pyramids(points: Array) -> tuple[Array, Array]:
    """Triple products of the unit vectors from the first atom to three others: 0 if it is flat."""
    arms = points[1:] - points[0]
    reaches = np.sqrt((arms * arms).sum(axis=1, keepdims=True))
    u, v, w = units = arms / reaches
    normals = np.array([_cross(v, w), _cross(w, u), _cross(u, v)])
    product = _dot(u, normals[0])
    slopes = (normals - product * units) / reaches
    return product, np.array([-slopes.sum(axis=0), *slopes])


def dihedral_angles(positions: Array, chains: Any) -> Array:
    """Return the dihedral of each chain of four atoms, from 0 to 2 pi."""
    return dihedrals(points_of(positions, np.asarray(chains)))[0] % (2 * np.pi)


class _Group(NamedTuple):
    """Redundant coordinates of one form, such as all the angles."""

    #: The atoms that each depends on, (coordinates, 2 to 4).
    chains: Indices
    constants: Array
    #: Takes the points, and returns one or more components of each coordinate.
    formula: Callable[[Array], Any]

    def values(self, points: Array) -> Array:
        return np.sqrt(self.constants) * np.array(self.formula(points))


class InternalCoordinates:
    """Redundant coordinates u, each scaled by the square root of a guessed force constant.

    In them the guessed Hessian is the unit matrix, and in Cartesian coordinates it is J^T J, with
    J = du/dR. They follow the bonds of the first geometry, and stay smooth wherever the atoms go.
    """

    def __init__(self, atoms: Atoms) -> None:
        positions, radii = atoms.positions, covalent_radii[atoms.numbers]
        excess = scipy.spatial.distance.cdist(positions, positions) - radii[:, None] - radii
        np.fill_diagonal(excess, np.inf)
        bonded = excess < BONDED
        order = np.exp(-np.maximum(excess, -0.35) / ORDER_DECAY)
        bonds = np.argwhere(bonded)
        angles = _extended(bonds, bonded)
        torsions = _extended(angles, bonded)

        touching = (excess < TOUCHING) & ~bonded
        touching[angles[:, 0], angles[:, -1]] = touching[torsions[:, 0], torsions[:, -1]] = False
        bonds, angles, torsions, contacts = (
            c[c[:, 0] < c[:, -1]] for c in (bonds, angles, torsions, np.argwhere(touching))
        )
        centres = np.flatnonzero(bonded.sum(axis=1) == 3)
        pyramids = np.column_stack([centres, np.nonzero(bonded[centres])[1].reshape(-1, 3)])
        closeness = np.exp(-(excess[*contacts.T] - BONDED) / CONTACT_DECAY)
        straight = angles[cosines(points_of(positions, angles))[0] < STRAIGHT]
        groups = [
            _Group(bonds, STRETCH * order[*bonds.T], lambda points: lengths(points)[:1]),
            _Group(contacts, CONTACT * closeness, lambda points: lengths(points)[:1]),
            _Group(angles, np.full(len(angles), BEND), lambda points: cosines(points)[:1]),
            _Group(straight, np.full(len(straight), BEND), _kink),
            _Group(torsions, TWIST * order[*torsions.T[1:3]] ** 4, _damped_dihedral),
            _Group(pyramids, np.full(len(pyramids), PYRAMID), _pyramid_volume),
        ]
        self._groups = [group for group in groups if len(group.chains)]

    def values(self, positions: Array) -> Array:
        parts = [group.values(points_of(positions, group.chains)).ravel() for group in self._groups]
        return np.concatenate([np.zeros(0), *parts])

    def jacobian(self, positions: Array) -> Any:
        """Return du/dR as a sparse matrix, (coordinates, 3 atoms)."""
        blocks = [scipy.sparse.csr_array((0, positions.size))]
        for group in self._groups:
            size = 3 * group.chains.shape[1]
            steps = np.eye(size).reshape(-1, 3, size, 1)
            points = points_of(positions, group.chains)[:, :, None]
            rows = slope(group.values, points, steps).transpose(0, 2, 1)
            places = (3 * group.chains[:, :, None] + np.arange(3)).reshape(-1, size)
            columns = np.broadcast_to(places, rows.shape).ravel()
            starts = np.arange(0, rows.size + 1, size)
            shape = (len(starts) - 1, positions.size)
            blocks.append(scipy.sparse.csr_array((rows.ravel(), columns, starts), shape))
        return scipy.sparse.vstack(blocks, format="csr")


def model_hessian(atoms: Atoms) -> Array:
    """Guess the Cartesian Hessian in eV/Angstrom^2, with some stiffness against any motion."""
    jacobian = InternalCoordinates(atoms).jacobian(atoms.positions)
    return (jacobian.T @ jacobian).toarray() + 0.05 * np.eye(3 * len(atoms))


def _extended(chains: Indices, bonded: Array) -> Indices:
    """Lengthen each chain of bonded atoms by one atom, in every possible way."""
    which, last = np.nonzero(bonded[chains[:, -1]])
    longer = np.column_stack([chains[which], last])
    return longer[(longer[:, :-1] != longer[:, -1:]).all(axis=1)]


def _kink(points: Array) -> Array:
    """The bend of a straight angle as a vector, since its cosine does not change to first order."""
    return (_unit(points[0] - points[1]) + _unit(points[2] - points[1])) / 2


def _damped_dihedral(points: Array) -> Array:
    """The sine and cosine of a dihedral, damped to zero beside a straight angle."""
    f, g, h = (_unit(points[a] - points[b]) for a, b in ((0, 1), (1, 2), (3, 2)))
    sine, cosine = _sine_and_cosine(f, _cross(f, g), _cross(h, g), 1.0)
    return np.array([sine, cosine]) / np.sqrt(sine**2 + cosine**2 + 0.01)


def _pyramid_volume(points: Array) -> list[Array]:
    """The triple product of the directions from the first atom to the other three."""
    first, second, third = map(_unit, points[1:] - points[0])
    return [_dot(first, _cross(second, third))]


def _sine_and_cosine(f: Array, a: Array, b: Array, axis: Array | float) -> tuple[Array, Array]:
    """A dihedral's sine and cosine, times the lengths of the normals a and b of its planes."""
    return -axis * _dot(f, b), _dot(a, b)


def _unit(vector: Array) -> Array:
    return vector / np.sqrt(_dot(vector, vector))


def _dot(a: Array, b: Array) -> Array:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _cross(a: Array, b: Array) -> Array:
    return np.array(
        [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
    )
