"""The SCF of the half-electron method: one set of orbitals, the open ones partly filled."""

import numpy as np

from ..solvers.diis import Diis
from .control import History
from .mean_field import MeanField
from .orbitals import Determinant, Orbitals, diagonalise


def fractional(field: MeanField, history: History, start: Determinant | None) -> Determinant:
    """Roothaan's iteration. Each time DIIS stalls, the emptier orbitals are raised further."""
    filling, (count,) = field.filling, field.occupied
    vectors = start[0].vectors if start else diagonalise(field.hamiltonian.guess(), 0).vectors
    diis, since, shift = Diis(depth=8), 0, 0.0
    while True:
        density = vectors * filling @ vectors.T
        (fock,), energy = field.fock(density[None])
        commutator = fock @ density - density @ fock
        if history.converged(
            energy, float(np.linalg.norm(commutator)) / np.sqrt(2 * count), "diagonalisation"
        ):
            break
        if history.stalled(since, patience=12):
            diis, since, shift = Diis(depth=8), len(history.iterations), shift + 0.2
        vectors = diagonalise(diis.extrapolate(fock - shift * density, commutator), 0).vectors
    levels = np.empty(len(filling))
    vectors = vectors.copy()
    for share in np.unique(filling):
        block = vectors[:, filling == share]
        levels[filling == share], mixing = np.linalg.eigh(block.T @ fock @ block)
        vectors[:, filling == share] = block @ mixing
    return [Orbitals(levels, vectors, count)]
