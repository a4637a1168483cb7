"""The pi force field: which terms a molecule has, and their constants.

The bond lengths, the barriers of conjugated bonds and the contacts are fitted. The other constants
are round values. Nothing attracts but hydrogen bonds, so a molecule stretches out, as it tends to
in solution.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from ...engine.core.arrays import Array
from ...engine.parameters import load
from ..coordination import is_coordination_centre, polyhedron, without_bonds_to
from ..graph import MolecularGraph
from ..patterns import is_dative
from .bond_lengths import bond_lengths, pi_orders
from .terms import Bends, HydrogenBonds, LinearBends, Pyramids, Row, Stretches, Terms, Twists
from .torsions import twist_rows

#: The metals whose chelates it builds.
CHELATED = ("Mg", "Al", "Zn")
#: An angle of more degrees is straight.
STRAIGHT = 175
Table = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class PiForceField:
    """The energy is the sum of the bonded terms and of the repulsions A_ab exp(-R_ab / rho)."""

    stretches: Stretches
    bends: Bends
    linear_bends: LinearBends
    pyramids: Pyramids
    twists: Twists
    hydrogen_bonds: HydrogenBonds
    #: The matrix A, (atoms, atoms), and the length rho.
    repulsions: Array
    softness: float

    @cached_property
    def terms(self) -> list[Terms]:
        return [t for t in vars(self).values() if isinstance(t, Terms) and len(t.constants)]


def covers(molecule: Any) -> bool:
    """Whether the force field has all its atoms: with at most four bonds, or as chelated ions."""
    radii = load("pi_field")["radii"]
    return all(
        0 < atom.GetDegree() == sum(map(is_dative, atom.GetBonds()))
        if atom.GetSymbol() in CHELATED
        else atom.GetSymbol() in radii
        and atom.GetDegree() <= 4
        and not is_coordination_centre(atom)
        for atom in molecule.GetAtoms()
    )


def pi_force_field(whole: MolecularGraph, table: Table | None = None) -> PiForceField:
    """Return a molecule's terms. A chelate has those of its free ligands, and the metal's."""
    table = table or load("pi_field")
    metals = [atom for atom, symbol in enumerate(whole.symbols) if symbol in CHELATED]
    graph = MolecularGraph.from_rdkit(without_bonds_to(whole.molecule, metals)) if metals else whole
    constants, orders = table["constants"], pi_orders(graph, table)
    lengths = bond_lengths(graph, orders, table)
    stretches = [
        (bond, constants["stretch"], length)
        for bond, length in zip(graph.bonds.tolist(), lengths.tolist(), strict=True)
    ]
    bends, twists = _angles(graph), twist_rows(graph, orders, table)
    for metal in metals:
        for rows, more in zip(
            (stretches, bends, twists), _around_metal(whole, graph, metal, bends), strict=True
        ):
            rows += more
    bridges = _hydrogen_bridges(graph, whole)
    return PiForceField(
        stretches=Stretches.of(stretches),
        bends=Bends.of(
            (atoms, k / math.sin(math.radians(angle)) ** 2, math.cos(math.radians(angle)))
            for atoms, k, angle in bends
            if angle < STRAIGHT
        ),
        linear_bends=LinearBends.of(
            (atoms, k / 3, -1) for atoms, k, angle in bends if angle >= STRAIGHT
        ),
        pyramids=Pyramids.of(
            ((centre, *whole.neighbours[centre]), constants["out_of_plane"], 0.0)
            for centre in np.flatnonzero(graph.is_pi & (whole.degrees == 3))
        ),
        twists=Twists.of(twists),
        hydrogen_bonds=HydrogenBonds.of(
            (pair, constants["hydrogen_bond"], constants["hydrogen_bond_length"])
            for pair in bridges
        ),
        repulsions=_repulsions(whole, bridges, table),
        softness=constants["softness"],
    )


def _around_metal(
    whole: MolecularGraph, ligands: MolecularGraph, metal: int, bends: list[Row]
) -> tuple[list[Row], list[Row], list[Row]]:
    """Return the soft stretches, bends and twists that hold a metal at its donors' lone pairs."""
    constants, shape = load("pi_field")["constants"], polyhedron(whole.molecule, metal)
    stretches = [((k, metal), constants["metal_stretch"], r) for k, r in shape.lengths.items()]
    angles = [((a, metal, b), constants["metal_bend"], x) for (a, b), x in shape.angles.items()]
    twists: list[Row] = []
    for donor in shape.lengths:
        around = ligands.neighbours[donor]
        angle = 109.5 if ligands.numbers[donor] > 10 or len(around) > 1 else 120.0
        if ligands.is_pi[donor] and len(around) == 2:
            angle = 180 - next(row[2] for row in bends if row[0][1] == donor) / 2
        elif ligands.is_pi[donor] and len(around) == 1:
            beyond = set(ligands.neighbours[around[0]]) - {donor}
            twists += [
                ((k, *around, donor, metal), constants["metal_twist"], 0.0, 2) for k in beyond
            ]
        angles += [((k, donor, metal), constants["metal_bend"], angle) for k in around]
    return stretches, angles, twists


def _angles(graph: MolecularGraph) -> list[Row]:
    """Return each three atoms in a row, with their force constant and natural angle in degrees."""
    constants, rows = load("pi_field")["constants"], list[Row]()
    for centre, around in enumerate(graph.neighbours):
        rings = [ring for ring in graph.rings if centre in ring]
        pairs = list(combinations(around, 2))
        sizes = [min((len(r) for r in rings if r.issuperset(p)), default=0) for p in pairs]
        angles = [_angle(graph, centre, p, size) for p, size in zip(pairs, sizes, strict=True)]
        if len(around) == 3 and graph.is_pi[centre]:  # they must add up to a full turn
            free = [not 0 < size < 6 for size in sizes]
            share = (360 - sum(angles)) / max(sum(free), 1)
            angles = [angle + share * is_free for angle, is_free in zip(angles, free, strict=True)]
        for (first, last), angle in zip(pairs, angles, strict=True):
            to_hydrogen = "H" in (graph.symbols[first], graph.symbols[last])
            rows.append(
                ((first, centre, last), constants["bend_h" if to_hydrogen else "bend"], angle)
            )
    return rows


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


def _hydrogen_bridges(graph: MolecularGraph, whole: MolecularGraph) -> list[tuple[int, int]]:
    """Pair each hydrogen on N or O with each free N or O that closes a small ring."""
    donors = [
        k
        for k, around in enumerate(graph.neighbours)
        if graph.symbols[k] == "H" and around and graph.symbols[around[0]] in ("N", "O")
    ]
    acceptors = [k for k, kind in enumerate(graph.types) if kind in ("O1", "N2")]
    free = [k for k in acceptors if graph.degrees[k] == whole.degrees[k]]
    return [(h, k) for h in donors for k in free if 4 <= graph.steps[h, k] <= 5]


def _repulsions(graph: MolecularGraph, bridges: list[tuple[int, int]], table: Table) -> Array:
    """Return A_ab = e exp((w_a + w_b) / rho), for atoms that are three bonds apart or more."""
    constants, contacts = table["constants"], table["contact_radii"]
    sizes = np.exp(np.array([contacts[s] for s in graph.symbols]) / constants["softness"])
    scales = np.select([graph.steps < 3, graph.steps == 3], [0, constants["vicinal"]], 1)
    for hydrogen, acceptor in bridges:
        scales[hydrogen, acceptor] = scales[acceptor, hydrogen] = 0
    return constants["repulsion"] * np.outer(sizes, sizes) * scales
