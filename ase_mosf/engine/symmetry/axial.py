"""The character tables of the axial groups: Cs, Ci, Cn, Cnv, Cnh, S2n, Dn, Dnd, Dnh, linear ones.

In the standard frame an operation rotates or reflects the xy plane, and keeps or reverses z. With
phi the angle by which it turns the x axis, there are four kinds:

                    keeps z                           reverses z
    rotates xy      C(phi)                            S(phi); S(0) = sigma_h, S(pi) = i
    reflects xy     sigma_v, at phi / 2 from x        C2', at phi / 2 from x

Each irrep is spanned by functions that go as cos(m theta) and sin(m theta) about z, and are even
or odd in z. Their characters are

                        rotates xy        reflects xy
    the pair (E)        2 cos(m phi)      0
    the cosine alone    cos(m phi)        cos(m phi)
    the sine alone      cos(m phi)        -cos(m phi)

times -1 if the function is odd in z and the operation reverses z. The cosine and the sine stand
alone, as A or B, if m is zero or half the order of the principal operation.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from .operations import LINEAR_ORDER

#: The irreps of a linear molecule, by m.
GREEK_LETTERS = ("Sigma", "Pi", "Delta", "Phi", "Gamma", "Eta", "Iota")


class AxialOperations(NamedTuple):
    """The kind and the angle phi of each operation."""

    rotates_xy: Array
    keeps_z: Array
    angles: Array

    def find(self, *, rotates_xy: bool, keeps_z: bool, angle: float) -> int | None:
        """The index of an operation, or None if the group lacks it."""
        fits = (self.rotates_xy == rotates_xy) & (self.keeps_z == keeps_z)
        fits &= np.cos(self.angles - angle) > 0.998
        return int(fits.argmax()) if fits.any() else None


@dataclass(frozen=True, kw_only=True)
class SymmetryElements:
    """The operations that name a group and its irreps: each an index, or None if it is absent."""

    #: The order of the principal axis.
    n: int
    c_n: int | None
    s_2n: int | None
    inversion: int | None
    sigma_h: int | None
    #: The reflection in the xz plane.
    sigma_v: int | None
    #: The twofold rotation about x.
    c2_prime: int | None

    @classmethod
    def among(cls, operations: AxialOperations) -> "SymmetryElements":
        n, find = int((operations.rotates_xy & operations.keeps_z).sum()), operations.find
        return cls(
            n=n,
            c_n=find(rotates_xy=True, keeps_z=True, angle=2 * np.pi / n),
            s_2n=find(rotates_xy=True, keeps_z=False, angle=np.pi / n),
            inversion=find(rotates_xy=True, keeps_z=False, angle=np.pi),
            sigma_h=find(rotates_xy=True, keeps_z=False, angle=0),
            sigma_v=find(rotates_xy=False, keeps_z=True, angle=0),
            c2_prime=find(rotates_xy=False, keeps_z=False, angle=0),
        )

    @property
    def principal_order(self) -> int:
        """2n in S4, S8, ..., D2d, D4d, ..., whose irreps are named after S2n; otherwise n."""
        return 2 * self.n if self.s_2n is not None and self.n % 2 == 0 else self.n

    @property
    def principal(self) -> int:
        """The operation that tells A from B, and E1 from E2: Cn or S2n."""
        operation = self.c_n if self.principal_order == self.n else self.s_2n
        assert operation is not None, "n rotations about one axis must include Cn"
        return operation


def axial_group(matrices: Array, linear: bool) -> tuple[str, dict[str, Array]]:
    """The Schoenflies symbol, and the characters of the operations by Mulliken's label.

    The matrices are in the standard frame. A linear molecule comes as Cnv or Dnh with
    n = LINEAR_ORDER.
    """
    operations = AxialOperations(
        rotates_xy=np.linalg.det(matrices[:, :2, :2]) > 0,
        keeps_z=matrices[:, 2, 2] > 0,
        angles=np.arctan2(matrices[:, 1, 0], matrices[:, 0, 0]),
    )
    elements = SymmetryElements.among(operations)
    name = _schoenflies_symbol(elements)

    irreps: dict[str, Array] = {}
    for m, degenerate, chi in _representations(operations, elements.principal_order):
        if any(abs(chi @ known) > 0.5 for known in irreps.values()):
            continue  # different irreps have orthogonal characters, so this one is known
        if linear:
            label = _linear_label(chi, elements, m, degenerate)
        elif name in ("D2", "D2h"):
            label = _d2_label(chi, elements)
        elif degenerate:
            label = _degenerate_label(chi, elements)
        else:
            label = _nondegenerate_label(chi, elements)
        irreps[label] = chi
    return name.replace(str(LINEAR_ORDER), "inf") if linear else name, irreps


def _schoenflies_symbol(elements: SymmetryElements) -> str:
    n = elements.n
    if elements.c2_prime is not None:
        if elements.sigma_h is not None:
            return f"D{n}h"
        return f"D{n}d" if elements.s_2n is not None else f"D{n}"
    if n == 1:
        return "Cs" if elements.sigma_h is not None else "Ci"
    if elements.s_2n is not None:
        return f"S{2 * n}"
    if elements.sigma_h is not None:
        return f"C{n}h"
    return f"C{n}v" if elements.sigma_v is not None else f"C{n}"


def _representations(operations: AxialOperations, order: int) -> Iterator[tuple[int, bool, Array]]:
    """m, whether the irrep is degenerate, and its characters. An irrep may come more than once."""
    for m, z_parity in product(range(order // 2 + 1), (1, -1)):
        cosines = np.cos(m * operations.angles) * np.where(operations.keeps_z, 1, z_parity)
        if m == 0 or 2 * m == order:
            yield m, False, cosines  # of cos(m theta)
            yield m, False, np.where(operations.rotates_xy, cosines, -cosines)  # of sin(m theta)
        else:
            yield m, True, np.where(operations.rotates_xy, 2 * cosines, 0.0)


def _nondegenerate_label(chi: Array, elements: SymmetryElements) -> str:
    """A if symmetric under the principal operation, else B.

    Then 1 if symmetric under C2', or in a group without one under sigma_v, else 2.
    """
    label = "B" if _antisymmetric(chi, elements.principal) else "A"
    secondary = elements.c2_prime if elements.c2_prime is not None else elements.sigma_v
    if secondary is not None:
        label += "2" if _antisymmetric(chi, secondary) else "1"
    return label + _parity(chi, elements)


def _degenerate_label(chi: Array, elements: SymmetryElements) -> str:
    """Ek has the character 2 cos(2 pi k / order) under the principal operation.

    Up to the order four there is only one k, which is not written.
    """
    order = elements.principal_order
    k = round(np.arccos(chi[elements.principal] / 2) * order / (2 * np.pi))
    return (f"E{k}" if order > 4 else "E") + _parity(chi, elements)


def _d2_label(chi: Array, elements: SymmetryElements) -> str:
    """A is symmetric under all three twofold rotations; B1, B2 and B3 only about z, y and x."""
    symmetric_about_z = not _antisymmetric(chi, elements.principal)
    symmetric_about_x = not _antisymmetric(chi, elements.c2_prime)
    if symmetric_about_z and symmetric_about_x:
        label = "A"
    elif symmetric_about_z:
        label = "B1"
    elif symmetric_about_x:
        label = "B3"
    else:
        label = "B2"
    return label + _parity(chi, elements)


def _linear_label(chi: Array, elements: SymmetryElements, m: int, degenerate: bool) -> str:
    """Sigma, Pi, Delta, ... by m. A nondegenerate irrep is + if symmetric under sigma_v, else -."""
    label = GREEK_LETTERS[m] + _parity(chi, elements)
    if degenerate:
        return label
    return label + ("-" if _antisymmetric(chi, elements.sigma_v) else "+")


def _parity(chi: Array, elements: SymmetryElements) -> str:
    """g or u under the inversion; in a group without it, ' or '' under sigma_h."""
    if elements.inversion is not None:
        return "u" if _antisymmetric(chi, elements.inversion) else "g"
    if elements.sigma_h is not None:
        return "''" if _antisymmetric(chi, elements.sigma_h) else "'"
    return ""


def _antisymmetric(chi: Array, operation: int | None) -> bool:
    """Whether the group has the operation, and its character is negative."""
    return operation is not None and bool(chi[operation] < 0)
