"""A guess of the Hessian from bonds, angles and torsions, which spares an optimiser most steps.

In the spirit of Lindh et al., Chem. Phys. Lett. 241, 423 (1995). Units are eV and Angstrom.
"""

from collections.abc import Callable

import numpy as np
from ase import Atoms
from ase.data import covalent_radii

from ..engine.core.arrays import Array, Indices
from ..engine.core.derivatives import slope

#: Force constants of a single bond, an angle, a torsion, and of any motion at all.
STRETCH, BEND, TWIST, FLOOR = 30.0, 3.5, 0.12, 0.05


def model_hessian(atoms: Atoms) -> Array:
    """sum k (dq/dR) (dq/dR)^T over internal coordinates q, (3 atoms, 3 atoms)."""
    positions, radii = atoms.positions, covalent_radii[atoms.numbers]
    excess = np.linalg.norm(positions[:, None] - positions, axis=2) - radii[:, None] - radii
    bonded = (excess < 0.45) & ~np.eye(len(atoms), dtype=bool)
    order = np.exp(-np.maximum(excess, -0.35) / 0.3)  # Pauling's bond order
    bonds = np.argwhere(bonded)
    angles = _extended(bonds, bonded)
    torsions = _extended(angles, bonded)
    bonds, angles, torsions = (c[c[:, 0] < c[:, -1]] for c in (bonds, angles, torsions))

    hessian = FLOOR * np.eye(3 * len(atoms))
    _add(hessian, positions, bonds, STRETCH * order[*bonds.T], _length)
    _add(hessian, positions, angles, BEND * np.ones(len(angles)), _opening)
    _add(hessian, positions, torsions, TWIST * order[*torsions.T[1:3]] ** 3, _twist)
    return hessian


def _extended(chains: Indices, bonded: Array) -> Indices:
    """Each chain of bonded atoms with one more atom at its end."""
    which, last = np.nonzero(bonded[chains[:, -1]])
    longer = np.column_stack([chains[which], last])
    return longer[(longer[:, :-1] != longer[:, -1:]).all(axis=1)]


def _add(
    hessian: Array,
    positions: Array,
    chains: Indices,
    constants: Array,
    coordinates: Callable[[Array], Array],
) -> None:
    size = 3 * chains.shape[1]
    steps = np.eye(size).reshape(size, 1, -1, 3)
    rows = slope(lambda points: coordinates(np.diff(points, axis=-2)), positions[chains], steps)
    places = (3 * chains[:, :, None] + np.arange(3)).reshape(len(chains), size)
    blocks = np.einsum("icq,jcq,c->cij", rows, rows, constants)
    np.add.at(hessian, (places[:, :, None], places[:, None]), blocks)


def _length(bonds: Array) -> Array:
    return np.sqrt((bonds * bonds).sum(axis=-1))


def _opening(bonds: Array) -> Array:
    """The angle's cosine, and for a straight angle, where that stands still, the kink itself."""
    first, second = np.moveaxis(bonds / _length(bonds)[..., None], -2, 0)
    cosine = (first * second).sum(axis=-1, keepdims=True)
    return np.concatenate([1.1 * cosine, (second - first) * (cosine.real > 0.95) / 2], axis=-1)


def _twist(bonds: Array) -> Array:
    """Sine and cosine of the torsion, damped to nothing beside a straight angle."""
    first, middle, last = np.moveaxis(bonds / _length(bonds)[..., None], -2, 0)
    left, right = np.cross(first, middle), np.cross(middle, last)
    parts = np.stack([(left * right).sum(axis=-1), (first * right).sum(axis=-1)], axis=-1)
    return parts / np.sqrt((parts * parts).sum(axis=-1, keepdims=True) + 0.01)
