"""Roothaan's iteration with DIIS: diagonalise the Fock matrix, and fill the lowest orbitals."""

import numpy as np

from ..solvers.diis import Diis
from .control import History
from .mean_field import MeanField
from .orbitals import Determinant, Orbitals, densities_of, diagonalise, frontier_gap


def roothaan(
    field: MeanField, channels: Determinant, history: History, roughly: bool = False
) -> Determinant:
    """Iterate to convergence, or `roughly`: until the error is small beside the HOMO-LUMO gap.

    If the iteration stalls, the orbitals with the lowest energy are returned. Rough iteration
    keeps the precision of the orbitals that it is given.
    """
    since, diis, lowest, best = len(history.iterations), Diis(depth=8), np.inf, channels
    while not history.stalled(since, patience=4 if roughly else 8):
        densities = densities_of([channel.filled for channel in channels])
        focks, energy = field.fock(densities)
        commutators = focks @ densities
        commutators = commutators - commutators.swapaxes(1, 2)
        error = float(np.linalg.norm(commutators)) / np.sqrt(2 * max(sum(field.occupied), 1))
        if focks.dtype != float:
            error = max(error, 2 * history.control.tolerance)  # never the last word
        if history.converged(energy, error, "diagonalisation"):
            return list(map(Orbitals.canonical, channels, focks))
        if energy < lowest:
            lowest, best = energy, channels
        channels = list(map(diagonalise, diis.extrapolate(focks, commutators), field.occupied))
        if roughly and error < 0.25 * frontier_gap(channels):
            best = channels
            break
    return [channel.in_double_precision() for channel in best]
