"""Overlaps of s and p Slater orbitals that are each expanded in six Gaussians (STO-6G).

`exponents[a, b, l]` is the Slater exponent of shell l on kind a when its partner is of kind b.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement, product

import numpy as np

from ..core.arrays import Array, Indices
from ..core.basis import Basis
from ..core.derivatives import onto_atoms, slope
from ..core.molecule import Molecule
from ..parameters import load

#: A product of two Gaussians is left out once it has fallen by exp(-REACH).
REACH = 100.0


def gaussian_overlap_matrix(molecule: Molecule, basis: Basis, exponents: Array) -> Array:
    """Overlaps between different atoms, (N, N); the one-centre blocks are zero."""
    matrix = np.zeros((basis.size, basis.size))
    for shells in _shell_pairs(molecule, basis, exponents):
        matrix[shells.elements] = shells.blocks(shells.bonds)
    return matrix + matrix.T


def gaussian_overlap_gradient(
    molecule: Molecule, basis: Basis, exponents: Array, weights: Array
) -> Array:
    """The gradient of sum weights * overlaps, for symmetric weights: (atoms, 3)."""
    gradient = np.zeros_like(molecule.positions)
    for shells in _shell_pairs(molecule, basis, exponents):
        slopes = np.array([slope(shells.blocks, shells.bonds, axis) for axis in np.eye(3)])
        vectors = 2 * np.einsum("xnij,nij->nx", slopes, weights[shells.elements])
        gradient += onto_atoms(len(molecule), *shells.atoms, vectors)
    return gradient


@dataclass(frozen=True)
class _ShellPairs:
    """One shell on each atom a with one on each atom b, at d = R_b - R_a."""

    angular: tuple[int, int]
    atoms: tuple[Indices, Indices]
    elements: tuple[Indices, Indices]
    bonds: Array
    #: The radial functions f and g, and their derivatives with respect to d.d: (pairs, 2).
    radial: Array
    slopes: Array

    def blocks(self, d: Array) -> Array:
        """f for s s, f d for s p and p s, and f d d + g for p p; to first order about `bonds`."""
        change = (d * d - self.bonds**2).sum(axis=1, keepdims=True)
        f, g = (self.radial + self.slopes * change).T[:, :, None, None]
        left, right = self.angular
        block = f * (d[:, :, None] if left else 1.0) * (d[:, None, :] if right else 1.0)
        return block + g * np.eye(3) if left and right else block


def _shell_pairs(molecule: Molecule, basis: Basis, exponents: Array) -> Iterator[_ShellPairs]:
    for first, second in combinations_with_replacement(range(len(basis.shells)), 2):
        chosen = np.outer(basis.kinds == first, basis.kinds == second)
        pairs = np.array(np.nonzero(np.triu(chosen, 1) if first == second else chosen))
        squares = molecule.distances[*pairs] ** 2
        for (l_a, left), (l_b, right) in product(
            enumerate(basis.shells[first]), enumerate(basis.shells[second])
        ):
            decays, weights = _products(
                (left.n, l_a, exponents[first, second, l_a]),
                (right.n, l_b, exponents[second, first, l_b]),
            )
            near = squares * decays.min() < REACH
            if not near.any():
                continue
            a, b = pairs[:, near]
            gaussians = np.exp(-np.outer(squares[near], decays))
            rows = basis.first[a, None, None] + l_a + np.arange(2 * l_a + 1)[:, None]
            columns = basis.first[b, None, None] + l_b + np.arange(2 * l_b + 1)
            yield _ShellPairs(
                angular=(l_a, l_b),
                atoms=(a, b),
                elements=(rows, columns),
                bonds=molecule.positions[b] - molecule.positions[a],
                radial=gaussians @ weights,
                slopes=gaussians @ (-decays[:, None] * weights),
            )


def _products(first: tuple[int, int, float], second: tuple[int, int, float]) -> tuple[Array, Array]:
    """f and g of two shells (n, l, exponent) as sums of w exp(-m d.d): m (36,) and w (36, 2)."""
    (a, c_a), (b, c_b) = _expansion(*first), _expansion(*second)
    a, c_a = a[:, None], c_a[:, None]
    ratio = 2 * np.sqrt(a * b) / (a + b)
    overlap = c_a * c_b * ratio**1.5
    (_, l_a, _), (_, l_b, _) = first, second
    f = overlap * (ratio * np.sqrt(b)) ** l_a * (-ratio * np.sqrt(a)) ** l_b
    g = overlap * ratio
    return (a * b / (a + b)).ravel(), np.column_stack([f.ravel(), g.ravel()])


def _expansion(n: int, l: int, exponent: float) -> tuple[Array, Array]:
    fit = load("sto6g")[f"{n}{'sp'[l]}"]
    return np.array(fit["exponents"]) * exponent**2, np.array(fit["coefficients"])
