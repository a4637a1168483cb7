"""The surface of a union of spheres, as Gaussian charges that fade out smoothly where it ends.

York and Karplus, J. Phys. Chem. A 103, 11060 (1999); Lange and Herbert, J. Chem. Phys. 133, 244111
(2010). Each sphere of radius R carries a Lebedev grid of n points, with weights w. Point i has

    the exponent    zeta_i = xi / (R sqrt(w_i))
    the exposure    F_i = prod_B h((r_iB - R_B) / s_B + alpha_B),   h(t) = t^3 (10 - 15 t + 6 t^2)

over the other spheres B, with t clipped to [0, 1]. The switching shell has the thickness
s = R sqrt(14 / n), and alpha = 1/2 + R/s - sqrt((R/s)^2 - 1/28) keeps the total area.
"""

from functools import cache
from itertools import permutations, product
from typing import NamedTuple

import numpy as np
import scipy

from ..core.arrays import Array, Indices
from ..core.derivatives import onto_atoms
from ..parameters import load

#: Less exposed points are dropped.
BURIED = 1e-9


class Grid(NamedTuple):
    """Points on the unit sphere."""

    directions: Array
    weights: Array
    xi: float


@cache
def lebedev() -> Grid:
    """Lebedev's grid of 110 points. With 50, a dye's bands depend on its axes by over 0.005 eV."""
    table, weights = load("cavity")["grid"], {}
    for *corner, weight in table["orbits"]:
        for order, signs in product(permutations(corner), product((1, -1), repeat=3)):
            weights[tuple(np.multiply(order, signs) + 0.0)] = weight
    return Grid(np.array(list(weights)), np.array(list(weights.values())), table["xi"])


class Surface:
    """The exposed points, in the order of their atoms."""

    def __init__(self, centres: Array, radii: Array, grid: Grid) -> None:
        self.centres, self.grid = centres, grid
        thickness = np.sqrt(14 / len(grid.weights))
        alpha = 0.5 + 1 / thickness - np.sqrt(thickness**-2 - 1 / 28)
        self._thicknesses, self._depths = thickness * radii, (1 - alpha * thickness) * radii
        self._all_points = centres[:, None] + radii[:, None, None] * grid.directions
        self._own, self._other = _touching(centres, radii, self._depths + self._thicknesses)

        exposures = np.ones(self._all_points.shape[:2])
        if len(self._own):
            atoms, starts = np.unique(self._own, return_index=True)
            exposures[atoms] = np.multiply.reduceat(switch(self._shells()[0]), starts)
        #: Of each point: its atom, and its place in the grid.
        self.atom, self.place = np.nonzero(exposures > BURIED)
        self.points = self._all_points[self.atom, self.place]
        self.exposures = exposures[self.atom, self.place]
        self.exponents = grid.xi / (radii[self.atom] * np.sqrt(grid.weights[self.place]))
        ends = np.searchsorted(self.atom, np.arange(len(centres) + 1)).tolist()
        #: The points of each atom.
        self.patches = list(map(slice, ends, ends[1:]))

    def exposure_gradient(self, weights: Array) -> Array:
        """The gradient of sum_i weights_i ln F_i with respect to the centres, (atoms, 3)."""
        on_grids = np.zeros(self._all_points.shape[:2])
        on_grids[self.atom, self.place] = weights
        t, vectors, distances = self._shells()
        # h'/h. Where t is zero the point is buried, and has no weight.
        slopes = 30 * (1 - t) ** 2 / (np.maximum(t, 1e-12) * (10 - 15 * t + 6 * t * t))
        along = on_grids[self._own] * slopes / (self._thicknesses[self._other, None] * distances)
        forces = np.einsum("pn,pnx->px", along, vectors)
        return onto_atoms(len(self.centres), self._other, self._own, forces)

    def _shells(self) -> tuple[Array, Array, Array]:
        """t, r_iB and its length, for each pair of spheres and each point of the first."""
        vectors = self._all_points[self._own] - self.centres[self._other, None]
        distances = np.sqrt(np.einsum("pnx,pnx->pn", vectors, vectors)) + 1e-30
        t = (distances - self._depths[self._other, None]) / self._thicknesses[self._other, None]
        return t.clip(0, 1), vectors, distances


def switch(t: Array) -> Array:
    """The switching function h, which rises smoothly from 0 to 1 as t does."""
    return t * t * t * (10 - 15 * t + 6 * t * t)


def _touching(centres: Array, radii: Array, reaches: Array) -> tuple[Indices, Indices]:
    """Each sphere, in ascending order, with each other one whose switching shell reaches it."""
    pairs = scipy.spatial.KDTree(centres).query_pairs(
        radii.max() + reaches.max(), output_type="ndarray"
    )
    own, other = np.vstack([pairs, pairs[:, ::-1]]).T
    near = np.linalg.norm(centres[own] - centres[other], axis=1) < radii[own] + reaches[other]
    order = np.argsort(own[near], kind="stable")
    return own[near][order], other[near][order]
