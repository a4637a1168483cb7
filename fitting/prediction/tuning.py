"""The covariance's constants, by the marginal likelihood of some of the dyes.

With a = K^-1 y, its logarithm changes by tr((a a^T - K^-1) dK) / 2. Rasmussen and Williams,
Gaussian Processes for Machine Learning (2006), equation 5.9.
"""

import numpy as np
import scipy

from ase_mosf.prediction import kernel
from ase_mosf.prediction.correction import TARGETS

from .learning import Constants, fitted, likeness_among

#: At most so many rows, and so many of one dye.
ROWS, OF_ONE_DYE = 3000, 2
#: Of the logarithms, around their start.
PRIOR_WIDTH = 1.2
STEPS = 14


def tuned(target, dyes, rows, seed):
    rows = _sample(rows.measured(target), np.random.default_rng(seed))
    variance = rows.targets[target].var()
    start = Constants(
        scales=np.r_[np.full(rows.descriptors.shape[1], 0.05), np.full(kernel.OF_SOLVENT, 0.2)],
        amplitudes=variance * np.array([0.2, 0.1, 0.1, 0.1, 0.05, 0.02]),
        linear=variance * np.array([0.1, 0.03, 0.01, 0.003]),
        noise=variance * np.array([0.04, 0.01]),
    )
    ends, first = np.cumsum([len(part) for part in start])[:-1], np.log(np.concatenate(start))

    def constants_of(x):
        return Constants(*np.split(np.exp(x).astype(np.float32), ends))

    x, likelihood = first, Likelihood(target, dyes, rows)
    for _ in range(2):  # the outliers are told anew, once the constants are roughly known
        inflation = fitted(target, constants_of(x), dyes, rows).inflation

        def objective(x, inflation=inflation):
            value, slopes = likelihood(constants_of(x), inflation)
            strain = (x - first) / PRIOR_WIDTH
            return strain @ strain / 2 - value, strain / PRIOR_WIDTH - slopes

        x = scipy.optimize.minimize(
            objective, x, jac=True, method="L-BFGS-B", options={"maxiter": STEPS}
        ).x
    return constants_of(x)


def _sample(rows, random):
    shuffled = random.permutation(len(rows))
    order = shuffled[
        np.argsort(random.permutation(rows.dyes.max() + 1)[rows.dyes[shuffled]], kind="stable")
    ]
    dyes = rows.dyes[order]
    early = np.r_[np.ones(OF_ONE_DYE, bool), dyes[OF_ONE_DYE:] != dyes[:-OF_ONE_DYE]]
    return rows[order[early][:ROWS]]


class Likelihood:
    """Its logarithm, and the derivatives by the logarithms of the constants."""

    def __init__(self, target, dyes, rows):
        self.x, self.likeness = rows.descriptors, likeness_among(dyes, rows, rows)
        self.y = (rows.targets[target] - np.median(rows.targets[target])).astype(np.float32)
        state = TARGETS[target]
        self.linear = [(m @ m.T).toarray() for m in rows.linear[state]] if state else []
        self.same = np.nonzero(rows.dyes[:, None] == rows.dyes)

    def __call__(self, constants, inflation):
        closenesses = kernel.closenesses(self.x, self.x, constants.scales)
        parts = kernel.terms(*closenesses, self.likeness)
        linear = [*self.linear, *[None] * (3 - len(self.linear)), self.x @ self.x.T]
        pieces = list(zip([*constants.amplitudes, *constants.linear], parts + linear, strict=True))
        matrix = sum(variance * piece for variance, piece in pieces if piece is not None)
        of_dyes, of_rows = constants.noise[:, None] * inflation
        matrix[self.same] += of_dyes[self.same[0]]
        matrix.flat[:: len(matrix) + 1] += of_rows

        factor = scipy.linalg.cholesky(matrix.T, overwrite_a=True, check_finite=False)
        inverse = scipy.linalg.lapack.spotri(factor)[0].T
        inverse = inverse + np.tril(inverse, -1).T
        a = inverse @ self.y
        slope = (np.outer(a, a) - inverse) / 2
        value = -float(a @ self.y) / 2 - np.log(factor.diagonal(), dtype=float).sum()

        own, solvent = np.split(constants.scales, [-kernel.OF_SOLVENT])
        with_solvent = constants.amplitudes[-1] * parts[-1]
        with_descriptors = sum(
            v * part for v, part in zip(constants.amplitudes[:3], parts, strict=False)
        )
        return value, np.r_[
            _by_scales(slope * with_descriptors, closenesses[0], self.x * own),
            _by_scales(
                slope * with_solvent, closenesses[1], self.x[:, -kernel.OF_SOLVENT :] * solvent
            ),
            [
                0 if piece is None else variance * np.vdot(slope, piece)
                for variance, piece in pieces
            ],
            slope[self.same] @ of_dyes[self.same[0]],
            slope.diagonal() @ of_rows,
        ]


def _by_scales(weights, closeness, x):
    """Of sum weights * log closeness, where log closeness = -|x - x'| for the scaled x."""
    distances = -np.log(closeness)
    weights = np.divide(weights, distances, out=np.zeros_like(weights), where=distances > 5e-3)
    return -2 * (weights.sum(axis=1) @ x**2 - (x * (weights @ x)).sum(axis=0))
