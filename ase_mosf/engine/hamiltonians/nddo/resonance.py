"""The core matrix of an NDDO method between two atoms: H_mu,nu = B S_mu,nu exp(k R)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.basis import Basis
from ...core.derivatives import along_distances
from ...core.molecule import Molecule
from ...integrals.gaussian_overlap import gaussian_overlap_gradient, gaussian_overlap_matrix
from ...integrals.overlap import overlap_gradient, overlap_matrix
from .atoms import NddoAtom, pair_value


@dataclass(frozen=True, eq=False)
class Resonance:
    """A rule for some kinds of atom, in atomic units."""

    #: B and k for a shell of one kind with a shell of another, (kinds, 3, kinds, 3).
    strengths: Array
    growth: Array | None = None
    #: If given, the overlaps are those of STO-6G orbitals with these exponents, (kinds, kinds, 2).
    exponents: Array | None = None

    def matrix(self, molecule: Molecule, basis: Basis) -> Array:
        """The resonance integrals, (N, N), with zeros in the one-centre blocks."""
        return self._overlaps(molecule, basis) * self._factors(molecule, basis)

    def gradient(self, molecule: Molecule, basis: Basis, density: Array) -> Array:
        """The gradient of sum density * matrix, for a symmetric density: (atoms, 3)."""
        weights = density * self._factors(molecule, basis)
        if self.exponents is None:
            gradient = overlap_gradient(molecule, basis, weights)
        else:
            gradient = gaussian_overlap_gradient(molecule, basis, self.exponents, weights)
        if self.growth is not None:
            slopes = weights * self._overlaps(molecule, basis) * _spread(self.growth, basis)
            distances, positions = molecule.distances + np.eye(len(molecule)), molecule.positions
            radial = 2 * basis.per_atom(basis.per_atom(slopes).T) / distances
            gradient += along_distances(radial, positions)
        return gradient

    def _overlaps(self, molecule: Molecule, basis: Basis) -> Array:
        if self.exponents is None:
            return overlap_matrix(molecule, basis)
        return gaussian_overlap_matrix(molecule, basis, self.exponents)

    def _factors(self, molecule: Molecule, basis: Basis) -> Array:
        factors = _spread(self.strengths, basis)
        if self.growth is not None:
            powers = _spread(self.growth, basis) * molecule.distances[basis.atom][:, basis.atom]
            factors *= np.exp(np.minimum(powers, 300))  # far apart, keep 0 * inf out of the matrix
        return factors


def mean_resonance(
    table: Mapping[str, Any], labels: Sequence[str], types: Sequence[NddoAtom]
) -> Resonance:
    """B = (beta_mu + beta_nu) / 2, unless the pair has a value of its own."""
    beta = np.array([[*kind.resonance, 0.0, 0.0][:3] for kind in types])
    means = np.add.outer(beta, beta) / 2
    return Resonance(by_shells(table, labels, "beta", means, 1 / table["units"]["hartree"]))


def by_shells(
    table: Mapping[str, Any], labels: Sequence[str], name: str, defaults: Array, factor: float
) -> Array:
    """`defaults`, with the pairs' own name_ss ... name_pp, times a factor, in their places."""
    values = defaults.copy()
    shells = list(product(enumerate(labels), enumerate("sp"))) if "by_pair" in table else []
    for ((a, first), (k, left)), ((b, second), (l, right)) in product(shells, repeat=2):
        if (own := pair_value(table, f"{name}_{left}{right}", first, second)) is not None:
            values[a, k, b, l] = own * factor
    return values


def _spread(values: Array, basis: Basis) -> Array:
    """Spread values by shells, (kinds, 3, kinds, 3), over the orbitals, (N, N)."""
    shells = 3 * basis.kinds[basis.atom] + basis.angular
    return values.reshape(3 * len(values), -1).take(shells, axis=1).take(shells, axis=0)
