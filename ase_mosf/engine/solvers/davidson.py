"""The lowest eigenpairs of a large symmetric matrix. Davidson, J. Comput. Phys. 17, 87 (1975)."""

from collections.abc import Callable

import numpy as np
import scipy

from ..core.arrays import Array, row_norms
from ..core.errors import ConvergenceError
from ..core.progress import report

#: Eigenvalues closer than this form one level.
DEGENERATE = 1e-6
#: Of the residuals, by default.
TOLERANCE = 1e-7
#: Roots carried beyond those wanted.
GUARD_ROOTS = 4
#: The first of them is converged to so many times the tolerance.
GUARD_TOLERANCE = 100
#: The search space restarts when it holds this many vectors for each root.
VECTORS_PER_ROOT = 6

#: From residuals, (k, size), and their eigenvalues, (k, 1), to the next directions.
Preconditioner = Callable[[Array, Array], Array]


def lowest_eigenpairs(
    apply: Callable[[Array], Array],
    diagonal: Array,
    guesses: Array,
    count: int,
    *,
    precondition: Preconditioner | None = None,
    tolerance: float = TOLERANCE,
    max_iterations: int = 500,
    polish: bool = False,
) -> tuple[Array, Array]:
    """The lowest `count` eigenvalues and eigenvectors (rows), and any degenerate with the last.

    `guesses` has some more rows, which should have some noise. The work is done in their
    precision. With `polish`, one last product for each root is in double precision.
    """
    roots, size = guesses.shape
    # With short vectors the projected eigenproblem is the main cost, so it is kept smaller.
    capacity = min(size, VECTORS_PER_ROOT * roots, max(size // 60, 4 * roots))
    basis, images = np.empty((2, capacity, size), guesses.dtype)
    projected = np.empty((capacity, capacity))
    used, new, precondition = 0, guesses, precondition or by_diagonal(diagonal)
    for iteration in range(max_iterations):
        new = orthonormal_complement(new, basis[:used])[: capacity - used]
        start, used = used, used + len(new)
        basis[start:used], images[start:used] = new, apply(new)
        projected[start:used, :used] = (basis[:used] @ images[start:used].T).T
        values, mixing = np.linalg.eigh(projected[:used, :used])
        shifts, mixing = values[:roots, None].astype(basis.dtype), mixing.astype(basis.dtype)

        lowest = mixing[:, :roots].T
        residuals = lowest @ images[:used]
        residuals -= (shifts * lowest) @ basis[:used]
        errors = row_norms(residuals)
        report("Excited states", iteration, errors[:count].max(), tolerance)
        if not (open_roots := unfinished(values[:roots], errors, count, tolerance)).any():
            found = lowest[: complete_levels(values[:roots], count)]
            vectors = (found @ basis[:used]).astype(float)
            return _rayleigh_ritz(vectors, apply(vectors) if polish else found @ images[:used])

        new = precondition(residuals[open_roots], shifts[open_roots])
        if used + len(new) > capacity:
            kept = mixing[:, : min(3 * roots, capacity // 2)].T
            basis[: len(kept)], images[: len(kept)] = kept @ basis[:used], kept @ images[:used]
            used = len(kept)
            projected[:used, :used] = np.diag(values[:used])
    raise ConvergenceError(f"The excited states did not converge in {max_iterations} iterations.")


def by_diagonal(diagonal: Array) -> Preconditioner:
    """Davidson's own: r / |A_ii - w|."""
    diagonal = diagonal.astype(np.float32)
    return lambda residuals, values: residuals / np.maximum(np.abs(diagonal - values), 0.02)


def _rayleigh_ritz(vectors: Array, images: Array) -> tuple[Array, Array]:
    """The Ritz pairs in double precision, which removes the rounding of the long dot products."""
    matrix = vectors @ images.astype(float, copy=False).T
    values, mixing = scipy.linalg.eigh((matrix + matrix.T) / 2, vectors @ vectors.T)
    return values, mixing.T @ vectors


def unfinished(values: Array, errors: Array, count: int, tolerance: float) -> Array:
    """Which roots need more work.

    Those beyond `count` stand guard. The first of them nearly converges, which draws out a root
    hidden below it, and the rest are refined until their error bars clear the wanted roots.
    """
    open_roots = (errors > tolerance) & (values - 2 * errors < values[count - 1] + DEGENERATE)
    if (guard := complete_levels(values, count)) < len(values):
        open_roots[guard] |= errors[guard] > GUARD_TOLERANCE * tolerance
    return open_roots


def complete_levels(values: Array, count: int) -> int:
    """`count`, plus the roots that are degenerate with the last of them."""
    return int(np.searchsorted(values, values[count - 1] + DEGENERATE))


def unit_guesses(diagonal: Array, count: int) -> Array:
    """Unit vectors at the lowest diagonal elements, for `count` roots and their guards."""
    places = np.argsort(diagonal)[: count + GUARD_ROOTS]
    guesses = np.zeros((len(places), len(diagonal)))
    guesses[np.arange(len(places)), places] = 1.0
    return guesses


def with_noise(guesses: Array, diagonal: Array, amount: float = 0.05) -> Array:
    """Mix a little of every direction into the guesses, most of those with a low diagonal.

    Products and preconditioning keep a vector's symmetry, so a root of a symmetry that no
    guess has would never be found. From a random start the lowest roots always grow.
    """
    noise = np.random.default_rng(0).random(guesses.shape, guesses.dtype) - 0.5
    noise /= (diagonal - diagonal.min() + 0.1) ** 3
    return guesses + amount * noise / row_norms(noise)[:, None]


def orthonormal_complement(vectors: Array, basis: Array) -> Array:
    """Orthonormal rows that span what `vectors` add to the orthonormal rows of `basis`."""
    vectors = vectors / (row_norms(vectors)[:, None] + np.finfo(vectors.dtype).tiny)
    for _ in range(2):
        vectors = vectors - (basis @ vectors.T).T @ basis
        weights, directions = np.linalg.eigh(vectors @ vectors.T)
        kept = weights > (1e-12 if vectors.dtype == float else 1e-5)
        vectors = (directions[:, kept] / np.sqrt(weights[kept])).T @ vectors
        if not kept.any() or weights[kept].min() > 1e-3:  # no digits lost: once is enough
            break
    return vectors
