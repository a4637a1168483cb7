"""Overlap integrals of s, p and d Slater orbitals."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import combinations_with_replacement
from math import factorial
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array, Indices, cross
from ..core.basis import Basis
from ..core.derivatives import slope
from ..core.molecule import Molecule
from .harmonics import generators, pi_part, sigma_part
from .spheroidal import R_A, R_B, RHO_SQUARED, Z_A, Z_B, integrate, product

# Past this value of (distance * smaller exponent) an overlap is below 1e-11 and is left out.
REACH = 40.0

#: Weights of the sigma, pi and delta parts (m = 0, 1, 2) along the bond: an array [l_a, l_b, m], or
#: a function from l_a, l_b, the two atoms and their distance to (pairs, m), analytic in the
#: distance.
Scales = Array | Callable[[int, int, Indices, Indices, Array], Array]


@dataclass(frozen=True)
class _Primitives:
    """One Slater function with quantum numbers n and l on each of some atoms."""

    n: int
    l: int
    atoms: Indices
    exponents: Array
    weights: Array  # contraction coefficient times radial normalisation


def radial_norm(n: int, exponent: float) -> float:
    """N such that N r^(n-1) exp(-exponent r) is normalised."""
    return float((2 * exponent) ** (n + 0.5) / np.sqrt(factorial(2 * n)))


def overlap_matrix(molecule: Molecule, basis: Basis, scales: Scales | None = None) -> Array:
    """Overlaps between different atoms, (N, N); the one-centre blocks are zero."""
    matrix = np.zeros((basis.size, basis.size))
    for bonds in _bonds(molecule, basis, scales, derivative=False):
        matrix[bonds.elements] += _turned(bonds.local, *bonds.angular, bonds.axes)
    return matrix + matrix.T


def overlap_gradient(
    molecule: Molecule, basis: Basis, weights: Array, scales: Scales | None = None
) -> Array:
    """The gradient of sum weights * overlap_matrix, for symmetric weights: (atoms, 3).

    A step along a bond changes the local overlaps. A step across it rotates both shells with the
    bond. For the bond vector R u, and the angles theta of a rotation about x, y and z,

        dE/d(R u) = (dE/dR) u + (dE/dtheta x u) / R
    """
    count = len(molecule)
    by_length, by_angles = np.zeros((count, count)), np.zeros((count, count, 3))
    for bonds in _bonds(molecule, basis, scales, derivative=True):
        w = 2 * weights[bonds.elements]
        assert bonds.local_slopes is not None
        change = _turned(bonds.local_slopes, *bonds.angular, bonds.axes)
        by_length[bonds.atoms] += np.einsum("nij,nij->n", w, change)
        if not any(bonds.angular):
            continue
        block = _turned(bonds.local, *bonds.angular, bonds.axes)
        for l, product_ in zip(bonds.angular, ("nij,nkj->nik", "nji,njk->nik"), strict=True):
            if l:
                shell = slice(l * l, (l + 1) ** 2)
                turn = generators()[:, shell, shell].reshape(3, -1)
                by_angles[bonds.atoms] += np.einsum(product_, w, block).reshape(len(w), -1) @ turn.T
    lengths = (molecule.distances + np.eye(count))[:, :, None]
    axes = (molecule.positions - molecule.positions[:, None]) / lengths
    vectors = by_length[:, :, None] * axes + cross(by_angles, axes) / lengths
    return vectors.sum(axis=0) - vectors.sum(axis=1)


class _Bonds(NamedTuple):
    """Overlapping pairs of functions from two groups of primitives."""

    angular: tuple[int, int]
    atoms: tuple[Indices, Indices]
    elements: tuple[Indices, Indices]
    lengths: Array
    axes: Array
    #: The sigma, pi and delta overlaps.
    local: Array
    #: Their derivatives with respect to the length, if asked for.
    local_slopes: Array | None


def _bonds(
    molecule: Molecule, basis: Basis, scales: Scales | None, derivative: bool
) -> Iterator[_Bonds]:
    for a, b in combinations_with_replacement(_primitives(basis), 2):
        distance = molecule.distances[a.atoms[:, None], b.atoms]
        wanted = a.atoms[:, None] < b.atoms if a is b else a.atoms[:, None] != b.atoms
        near = distance * np.minimum(a.exponents[:, None], b.exponents) < REACH
        i, j = np.nonzero(wanted & near)
        if not len(i):
            continue
        r, power = distance[i, j], a.n + b.n + 1
        p, q = r / 2 * (a.exponents[i] + b.exponents[j]), r / 2 * (a.exponents[i] - b.exponents[j])
        local = integrate((_with_moments if derivative else _integrands)(a.n, a.l, b.n, b.l), p, q)
        factors = (a.weights[i] * b.weights[j] * (r / 2) ** power)[:, None]
        atom_a, atom_b = a.atoms[i], b.atoms[j]
        weights = partial(_weights, scales, a.l, b.l, atom_a, atom_b)
        scale, local_slopes = factors * weights(r), None
        if derivative:
            value, xi, eta = local.reshape(len(r), 3, -1).swapaxes(0, 1)
            change = (power * value - p[:, None] * xi - q[:, None] * eta) / r[:, None]
            local, local_slopes = value, scale * change
            if callable(scales):
                local_slopes += factors * slope(weights, r) * value

        axes = (molecule.positions[atom_b] - molecule.positions[atom_a]) / r[:, None]
        rows = basis.first[atom_a, None, None] + np.arange(a.l**2, (a.l + 1) ** 2)[:, None]
        columns = basis.first[atom_b, None, None] + np.arange(b.l**2, (b.l + 1) ** 2)
        yield _Bonds(
            angular=(a.l, b.l),
            atoms=(atom_a, atom_b),
            elements=(rows, columns),
            lengths=r,
            axes=axes,
            local=scale * local,
            local_slopes=local_slopes,
        )


def _weights(scales: Scales | None, l_a: int, l_b: int, a: Indices, b: Indices, r: Array) -> Array:
    if callable(scales):
        return scales(l_a, l_b, a, b, r)
    return np.ones(1) if scales is None else scales[l_a, l_b, : min(l_a, l_b) + 1]


def _primitives(basis: Basis) -> Iterator[_Primitives]:
    """Group the basis functions so that one polynomial serves a whole pair of groups."""
    tables: dict[tuple[int, int, int], Array] = defaultdict(
        lambda: np.zeros((len(basis.shells), 2))
    )
    for kind, shells in enumerate(basis.shells):
        for l, shell in enumerate(shells):
            for k, (zeta, c) in enumerate(zip(shell.exponents, shell.coefficients, strict=True)):
                tables[shell.n, l, k][kind] = zeta, c * radial_norm(shell.n, zeta)
    for (n, l, _), table in tables.items():
        exponents, weights = table[basis.kinds].T
        atoms = np.flatnonzero(exponents)
        yield _Primitives(n=n, l=l, atoms=atoms, exponents=exponents[atoms], weights=weights[atoms])


@cache
def _integrands(n_a: int, l_a: int, n_b: int, l_b: int) -> Array:
    """Polynomials of the sigma, pi and delta overlaps, as many as exist."""

    def orbital(n: int, l: int, m: int, r: Array, z: Array) -> Array:
        """r^(n-1) times the normalised polar factor, without its rho^m; and one more r for dV."""
        polar = {
            (0, 0): np.sqrt(1 / 2) * product(),
            (1, 0): np.sqrt(3 / 2) * z,
            (1, 1): np.sqrt(3 / 4) * product(),
            (2, 0): np.sqrt(5 / 8) * (3 * product(z, z) - product(r, r)),
            (2, 1): np.sqrt(15 / 4) * z,
            (2, 2): np.sqrt(15 / 16) * product(),
        }[l, m]
        return product(polar, *[r] * (n - l))

    return np.array(
        [
            product(
                orbital(n_a, l_a, m, R_A, Z_A), orbital(n_b, l_b, m, R_B, Z_B), *[RHO_SQUARED] * m
            )
            for m in range(min(l_a, l_b) + 1)
        ]
    )


@cache
def _with_moments(n_a: int, l_a: int, n_b: int, l_b: int) -> Array:
    """The overlaps' polynomials, followed by their products with xi and with eta.

    The products give the derivatives of an overlap with respect to p and q.
    """
    polynomials = _integrands(n_a, l_a, n_b, l_b)
    return np.vstack(
        [np.pad(polynomials, ((0, 0), (i, 1 - i), (j, 1 - j))) for i, j in ((0, 0), (1, 0), (0, 1))]
    )


def _turned(local: Array, l_a: int, l_b: int, axes: Array) -> Array:
    """Blocks in the molecular frame: each local overlap times the projector on its symmetry."""
    sigma = sigma_part(l_a, axes)[:, :, None] * sigma_part(l_b, axes)[:, None, :]
    parts = local.T[:, :, None, None]
    if not (l_a and l_b):
        return parts[0] * sigma
    if l_a == l_b == 1:
        return (parts[0] - parts[1]) * sigma + parts[1] * np.eye(3)
    pi = pi_part(l_a, axes) @ pi_part(l_b, axes).transpose(0, 2, 1)
    delta = parts[2] * (np.eye(5) - sigma - pi) if l_a == l_b else 0.0
    return parts[0] * sigma + parts[1] * pi + delta
