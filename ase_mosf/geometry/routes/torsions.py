"""The twist of conjugated bonds."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.core.arrays import Array, Indices
from ..internal_coordinates import dihedral_angles
from ..patterns import SMALL_RING, ends, matches, matching, neighbours, pi_atoms, smallest_ring

#: A bond has left conjugation if it twists by this much more than it did, and beyond `FLAT`.
FURTHER, FLAT = np.radians(15), np.radians(22)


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
        """Return the signed angle between the p orbitals, up to pi / 2. Pyramidality adds none."""
        return float(np.angle(np.exp(2j * dihedral_angles(positions, self.chains)).sum()) / 2)

    def is_twisted(self, before: Array, after: Array) -> bool:
        return abs(self.twist(after)) > max(abs(self.twist(before)) + FURTHER, FLAT)


def conjugated_torsions(molecule: Any) -> list[Torsion]:
    """Return the conjugated bonds that can twist, except those that join two rings."""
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


def chain_torsions(molecule: Any) -> tuple[list[tuple[int, ...]], list[tuple[int, ...]]]:
    """Return the single bonds of polyenes and polymethines, each with its two double bonds.

    The first list has those between two CH, which are s-trans. Substituents may hinder the others.
    """
    plain = "*=[CX3H1,NX2;!R]-[CX3H1;!R]=*"
    hindered = "[#6,#7]=,:[$([CX3]),$(c:[n+])]-!@[CX3]=[#6,#7]"
    chains = {frozenset(match[1:3]): match for match in matches(molecule, plain)}
    others = {
        frozenset(match[1:3]): match
        for match in matches(molecule, hindered)
        if not molecule.GetAtomWithIdx(match[1]).GetIsAromatic()
        or molecule.GetAtomWithIdx(match[0]).GetFormalCharge()
    }

    def is_free(match: tuple[int, ...]) -> bool:
        return not smallest_ring(molecule.GetBondBetweenAtoms(*match[1:3]))

    return (
        [match for match in chains.values() if is_free(match)],
        [match for bond, match in others.items() if bond not in chains and is_free(match)],
    )
