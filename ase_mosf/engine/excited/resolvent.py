"""Sums over all CIS states, of which only the lowest are known.

sum_k |k><k| b / (E_k - w) is (A - w)^-1 b. The known states are summed as they are, with what a
solvent has added to their energies. Beyond them A - w is positive definite, if w lies among them.
"""

import numpy as np

from ..core.arrays import Array
from ..solvers.linear import conjugate_gradients
from .singles import Singles
from .space import ExcitedStates

#: Of the residuals, relative to the longest right-hand side.
TOLERANCE = 1e-6
#: The tolerance among more configurations than LARGE. Products then need only single precision.
LOOSE, LARGE = 5e-5, 2000


def resolve(singles: Singles, states: ExcitedStates, frequencies: Array, rhs: Array) -> Array:
    """Return (A - w)^-1 b for each row b of `rhs`, with its own w."""
    known = singles.active.flat(states.amplitudes)
    near = rhs @ known.T / (states.energies - frequencies[:, None])
    tolerance = LOOSE if singles.size > LARGE else TOLERANCE
    return near @ known + resolve_beyond(singles, states, frequencies, rhs, tolerance)


def resolve_beyond(
    singles: Singles, states: ExcitedStates, frequencies: Array, rhs: Array, tolerance: float
) -> Array:
    """Return (A - w)^-1 b within the space that the known states leave."""
    known, high = singles.active.flat(states.amplitudes), frequencies.max() + 1
    precision = np.float32 if tolerance >= LOOSE else np.float64

    def beyond(vectors: Array) -> Array:
        return vectors - vectors @ known.T @ known

    def apply(vectors: Array) -> Array:
        part = beyond(vectors)
        return beyond(singles.apply(part.astype(precision))) + high * (vectors - part)

    return beyond(
        conjugate_gradients(
            apply, singles.diagonal, beyond(rhs), shifts=frequencies, tolerance=tolerance
        )
    )
