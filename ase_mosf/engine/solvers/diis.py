"""Pulay's direct inversion in the iterative subspace. Chem. Phys. Lett. 73, 393 (1980)."""

import numpy as np
import scipy

from ..core.arrays import Array


class Diis:
    """Remembers the last few trial values, and mixes them so that their errors cancel."""

    def __init__(self, depth: int) -> None:
        self._depth = depth
        self._count = 0
        self._scales = np.empty(depth)
        self._overlaps = np.empty((depth, depth))

    def extrapolate(self, value: Array, error: Array) -> Array:
        """The combination of values, with weights that sum to one, that has the least error."""
        if self._count == 0:
            self._values = np.empty((self._depth, value.size), value.dtype)
            self._errors = np.empty((self._depth, error.size), error.dtype)
            self._ridge = 100 * float(np.finfo(error.dtype).eps)
        slot = self._count % self._depth
        self._count += 1
        size = min(self._count, self._depth)

        # The errors span many orders of magnitude and may be linearly dependent: keep them at
        # unit length, and add a little to the diagonal of their overlap matrix.
        self._scales[slot] = scale = (float(np.vdot(error, error)) + 1e-60) ** -0.5
        self._values[slot], self._errors[slot] = value.ravel(), scale * error.ravel()
        overlaps, scales = self._overlaps[:size, :size], self._scales[:size]
        overlaps[slot] = overlaps[:, slot] = self._errors[:size] @ self._errors[slot]
        overlaps[slot, slot] = 1 + self._ridge
        weights = scales * scipy.linalg.lapack.dgesv(overlaps, scales)[2]
        weights = (weights / weights.sum()).astype(value.dtype)
        return (weights @ self._values[:size]).reshape(value.shape)
