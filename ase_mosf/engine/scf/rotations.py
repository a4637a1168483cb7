"""The end of the SCF without diagonalisation: DIIS on a small rotation of fixed orbitals.

The columns of C_occ + C_virt x^T span the occupied space, and those of C_virt - C_occ x the
virtual one, for any x (Thouless, Nucl. Phys. 21, 225 (1960)). The block of F between the two
must vanish, and to first order it changes by (e_a - e_i) x_ia. An iteration costs a third of
a diagonalisation, or a sixth in single precision.
"""

import numpy as np

from ..core.arrays import Array
from ..solvers.cholesky import BLOCK, inverse_cholesky
from ..solvers.diis import Diis
from .control import History
from .mean_field import MeanField
from .orbitals import Determinant, densities_of, frontier_gap, joined, split

#: With more orbitals than this, early iterations run in single precision.
SINGLE_PRECISION_FROM = 80
#: Single precision ends at the first error, or at the second if its rounding noise shows.
SINGLE_PRECISION_UNTIL, NOISE_FROM = 5e-7, 2e-5
#: So many orbitals on each side of the gap come out canonical among themselves.
CANONICAL_DEPTH = 32


def rotate(field: MeanField, start: Determinant, history: History) -> Determinant:
    """Converged orbitals, canonical only near the gap; or `start` again, if it is too far off."""
    since, gap = len(history.iterations), frontier_gap(start)
    if not 0.01 < gap < np.inf:
        return start
    # The electron-hole attraction makes the true curvature somewhat less than the gaps.
    curvature = joined([channel.gaps for channel in start]) - min(0.13, gap / 2)
    frames = exact = [np.ascontiguousarray(channel.vectors.T) for channel in start]  # as rows
    if len(exact[0]) > SINGLE_PRECISION_FROM:
        frames = [frame.astype(np.float32) for frame in exact]
    first_precision = frames[0].dtype
    switch = max(SINGLE_PRECISION_UNTIL, 4 * history.control.tolerance)
    x, error, diis = np.zeros_like(curvature), np.inf, Diis(depth=10)
    before = error
    while np.abs(x).max() < 0.5 and not history.stalled(since, patience=5):
        if error < switch or 0.8 * before < error < NOISE_FROM:
            frames = exact
        before = error
        steps = split(x.astype(frames[0].dtype, copy=False), start)
        spaces = list(map(_spaces, frames, steps))
        focks, energy = field.fock(densities_of([filled.T for filled, _ in spaces]))
        gradient = joined([o @ f @ v.T for (o, v), f in zip(spaces, focks, strict=True)])
        error = float(gradient @ gradient / sum(field.occupied)) ** 0.5
        if frames is not exact:
            error = max(error, 2 * history.control.tolerance)  # never the last word
        if history.converged(energy, error, "rotation"):
            rows = [
                np.vstack([filled, _orthonormal(empty, step.T)])
                for (filled, empty), step in zip(spaces, steps, strict=True)
            ]
            return [
                old._replace(vectors=new.T).canonical(fock, CANONICAL_DEPTH)
                for old, new, fock in zip(start, rows, focks, strict=True)
            ]
        correction = gradient / curvature
        x = diis.extrapolate(x - correction, correction.astype(first_precision))
    return start


def _spaces(frame: Array, x: Array) -> tuple[Array, Array]:
    """The occupied rows, orthonormal, and the virtual ones, nearly so."""
    filled, empty = frame[: len(x)], frame[len(x) :]
    return _orthonormal(filled + x @ empty, x), empty - x.T @ filled


def _orthonormal(rows: Array, x: Array) -> Array:
    """Orthonormalise rows whose overlap matrix is 1 + x x^T, through its Cholesky factor."""
    if not x.size:
        return rows
    overlap = x @ x.T
    overlap.flat[:: len(x) + 1] += 1
    half, inverse = len(x) // 2, inverse_cholesky(overlap)
    if half < BLOCK:
        return inverse @ rows
    return np.vstack([inverse[:half, :half] @ rows[:half], inverse[half:] @ rows])
