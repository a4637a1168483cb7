"""Redundant internal coordinates, each times the root of a guessed force constant.

In these coordinates u the guessed Hessian is the unit matrix, and in Cartesian ones it is J^T J,
with J = du/dR. The constants are in the spirit of Lindh et al., Chem. Phys. Lett. 241, 423 (1995).
Units are eV and Angstrom.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy
from ase import Atoms
from ase.data import covalent_radii

from ..engine.core.arrays import Array, Indices, cross
from ..engine.core.derivatives import slope

#: Force constants of a single bond, an angle, a torsion, a pyramid's height, and a contact.
STRETCH, BEND, TWIST, PYRAMID, CONTACT = 30.0, 4.2, 0.06, 0.6, 0.5
#: Atoms are bonded, or in contact, within so much more than their covalent radii.
BONDED, TOUCHING = 0.45, 2.0
#: Pauling's bond order falls by a factor e over this distance, and a contact's constant over that.
ORDER_DECAY, CONTACT_DECAY = 0.3, 0.4
#: An angle of over 150 degrees counts as straight.
STRAIGHT = 0.87


class Kind(NamedTuple):
    """Coordinates of one kind."""

    #: The atoms that each depends on, (coordinates, 2 to 4).
    chains: Indices
    constants: Array
    #: From the vectors along the chains to (coordinates, components).
    formula: Callable[[Array], Array]

    def values(self, points: Array) -> Array:
        return np.sqrt(self.constants)[:, None] * self.formula(np.diff(points, axis=-2))


class InternalCoordinates:
    """Those of the bonds that the atoms have at first. They stay smooth wherever the atoms go."""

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
        straight = angles[_cosine(np.diff(positions[angles], axis=1))[:, 0] > STRAIGHT]
        kinds = [
            Kind(bonds, STRETCH * order[*bonds.T], _length),
            Kind(contacts, CONTACT * closeness, _length),
            Kind(angles, np.full(len(angles), BEND), _cosine),
            Kind(straight, np.full(len(straight), BEND), _kink),
            Kind(torsions, TWIST * order[*torsions.T[1:3]] ** 4, _twist),
            Kind(pyramids, np.full(len(pyramids), PYRAMID), _height),
        ]
        self._kinds = [kind for kind in kinds if len(kind.chains)]

    def values(self, positions: Array) -> Array:
        parts = [kind.values(positions[kind.chains]).ravel() for kind in self._kinds]
        return np.concatenate([np.zeros(0), *parts])

    def jacobian(self, positions: Array) -> Any:
        """du/dR as a sparse matrix, (coordinates, 3 atoms)."""
        blocks = [scipy.sparse.csr_array((0, positions.size))]
        for kind in self._kinds:
            size = 3 * kind.chains.shape[1]
            steps = np.eye(size).reshape(size, 1, -1, 3)
            rows = slope(kind.values, positions[kind.chains], steps).transpose(1, 2, 0)
            places = (3 * kind.chains[:, :, None] + np.arange(3)).reshape(-1, 1, size)
            columns = np.broadcast_to(places, rows.shape).ravel()
            starts = np.arange(0, rows.size + 1, size)
            shape = (len(starts) - 1, positions.size)
            blocks.append(scipy.sparse.csr_array((rows.ravel(), columns, starts), shape))
        return scipy.sparse.vstack(blocks, format="csr")


def model_hessian(atoms: Atoms) -> Array:
    """For optimisers that take straight steps, to which any motion at all is somewhat stiff."""
    jacobian = InternalCoordinates(atoms).jacobian(atoms.positions)
    return (jacobian.T @ jacobian).toarray() + 0.05 * np.eye(3 * len(atoms))


def _extended(chains: Indices, bonded: Array) -> Indices:
    """Each chain of bonded atoms with one more atom at its end."""
    which, last = np.nonzero(bonded[chains[:, -1]])
    longer = np.column_stack([chains[which], last])
    return longer[(longer[:, :-1] != longer[:, -1:]).all(axis=1)]


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("...k,...k", a, b)[..., None]


def _length(bonds: Array) -> Array:
    return np.sqrt(_dot(bonds, bonds))[..., 0]


def _directions(bonds: Array) -> Array:
    return np.moveaxis(bonds * (1 / _length(bonds))[..., None], -2, 0)


def _cosine(bonds: Array) -> Array:
    return _dot(*_directions(bonds))


def _kink(bonds: Array) -> Array:
    """For a straight angle, whose cosine stands still."""
    first, second = _directions(bonds)
    return (second - first) / 2


def _twist(bonds: Array) -> Array:
    """Sine and cosine of the torsion, damped to nothing beside a straight angle."""
    first, middle, last = _directions(bonds)
    left, right = cross(first, middle), cross(middle, last)
    parts = np.concatenate([_dot(left, right), _dot(first, right)], axis=-1)
    return parts / np.sqrt(_dot(parts, parts) + 0.01)


def _height(bonds: Array) -> Array:
    """The volume between the three bonds of the chain's first atom."""
    first, second, third = _directions(np.cumsum(bonds, axis=-2))
    return _dot(first, cross(second, third))
