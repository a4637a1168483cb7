"""The SCF as MOS-F runs it, for input decks that steer the iteration themselves."""

import numpy as np
import scipy

from ..solvers.diis import Diis
from .control import Classical, History
from .mean_field import MeanField
from .orbitals import Determinant, Orbitals

#: The level shift, in hartree, that is added by itself each time the energy rises.
AUTOMATIC_SHIFT = 0.5


def iterate(field: MeanField, history: History, settings: Classical) -> Determinant:
    """Diagonalise and refill a closed shell until the density stands still.

    The error is the norm of the change in the total density's lower triangle, over N. That
    gives the manual's printed trace; its formula does not. A level shift raises the virtual
    orbitals: Saunders and Hillier, Int. J. Quantum Chem. 7, 699 (1973).
    """
    (n,), shift, diis = field.occupied, settings.shift or 0.0, Diis(depth=8)
    levels, vectors = scipy.linalg.eigh(field.hamiltonian.guess(), driver=settings.driver)
    density, change, step = vectors[:, :n] @ vectors[:, :n].T, np.inf, ""
    extrapolate, lowest, best = settings.extrapolate, np.inf, (density, density)
    while True:
        (fock,), energy = field.fock(density[None])
        if history.converged(energy, change, step):
            return [Orbitals(levels, vectors, n)]
        if settings.shift is None and energy > lowest + 1e-7:  # go back, and take smaller steps
            (density, fock), shift, extrapolate = best, shift + AUTOMATIC_SHIFT, False
        else:
            lowest, best = energy, (density, fock)
        if extrapolate:
            commutator = fock @ density
            fock = diis.extrapolate(fock, commutator - commutator.T)
        aids = ["DIIS"] if extrapolate else []
        if shift:
            aids.append("level shift")
        step = ", ".join(aids)
        levels, vectors = scipy.linalg.eigh(fock - shift * density, driver=settings.driver)
        levels[:n] += shift
        previous, density = density, vectors[:, :n] @ vectors[:, :n].T
        change = 2 * float(np.linalg.norm(np.tril(density - previous))) / len(density)
