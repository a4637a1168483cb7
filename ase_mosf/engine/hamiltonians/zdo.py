"""The Hamiltonian that CNDO and INDO share: two-centre repulsion between spherical clouds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..arrays import Array, Indices
from ..basis import Basis, Block, Shell
from ..derivatives import slope
from ..elements import d_shell, period
from ..integrals.overlap import overlap_gradient, overlap_matrix
from ..integrals.two_centre import FORMULAS, Clouds
from ..model import Model
from ..molecule import Molecule
from .base import Densities, Hamiltonian


@dataclass(frozen=True, eq=False)
class AtomType:
    """One kind of atom, in atomic units. Sequences run over its shells: s, p, d."""

    shells: Sequence[Shell]
    #: Electrons in each shell of the neutral atom; they add up to the core charge.
    occupations: Sequence[float]
    ionisation: Sequence[float]
    core_integrals: Sequence[float]
    resonance: Sequence[float]
    #: One-centre repulsion F0 of the s and p shells.
    gamma: float
    klondike: float
    #: F0(sd) and F0(dd), if the d shell is a cloud of its own.
    d_gamma: tuple[float, float] | None = None
    #: One-centre integrals beyond F0, (n, n, n, n). CNDO has none.
    multipoles: Array | None = None


def slater_shells(number: int, shells: str, values: Mapping[str, float]) -> list[Shell]:
    """One Slater function for each of the shells "s", "sp" or "spd"."""
    return [
        Shell(d_shell(number) if shell == "d" else period(number), (values["Z" + shell],))
        for shell in shells
    ]


class ZeroDifferentialOverlap(Hamiltonian):
    """(mu nu|lambda sigma) = gamma_mu,lambda if mu = nu and lambda = sigma, plus one-centre terms.

    H_mu,mu = U_mu - sum_B Z_B gamma_mu,B and H_mu,nu = S_mu,nu (beta_mu + beta_nu) / 2.
    """

    def __init__(
        self,
        molecule: Molecule,
        types: Sequence[AtomType],
        kinds: Indices,
        *,
        sources: Mapping[str, str],
        model: Model,
        repulsion: str,
        overlap_scales: Array,
    ) -> None:
        self.molecule = molecule
        self.types = types
        self.basis = Basis([kind.shells for kind in types], kinds)
        self.core_charges = np.array([round(sum(kind.occupations)) for kind in types], float)[kinds]
        self.sources = sources
        self.model = model
        self.repulsion = repulsion
        self.overlap_scales = overlap_scales

    @cached_property
    def gamma(self) -> Array:
        """(mu mu|nu nu) without the one-centre multipole terms, (N, N)."""
        return self.between_orbitals(self.coulomb_formula, self.molecule.distances)

    @cached_property
    def exchange_gamma(self) -> Array:
        """The same as the exchange terms have it."""
        return self.gamma

    def coulomb_formula(self, r: Array, clouds: Clouds) -> Array:
        return FORMULAS[self.repulsion](r, clouds)

    def exchange_formula(self, r: Array, clouds: Clouds) -> Array:
        return self.coulomb_formula(r, clouds)

    def between_orbitals(
        self, formula: Callable[[Array, Clouds], Array], distances: Array
    ) -> Array:
        """A two-centre formula and the one-centre values, spread over the orbitals."""
        basis = self.basis
        table = np.array(
            [
                (
                    *(kind.d_gamma or (0.0, 0.0)),
                    kind.gamma,
                    kind.shells[0].n,
                    kind.shells[0].exponents[0],
                    kind.shells[:2][-1].exponents[0],
                    kind.klondike,
                )
                for kind in self.types
            ]
        )[basis.kinds]
        # One cloud for each atom, then one for each separate d shell.
        metals = np.flatnonzero(table[:, 1])
        atoms = np.concatenate([np.arange(len(table)), metals])
        d_clouds = np.arange(len(table), len(atoms))
        sd, dd, own, n, s_exponent, p_exponent, klondike = table[atoms].T
        own[d_clouds] = dd[d_clouds]
        clouds = Clouds(
            own,
            n.astype(int),
            s_exponent,
            p_exponent,
            klondike,
            self.model.units,
            self.model.weiss_factor,
            self.model.mataga_factor,
        )
        gamma = formula(distances[atoms][:, atoms], clouds)
        np.fill_diagonal(gamma, own)
        gamma[metals, d_clouds] = gamma[d_clouds, metals] = sd[metals]

        d_cloud_of = np.arange(len(table))
        d_cloud_of[metals] = d_clouds
        cloud = np.where(basis.angular == 2, d_cloud_of[basis.atom], basis.atom)
        return gamma.take(cloud, axis=0).take(cloud, axis=1)

    @cached_property
    def overlap(self) -> Array:
        """Between atoms, with the method's factors."""
        return overlap_matrix(self.molecule, self.basis, self.overlap_scales)

    @cached_property
    def core(self) -> Array:
        basis = self.basis
        core = self.overlap * self.resonance()
        neutral = self._neutral()
        own = np.bincount(basis.rows, basis.pairs_of(self.gamma) * neutral[basis.columns])
        attraction = self.gamma @ neutral - own
        core_integrals = basis.per_orbital([kind.core_integrals for kind in self.types])
        np.fill_diagonal(core, core_integrals - attraction)
        return core

    @cached_property
    def core_repulsion(self) -> float:
        """sum Z_A Z_B / R, between point charges."""
        r = self.molecule.distances
        inverse = np.divide(1.0, r, out=np.zeros_like(r), where=r > 0)
        return float(self.core_charges @ inverse @ self.core_charges) / 2

    def gradient(self, densities: Densities) -> Array:
        basis, r, positions = self.basis, self.molecule.distances, self.molecule.positions
        weights = -np.outer(densities.total.diagonal(), self._neutral())  # of each gamma
        for p, q in densities.coulomb:
            weights += np.outer(p[basis.diagonal], q[basis.diagonal])
        weights *= slope(partial(self.between_orbitals, self.coulomb_formula), r)
        crossed = sum(left * right for left, right in densities.exchange)
        weights -= crossed * slope(partial(self.between_orbitals, self.exchange_formula), r)
        along = basis.per_atom(basis.per_atom(weights).T)
        inverse = np.divide(1.0, r, out=np.zeros_like(r), where=r > 0)
        pulls = (
            along + along.T - np.outer(self.core_charges, self.core_charges) * inverse**2
        ) * inverse
        resonance = densities.total * self.resonance()
        return (
            overlap_gradient(self.molecule, basis, resonance, self.overlap_scales)
            + pulls.sum(axis=1)[:, None] * positions
            - pulls @ positions
        )

    def resonance(self) -> Array:
        """What multiplies each overlap."""
        beta = self.basis.per_orbital([kind.resonance for kind in self.types])
        return (beta[:, None] + beta) / 2

    def _neutral(self) -> Array:
        """Each core attracts as strongly as these electrons in its orbitals would repel."""
        occupations = self.basis.per_orbital([kind.occupations for kind in self.types])
        return occupations / (2 * self.basis.angular + 1)

    def guess(self) -> Array:
        """The Hueckel matrix: minus the ionisation energies, coupled by the resonance terms."""
        matrix = self.core.copy()
        np.fill_diagonal(matrix, -self.basis.per_orbital([kind.ionisation for kind in self.types]))
        return matrix

    def coulomb(self, pairs: Array) -> Array:
        return self._potential(pairs, self.gamma)

    def attraction(self, pairs: Array) -> Array:
        return self._potential(pairs, self.exchange_gamma)

    def _potential(self, pairs: Array, gamma: Array) -> Array:
        potential = np.zeros_like(pairs)
        for block, integrals, _ in self._multipoles:
            potential[:, block.pairs] = _atom_by_atom(pairs[:, block.pairs], integrals)
        potential[:, self.basis.diagonal] += pairs.take(self.basis.diagonal, 1) @ gamma
        return potential

    def two_electron(self, densities: Array, coulomb: float) -> Array:
        matrices = np.multiply(densities, self._minus_gamma, dtype=densities.dtype, order="C")
        source, target = (array.reshape(len(array), -1) for array in (densities, matrices))
        for block, direct, exchange in self._multipoles:
            integrals = coulomb * direct - exchange
            target[:, block.elements] += _atom_by_atom(source.take(block.elements, 1), integrals)
        if coulomb:
            diagonal = slice(None, None, self.basis.size + 1)
            target[:, diagonal] += coulomb * source[:, diagonal] @ self.gamma
        return matrices

    @cached_property
    def _minus_gamma(self) -> Array:
        return -self.exchange_gamma

    @cached_property
    def _multipoles(self) -> list[tuple[Block, Array, Array]]:
        """The one-centre terms over pairs, (atoms, n^2, n^2), in Coulomb and exchange order."""
        terms = []
        for block in self.basis.blocks:
            kinds, n = self.basis.kinds[block.atoms].tolist(), block.orbitals.shape[1]
            if n > 1 and self.types[kinds[0]].multipoles is not None:
                direct = np.array([self.types[kind].multipoles for kind in kinds])
                shape = -1, n * n, n * n
                terms.append((block, direct.reshape(shape), direct.swapaxes(2, 3).reshape(shape)))
        return terms


def _atom_by_atom(pairs: Array, integrals: Array) -> Array:
    """Multiply each atom's part of (k, atoms * m) by its own symmetric matrix, (atoms, m, m)."""
    parts = pairs.reshape(len(pairs), len(integrals), -1)
    return (parts.swapaxes(0, 1) @ integrals).swapaxes(0, 1).reshape(pairs.shape)
