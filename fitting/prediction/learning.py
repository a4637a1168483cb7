"""One Gaussian process with heavy tails: some measurements are of another band or species."""

from typing import NamedTuple

import numpy as np
import scipy

from ase_mosf.prediction import kernel
from ase_mosf.prediction.correction import TARGETS

#: A dye's or a row's noise has the variance of the rest, plus this times its own square.
TAIL, ROUNDS = 0.4, 2


class Constants(NamedTuple):
    """Of the covariance. All but the scales are variances."""

    scales: np.ndarray
    amplitudes: np.ndarray
    #: Of the three linear terms of atoms and bonds, and of the one of the descriptors.
    linear: np.ndarray
    #: Of a dye in all its solvents, and of one measurement.
    noise: np.ndarray


class Fit(NamedTuple):
    target: str
    constants: Constants
    rows: object
    weights: np.ndarray
    mean: float
    #: The noise that each row got, and its dye, over the usual ones.
    inflation: np.ndarray
    #: Of each dye, or -1 if it has no row.
    misfits: np.ndarray

    def slopes(self):
        """Of the descriptors, and last the constant."""
        return np.append(
            self.constants.linear[-1] * self.weights @ self.rows.descriptors, self.mean
        )

    def linear(self):
        """The parameter of each environment."""
        matrices = self.rows.linear[TARGETS[self.target]]
        return sum(
            v * (m.T @ self.weights) for v, m in zip(self.constants.linear, matrices, strict=False)
        )

    def predicted(self, rows, likeness):
        """`likeness` is that of these rows to every dye."""
        own = kernel.Likeness(*(matrix[:, self.rows.dyes] for matrix in likeness))
        values = nonlinear(self.constants, rows, self.rows, own) @ self.weights
        values += rows.descriptors @ self.slopes()[:-1] + self.mean
        state = TARGETS[self.target]
        return values + sum(rows.linear[state]) @ self.linear() if state else values


def nonlinear(constants, first, second, likeness):
    closenesses = kernel.closenesses(first.descriptors, second.descriptors, constants.scales)
    parts = kernel.terms(*closenesses, likeness)
    return sum(
        amplitude * part for amplitude, part in zip(constants.amplitudes, parts, strict=True)
    )


def likeness_among(dyes, first, second):
    return kernel.Likeness(*(matrix[first.dyes][:, second.dyes] for matrix in dyes.likeness))


def covariance(target, constants, dyes, rows, block=500):
    """Without the noise. It is made in blocks, which stay in the cache."""
    state, x = TARGETS[target], rows.descriptors
    matrix = constants.linear[-1] * x @ x.T
    scaled = (
        sum(np.sqrt(v) * m for v, m in zip(constants.linear, rows.linear[state], strict=False))
        if state
        else None
    )
    for start in range(0, len(rows), block):  # the lower triangle suffices
        these, before = slice(start, start + block), slice(0, start + block)
        first, second = (rows.only_descriptors(part) for part in (these, before))
        matrix[these, before] += nonlinear(
            constants, first, second, likeness_among(dyes, first, second)
        )
        if state:
            matrix[these, before] += (scaled[these] @ scaled[before].T).toarray()
    return matrix


def solved(matrix, dyes, noise, values):
    """(K + noise)^-1 y from K's lower triangle. `noise` is each row's dye's, and its own."""
    noisy = matrix.copy()
    first, second = np.nonzero(dyes[:, None] == dyes)
    noisy[first, second] += noise[0, first] + (first == second) * noise[1, first]
    factor = scipy.linalg.cho_factor(noisy.T, overwrite_a=True, check_finite=False)
    return scipy.linalg.cho_solve(factor, values.astype(matrix.dtype), check_finite=False)


def fitted(target, constants, dyes, rows):
    rows = rows.measured(target)
    matrix, mean = covariance(target, constants, dyes, rows), np.median(rows.targets[target])
    usual = np.repeat(constants.noise[:, None], len(rows), axis=1)
    noise = usual
    for remaining in range(ROUNDS)[::-1]:
        weights = solved(matrix, rows.dyes, noise, rows.targets[target] - mean)
        misfits = noise * [np.bincount(rows.dyes, weights)[rows.dyes], weights]
        noise = usual + TAIL * misfits**2 if remaining else noise
    of_dyes = np.full(len(dyes.smiles), -1.0)
    of_dyes[rows.dyes] = np.abs(misfits[0]) / np.sqrt(constants.noise[0]) + 0.05
    return Fit(target, constants, rows, weights, mean, noise / usual, of_dyes)
