"""Slater functions as sums of Gaussians, for programs that know no others."""

from dataclasses import replace
from functools import lru_cache
from math import gamma

import numpy as np
import scipy

from ..core.arrays import Array
from ..core.basis import Shell
from .real_space import normalised, radial, reach

#: Enough to keep orbitals normalised within the 1e-4 that strict readers ask for.
TERMS = 10
#: The penalty on the coefficients. Without it, exponents merge and their terms cancel.
RIDGE = 1e-5


def gaussian_expansion(shell: Shell, l: int) -> tuple[Array, Array]:
    """Exponents a_k (descending) and coefficients c_k of R(r) = sum_k c_k g_k(r).

    Each g_k = N_k r^l exp(-a_k r^2) is normalised, and so is the sum.
    """
    # Scaling r scales every a_k alike, so one fit serves all exponents.
    zeta = min(shell.exponents)
    shape = replace(shell, exponents=tuple(exponent / zeta for exponent in shell.exponents))
    exponents, coefficients = _fit(normalised(shape), l)
    return exponents * zeta**2, coefficients.copy()


@lru_cache(maxsize=256)
def _fit(shell: Shell, l: int) -> tuple[Array, Array]:
    """Minimise the integral of (R - sum c g)^2 r^2 dr: linear in c, and iterated in log a."""
    tightest = max(shell.exponents)
    # In log r the integrand is smooth and dies at both ends, so the trapezoid rule is ample.
    logs, step = np.linspace(
        np.log(1e-4 / tightest), np.log(reach(shell, 1e-18)), 200, retstep=True
    )
    r = np.exp(logs)
    measure = np.sqrt(r**3 * step)
    target = np.concatenate([measure * radial(shell, r), np.zeros(TERMS)])

    def best(log_exponents: Array) -> tuple[Array, Array]:
        """The coefficients for these exponents, and the weighted values of their sum."""
        a = np.exp(log_exponents)
        norms = np.sqrt(2 * (2 * a) ** (l + 1.5) / gamma(l + 1.5))
        gaussians = (measure * r**l)[:, None] * norms * np.exp(-np.outer(r * r, a))
        design = np.vstack([gaussians, RIDGE * np.eye(TERMS)])
        coefficients = np.linalg.lstsq(design, target, rcond=None)[0]
        return coefficients, design @ coefficients

    # The more powers of r a function has beyond r^l, the less it needs tight Gaussians.
    start = np.linspace(
        np.log(30 * tightest**2 / (shell.n * (shell.n - l)) ** 1.5), np.log(0.05 / shell.n), TERMS
    )
    found = scipy.optimize.least_squares(
        lambda x: best(x)[1] - target,
        start,
        bounds=(start[-1] - 3, start[0] + 6),
        ftol=1e-3,
        gtol=None,
    )
    log_exponents = np.sort(found.x)[::-1]
    coefficients, values = best(log_exponents)
    return np.exp(log_exponents), coefficients / np.linalg.norm(values[: len(r)])
