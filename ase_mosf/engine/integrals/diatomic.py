"""Two-centre NDDO integrals in the molecular frame, and their derivatives."""

from functools import cache, cached_property

import numpy as np

from ..core.arrays import Array, Indices
from ..core.derivatives import slope
from .harmonics import bond_frames, generators, orbital_rotations
from .multipoles import Terms, distributions


class Diatomics:
    """Pairs of atoms (a, b), with the same number of orbitals on each a and on each b.

    Rows and columns run over `distributions`: the orbital products, and last the core.
    """

    def __init__(self, terms: Terms, bonds: Array, shift: Array, softening: Array) -> None:
        """`bonds` are the vectors R_b - R_a; `shift` and `softening` those of the terms."""
        self.sizes, self.terms = terms.sizes, terms
        self.lengths = np.sqrt((bonds * bonds).sum(axis=1, keepdims=True))
        self.frames = bond_frames(bonds / self.lengths)
        self._heights = self.lengths + shift
        self._values = self._inverse = 1 / np.sqrt(self._heights**2 + softening)
        if terms.decays is not None:
            self._values = self._inverse * np.exp(-terms.decays * self.lengths**2)

    @cached_property
    def _rotations(self) -> tuple[Array, Array]:
        by_size = {
            n: _product_rotations(orbital_rotations(self.frames, n)) for n in set(self.sizes)
        }
        return by_size[self.sizes[0]], by_size[self.sizes[1]]

    def integrals(self) -> Array:
        """The integrals (i|j) for each pair of atoms, (pairs, i, j)."""
        local = np.tensordot(self._values, self.terms.coefficients, 1)
        left, right = self._rotations
        return left @ local @ right.swapaxes(1, 2)

    def gradient(self, weights: Array) -> Array:
        """The derivative of sum weights * integrals with respect to each bond, (pairs, 3).

        Along the bond only the local integrals change. Across it only the frame turns: about
        its y axis for a step in x, and about -x for a step in y.
        """
        left, right = self._rotations
        local = (left.swapaxes(1, 2) @ weights @ right).reshape(len(weights), -1)
        parts = (local @ _turned_coefficients(self.terms)).reshape(len(local), 3, -1)
        rates = -self._heights * self._inverse**2
        if self.terms.decays is not None:
            rates -= 2 * self.terms.decays * self.lengths
        parts[:, 2] *= rates * self.lengths
        in_frame = np.einsum("pxt,pt->px", parts, self._values) / self.lengths
        return np.einsum("pab,pb->pa", self.frames, in_frame)


def _product_rotations(rotations: Array) -> Array:
    """Turn rotations of the orbitals into those of their products and the core."""
    count, size, _ = rotations.shape
    first, second, third, fourth, weights = _product_indices(size)
    flat = rotations.reshape(count, -1).T.copy()  # whole rows are quick to pick
    matrices = flat[first] * flat[second]
    matrices += flat[third] * flat[fourth]
    return np.multiply(matrices.transpose(2, 0, 1), weights, order="C")


@cache
def _product_indices(size: int) -> tuple[Indices, Indices, Indices, Indices, Array]:
    """T[ab, cd] = R_ac R_bd + R_ad R_bc, halved for c = d. The core turns as s s does."""
    a, b = (np.append(index, 0) for index in distributions(size))
    weights = np.tile(np.where(a == b, 0.5, 1.0), (len(a), 1))
    weights[-1, :-1] = weights[:-1, -1] = 0
    rows, columns = size * a[:, None], size * b[:, None]
    return rows + a, columns + b, rows + b, columns + a, weights


@cache
def _turned_coefficients(terms: Terms) -> Array:
    """The coefficients' derivatives for rotations about y and about -x, then the coefficients.

    The shape is (i j, 3 terms).
    """
    coefficients = terms.coefficients
    turns = np.array([generators()[1], -generators()[0]])
    left, right = (
        slope(_product_rotations, np.eye(n), turns[:, :n, :n])[:, None] for n in terms.sizes
    )
    turned = left @ coefficients + coefficients @ right.swapaxes(2, 3)
    return np.vstack([*turned, coefficients]).reshape(3 * len(coefficients), -1).T
