"""Roothaan's iteration with DIIS: diagonalise the Fock matrix, and fill the lowest orbitals."""

import numpy as np

from ..solvers.diis import Diis
from .control import History
from .mean_field import MeanField
from .orbitals import Orbitals, canonical, diagonalise


def roothaan(
    field: MeanField, orbitals: Orbitals, history: History, roughly: bool = False
) -> Orbitals:
    """Iterate to convergence, or `roughly`: until the error is small beside the HOMO-LUMO gap.

    If the iteration stalls, the orbitals with the lowest energy are returned. Rough iteration
    keeps the precision of the orbitals that it is given.
    """
    n, since = field.occupied, len(history.iterations)
    diis, lowest, best = Diis(depth=8), np.inf, orbitals
    while not history.stalled(since, patience=4 if roughly else 8):
        density = field.density(orbitals.vectors)
        fock, energy = field.fock(density)
        commutator = fock @ density
        commutator = commutator - commutator.T
        error = float(np.linalg.norm(commutator)) / np.sqrt(2 * max(n, 1))
        if fock.dtype != float:
            error = max(error, 2 * history.control.tolerance)  # never the last word
        if history.converged(energy, error, "diagonalisation"):
            return canonical(orbitals.vectors, fock, n)
        if energy < lowest:
            lowest, best = energy, orbitals
        orbitals = diagonalise(diis.extrapolate(fock, commutator))
        if roughly and error < 0.25 * orbitals.gap(n):
            return orbitals.in_double_precision()
    return best.in_double_precision()
