"""The twist of conjugated bonds."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.core.arrays import Array, Indices
from .. import coordinates
from ..patterns import SMALL_RING, ends, matching, neighbours, pi_atoms

#: A bond has left conjugation if it twists by this much more than it did, and beyond `FLAT`.
FURTHER, FLAT = np.radians(15), np.radians(22)


def dihedrals(positions: Array, chains: Indices) -> Array:
    """From 0 to 2 pi, for chains of four atoms. With three of them in a line it is arbitrary."""
    angles, _ = coordinates.dihedrals(positions[chains].transpose(1, 2, 0))
    return angles % (2 * np.pi)


@dataclass(frozen=True, eq=False)
class Torsion:
    """A bond between two p orbitals."""

    #: Every chain of four atoms across it.
    chains: Indices
    #: Whether it joins an azo group to the rest.
    beside_azo: bool

    @property
    def bond(self) -> tuple[int, int]:
        first, second = self.chains[0, 1:3].tolist()
        return first, second

    def twist(self, positions: Array) -> float:
        """The signed angle between the p orbitals, up to pi / 2. A pyramidal amine has none."""
        return float(np.angle(np.exp(2j * dihedrals(positions, self.chains)).sum()) / 2)

    def is_twisted(self, before: Array, after: Array) -> bool:
        return abs(self.twist(after)) > max(abs(self.twist(before)) + FURTHER, FLAT)


def conjugated_torsions(molecule: Any) -> list[Torsion]:
    """The conjugated bonds that can twist, but for those between two rings, as in biaryls."""
    planar = pi_atoms(molecule) - matching(molecule, "[$(*#*),$(*(=*)=*),OX2,SX2,SeX2]")
    azo, rings = matching(molecule, "[NX2]=[NX2]"), molecule.GetRingInfo()
    in_ring = {atom for atom in planar if rings.NumAtomRings(atom)}
    in_ring -= matching(molecule, "[NX3]([CX4])[CX4]")  # a cyclic amine is an amino group
    torsions = []
    for bond in molecule.GetBonds():
        first, second = ends(bond)
        if not {first, second} <= planar or 0 < rings.MinBondRingSize(bond.GetIdx()) <= SMALL_RING:
            continue
        is_link = bond.GetBondTypeAsDouble() == 1 and not bond.IsInRing()
        if is_link and {first, second} <= in_ring:
            continue
        chains = [
            (before, first, second, after)
            for before in neighbours(molecule, first, but=second)
            for after in neighbours(molecule, second, but=first)
        ]
        if chains:
            torsions.append(Torsion(np.array(chains), beside_azo=len({first, second} & azo) == 1))
    return torsions
