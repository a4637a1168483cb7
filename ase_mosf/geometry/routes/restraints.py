"""Restraints that hold what a semiempirical method would spoil."""

import numpy as np

from ...engine.core.arrays import Array
from ..internal_coordinates import dihedral_angles, dihedrals, lengths, points_of
from .torsions import FLAT, Torsion

#: Force constants in eV/radian^2 and eV/Angstrom^2. They yield by 2 degrees and 0.002 Angstrom.
TWIST, STRETCH = 5.0, 300.0


class Restraints:
    """Harmonic restraints on torsions and bond lengths: E = sum k/2 (q - q0)^2.

    A torsion's q is the mean of its dihedrals, which leaves an amine free to become pyramidal.
    """

    def __init__(
        self, positions: Array, torsions: list[Torsion], bonds: list[tuple[int, int]]
    ) -> None:
        self.torsions, self.bonds = torsions, bonds
        self.constants = np.repeat([TWIST, STRETCH], [len(torsions), len(bonds)])
        self.lengths = [np.linalg.norm(positions[a] - positions[b]) for a, b in bonds]
        self.angles = [dihedral_angles(positions, torsion.chains) for torsion in torsions]
        for torsion, angles in zip(torsions, self.angles, strict=True):
            if torsion.beside_azo and abs(torsion.twist(positions)) < FLAT:
                angles -= torsion.twist(positions)

    def values(self, positions: Array) -> Array:
        """Return sqrt(k) (q - q0) for the torsions, and then for the bonds."""
        changes = []
        for torsion, angles in zip(self.torsions, self.angles, strict=True):
            turns = dihedral_angles(positions, torsion.chains) - angles
            changes.append(np.angle(np.exp(1j * turns)).mean())
        for (first, second), length in zip(self.bonds, self.lengths, strict=True):
            changes.append(np.linalg.norm(positions[second] - positions[first]) - length)
        return np.sqrt(self.constants) * changes

    def jacobian(self, positions: Array) -> Array:
        """Return the derivatives of the values, (coordinates, 3 atoms)."""
        slopes = np.zeros((len(self.constants), len(positions), 3))
        for row, torsion in enumerate(self.torsions):
            each = dihedrals(points_of(positions, torsion.chains))[1].transpose(2, 0, 1)
            np.add.at(slopes[row], torsion.chains, each / len(each))
        for row, bond in enumerate(self.bonds, start=len(self.torsions)):
            slopes[row, bond] = lengths(positions[list(bond)])[1]
        return np.sqrt(self.constants)[:, None] * slopes.reshape(len(slopes), -1)
