"""The nearest minimum of the force field, by L-BFGS in coordinates that are all equally stiff."""

from typing import Any

import numpy as np
import scipy

from ...engine.core.arrays import Array
from ...engine.core.derivatives import along_distances
from .force_field import PiForceField

#: Added to the model Hessian, so that free motions have a curvature: kcal/mol per Angstrom^2.
LEAST_CURVATURE = 0.3
#: The model Hessian is renewed after STEPS steps, at most RENEWALS times.
STEPS, RENEWALS = 25, 12


def minimum(force_field: PiForceField, positions: Array, tolerance: float) -> Array:
    """Relax until a step of the model Hessian would gain less than `tolerance` kcal/mol."""
    for _ in range(RENEWALS):
        positions, gain = _descend(force_field, positions, tolerance)
        if gain < tolerance:
            break
    return positions


def energy_and_gradient(force_field: PiForceField, positions: Array) -> tuple[float, Array]:
    distances = scipy.spatial.distance.cdist(positions, positions) + 1e-9
    repulsions = force_field.repulsions * np.exp(distances / -force_field.softness)
    energy = repulsions.sum() / 2
    gradient = along_distances(repulsions / distances, positions).ravel() / -force_field.softness
    for terms in force_field.terms:
        q, derivatives = terms.measure(positions)
        energies, slopes = terms.energies(q)
        energy += energies.sum()
        gradient += np.bincount(terms.places, (derivatives * slopes).ravel(), gradient.size)
    return float(energy), gradient


def _descend(force_field: PiForceField, start: Array, tolerance: float) -> tuple[Array, float]:
    """Take some steps in y, where R = R0 + U^-1 y and U^T U is the model Hessian."""
    factor = scipy.linalg.cholesky(_model_hessian(force_field, start), check_finite=False)
    solve = scipy.linalg.blas.dtrsv

    def objective(y: Array) -> tuple[float, Array]:
        energy, gradient = energy_and_gradient(force_field, start + solve(factor, y).reshape(-1, 3))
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


def _model_hessian(force_field: PiForceField, positions: Array) -> Array:
    """Return B^T k B, with Wilson's matrix B and the terms' force constants k."""
    size = positions.size
    hessian = LEAST_CURVATURE * np.eye(size).ravel()
    for terms in force_field.terms:
        derivatives = terms.measure(positions)[1].reshape(-1, len(terms.constants))
        places = terms.places.reshape(derivatives.shape)
        blocks = (derivatives * terms.curvatures)[:, None] * derivatives
        hessian += np.bincount((places[:, None] * size + places).ravel(), blocks.ravel(), size**2)
    return hessian.reshape(size, size)
