"""The choice of a conformer: each single bond in turn is set to its best angle.

The parts are rigid and unstrained while they turn, so that like molecules get like conformers.
Twisted groups that touch each other can only turn together, so they also start as propellers.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from ...engine.core.arrays import Array, cross
from ..graph import MolecularGraph, unit
from ..internal_coordinates import dihedral_angles
from ..stereo import Chain, Stereo
from .force_field import PiForceField

TURNS = np.radians(np.arange(0, 360, 15))
SWEEPS = 3
#: Relaxing will relieve a clash, so only a share of it counts, up to WORST_CLASH kcal/mol.
CLASH_SHARE, WORST_CLASH = 0.5, 4.0
#: A weak repulsion STRETCHING / R between all atoms settles a tie for the longer conformer.
STRETCHING = 0.3
#: A C-C bond shorter than this (Angstrom) is double in another resonance form. Like a double bond
#: it is taken to be trans, unless cis is better by the penalty in kcal/mol.
POLYMETHINE_BOND, CIS_PENALTY = 1.42, 2.0
#: A conjugated bond is twisted beyond the first angle. A propeller's blades start within the two.
TWISTED, STEEPEST = np.radians([14, 60])
#: Two twisted bonds hinder each other if no more than so many bonds lie between them.
GEARED_WITHIN = 2
#: Two atoms clash badly if they repel each other by more kcal/mol than this.
BAD_CLASH = 6.0


class Rotor(NamedTuple):
    """A bond outside the rings, or a straight rod of several, about which a part can turn."""

    #: The axis b-c, and a substituent on each end. The part at c is the smaller one.
    chain: Chain
    #: Whether each atom belongs to that part.
    moving: Array


def rotors(graph: MolecularGraph) -> list[Rotor]:
    """Return the rotors from the ends of the molecule inwards, with their main substituents."""
    around, steps, found = graph.neighbours, graph.steps, {}

    def end_of_rod(previous: int, atom: int) -> tuple[int, list[int]]:
        while graph.is_linear[atom] and graph.degrees[atom] == 2:
            previous, atom = atom, sum(around[atom]) - previous
        return atom, [k for k in around[atom] if k != previous]

    def longest(end: int, substituents: list[int]) -> int:
        def weight(atom: int) -> tuple[bool, int]:
            is_conjugated = bool(graph.is_pi[end] and graph.is_pi[atom])
            return is_conjugated, int(np.count_nonzero(steps[atom] < steps[end]))

        return max(sorted(substituents), key=weight)

    for first, second in graph.bonds[~graph.in_ring].tolist():
        (b, before), (c, after) = end_of_rod(second, first), end_of_rod(first, second)
        if before and after:
            chain, moving = (
                (longest(b, before), b, c, longest(c, after)),
                steps[second] < steps[first],
            )
            if 2 * moving.sum() > len(graph):
                chain, moving = chain[::-1], ~moving
            found[frozenset((b, c))] = Rotor(chain, moving)
    return sorted(found.values(), key=lambda rotor: rotor.moving.sum())


def best_rotamer(
    force_field: PiForceField,
    graph: MolecularGraph,
    stereo: Stereo,
    positions: Array,
    all_rotors: list[Rotor],
) -> Array:
    """Stretch the molecule out, and then set each rotor to its best angle until none turns."""
    positions = positions.copy()
    stated = {frozenset(c[1:3]): (c, np.pi * trans) for c, trans in stereo.double_bonds.items()}
    axes = {frozenset(c[1:3]): (c, sign * np.pi / 2) for c, sign in stereo.axes.items()}
    free = []
    for rotor in all_rotors:
        axis = frozenset(rotor.chain[1:3])
        chain, angle = (stated | axes).get(axis, (rotor.chain, np.pi))
        _turn(positions, rotor, angle - dihedral_angles(positions, [chain])[0])
        free += [rotor] * (axis not in stated and axis not in axes)
    ends, lengths = force_field.stretches.atoms, force_field.stretches.rest
    short = ends.T[(graph.numbers[ends] == 6).all(axis=0) & (lengths < POLYMETHINE_BOND)].tolist()
    polymethine = {pair for b, c in short for pair in ((b, c), (c, b))}
    for _ in range(SWEEPS):
        has_turned = False
        for rotor in free:
            trials = _turned(positions, rotor, TURNS)
            energies = _contacts(force_field, positions, trials, rotor.moving)
            energies += _barriers(force_field, positions, rotor.moving)
            if rotor.chain[1:3] in polymethine:
                angles = dihedral_angles(positions, [rotor.chain])[0] + TURNS
                energies += CIS_PENALTY * (1 + np.cos(angles)) / 2
            # Rounding errors must not choose between two angles that are equally good.
            if best := np.argmax(energies < energies.min() + 1e-3):
                positions[rotor.moving], has_turned = trials[best], True
        if not has_turned:
            break
    return positions


def propellers(
    graph: MolecularGraph, stereo: Stereo, positions: Array, all_rotors: list[Rotor]
) -> list[Array]:
    """Return starts in which all twisted bonds that hinder each other have one sense of twist."""
    stated = {frozenset(chain[1:3]) for chain in (*stereo.axes, *stereo.double_bonds)}
    twists = {}
    for index, (chain, _) in enumerate(all_rotors):
        _, b, c, _ = chain
        if graph.is_pi[b] and graph.is_pi[c] and graph.steps[b, c] == 1:
            twist = _twist(positions, chain)
            if abs(twist) > TWISTED and frozenset((b, c)) not in stated:
                twists[index] = twist

    def are_geared(first: int, second: int) -> bool:
        gap = graph.steps[np.ix_(all_rotors[first].chain[1:3], all_rotors[second].chain[1:3])].min()
        return first != second and gap <= GEARED_WITHIN

    geared = [k for k in twists if any(are_geared(k, other) for other in twists)]
    starts = []
    for sense in (1, -1) if geared else ():
        starts.append(positions.copy())
        for k in geared:
            _turn(starts[-1], all_rotors[k], sense * min(abs(twists[k]), STEEPEST) - twists[k])
    return starts


def without_flat_clashes(
    force_field: PiForceField,
    graph: MolecularGraph,
    stereo: Stereo,
    positions: Array,
    all_rotors: list[Rotor],
) -> list[Array]:
    """Return a start in which the conjugated bonds that clash badly are twisted, if there are any.

    Left flat, such a bond may bend the rings around it instead of turning.
    """
    stated = {frozenset(chain[1:3]) for chain in (*stereo.axes, *stereo.double_bonds)}
    distances = scipy.spatial.distance.cdist(positions, positions)
    clashes = force_field.repulsions * np.exp(distances / -force_field.softness) > BAD_CLASH
    start = positions.copy()
    for rotor in all_rotors:
        _, b, c, _ = rotor.chain
        is_free = graph.is_pi[b] and graph.is_pi[c] and frozenset((b, c)) not in stated
        is_near = graph.steps[[b, c]].min(axis=0) <= GEARED_WITHIN + 1
        if is_free and clashes[rotor.moving & is_near][:, ~rotor.moving & is_near].any():
            twist = _twist(positions, rotor.chain)
            _turn(start, rotor, np.copysign(max(abs(twist), STEEPEST), twist + 1e-3) - twist)
    return [start] if np.abs(start - positions).max() > 0.1 else []


def _twist(positions: Array, chain: Chain) -> float:
    """Return the signed angle between the two planes of a bond, from -pi / 2 to pi / 2."""
    return float((dihedral_angles(positions, [chain])[0] + np.pi / 2) % np.pi - np.pi / 2)


def _turn(positions: Array, rotor: Rotor, angle: float) -> None:
    positions[rotor.moving] = _turned(positions, rotor, np.array([angle]))[0]


def _turned(positions: Array, rotor: Rotor, angles: Array) -> Array:
    """Return the moving atoms after each turn, (turns, atoms, 3), by Rodrigues's formula."""
    origin, tip = positions[list(rotor.chain[1:3])]
    axis, arms = unit(tip - origin), positions[rotor.moving] - origin
    along = np.outer(arms @ axis, axis)
    sideways = arms @ cross(axis, np.eye(3))
    cosines, sines = np.cos(angles)[:, None, None], np.sin(angles)[:, None, None]
    return origin + along + cosines * (arms - along) + sines * sideways


def _contacts(force_field: PiForceField, positions: Array, trials: Array, moving: Array) -> Array:
    """Return the non-bonded energy between the two sides of a bond, for each turn."""
    distances = scipy.spatial.distance.cdist(trials.reshape(-1, 3), positions[~moving])
    distances = distances.reshape(len(TURNS), moving.sum(), -1) + 1e-3
    clashes = (
        CLASH_SHARE
        * force_field.repulsions[moving][:, ~moving]
        * np.exp(distances / -force_field.softness)
    )
    energies = (clashes / (1 + clashes / WORST_CLASH) + STRETCHING / distances).sum(axis=(1, 2))
    if (bridges := force_field.hydrogen_bonds).constants.size:
        whole = np.repeat(positions[None], len(TURNS), axis=0)
        whole[:, moving] = trials
        lengths = np.linalg.norm(whole[:, bridges.atoms[0]] - whole[:, bridges.atoms[1]], axis=2)
        energies += bridges.energies(np.maximum(lengths, bridges.rest))[0].sum(axis=1)
    return energies


def _barriers(force_field: PiForceField, positions: Array, moving: Array) -> Array:
    """Return the energy of the torsions across a bond, for each turn."""
    twists = force_field.twists
    first, second, third, last = moving[twists.atoms]
    chosen = (first == second) & (second != third) & (third == last)
    crossing = replace(
        twists,
        **{
            name: getattr(twists, name)[..., chosen]
            for name in ("atoms", "constants", "rest", "folds")
        },
    )
    return crossing.energies(crossing.measure(positions)[0] + TURNS[:, None])[0].sum(axis=1)
