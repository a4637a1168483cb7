"""Circular environments of atoms and bonds, as numbers. Morgan, J. Chem. Doc. 5, 107 (1965).

They are hashed here and not by RDKit, for two reasons. They ignore bond orders and formal charges,
so that all resonance structures agree; and a fitted model must outlast RDKit's versions.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..engine.core.arrays import Array, Indices
from ..geometry.graph import MolecularGraph

RADIUS = 3
#: An environment's number is below this. The last two bits tell its radius.
FEATURES = 2**24


@dataclass(frozen=True, eq=False)
class Environments:
    """Of the atoms other than hydrogen, and of the bonds between them."""

    atoms: Indices
    #: (bonds, 2), as places among all atoms.
    bonds: Indices
    #: (radius + 1, atoms) and (radius, bonds).
    of_atoms: Indices
    of_bonds: Indices


def environments(skeleton: MolecularGraph) -> Environments:
    molecule, count = skeleton.molecule, len(skeleton)
    numbers = np.array([molecule.GetAtomWithIdx(k).GetAtomicNum() for k in range(count)])
    rings = np.array([min(molecule.GetRingInfo().MinAtomRingSize(k), 8) for k in range(count)])
    kept = (numbers[skeleton.bonds] > 1).all(axis=1)
    (first, second), in_ring = skeleton.bonds[kept].T, skeleton.in_ring[kept].astype(np.uint64)

    labels = [_mixed(numbers, skeleton.degrees, skeleton.heavy_degrees, rings, skeleton.is_pi)]
    for _ in range(RADIUS):
        around = np.zeros(count, np.uint64)  # a sum, since the neighbours have no order
        np.add.at(around, first, _mixed(labels[-1][second], in_ring))
        np.add.at(around, second, _mixed(labels[-1][first], in_ring))
        labels.append(_mixed(labels[-1], around))
    of_bonds = [_mixed(own[first] + own[second], in_ring) for own in labels[:-1]]
    heavy = np.flatnonzero(numbers > 1)
    return Environments(
        heavy,
        skeleton.bonds[kept],
        _numbered(np.array(labels)[:, heavy]),
        _numbered(np.array(of_bonds)),
    )


def summed(features: Indices, weights: Array | float = 1.0) -> tuple[Indices, Array]:
    """Each feature once, in ascending order, with the sum of its weights."""
    distinct, places = np.unique(features, return_inverse=True)
    return distinct, np.bincount(places.ravel(), np.broadcast_to(weights, features.shape).ravel())


def _numbered(labels: Any) -> Indices:
    leading = (labels >> np.uint64(40)).astype(int)
    return leading - leading % 4 + np.arange(len(labels))[:, None]


def _mixed(*parts: Any) -> Any:
    """One 64-bit hash of several arrays, by the finaliser of SplitMix64."""
    state = np.zeros(len(parts[0]), np.uint64)
    for part in parts:
        state = state + part.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            state = (state ^ (state >> np.uint64(shift))) * np.uint64(factor)
        state ^= state >> np.uint64(31)
    return state
