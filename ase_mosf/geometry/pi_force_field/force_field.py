"""The pi force field: which terms a molecule has, and their constants.

Only the bond lengths are fitted. The other constants are round values that give the known twists of
biphenyl, triphenylamine and their kind. Nothing attracts but hydrogen bonds, so a molecule
stretches out, as it tends to in solution.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from ...engine.core.arrays import Array
from ...engine.parameters import load
from ..graph import MolecularGraph
from ..patterns import matches
from .bond_lengths import bond_lengths, pi_orders
from .terms import Bends, HydrogenBonds, LinearBends, Stretches, Terms, Twists


@dataclass(frozen=True, eq=False)
class PiForceField:
    """The energy is the sum of the bonded terms and of the repulsions A_ab exp(-R_ab / rho)."""

    stretches: Stretches
    bends: Bends
    linear_bends: LinearBends
    twists: Twists
    hydrogen_bonds: HydrogenBonds
    #: The matrix A, (atoms, atoms), and the length rho.
    repulsions: Array
    softness: float

    @property
    def terms(self) -> list[Terms]:
        kinds = self.stretches, self.bends, self.linear_bends, self.twists, self.hydrogen_bonds
        return [terms for terms in kinds if len(terms.constants)]


def covers(molecule: Any) -> bool:
    """Whether the force field has all the molecule's elements, each with at most four bonds."""
    radii = load("pi_field")["radii"]
    return all(a.GetSymbol() in radii and a.GetDegree() <= 4 for a in molecule.GetAtoms())


def pi_force_field(graph: MolecularGraph) -> PiForceField:
    table = load("pi_field")
    constants, orders = table["constants"], pi_orders(graph, table)
    lengths = bond_lengths(graph, orders, table)

    triples, degrees = _angles(graph)
    straight, angles = degrees == 180, np.radians(degrees)
    hydrogen = np.array(graph.symbols) == "H"
    bending = np.where(hydrogen[triples].any(axis=0), constants["bend_h"], constants["bend"])
    bridges = _hydrogen_bridges(graph)
    return PiForceField(
        stretches=Stretches(graph.bonds.T, np.full(len(lengths), constants["stretch"]), lengths),
        bends=Bends(
            triples[:, ~straight],
            bending[~straight] / np.sin(angles[~straight]) ** 2,
            np.cos(angles[~straight]),
        ),
        linear_bends=LinearBends(
            triples[:, straight], bending[straight] / 3, -np.ones(sum(straight))
        ),
        twists=_twists(graph, orders),
        hydrogen_bonds=HydrogenBonds(
            bridges,
            np.full(bridges.shape[1], constants["hydrogen_bond"]),
            np.full(bridges.shape[1], constants["hydrogen_bond_length"]),
        ),
        repulsions=_repulsions(graph, bridges),
        softness=constants["softness"],
    )


def _angles(graph: MolecularGraph) -> tuple[Array, Array]:
    """Return each three atoms in a row, (3, angles), and their natural angle in degrees."""
    triples, degrees = [], []
    for centre, around in enumerate(graph.neighbours):
        rings = [ring for ring in graph.rings if centre in ring]
        pairs = list(combinations(around, 2))
        sizes = [min((len(r) for r in rings if r.issuperset(p)), default=0) for p in pairs]
        angles = [_angle(graph, centre, p, size) for p, size in zip(pairs, sizes, strict=True)]
        if len(around) == 3 and graph.is_pi[centre]:  # they must add up to a full turn
            free = [not 0 < size < 6 for size in sizes]
            share = (360 - sum(angles)) / max(sum(free), 1)
            angles = [angle + share * is_free for angle, is_free in zip(angles, free, strict=True)]
        triples += [(first, centre, last) for first, last in pairs]
        degrees += angles
    return np.array(triples, int).reshape(-1, 3).T, np.array(degrees)


def _angle(graph: MolecularGraph, centre: int, pair: tuple[int, int], ring: int) -> float:
    table, kind = load("pi_field"), graph.types[centre]
    if graph.is_linear[centre]:
        return 180.0
    if 0 < ring < 5:
        return 180 - 360 / ring
    if ring == 5:
        return float(table["angles_in_five_rings"].get(kind, 108 if graph.is_pi[centre] else 104))
    if kind in ("S4", "P4"):  # oxo groups take more room
        return (103.0, 108.0, 118.0)[sum(graph.types[k] == "O1" for k in pair)]
    if not graph.is_pi[centre]:
        return float(table["angles"].get(kind, 109.5))
    to_hydrogen = any(graph.symbols[k] == "H" for k in pair)
    natural = table["conjugated_angles"].get(kind, 120)
    if graph.degrees[centre] == 2:
        return float(min(natural, 108) if to_hydrogen else natural)
    return natural - 3.0 * (to_hydrogen and not any(centre in r for r in graph.rings))


def _twists(graph: MolecularGraph, orders: Array) -> Twists:
    """Return the torsions. A conjugated bond's barrier goes with the square of its pi order."""
    constants, around, is_pi = load("pi_field")["constants"], graph.neighbours, graph.is_pi
    rows: list[tuple[tuple[int, ...], float, float, int]] = []  # atoms, V, phi0 and n
    for (b, c), order in zip(graph.bonds.tolist(), orders.tolist(), strict=True):
        chains = [(a, b, c, d) for a in around[b] for d in around[c] if len({a, b, c, d}) == 4]
        if graph.is_linear[b] or graph.is_linear[c] or not chains:
            continue
        if is_pi[b] and is_pi[c]:
            lone_pair = {graph.types[b], graph.types[c]} & {"N3", "Nx", "O2", "S2"}
            barrier = constants["pi_barrier"] * order**2
            barrier += constants["lone_pair_barrier"] if lone_pair else 0.0
            rows += [(chain, barrier / len(chains), 0.0, 2) for chain in chains]
        elif graph.degrees[b] * graph.degrees[c] >= 8 and not (is_pi[b] or is_pi[c]):
            rows += [(chain, constants["staggering"] / len(chains), np.pi, 3) for chain in chains]
    for chain in _across_triple_bonds(graph):
        rows.append((chain, constants["across_triple_bond"], 0.0, 2))
    for chain in matches(graph.molecule, "[OX1,SX1]=[#6X3]-!@[OX2,NX3H1]-[!#1]"):
        rows.append((chain, constants["ester"], 0.0, 1))  # esters are Z, and amides trans
    for centre in np.flatnonzero(is_pi & (graph.degrees == 3)).tolist():
        first, second, third = around[centre]
        rows.append(((first, second, centre, third), constants["out_of_plane"], 0.0, 2))
    return Twists(
        atoms=np.array([row[0] for row in rows], int).reshape(-1, 4).T,
        constants=np.array([row[1] for row in rows]),
        rest=np.array([row[2] for row in rows]),
        folds=np.array([row[3] for row in rows]),
    )


def _across_triple_bonds(graph: MolecularGraph) -> list[tuple[int, ...]]:
    """Return the chains that hold two planar groups parallel across one or two triple bonds."""
    planar = "[!#1]~[#6X3,#7X3]"
    rods = (f"{planar}-{rod}-[#6X3,#7X3]~[!#1]" for rod in ("C#C", "C#C-C#C"))
    found = (match for rod in rods for match in matches(graph.molecule, rod))
    return [(*match[:2], *match[-2:]) for match in found if match[1] < match[-2]]


def _hydrogen_bridges(graph: MolecularGraph) -> Array:
    """Pair each hydrogen on N or O with each N or O that closes a small ring, (2, pairs)."""
    donors = [
        k
        for k, around in enumerate(graph.neighbours)
        if graph.symbols[k] == "H" and around and graph.symbols[around[0]] in ("N", "O")
    ]
    acceptors = [k for k, kind in enumerate(graph.types) if kind in ("O1", "N2")]
    pairs = [(h, k) for h in donors for k in acceptors if 4 <= graph.steps[h, k] <= 5]
    return np.array(pairs, int).reshape(-1, 2).T


def _repulsions(graph: MolecularGraph, bridges: Array) -> Array:
    """Return A_ab = e exp((w_a + w_b) / rho), for atoms that are three bonds apart or more."""
    table = load("pi_field")
    constants, contacts = table["constants"], table["contact_radii"]
    sizes = np.exp(np.array([contacts[s] for s in graph.symbols]) / constants["softness"])
    scales = np.select([graph.steps < 3, graph.steps == 3], [0, constants["vicinal"]], 1)
    scales[bridges[0], bridges[1]] = scales[bridges[1], bridges[0]] = 0
    return constants["repulsion"] * np.outer(sizes, sizes) * scales
