"""Two-centre repulsion between spherical charge clouds: gamma(R), in atomic units."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from math import comb, factorial

import numpy as np

from ..core.arrays import Array, Indices
from ..parameters import Units
from .spheroidal import R_A, R_B, integrate, product


@dataclass(frozen=True)
class Clouds:
    """What the formulas need to know about each cloud, and their global factors."""

    gamma: Array  # one-centre repulsion
    n: Indices  # principal quantum number
    s_exponent: Array
    p_exponent: Array  # for hydrogen, the s exponent
    klondike: Array
    units: Units
    weiss_factor: float
    mataga_factor: float
    #: The one-centre repulsion of the second cloud of each pair, if not that of the same clouds.
    partners: Array | None = None

    @property
    def both_gammas(self) -> tuple[Array, Array]:
        return self.gamma[:, None], self.gamma if self.partners is None else self.partners

    @property
    def mean_gamma(self) -> Array:
        first, second = self.both_gammas
        return (first + second) / 2


def nishimoto_mataga(r: Array, clouds: Clouds) -> Array:
    """1 / (R + k / gamma). Z. Phys. Chem. 13, 140 (1957); k: Bull. Chem. Soc. Jpn. 66, 1876."""
    return 1 / (r + clouds.mataga_factor / clouds.mean_gamma)


def nishimoto_mataga_weiss(r: Array, clouds: Clouds) -> Array:
    """f / (R + f k / gamma). Ridley and Zerner, Theor. Chim. Acta 32, 111 (1973)."""
    return nishimoto_mataga(r / clouds.weiss_factor, clouds)


def ohno(r: Array, clouds: Clouds) -> Array:
    """1 / sqrt(R^2 + 1/gamma^2). Theor. Chim. Acta 2, 219 (1964)."""
    return 1 / _hypot(r, 1 / clouds.mean_gamma)


def ohno_klopman(r: Array, clouds: Clouds) -> Array:
    """1 / sqrt(R^2 + (1/2gamma_A + 1/2gamma_B)^2). Klopman, JACS 87, 3300 (1965)."""
    first, second = clouds.both_gammas
    return 1 / _hypot(r, 0.5 / first + 0.5 / second)


def modified_ohno(r: Array, clouds: Clouds, c: float = 1.0) -> Array:
    """1 / sqrt(R^2 + c R / gamma + 1/gamma^2). J. Chem. Phys. 127, 145102 (2007)."""
    a = 1 / clouds.mean_gamma
    return 1 / np.sqrt(r * (r + c * a) + a * a)


def reduced_mataga(r: Array, clouds: Clouds) -> Array:
    """a R / (R + a)^2 with a = 1/gamma: a pure number, which NDOL takes for hartree."""
    a = 1 / clouds.mean_gamma
    return a * r / (r + a) ** 2


def dasgupta_huzinaga(r: Array, clouds: Clouds) -> Array:
    """1 / (R + 2 / sum_X gamma_X exp(k_X R)). Theor. Chim. Acta 35, 329 (1974)."""
    grown = clouds.gamma * np.exp(np.minimum(clouds.klondike * r, 100.0))  # capped: no overflow
    return 1 / (r + 2 / (grown + grown.T))


def pariser_parr(r: Array, clouds: Clouds) -> Array:
    """Charged spheres beyond 2.8 Angstrom, a parabola within. J. Chem. Phys. 21, 767 (1953).

    The parabola starts at the mean one-centre value and meets the spheres' curve at 2.8 and
    3.7 Angstrom. The formula's constants are in eV and Angstrom.
    """
    diameter = 4.597 / (clouds.n * clouds.p_exponent)
    apart, together = (diameter[:, None] - diameter) / 2, (diameter[:, None] + diameter) / 2

    def spheres(x: Array | float) -> Array:
        return 7.1993 / clouds.units.hartree * (1 / _hypot(x, apart) + 1 / _hypot(x, together))

    x, start = r * clouds.units.bohr, clouds.mean_gamma
    near, far = ((spheres(knot) - start) / knot for knot in (2.8, 3.7))
    parabola = start + x * (near + (far - near) * (x - 2.8) / (3.7 - 2.8))
    return np.where(x.real < 2.8, parabola, spheres(np.where(x.real < 2.8, 2.8, x)))


def analytic(r: Array, clouds: Clouds) -> Array:
    """The Coulomb integral of two Slater s densities. Roothaan, J. Chem. Phys. 19, 1445 (1951)."""
    gamma = np.zeros_like(r)
    between = np.triu(r.real > 0)
    for n_a in np.unique(clouds.n).tolist():
        for n_b in np.unique(clouds.n).tolist():
            a, b = np.nonzero(between & (clouds.n == n_a)[:, None] & (clouds.n == n_b))
            gamma[a, b] = _coulomb(r[a, b], n_a, clouds.s_exponent[a], n_b, clouds.s_exponent[b])
    return gamma + gamma.T


def analytic_one_centre(n: int, exponent: float) -> float:
    """The self-repulsion of a Slater s density."""
    return exponent / n * (1 - comb(4 * n, 2 * n) / 16**n)


def _coulomb(r: Array, n_a: int, zeta_a: Array, n_b: int, zeta_b: Array) -> Array:
    """The density of a in the potential of b.

    That potential is [1 - exp(-2 zeta r) sum_{k<2n} (1 - k/2n) (2 zeta r)^k / k!] / r. Its
    first term gives a's own potential at b, and the rest are spheroidal integrals.
    """
    x_a, x_b = zeta_a * r, zeta_b * r
    tail = np.exp(-2 * x_a) * np.polynomial.polynomial.polyval(2 * x_a, _screening(n_a))
    terms = integrate(_integrands(n_a, n_b), x_a + x_b, x_a - x_b)
    series = (terms * _screening(n_b) * x_b[:, None] ** np.arange(2 * n_b)).sum(axis=1)
    return (1 - tail - x_a ** (2 * n_a + 1) / factorial(2 * n_a) * series) / r


def _hypot(x: Array | float, y: Array) -> Array:
    return np.sqrt(x * x + y * y)


def _screening(n: int) -> Array:
    return np.array([(1 - k / (2 * n)) / factorial(k) for k in range(2 * n)])


@cache
def _integrands(n_a: int, n_b: int) -> Array:
    """r_a^(2 n_a - 1) r_b^k for k < 2 n_b, padded to one size."""
    return np.array(
        [
            np.pad(product(*[R_A] * (2 * n_a - 1), *[R_B] * k), (0, 2 * n_b - 1 - k))
            for k in range(2 * n_b)
        ]
    )


#: Each takes the matrix of distances, real or complex (for its derivative).
#: Its values at zero distance are not used.
FORMULAS: dict[str, Callable[[Array, Clouds], Array]] = {
    "analytic": analytic,
    "pariser-parr": pariser_parr,
    "nishimoto-mataga": nishimoto_mataga,
    "nishimoto-mataga-weiss": nishimoto_mataga_weiss,
    "ohno": ohno,
    "ohno-klopman": ohno_klopman,
    "dasgupta-huzinaga": dasgupta_huzinaga,
    "modified-ohno": modified_ohno,
    "modified-ohno-0.9": partial(modified_ohno, c=0.9),
    "reduced-mataga": reduced_mataga,
}
