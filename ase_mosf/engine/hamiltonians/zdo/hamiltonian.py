"""The Hamiltonian that CNDO and INDO share: two-centre repulsion between spherical clouds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Array, Indices
from ...core.basis import Basis, Block, Shell
from ...core.derivatives import along_distances, slope
from ...core.elements import d_shell, period
from ...core.molecule import Molecule
from ...integrals.overlap import overlap_gradient, overlap_matrix
from ...integrals.two_centre import FORMULAS, Clouds
from ...parameters import Units
from ..base import DensityMatrices, Hamiltonian
from .settings import ZdoSettings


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
    klondike: float = 0.0
    #: F0(pp), if the p shell is a cloud of its own. F0(sp) is then the mean of the two.
    p_gamma: float | None = None
    #: F0(sd) and F0(dd), if the d shell is a cloud of its own.
    d_gamma: tuple[float, float] | None = None
    #: One-centre integrals beyond F0, (n, n, n, n). CNDO has none.
    multipoles: Array | None = None

    @property
    def shell_gammas(self) -> list[float]:
        """The repulsion within each shell."""
        d_gamma = self.d_gamma[1] if self.d_gamma else self.gamma
        return [self.gamma, self.p_gamma or self.gamma, d_gamma][: len(self.shells)]


class Layout(NamedTuple):
    """The clouds of a molecule: one for each atom, then one for each separate shell."""

    clouds: Clouds
    atoms: Indices
    #: The repulsion of each separate shell with its atom's first cloud.
    mixed: Array
    of_orbital: Indices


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
        clouds, atoms, mixed, of_orbital = self.layout
        gamma = formula(distances[atoms][:, atoms], clouds)
        np.fill_diagonal(gamma, clouds.gamma)
        separate = np.arange(len(distances), len(atoms))
        gamma[atoms[separate], separate] = gamma[separate, atoms[separate]] = mixed
        return gamma.take(of_orbital, axis=0).take(of_orbital, axis=1)

    @cached_property
    def layout(self) -> Layout:
        basis = self.basis
        table = np.array(
            [
                (
                    *_separate_shell(kind),
                    kind.gamma,
                    kind.shells[0].n,
                    kind.shells[0].exponents[0],
                    kind.shells[:2][-1].exponents[0],
                    kind.klondike,
                )
                for kind in self.types
            ]
        )[basis.kinds]
        split = np.flatnonzero(table[:, 0])
        atoms = np.concatenate([np.arange(len(table)), split])
        separate = np.arange(len(table), len(atoms))
        l, mixed, within, own, n, zs, zp, klondike = table[atoms].T
        own[separate] = within[separate]
        last_cloud = np.arange(len(table))
        last_cloud[split] = separate
        return Layout(
            Clouds(
                own,
                n.astype(int),
                zs,
                zp,
                klondike,
                self.units,
                self.settings.weiss_factor,
                self.settings.mataga_factor,
            ),
            atoms,
            mixed[separate],
            np.where(basis.angular == l[basis.atom], last_cloud[basis.atom], basis.atom),
        )

    @cached_property
    def overlap(self) -> Array:
        """Between atoms, with the method's factors."""
        return overlap_matrix(self.molecule, self.basis, self.overlap_scales)

    @cached_property
    def core(self) -> Array:
        basis = self.basis
        core = self.coupling(self.overlap)
        attraction = self.core_attraction(self.molecule.distances, self.gamma)
        attraction[np.arange(basis.size), basis.atom] = 0.0
        core_integrals = basis.per_orbital([kind.core_integrals for kind in self.types])
        np.fill_diagonal(core, core_integrals - attraction.sum(axis=1))
        return core

    @cached_property
    def core_repulsion(self) -> float:
        return float(self.between_cores(self.molecule.distances).sum()) / 2

    def between_cores(self, distances: Array) -> Array:
        """Z_A Z_B / R, and zero for an atom with itself."""
        return np.outer(self.core_charges, self.core_charges) * self.inverse(distances)

    def core_attraction(self, distances: Array, gamma: Array) -> Array:
        """(N, atoms). Each core attracts as strongly as its atom's electrons would repel."""
        occupations = self.basis.per_orbital([kind.occupations for kind in self.types])
        return self.basis.per_atom(gamma * (occupations / (2 * self.basis.angular + 1)))

    @staticmethod
    def inverse(distances: Array) -> Array:
        return np.divide(1.0, distances, out=np.zeros_like(distances), where=distances.real > 0)

    def gradient(self, densities: DensityMatrices) -> Array:
        basis, r, positions = self.basis, self.molecule.distances, self.molecule.positions
        direct = sum(np.outer(p[basis.diagonal], q[basis.diagonal]) for p, q in densities.coulomb)
        crossed = sum(left * right for left, right in densities.exchange)

        def pair_energies(r: Array) -> Array:
            gamma = self.between_orbitals(self.coulomb_formula, r)
            terms = direct * gamma - crossed * self.between_orbitals(self.exchange_formula, r)
            attraction = densities.total.diagonal()[:, None] * self.core_attraction(r, gamma)
            return (
                basis.per_atom((basis.per_atom(terms) - attraction).T) + self.between_cores(r) / 2
            )

        along = slope(pair_energies, r)
        radial = (along + along.T) * self.inverse(r)
        weights = densities.total * slope(self.coupling, self.overlap)
        gradient = overlap_gradient(self.molecule, basis, weights, self.overlap_scales)
        return gradient + along_distances(radial, positions)

    def coupling(self, overlap: Array) -> Array:
        """The core matrix between atoms."""
        return overlap * self.resonance()

    def resonance(self) -> Array:
        """What multiplies each overlap."""
        beta = self.basis.per_orbital([kind.resonance for kind in self.types])
        return (beta[:, None] + beta) / 2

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


def _separate_shell(kind: AtomType) -> tuple[int, float, float]:
    """Its angular momentum (0 if there is none), and its repulsion with s and with itself."""
    if kind.p_gamma:
        return 1, (kind.gamma + kind.p_gamma) / 2, kind.p_gamma
    return (2, *kind.d_gamma) if kind.d_gamma else (0, 0.0, 0.0)


def _atom_by_atom(pairs: Array, integrals: Array) -> Array:
    """Multiply each atom's part of (k, atoms * m) by its own symmetric matrix, (atoms, m, m)."""
    parts = pairs.reshape(len(pairs), len(integrals), -1)
    return (parts.swapaxes(0, 1) @ integrals).swapaxes(0, 1).reshape(pairs.shape)
