"""The lowest roots of P s = w d, M d = w s, for symmetric positive definite P and M.

Stratmann, Scuseria and Frisch, J. Chem. Phys. 109, 8218 (1998). Solutions have s.d = 1.
"""

from collections.abc import Callable

import numpy as np

from ..core.arrays import Array, row_norms
from ..core.errors import ConvergenceError
from ..core.progress import report
from .davidson import VECTORS_PER_ROOT, orthonormal_complement, unfinished, with_noise
from .linear import NotPositiveDefinite


def dense_pairs(plus: Array, minus: Array, count: int) -> tuple[Array, Array, Array]:
    """w, s and d (rows). With M = L L^T, the eigenvalues of L^T P L are w^2."""
    try:
        factor = np.linalg.cholesky(minus)
    except np.linalg.LinAlgError:
        raise NotPositiveDefinite from None
    squares, vectors = np.linalg.eigh(factor.T @ plus @ factor)
    if squares[0] < 1e-10:
        raise NotPositiveDefinite
    roots = np.sqrt(squares[:count, None])
    sums = vectors[:, :count].T @ factor.T / np.sqrt(roots)
    return roots[:, 0], sums, sums @ plus / roots


def lowest_pairs(
    apply: Callable[[Array], Array],
    diagonal: Array,
    guesses: Array,
    count: int,
    *,
    tolerance: float = 1e-7,
    max_iterations: int = 500,
) -> tuple[Array, Array, Array]:
    """w, s and d (rows) for each row of `guesses`, by Davidson's method with one search space.

    The lowest `count` are converged, and any that are degenerate with the last of them. `apply`
    gives P x and M x for a stack of vectors, (k, 2, size).
    """
    roots, size = guesses.shape
    capacity = min(size, 3 * VECTORS_PER_ROOT * roots, max(size // 4, 8 * roots))
    basis, images = np.empty((capacity, size)), np.empty((2, capacity, size))
    projected = np.empty((2, capacity, capacity))
    used = 0
    new = with_noise(guesses, diagonal)
    for iteration in range(max_iterations):
        new = orthonormal_complement(new, basis[:used])[: capacity - used]
        start, used = used, used + len(new)
        basis[start:used], images[:, start:used] = new, apply(new).swapaxes(0, 1)
        projected[:, start:used, :used] = block = images[:, start:used] @ basis[:used].T
        projected[:, :used, start:used] = block.swapaxes(1, 2)
        plus, minus = projected[:, :used, :used]
        values, s, d = dense_pairs(plus, minus, roots)

        w, sums, differences = values[:, None], s @ basis[:used], d @ basis[:used]
        first, second = s @ images[0, :used] - w * differences, d @ images[1, :used] - w * sums
        errors = np.hypot(row_norms(first), row_norms(second))
        report("Excited states", iteration, errors[:count].max(), tolerance)
        if not (todo := unfinished(values, errors, count, tolerance)).any():
            return values, sums, differences

        up = (first + second)[todo] / np.maximum(np.abs(diagonal - w[todo]), 0.02)
        down = (first - second)[todo] / np.maximum(diagonal + w[todo], 0.02)
        new = np.vstack([up, down])
        if used + len(new) > capacity:
            kept = orthonormal_complement(np.vstack([s, d]), np.empty((0, used)))
            basis[: len(kept)], images[:, : len(kept)] = (
                kept @ basis[:used],
                kept @ images[:, :used],
            )
            projected[:, : len(kept), : len(kept)] = kept @ projected[:, :used, :used] @ kept.T
            used = len(kept)
    raise ConvergenceError(f"The excited states did not converge in {max_iterations} iterations.")
