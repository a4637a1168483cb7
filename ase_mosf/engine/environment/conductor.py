"""A conductor around a molecule, and how it screens the atoms' charges and dipoles.

Klamt and Schuurmann, J. Chem. Soc. Perkin Trans. 2, 799 (1993). The moments m make the potential
V m at the surface, and the conductor answers with the charges -q that cancel it: S q = V m, with

    S_ij = erf(zeta_ij r_ij) / r_ij,   zeta_ij^-2 = zeta_i^-2 + zeta_j^-2
    S_ii = zeta_i sqrt(2 / pi) / F_i

The charges on each sphere are sought among the first few spherical harmonics, q_i = F_i w_i sum_k
c_k Y_k(i), or q = B c. This is Galerkin's method: the error of the energy is of second order, and
only B^T S B, with a few rows for each atom, is ever stored or factorised. The energy is -m.K m / 2,

    K = V^T B (B^T S B)^-1 B^T V

A vector of moments holds each atom's charge and dipole, and last a uniform potential at the
surface. So the last element of K is the capacitance.
"""

from functools import cache, cached_property
from itertools import product

import numpy as np
import scipy

from ..core.arrays import Array
from ..kernels import compiled_kernels
from .surface import Surface, lebedev

#: Added to the diagonal of B^T S B, which is singular where a sphere is nearly buried.
RIDGE = 1e-8
#: Beyond this value of zeta r, erf(zeta r) is one to ten digits.
POINTLIKE = 4.7
#: The rows of so many atoms are contracted at a time.
BATCH = 48


def degree_for(atoms: int) -> int:
    """The harmonics' degree. Two gives all but 0.3 % of the energy; on few atoms more is cheap."""
    return 6 if atoms <= 6 else 3 if atoms <= 25 else 2


def stored_numbers(atoms: int) -> int:
    """Roughly how many numbers B^T S B, B^T V and K take."""
    functions, moments = atoms * (degree_for(atoms) + 1) ** 2, 4 * atoms
    return functions * (functions + 2 * moments) + 3 * moments**2


class Conductor:
    """A conductor around a union of spheres. Its grid follows the columns of `axes`, if given."""

    def __init__(self, centres: Array, radii: Array, axes: Array | None = None) -> None:
        grid = lebedev()
        if axes is not None:
            grid = grid._replace(directions=grid.directions @ axes.T)
        # Distances are taken from dot products, which lose digits far from the origin.
        self.surface = surface = Surface(centres - centres.mean(axis=0), radii, grid)
        weights = surface.exposures * surface.grid.weights[surface.place]
        #: The blocks of B, (points, functions).
        self._functions = weights[:, None] * _harmonics(degree_for(len(radii)))[surface.place]
        self._self_energies = surface.exponents * np.sqrt(2 / np.pi) / surface.exposures
        self._widths = surface.exponents**-2
        squares = (surface.points**2).sum(axis=1)
        self._left = np.column_stack([-2 * surface.points, squares, np.ones(len(squares))])
        self._right = np.array([*surface.points.T, np.ones(len(squares)), squares])

    @cached_property
    def screening(self) -> Array:
        """The screening matrix K, (4 atoms + 1, 4 atoms + 1)."""
        half = scipy.linalg.solve_triangular(
            self._factor, self._sources, lower=True, check_finite=False
        )
        return half.T @ half

    def gradient(self, left: Array, right: Array) -> Array:
        """The gradient of sum_k left_k.K right_k by the centres, at fixed moments: (atoms, 3).

        For one pair of moments a and b, the product is stationary in both sets of charges:
        a.K b = q_a.V b + q_b.V a - q_a.S q_b. So only V, S and the F in B are differentiated.
        """
        surface, count = self.surface, len(self.surface.centres)
        moments, partners = np.vstack([left, right]), np.vstack([right, left])
        charges = self._charges(moments)
        partner_charges = np.roll(charges, len(left), axis=0)
        sources = partners[:, :-1].reshape(len(partners), count, 4)

        gradient, exposure_weights = np.zeros((count, 3)), np.empty(len(surface.points))
        for atom, patch in enumerate(surface.patches):
            own, points = charges[:, patch], surface.points[patch]
            kernel, slopes = self._kernel_and_slopes(patch)
            weights = slopes * (own.T @ partner_charges)
            gradient[atom] -= weights.sum(axis=1) @ points - weights.sum(axis=0) @ surface.points

            fields = _fields(points[:, None] - surface.centres, np.tensordot(own.T, sources, 1))
            gradient[atom] -= fields.sum(axis=(0, 1))
            gradient += fields.sum(axis=0)

            # The residual V b - S q_b meets the change of B; half of S_ii's own change cancels.
            residuals = partners @ self._potentials(patch).T - partner_charges @ kernel.T
            residuals += self._self_energies[patch] * partner_charges[:, patch] / 2
            exposure_weights[patch] = (own * residuals).sum(axis=0)
        return gradient + surface.exposure_gradient(exposure_weights)

    def _charges(self, moments: Array) -> Array:
        """The surface charges q for a stack of moments, (k, points)."""
        coefficients = scipy.linalg.cho_solve(
            (self._factor, True), self._sources @ moments.T, check_finite=False
        )
        by_atom = coefficients.T.reshape(len(moments), len(self.surface.centres), -1)
        return np.einsum("kpf,pf->kp", by_atom[:, self.surface.atom], self._functions)

    @cached_property
    def _sources(self) -> Array:
        """The potentials of the moments in the basis of harmonics, B^T V."""
        return np.vstack([self._functions[p].T @ self._potentials(p) for p in self.surface.patches])

    @cached_property
    def _factor(self) -> Array:
        """The Cholesky factor of B^T S B, of which only the lower triangle is made."""
        patches, functions = self.surface.patches, self._functions
        size = functions.shape[1]
        matrix = np.zeros((size * len(patches),) * 2, order="F")
        for first in range(0, len(patches), BATCH):
            batch = patches[first : first + BATCH]
            half = np.zeros((size * len(batch), batch[-1].stop))  # B^T S
            for k, patch in enumerate(batch):
                block = half[size * k : size * (k + 1), : patch.stop]
                np.matmul(functions[patch].T, self._kernel(patch), out=block)
            rows = slice(size * first, size * (first + len(batch)))
            for k, patch in enumerate(patches[: first + len(batch)]):
                matrix[rows, size * k : size * (k + 1)] = half[:, patch] @ functions[patch]
        matrix[np.diag_indices_from(matrix)] += RIDGE
        return scipy.linalg.cholesky(matrix, lower=True, overwrite_a=True, check_finite=False)

    def _potentials(self, patch: slice) -> Array:
        """The rows of V: 1 / r for each atom's charge, r / r^3 for its dipole, and 1."""
        points, centres = self.surface.points[patch], self.surface.centres
        if kernels := compiled_kernels(seconds=2e-8 * len(points) * len(centres)):
            return kernels.surface_potentials(points, centres)
        vectors = points[:, None] - centres
        inverse = 1 / np.sqrt(np.einsum("pax,pax->pa", vectors, vectors))[:, :, None]
        of_atoms = np.concatenate([inverse, vectors * (inverse * inverse * inverse)], axis=2)
        flat = of_atoms.reshape(len(vectors), 4 * vectors.shape[1])
        return np.column_stack([flat, np.ones(len(flat))])

    def _kernel(self, patch: slice) -> Array:
        """The rows of S for one atom's points, up to that atom's own columns."""
        if kernels := compiled_kernels(seconds=3e-9 * (patch.stop - patch.start) * patch.stop):
            kernel = kernels.surface_kernel(
                self._right, self._widths, patch.start, patch.stop, POINTLIKE
            )
        else:
            squares, near, r, zeta = self._distances(patch, patch.stop)
            kernel = np.divide(1, np.sqrt(squares, out=squares), out=squares)
            kernel.flat[near] = scipy.special.erf(zeta * r) / r
        np.fill_diagonal(kernel[:, patch], self._self_energies[patch])
        return kernel

    def _kernel_and_slopes(self, patch: slice) -> tuple[Array, Array]:
        """Whole rows of S, and of (dS/dr) / r. An atom's own points keep their distances."""
        squares, near, r, zeta = self._distances(patch, len(self.surface.points))
        kernel = 1 / np.sqrt(squares)
        slopes = -kernel / squares
        smeared = scipy.special.erf(zeta * r) / r
        kernel.flat[near] = smeared
        slopes.flat[near] = (
            2 / np.sqrt(np.pi) * zeta * np.exp(-((zeta * r) ** 2)) - smeared
        ) / r**2
        np.fill_diagonal(kernel[:, patch], self._self_energies[patch])
        slopes[:, patch] = 0.0
        return kernel, slopes

    def _distances(self, patch: slice, columns: int) -> tuple[Array, Array, Array, Array]:
        """r^2 to the first so many points; and the places, r and zeta_ij of the pairs that overlap.

        In the matrix those pairs have a harmless 1.
        """
        widths = self._widths
        squares = self._left[patch] @ self._right[:, :columns]
        limits = POINTLIKE**2 * (widths[patch].max(initial=0) + widths[:columns])
        near = np.flatnonzero(squares < limits)
        i, j = np.divmod(near, max(columns, 1))
        r = np.sqrt(np.maximum(squares.flat[near], 1e-10))
        squares.flat[near] = 1.0
        return squares, near, r, 1 / np.sqrt(widths[patch][i] + widths[j])


def dipole_torque(screening: Array, left: Array, right: Array) -> Array:
    """The derivative of sum_k left_k.K right_k as all dipoles turn about x, y and z."""
    moments, potentials = np.vstack([left, right]), np.vstack([right, left]) @ screening
    dipoles, slopes = (v[:, :-1].reshape(-1, 4)[:, 1:] for v in (moments, potentials))
    return np.cross(dipoles, slopes).sum(axis=0)


def _fields(vectors: Array, moments: Array) -> Array:
    """The field of each charge and dipole, (..., 4), at the end of its vector."""
    squares = (vectors * vectors).sum(axis=-1, keepdims=True)
    charges, dipoles = moments[..., :1], moments[..., 1:]
    along = (dipoles * vectors).sum(axis=-1, keepdims=True)
    return ((charges + 3 * along / squares) * vectors - dipoles) / (squares * np.sqrt(squares))


@cache
def _harmonics(degree: int) -> Array:
    """An orthonormal basis of the polynomials on the sphere up to a degree, (points, functions)."""
    grid = lebedev()
    powers = [p for p in product(range(degree + 1), repeat=3) if sum(p) <= degree]
    roots = np.sqrt(grid.weights)[:, None]
    monomials = (grid.directions[:, None] ** np.array(powers)).prod(axis=2)
    return np.linalg.svd(roots * monomials, full_matrices=False)[0][:, : (degree + 1) ** 2] / roots
