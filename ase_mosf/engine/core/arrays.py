"""Array types, and small helpers that several modules share."""

from collections.abc import Iterable
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: Real numbers, or complex ones in damped response.
Array = NDArray[Any]
Indices = NDArray[np.intp]


def fixing_signs(vectors: Array) -> Array:
    """A column of signs that make the largest element of each row positive.

    Symmetry often makes two elements equally large. The first of them decides, so that
    rounding noise does not.
    """
    size = np.abs(vectors)
    first = np.argmax(size > 0.999 * size.max(axis=1, keepdims=True), axis=1)
    return np.sign(vectors[np.arange(len(vectors)), first])[:, None]


def row_norms(vectors: Array) -> Array:
    """Euclidean length of each row."""
    return np.sqrt((vectors.conj()[:, None] @ vectors[:, :, None])[:, 0, 0].real)


def total(terms: Iterable[Array]) -> Array:
    """The sum of one or more arrays."""
    return reduce(np.add, terms)


def cross(a: Array, b: Array) -> Array:
    """The cross product along the last axis: for a few vectors, five times as quick as numpy's."""
    return a.take(_NEXT, -1) * b.take(_LAST, -1) - a.take(_LAST, -1) * b.take(_NEXT, -1)


_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])
