"""The space of single excitations, and the operators that act in it.

A vector holds the amplitudes x_ia of i -> a, flattened; a stack of vectors is (k, size).
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..core.arrays import Array, Indices
from ..core.basis import Basis
from ..scf.ground_state import GroundState
from .active_space import ActiveSpace, Lowest

#: Densities are built this many numbers at a time, to stay within the cache.
BATCH = 2**18


def is_small(basis: Basis, space: ActiveSpace) -> bool:
    """Whether building and diagonalising A takes fewer operations than about 200 products."""
    if space.chosen is not None:  # its matrix takes a product for each column
        return space.size < 200
    dense = space.size**2 * (space.size + len(basis.rows))
    return dense < 6e7 + 200 * basis.size**2 * (len(space.occupied) + 30)


class Singles:
    """A_ia,jb = (e_a - e_i) delta + 2 (ia|jb) - (ij|ab). Triplets lack the second term."""

    def __init__(
        self, ground: GroundState, space: ActiveSpace, triplet: bool, hybrid_dipoles: bool
    ) -> None:
        self.ground, self.space, self.triplet = ground, space, triplet
        self.hamiltonian = ground.hamiltonian
        #: The dipole operator over pairs; without the hybrid terms, only charges move.
        self.dipoles = self.hamiltonian.dipoles
        if not hybrid_dipoles:
            self.dipoles = self.dipoles - self.hamiltonian.hybrid_dipoles
        self.shape, self.size = space.shape, space.size
        self.small = is_small(self.hamiltonian.basis, space)
        self.holes = np.ascontiguousarray(ground.orbitals[:, space.occupied])
        self.particles = np.ascontiguousarray(ground.orbitals[:, space.virtual])
        levels = ground.orbital_energies
        self.gaps = levels[space.virtual] - levels[space.occupied, None]

    def apply(self, vectors: Array) -> Array:
        """A x, through the transition densities."""
        return self.batched(self._product, vectors)

    def _product(self, vectors: Array) -> Array:
        x = self.space.grid(vectors)
        densities = self.transition_densities(x)
        fock = self.hamiltonian.two_electron(densities, coulomb=0.0 if self.triplet else 2.0)
        return self.space.flat(self.holes.T @ fock @ self.particles + self.gaps * x)

    def transition_densities(self, x: Array) -> Array:
        """C_occ x C_virt^T: (k, o, v) to (k, N, N)."""
        return self.holes @ (x @ self.particles.T)

    def batched(self, product: Callable[[Array], Array], vectors: Array) -> Array:
        """Apply a real operator to a few vectors at a time."""
        if np.iscomplexobj(vectors):
            return self.batched(product, vectors.real) + 1j * self.batched(product, vectors.imag)
        step = max(BATCH // self.hamiltonian.basis.size**2, 1)
        if len(vectors) <= step:
            return product(np.ascontiguousarray(vectors))
        batches = (vectors[start : start + step] for start in range(0, len(vectors), step))
        return np.concatenate([product(np.ascontiguousarray(batch)) for batch in batches])

    @cached_property
    def matrix(self) -> Array:
        """A itself, (size, size)."""
        if self.space.chosen is not None:
            return self.apply(np.eye(self.size))
        o, v = self.shape
        direct = self.integrals(
            self.holes, self.holes, self.particles, self.particles, self.hamiltonian.attraction
        )
        matrix = -direct.transpose(0, 2, 1, 3).reshape(self.size, self.size)
        if not self.triplet:
            exchange = self.integrals(self.holes, self.particles, self.holes, self.particles)
            matrix += 2 * exchange.reshape(o * v, o * v)
        matrix.flat[:: self.size + 1] += self.gaps.ravel()
        return matrix

    def integrals(
        self,
        p: Array,
        q: Array,
        r: Array,
        s: Array,
        potential: Callable[[Array], Array] | None = None,
    ) -> Array:
        """(pq|rs) over four sets of orbitals."""
        basis = self.hamiltonian.basis
        left, right = basis.products(p, q), basis.products(r, s)
        potentials = (potential or self.hamiltonian.coulomb)(left.reshape(-1, left.shape[-1]))
        integrals = potentials @ right.reshape(-1, right.shape[-1]).T
        return integrals.reshape(left.shape[:2] + right.shape[:2])

    @cached_property
    def diagonal(self) -> Array:
        """e_a - e_i - (ii|aa): the diagonal of A but for the small and costly 2 (ia|ia)."""
        return self.space.flat(self.gaps - self.attractions)

    @cached_property
    def attractions(self) -> Array:
        """J = (ii|aa), (o, v)."""
        basis = self.hamiltonian.basis
        holes, particles = (
            (c[basis.rows] * c[basis.columns]) for c in (self.holes, self.particles)
        )
        return self.hamiltonian.attraction(holes.T) @ particles

    def exchanges(self, places: Indices) -> Array:
        """K = (ia|ia) for some places in the flattened (o, v) grid."""
        basis, values = self.hamiltonian.basis, []
        for batch in np.array_split(places, 1 + len(places) * len(basis.rows) // BATCH):
            i, a = np.divmod(batch, self.shape[1])
            pairs = self.holes.T[i][:, basis.rows] * self.particles.T[a][:, basis.columns]
            values.append((pairs * self.hamiltonian.coulomb(pairs)).sum(axis=1))
        return np.concatenate(values)

    def lowest(self, rule: Lowest) -> ActiveSpace:
        """The configurations with the lowest singlet energies, e_a - e_i - J + 2K.

        K is costly but not negative, so it is needed only where the rest lies low enough.
        """
        floor, count = (self.gaps - self.attractions).ravel(), min(rule.size, self.size)
        limit = -self.ground.orbital_energies[self.space.occupied[-1]] if rule.bound else -np.inf
        first = np.argsort(floor)[: 2 * count]
        ceiling = np.sort(floor[first] + 2 * self.exchanges(first))[count - 1]
        places = np.flatnonzero(floor < max(ceiling, limit) + 0.01)
        energies = floor[places] + 2 * self.exchanges(places)
        chosen = places[
            np.argsort(energies, kind="stable")[: max(count, (energies <= limit).sum())]
        ]
        i, a = np.divmod(np.sort(chosen), self.shape[1])
        occupied, virtual = self.space.occupied[i.min() :], self.space.virtual[: a.max() + 1]
        return ActiveSpace(occupied, virtual, (i - i.min()) * len(virtual) + a)

    @cached_property
    def dipole_blocks(self) -> tuple[Array, Array, Array]:
        """The dipole operator between active orbitals: (3, o, o), (3, o, v) and (3, v, v)."""
        holes, particles = (
            self.hamiltonian.basis.multiply(self.dipoles, c) for c in (self.holes, self.particles)
        )
        return self.holes.T @ holes, self.holes.T @ particles, self.particles.T @ particles

    @cached_property
    def transition_dipoles(self) -> Array:
        """<0| mu |i -> a>, (3, size). Spin forbids it for triplets."""
        return (0.0 if self.triplet else np.sqrt(2)) * self.space.flat(self.dipole_blocks[1])

    def apply_dipole(self, vectors: Array) -> Array:
        """(mu - <0|mu|0>) x for each component of mu and each vector, (3, k, size)."""
        holes, _, particles = self.dipole_blocks
        x = self.space.grid(vectors)
        return self.space.flat(x @ particles[:, None] - holes[:, None] @ x)

    def density_changes(self, vectors: Array) -> Array:
        """One-centre part of the unrelaxed difference densities: x^T x gained, x x^T lost."""

        def change(vectors: Array) -> Array:
            x, square = self.space.grid(vectors), self.hamiltonian.basis.pairs_of_square
            return square(self.particles @ x.swapaxes(1, 2)) - square(self.holes @ x)

        return self.batched(change, vectors)
