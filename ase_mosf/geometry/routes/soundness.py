"""Whether a geometry is that of its molecule."""

from typing import Any

import numpy as np
from ase.data import covalent_radii

from ...engine.core.arrays import Array
from ..patterns import ends, is_dative, is_metal, rdkit
from .stereo import wrong_stereo

#: Radii (Angstrom) that give the usual metal-nitrogen distances, where ASE's do not.
CHELATE_RADII = {"Mg": 1.37, "Al": 1.24, "Sc": 1.45, "Ti": 1.38, "V": 1.35, "Cr": 1.33, "Zn": 1.32}
#: A bond's length over the sum of the covalent radii, by its order.
SHORTENING = {1.5: 0.92, 2.0: 0.88, 3.0: 0.8}
#: A bond may be this much shorter or longer than usual.
SHORTEST, LONGEST = 0.8, 1.2
#: A strong hydrogen bond stretches one further.
LONGEST_TO_HYDROGEN = 1.3
#: Atoms without a bond stay beyond these multiples of their covalent radii.
APART, APART_IN_ANGLE = 1.25, 1.1
#: In Angstrom.
CLOSEST_HYDROGENS, DIHYDROGEN = 1.25, 0.74


def usual_length(bond: Any) -> float:
    """In Angstrom."""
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
    """What is wrong, if anything: a bond's length, two atoms too close, or the stereochemistry."""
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

    steps = rdkit().GetDistanceMatrix(molecule, force=True)
    radii = covalent_radii[[atom.GetAtomicNum() for atom in atoms]]
    metals = np.array([is_metal(atom) for atom in atoms])
    factors = np.where((steps == 2) | metals[:, None] | metals, APART_IN_ANGLE, APART)
    closest = np.maximum(factors * (radii[:, None] + radii), CLOSEST_HYDROGENS)
    if len(clashes := np.argwhere((steps > 1) & (distances < closest))):
        return f"the unbonded {pair(*clashes[0])}"
    return wrong_stereo(molecule, positions)
