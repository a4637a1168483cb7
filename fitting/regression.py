"""Robust least squares with a ridge restraint."""

import numpy as np
import scipy


def robust_step(errors, jacobian, weights, knees, theta, restraint, damping=0.0):
    """Return the step d of the parameters theta that minimises, for linearised errors e + J d,

        sum weight sqrt(e^2 + knee^2)  +  restraint |theta + d|^2 / 2  +  damping |d|^2 / 2

    The loss is quadratic below the knee and linear above, as the aim is the mean absolute error.
    """
    step = np.zeros_like(theta)
    for _ in range(7):  # iteratively reweighted least squares
        roots = np.sqrt(weights / np.hypot(errors + jacobian @ step, knees))
        scaled = jacobian * roots[:, None].astype(jacobian.dtype)
        matrix = scaled.T @ scaled + np.diag(np.broadcast_to(restraint + damping, theta.shape))
        gradient = scaled.T @ (roots * errors) + restraint * theta
        step = -scipy.linalg.cho_solve(scipy.linalg.cho_factor(matrix), gradient)
    return step
