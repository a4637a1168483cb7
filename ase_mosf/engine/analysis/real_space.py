"""Orbitals and densities as functions in space.

The Hamiltonians treat their basis as orthonormal, which Slater functions chi are not. Their
orbitals are therefore read as combinations of Loewdin's functions chi S^(-1/2), the orthonormal
set that lies closest to chi. S is the true overlap, without any method's sigma and pi factors.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from math import factorial

import numpy as np
import scipy

from ..core.arrays import Array, total
from ..core.basis import Basis, Shell
from ..core.errors import InputError
from ..core.molecule import Molecule
from ..integrals.harmonics import sigma_part
from ..integrals.overlap import overlap_matrix, radial_norm

#: Functions are evaluated this many numbers at a time.
BATCH = 2**19
#: Points along the edge of a tile. A small tile is near few atoms.
TILE = 20
#: The share of a function's norm that is dropped with its tail; the values there are below 1e-8.
NEGLIGIBLE = 1e-14


def radial(shell: Shell, r: Array) -> Array:
    """R(r) = sum_k c_k N_k r^(n-1) exp(-zeta_k r)."""
    return r ** (shell.n - 1) * total(
        c * radial_norm(shell.n, zeta) * np.exp(-zeta * r)
        for zeta, c in zip(shell.exponents, shell.coefficients, strict=True)
    )


def normalised(shell: Shell) -> Shell:
    """The shell scaled to norm 1, which the coefficients of a two-term shell need not give."""
    zeta = np.array(shell.exponents)
    c = np.array([radial_norm(shell.n, z) for z in zeta]) * shell.coefficients
    norm = np.sqrt(factorial(2 * shell.n) * c @ (zeta[:, None] + zeta) ** -(2.0 * shell.n + 1) @ c)
    if not norm > 1e-6:
        raise InputError("The terms of a basis function cancel. Check the atomic parameters.")
    return replace(shell, coefficients=tuple(float(c / norm) for c in shell.coefficients))


def reach(shell: Shell, share: float) -> float:
    """The radius outside which the shell's most diffuse term has only this share of its norm."""
    return float(scipy.special.gammainccinv(2 * shell.n + 1, share) / (2 * min(shell.exponents)))


@dataclass(frozen=True, eq=False)
class Grid:
    """The points origin + spacing * (i, j, k)."""

    origin: Array
    spacing: float
    shape: tuple[int, ...]

    @classmethod
    def covering(cls, low: Array, high: Array, spacing: float) -> "Grid":
        """Centred on a box, so that it keeps the mirror planes of a molecule in that box."""
        steps = np.ceil((high - low) / spacing - 0.01)  # no extra step for a rounded spacing
        return cls((low + high - spacing * steps) / 2, spacing, tuple(int(n) + 1 for n in steps))

    @property
    def size(self) -> float:
        return float(np.prod(self.shape, dtype=float))

    def tiles(self) -> Iterator[tuple[tuple[slice, ...], Array]]:
        """Small blocks of the grid: where each lies, and its points, (i, j, k, 3)."""
        edges = [[slice(k, min(k + TILE, n)) for k in range(0, n, TILE)] for n in self.shape]
        for where in product(*edges):
            yield where, self.origin + self.spacing * np.moveaxis(np.mgrid[where], 0, -1)


class RealSpace:
    """The normalised Slater functions of a molecule."""

    def __init__(self, molecule: Molecule, basis: Basis) -> None:
        self.molecule = molecule
        self.basis = Basis([[*map(normalised, shells)] for shells in basis.shells], basis.kinds)
        self._cutoffs = self.radii(NEGLIGIBLE)

    def radii(self, share: float) -> Array:
        """The largest `reach` among each atom's shells, (atoms,)."""
        by_kind = [[reach(shell, share) for shell in shells] for shells in self.basis.shells]
        return np.array([max(radii, default=0.0) for radii in by_kind])[self.basis.kinds]

    @cached_property
    def _overlap_modes(self) -> tuple[Array, Array]:
        overlap = overlap_matrix(self.molecule, self.basis) + np.eye(self.basis.size)
        values, vectors = np.linalg.eigh(overlap)
        if values[0] < 1e-9:
            raise InputError(
                "The Slater functions are linearly dependent, so the orbitals have no shape in "
                "space. Check the geometry and the exponents."
            )
        return values, vectors

    def deorthogonalised(self, orbitals: Array) -> Array:
        """S^(-1/2) C: a Hamiltonian's orbitals as combinations of Slater functions, (N, k)."""
        values, vectors = self._overlap_modes
        return (vectors / np.sqrt(values)) @ (vectors.T @ orbitals)

    def orbital(self, orbital: Array, grid: Grid) -> Array:
        """One of a Hamiltonian's orbitals, (N,), on a grid, in bohr^(-3/2)."""
        return self._sum_of_powers(orbital[:, None], np.ones(1), 1, grid)

    def density(self, orbitals: Array, occupations: Array, grid: Grid) -> Array:
        """sum_k n_k phi_k^2 for orbitals (N, k) on a grid, in electrons per bohr^3."""
        return self._sum_of_powers(orbitals, occupations, 2, grid)

    def _sum_of_powers(self, orbitals: Array, weights: Array, power: int, grid: Grid) -> Array:
        coefficients = self.deorthogonalised(orbitals)
        result = np.empty(grid.shape)
        for where, tile in grid.tiles():
            parts = self._in_batches(coefficients, tile.reshape(-1, 3))
            values = np.concatenate([part**power @ weights for part in parts])
            result[where] = values.reshape(tile.shape[:3])
        return result

    def values(self, coefficients: Array, points: Array) -> Array:
        """sum_mu chi_mu(r) C_mu,k at any points (p, 3): (p, k)."""
        return np.concatenate([*self._in_batches(coefficients, points)])

    def _in_batches(self, coefficients: Array, points: Array) -> Iterator[Array]:
        """The rows of `values`, a few at a time, from the atoms that reach the points' box."""
        basis, positions = self.basis, self.molecule.positions
        gaps = positions - positions.clip(points.min(axis=0), points.max(axis=0))
        near = np.linalg.norm(gaps, axis=1) < self._cutoffs
        groups = []
        for kind in np.unique(basis.kinds[near]):
            atoms = np.flatnonzero(near & (basis.kinds == kind))
            for l, shell in enumerate(basis.shells[kind]):
                rows = basis.first[atoms, None] + np.arange(l**2, (l + 1) ** 2)
                groups.append((shell, l, positions[atoms], coefficients[rows.ravel()]))
        step = max(BATCH // max(basis.sizes[near].sum(), coefficients.shape[1], 1), 1)
        for start in range(0, len(points), step):
            batch = points[start : start + step]
            values = np.zeros((len(batch), coefficients.shape[1]))
            for shell, l, centres, part in groups:
                values += _functions(shell, l, centres, batch) @ part
            yield values


def _functions(shell: Shell, l: int, centres: Array, points: Array) -> Array:
    """R(r) Y_lm about each centre, (points, centres * (2l + 1))."""
    offsets = (points[:, None] - centres).reshape(-1, 3)
    r = np.sqrt(np.einsum("px,px->p", offsets, offsets))[:, None]
    # On a nucleus there is no direction, but there R is zero for all but s functions.
    angular = sigma_part(l, offsets / np.maximum(r, 1e-100))
    values = np.sqrt((2 * l + 1) / (4 * np.pi)) * radial(shell, r) * angular
    return values.reshape(len(points), -1)
