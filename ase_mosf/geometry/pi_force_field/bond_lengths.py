"""Bond lengths from pi bond orders, which in turn follow the lengths.

This is Hueckel's method made self-consistent (Longuet-Higgins and Salem, Proc. R. Soc. A 251, 172
(1959)), with Wheland and Mann's charge term. For the pi density matrix P, in units of |beta|,

    H_aa = -h_a - omega (z_a - P_aa),   H_ab = -k_a k_b exp(lambda (P_ab - 2/3))
    R_ab = r_a + r_b + c_ab - (s_a + s_b) P_ab + (1 - P_ab) (terms for rings and crowding)

So a polyene's bonds alternate, and those of a cyanine, a BODIPY or a porphyrin do not.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...engine.core.arrays import Array
from .skeleton import Skeleton

#: Of the bond orders. The last few digits of a long cyanine's take too many rounds.
TOLERANCE, ROUNDS = 1e-4, 150
#: Levels within about this of the highest filled one share its electrons.
SMEARING = 0.01


def pi_orders(skeleton: Skeleton, table: Mapping[str, Any]) -> Array:
    """P_ab of each bond; zero outside the pi systems."""
    atoms, inside = np.flatnonzero(skeleton.is_pi), skeleton.is_pi[skeleton.bonds].all(axis=1)
    orders = np.zeros(len(skeleton.bonds))
    if not inside.any():
        return orders
    a, b = np.searchsorted(atoms, skeleton.bonds[inside]).T
    rows = [table["pi"].get(skeleton.types[k], table["pi"]["C3"]) for k in atoms]
    h, k, z = (np.array([row[name] for row in rows]) for name in ("h", "k", "z"))
    omega, stiffening = table["form"]["omega"], table["form"]["lambda"]

    # The drawing's alternation dies away, unless it is real and would otherwise never start.
    p = 0.5 + 0.2 * (skeleton.drawn_orders[inside].clip(1, 2) - 1.5)
    populations, matrix = z.astype(float), np.zeros((len(atoms), len(atoms)))
    for _ in range(ROUNDS):
        np.fill_diagonal(matrix, -h - omega * (z - populations))
        matrix[a, b] = matrix[b, a] = -k[a] * k[b] * np.exp(stiffening * (p - 2 / 3))
        levels, orbitals = np.linalg.eigh(matrix)
        density = orbitals * _occupations(levels, skeleton.pi_electrons) @ orbitals.T
        change = max(
            np.abs(density[a, b] - p).max(), np.abs(density.diagonal() - populations).max()
        )
        p, populations = density[a, b], (populations + density.diagonal()) / 2
        if change < TOLERANCE:
            break
    orders[inside] = p
    return orders


def bond_lengths(skeleton: Skeleton, orders: Array, table: Mapping[str, Any]) -> Array:
    """R_ab in Angstrom. A triple or cumulated bond has a second pi bond beside P_ab."""
    radii, slopes = table["radii"], table["slopes"]
    of_atoms = np.array(
        [
            (radii.get(kind, radii[symbol]), slopes.get(symbol, slopes["C"]))
            for kind, symbol in zip(skeleton.types, skeleton.symbols, strict=True)
        ]
    )
    single, slope = of_atoms[skeleton.bonds].sum(axis=1).T
    names = (pair_name(skeleton, *bond) for bond in skeleton.bonds.tolist())
    single += [table["pairs"].get(name, 0.0) for name in names]
    shapes = {
        "open_chain": ~skeleton.in_ring,
        "small_ring": skeleton.in_small_ring,
        "branch": (skeleton.heavy_degrees[skeleton.bonds] > 2).sum(axis=1),
    }
    strain = sum(table["shapes"][name] * count for name, count in shapes.items())
    single += (orders != 0) * (1 - orders) * strain
    orders = np.where(skeleton.is_cumulated[skeleton.bonds].any(axis=1), 1.1, orders)
    return single - slope * (orders + table["form"]["triple"] * (skeleton.drawn_orders == 3))


def pair_name(skeleton: Skeleton, first: int, second: int) -> str:
    """The types of two conjugated atoms, or else the elements. "Ox" is the oxo group of S or P."""
    if skeleton.is_pi[first] and skeleton.is_pi[second]:
        return "_".join(sorted((skeleton.types[first], skeleton.types[second])))
    names = ("Ox" if skeleton.types[k] == "O1" else skeleton.symbols[k] for k in (first, second))
    return "_".join(sorted(names))


def _occupations(levels: Array, electrons: int) -> Array:
    """Filled from below, and evenly within a degenerate level."""
    whole = np.clip(electrons - 2 * np.arange(len(levels)), 0, 2).astype(float)
    shared = np.abs(levels - levels[min(max(electrons - 1, 0) // 2, len(levels) - 1)]) < SMEARING
    whole[shared] = whole[shared].mean()
    return whole
