"""Checks that a built geometry has the bonds and the stereochemistry of its molecule."""

from typing import Any

import numpy as np
from ase.data import covalent_radii
from rdkit import Chem

from ...engine.core.arrays import Array
from ..internal_coordinates import dihedral_angles
from ..patterns import ends, is_dative, is_metal, is_trans, neighbours

#: Radii (Angstrom) that give the usual metal-nitrogen distances, where ASE's do not.
CHELATE_RADII = {"Mg": 1.37, "Al": 1.24, "Sc": 1.45, "Ti": 1.38, "V": 1.35, "Cr": 1.33, "Zn": 1.32}
#: A bond's length over the sum of the covalent radii, by its order.
SHORTENING = {1.5: 0.92, 2.0: 0.88, 3.0: 0.8}
#: A bond may be this much shorter or longer than usual.
SHORTEST, LONGEST = 0.8, 1.2
#: A bond to hydrogen may be longer still, since a strong hydrogen bond stretches it.
LONGEST_TO_HYDROGEN = 1.3
#: Atoms without a bond stay beyond these multiples of their covalent radii.
APART, APART_IN_ANGLE = 1.25, 1.1
#: The closest approach of two unbonded hydrogens, and the length of H2, in Angstrom.
CLOSEST_HYDROGENS, DIHYDROGEN = 1.25, 0.74


def usual_length(bond: Any) -> float:
    """Estimate a bond's length in Angstrom."""
    first, second = bond.GetBeginAtom(), bond.GetEndAtom()
    if not is_dative(bond):
        radii = covalent_radii[[first.GetAtomicNum(), second.GetAtomicNum()]]
        return radii.sum() * SHORTENING.get(bond.GetBondTypeAsDouble(), 1.0)
    length = CHELATE_RADII.get(second.GetSymbol(), covalent_radii[second.GetAtomicNum()])
    length += covalent_radii[first.GetAtomicNum()]
    if first.GetFormalCharge() <= -2:  # an oxo or nitrido ligand
        return length - 0.4
    return length - 0.08 if first.GetAtomicNum() > 10 else length


def fault(molecule: Any, positions: Array) -> str | None:
    """Say what is wrong, if anything: a bond's length, a clash, or the stereochemistry."""
    if not np.isfinite(positions).all():
        return "its coordinates are not finite"
    atoms = list(molecule.GetAtoms())
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)

    def pair(first: int, second: int) -> str:
        names = (f"{atoms[k].GetSymbol()}{k + 1}" for k in (first, second))
        return f"{' and '.join(names)} are {distances[first, second]:.2f} Angstrom apart"

    for bond in molecule.GetBonds():
        hydrogens = sum(atoms[k].GetAtomicNum() == 1 for k in ends(bond))
        ratio = distances[ends(bond)] / (DIHYDROGEN if hydrogens == 2 else usual_length(bond))
        if not SHORTEST < ratio < (LONGEST_TO_HYDROGEN if hydrogens else LONGEST):
            return f"the bonded {pair(*ends(bond))}"

    steps = Chem.GetDistanceMatrix(molecule, force=True)
    radii = covalent_radii[[atom.GetAtomicNum() for atom in atoms]]
    metals = np.array([is_metal(atom) for atom in atoms])
    factors = np.where((steps == 2) | metals[:, None] | metals, APART_IN_ANGLE, APART)
    closest = np.maximum(factors * (radii[:, None] + radii), CLOSEST_HYDROGENS)
    if len(clashes := np.argwhere((steps > 1) & (distances < closest))):
        return f"the unbonded {pair(*clashes[0])}"
    return _wrong_stereo(molecule, positions)


def _wrong_stereo(molecule: Any, positions: Array) -> str | None:
    """Say how the geometry differs from the stated stereochemistry, if it does."""
    for bond in molecule.GetBonds():
        if (trans := is_trans(bond)) is not None:
            before, after = bond.GetStereoAtoms()
            (angle,) = dihedral_angles(positions, [[before, *ends(bond), after]])
            if trans != (np.cos(angle) < 0):
                return "a double bond has the wrong configuration"
    tags = Chem.ChiralType
    signs = {tags.CHI_TETRAHEDRAL_CCW: 1, tags.CHI_TETRAHEDRAL_CW: -1}
    for atom in molecule.GetAtoms():
        if atom.GetChiralTag() in signs and atom.GetDegree() in (3, 4):
            corners = positions[[*neighbours(molecule, atom.GetIdx()), atom.GetIdx()][:4]]
            if np.linalg.det(corners[:3] - corners[3]) * signs[atom.GetChiralTag()] < 0:
                return "a stereocentre is inverted"
    return None
