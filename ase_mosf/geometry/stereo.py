"""A molecule's stated stereochemistry, as conditions on the positions of four atoms each.

The handedness of atoms a, b, c, d is the sign of their volume (b - a) . (c - a) x (d - a), which is
also the sign of their dihedral. RDKit keeps no axis of an allene, and builds none of an
atropisomer, so axes are kept in properties of the atoms, which survive renumbering.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..engine.core.arrays import Array
from .internal_coordinates import dihedral_angles
from .patterns import ends, is_trans, neighbours

Chain = tuple[int, ...]
_SIGNS = {"CHI_TETRAHEDRAL_CCW": -1, "CHI_TETRAHEDRAL_CW": 1}


@dataclass(frozen=True)
class Stereo:
    #: The handedness of each stereocentre's four neighbours. It stands in for a lone pair itself.
    centres: dict[Chain, int] = field(default_factory=dict)
    #: The sign of the dihedral a-b-c-d about each axis b-c, of an allene or an atropisomer.
    axes: dict[Chain, int] = field(default_factory=dict)
    #: For a double bond b=c, whether a and d are trans.
    double_bonds: dict[Chain, bool] = field(default_factory=dict)

    @classmethod
    def of(cls, molecule: Any) -> "Stereo":
        """Return the stereochemistry of a molecule of RDKit's that has its hydrogens."""
        atoms = list(molecule.GetAtoms())
        labels = {a.GetIntProp("label"): a.GetIdx() for a in atoms if a.HasProp("label")}
        stereo = cls()
        for index, atom in enumerate(atoms):
            if (sign := _SIGNS.get(atom.GetChiralTag().name)) and atom.GetDegree() in (3, 4):
                stereo.centres[tuple([*neighbours(molecule, index), index][:4])] = sign
            for axis in atom.GetProp("axes").split(";") if atom.HasProp("axes") else ():
                *chain, sign = map(int, axis.split())
                stereo.axes[tuple(labels[label] for label in chain)] = sign
        for bond in molecule.GetBonds():
            if (trans := is_trans(bond)) is not None:
                before, after = bond.GetStereoAtoms()
                stereo.double_bonds[before, *ends(bond), after] = trans
        return stereo

    @property
    def handedness(self) -> dict[Chain, int]:
        return self.centres | self.axes

    def mirrored(self) -> "Stereo":
        centres, axes = ({c: -s for c, s in signs.items()} for signs in (self.centres, self.axes))
        return Stereo(centres, axes, self.double_bonds)

    def renumbered(self, places: list[int], around: list[list[int]]) -> "Stereo":
        """Give atom k the number places[k], and state each condition in one standard way.

        `around` lists the neighbours of each atom, by the new numbers.
        """
        stereo = Stereo()
        for chain, sign in self.centres.items():
            atoms = [places[k] for k in chain]
            swaps = sum(later < atom for k, atom in enumerate(atoms) for later in atoms[k:])
            stereo.centres[tuple(sorted(atoms))] = sign * (-1) ** swaps
        for chain, sign in self.axes.items():
            standard, is_reversed = _by_lowest_neighbours([places[k] for k in chain], around)
            stereo.axes[standard] = -sign if is_reversed else sign
        for chain, trans in self.double_bonds.items():
            standard, is_reversed = _by_lowest_neighbours([places[k] for k in chain], around)
            stereo.double_bonds[standard] = trans != is_reversed
        return stereo

    def violation(self, positions: Array) -> str | None:
        """Say how a geometry differs from this stereochemistry, if it does."""
        for chain, trans in self.double_bonds.items():
            if trans != (np.cos(dihedral_angles(positions, [chain])[0]) < 0):
                return "a double bond has the wrong configuration"
        for name, signs in (("a stereocentre", self.centres), ("a chiral axis", self.axes)):
            if any(sign * volume(positions, chain) < 0 for chain, sign in signs.items()):
                return f"{name} is inverted"
        return None


def volume(positions: Array, chain: Chain) -> float:
    return float(np.linalg.det(positions[list(chain[1:])] - positions[chain[0]]))


def mark_axis(molecule: Any, chain: Chain, sign: int) -> None:
    """State the sign of the dihedral of four atoms, of which none is a hydrogen."""
    atoms = [molecule.GetAtomWithIdx(index) for index in chain]
    for index, atom in zip(chain, atoms, strict=True):
        atom.SetIntProp("label", index)
    earlier = [atoms[1].GetProp("axes")] if atoms[1].HasProp("axes") else []
    atoms[1].SetProp("axes", ";".join([*earlier, " ".join(map(str, [*chain, sign]))]))


def _by_lowest_neighbours(chain: list[int], around: list[list[int]]) -> tuple[Chain, bool]:
    """Restate a-b-c-d with the lowest substituents, and tell whether that turns it by 180."""
    a, b, c, d = chain if chain[1] < chain[2] else chain[::-1]

    def lowest(end: int, far: int) -> int:
        on_axis = {far} | {k for k in around[end] if far in around[k] and len(around[k]) == 2}
        return min(set(around[end]) - on_axis)

    first, last = lowest(b, c), lowest(c, b)
    return (first, b, c, last), (first != a) != (last != d)
