"""Where the unpaired electrons of a transition metal's complex lie.

Its UHF often has two minima, such as Cu(II), and Cu(III) with the ligand's radical anion. The
usual start tends to find the second.
"""

import numpy as np

from ..core.arrays import Indices
from ..hamiltonians.base import Hamiltonian
from .mean_field import MeanField
from .orbitals import Determinant, densities_of, diagonalise

#: The second start lowers alpha's d orbitals, and raises beta's, by this much. Half of it does
#: not move the spin of copper(II) acetylacetonate to the metal.
POLARISATION = 1.0
#: The methods cannot order minima that are this close (0.3 eV for half an electron). Then the
#: one with its spin on the metal is the likelier, as in copper phthalocyanine.
PREFERENCE = 0.02


def metal_orbitals(hamiltonian: Hamiltonian) -> Indices:
    """The d orbitals of Sc to Cu."""
    basis = hamiltonian.basis
    numbers = hamiltonian.molecule.numbers[basis.atom]
    return np.flatnonzero((basis.angular == 2) & (numbers >= 21) & (numbers <= 29))


def polarised(field: MeanField, channels: Determinant) -> Determinant:
    """A start near these orbitals, but with the unpaired electrons in the d shells."""
    d = metal_orbitals(field.hamiltonian)
    densities = densities_of([channel.filled for channel in channels])
    for _ in range(6):
        focks, _ = field.fock(densities)
        focks[0, d, d] -= POLARISATION
        focks[1, d, d] += POLARISATION
        channels = list(map(diagonalise, focks, field.occupied))
        densities = (densities + densities_of([channel.filled for channel in channels])) / 2
    return channels


def spin_on_metals(hamiltonian: Hamiltonian, channels: Determinant) -> float:
    """Alpha minus beta electrons in the d shells."""
    alpha, beta = (channel.filled[metal_orbitals(hamiltonian)] for channel in channels)
    return float((alpha**2).sum() - (beta**2).sum())
