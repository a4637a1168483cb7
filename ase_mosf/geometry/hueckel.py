"""Hueckel's method for pi electrons. Energies are in units of the resonance integral |beta|."""

import numpy as np

from ..engine.core.arrays import Array, Indices

#: Levels this close to the highest filled one share its electrons.
DEGENERATE = 0.01


def pi_density(coulomb: Array, bonds: Indices, resonance: Array | float, electrons: int) -> Array:
    """Return P = sum_i n_i c_i c_i^T for H_aa = -coulomb_a, and H_ab = -resonance_ab along bonds.

    The diagonal of P holds the atoms' pi populations, and P_ab is the pi order of a bond.
    """
    matrix = np.diag(-coulomb)
    matrix[bonds[:, 0], bonds[:, 1]] = matrix[bonds[:, 1], bonds[:, 0]] = -resonance
    levels, orbitals = np.linalg.eigh(matrix)
    occupations = np.clip(electrons - 2 * np.arange(len(levels)), 0, 2).astype(float)
    highest = levels[min(max(electrons - 1, 0) // 2, len(levels) - 1)]
    shared = np.abs(levels - highest) < DEGENERATE
    occupations[shared] = occupations[shared].mean()
    return orbitals * occupations @ orbitals.T
