"""The force field's torsions. A conjugated bond with the pi order P has the barrier

    V = pi_barrier P^2 + v_b + v_c

where v depends on the kind of each of its atoms, and counts only outside the rings.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...engine.core.arrays import Array
from ..graph import MolecularGraph
from ..patterns import matches, matching
from .terms import Row

#: No conjugated bond has a lower barrier, in kcal/mol.
LOWEST_BARRIER = 0.5
#: An atom in a ring of five; a carbonyl's carbon; and an amine that gives to only one pi system.
_SURROUNDINGS = {"five": "[r5]", "oxo": "[#6X3]~[OX1]", "alone": "[#7X3](-[#1,#6X4])-[#1,#6X4]"}


def twist_rows(graph: MolecularGraph, orders: Array, table: Mapping[str, Any]) -> list[Row]:
    """Return each torsion's atoms, its barrier, its angle at rest and its number of minima."""
    constants, around, is_pi = table["constants"], graph.neighbours, graph.is_pi
    additions = [table["barriers"].get(kind, 0.0) for kind in barrier_kinds(graph)]
    rows: list[Row] = []
    for index, ((b, c), order) in enumerate(
        zip(graph.bonds.tolist(), orders.tolist(), strict=True)
    ):
        chains = [(a, b, c, d) for a in around[b] for d in around[c] if len({a, b, c, d}) == 4]
        if graph.is_linear[b] or graph.is_linear[c] or not chains:
            continue
        if is_pi[b] and is_pi[c]:
            if graph.in_ring[index]:
                lone_pair = {graph.types[b], graph.types[c]} & {"N3", "O2", "S2"}
                barrier = constants["ring_barrier"] * order**2
                barrier += constants["lone_pair_barrier"] * bool(lone_pair)
            else:
                barrier = constants["pi_barrier"] * order**2 + additions[b] + additions[c]
            rows += [
                (chain, max(barrier, LOWEST_BARRIER) / len(chains), 0.0, 2) for chain in chains
            ]
        elif graph.degrees[b] * graph.degrees[c] >= 8 and not (is_pi[b] or is_pi[c]):
            rows += [(chain, constants["staggering"] / len(chains), np.pi, 3) for chain in chains]
    rows += _across_rods(graph, constants)
    for chain in matches(graph.molecule, "[OX1,SX1]=[#6X3]-!@[OX2,NX3H1]-[!#1]"):
        rows.append((chain, constants["ester"], 0.0, 1))  # esters are Z, and amides trans
    return rows


def barrier_kinds(graph: MolecularGraph) -> list[str]:
    """Return each atom's type, with an ending where its surroundings change its barriers."""
    kinds = list(graph.types)
    for ending, smarts in _SURROUNDINGS.items():
        for atom in matching(graph.molecule, smarts):
            kinds[atom] = f"{graph.types[atom]}_{ending}"
    return kinds


def _across_rods(graph: MolecularGraph, constants: Mapping[str, float]) -> list[Row]:
    """Return the torsions across straight atoms. An allene's ends stand at right angles."""
    rows: list[Row] = []
    planar, bent = "[#6X3,#7X3]", "[X3,$([#7X2;!$(*(=*)=*)])]"
    for rod in ("C#C", "C#C-C#C"):
        for match in matches(graph.molecule, f"[!#1]~{planar}-{rod}-{planar}~[!#1]"):
            if match[1] < match[-2]:
                rows.append(((*match[:2], *match[-2:]), constants["across_triple_bond"], 0.0, 2))
    for count in range(1, 5) if graph.is_cumulated.any() else ():
        for match in matches(graph.molecule, f"*-{bent}={'[#6X2,#7X2]=' * count}{bent}-*"):
            if match[1] < match[-2]:
                rest = np.pi / 2 * (count % 2)
                rows.append(((*match[:2], *match[-2:]), constants["cumulene"] / count, rest, 2))
    return rows
