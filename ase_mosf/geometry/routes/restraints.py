"""Springs that hold what a semiempirical method would spoil."""

import numpy as np
from ase.geometry import get_dihedrals_derivatives

from ...engine.core.arrays import Array
from .torsions import FLAT, Torsion, dihedrals

#: In eV / radian^2 and eV / Angstrom^2. They give way by a degree or two, and by 0.002 Angstrom.
TWIST, STRETCH = 5.0, 300.0


class Restraints:
    """They hold torsions and bond lengths: E = sum k/2 (q - q0)^2.

    A torsion's q is the mean of its dihedrals, which leaves an amine free to become pyramidal.
    """

    def __init__(
        self, positions: Array, torsions: list[Torsion], bonds: list[tuple[int, int]]
    ) -> None:
        self.torsions, self.bonds = torsions, bonds
        self.constants = np.repeat([TWIST, STRETCH], [len(torsions), len(bonds)])
        self.lengths = [np.linalg.norm(positions[a] - positions[b]) for a, b in bonds]
        self.angles = [dihedrals(positions, torsion.chains) for torsion in torsions]
        for torsion, angles in zip(torsions, self.angles, strict=True):
            if torsion.beside_azo and abs(torsion.twist(positions)) < FLAT:
                angles -= torsion.twist(positions)

    def values(self, positions: Array) -> Array:
        """sqrt(k) (q - q0), of the torsions and then of the bonds."""
        changes = []
        for torsion, angles in zip(self.torsions, self.angles, strict=True):
            turns = dihedrals(positions, torsion.chains) - angles
            changes.append(np.angle(np.exp(1j * turns)).mean())
        for (first, second), length in zip(self.bonds, self.lengths, strict=True):
            changes.append(np.linalg.norm(positions[second] - positions[first]) - length)
        return np.sqrt(self.constants) * changes

    def jacobian(self, positions: Array) -> Array:
        """The derivatives of the values, (coordinates, 3 atoms)."""
        slopes = np.zeros((len(self.constants), len(positions), 3))
        for row, torsion in enumerate(self.torsions):
            bonds = np.diff(positions[torsion.chains], axis=1).swapaxes(0, 1)
            each = np.radians(get_dihedrals_derivatives(*bonds))
            np.add.at(slopes[row], torsion.chains, each / len(each))
        for row, (first, second) in enumerate(self.bonds, start=len(self.torsions)):
            arm = positions[second] - positions[first]
            slopes[row, second] = arm / np.linalg.norm(arm)
            slopes[row, first] = -slopes[row, second]
        return np.sqrt(self.constants)[:, None] * slopes.reshape(len(slopes), -1)
