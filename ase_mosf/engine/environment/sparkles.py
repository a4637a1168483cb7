"""MOPAC's sparkles: ions without orbitals, which an NDDO method sees as soft, repulsive cores."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..basis import Block
from ..derivatives import slope
from ..hamiltonians.core_terms import Pairs, gaussians
from ..hamiltonians.nddo import Nddo
from ..integrals.diatomic import Diatomics
from ..integrals.multipoles import distributions, terms
from ..parameters import Units
from .base import Environment

#: The softening radius of a sparkle's core in bohr, and its alpha in 1/Angstrom.
RADIUS, ALPHA = 1.0, 1.5


class Sparkles(Environment):
    """Electrons feel -q (mu nu|core). The sparkles' energy with each other is included."""

    def __init__(self, hamiltonian: Nddo, charges: Array, positions: Array) -> None:
        self._hamiltonian, self._charges = hamiltonian, charges
        cores, kinds = hamiltonian.cores, hamiltonian.basis.kinds
        self._units = units = Units(**cores.table["units"])
        #: From each atom to each sparkle, (atoms, sparkles, 3).
        self._bonds = positions - hamiltonian.molecule.positions[:, None]
        self._distances = np.linalg.norm(self._bonds, axis=2).ravel() * units.bohr
        rows = {**cores.table["elements"], "X": {"core": 1, "rho_ss": RADIUS, "alpha": ALPHA}}
        partners = np.repeat(kinds, len(charges))
        self._pairs = Pairs(
            {**cores.table, "elements": rows},
            [*cores.labels, "X"],
            np.array([partners, np.full_like(partners, len(cores.labels))]),
        )
        self._constant = mutual_energy(charges, positions, units)
        self._constant += self._core_energies(self._distances).sum()
        self._operator = np.zeros(len(hamiltonian.basis.rows))
        for block, diatomics in self._diatomics():
            integrals = diatomics.integrals()[:, :-1, -1]
            potential = -charges @ integrals.reshape(len(block.atoms), len(charges), -1)
            matrices, (mu, nu) = block.stacked(self._operator), distributions(diatomics.sizes[0])
            matrices[:, mu, nu] = matrices[:, nu, mu] = potential

    def interact(self, pairs: Array) -> tuple[Array, float]:
        return self._operator, float(self._constant + self._operator @ pairs)

    def gradient(self, pairs: Array) -> Array:
        r, count = self._distances, len(self._charges)
        along = slope(self._core_energies, r) / r * self._units.bohr**2
        gradient = -np.einsum("aq,aqx->ax", along.reshape(-1, count), self._bonds)
        for block, diatomics in self._diatomics():
            density, (mu, nu) = block.stacked(pairs), distributions(diatomics.sizes[0])
            folded = density[:, mu, nu] + (mu != nu) * density[:, nu, mu]
            weights = np.zeros((len(folded) * count, len(mu) + 1, 2))
            weights[:, :-1, -1] = -(folded[:, None] * self._charges[:, None]).reshape(-1, len(mu))
            gradient[block.atoms] -= diatomics.gradient(weights).reshape(-1, count, 3).sum(axis=1)
        return gradient

    def _core_energies(self, r: Array) -> Array:
        """As between two atoms, but the exponentials repel whatever the sign of the charge."""
        pairs, alpha = self._pairs, self._pairs.atomic("alpha")
        q = np.tile(self._charges, len(self._bonds))
        # PM6's atoms have no alpha, so they take its stand-in for a pair without parameters.
        wall = np.where(alpha[0] > 0, np.exp(-alpha * r).sum(axis=0), 10 * np.exp(-2.18 * r))
        energies = pairs.repulsion(r) * (q + np.abs(q) * wall) + q * gaussians(pairs, r)
        return energies / self._units.hartree

    def _diatomics(self) -> Iterator[tuple[Block, Diatomics]]:
        basis, types = self._hamiltonian.basis, self._hamiltonian.types
        lengths = np.array([*(kind.lengths for kind in types), np.zeros(len(types[0].lengths))])
        radii = np.array([*(kind.radii for kind in types), np.full(lengths.shape[1], RADIUS)])
        for block in basis.blocks:
            own = terms(block.orbitals.shape[1], 1)
            kinds = np.repeat(basis.kinds[block.atoms], len(self._charges))
            shift, softening = (table[kinds, -1] for table in own.offsets(lengths, radii))
            yield block, Diatomics(own, self._bonds[block.atoms].reshape(-1, 3), shift, softening)


def mutual_energy(charges: Array, positions: Array, units: Units) -> float:
    """The energy of the sparkles alone, in atomic units."""
    a, b = np.triu_indices(len(charges), 1)
    r, products = np.linalg.norm(positions[a] - positions[b], axis=1), charges[a] * charges[b]
    wall = 2 * np.exp(-ALPHA * units.bohr * r)
    return float(((products + np.abs(products) * wall) / np.hypot(r, 2 * RADIUS)).sum())
