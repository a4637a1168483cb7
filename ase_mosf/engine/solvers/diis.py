"""Pulay's direct inversion in the iterative subspace. Chem. Phys. Lett. 73, 393 (1980)."""

import numpy as np

from ..arrays import Array


class Diis:
    """Remembers the last few trial values, and mixes them so that their errors cancel."""

    def __init__(self, depth: int = 8) -> None:
        self._depth = depth
        self._count = 0
        self._products = np.empty((depth, depth))

    def extrapolate(self, value: Array, error: Array) -> Array:
        """The combination of values, with weights that sum to one, that has the least error."""
        if self._count == 0:
            self._values = np.empty((self._depth, value.size), value.dtype)
            self._errors = np.empty((self._depth, error.size), error.dtype)
        slot = self._count % self._depth
        self._count += 1
        size = min(self._count, self._depth)
        self._values[slot], self._errors[slot] = value.ravel(), error.ravel()
        products = self._products[:size, :size]
        products[slot] = products[:, slot] = self._errors[:size] @ self._errors[slot]

        # The errors span many orders of magnitude and may be linearly dependent: scale them
        # to unit length, and add a little to the diagonal.
        scale = 1 / np.sqrt(products.diagonal() + 1e-60)
        scaled = products * scale * scale[:, None]
        scaled.flat[:: size + 1] = 1 + 100 * np.finfo(error.dtype).eps
        weights = scale * np.linalg.solve(scaled, scale)
        weights = (weights / weights.sum()).astype(value.dtype)
        return (weights @ self._values[:size]).reshape(value.shape)
