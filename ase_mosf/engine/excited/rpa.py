"""Time-dependent Hartree-Fock, or the random-phase approximation, in a space of singles.

Excitations x and de-excitations y obey [[A, B], [B, A]] (x, y) = w (x, -y), with
B_ia,jb = 2 (ia|jb) - (ib|ja). A solvent responds too, so A here is not quite that of CIS.
"""

from typing import ClassVar, NoReturn

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..solvers.davidson import GUARD_ROOTS, complete_levels, unit_guesses
from ..solvers.paired import dense_pairs, lowest_pairs
from .space import ExcitationSpace


def is_dense(size: int, count: int) -> bool:
    """The matrices take a product for each column, so they pay only if there are few."""
    return size < 20 * (count + GUARD_ROOTS)


class Rpa(ExcitationSpace):
    """The RPA eigenproblem, with roots normalised to x.x - y.y = 1."""

    workspace: ClassVar = 3

    def apply(self, vectors: Array, optical: bool = True) -> Array:
        """Return (A x + B y, B x + A y), with a solvent's `optical` or its static response."""
        singles = self.singles

        def product(vectors: Array) -> Array:
            both = singles.active.grid(vectors)
            up, down = singles.matrices(both[:, 0]), singles.matrices(both[:, 1])
            fock = singles.fock_response(up + down.swapaxes(1, 2), optical)
            parts = [singles.projected(f) for f in (fock, fock.swapaxes(1, 2))]
            return singles.active.flat(np.stack(parts, axis=1) + singles.gaps * both)

        return singles.batched(product, vectors)

    def sum_and_difference(self, vectors: Array) -> Array:
        """Return (A + B) x and (A - B) x from one Fock build each: (k, size) to (k, 2, size)."""
        singles = self.singles

        def product(vectors: Array) -> Array:
            x = singles.active.grid(vectors)
            fock = singles.fock_response(singles.matrices(x), optical=True)
            a = singles.projected(fock) + singles.gaps * x
            b = singles.projected(fock.swapaxes(1, 2))
            return singles.active.flat(np.stack([a + b, a - b], axis=1))

        return singles.batched(product, vectors)

    def lowest_roots(self, count: int) -> tuple[Array, Array]:
        size, diagonal = self.singles.size, self.singles.diagonal
        if is_dense(size, count):
            plus, minus = self.sum_and_difference(np.eye(size)).swapaxes(0, 1)
            energies, sums, differences = dense_pairs(plus, minus, count + GUARD_ROOTS)
        else:
            energies, sums, differences = lowest_pairs(
                self.sum_and_difference,
                diagonal,
                unit_guesses(diagonal, count),
                count,
                tolerance=self.tolerance,
            )
        found = complete_levels(energies, count)
        vectors = np.stack([sums + differences, sums - differences], axis=1) / 2
        return energies[:found], vectors[:found]

    def transition_densities(self, vectors: Array) -> Array:
        """The transition density of x plus the transpose of that of y."""
        up, down = (self.singles.transition_densities(vectors[:, part]) for part in (0, 1))
        return up + down[:, self.singles.hamiltonian.basis.transposed]

    @property
    def shifts_states(self) -> bool:
        return False

    def state_shifts(self, differences: Array, transitions: Array) -> float:
        """Return zero: the surroundings have responded along with the electrons."""
        return 0.0

    def energy_terms(self, vector: Array) -> NoReturn:
        self.check_gradient()

    @classmethod
    def check_gradient(cls) -> NoReturn:
        raise InputError('An RPA state has no forces here. Use theory="cis".')
