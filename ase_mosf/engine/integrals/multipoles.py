"""Two-centre NDDO integrals in the frame of the bond, from clusters of point charges.

Each product of two orbitals on an atom is a few multipoles, and each multipole a few charges.
Two charges at distance r repel by q q' / sqrt(r^2 + (rho + rho')^2). An integral is therefore
a fixed combination of such terms, which this module works out once for each size of atom.

Integrals among s and p orbitals use the clusters of Dewar and Thiel, Theor. Chim. Acta 46, 89
(1977). Those with any d orbital use Thiel and Voityuk's, Theor. Chim. Acta 81, 391 (1992).
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array, Indices
from ..core.basis import ANGULAR, ORBITAL_NAMES
from .harmonics import angular_products

#: The kinds of multipole. Each atom gives a length D and a softening radius rho for each.
KINDS = ("core", "ss", "sp", "pp", "sd", "pd", "dd", "dd0")
#: The charge distributions of an atom are its orbital products, and after them its core.
PRODUCTS, CORE = slice(None, -1), -1
#: The orbitals that change sign in each of the two mirror planes through the bond.
ODD_IN_X, ODD_IN_Y = {"px", "dxz", "dxy"}, {"py", "dyz", "dxy"}


class Charge(NamedTuple):
    """A point charge of one kind of multipole, at a position in units of its length."""

    kind: str
    charge: float
    position: Array = np.zeros(3)


@cache
def distributions(size: int) -> tuple[Indices, Indices]:
    """The orbital products mu >= nu on an atom, in the order that the integrals have them."""
    return np.tril_indices(size)


def _square(kind: str, u: Array, v: Array, weight: float = 1.0) -> list[Charge]:
    return [Charge(kind, weight * i * j / 4, i * u + j * v) for i, j in product((1, -1), repeat=2)]


def _dewar_thiel(mu: int, nu: int) -> list[Charge]:
    if mu == 0:
        return [Charge("ss", 1.0)]
    u = np.eye(3)[mu - 1]
    if nu == 0:
        return [Charge("sp", 0.5, u), Charge("sp", -0.5, -u)]
    quadrupole = _square("pp", u, np.eye(3)[nu - 1])
    if mu == nu:  # the square has collapsed to the linear quadrupole
        return [Charge("ss", 1.0), *quadrupole]
    return quadrupole


def _thiel_voityuk(mu: int, nu: int) -> list[Charge]:
    """The monopole, dipole and quadrupole of a product, from its angular moments."""
    kind = "spd"[ANGULAR[nu]] + "spd"[ANGULAR[mu]]
    points, products = angular_products()
    cluster = []
    if mu == nu:
        cluster.append(Charge("dd0" if kind == "dd" else "ss", 1.0))
    if kind in ("sp", "pd"):
        dipole = products[mu, nu] @ points * np.sqrt(3 if kind == "sp" else 5)
        cluster += [
            Charge(kind, s * dipole[k] / 2, s * np.eye(3)[k]) for k in range(3) for s in (1, -1)
        ]
    elif kind != "ss":
        # Scaled so that an off-diagonal element of one is one square, such as px pz or s dxz.
        moment = (
            np.einsum("g,ga,gb->ab", products[mu, nu], points, points) - np.eye(3) * (mu == nu) / 3
        )
        moment *= {"pp": 5, "sd": np.sqrt(15), "dd": 7}[kind]
        side = 1.0 if kind == "pp" else np.sqrt(0.5)  # the d lengths are half diagonals
        for a, b in ((0, 1), (0, 2), (1, 2)):
            cluster += _square(kind, side * np.eye(3)[a], side * np.eye(3)[b], moment[a, b])
        cluster += [
            Charge(kind, moment[k, k] / 4, s * np.sqrt(2) * side * np.eye(3)[k])
            for k in range(3)
            for s in (1, -1)
        ]
    return [charge for charge in cluster if abs(charge.charge) > 1e-10]


@cache
def _cluster(pair: tuple[int, int] | None, with_d: bool) -> list[Charge]:
    if pair is None:
        return [Charge("core", 1.0)]
    return _thiel_voityuk(*pair) if with_d else _dewar_thiel(*pair)


@dataclass(frozen=True, eq=False)
class Terms:
    """I[i, j] = sum_t coefficients[t, i, j] / sqrt((R + shift_t)^2 + softening_t)."""

    #: The numbers of orbitals on the two atoms.
    sizes: tuple[int, int]
    coefficients: Array
    #: The multipole on atom a and that on atom b, as places in KINDS: (2, terms).
    kinds: Indices
    #: Where the two charges lie, in units of their multipoles' lengths, (5, terms). The rows are
    #: z_a, z_b, x_a^2 + y_a^2, x_b^2 + y_b^2 and x_a x_b + y_a y_b.
    geometry: Array
    #: If given, each term is also multiplied by exp(-decay_t R^2).
    decays: Array | None = None

    def offsets(self, lengths: Array, radii: Array) -> tuple[Array, Array]:
        """Shift and softening for each two types of atom: (types, KINDS) to (types, types, t)."""
        first, second = self.kinds
        d_a, d_b = lengths[:, None, first], lengths[:, second]
        z_a, z_b, square_a, square_b, dot = self.geometry
        across = square_a * d_a**2 + square_b * d_b**2 - 2 * dot * d_a * d_b
        return z_b * d_b - z_a * d_a, across + (radii[:, None, first] + radii[:, second]) ** 2


@cache
def terms(size_a: int, size_b: int) -> Terms:
    """The integrals between atoms with so many orbitals, for b on the z axis of a."""
    a, b = ([*map(tuple, np.transpose(distributions(n)).tolist()), None] for n in (size_a, size_b))
    table: dict[tuple[float, ...], Array] = defaultdict(lambda: np.zeros((len(a), len(b))))
    for (i, left), (j, right) in product(enumerate(a), enumerate(b)):
        if _parity(left) != _parity(right):
            continue  # zero by the mirror planes through the bond
        with_d = max(*(left or (0, 0)), *(right or (0, 0))) > 3
        for p, q in product(_cluster(left, with_d), _cluster(right, with_d)):
            (x, y, z), (u, v, w) = p.position.tolist(), q.position.tolist()
            shape = (
                round(value, 12) for value in (z, w, x * x + y * y, u * u + v * v, x * u + y * v)
            )
            table[KINDS.index(p.kind), KINDS.index(q.kind), *shape][i, j] += p.charge * q.charge

    coefficients, keys = np.array(list(table.values())), np.array(list(table))
    if min(size_a, size_b) > 1:
        # The clusters' own (xy|xy) would make the energy depend on the turn about the bond.
        xx, xy, yy = a.index((1, 1)), a.index((2, 1)), a.index((2, 2))
        coefficients[:, xy, xy] = (coefficients[:, xx, xx] - coefficients[:, xx, yy]) / 2
    used = np.abs(coefficients).max(axis=(1, 2)) > 1e-10
    return Terms(
        sizes=(size_a, size_b),
        coefficients=coefficients[used],
        kinds=keys[used, :2].astype(int).T,
        geometry=keys[used, 2:].T,
    )


def _parity(pair: tuple[int, int] | None) -> tuple[bool, bool]:
    """Whether an orbital product is odd in x, and whether in y. The core (None) is even."""
    if pair is None:
        return False, False
    first, second = (ORBITAL_NAMES[orbital] for orbital in pair)
    return (first in ODD_IN_X) != (second in ODD_IN_X), (first in ODD_IN_Y) != (second in ODD_IN_Y)
