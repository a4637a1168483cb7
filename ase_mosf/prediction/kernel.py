"""The covariance of two dyes in the Gaussian process that corrects the physics.

    k = v1 D + v2 D W + v3 D W^2 T + v4 T + v5 W^2 T + v6 S W + linear terms

    D = exp(-|x - x'|)   for the scaled descriptors x of the states and the solvent
    S = exp(-|s - s'|)   for the scaled descriptors s of the solvent alone
    T = the Tanimoto similarity of the counts of the fingerprints' atom keys
    W = the same, with each atom weighted by its share in the excitation

One linear term is in the descriptors. The others shift a band as first-order perturbation theory
would, if each key of an atom or a bond had a parameter of its own.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy

from ..engine.core.arrays import Array, Indices
from .descriptors import DyeFeatures
from .fingerprints import KEY_RANGE, radius_of

#: The number of variances v.
TERMS = 6
#: T counts at most this many occurrences of one key.
MAX_COUNT = 8
#: Model files hold small integers: a descriptor in this many steps for each standard deviation,
#: and a key's weight in W in this many steps for each unit.
DESCRIPTOR_STEPS, WEIGHT_STEPS = 32, 160


class SparseVector(NamedTuple):
    """Fingerprint keys in ascending order, and a value for each."""

    keys: Indices
    values: Array


class Similarities(NamedTuple):
    """Tanimoto similarities T and W between query dyes (rows) and training dyes (columns)."""

    by_counts: Array
    by_excitation: Array


def terms(d: Array, s: Array, similarities: Similarities) -> list[Array]:
    """Return the six nonlinear terms of the covariance, without their variances."""
    t, w = similarities
    wwt = w * w * t
    return [d, d * w, d * wwt, t, wwt, s * w]


def exponential(first: Array, second: Array, scales: Array | float) -> Array:
    """Return exp(-|scales (x - x')|) between the rows of two matrices."""
    first, second = first * scales, second * scales
    first_norms, second_norms = (np.einsum("ij,ij->i", rows, rows) for rows in (first, second))
    squared_distances = first_norms[:, None] + second_norms - 2 * first @ second.T
    return np.exp(-np.sqrt(squared_distances.clip(0)))


def tanimoto(first: Any, second: Any, first_norms: Array, second_norms: Array) -> Array:
    """Return x.y / (x.x + y.y - x.y) between the rows of two sparse matrices, given x.x and y.y."""
    products = (first @ second.T).toarray()
    return np.asarray(products / (first_norms[:, None] + second_norms - products))


def squared_norms(matrix: Any) -> Array:
    """Return x.x for each row of a sparse matrix."""
    return np.asarray(matrix.multiply(matrix).sum(axis=1)).ravel()


def key_counts(features: DyeFeatures) -> SparseVector:
    """Return how often each atom key occurs."""
    return _sum_by_key(features.fingerprint.atom_keys, 1.0)


def key_weights(features: DyeFeatures) -> SparseVector:
    """Return the square root of each atom key's share of the absorbing hole and particle."""
    hole, particle, _ = features.footprints["absorbing"]
    keys, shares = _sum_by_key(features.fingerprint.atom_keys, hole + particle)
    return SparseVector(keys, np.sqrt(shares))


def linear_features(features: DyeFeatures, state: str) -> list[SparseVector]:
    """Return a state's electron gains, atomic shares and bond changes, each summed by key."""
    fingerprint, (hole, particle, bond_changes) = features.fingerprint, features.footprints[state]
    vectors = (
        _sum_by_key(fingerprint.atom_keys, particle - hole),
        _sum_by_key(fingerprint.atom_keys[:3], particle + hole),
        _sum_by_key(fingerprint.bond_keys, bond_changes),
    )
    return [SparseVector(keys + k * KEY_RANGE, values) for k, (keys, values) in enumerate(vectors)]


def _sum_by_key(keys: Indices, values: Array | float) -> SparseVector:
    distinct, indices = np.unique(keys, return_inverse=True)
    sums = np.bincount(indices.ravel(), np.broadcast_to(values, keys.shape).ravel())
    return SparseVector(distinct, sums)


def look_up(vector: SparseVector, vocabulary: Indices) -> tuple[Indices, Array]:
    """Return the indices and values of those keys that an ascending vocabulary holds."""
    indices = np.searchsorted(vocabulary, vector.keys).clip(max=len(vocabulary) - 1)
    known = vocabulary[indices] == vector.keys
    return indices[known], vector.values[known]


def sparse_matrix(vectors: Sequence[SparseVector], vocabulary: Indices) -> Any:
    """Return a matrix with a row for each vector, and a column for each key of the vocabulary."""
    indices, values = zip(*(look_up(vector, vocabulary) for vector in vectors), strict=True)
    csr = np.concatenate(values), np.concatenate(indices), np.cumsum([0, *map(len, indices)])
    return scipy.sparse.csr_matrix(csr, (len(vectors), len(vocabulary)), np.float32)


def unary_counts(counts: Any) -> Any:
    """Return a binary column for the first, the second and each further occurrence of a key."""
    return scipy.sparse.hstack([counts > k for k in range(MAX_COUNT)], "csr", np.float32)


def morgan_bits(counts: Any, vocabulary: Indices) -> Any:
    """Return which keys up to a radius of two bonds occur, as the usual Morgan fingerprint does."""
    return (counts > 0).multiply(radius_of(vocabulary) <= 2).tocsr().astype(np.float32)


def standardised(descriptors: Array, means: Array, deviations: Array) -> Array:
    """Return z-scores, rounded as in a model file and clipped at four standard deviations."""
    steps = np.rint((descriptors - means) / deviations * DESCRIPTOR_STEPS).clip(-127, 127)
    return (steps / DESCRIPTOR_STEPS).astype(np.float32)
