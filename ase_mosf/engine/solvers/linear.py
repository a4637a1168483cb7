"""Linear equations with a symmetric matrix, real or complex, known only by its products."""

from collections.abc import Callable

import numpy as np

from ..core.arrays import Array, row_norms
from ..core.errors import ConvergenceError
from ..core.progress import report


class NotPositiveDefinite(ArithmeticError):
    """A solver met a direction of zero or negative curvature."""


def conjugate_gradients(
    apply: Callable[[Array], Array],
    diagonal: Array,
    rhs: Array,
    *,
    shifts: Array | None = None,
    tolerance: float = 1e-8,
    max_iterations: int = 5000,
) -> Array:
    """Solve M x = b for each row b of `rhs`, to `tolerance` relative to the longest of them.

    M is real and positive definite, or complex symmetric: the dot products carry no complex
    conjugate (van der Vorst and Melissen, IEEE Trans. Magn. 26, 706 (1990)). `diagonal`
    approximates M's, and preconditions. All unconverged rows share each call of `apply`. With
    `shifts`, each row has its own matrix, M - w.
    """
    residual = rhs.astype(np.result_type(rhs, diagonal))
    diagonal = np.maximum(np.abs(diagonal if shifts is None else diagonal - shifts[:, None]), 0.02)
    solution = np.zeros_like(residual)
    direction = np.zeros_like(residual)
    previous = np.ones(len(rhs), residual.dtype)
    rows = np.arange(len(rhs))
    scale = row_norms(rhs).max() or 1.0
    for iteration in range(max_iterations):
        errors = row_norms(residual) / scale
        report("Response", iteration, errors.max(), tolerance)
        if not np.isfinite(errors).all():
            break
        if not (open_rows := errors > tolerance).all():
            rows, residual, direction, previous = (
                array[open_rows] for array in (rows, residual, direction, previous)
            )
            if not len(rows):
                return solution
        preconditioned = residual / (diagonal if shifts is None else diagonal[rows])
        current = np.einsum("kn,kn->k", residual, preconditioned)
        direction = preconditioned + (current / previous)[:, None] * direction
        image = apply(direction)
        if shifts is not None:
            image -= shifts[rows, None] * direction
        curvature = np.einsum("kn,kn->k", direction, image)
        if not np.iscomplexobj(curvature) and curvature.min() <= 0:
            raise NotPositiveDefinite
        step = (current / curvature)[:, None]
        solution[rows] += step * direction
        residual -= step * image
        previous = current
    raise ConvergenceError(
        "The response equations did not converge. Move the frequency away from a resonance, "
        "or give a larger damping."
    )


def trust_region_step(
    apply: Callable[[Array], Array], diagonal: Array, gradient: Array, radius: float, goal: float
) -> tuple[Array, float]:
    """Roughly minimise g.x + x.H x / 2 subject to x.diagonal.x <= radius^2.

    Steihaug's truncated conjugate gradients (SIAM J. Numer. Anal. 20, 626 (1983)): they stop
    when the residual is below `goal`, or at the boundary, where negative curvature also
    leads. `apply` takes a stack of rows. Returns x and the predicted change.
    """
    step, residual = np.zeros_like(gradient), -gradient
    direction = residual / diagonal
    current = residual @ direction
    for _ in range(100):
        (image,) = apply(direction[None])
        a, b = direction @ (diagonal * direction), step @ (diagonal * direction)
        to_boundary = (np.sqrt(b * b + a * (radius**2 - step @ (diagonal * step))) - b) / a
        curvature = direction @ image
        inside = curvature > 0 and current / curvature < to_boundary
        length = current / curvature if inside else to_boundary
        step, residual = step + length * direction, residual - length * image
        if not inside or np.linalg.norm(residual) < goal:
            break
        previous, current = current, residual @ (residual / diagonal)
        direction = residual / diagonal + current / previous * direction
    return step, float(step @ (gradient - residual)) / 2
