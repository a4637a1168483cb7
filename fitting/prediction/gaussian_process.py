"""A Gaussian process for one target, with the covariance of `ase_mosf.prediction.kernel`.

The noise has heavy tails, since some measurements are of another band or another species. After a
first fit, each dye's and each row's noise variance grows by `TAIL` times its squared residual.
"""

from typing import NamedTuple

import numpy as np
import scipy

from ase_mosf.prediction import kernel
from ase_mosf.prediction.model import Target

from .training_data import TrainingRows

TAIL, ROUNDS = 0.4, 2


class Hyperparameters(NamedTuple):
    """The free parameters of the covariance."""

    #: The inverse length scales of D and of S.
    descriptor_scales: np.ndarray
    solvent_scales: np.ndarray
    #: The variances of the nonlinear terms.
    term_variances: np.ndarray
    #: The variances of the three linear terms in fingerprint keys, then of the one in descriptors.
    linear_variances: np.ndarray
    #: The variance of the noise that a dye has in all its solvents, then of that of one row.
    noise_variances: np.ndarray


class TargetFit(NamedTuple):
    """A fitted Gaussian process."""

    target: Target
    hyperparameters: Hyperparameters
    rows: TrainingRows
    weights: np.ndarray
    intercept: float
    #: The factors by which the two noise variances of each row grew, with shape (2, rows).
    noise_factors: np.ndarray
    #: The size of each dye's residual in standard deviations of the noise; -1 if it has no row.
    dye_residuals: np.ndarray

    def descriptor_slopes(self):
        """Return the coefficient of each descriptor in the linear term."""
        variance = self.hyperparameters.linear_variances[-1]
        return (variance * self.weights @ self.rows.descriptors).astype(float)

    def key_slopes(self):
        """Return the coefficient of each fingerprint key in the linear terms."""
        variances = self.hyperparameters.linear_variances[:-1]
        matrices = self.rows.linear_features[self.target.state]
        return sum(v * (m.T @ self.weights) for v, m in zip(variances, matrices, strict=True))

    def predict(self, rows, similarities):
        """Return the corrections of some rows, given their similarities to all dyes."""
        to_training = kernel.Similarities(*(matrix[:, self.rows.dyes] for matrix in similarities))
        values = _nonlinear(self.hyperparameters, rows, self.rows, to_training) @ self.weights
        values += rows.descriptors @ self.descriptor_slopes() + self.intercept
        state = self.target.state
        return values + sum(rows.linear_features[state]) @ self.key_slopes() if state else values


def exponentials(hyperparameters, first, second):
    """Return D and S between two `TrainingRows`."""
    return (
        kernel.exponential(
            first.descriptors, second.descriptors, hyperparameters.descriptor_scales
        ),
        kernel.exponential(
            first.solvent_descriptors, second.solvent_descriptors, hyperparameters.solvent_scales
        ),
    )


def _nonlinear(hyperparameters, first, second, similarities):
    terms = kernel.terms(*exponentials(hyperparameters, first, second), similarities)
    return sum(v * term for v, term in zip(hyperparameters.term_variances, terms, strict=True))


def covariance(target, hyperparameters, dyes, rows, block=500):
    """Return K without noise. Only its lower triangle is complete; blocks of it fit the cache."""
    *key_variances, descriptor_variance = hyperparameters.linear_variances
    matrix = descriptor_variance * rows.descriptors @ rows.descriptors.T
    if target.state:
        matrices = rows.linear_features[target.state]
        linear = sum(np.sqrt(v) * m for v, m in zip(key_variances, matrices, strict=True))
    for start in range(0, len(rows), block):
        current, earlier = slice(start, start + block), slice(0, start + block)
        first, second = rows.only_descriptors(current), rows.only_descriptors(earlier)
        similarities = dyes.similarities_between(first, second)
        matrix[current, earlier] += _nonlinear(hyperparameters, first, second, similarities)
        if target.state:
            matrix[current, earlier] += (linear[current] @ linear[earlier].T).toarray()
    return matrix


def solve(matrix, dyes, noise, values):
    """Return (K + noise)^-1 y. `noise[0]` is shared by a dye's rows, and `noise[1]` is not."""
    noisy = matrix.copy()
    first, second = np.nonzero(dyes[:, None] == dyes)
    noisy[first, second] += noise[0, first] + (first == second) * noise[1, first]
    factor = scipy.linalg.cho_factor(noisy.T, overwrite_a=True, check_finite=False)
    return scipy.linalg.cho_solve(factor, values.astype(matrix.dtype), check_finite=False)


def fit_target(target, hyperparameters, dyes, rows):
    """Solve for the weights of the rows that have a value for this target."""
    rows = rows.measured(target)
    matrix = covariance(target, hyperparameters, dyes, rows)
    intercept = np.median(rows.corrections[target.name])
    noise = base_noise = np.repeat(hyperparameters.noise_variances[:, None], len(rows), axis=1)
    for remaining in range(ROUNDS)[::-1]:
        weights = solve(matrix, rows.dyes, noise, rows.corrections[target.name] - intercept)
        residuals = noise * [np.bincount(rows.dyes, weights)[rows.dyes], weights]
        noise = base_noise + TAIL * residuals**2 if remaining else noise
    by_dye = np.full(len(dyes.smiles), -1.0)
    by_dye[rows.dyes] = np.abs(residuals[0]) / np.sqrt(hyperparameters.noise_variances[0]) + 0.05
    return TargetFit(target, hyperparameters, rows, weights, intercept, noise / base_noise, by_dye)
