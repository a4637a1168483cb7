"""The Hamiltonian that CNDO and INDO share. With mu on atom A and nu on another atom B,

    (mu mu|nu nu) = gamma_mu,nu
    H_mu,mu       = U_mu - sum_B V_mu,B
    H_mu,nu       = beta_mu,nu S_mu,nu
    E_cores       = sum_{A<B} Z_A Z_B / R_AB

All other two-centre integrals vanish. On one atom CNDO keeps only gamma = F0, and INDO adds the
multipole terms, such as G1(sp) and F2(pp). The methods differ in gamma, V and beta.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Array, Indices
from ...core.basis import Basis, Block
from ...core.derivatives import along_distances, slope
from ...core.molecule import Molecule
from ...integrals.overlap import Scales, overlap_gradient, overlap_matrix
from ...integrals.two_centre import FORMULAS, Clouds
from ...parameters import Units
from ..base import DensityMatrices, Hamiltonian
from .atoms import AtomType
from .repulsion import RepulsionIntegrals
from .settings import ZdoSettings


class OneCentreIntegrals(NamedTuple):
    """INDO's multipole terms on the atoms of one block, between pairs mn and ls."""

    block: Block
    #: (mn|ls) and (ml|ns), each (atoms, n^2, n^2).
    coulomb: Array
    exchange: Array


class ZeroDifferentialOverlap(Hamiltonian):
    """Pople's forms of V, beta and the core repulsion, which a subclass may replace."""

    def __init__(
        self,
        molecule: Molecule,
        types: Sequence[AtomType],
        kinds: Indices,
        *,
        sources: Mapping[str, str],
        units: Units,
        settings: ZdoSettings,
        form: Mapping[str, Any],
        repulsion: str,
        overlap_scales: Array,
    ) -> None:
        self.molecule = molecule
        self.types = types
        self.basis = Basis([kind.shells for kind in types], kinds)
        self.core_charges = np.array([round(sum(kind.occupations)) for kind in types], float)[kinds]
        self.sources = sources
        self.units = units
        self.settings = settings
        self.form = form
        self.repulsion = repulsion
        self.overlap_scales = overlap_scales

    @cached_property
    def repulsion_integrals(self) -> RepulsionIntegrals:
        return RepulsionIntegrals(self.types, self.basis, self.units, self.settings)

    @cached_property
    def gamma(self) -> Array:
        """gamma_mu,nu of the Coulomb matrix J, (N, N). The multipole terms are no part of it."""
        return self.repulsion_integrals.matrix(self.coulomb_formula, self.molecule.distances)

    @cached_property
    def exchange_gamma(self) -> Array:
        """gamma_mu,nu of the exchange matrix K, (N, N). Only the refits' differs from J's."""
        return self.gamma

    def coulomb_formula(self, r: Array, clouds: Clouds) -> Array:
        """The two-centre gamma(R) of the Coulomb matrix."""
        return FORMULAS[self.repulsion](r, clouds)

    def exchange_formula(self, r: Array, clouds: Clouds) -> Array:
        """The two-centre gamma(R) of the exchange matrix."""
        return self.coulomb_formula(r, clouds)

    @cached_property
    def overlap(self) -> Array:
        """S_mu,nu between different atoms, with the method's sigma and pi factors, (N, N)."""
        return overlap_matrix(self.molecule, self.basis, self.overlap_weights)

    @property
    def overlap_weights(self) -> Scales:
        return self.overlap_scales

    @property
    def core_integrals(self) -> Array:
        """The one-centre core integrals U_mu, (N,)."""
        return self.basis.per_orbital([kind.core_integrals for kind in self.types])

    @cached_property
    def core(self) -> Array:
        basis = self.basis
        core = self.resonance_integrals(self.overlap)
        attraction = self.core_attraction(self.molecule.distances, self.gamma)
        attraction[np.arange(basis.size), basis.atom] = 0.0  # an orbital's own core is in U
        np.fill_diagonal(core, self.core_integrals - attraction.sum(axis=1))
        return core

    def resonance_integrals(self, overlap: Array) -> Array:
        """H_mu,nu = beta_mu,nu S_mu,nu between different atoms, (N, N)."""
        return overlap * self.resonance_parameters()

    def resonance_density(self, total: Array) -> Array:
        """The derivative of the energy by the resonance integrals, for a total density."""
        return total

    def resonance_parameters(self) -> Array:
        """beta_mu,nu = (beta_mu + beta_nu) / 2, (N, N)."""
        beta = self.basis.per_orbital([kind.resonance for kind in self.types])
        return (beta[:, None] + beta) / 2

    def core_attraction(self, distances: Array, gamma: Array) -> Array:
        """V_mu,B = sum_{nu on B} n_nu gamma_mu,nu, (N, atoms), which neglects penetration.

        n_nu are the occupations of the neutral atom. With one gamma for B, V = Z_B gamma_mu,B.
        """
        occupations = self.basis.per_orbital([kind.occupations for kind in self.types])
        return self.basis.per_atom(gamma * (occupations / (2 * self.basis.angular + 1)))

    @cached_property
    def core_repulsion(self) -> float:
        return float(self.core_pair_energies(self.molecule.distances).sum()) / 2

    def core_pair_energies(self, distances: Array) -> Array:
        """Z_A Z_B / R_AB, (atoms, atoms), and zero for an atom with itself."""
        return np.outer(self.core_charges, self.core_charges) * inverse_distances(distances)

    def gradient(self, densities: DensityMatrices) -> Array:
        """The basis counts as orthonormal, so only the integrals are differentiated:

            dE = sum_mu,nu P_mu,nu dH_mu,nu/dS dS_mu,nu + sum_A,B dE_AB/dR dR_AB
            E_AB = sum_{mu on A, nu on B} (D^J_mu,nu gamma^J_mu,nu - D^K_mu,nu gamma^K_mu,nu)
                   - sum_{mu on A} P_mu,mu V_mu,B + Z_A Z_B / 2 R_AB

        D^J and D^K are the Coulomb and exchange parts of the two-particle density. For a closed
        shell they are P_mu,mu P_nu,nu / 2 and P_mu,nu^2 / 4.
        """
        basis, distances, integrals = self.basis, self.molecule.distances, self.repulsion_integrals
        populations = densities.total.diagonal()
        coulomb_density = sum(
            np.outer(left[basis.diagonal], right[basis.diagonal])
            for left, right in densities.coulomb
        )
        exchange_density = sum(left * right for left, right in densities.exchange)

        def pair_energies(r: Array) -> Array:
            """E_AB, with B in the rows."""
            gamma = integrals.matrix(self.coulomb_formula, r)
            exchange_gamma = integrals.matrix(self.exchange_formula, r)
            repulsion = basis.per_atom(coulomb_density * gamma - exchange_density * exchange_gamma)
            attraction = populations[:, None] * self.core_attraction(r, gamma)
            cores = self.core_pair_energies(r) / 2 if densities.with_cores else 0.0
            return basis.per_atom((repulsion - attraction).T) + cores

        de_dr = slope(pair_energies, distances)
        de_ds = self.resonance_density(densities.total) * slope(
            self.resonance_integrals, self.overlap
        )
        through_overlaps = overlap_gradient(self.molecule, basis, de_ds, self.overlap_weights)
        through_distances = along_distances(
            (de_dr + de_dr.T) * inverse_distances(distances), self.molecule.positions
        )
        return through_overlaps + through_distances

    def guess(self) -> Array:
        """The Hueckel matrix: -I_mu on the diagonal, and the resonance integrals off it."""
        matrix = self.core.copy()
        np.fill_diagonal(matrix, -self.basis.per_orbital([kind.ionisation for kind in self.types]))
        return matrix

    def coulomb(self, pairs: Array) -> Array:
        return self._potential(pairs, self.gamma)

    def attraction(self, pairs: Array) -> Array:
        return self._potential(pairs, self.exchange_gamma)

    def _potential(self, pairs: Array, gamma: Array) -> Array:
        """J_mn = delta_mn sum_l gamma_ml D_ll, plus the multipole terms of the atom of m and n."""
        potential = np.zeros_like(pairs)
        for one_centre in self._one_centre:
            own = one_centre.block.pairs
            potential[:, own] = _atom_by_atom(pairs[:, own], one_centre.coulomb)
        potential[:, self.basis.diagonal] += pairs.take(self.basis.diagonal, 1) @ gamma
        return potential

    def two_electron(self, densities: Array, coulomb: float) -> Array:
        """coulomb * J - K, with J_mm = sum_l gamma_ml D_ll and K_mn = gamma_mn D_mn.

        INDO's multipole terms add to both, within each atom.
        """
        single = densities.dtype == np.float32
        minus_exchange, gamma = (
            self._in_single_precision if single else (self._minus_gamma, self.gamma)
        )
        matrices = np.multiply(densities, minus_exchange, order="C")
        source, target = (array.reshape(len(array), -1) for array in (densities, matrices))
        for one_centre in self._one_centre:
            own = one_centre.block.elements
            integrals = coulomb * one_centre.coulomb - one_centre.exchange
            target[:, own] += _atom_by_atom(source.take(own, 1), integrals)
        if coulomb:
            diagonal = slice(None, None, self.basis.size + 1)
            target[:, diagonal] += coulomb * source[:, diagonal] @ gamma
        return matrices

    @cached_property
    def _minus_gamma(self) -> Array:
        return -self.exchange_gamma

    @cached_property
    def _in_single_precision(self) -> tuple[Array, Array]:
        return self._minus_gamma.astype(np.float32), self.gamma.astype(np.float32)

    @cached_property
    def _one_centre(self) -> list[OneCentreIntegrals]:
        """The one-centre integrals of each block of atoms that have multipole terms."""
        terms = []
        for block in self.basis.blocks:
            kinds, n = self.basis.kinds[block.atoms].tolist(), block.orbitals.shape[1]
            if n > 1 and self.types[kinds[0]].multipoles is not None:
                integrals = np.array([self.types[kind].multipoles for kind in kinds])
                coulomb = integrals.reshape(-1, n * n, n * n)
                exchange = integrals.swapaxes(2, 3).reshape(coulomb.shape)
                terms.append(OneCentreIntegrals(block, coulomb, exchange))
        return terms


def inverse_distances(distances: Array) -> Array:
    """1 / R_AB, and zero for an atom with itself."""
    return np.divide(1.0, distances, out=np.zeros_like(distances), where=distances.real > 0)


def _atom_by_atom(pairs: Array, integrals: Array) -> Array:
    """Multiply each atom's part of (k, atoms * m) by its own symmetric matrix, (atoms, m, m)."""
    parts = pairs.reshape(len(pairs), len(integrals), -1)
    return (parts.swapaxes(0, 1) @ integrals).swapaxes(0, 1).reshape(pairs.shape)
