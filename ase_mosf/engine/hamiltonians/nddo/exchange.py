"""NDDO's exchange matrix, K_ml = sum (mn|ls) D_ns, one pair of atoms at a time."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array, Indices


class ExchangeBlocks(NamedTuple):
    """Blocks of one size. The pairs of atoms run along the last axis, which numpy does quickly."""

    #: The blocks (a, b) and (b, a) in a flattened matrix, (2, n_a n_b, pairs). For the blocks of
    #: single atoms the first axis has one entry.
    elements: Indices
    #: The matrices that take D to -K there, (n_a n_b, n_a n_b, pairs).
    integrals: Array


class Exchange:
    """The exchange term, in blocks that cover every element of a matrix once."""

    def __init__(self, blocks: Sequence[ExchangeBlocks]) -> None:
        self._blocks = blocks

    def __call__(self, densities: Array, symmetric: bool = False) -> Array:
        """-K for a stack of densities, in their precision."""
        matrices = np.empty(densities.shape, densities.dtype)
        blocks = self._single_blocks if densities.dtype == np.float32 else self._blocks
        for density, matrix in zip(densities, matrices.reshape(len(matrices), -1), strict=True):
            for elements, integrals in blocks:
                given = density.take(elements[:1] if symmetric else elements)
                found = np.einsum("ijp,sjp->sip", integrals, given)
                matrix[elements[0]], matrix[elements[-1]] = found[0], found[-1]
        return matrices

    @cached_property
    def _single_blocks(self) -> list[ExchangeBlocks]:
        return [b._replace(integrals=b.integrals.astype(np.float32)) for b in self._blocks]
