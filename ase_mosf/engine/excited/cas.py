"""CAS-CI: all configurations of a few orbitals around the HOMO, as with MOPAC's C.I.=(n,m).

In the open orbitals alone it is the half-electron method's correction (Dewar, Hashmall and Venier,
J. Am. Chem. Soc. 90, 1953 (1968)).
"""

from functools import partial
from math import comb
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..scf.ground_state import GroundState
from ..scf.mean_field import MeanField
from .determinants import determinants
from .gradient import EnergyTerms
from .root import DEGENERATE_STATES, Root

#: The most determinants that seven orbitals can have.
MAX_DETERMINANTS = 1225
MAX_ORBITALS = 12


class CasSpace(NamedTuple):
    """The active orbitals, and how many electrons of each spin they hold."""

    orbitals: slice
    alpha: int
    beta: int

    @classmethod
    def of(
        cls, field: MeanField, size: int, doubly: int | None, multiplicity: int, root: int
    ) -> "CasSpace":
        """`size` orbitals: the `doubly` highest full ones, all open ones, and then empty ones."""
        full = int((field.filling == 1).sum())
        open_electrons, opened = field.open_shell or (0, 0)
        if doubly is None:
            # Half of the orbitals that are not open. In a closed shell an odd one is full too.
            doubly = max(size - opened, 0) // 2 if opened else (size + 1) // 2
        empty, electrons = size - doubly - opened, 2 * doubly + open_electrons
        if not (doubly <= full and 0 <= empty <= len(field.filling) - full - opened):
            raise InputError(
                f"ci asks for {size} orbitals, {doubly} of them full, but the molecule has {full} "
                f"full, {opened} open and {len(field.filling) - full - opened} empty ones."
            )
        beta = (electrons - multiplicity + 1) // 2
        alpha = electrons - beta
        if beta < 0 or alpha > size:
            raise InputError(
                f"{electrons} electrons in {size} orbitals cannot have multiplicity {multiplicity}."
            )
        if (
            count := comb(size, alpha) * comb(size, beta)
        ) > MAX_DETERMINANTS or size > MAX_ORBITALS:
            raise InputError(
                f"ci would take {count:,} determinants in {size} orbitals; the limits are "
                f"{MAX_DETERMINANTS:,} and {MAX_ORBITALS}. Take fewer orbitals."
            )
        states = count - (comb(size, alpha + 1) * comb(size, beta - 1) if beta else 0)
        if root >= states:
            raise InputError(
                f"There is no root {root}: the states of this spin are numbered 0 to {states - 1}."
            )
        return cls(slice(full - doubly, full - doubly + size), alpha, beta)


def cas_roots(ground: GroundState, space: CasSpace) -> tuple[Array, Array]:
    """The energies of all states with the space's spin, and their columns over the determinants.

    The field of any surroundings is frozen.
    """
    hamiltonian, basis = ground.hamiltonian, ground.hamiltonian.basis
    active, scf = ground.orbitals[:, space.orbitals], np.diag(2 * ground.filling[space.orbitals])
    n, products = len(scf), basis.products(active, active)
    potentials = hamiltonian.coulomb(products.reshape(n * n, -1)).reshape(products.shape)
    integrals = np.tensordot(potentials, products, (2, 2))
    mean_field = np.tensordot(integrals - integrals.transpose(0, 3, 2, 1) / 2, scf, 2)
    core = np.diag(ground.orbital_energies[space.orbitals]) - mean_field

    strings = determinants(n, space.alpha, space.beta)
    matrix = strings.matrix(core - np.einsum("prrq->pq", integrals) / 2, integrals)
    energies, vectors = np.linalg.eigh(strings.spin_adapted.T @ matrix @ strings.spin_adapted)
    energies = ground.energy + energies - np.vdot(scf, core + mean_field / 2)
    return energies, strings.spin_adapted @ vectors


def cas_root(ground: GroundState, space: CasSpace, root: int) -> Root:
    """One state of the CAS-CI, with the mean density of its level."""
    energies, vectors = cas_roots(ground, space)
    basis, active = ground.hamiltonian.basis, ground.orbitals[:, space.orbitals]
    scf, products = np.diag(2 * ground.filling[space.orbitals]), basis.products(active, active)
    strings, distances = (
        determinants(len(scf), space.alpha, space.beta),
        np.abs(energies - energies[root]),
    )
    level = vectors[:, distances < DEGENERATE_STATES].T
    alpha, beta, two = (
        np.mean(part, axis=0) for part in zip(*map(strings.densities, level), strict=True)
    )
    spin = (space.alpha - space.beta) / 2
    return Root(
        ground=ground,
        energy=energies[root],
        pairs=ground.pairs + np.tensordot(alpha + beta - scf, products, 2),
        spin_populations=basis.per_atom(np.tensordot(alpha - beta, products, 2)[basis.diagonal]),
        spin_squared=spin * (spin + 1),
        separation=np.delete(distances, root).min(initial=np.inf),
        energy_terms=partial(_energy_terms, ground, space.orbitals, alpha + beta, two),
    )


def _energy_terms(ground: GroundState, chosen: slice, one: Array, two: Array) -> EnergyTerms:
    """A root's energy terms, from its one- and two-particle densities over the active orbitals.

    W = sum w_pqrs (pq|rs) is the active electrons' repulsion, less what the SCF's energy and
    tr(T F) already hold of it.
    """
    hamiltonian, basis = ground.hamiltonian, ground.hamiltonian.basis
    active, scf = ground.orbitals[:, chosen], np.diag(2 * ground.filling[chosen])
    counted = np.multiply.outer(2 * one - scf, scf)
    weights = (two - counted + counted.transpose(0, 3, 2, 1) / 2) / 2
    for order in ((1, 0, 2, 3), (0, 1, 3, 2), (2, 3, 0, 1)):  # the integrals' own symmetry
        weights = (weights + weights.transpose(order)) / 2
    n, products = len(scf), basis.products(active, active)
    partners = np.tensordot(weights, products, 2).reshape(n * n, -1)
    # dW/dC_p = 4 sum_q J[sum_rs w_pqrs C_r C_s] C_q
    potentials = basis.multiply(hamiltonian.coulomb(partners), active).reshape(n, n, -1, n)
    difference, derivative = np.zeros((2, basis.size, basis.size))
    difference[chosen, chosen] = one - scf
    derivative[:, chosen] = 4 * np.einsum("pqmq->mp", potentials)
    subspaces = np.zeros(basis.size, int)
    subspaces[chosen] = 1
    return EnergyTerms(
        difference=difference,
        orbital_derivative=derivative,
        coulomb=list(zip(products.reshape(n * n, -1), partners, strict=True)),
        exchange=[],
        subspaces=subspaces,
    )
