"""Circular fingerprints of atoms and bonds, after Morgan, J. Chem. Doc. 5, 107 (1965).

They are hashed here and not by RDKit, for two reasons. They ignore bond orders and formal charges,
so that all resonance structures agree; and a fitted model must outlast RDKit's versions.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..engine.core.arrays import Indices
from ..geometry.canonical import mixed_hash
from ..geometry.graph import MolecularGraph

RADIUS = 3
#: Every key is below this number. The last two bits of a key hold its radius.
KEY_RANGE = 2**24


@dataclass(frozen=True, eq=False)
class Fingerprint:
    """A key for the neighbourhood of each heavy atom, and each bond between two, at each radius."""

    #: Indices among all atoms, with shapes (heavy atoms,) and (bonds, 2).
    atoms: Indices
    bonds: Indices
    #: Keys, with shapes (RADIUS + 1, heavy atoms) and (RADIUS, bonds).
    atom_keys: Indices
    bond_keys: Indices


def fingerprint_of(graph: MolecularGraph) -> Fingerprint:
    molecule, count = graph.molecule, len(graph)
    numbers = np.array([molecule.GetAtomWithIdx(k).GetAtomicNum() for k in range(count)])
    rings = np.array([min(molecule.GetRingInfo().MinAtomRingSize(k), 8) for k in range(count)])
    kept = (numbers[graph.bonds] > 1).all(axis=1)
    (first, second), in_ring = graph.bonds[kept].T, graph.in_ring[kept].astype(np.uint64)

    hashes = [mixed_hash(numbers, graph.degrees, graph.heavy_degrees, rings, graph.is_pi)]
    for _ in range(RADIUS):
        neighbours = np.zeros(count, np.uint64)  # a sum, since the neighbours have no order
        np.add.at(neighbours, first, mixed_hash(hashes[-1][second], in_ring))
        np.add.at(neighbours, second, mixed_hash(hashes[-1][first], in_ring))
        hashes.append(mixed_hash(hashes[-1], neighbours))
    bond_hashes = [mixed_hash(shell[first] + shell[second], in_ring) for shell in hashes[:-1]]
    heavy = np.flatnonzero(numbers > 1)
    return Fingerprint(
        heavy, graph.bonds[kept], _keys(np.array(hashes)[:, heavy]), _keys(np.array(bond_hashes))
    )


def radius_of(keys: Indices) -> Indices:
    return keys % 4


def _keys(hashes: Any) -> Indices:
    """Keep the leading 22 bits of each hash, and append its radius, which is its row."""
    leading = (hashes >> np.uint64(40)).astype(int)
    return leading - leading % 4 + np.arange(len(hashes))[:, None]
