"""The nearest minimum of the force field, by L-BFGS in coordinates that are all equally stiff."""

from typing import Any

import numpy as np
import scipy

from ...engine.core.arrays import Array
from ...engine.core.derivatives import along_distances
from ...engine.kernels import compiled_kernels
from .force_field import PiForceField
from .terms import Stretches, Terms

#: Added to the model Hessian, so that free motions have a curvature: kcal/mol per Angstrom^2.
LEAST_CURVATURE = 0.3
#: The model Hessian is renewed after STEPS steps, at most RENEWALS times.
STEPS, RENEWALS = 25, 12
#: Along soft modes the steps magnify the last digits, in which the compiled kernels differ from
#: numpy's. The minimiser sees only so many decimals, so that both take the same path.
ENERGY_DIGITS, GRADIENT_DIGITS = 6, 4
#: A contact enters the model Hessian if it is stiffer than this, in kcal/mol per Angstrom^2.
SOFTEST_CONTACT = 0.02


def minimum(force_field: PiForceField, positions: Array, tolerance: float) -> Array:
    """Relax until a step of the model Hessian would gain less than `tolerance` kcal/mol."""
    for _ in range(RENEWALS):
        positions, gain = _descend(force_field, positions, tolerance)
        if gain < tolerance:
            break
    return positions


def energy_and_gradient(force_field: PiForceField, positions: Array) -> tuple[float, Array]:
    """Return the energy in kcal/mol, and its flat gradient."""
    if kernels := compiled_kernels(seconds=5e-6 * len(positions)):
        return _by_kernels(kernels, force_field, np.ascontiguousarray(positions))
    distances = scipy.spatial.distance.cdist(positions, positions) + 1e-9
    repulsions = force_field.repulsions * np.exp(distances / -force_field.softness)
    energy = repulsions.sum() / 2
    gradient = along_distances(repulsions / distances, positions).ravel() / -force_field.softness
    energy += sum(_add_terms(terms, positions, gradient) for terms in force_field.terms)
    return float(energy), gradient


def _add_terms(terms: Terms, positions: Array, gradient: Array) -> float:
    """Return the energy of some terms, and add theirs to a flat gradient."""
    q, derivatives = terms.measure(positions)
    energies, slopes = terms.energies(q)
    gradient += np.bincount(terms.places, (derivatives * slopes).ravel(), gradient.size)
    return float(energies.sum())


def _by_kernels(kernels: Any, force_field: PiForceField, positions: Array) -> tuple[float, Array]:
    """Do as `energy_and_gradient`, with compiled code for all but the rare terms."""
    gradient = np.zeros_like(positions)
    energy = kernels.repulsions(positions, gradient, force_field.repulsions, force_field.softness)
    for terms in force_field.terms:
        if terms.kernel:
            energy += getattr(kernels, terms.kernel)(positions, gradient, *terms.arrays)
        else:
            energy += _add_terms(terms, positions, gradient.ravel())
    return energy, gradient.ravel()


def _descend(force_field: PiForceField, start: Array, tolerance: float) -> tuple[Array, float]:
    """Take some steps in y, where R = R0 + U^-1 y and U^T U is the model Hessian."""
    factor = scipy.linalg.cholesky(_model_hessian(force_field, start), check_finite=False)
    solve = scipy.linalg.blas.dtrsv

    def objective(y: Array) -> tuple[float, Array]:
        energy, gradient = energy_and_gradient(force_field, start + solve(factor, y).reshape(-1, 3))
        slopes[:] = solve(factor, gradient.round(GRADIENT_DIGITS), trans=1)
        return round(energy, ENERGY_DIGITS), slopes.copy()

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
    indices, values = [], []
    for terms in (*force_field.terms, *_contacts(force_field, positions)):
        derivatives = terms.measure(positions)[1].reshape(-1, len(terms.constants))
        places = terms.places.reshape(derivatives.shape)
        indices.append((places[:, None] * size + places).ravel())
        values.append(((derivatives * terms.curvatures)[:, None] * derivatives).ravel())
    indices.append((size + 1) * np.arange(size))
    values.append(np.full(size, LEAST_CURVATURE))
    return np.bincount(np.concatenate(indices), np.concatenate(values)).reshape(size, size)


def _contacts(force_field: PiForceField, positions: Array) -> list[Terms]:
    """Return a spring for each close contact, with the curvature of its repulsion."""
    distances, softness = scipy.spatial.distance.cdist(positions, positions), force_field.softness
    curvatures = np.triu(force_field.repulsions) * np.exp(distances / -softness) / softness**2
    close = np.nonzero((curvatures > SOFTEST_CONTACT) & (distances > 0.1))
    springs = Stretches(np.array(close), curvatures[close], distances[close])
    return [springs] if len(springs.constants) else []
