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
from ..graph import MolecularGraph
from ..hueckel import pi_density
from ..patterns import pi_electrons

#: The bond orders converge to this. A long cyanine's last digits may outlast the rounds.
TOLERANCE, ROUNDS = 1e-4, 150


def pi_orders(graph: MolecularGraph, table: Mapping[str, Any]) -> Array:
    """Return the pi order P_ab of each bond, which is zero outside the pi systems."""
    atoms, inside = np.flatnonzero(graph.is_pi), graph.is_pi[graph.bonds].all(axis=1)
    orders = np.zeros(len(graph.bonds))
    if not inside.any():
        return orders
    bonds = np.searchsorted(atoms, graph.bonds[inside])
    a, b = bonds.T
    rows = [table["pi"].get(graph.types[k], table["pi"]["C3"]) for k in atoms]
    h, k, z = (np.array([row[name] for row in rows]) for name in ("h", "k", "z"))
    omega, stiffening = table["form"]["omega"], table["form"]["lambda"]

    # Start with the drawn alternation. It dies away unless it is real.
    p = 0.5 + 0.2 * (graph.orders[inside].clip(1, 2) - 1.5)
    populations = z.astype(float)
    # Beside a cumulated atom, a lone pair joins the electrons in the plane of conjugation.
    electrons = sum(pi_electrons(graph.molecule.GetAtomWithIdx(atom)) for atom in atoms.tolist())
    electrons += int(graph.is_cumulated.sum())
    for _ in range(ROUNDS):
        resonance = k[a] * k[b] * np.exp(stiffening * (p - 2 / 3))
        density = pi_density(h + omega * (z - populations), bonds, resonance, electrons)
        change = max(
            np.abs(density[a, b] - p).max(), np.abs(density.diagonal() - populations).max()
        )
        p, populations = density[a, b], (populations + density.diagonal()) / 2
        if change < TOLERANCE:
            break
    orders[inside] = p
    return orders


def bond_lengths(graph: MolecularGraph, orders: Array, table: Mapping[str, Any]) -> Array:
    """Return each R_ab in Angstrom. A triple or cumulated bond has a second pi bond beside P_ab."""
    radii, slopes = table["radii"], table["slopes"]
    by_atom = np.array(
        [
            (radii.get(kind) or radii.get(symbol, 0.0), slopes.get(symbol, slopes["C"]))
            for kind, symbol in zip(graph.types, graph.symbols, strict=True)
        ]
    )
    single, slope = by_atom[graph.bonds].sum(axis=1).T
    names = (pair_name(graph, *bond) for bond in graph.bonds.tolist())
    single += [table["pairs"].get(name, 0.0) for name in names]
    shapes = {
        "open_chain": ~graph.in_ring,
        "small_ring": graph.in_ring & (graph.ring_sizes < 6),
        "branch": (graph.heavy_degrees[graph.bonds] > 2).sum(axis=1),
    }
    strain = sum(table["shapes"][name] * count for name, count in shapes.items())
    single += (orders != 0) * (1 - orders) * strain
    orders = np.where(graph.is_cumulated[graph.bonds].any(axis=1), 1.1, orders)
    return single - slope * (orders + table["form"]["triple"] * (graph.orders == 3))


def pair_name(graph: MolecularGraph, first: int, second: int) -> str:
    """Name a bond by its atoms' types if conjugated, else by elements. "Ox" is O on S or P."""
    if graph.is_pi[first] and graph.is_pi[second]:
        return "_".join(sorted((graph.types[first], graph.types[second])))
    names = ("Ox" if graph.types[k] == "O1" else graph.symbols[k] for k in (first, second))
    return "_".join(sorted(names))
