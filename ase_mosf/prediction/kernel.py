"""How alike two dyes are, for the Gaussian process that corrects the physics.

Its covariance is a weighted sum of the `terms` below, and of linear ones. They are made of

    D = exp(-|x - x'|)   for the scaled descriptors x of the states and the solvent
    S = exp(-|s - s'|)   for those of the solvent alone
    T = Tanimoto's similarity of the atoms' environments, as they are counted
    W = the same, with each atom weighted by its part in the excitation

The linear terms shift a band as first-order perturbation theory would, if each environment of an
atom or a bond had a parameter of its own.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy

from ..engine.core.arrays import Array, Indices
from .descriptors import Description
from .fingerprints import FEATURES, summed

#: So many of the last descriptors are the solvent's.
OF_SOLVENT = 4
#: Of an environment, the occurrences beyond so many do not count.
MOST_COPIES = 8
#: A descriptor is stored in so many steps for each standard deviation.
STEPS = 32

#: Features in ascending order, and their values.
Sparse = tuple[Indices, Array]


class Likeness(NamedTuple):
    """Of some dyes to others."""

    counted: Array
    weighted: Array


def terms(descriptors: Array, solvents: Array, likeness: Likeness) -> list[Array]:
    """From D, S, T and W."""
    t, w = likeness
    close = w * w * t
    return [descriptors, descriptors * w, descriptors * close, t, close, solvents * w]


def closenesses(first: Array, second: Array, scales: Array) -> tuple[Array, Array]:
    """D and S between two sets of descriptors. The solvent's have further scales for S."""
    own, solvent = scales[:-OF_SOLVENT], scales[-OF_SOLVENT:]
    return (
        closeness(first * own, second * own),
        closeness(first[:, -OF_SOLVENT:] * solvent, second[:, -OF_SOLVENT:] * solvent),
    )


def closeness(first: Array, second: Array) -> Array:
    """exp(-|x - x'|) between the rows of two matrices."""
    own, others = (np.einsum("ij,ij->i", rows, rows) for rows in (first, second))
    lengths = own[:, None] + others - 2 * first @ second.T
    return np.exp(-np.sqrt(lengths.clip(0)))


def tanimoto(first: Any, second: Any, first_squares: Array, second_squares: Array) -> Array:
    """x.y / (x.x + y.y - x.y) between the rows of two sparse matrices, whose x.x are given."""
    common = (first @ second.T).toarray()
    return np.asarray(common / (first_squares[:, None] + second_squares - common))


def counted(description: Description) -> Sparse:
    return summed(description.environments.of_atoms)


def weighted(description: Description) -> Sparse:
    """The root of each environment's share of the hole and the particle."""
    features, shares = summed(
        description.environments.of_atoms, description.band.holes + description.band.particles
    )
    return features, np.sqrt(shares)


def occurrences(counts: Any) -> Any:
    """A column for the first, the second and each further copy of an environment."""
    return scipy.sparse.hstack([counts > k for k in range(MOST_COPIES)], "csr", np.float32)


def linear(description: Description, state: str) -> list[Sparse]:
    """For the state "band" or "lowest": the charge that moves, the atoms' part, and the bonds'."""
    around, change = description.environments, getattr(description, state)
    parts = (
        summed(around.of_atoms, change.particles - change.holes),
        summed(around.of_atoms[:3], change.particles + change.holes),
        summed(around.of_bonds, change.bonds),
    )
    return [(features + k * FEATURES, values) for k, (features, values) in enumerate(parts)]


def among(vocabulary: Indices, vector: Sparse) -> Sparse:
    """The places in an ascending vocabulary of the features that it has, and their values."""
    features, values = vector
    places = np.searchsorted(vocabulary, features).clip(max=len(vocabulary) - 1)
    known = vocabulary[places] == features
    return places[known], values[known]


def nearby(counts: Any, vocabulary: Indices) -> Any:
    """Which environments up to a radius of two bonds occur, as in the usual Morgan fingerprint."""
    return (counts > 0).multiply(vocabulary % 4 <= 2).tocsr().astype(np.float32)


def squares(matrix: Any) -> Array:
    """x.x of each row of a sparse matrix."""
    return np.asarray(matrix.multiply(matrix).sum(axis=1)).ravel()


def standardised(numbers: Array, centres: Array, spreads: Array) -> Array:
    """In the steps in which they are stored. Nothing is extrapolated beyond four deviations."""
    return (np.rint((numbers - centres) / spreads * STEPS).clip(-127, 127) / STEPS).astype(
        np.float32
    )
