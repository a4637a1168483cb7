"""One-centre dipole integrals."""

from collections.abc import Sequence
from functools import cache
from math import factorial

import numpy as np

from ..core.arrays import Array
from ..core.basis import ANGULAR, Shell
from .harmonics import angular_products
from .overlap import radial_norm


def atomic_dipoles(shells: Sequence[Shell]) -> Array:
    """<mu| r |nu> about the atom's own nucleus, (3, n, n). Only s-p and p-d elements survive."""
    radial = np.zeros((len(shells), len(shells)))
    for l in range(len(shells) - 1):
        radial[l, l + 1] = radial[l + 1, l] = _radial(shells[l], shells[l + 1])
    size = len(shells) ** 2
    return _angular()[:, :size, :size] * radial[ANGULAR[:size, None], ANGULAR[:size]]


@cache
def _angular() -> Array:
    points, products = angular_products()
    return np.einsum("mng,gx->xmn", products, points).round(15)


def _radial(a: Shell, b: Shell) -> float:
    """The integral of R_a r R_b r^2 dr."""
    power = a.n + b.n + 1
    return factorial(power) * sum(
        c_a * c_b * radial_norm(a.n, z_a) * radial_norm(b.n, z_b) / (z_a + z_b) ** (power + 1)
        for z_a, c_a in zip(a.exponents, a.coefficients, strict=True)
        for z_b, c_b in zip(b.exponents, b.coefficients, strict=True)
    )
