"""The end of the SCF without diagonalisation: DIIS on a small rotation of fixed orbitals.

The columns of C_occ + C_virt x^T span the occupied space, and those of C_virt - C_occ x the
virtual one, for any x (Thouless, Nucl. Phys. 21, 225 (1960)). The block of F between the two
must vanish, and to first order it changes by (e_a - e_i) x_ia. An iteration costs a third of
a diagonalisation, or a sixth in single precision.
"""

import numpy as np
import scipy

from ..arrays import Array
from ..solvers.diis import Diis
from .control import History
from .mean_field import MeanField
from .orbitals import Orbitals, canonical

#: With more orbitals than this, early iterations run in single precision...
SINGLE_PRECISION_FROM = 150
#: ...while the error is well above its rounding noise.
SINGLE_PRECISION_UNTIL = 2e-5


def rotate(field: MeanField, start: Orbitals, history: History) -> Orbitals:
    """Converged orbitals; or `start` again, if it proves too far from them."""
    n, since = field.occupied, len(history.iterations)
    if not 0.01 < start.gap(n) < np.inf:
        return start
    # The electron-hole attraction makes the true curvature somewhat less than the gaps.
    gaps = start.levels[n:] - start.levels[:n, None] - min(0.1, start.gap(n) / 2)
    frame = np.ascontiguousarray(start.vectors.T)  # orbitals as rows
    single = frame.astype(np.float32) if len(frame) > SINGLE_PRECISION_FROM else frame
    switch = max(SINGLE_PRECISION_UNTIL, 20 * history.control.tolerance)
    x, error, diis = np.zeros_like(gaps), np.inf, Diis(depth=10)
    while np.abs(x).max() < 0.5 and not history.stalled(since, patience=5):
        rows = single = single if error > switch else frame
        step = x.astype(rows.dtype, copy=False)
        filled = _orthonormal(rows[:n] + step @ rows[n:], step)
        empty = rows[n:] - step.T @ rows[:n]
        fock, energy = field.fock(filled.T @ filled)
        gradient = filled @ fock @ empty.T
        error = float(np.vdot(gradient, gradient) / n) ** 0.5
        if rows is not frame:
            error = max(error, 2 * history.control.tolerance)  # never the last word
        if history.converged(energy, error, "rotation"):
            return canonical(np.vstack([filled, _orthonormal(empty, x.T)]).T, fock, n)
        correction = gradient / gaps
        x = diis.extrapolate(x - correction, correction)
    return start


def _orthonormal(rows: Array, x: Array) -> Array:
    """Orthonormalise rows whose overlap matrix is 1 + x x^T, through its Cholesky factor."""
    lapack, blas = scipy.linalg.lapack, scipy.linalg.blas
    factorise, solve = (
        (lapack.dpotrf, blas.dtrsm) if x.dtype == float else (lapack.spotrf, blas.strsm)
    )
    overlap = x @ x.T
    overlap.flat[:: len(x) + 1] += 1
    return solve(1.0, factorise(overlap.T)[0], rows.T, side=1, overwrite_b=True).T
