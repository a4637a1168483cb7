"""A conductor whose grid turns with the molecule, so that no result depends on the orientation.

The grid lies along the eigenvectors e of the atoms' second moments, M = sum r r^T. Where two
eigenvalues meet, these axes would spin, so the grid gives way smoothly to one that is fixed:

    K = w K_turning + (1 - w) K_fixed

As the atoms move, the axes turn about e_a x e_b by e_b.dM e_a / (M_a - M_b).
"""

from functools import cached_property

import numpy as np

from ..core.arrays import Array
from .conductor import Conductor, dipole_torque
from .grid_correction import GridCorrection, grid_correction
from .surface import switch

#: Between these relative gaps of the eigenvalues, w rises from 0 to 1.
CLOSE, APART = 0.02, 0.06


class Cavity:
    """The screening of a union of spheres, and its gradient, as in `Conductor`."""

    def __init__(self, centres: Array, radii: Array, keeps_symmetry: bool) -> None:
        """`keeps_symmetry`: the density has the cavity's. A field or an open shell may break it."""
        self._centres = centres = centres - centres.mean(axis=0)
        self.radii, self._keeps_symmetry = radii, keeps_symmetry
        self._second_moments, self._axes = np.linalg.eigh(centres.T @ centres)
        self._weight, self._slopes = _weight(self._second_moments, len(centres))

    def equals(self, other: "Cavity") -> bool:
        same = np.array_equal(self._centres, other._centres) and np.array_equal(
            self.radii, other.radii
        )
        return same and self._keeps_symmetry == other._keeps_symmetry

    @cached_property
    def _turning(self) -> Conductor | None:
        return Conductor(self._centres, self.radii, self._axes) if self._weight > 0 else None

    @cached_property
    def _fixed(self) -> Conductor | None:
        return Conductor(self._centres, self.radii) if self._weight < 1 else None

    @cached_property
    def _correction(self) -> GridCorrection | None:
        needed = self._keeps_symmetry and not self._turning
        return grid_correction(self._centres, self.radii) if needed else None

    @cached_property
    def screening(self) -> Array:
        """The screening matrix K."""
        parts = [(self._weight, self._turning), (1 - self._weight, self._fixed)]
        total = sum(weight * conductor.screening for weight, conductor in parts if conductor)
        return np.asarray(total + self._correction.matrix if self._correction else total)

    def gradient(self, left: Array, right: Array) -> Array:
        """The gradient of sum_k left_k.K right_k, (atoms, 3)."""
        turning, fixed, gradient = self._turning, self._fixed, np.zeros_like(self._centres)
        if turning:
            gradient += self._weight * self._turning_gradient(turning, left, right)
        if fixed:
            gradient += (1 - self._weight) * fixed.gradient(left, right)
        if turning and fixed:
            difference = np.vdot(left @ (turning.screening - fixed.screening), right)
            gradient += 2 * difference * (self._centres @ self._axes * self._slopes) @ self._axes.T
        if self._correction:
            gradient += self._correction.gradient(left, right)
        return gradient

    def _turning_gradient(self, conductor: Conductor, left: Array, right: Array) -> Array:
        gradient = conductor.gradient(left, right)
        # Turning the atoms, their dipoles and the grid together changes nothing.
        torque = -np.cross(self._centres, gradient).sum(axis=0)
        torque -= dipole_torque(conductor.screening, left, right)
        for a, b in ((0, 1), (0, 2), (1, 2)):
            first, second = self._axes.T[[a, b]]
            shear = np.outer(self._centres @ first, second) + np.outer(
                self._centres @ second, first
            )
            gap = self._second_moments[a] - self._second_moments[b]
            gradient += torque @ np.cross(first, second) * shear / gap
        return gradient


def _weight(values: Array, atoms: int) -> tuple[float, Array]:
    """The weight w, and its derivatives by the ascending eigenvalues.

    A square bohr for each atom is added to their sums, so that a nearly linear molecule has no gap.
    """
    sums = values[1:] + values[:-1] + atoms
    gaps = np.diff(values) / sums
    t = ((gaps - CLOSE) / (APART - CLOSE)).clip(0, 1)
    factors = switch(t)
    by_gaps = 30 * (t * (1 - t)) ** 2 / (APART - CLOSE) * factors[::-1] / sums
    slopes = np.append(0, by_gaps * (1 - gaps)) - np.append(by_gaps * (1 + gaps), 0)
    return float(factors.prod()), slopes
