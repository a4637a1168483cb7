"""Single excitations of a closed shell, coupled to singlets or to triplets.

A vector holds the amplitudes x_ia of i -> a, flattened; a stack of vectors is (k, size).
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..core.arrays import Array, Indices
from ..core.basis import Basis
from ..scf.ground_state import GroundState
from ..scf.orbitals import Orbitals
from .active_space import ActiveSpace, Lowest

#: Densities are built this many numbers at a time, to stay within the cache.
BATCH = 2**18


def is_small(basis: Basis, space: ActiveSpace) -> bool:
    """Whether building and diagonalising A takes fewer operations than about 200 products."""
    if space.chosen is not None:  # its matrix takes a product for each column
        return space.size < 200
    dense = space.size**2 * (space.size + len(basis.rows))
    return dense < 6e7 + 200 * basis.size**2 * (len(space.occupied) + 30)


@dataclass(frozen=True, eq=False)
class ActiveOperator:
    """A one-electron operator between the active orbitals, with a leading axis of components."""

    active: ActiveSpace
    #: (components, o, o), (components, o, v) and (components, v, v).
    holes: Array
    mixed: Array
    particles: Array
    #: <0| O |i -> a>, (components, size).
    from_ground: Array

    @property
    def matrix(self) -> Array:
        """A symmetric operator's matrix, over the occupied and then the virtual orbitals."""
        return np.block([[self.holes, self.mixed], [self.mixed.swapaxes(1, 2), self.particles]])

    def apply(self, vectors: Array) -> Array:
        """Return (O - <0|O|0>) x for each component and each vector, (components, k, size)."""
        x = self.active.grid(vectors)
        return self.active.flat(x @ self.particles[:, None] - self.holes[:, None] @ x)


class Singles(ABC):
    """The configurations i -> a of one spin.

    A_ia,jb = (e_a - e_i) delta + c (ia|jb) - (ij|ab)
    """

    #: c. Its root also turns the amplitudes into a density of charge.
    coulomb: ClassVar[float]

    def __init__(self, ground: GroundState, space: ActiveSpace) -> None:
        self.ground, self.hamiltonian, self.active = ground, ground.hamiltonian, space
        self.shape, self.size = space.shape, space.size
        self.small = is_small(self.hamiltonian.basis, space)
        levels, vectors, _ = self.orbitals
        self.holes = np.ascontiguousarray(vectors[:, space.occupied])
        self.particles = np.ascontiguousarray(vectors[:, space.virtual])
        self.gaps = levels[space.virtual] - levels[space.occupied, None]

    @property
    def orbitals(self) -> Orbitals:
        """The orbitals that the active space numbers."""
        return self.ground.channels[0]

    @property
    def spins(self) -> tuple[Array, Array]:
        """The channel of each hole and of each particle."""
        return np.zeros(self.shape[0], int), np.zeros(self.shape[1], int)

    @abstractmethod
    def spins_squared(self, amplitudes: Array) -> Array:
        """<S^2> of some states, from their (k, o, v)."""

    @abstractmethod
    def fock_response(self, densities: Array, optical: bool) -> Array:
        """The change of the Fock matrix, surroundings included, for a stack of `matrices`."""

    @abstractmethod
    def spin_populations(self, x: Array) -> Array:
        """Alpha minus beta electrons on each atom, for one state's amplitudes (o, v)."""

    def apply(self, vectors: Array) -> Array:
        """A x, through the transition densities and in the precision of x."""
        return self.batched(self._product, vectors)

    def _product(self, vectors: Array) -> Array:
        x = self.active.grid(vectors)
        exact = self.holes, self.particles, self.gaps
        holes, particles, gaps = self._in_single_precision if x.dtype == np.float32 else exact
        fock = self.hamiltonian.two_electron(holes @ (x @ particles.T), self.coulomb)
        return self.active.flat(holes.T @ fock @ particles + gaps * x)

    @cached_property
    def _in_single_precision(self) -> tuple[Array, ...]:
        return tuple(array.astype(np.float32) for array in (self.holes, self.particles, self.gaps))

    def matrices(self, x: Array) -> Array:
        """The amplitudes over the atomic orbitals, C_occ x C_virt^T: (k, o, v) to (k, N, N)."""
        return self.holes @ (x @ self.particles.T)

    def projected(self, matrices: Array) -> Array:
        """The way back, C_occ^T F C_virt."""
        return self.holes.T @ matrices @ self.particles

    def response_in_orbitals(self, densities: Array, optical: bool) -> Array:
        """`fock_response` over the holes and then the particles, (k, o + v, o + v)."""
        c = np.hstack([self.holes, self.particles])
        return c.T @ self.fock_response(c @ densities @ c.T, optical) @ c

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
        if self.active.chosen is not None:
            return self.apply(np.eye(self.size))
        return self.matrix_in(np.float64)

    def matrix_in(self, precision: type) -> Array:
        """A for a whole window, from the integrals over its orbitals."""
        o, v = self.shape
        holes: Array = self.holes.astype(precision)
        particles: Array = self.particles.astype(precision)
        direct = self.integrals(holes, holes, particles, particles, self.hamiltonian.attraction)
        matrix = -direct.transpose(0, 2, 1, 3).reshape(self.size, self.size)
        if self.coulomb:
            exchange = self.integrals(holes, particles, holes, particles)
            matrix += self.coulomb * exchange.reshape(o * v, o * v)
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
        """The integrals (pq|rs) over four sets of orbitals."""
        basis = self.hamiltonian.basis
        left = basis.products(p, q)
        right = left if r is p and s is q else basis.products(r, s)
        potentials = (potential or self.hamiltonian.coulomb)(left.reshape(-1, left.shape[-1]))
        integrals = (
            potentials.astype(right.dtype, copy=False) @ right.reshape(-1, right.shape[-1]).T
        )
        return integrals.reshape(left.shape[:2] + right.shape[:2])

    @cached_property
    def diagonal(self) -> Array:
        """e_a - e_i - (ii|aa): the diagonal of A but for the small and costly 2 (ia|ia)."""
        return self.active.flat(self.gaps - self.attractions)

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
        limit = -self.ground.orbital_energies[self.active.occupied[-1]] if rule.bound else -np.inf
        first = np.argsort(floor)[: 2 * count]
        ceiling = np.sort(floor[first] + 2 * self.exchanges(first))[count - 1]
        places = np.flatnonzero(floor < max(ceiling, limit) + 0.01)
        energies = floor[places] + 2 * self.exchanges(places)
        chosen = places[
            np.argsort(energies, kind="stable")[: max(count, (energies <= limit).sum())]
        ]
        i, a = np.divmod(np.sort(chosen), self.shape[1])
        occupied, virtual = self.active.occupied[i.min() :], self.active.virtual[: a.max() + 1]
        return ActiveSpace(occupied, virtual, (i - i.min()) * len(virtual) + a)

    def represent(self, operator: Array) -> ActiveOperator:
        """A spin-free operator, (components, pairs), as it acts on these configurations."""
        basis = self.hamiltonian.basis
        on_particles = basis.multiply(operator, self.particles)
        mixed = self.holes.T @ on_particles
        return ActiveOperator(
            active=self.active,
            holes=self.holes.T @ basis.multiply(operator, self.holes),
            mixed=mixed,
            particles=self.particles.T @ on_particles,
            from_ground=np.sqrt(self.coulomb) * self.active.flat(mixed),
        )

    def from_ground(self, operators: Array) -> Array:
        """<0| O |i -> a> alone, for spin-free operators: (k, pairs) to (k, size)."""
        on_particles = self.hamiltonian.basis.multiply(operators, self.particles)
        return np.sqrt(self.coulomb) * self.active.flat(self.holes.T @ on_particles)

    def configuration_densities(self, places: Indices) -> Array:
        """The difference densities of some single configurations, (places, pairs)."""
        basis, chosen = self.hamiltonian.basis, self.active.chosen
        i, a = np.divmod(places if chosen is None else chosen[places], self.shape[1])
        holes, particles = self.holes.T[i], self.particles.T[a]
        gained = particles[:, basis.rows] * particles[:, basis.columns]
        return gained - holes[:, basis.rows] * holes[:, basis.columns]

    def transition_densities(self, vectors: Array) -> Array:
        """The one-centre part of sqrt(c) C_occ x C_virt^T: a triplet moves no charge."""

        def density(vectors: Array) -> Array:
            electrons = self.particles @ self.active.grid(vectors).swapaxes(1, 2)
            return self.hamiltonian.basis.pairs_of_product(self.holes, electrons)

        return np.sqrt(self.coulomb) * self.batched(density, vectors)

    def difference_densities(self, vectors: Array) -> Array:
        """One-centre part of the unrelaxed difference densities: x^T x gained, x x^T lost."""

        def change(vectors: Array) -> Array:
            x, square = self.active.grid(vectors), self.hamiltonian.basis.pairs_of_square
            return square(self.particles @ x.swapaxes(1, 2)) - square(self.holes @ x)

        return self.batched(change, vectors)


class Singlets(Singles):
    """Singlets excite both spins in phase, so charge moves, and the surroundings can feel it."""

    coulomb: ClassVar = 2.0

    def spins_squared(self, amplitudes: Array) -> Array:
        return np.full(len(amplitudes), 0.0)

    def fock_response(self, densities: Array, optical: bool) -> Array:
        return self.ground.field.response(densities, optical)

    def spin_populations(self, x: Array) -> Array:
        return np.zeros(len(self.hamiltonian.molecule))


class Triplets(Singles):
    """Triplets move no charge, so only exchange is left."""

    coulomb: ClassVar = 0.0

    def spins_squared(self, amplitudes: Array) -> Array:
        return np.full(len(amplitudes), 2.0)

    def fock_response(self, densities: Array, optical: bool) -> Array:
        return self.hamiltonian.two_electron(densities, self.coulomb)

    def spin_populations(self, x: Array) -> Array:
        """The populations for both spins up: the hole's density plus the particle's."""
        holes, particles = (self.holes @ x) ** 2, (self.particles @ x.T) ** 2
        unpaired = holes.sum(axis=1) + particles.sum(axis=1)
        return self.hamiltonian.basis.per_atom(unpaired) / (x**2).sum()
