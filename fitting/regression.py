"""Robust, restrained least squares on residuals that are taken as linear in the parameters."""

from typing import NamedTuple

import numpy as np

import parameters

#: The weight of each kind of residual, per eV or per atomic unit.
WEIGHTS = {
    "singlet": 1.0,
    "triplet": 1.0,
    "matched": 0.6,
    "dye": 0.5,
    "brightness": 0.15,
    "dipole": 0.5,
    "charge": 0.7,
}
#: The loss is quadratic below this error and linear above, as the aim is the mean absolute error.
KNEE = 0.1


class Linear(NamedTuple):
    """errors(theta) = intercepts + jacobian @ theta, for the rows of many molecules."""

    kinds: np.ndarray
    folds: np.ndarray
    weights: np.ndarray
    intercepts: np.ndarray
    jacobian: np.ndarray

    @classmethod
    def of(cls, residuals, folds, theta):
        kinds, errors, weights, jacobian = (
            np.concatenate(part) for part in zip(*residuals, strict=True)
        )
        folds = np.repeat(folds, [len(r.errors) for r in residuals])
        return cls(kinds, folds, weights, errors - jacobian @ theta, jacobian)

    def __add__(self, other):
        return Linear(*map(np.concatenate, zip(self, other, strict=True)))

    def errors(self, theta):
        return self.intercepts + self.jacobian @ theta

    def solve(self, restraint, without=None, near=None, damping=0.0, frozen=()):
        """Minimise the loss plus restraint * |theta|^2 / 2, leaving out one fold.

        `damping` keeps the step from `near` small, and `frozen` parameters stay at their start.
        """
        weights = self.weights * [WEIGHTS[kind] for kind in self.kinds] * (self.folds != without)
        theta = near = np.zeros(parameters.SIZE) if near is None else near
        stiffness = np.append(np.full(parameters.SIZE - 1, restraint), 1e-6)
        stiffness[list(frozen)] = 1e9
        for _ in range(30):  # iteratively reweighted
            weighted = self.jacobian.T * (weights / np.hypot(self.errors(theta), KNEE))
            matrix = weighted @ self.jacobian + np.diag(stiffness + damping)
            theta = np.linalg.solve(matrix, damping * near - weighted @ self.intercepts)
        return theta

    def held_out(self, restraint, **settings):
        """Each row's error under the parameters fitted without its fold."""
        errors = np.empty(len(self.kinds))
        for fold in set(self.folds):
            chosen = self.folds == fold
            errors[chosen] = self.errors(self.solve(restraint, fold, **settings))[chosen]
        return errors

    def summary(self, errors):
        """The mean absolute error of each kind."""
        return "  ".join(
            f"{kind} {np.abs(errors[self.kinds == kind]).mean():.3f}"
            for kind in WEIGHTS
            if kind in self.kinds
        )
