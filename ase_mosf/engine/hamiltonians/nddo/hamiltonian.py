"""Neglect of diatomic differential overlap. Dewar and Thiel, JACS 99, 4899 (1977)."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache, cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array, Indices, total
from ...core.basis import Basis, Block
from ...core.derivatives import onto_atoms
from ...core.molecule import Molecule
from ...integrals.diatomic import Diatomics
from ...integrals.multipoles import CORE, PRODUCTS, Terms, distributions, terms
from ...parameters import Units
from ..base import DensityMatrices, Hamiltonian, mass_weights
from .atoms import NddoAtom
from .core_terms import Cores
from .exchange import Exchange, ExchangeBlocks
from .resonance import Resonance
from .sparkles import Sparkles, SparkleTerms


class Group(NamedTuple):
    """Pairs of atoms of the same two sizes."""

    a: Indices
    b: Indices
    diatomics: Diatomics
    #: Each atom's places among the orbital products, (pairs, products).
    products_a: Indices
    products_b: Indices
    #: The blocks (a, b) and (b, a) in a flattened matrix, (2, n_a n_b, pairs).
    elements: Indices


class Integrals(NamedTuple):
    """All repulsion integrals, arranged for each of their uses."""

    #: Between orbital products, (products, products).
    coulomb: Array
    exchange: Exchange
    #: Of each product by the other atoms' cores.
    attraction: Array


class Nddo(Hamiltonian):
    """Every integral (mu nu|lambda sigma) with mu, nu on one atom and lambda, sigma on one atom.

    H_mu,nu = U - sum_B Z_B (mu nu|core_B) on an atom, and a resonance rule between atoms.
    """

    def __init__(
        self,
        molecule: Molecule,
        types: Sequence[NddoAtom],
        kinds: Indices,
        *,
        sources: Mapping[str, str],
        cores: Cores,
        resonance: Resonance,
        like_pairs: Mapping[int, Terms],
        sparkles: Sparkles | None,
    ) -> None:
        """Two atoms of a kind in `like_pairs` have those integrals in place of the usual ones."""
        self.molecule, self.types, self.sources, self.cores = molecule, types, sources, cores
        self.basis = Basis([kind.shells for kind in types], kinds)
        self.core_charges = np.array([kind.core_charge for kind in types], float)[kinds]
        self._resonance, self._like_pairs = resonance, like_pairs
        self.units = Units(**cores.table["units"])
        self._sparkles = None
        if sparkles is not None:
            self._sparkles = SparkleTerms(
                sparkles, molecule, basis=self.basis, types=types, cores=cores
            )

        # The pairs (mu, nu) and (nu, mu) are one product; the integrals are kept for products.
        counts = self.basis.sizes * (self.basis.sizes + 1) // 2
        self._first_product, self._products = np.cumsum(counts) - counts, int(counts.sum())
        mu, nu = self.basis.place[self.basis.rows], self.basis.place[self.basis.columns]
        self._product_of = (
            self._first_product[self.basis.atom[self.basis.rows]] + _packing(9)[mu, nu]
        )

    @property
    def origin_weights(self) -> Array:
        """The centre of mass."""
        return mass_weights(self.molecule.numbers)

    @property
    def stored_numbers(self) -> int:
        return 12 * self._products**2

    @cached_property
    def hybrid_dipoles(self) -> Array:
        return -self.basis.per_pair([kind.dipoles for kind in self.types])

    @cached_property
    def core(self) -> Array:
        if self._sparkles is None:
            return self.own_core
        return self.own_core + self.basis.matrix_of(self._sparkles.attraction())

    @cached_property
    def own_core(self) -> Array:
        core = self._resonance.matrix(self.molecule, self.basis)
        np.fill_diagonal(core, self.basis.per_orbital([kind.core_integrals for kind in self.types]))
        self.basis.add_pairs(core, self._integrals.attraction[self._product_of])
        return core

    @cached_property
    def core_repulsion(self) -> float:
        return self.cores.energy() + (self._sparkles.core_repulsion() if self._sparkles else 0.0)

    def guess(self) -> Array:
        """The Fock matrix of neutral atoms. More resonance stands in for the bonds' exchange."""
        populations = self.basis.per_orbital([kind.populations for kind in self.types])
        fock = self.own_core + self.two_electron(np.diag(populations / 2)[None], coulomb=2.0)[0]
        return np.where(self.basis.atom[:, None] == self.basis.atom, fock, 1.5 * fock)

    def coulomb(self, pairs: Array) -> Array:
        return (self._folded(pairs) @ self._integrals.coulomb).take(self._product_of, axis=1)

    def two_electron(self, densities: Array, coulomb: float) -> Array:
        matrices = self._integrals.exchange(densities)
        if coulomb:
            self.basis.add_pairs(matrices, coulomb * self.coulomb(self.basis.pairs_of(densities)))
        return matrices

    def minus_exchange(self, densities: Array) -> Array:
        return self._integrals.exchange(densities, symmetric=True)

    def gradient(self, densities: DensityMatrices) -> Array:
        """dE/dR at fixed densities, (atoms, 3).

        Only two-centre terms depend on the geometry. With m, n on atom A and l, s on atom B,

            dE = dE_cores + sum_AB [ 2 sum P_ml dH_ml + sum (w^J + w^K)_mn,ls d(mn|ls)
                                     + sum w^A_mn d(mn|core_B) + sum w^B_ls d(core_A|ls) ]

        over the pairs of atoms, where P is the total density and H the resonance integral. The
        weights are, with sums over the (p, q) and the (X, Y) of the two-particle density,

            Coulomb            w^J_mn,ls = sum (p_mn q_ls + q_mn p_ls)
            exchange           w^K_mn,ls = -sum (X_ml Y_ns + X_lm Y_sn)
            core attraction    w^A_mn = -Z_B P_mn,   w^B_ls = -Z_A P_ls

        (mn| and (nm| are one integral, so their weights are added up into that of one product.
        """
        basis, core_charges = self.basis, self.core_charges
        gradient = self._resonance.gradient(self.molecule, basis, densities.total)
        if densities.with_cores:
            gradient += self.cores.gradient()
        if self._sparkles:
            gradient += self._sparkles.gradient(
                basis.pairs_of(densities.total), densities.with_cores
            )

        (density,) = self._folded(basis.pairs_of(densities.total[None]))
        coulomb = [self._folded(np.array(factors)) for factors in densities.coulomb]
        for group in self._groups:
            a, b, on_a, on_b = group.a, group.b, group.products_a, group.products_b
            weights = np.zeros((len(a), on_a.shape[1] + 1, on_b.shape[1] + 1))
            repulsion_weights = weights[:, PRODUCTS, PRODUCTS]  # a view
            repulsion_weights[:] = _exchange_weights(group, densities.exchange)
            for p, q in coulomb:  # w^J
                repulsion_weights += p[on_a][:, :, None] * q[on_b][:, None, :]
                repulsion_weights += q[on_a][:, :, None] * p[on_b][:, None, :]
            attraction_by_b = -density[on_a] * core_charges[b, None]
            attraction_by_a = -density[on_b] * core_charges[a, None]
            weights[:, PRODUCTS, CORE] = attraction_by_b
            weights[:, CORE, PRODUCTS] = attraction_by_a
            gradient += onto_atoms(len(core_charges), a, b, group.diatomics.gradient(weights))
        return gradient

    def _folded(self, pairs: Array) -> Array:
        """Add up (mu, nu) and (nu, mu): (k, pairs) to (k, products)."""
        places = self._product_of + self._products * np.arange(len(pairs))[:, None]
        return np.bincount(places.ravel(), pairs.ravel()).reshape(len(pairs), -1)

    @cached_property
    def _integrals(self) -> Integrals:
        count, charges = self._products, self.core_charges
        coulomb, exchange, attraction = np.zeros((count, count)), [], np.zeros(count)
        for a, b, diatomics, on_a, on_b, elements in self._groups:
            integrals = diatomics.integrals()
            repulsion = integrals[:, PRODUCTS, PRODUCTS]
            coulomb[on_a[:, :, None], on_b[:, None]] = repulsion
            coulomb[on_b[:, None], on_a[:, :, None]] = repulsion
            exchange.append(ExchangeBlocks(elements, _exchange_order(integrals, *diatomics.sizes)))
            by_core_b = integrals[:, PRODUCTS, CORE] * charges[b, None]
            by_core_a = integrals[:, CORE, PRODUCTS] * charges[a, None]
            attraction -= np.bincount(on_a.ravel(), by_core_b.ravel(), count)
            attraction -= np.bincount(on_b.ravel(), by_core_a.ravel(), count)
        for block in self.basis.blocks:
            n = block.orbitals.shape[1]
            own = np.array([self.types[kind].repulsion for kind in self.basis.kinds[block.atoms]])
            mu, nu = distributions(n)
            places = self._places(block)
            coulomb[places[:, :, None], places[:, None]] = own[:, mu, nu][:, :, mu, nu]
            elements = block.elements.reshape(-1, n * n).T[None].copy()
            reordered = own.transpose(1, 3, 2, 4, 0).reshape(n * n, n * n, -1)
            exchange.append(ExchangeBlocks(elements, np.negative(reordered, order="C")))
        return Integrals(coulomb, Exchange(exchange), attraction)

    @cached_property
    def _groups(self) -> list[Group]:
        return list(self._make_groups())

    def _make_groups(self) -> Iterator[Group]:
        basis, positions = self.basis, self.molecule.positions
        lengths = np.array([kind.lengths for kind in self.types])
        radii = np.array([kind.radii for kind in self.types])
        for first, second, chosen, own in self._selections():
            i, j = np.nonzero(chosen)
            if not len(i):
                continue
            a, b = first.atoms[i], second.atoms[j]
            shift, softening = (
                table[basis.kinds[a], basis.kinds[b]] for table in own.offsets(lengths, radii)
            )
            mu, nu = first.orbitals.T.take(i, 1)[:, None], second.orbitals.T.take(j, 1)
            elements = np.array([mu * basis.size + nu, nu * basis.size + mu])
            yield Group(
                a=a,
                b=b,
                diatomics=Diatomics(own, positions[b] - positions[a], shift, softening),
                products_a=self._places(first)[i],
                products_b=self._places(second)[j],
                elements=elements.reshape(2, -1, len(a)),
            )

    def _selections(self) -> Iterator[tuple[Block, Block, Array, Terms]]:
        """Two blocks, a mask over the pairs of their atoms, and the integrals of those pairs."""
        for second, first in combinations_with_replacement(self.basis.blocks, 2):
            rest = (first.atoms[:, None] < second.atoms) | (first is not second)
            for kind, own in self._like_pairs.items():
                alike = np.outer(*(self.basis.kinds[x.atoms] == kind for x in (first, second)))
                yield first, second, rest & alike, own
                rest = rest & ~alike
            yield first, second, rest, terms(first.orbitals.shape[1], second.orbitals.shape[1])

    def _places(self, block: Block) -> Indices:
        n = block.orbitals.shape[1]
        return self._first_product[block.atoms, None] + np.arange(n * (n + 1) // 2)


@cache
def _packing(size: int) -> Indices:
    """The product that each (mu, nu) belongs to, (size, size)."""
    mu, nu = distributions(size)
    table = np.empty((size, size), int)
    table[mu, nu] = table[nu, mu] = np.arange(len(mu))
    return table


@cache
def _fold(size: int) -> Array:
    """The matrix that adds (mu, nu) and (nu, mu) up into their product, (size^2, products)."""
    return np.eye(size * (size + 1) // 2)[_packing(size).ravel()]


def _exchange_weights(group: Group, exchange: Sequence[tuple[Array, Array]]) -> Array:
    """w^K_mn,ls = -sum (X_ml Y_ns + X_lm Y_sn) over the (X, Y): (pairs, products, products)."""
    n_a, n_b = group.diatomics.sizes
    shape = (2, n_a, n_b, -1)  # the two terms come from the blocks (a, b) and (b, a)
    mn_ls = total(
        np.einsum("tmlp,tnsp->mnlsp", *(z.take(group.elements).reshape(shape) for z in factors))
        for factors in exchange
    )
    folded_on_a = -_fold(n_a).T @ mn_ls.reshape(n_a**2, -1)
    folded = _fold(n_b).T @ folded_on_a.reshape(len(folded_on_a), n_b**2, -1)
    return folded.transpose(2, 0, 1)


def _exchange_order(integrals: Array, n_a: int, n_b: int) -> Array:
    """-(mu nu|lambda sigma) as a matrix from (nu, sigma) to (mu, lambda), for each pair last."""
    places = _packing(n_a)[:, None, :, None] * integrals.shape[2] + _packing(n_b)[:, None, :]
    by_place = np.negative(integrals.reshape(len(integrals), -1).T, order="C")
    return by_place.take(places.reshape(n_a * n_b, -1), axis=0)
