"""Checks that a built geometry has the bonds and the stereochemistry of its molecule."""

from typing import Any

import numpy as np
from ase.data import covalent_radii
from rdkit import Chem

from ...engine.core.arrays import Array
from ..coordination import usual_length
from ..patterns import ends, is_metal
from ..stereo import Stereo

#: A bond may be this much shorter or longer than usual.
SHORTEST, LONGEST = 0.8, 1.2
#: A bond to hydrogen may be longer still, since a strong hydrogen bond stretches it.
LONGEST_TO_HYDROGEN = 1.3
#: Atoms without a bond stay beyond these multiples of their covalent radii.
APART, APART_IN_ANGLE = 1.25, 1.1
#: The closest approach of two unbonded hydrogens, and the length of H2, in Angstrom.
CLOSEST_HYDROGENS, DIHYDROGEN = 1.25, 0.74


def fault(molecule: Any, positions: Array) -> str | None:
    """Say what is wrong, if anything: a bond's length, a clash, or the stereochemistry."""
    return bonding_fault(molecule, positions) or Stereo.of(molecule).violation(positions)


def bonding_fault(molecule: Any, positions: Array) -> str | None:
    """Say which bond is too long or too short, or which atoms clash, if any do."""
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
    return None
