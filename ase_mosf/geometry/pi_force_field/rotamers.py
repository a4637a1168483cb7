"""The choice of a conformer: each single bond in turn is set to its best angle.

The parts are rigid and unstrained while they turn, so that like molecules get like conformers.
"""

from dataclasses import replace

import numpy as np
import scipy

from ...engine.core.arrays import Array, Indices, cross
from .field import Field
from .skeleton import Skeleton

TURNS = np.radians(np.arange(0, 360, 15))
SWEEPS = 3
#: A rigid clash counts by this share and at most so much (kcal/mol), since relaxing relieves it.
CLASH_SHARE, WORST_CLASH = 0.5, 4.0
#: All atoms repel by this over their distance, which settles a tie for the longer conformer.
STRETCHING = 0.3


def rotors(skeleton: Skeleton) -> Indices:
    """The single bonds that can turn, (rotors, 2)."""
    ends = (skeleton.degrees == 1)[skeleton.bonds].any(axis=1)
    free = (skeleton.drawn_orders == 1) & ~skeleton.in_ring & ~ends
    return skeleton.bonds[free]


def without_contacts_across(field: Field, skeleton: Skeleton, bonds: Indices) -> Field:
    """The field in which the rigid parts between these bonds do not feel each other."""
    sides = (skeleton.steps[bonds[:, 0]] < skeleton.steps[bonds[:, 1]]).T
    parts = np.unique(sides, axis=0, return_inverse=True)[1].ravel()
    bridges = field.hydrogen_bonds
    return replace(
        field,
        repulsions=field.repulsions * (parts[:, None] == parts),
        hydrogen_bonds=replace(bridges, constants=0 * bridges.constants),
    )


def best_rotamer(field: Field, skeleton: Skeleton, positions: Array, bonds: Indices) -> Array:
    """Sweeps over the bonds, from the ends inwards, until none turns."""
    positions = positions.copy()
    sides = skeleton.steps[bonds[:, 1]] < skeleton.steps[bonds[:, 0]]
    order = np.argsort(np.minimum(sides.sum(axis=1), (~sides).sum(axis=1)), kind="stable")
    for _ in range(SWEEPS):
        turned = False
        for bond, moving in zip(bonds[order], sides[order], strict=True):
            trials = _turned(positions, bond, moving)
            energies = _contacts(field, positions, trials, moving) + _barriers(
                field, positions, moving
            )
            if (best := energies.argmin()) and energies[best] < energies[0] - 1e-3:
                positions[moving], turned = trials[best], True
        if not turned:
            break
    return positions


def _turned(positions: Array, bond: Indices, moving: Array) -> Array:
    """The moving atoms after each of the turns, (turns, atoms, 3), by Rodrigues's formula."""
    origin, tip = positions[bond]
    axis, arms = (tip - origin) / np.linalg.norm(tip - origin), positions[moving] - origin
    along = np.outer(arms @ axis, axis)
    sideways = arms @ cross(axis, np.eye(3))
    cosines, sines = np.cos(TURNS)[:, None, None], np.sin(TURNS)[:, None, None]
    return origin + along + cosines * (arms - along) + sines * sideways


def _contacts(field: Field, positions: Array, trials: Array, moving: Array) -> Array:
    """The energy between the two sides, for each turn."""
    distances = scipy.spatial.distance.cdist(trials.reshape(-1, 3), positions[~moving])
    distances = distances.reshape(len(TURNS), moving.sum(), -1) + 1e-3
    clashes = (
        CLASH_SHARE * field.repulsions[moving][:, ~moving] * np.exp(distances / -field.softness)
    )
    energies = (clashes / (1 + clashes / WORST_CLASH) + STRETCHING / distances).sum(axis=(1, 2))
    if (bridges := field.hydrogen_bonds).constants.size:
        whole = np.repeat(positions[None], len(TURNS), axis=0)
        whole[:, moving] = trials
        lengths = np.linalg.norm(whole[:, bridges.atoms[0]] - whole[:, bridges.atoms[1]], axis=2)
        energies += bridges.energies(np.maximum(lengths, bridges.rest))[0].sum(axis=1)
    return energies


def _barriers(field: Field, positions: Array, moving: Array) -> Array:
    """The energy of the torsions, for each turn. Only those from one side to the other change."""
    twists = field.twists
    first, second, third, last = moving[twists.atoms]
    chosen = (first == second) & (second != third) & (third == last)
    own = replace(
        twists,
        **{
            name: getattr(twists, name)[..., chosen]
            for name in ("atoms", "constants", "rest", "folds")
        },
    )
    return own.energies(own.measure(positions)[0] + TURNS[:, None])[0].sum(axis=1)
