"""The inverse Cholesky factor, from matrix products.

The usual wheels of numpy and scipy each bring a BLAS with threads of its own, which spin for a
while after each call. An iteration that takes turns between the two gains nothing from a second
core. numpy has no triangular solver, so scipy gets only blocks too small to wake its threads.
"""

import numpy as np
import scipy

from ..core.arrays import Array

BLOCK = 60


def inverse_cholesky(matrix: Array) -> Array:
    """The lower triangular W with W S W^T = 1, for a positive definite S and in its precision."""
    if len(matrix) <= BLOCK:
        lapack, single = scipy.linalg.lapack, matrix.dtype == np.float32
        factorise, invert = (
            (lapack.spotrf, lapack.strtri) if single else (lapack.dpotrf, lapack.dtrtri)
        )
        return invert(factorise(matrix.T)[0], overwrite_c=True)[0].T
    half, inverse = len(matrix) // 2, np.zeros_like(matrix)
    inverse[:half, :half] = first = inverse_cholesky(matrix[:half, :half])
    below = matrix[half:, :half] @ first.T
    inverse[half:, half:] = second = inverse_cholesky(matrix[half:, half:] - below @ below.T)
    inverse[half:, :half] = -second @ (below @ first)
    return inverse
