"""Springs that hold what a semiempirical method would spoil."""

import numpy as np
from ase import Atoms
from ase.geometry import get_dihedrals_derivatives

from ...engine.core.arrays import Array
from .torsions import FLAT, Torsion, dihedrals

#: In eV / radian^2 and eV / Angstrom^2. They give way by a degree or two, and by 0.002 Angstrom.
TWIST, STRETCH = 5.0, 300.0


class Restraints:
    """A constraint for ASE that holds torsions and bond lengths: E = sum k/2 (q - q0)^2.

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

    def adjust_positions(self, atoms: Atoms, positions: Array) -> None:
        """Nothing is fixed outright."""

    def adjust_potential_energy(self, atoms: Atoms) -> float:
        return float(self.constants @ self._changes(atoms) ** 2) / 2

    def adjust_forces(self, atoms: Atoms, forces: Array) -> None:
        forces -= ((self.constants * self._changes(atoms)) @ self._slopes(atoms)).reshape(-1, 3)

    def hessian(self, atoms: Atoms) -> Array:
        slopes = self._slopes(atoms)
        return (slopes.T * self.constants) @ slopes

    def _changes(self, atoms: Atoms) -> Array:
        """q - q0, of the torsions and then of the bonds."""
        changes = []
        for torsion, angles in zip(self.torsions, self.angles, strict=True):
            turns = dihedrals(atoms.positions, torsion.chains) - angles
            changes.append(np.angle(np.exp(1j * turns)).mean())
        for bond, length in zip(self.bonds, self.lengths, strict=True):
            changes.append(atoms.get_distance(*bond) - length)
        return np.array(changes)

    def _slopes(self, atoms: Atoms) -> Array:
        """dq/dR, (coordinates, 3 atoms)."""
        slopes = np.zeros((len(self.constants), len(atoms), 3))
        for row, torsion in enumerate(self.torsions):
            bonds = np.diff(atoms.positions[torsion.chains], axis=1).swapaxes(0, 1)
            each = np.radians(get_dihedrals_derivatives(*bonds))
            np.add.at(slopes[row], torsion.chains, each / len(each))
        for row, (first, second) in enumerate(self.bonds, start=len(self.torsions)):
            arm = atoms.positions[second] - atoms.positions[first]
            slopes[row, second] = arm / np.linalg.norm(arm)
            slopes[row, first] = -slopes[row, second]
        return slopes.reshape(len(slopes), -1)
