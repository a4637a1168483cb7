"""One-centre repulsion integrals from Slater-Condon parameters."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from ..arrays import Array
from ..basis import ANGULAR
from .harmonics import angular_products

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


def multipole_integrals(parameters: Mapping[str, float], size: int) -> Array:
    """(mu nu|lambda sigma) on an atom with `size` orbitals, without the monopole terms F0.

    From 1/r12 = sum_k r_<^k / r_>^(k+1) P_k(cos theta), each unreduced radial parameter
    multiplies an angular integral over P_k. The result has the parameters' unit.
    """
    integrals = np.zeros((size,) * 4)
    for name, value in parameters.items():
        integrals += value * _angular(name)[:size, :size, :size, :size]
    return integrals


@cache
def _angular(name: str) -> Array:
    """The products of Gaunt coefficients that go with one parameter, (9, 9, 9, 9)."""
    order, first, second = SLATER_CONDON[name]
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
