"""The choice of a conformer: each single bond in turn is set to its best angle.

The parts are rigid and unstrained while they turn, so that like molecules get like conformers.
"""

from dataclasses import replace

import numpy as np
import scipy

from ...engine.core.arrays import Array, Indices, cross
from ..graph import MolecularGraph
from .force_field import PiForceField

TURNS = np.radians(np.arange(0, 360, 15))
SWEEPS = 3
#: Relaxing will relieve a clash, so only a share of it counts, up to WORST_CLASH kcal/mol.
CLASH_SHARE, WORST_CLASH = 0.5, 4.0
#: A weak repulsion STRETCHING / R between all atoms settles a tie for the longer conformer.
STRETCHING = 0.3


def rotors(graph: MolecularGraph) -> Indices:
    """Return the single bonds that can turn, (rotors, 2)."""
    ends = (graph.degrees == 1)[graph.bonds].any(axis=1)
    free = (graph.orders == 1) & ~graph.in_ring & ~ends
    return graph.bonds[free]


def without_contacts_across(
    force_field: PiForceField, graph: MolecularGraph, bonds: Indices
) -> PiForceField:
    """Return a force field in which the rigid parts between these bonds do not interact."""
    sides = (graph.steps[bonds[:, 0]] < graph.steps[bonds[:, 1]]).T
    parts = np.unique(sides, axis=0, return_inverse=True)[1].ravel()
    bridges = force_field.hydrogen_bonds
    return replace(
        force_field,
        repulsions=force_field.repulsions * (parts[:, None] == parts),
        hydrogen_bonds=replace(bridges, constants=0 * bridges.constants),
    )


def best_rotamer(
    force_field: PiForceField, graph: MolecularGraph, positions: Array, bonds: Indices
) -> Array:
    """Set each bond to its best angle, from the ends of the molecule inwards, until none turns."""
    positions = positions.copy()
    sides = graph.steps[bonds[:, 1]] < graph.steps[bonds[:, 0]]
    order = np.argsort(np.minimum(sides.sum(axis=1), (~sides).sum(axis=1)), kind="stable")
    for _ in range(SWEEPS):
        turned = False
        for bond, moving in zip(bonds[order], sides[order], strict=True):
            trials = _turned(positions, bond, moving)
            energies = _contacts(force_field, positions, trials, moving) + _barriers(
                force_field, positions, moving
            )
            if (best := energies.argmin()) and energies[best] < energies[0] - 1e-3:
                positions[moving], turned = trials[best], True
        if not turned:
            break
    return positions


def _turned(positions: Array, bond: Indices, moving: Array) -> Array:
    """Return the moving atoms after each turn, (turns, atoms, 3), by Rodrigues's formula."""
    origin, tip = positions[bond]
    axis, arms = (tip - origin) / np.linalg.norm(tip - origin), positions[moving] - origin
    along = np.outer(arms @ axis, axis)
    sideways = arms @ cross(axis, np.eye(3))
    cosines, sines = np.cos(TURNS)[:, None, None], np.sin(TURNS)[:, None, None]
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
