"""Single excitations of an unrestricted determinant.

The orbitals of both spins stand in one list, the beta ones after the N alpha ones, and the
configurations are those that keep their spin. So all that is written for closed shells applies:

    A_ia,jb = (e_a - e_i) delta + (ia|jb) - delta_spins (ij|ab)
"""

from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..scf.orbitals import Orbitals
from .active_space import ActiveSpace
from .singles import ActiveOperator, Singles


def spin_window(filled: tuple[int, ...], total: int, occupied: int, virtual: int) -> ActiveSpace:
    """The highest occupied and the lowest virtual orbitals of each spin."""
    holes = np.concatenate(
        [s * total + np.arange(max(n - occupied, 0), n) for s, n in enumerate(filled)]
    )
    particles = np.concatenate(
        [s * total + np.arange(n, min(n + virtual, total)) for s, n in enumerate(filled)]
    )
    chosen = np.flatnonzero(holes[:, None] // total == particles // total)
    if not len(chosen):
        raise InputError("There is nothing to excite: no spin has both filled and empty orbitals.")
    return ActiveSpace(holes, particles, chosen)


class Unrestricted(Singles):
    """The singles of a UHF determinant. In a stack of matrices, alpha and beta ones take turns."""

    coulomb: ClassVar = 1.0

    @property
    def orbitals(self) -> Orbitals:
        alpha, beta = self.ground.channels
        levels, vectors = (
            np.append(alpha.levels, beta.levels),
            np.hstack([alpha.vectors, beta.vectors]),
        )
        return Orbitals(levels, vectors, alpha.occupied + beta.occupied)

    @cached_property
    def spins(self) -> tuple[Array, Array]:
        size = self.hamiltonian.basis.size
        return self.active.occupied // size, self.active.virtual // size

    def fock_response(self, densities: Array, optical: bool) -> Array:
        return self.ground.field.response(densities, optical)

    def matrices(self, x: Array) -> Array:
        parts = [self.holes[:, i] @ (x[:, i, a] @ self.particles[:, a].T) for i, a in self._blocks]
        return np.stack(parts, axis=1).reshape(-1, *parts[0].shape[1:])

    def projected(self, matrices: Array) -> Array:
        x = np.zeros((len(matrices) // 2, *self.shape))
        for spin, (i, a) in enumerate(self._blocks):
            x[:, i, a] = self.holes[:, i].T @ matrices[spin::2] @ self.particles[:, a]
        return x

    def response_in_orbitals(self, densities: Array, optical: bool) -> Array:
        orbitals, spins = np.hstack([self.holes, self.particles]), np.concatenate(self.spins)
        of_spins = np.array([orbitals * (spins == spin) for spin in (0, 1)])
        changes = of_spins @ densities[:, None] @ of_spins.swapaxes(1, 2)
        focks = self.fock_response(changes.reshape(-1, *changes.shape[2:]), optical)
        return (of_spins.swapaxes(1, 2) @ focks.reshape(changes.shape) @ of_spins).sum(axis=1)

    def represent(self, operator: Array) -> ActiveOperator:
        plain, (i, a) = super().represent(operator), self.spins
        return replace(
            plain,
            holes=plain.holes * (i[:, None] == i),
            mixed=plain.mixed * (i[:, None] == a),
            particles=plain.particles * (a[:, None] == a),
        )

    def spins_squared(self, amplitudes: Array) -> Array:
        """<S^2> = <S^2>_0 - tr(T^alpha D^beta) - tr(D^alpha T^beta) - 2 X^alpha . X^beta

        for the SCF's densities D, and a state's difference densities T and transition densities X.
        """
        x = amplitudes / np.sqrt((amplitudes**2).sum(axis=(1, 2), keepdims=True))
        values = np.full(len(x), self.ground.spin_squared)
        for (i, a), other in zip(self._blocks, self.ground.channels[::-1], strict=True):
            holes, particles = (
                other.filled.T @ self.holes[:, i],
                other.filled.T @ self.particles[:, a],
            )
            values += ((holes @ x[:, i, a]) ** 2).sum(axis=(1, 2))
            values -= ((x[:, i, a] @ particles.T) ** 2).sum(axis=(1, 2))
        (i, a), (j, b) = self._blocks
        holes, particles = (
            self.holes[:, i].T @ self.holes[:, j],
            self.particles[:, b].T @ self.particles[:, a],
        )
        return values - 2 * (holes @ x[:, j, b] @ particles * x[:, i, a]).sum(axis=(1, 2))

    def spin_populations(self, x: Array) -> Array:
        raise InputError("An excited state of an open shell cannot be the root.")

    def _product(self, vectors: Array) -> Array:
        x = self.active.grid(vectors)
        fock = self.ground.field.two_electron(self.matrices(x))
        return self.active.flat(self.projected(fock) + self.gaps * x)

    @cached_property
    def _blocks(self) -> list[tuple[slice, slice]]:
        """The holes and the particles of each spin."""
        i, a = (int((spins == 0).sum()) for spins in self.spins)
        return [(slice(i), slice(a)), (slice(i, None), slice(a, None))]
