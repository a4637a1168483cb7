"""INDO/SR2: one Hamiltonian for spectra, ionisation energies, dipoles and polarizabilities.

It is INDO with these changes. Let x = R_AB / (r_A + r_B) - 1, for the covalent radii r.

1. The Coulomb and the exchange terms each have their own a and c in

       gamma_AB = (1 - sum_k c_k exp(-R^2 / L_k^2)) / sqrt(R^2 + (a / gamma_A + a / gamma_B)^2 / 4)

   and on one atom, exchange has only a share of F0. So it is weak nearby and whole far away, as in
   a long-range corrected functional. The cores repel by the same gamma, but at short range.
2. The resonance integrals have a k and a k' for each pair of elements and each kind of overlap:

       B_mu,nu = beta_mu,nu S_mu,nu exp(k - k' x)

3. Orthogonalising the basis couples two atoms through a third, which lifts the sigma* orbitals:

       H_mu,nu = B_mu,nu + sum_lambda B_mu,lambda g_lambda B_lambda,nu

4. Each atom's orbitals feel their neighbours, by the terms of `neighbour_field`.
5. Each element has a factor on its s-p dipole, and a constant polarizability of its own.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ...core.arrays import Array, Indices
from ...core.elements import SYMBOLS
from ...integrals.overlap import Scales
from ...integrals.two_centre import Clouds
from ..base import DensityMatrices
from .hamiltonian import ZeroDifferentialOverlap, inverse_distances
from .indo_sr import RefittedMethod
from .neighbour_field import NeighbourField

#: L_k, in bohr. At 10 Angstrom nothing of them is left.
RANGES = (3.0, 5.0, 8.5)
#: Beyond a few times this (bohr), two cores repel as their electrons would.
CORE_RANGE = 1.3
#: For the angular momenta of two shells, the columns of their k and k', by sigma and pi overlap.
RESONANCE_COLUMNS = {
    (0, 0): ([0], [5]),
    (0, 1): ([1], [5]),
    (1, 0): ([2], [5]),
    (1, 1): ([3, 4], [6, 7]),
}


def screened(r: Array, sizes: Array, constants: list[float]) -> Array:
    """gamma_AB, for `sizes` 1 / gamma_A and the constants a, c_1, c_2 and c_3."""
    stretch, *depths = constants
    squares = r * r
    dent = sum(c * np.exp(squares / -(length**2)) for c, length in zip(depths, RANGES, strict=True))
    return (1 - dent) / np.sqrt(squares + (stretch / 2 * (sizes[:, None] + sizes)) ** 2)


def pair_table(rows: Mapping[str, list[float]], symbols: list[str], fitted: Array) -> Array:
    """The sum of the rows A_B, A_*, *_B and *_*, for each two elements A and B.

    An element that was not fitted has only zeros.
    """
    nothing = [0.0] * len(rows["*_*"])
    parts = [
        [
            [rows.get(name, nothing) for name in (f"{a}_{b}", f"{a}_*", f"*_{b}", "*_*")]
            for b in symbols
        ]
        for a in symbols
    ]
    return np.sum(parts, axis=2) * np.outer(fitted, fitted)[:, :, None]


class IndoSR2(ZeroDifferentialOverlap):
    """An element that was not fitted keeps INDO/S's atom, resonance and whole exchange."""

    def coulomb_formula(self, r: Array, clouds: Clouds) -> Array:
        return screened(r, 1 / clouds.gamma, self.form["coulomb"])

    def exchange_formula(self, r: Array, clouds: Clouds) -> Array:
        return screened(r, 1 / clouds.gamma, self.form["exchange"])

    @cached_property
    def exchange_gamma(self) -> Array:
        gamma = self.repulsion_integrals.matrix(self.exchange_formula, self.molecule.distances)
        rows, columns = self.basis.rows, self.basis.columns
        gamma[rows, columns] *= self.atomic("exchange", 1.0)[self.basis.atom[rows]]
        return gamma

    @property
    def core_integrals(self) -> Array:
        """U, less the missing share of F0: a filled orbital keeps its ionisation energy."""
        return super().core_integrals - self.gamma.diagonal() + self.exchange_gamma.diagonal()

    @cached_property
    def core(self) -> Array:
        core = super().core + self.two_centre(self.resonance * self.bridging @ self.resonance)
        self.basis.add_pairs(core, self.neighbour_field.potential)
        return core

    @cached_property
    def resonance(self) -> Array:
        """The resonance integrals B, (N, N)."""
        return self.resonance_integrals(self.overlap)

    @cached_property
    def bridging(self) -> Array:
        """The bridging constant g of each orbital."""
        of_s, of_p = (self.atomic(name, 0.0)[self.basis.atom] for name in ("bridge_s", "bridge_p"))
        return np.where(self.basis.angular, of_p, of_s) * self.units.hartree

    def resonance_density(self, total: Array) -> Array:
        bridged = self.two_centre(total) @ (self.resonance * self.bridging)
        return total + bridged + bridged.T

    def two_centre(self, matrix: Array) -> Array:
        """A matrix without its one-centre blocks."""
        return matrix * (self.basis.atom[:, None] != self.basis.atom)

    def guess(self) -> Array:
        matrix = super().guess()
        matrix.flat[:: len(matrix) + 1] += self.neighbour_field.potential[self.basis.diagonal]
        return matrix

    def core_pair_energies(self, distances: Array) -> Array:
        """Z_A Z_B (gamma_AB + (1 / R - gamma_AB) exp(-R / rho)), so that neutral atoms cancel.

        An atom with a separate shell has the mean gamma of its electrons.
        """
        gamma = self.repulsion_integrals.matrix(self.coulomb_formula, distances)
        clouds = self.core_attraction(distances, self.core_attraction(distances, gamma).T)
        points = np.outer(self.core_charges, self.core_charges) * inverse_distances(distances)
        energies = clouds + (points - clouds) * np.exp(distances / -CORE_RANGE)
        np.fill_diagonal(energies, 0.0)
        return energies

    def gradient(self, densities: DensityMatrices) -> Array:
        pairs = self.basis.pairs_of(densities.total)
        return super().gradient(densities) + self.neighbour_field.gradient(pairs)

    @property
    def overlap_weights(self) -> Scales:
        return self._resonance_factors

    @cached_property
    def hybrid_dipoles(self) -> Array:
        factors = self.atomic("hybrid_dipole", 1.0)[self.basis.atom[self.basis.rows]]
        return super().hybrid_dipoles * factors

    @cached_property
    def atomic_polarizability(self) -> float:
        return float(self.atomic("polarizability", 0.0).sum())

    @cached_property
    def neighbour_field(self) -> NeighbourField:
        table = self._of_pairs("neighbours") / self.units.hartree
        return NeighbourField(self.molecule, self.basis, self.covalent_radii, table)

    @cached_property
    def covalent_radii(self) -> Array:
        return self.atomic("radius", 1.0) / self.units.bohr

    def atomic(self, name: str, otherwise: float) -> Array:
        """Each atom's constant from the section `atoms`."""
        rows = (self.form["atoms"].get(symbol, {}) for symbol in self._symbols)
        return np.array([row.get(name, otherwise) for row in rows])[self.basis.kinds]

    def _resonance_factors(self, l_a: int, l_b: int, a: Indices, b: Indices, r: Array) -> Array:
        """The method's factors on sigma and pi overlaps, times exp(k - k' x)."""
        factors = self.overlap_scales[l_a, l_b, : min(l_a, l_b) + 1]
        if max(l_a, l_b) > 1:
            return factors
        first, second = self.basis.kinds[a], self.basis.kinds[b]
        k, slope = (
            (self._resonance[:, :, own] + self._resonance[:, :, other].swapaxes(0, 1))[
                first, second
            ]
            for own, other in zip(
                RESONANCE_COLUMNS[l_a, l_b], RESONANCE_COLUMNS[l_b, l_a], strict=True
            )
        )
        x = r / (self.covalent_radii[a] + self.covalent_radii[b]) - 1
        return factors * np.exp(k - slope * x[:, None])

    @cached_property
    def _resonance(self) -> Array:
        return self._of_pairs("resonance")

    def _of_pairs(self, section: str) -> Array:
        fitted = np.array([symbol in self.form["atoms"] for symbol in self._symbols])
        return pair_table(self.form[section], self._symbols, fitted)

    @cached_property
    def _symbols(self) -> list[str]:
        """The element of each kind of atom."""
        examples = np.unique(self.basis.kinds, return_index=True)[1]
        return [SYMBOLS[number] for number in self.molecule.numbers[examples]]


@dataclass(frozen=True, kw_only=True)
class SecondRefit(RefittedMethod):
    """INDO/SR2, whose polarizabilities were fitted by TDHF, and whose states by CIS."""

    hamiltonian: type[ZeroDifferentialOverlap] = IndoSR2

    solvent_model: ClassVar[Any] = "pcm"
    theory: ClassVar = "cis+rpa"
    band_preference: ClassVar = 0.25

    @property
    def takes(self) -> frozenset[str]:
        return frozenset({"atomic_parameters"})
