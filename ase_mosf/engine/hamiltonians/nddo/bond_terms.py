"""Force-field corrections for groups that a method gets wrong, in kcal/mol and Angstrom.

Each switches on when a bond forms, so the energy has a step there, as it does in MOPAC.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...core.arrays import Array, Indices
from ...core.derivatives import slope
from ...core.elements import SYMBOLS
from ...parameters import load

#: Atoms are bonded within 1.1 times the sum of their covalent radii, or within these factors.
BOND_FACTORS = {(1, 6): 1.25, (6, 6): 1.2, (6, 7): 1.2, (16, 16): 1.2, (5, 7): 1.0}


def planar_nitrogen(
    numbers: Indices, positions: Array, table: Mapping[str, Any]
) -> tuple[float, Array]:
    """PM6: -0.5 exp(-10 (2 pi - sum of angles)) for three-coordinate N with at most one H."""
    nitrogens = np.flatnonzero(numbers == 7)
    bonded = _bonded(numbers, positions, nitrogens)
    chosen = (bonded.sum(axis=1) == 3) & ((bonded & (numbers == 1)).sum(axis=1) < 2)
    groups = np.column_stack([nitrogens[chosen], np.nonzero(bonded[chosen])[1].reshape(-1, 3)])

    def energy(points: Array) -> Array:
        bonds = _unit(points[..., 1:, :] - points[..., :1, :])
        cosines = (bonds * np.roll(bonds, 1, axis=-2)).sum(axis=-1)
        angles = np.arccos(cosines * (1 - 1e-14))  # a straight angle stays within the domain
        return -0.5 * np.exp(-10 * (2 * np.pi - angles.sum(axis=-1)))

    return _summed(energy, positions, groups)


def triple_bonds(
    numbers: Indices, positions: Array, table: Mapping[str, Any]
) -> tuple[float, Array]:
    """PM6: 12 kcal/mol for each two two-coordinate carbon atoms within 1.27 Angstrom."""
    carbons = np.flatnonzero(numbers == 6)
    carbons = carbons[_bonded(numbers, positions, carbons).sum(axis=1) == 2]
    count = (_distances(positions[carbons], positions[carbons]) < 1.27).sum() // 2
    return 12.0 * count, np.zeros_like(positions)


def short_carbon_bonds(
    numbers: Indices, positions: Array, table: Mapping[str, Any]
) -> tuple[float, Array]:
    """PM6 as in Gaussian 09: 12 kcal/mol for each two carbon atoms within 1.28 Angstrom."""
    carbons = positions[numbers == 6]
    return 12.0 * ((_distances(carbons, carbons) <= 1.28).sum() // 2), np.zeros_like(positions)


def amide_torsion(
    numbers: Indices, positions: Array, table: Mapping[str, Any]
) -> tuple[float, Array]:
    """K sin^2 of the dihedrals O=C-N-H and O=C-N-X of each H-N-C=O (MOPAC's MMOK).

    In a urea or an imide OpenMOPAC corrects only the group that comes first in its input.
    """
    groups = []
    for n in np.flatnonzero(numbers == 7):
        (from_n,) = _distances(positions[[n]], positions)
        if not ((numbers == 1) & (from_n < 1.3)).any():
            continue
        for c in np.flatnonzero((numbers == 6) & (from_n < 1.6)):
            (from_c,) = _distances(positions[[c]], positions)
            if (
                from_c[o := np.where(numbers == 8, from_c, np.inf).argmin()] < 1.3
                and numbers[o] == 8
            ):
                groups += [(o, c, n, x) for x in np.flatnonzero(from_n < 1.7) if x != c]

    def energy(points: Array) -> Array:
        first, middle, last = np.moveaxis(np.diff(points, axis=-2), -2, 0)
        normals = _unit(np.cross(first, middle)) * _unit(np.cross(middle, last))
        return table["amide_barrier"] * (1 - normals.sum(axis=-1) ** 2)

    return _summed(energy, positions, np.array(groups, int).reshape(-1, 4))


def _summed(
    energy: Callable[[Array], Array], positions: Array, groups: Indices
) -> tuple[float, Array]:
    """The sum of a function of four atoms over some groups, and its gradient."""
    gradient = np.zeros_like(positions)
    if not len(groups):
        return 0.0, gradient
    slopes = slope(energy, positions[groups], np.eye(12).reshape(12, 1, 4, 3))
    np.add.at(gradient, groups, slopes.T.reshape(-1, 4, 3))
    return float(energy(positions[groups]).sum()), gradient


def _unit(vectors: Array) -> Array:
    return vectors / np.sqrt((vectors * vectors).sum(axis=-1, keepdims=True) + 1e-30)


def _distances(some: Array, others: Array) -> Array:
    """An atom is infinitely far from itself."""
    distances = np.linalg.norm(some[:, None] - others, axis=-1)
    return np.where(distances > 0, distances, np.inf)


def _bonded(numbers: Indices, positions: Array, atoms: Indices) -> Array:
    """Which atoms each of `atoms` is bonded to."""
    elements, kinds = np.unique(numbers, return_inverse=True)
    radii = [load("mopac_atoms")[SYMBOLS[number]]["radius"] for number in elements]
    factors = [[BOND_FACTORS.get((min(a, b), max(a, b)), 1.1) for a in elements] for b in elements]
    limits = np.add.outer(radii, radii) * factors
    return _distances(positions[atoms], positions) < limits[kinds[atoms]][:, kinds]
