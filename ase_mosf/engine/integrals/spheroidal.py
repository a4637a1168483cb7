"""Two-centre integrals in prolate spheroidal coordinates.

With atom a at the origin and atom b at distance R on the z axis, xi = (r_a + r_b)/R and
eta = (r_a - r_b)/R. Products of Slater orbitals become polynomials in xi and eta times
exp(-p xi - q eta). A polynomial is stored as its coefficients c[i, j] of xi^i eta^j, and
lengths in it are in units of R/2.
"""

from functools import reduce

import numpy as np

from ..core.arrays import Array

R_A = np.array([[0.0, 1.0], [1.0, 0.0]])
R_B = np.array([[0.0, -1.0], [1.0, 0.0]])
Z_A = np.array([[1.0, 0.0], [0.0, 1.0]])
Z_B = np.array([[-1.0, 0.0], [0.0, 1.0]])
#: Squared distance from the axis, (xi^2 - 1)(1 - eta^2).
RHO_SQUARED = np.outer([-1.0, 0.0, 1.0], [1.0, 0.0, -1.0])

# The usual recursion for the eta integral loses its digits when the exponents are nearly
# equal. Quadrature has no such case, and 32 points reach rounding error for |q| up to 50.
_ETA, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_ETA_MOMENTS = _WEIGHTS * _ETA ** np.arange(24)[:, None]
_EXPONENTS = -np.stack([np.ones_like(_ETA), _ETA], axis=1)


def product(*polynomials: Array) -> Array:
    """Multiply polynomials."""

    def multiply(left: Array, right: Array) -> Array:
        result = np.zeros(np.add(left.shape, right.shape) - 1)
        for (i, j), coefficient in np.ndenumerate(right):
            result[i : i + left.shape[0], j : j + left.shape[1]] += coefficient * left
        return result

    return reduce(multiply, polynomials, np.ones((1, 1)))


def integrate(polynomials: Array, p: Array, q: Array) -> Array:
    """Integrals of polynomial * exp(-p xi - q eta) over xi > 1 and |eta| < 1.

    `polynomials` is (m, k, k); p and q are (n,), with p > |q|. The result is (n, m).
    """
    order = polynomials.shape[-1]
    over_xi = np.empty((order, len(p)), p.dtype)  # Mulliken's A_k(p), times exp(p)
    over_xi[0] = 1 / p
    for k in range(1, order):
        over_xi[k] = (1 + k * over_xi[k - 1]) * over_xi[0]
    over_eta = _ETA_MOMENTS[:order] @ np.exp(_EXPONENTS @ np.array([p, q]))
    return np.einsum("in,min->nm", over_xi, polynomials @ over_eta)
