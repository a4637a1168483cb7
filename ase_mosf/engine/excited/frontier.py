"""CIS solved exactly among the frontier orbitals, to start and to steer a search in all singles."""

import numpy as np

from ..core.arrays import Array
from ..core.basis import Basis
from ..scf.orbitals import diagonalise
from ..solvers.davidson import Preconditioner, by_diagonal, with_noise
from .active_space import ActiveSpace
from .singles import Singles

#: With all singles, the window holds so many configurations for each orbital. It then costs about a
#: tenth of the search.
PER_ORBITAL = 1.7
#: In hartree. A state of the window counts as at least so far above the root that is sought.
LEAST_DISTANCE = 0.03


def window_size(basis: Basis, active: ActiveSpace, roots: int) -> float:
    """Solving it takes size^3 operations, and a product in the search 2 N^2 o."""
    return max(PER_ORBITAL * (2 * basis.size**2 * len(active.occupied)) ** (1 / 3), 4 * roots)


class Frontier:
    """The window of the occupied and the virtual orbitals with the lowest configurations."""

    def __init__(self, singles: Singles, roots: int) -> None:
        active, diagonal = singles.active, singles.active.grid(singles.diagonal)
        size = window_size(singles.hamiltonian.basis, active, roots)
        sides = [round(max(size**0.5, size / other)) for other in singles.shape[::-1]]
        i, a = (np.sort(np.argsort(diagonal.min(axis=1 - k))[: sides[k]]) for k in (0, 1))
        window = type(singles)(singles.ground, ActiveSpace(active.occupied[i], active.virtual[a]))
        self._energies, self._states, _ = diagonalise(window.matrix_in(np.float32), 0)
        self._places = (i[:, None] * singles.shape[1] + a).ravel()
        self._diagonal, self._roots = singles.diagonal, roots
        self._outside: Preconditioner = by_diagonal(singles.diagonal)

    def guesses(self) -> Array:
        """The window's lowest states, as vectors of the whole space."""
        guesses = np.zeros((self._roots, len(self._diagonal)), np.float32)
        guesses[:, self._places] = self._states[:, : self._roots].T
        return with_noise(guesses, self._diagonal, amount=0.015)

    def precondition(self, residuals: Array, energies: Array) -> Array:
        """Approximate (A - w)^-1 r, with the window's own block of A and the diagonal beyond it."""
        corrections = self._outside(residuals, energies)
        distances = np.maximum(self._energies - energies, LEAST_DISTANCE)
        inside = residuals[:, self._places] @ self._states
        corrections[:, self._places] = (inside / distances) @ self._states.T
        return corrections
