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
from ..patterns import matches
from .bond_lengths import bond_lengths, pi_orders
from .skeleton import Skeleton
from .terms import Bends, HydrogenBonds, LinearBends, Stretches, Terms, Twists


@dataclass(frozen=True, eq=False)
class Field:
    """E = the terms + sum over pairs of A_ab exp(-R_ab / rho)."""

    stretches: Stretches
    bends: Bends
    linear_bends: LinearBends
    twists: Twists
    hydrogen_bonds: HydrogenBonds
    #: A, (atoms, atoms), and rho.
    repulsions: Array
    softness: float

    @property
    def terms(self) -> list[Terms]:
        kinds = self.stretches, self.bends, self.linear_bends, self.twists, self.hydrogen_bonds
        return [terms for terms in kinds if len(terms.constants)]


def covers(molecule: Any) -> bool:
    """Whether it has these elements, each with at most four neighbours."""
    radii = load("pi_field")["radii"]
    return all(a.GetSymbol() in radii and a.GetDegree() <= 4 for a in molecule.GetAtoms())


def field_of(skeleton: Skeleton) -> Field:
    table = load("pi_field")
    constants, orders = table["constants"], pi_orders(skeleton, table)
    lengths = bond_lengths(skeleton, orders, table)

    triples, degrees = _angles(skeleton)
    straight, angles = degrees == 180, np.radians(degrees)
    hydrogen = np.array(skeleton.symbols) == "H"
    bending = np.where(hydrogen[triples].any(axis=0), constants["bend_h"], constants["bend"])
    bridges = _hydrogen_bridges(skeleton)
    return Field(
        stretches=Stretches(skeleton.bonds.T, np.full(len(lengths), constants["stretch"]), lengths),
        bends=Bends(
            triples[:, ~straight],
            bending[~straight] / np.sin(angles[~straight]) ** 2,
            np.cos(angles[~straight]),
        ),
        linear_bends=LinearBends(
            triples[:, straight], bending[straight] / 3, -np.ones(sum(straight))
        ),
        twists=_twists(skeleton, orders),
        hydrogen_bonds=HydrogenBonds(
            bridges,
            np.full(bridges.shape[1], constants["hydrogen_bond"]),
            np.full(bridges.shape[1], constants["hydrogen_bond_length"]),
        ),
        repulsions=_repulsions(skeleton, bridges),
        softness=constants["softness"],
    )


def _angles(skeleton: Skeleton) -> tuple[Array, Array]:
    """Each three atoms in a row, (3, angles), and their natural angle in degrees."""
    triples, degrees = [], []
    for centre, around in enumerate(skeleton.neighbours):
        rings = [ring for ring in skeleton.rings if centre in ring]
        pairs = list(combinations(around, 2))
        sizes = [min((len(r) for r in rings if r.issuperset(p)), default=0) for p in pairs]
        own = [_angle(skeleton, centre, p, size) for p, size in zip(pairs, sizes, strict=True)]
        if len(around) == 3 and skeleton.is_pi[centre]:  # they must add up to a full turn
            free = [not 0 < size < 6 for size in sizes]
            share = (360 - sum(own)) / max(sum(free), 1)
            own = [angle + share * is_free for angle, is_free in zip(own, free, strict=True)]
        triples += [(first, centre, last) for first, last in pairs]
        degrees += own
    return np.array(triples, int).reshape(-1, 3).T, np.array(degrees)


def _angle(skeleton: Skeleton, centre: int, pair: tuple[int, int], ring: int) -> float:
    table, kind = load("pi_field"), skeleton.types[centre]
    if skeleton.is_linear[centre]:
        return 180.0
    if 0 < ring < 5:
        return 180 - 360 / ring
    if ring == 5:
        return float(
            table["angles_in_five_rings"].get(kind, 108 if skeleton.is_pi[centre] else 104)
        )
    if kind in ("S4", "P4"):  # oxo groups take more room
        return (103.0, 108.0, 118.0)[sum(skeleton.types[k] == "O1" for k in pair)]
    if not skeleton.is_pi[centre]:
        return float(table["angles"].get(kind, 109.5))
    to_hydrogen = any(skeleton.symbols[k] == "H" for k in pair)
    natural = table["conjugated_angles"].get(kind, 120)
    if skeleton.degrees[centre] == 2:
        return float(min(natural, 108) if to_hydrogen else natural)
    return natural - 3.0 * (to_hydrogen and not any(centre in r for r in skeleton.rings))


def _twists(skeleton: Skeleton, orders: Array) -> Twists:
    """A conjugated bond's barrier goes with the square of its pi order."""
    constants, around, is_pi = load("pi_field")["constants"], skeleton.neighbours, skeleton.is_pi
    rows: list[tuple[tuple[int, ...], float, float, int]] = []  # atoms, V, phi0 and n
    for (b, c), order in zip(skeleton.bonds.tolist(), orders.tolist(), strict=True):
        chains = [(a, b, c, d) for a in around[b] for d in around[c] if len({a, b, c, d}) == 4]
        if skeleton.is_linear[b] or skeleton.is_linear[c] or not chains:
            continue
        if is_pi[b] and is_pi[c]:
            lone_pair = {skeleton.types[b], skeleton.types[c]} & {"N3", "Nx", "O2", "S2"}
            barrier = constants["pi_barrier"] * order**2
            barrier += constants["lone_pair_barrier"] if lone_pair else 0.0
            rows += [(chain, barrier / len(chains), 0.0, 2) for chain in chains]
        elif skeleton.degrees[b] * skeleton.degrees[c] >= 8 and not (is_pi[b] or is_pi[c]):
            rows += [(chain, constants["staggering"] / len(chains), np.pi, 3) for chain in chains]
    for chain in _across_triple_bonds(skeleton):
        rows.append((chain, constants["across_triple_bond"], 0.0, 2))
    for chain in matches(skeleton.molecule, "[OX1,SX1]=[#6X3]-!@[OX2,NX3H1]-[!#1]"):
        rows.append((chain, constants["ester"], 0.0, 1))  # esters are Z, and amides trans
    for centre in np.flatnonzero(is_pi & (skeleton.degrees == 3)).tolist():
        first, second, third = around[centre]
        rows.append(((first, second, centre, third), constants["out_of_plane"], 0.0, 2))
    return Twists(
        atoms=np.array([row[0] for row in rows], int).reshape(-1, 4).T,
        constants=np.array([row[1] for row in rows]),
        rest=np.array([row[2] for row in rows]),
        folds=np.array([row[3] for row in rows]),
    )


def _across_triple_bonds(skeleton: Skeleton) -> list[tuple[int, ...]]:
    """Chains that hold two planar groups parallel, though one or two triple bonds part them."""
    planar = "[!#1]~[#6X3,#7X3]"
    rods = (f"{planar}-{rod}-[#6X3,#7X3]~[!#1]" for rod in ("C#C", "C#C-C#C"))
    found = (match for rod in rods for match in matches(skeleton.molecule, rod))
    return [(*match[:2], *match[-2:]) for match in found if match[1] < match[-2]]


def _hydrogen_bridges(skeleton: Skeleton) -> Array:
    """Each hydrogen on N or O with each N or O that would close a small ring, (2, bridges)."""
    donors = [
        k
        for k, around in enumerate(skeleton.neighbours)
        if skeleton.symbols[k] == "H" and around and skeleton.symbols[around[0]] in ("N", "O")
    ]
    acceptors = [k for k, kind in enumerate(skeleton.types) if kind in ("O1", "N2")]
    pairs = [(h, k) for h in donors for k in acceptors if 4 <= skeleton.steps[h, k] <= 5]
    return np.array(pairs, int).reshape(-1, 2).T


def _repulsions(skeleton: Skeleton, bridges: Array) -> Array:
    """A_ab = e exp((w_a + w_b) / rho), for atoms that are three bonds apart or more."""
    table = load("pi_field")
    constants, contacts = table["constants"], table["contact_radii"]
    sizes = np.exp(np.array([contacts[s] for s in skeleton.symbols]) / constants["softness"])
    scales = np.select([skeleton.steps < 3, skeleton.steps == 3], [0, constants["vicinal"]], 1)
    scales[bridges[0], bridges[1]] = scales[bridges[1], bridges[0]] = 0
    return constants["repulsion"] * np.outer(sizes, sizes) * scales
