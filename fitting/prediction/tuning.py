"""Choosing the hyperparameters by the marginal likelihood of a sample of the rows.

With a = K^-1 y, the log likelihood changes by tr((a a^T - K^-1) dK) / 2. Rasmussen and Williams,
Gaussian Processes for Machine Learning (2006), equation 5.9.
"""

import numpy as np
import scipy

from ase_mosf.prediction import kernel

from .gaussian_process import Hyperparameters, exponentials, fit_target

#: The size of the sample.
MAX_ROWS, MAX_ROWS_PER_DYE = 3000, 2
#: The standard deviation of the prior on each hyperparameter's logarithm, around its first guess.
PRIOR_WIDTH = 1.2
ITERATIONS = 14


def tune(target, dyes, rows, seed):
    """Return the most probable `Hyperparameters` for one target."""
    rows = _sample(rows.measured(target), np.random.default_rng(seed))
    variance = rows.corrections[target.name].var()
    guess = Hyperparameters(
        descriptor_scales=np.full(rows.descriptors.shape[1], 0.05),
        solvent_scales=np.full(rows.solvent_descriptors.shape[1], 0.2),
        term_variances=variance * np.array([0.2, 0.1, 0.1, 0.1, 0.05, 0.02]),
        linear_variances=variance * np.array([0.1, 0.03, 0.01, 0.003]),
        noise_variances=variance * np.array([0.04, 0.01]),
    )
    ends = np.cumsum([len(group) for group in guess])[:-1]
    logs = guessed_logs = np.log(np.concatenate(guess))
    likelihood = LogLikelihood(target, dyes, rows)

    def unpack(logs):
        return Hyperparameters(*np.split(np.exp(logs).astype(np.float32), ends))

    def objective(logs, noise_factors):
        value, gradient = likelihood(unpack(logs), noise_factors)
        z = (logs - guessed_logs) / PRIOR_WIDTH
        return z @ z / 2 - value, z / PRIOR_WIDTH - gradient

    for _ in range(2):  # outliers are identified again once the hyperparameters are roughly known
        factors = fit_target(target, unpack(logs), dyes, rows).noise_factors
        logs = scipy.optimize.minimize(
            objective, logs, (factors,), "L-BFGS-B", jac=True, options={"maxiter": ITERATIONS}
        ).x
    return unpack(logs)


def _sample(rows, random):
    """Return a few random rows each of dyes in a random order, up to `MAX_ROWS`."""
    shuffled = random.permutation(len(rows))
    dye_ranks = random.permutation(rows.dyes.max() + 1)
    order = shuffled[np.argsort(dye_ranks[rows.dyes[shuffled]], kind="stable")]
    dyes, limit = rows.dyes[order], MAX_ROWS_PER_DYE
    within_limit = np.r_[np.ones(limit, bool), dyes[limit:] != dyes[:-limit]]
    return rows[order[within_limit][:MAX_ROWS]]


class LogLikelihood:
    """The log marginal likelihood, and its gradient in the logarithms of the hyperparameters."""

    def __init__(self, target, dyes, rows):
        self.rows, self.similarities = rows, dyes.similarities_between(rows, rows)
        corrections = rows.corrections[target.name]
        self.y = (corrections - np.median(corrections)).astype(np.float32)
        self.linear_terms = [None, None, None, rows.descriptors @ rows.descriptors.T]
        if target.state:
            self.linear_terms[:3] = [
                (m @ m.T).toarray() for m in rows.linear_features[target.state]
            ]
        self.same_dye = np.nonzero(rows.dyes[:, None] == rows.dyes)

    def __call__(self, hyperparameters, noise_factors):
        rows, same_dye = self.rows, self.same_dye
        d, s = exponentials(hyperparameters, rows, rows)
        variances = [*hyperparameters.term_variances, *hyperparameters.linear_variances]
        matrices = kernel.terms(d, s, self.similarities) + self.linear_terms
        terms = list(zip(variances, matrices, strict=True))
        matrix = sum(v * term for v, term in terms if term is not None)
        dye_noise, row_noise = hyperparameters.noise_variances[:, None] * noise_factors
        matrix[same_dye] += dye_noise[same_dye[0]]
        matrix.flat[:: len(matrix) + 1] += row_noise

        factor = scipy.linalg.cholesky(matrix.T, overwrite_a=True, check_finite=False)
        inverse = scipy.linalg.lapack.spotri(factor)[0].T
        inverse = inverse + np.tril(inverse, -1).T
        a = inverse @ self.y
        value = -float(a @ self.y) / 2 - np.log(factor.diagonal(), dtype=float).sum()

        by_k = (np.outer(a, a) - inverse) / 2  # the derivative by each element of K
        terms_with_d = sum(v * term for v, term in terms[:3])
        term_with_s = variances[kernel.TERMS - 1] * matrices[kernel.TERMS - 1]
        scaled_descriptors = rows.descriptors * hyperparameters.descriptor_scales
        scaled_solvents = rows.solvent_descriptors * hyperparameters.solvent_scales
        return value, np.r_[
            _scale_gradient(by_k * terms_with_d, d, scaled_descriptors),
            _scale_gradient(by_k * term_with_s, s, scaled_solvents),
            [0 if term is None else v * np.vdot(by_k, term) for v, term in terms],
            by_k[same_dye] @ dye_noise[same_dye[0]],
            by_k.diagonal() @ row_noise,
        ]


def _scale_gradient(weights, exponential, x):
    """Return the gradient of -sum weights |x - x'| in the logarithms of the scales within x."""
    distances = -np.log(exponential)
    weights = np.divide(weights, distances, out=np.zeros_like(weights), where=distances > 5e-3)
    return -2 * (weights.sum(axis=1) @ x**2 - (x * (weights @ x)).sum(axis=0))
