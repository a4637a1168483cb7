"""The nearest minimum of the force field, by L-BFGS in coordinates that are all equally stiff."""

from typing import Any

import numpy as np
import scipy

from ...engine.core.arrays import Array
from ...engine.core.derivatives import along_distances
from .field import Field

#: Added to the model Hessian, so that free motions have a curvature: kcal/mol per Angstrom^2.
LEAST_CURVATURE = 0.3
#: The coordinates are renewed after so many steps, at most so often.
STEPS, RENEWALS = 25, 12


def minimum(field: Field, positions: Array, tolerance: float) -> Array:
    """It stops when a step of the model Hessian would gain less than `tolerance` kcal/mol."""
    for _ in range(RENEWALS):
        positions, gain = _descend(field, positions, tolerance)
        if gain < tolerance:
            break
    return positions


def energy_and_gradient(field: Field, positions: Array) -> tuple[float, Array]:
    distances = scipy.spatial.distance.cdist(positions, positions) + 1e-9
    repulsions = field.repulsions * np.exp(distances / -field.softness)
    energy = repulsions.sum() / 2
    gradient = along_distances(repulsions / distances, positions).ravel() / -field.softness
    for terms in field.terms:
        q, derivatives = terms.measure(positions)
        energies, slopes = terms.energies(q)
        energy += energies.sum()
        gradient += np.bincount(terms.places, (derivatives * slopes).ravel(), gradient.size)
    return float(energy), gradient


def _descend(field: Field, start: Array, tolerance: float) -> tuple[Array, float]:
    """Some steps in y, where R = R0 + U^-1 y and U^T U is the model Hessian."""
    factor = scipy.linalg.cholesky(_model_hessian(field, start), check_finite=False)
    solve = scipy.linalg.blas.dtrsv

    def objective(y: Array) -> tuple[float, Array]:
        energy, gradient = energy_and_gradient(field, start + solve(factor, y).reshape(-1, 3))
        slopes[:] = solve(factor, gradient, trans=1)
        return energy, slopes.copy()

    def stop_if_done(_: Any) -> None:
        if slopes @ slopes / 2 < tolerance:
            raise StopIteration

    slopes = np.zeros(start.size)
    found = scipy.optimize.minimize(
        objective,
        np.zeros(start.size),
        jac=True,
        method="L-BFGS-B",
        callback=stop_if_done,
        options={"maxiter": STEPS},
    )
    return start + solve(factor, found.x).reshape(-1, 3), float(found.jac @ found.jac / 2)


def _model_hessian(field: Field, positions: Array) -> Array:
    """B^T k B, with Wilson's B."""
    size = positions.size
    hessian = LEAST_CURVATURE * np.eye(size).ravel()
    for terms in field.terms:
        derivatives = terms.measure(positions)[1].reshape(-1, len(terms.constants))
        places = terms.places.reshape(derivatives.shape)
        blocks = (derivatives * terms.curvatures)[:, None] * derivatives
        hessian += np.bincount((places[:, None] * size + places).ravel(), blocks.ravel(), size**2)
    return hessian.reshape(size, size)
