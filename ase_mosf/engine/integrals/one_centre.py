"""One-centre repulsion integrals from Slater-Condon parameters."""

from collections.abc import Mapping
from functools import cache
from math import factorial, prod
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..core.basis import ANGULAR
from .harmonics import angular_products
from .overlap import radial_norm

S, P, D = 0, 1, 2


class Radial(NamedTuple):
    """A radial integral R^k between two charge distributions, each a product of two shells."""

    #: The multipole order k.
    order: int
    first: tuple[int, int]
    second: tuple[int, int]


SLATER_CONDON = {
    "G1sp": Radial(1, (S, P), (S, P)),
    "F2pp": Radial(2, (P, P), (P, P)),
    "G2sd": Radial(2, (S, D), (S, D)),
    "G1pd": Radial(1, (P, D), (P, D)),
    "F2pd": Radial(2, (P, P), (D, D)),
    "G3pd": Radial(3, (P, D), (P, D)),
    "F2dd": Radial(2, (D, D), (D, D)),
    "F4dd": Radial(4, (D, D), (D, D)),
}
#: The Slater-Condon parameters, the monopoles, and the mixed integrals that only NDDO keeps.
RADIAL = SLATER_CONDON | {
    "F0ss": Radial(0, (S, S), (S, S)),
    "F0sp": Radial(0, (S, S), (P, P)),
    "F0pp": Radial(0, (P, P), (P, P)),
    "F0sd": Radial(0, (S, S), (D, D)),
    "F0pd": Radial(0, (P, P), (D, D)),
    "F0dd": Radial(0, (D, D), (D, D)),
    "R1sppd": Radial(1, (S, P), (P, D)),
    "R2sdpp": Radial(2, (S, D), (P, P)),
    "R2sddd": Radial(2, (S, D), (D, D)),
}


def multipole_integrals(parameters: Mapping[str, float], size: int) -> Array:
    """The integrals (mu nu|lambda sigma) on an atom of `size` orbitals, from radial integrals.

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
