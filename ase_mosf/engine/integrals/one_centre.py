"""One-centre repulsion integrals from Slater-Condon parameters."""

from collections.abc import Mapping
from functools import cache
from math import factorial, prod

import numpy as np

from ..core.arrays import Array
from ..core.basis import ANGULAR
from .harmonics import angular_products
from .overlap import radial_norm

# Name: the multipole order k, and the shells of the two charge distributions that it couples.
SLATER_CONDON = {
    "G1sp": (1, (0, 1), (0, 1)),
    "F2pp": (2, (1, 1), (1, 1)),
    "G2sd": (2, (0, 2), (0, 2)),
    "G1pd": (1, (1, 2), (1, 2)),
    "F2pd": (2, (1, 1), (2, 2)),
    "G3pd": (3, (1, 2), (1, 2)),
    "F2dd": (2, (2, 2), (2, 2)),
    "F4dd": (4, (2, 2), (2, 2)),
}
#: Those, the monopoles, and the mixed integrals that only the NDDO methods keep.
RADIAL = SLATER_CONDON | {
    "F0ss": (0, (0, 0), (0, 0)),
    "F0sp": (0, (0, 0), (1, 1)),
    "F0pp": (0, (1, 1), (1, 1)),
    "F0sd": (0, (0, 0), (2, 2)),
    "F0pd": (0, (1, 1), (2, 2)),
    "F0dd": (0, (2, 2), (2, 2)),
    "R1sppd": (1, (0, 1), (1, 2)),
    "R2sdpp": (2, (0, 2), (1, 1)),
    "R2sddd": (2, (0, 2), (2, 2)),
}


def multipole_integrals(parameters: Mapping[str, float], size: int) -> Array:
    """(mu nu|lambda sigma) on an atom with `size` orbitals, from the radial integrals given.

    From 1/r12 = sum_k r_<^k / r_>^(k+1) P_k(cos theta), each unreduced radial parameter
    multiplies an angular integral over P_k. The result has the parameters' unit.
    """
    integrals = np.zeros((size,) * 4)
    for name, value in parameters.items():
        integrals += value * _angular(name)[:size, :size, :size, :size]
    return integrals


def radial_integral(order: int, *orbitals: tuple[int, float]) -> float:
    """R^k(ab|cd) over four Slater functions, each given as (n, exponent)."""
    (n_a, z_a), (n_b, z_b), (n_c, z_c), (n_d, z_d) = orbitals

    def half(inner: int, a: float, outer: int, b: float) -> float:
        """The part where the density r^inner exp(-a r) lies inside r^outer exp(-b r)."""
        p, q = inner + order, outer - order - 1
        return sum(
            factorial(q)
            * factorial(p + j)
            / (factorial(j) * b ** (q + 1 - j) * (a + b) ** (p + j + 1))
            for j in range(q + 1)
        )

    first, second = (n_a + n_b, z_a + z_b), (n_c + n_d, z_c + z_d)
    return prod(radial_norm(*o) for o in orbitals) * (half(*first, *second) + half(*second, *first))


@cache
def _angular(name: str) -> Array:
    """The products of Gaunt coefficients that go with one parameter, (9, 9, 9, 9)."""
    order, first, second = RADIAL[name]
    points, products = angular_products()
    low, high = np.minimum.outer(ANGULAR, ANGULAR), np.maximum.outer(ANGULAR, ANGULAR)
    left, right = (
        (products * ((low == l_1) & (high == l_2))[:, :, None]).reshape(81, -1)
        for l_1, l_2 in (first, second)
    )
    angular = left @ np.polynomial.Legendre.basis(order)(points @ points.T) @ right.T
    if first != second:
        angular = angular + angular.T
    angular[np.abs(angular) < 1e-12] = 0.0
    return angular.reshape(9, 9, 9, 9)
