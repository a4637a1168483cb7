"""All determinants of a few electrons in a few orbitals.

A wave function is a matrix over the strings of alpha and of beta electrons. E_pq moves an electron
of either spin from orbital q to orbital p.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations

import numpy as np

from ..core.arrays import Array


@dataclass(frozen=True, eq=False)
class Determinants:
    """E_pq for the strings of each spin, (n, n, strings, strings)."""

    alpha: Array
    beta: Array

    def matrix(self, one: Array, two: Array) -> Array:
        """sum one_pq E_pq + sum two_pqrs E_pq E_rs / 2."""

        def own(moves: Array) -> Array:
            return (
                np.tensordot(one, moves, 2) + (moves @ np.tensordot(two, moves, 2)).sum((0, 1)) / 2
            )

        alpha, beta = own(self.alpha), own(self.beta)
        both = np.tensordot(self.alpha, np.tensordot(two, self.beta, 2), ([0, 1], [0, 1]))
        apart = np.kron(alpha, np.eye(len(beta))) + np.kron(np.eye(len(alpha)), beta)
        return apart + both.swapaxes(1, 2).reshape(apart.shape)

    @cached_property
    def spin_adapted(self) -> Array:
        """Columns that span the states with S = S_z.

        S^2 is a constant minus sum E_pq E_qp / 2, and no state has a lower S than that.
        """
        unit = np.eye(len(self.alpha))
        values, vectors = np.linalg.eigh(
            self.matrix(0 * unit, -np.einsum("ps,qr->pqrs", unit, unit))
        )
        return vectors[:, values < values[0] + 0.5]

    def densities(self, vector: Array) -> tuple[Array, Array, Array]:
        """The alpha, the beta and the pair density matrix, <E_pq E_rs> - delta_qr <E_ps>."""
        c = vector.reshape(self.alpha.shape[2], -1)
        up, down = self.alpha @ c, c @ self.beta.swapaxes(2, 3)
        alpha, beta = np.tensordot(up, c, 2), np.tensordot(down, c, 2)
        two = np.tensordot((up + down).swapaxes(0, 1), up + down, ([2, 3], [2, 3]))
        return alpha, beta, two - np.einsum("qr,ps->pqrs", np.eye(len(alpha)), alpha + beta)


@cache
def determinants(orbitals: int, alpha: int, beta: int) -> Determinants:
    return Determinants(_moves(orbitals, alpha), _moves(orbitals, beta))


def _moves(orbitals: int, electrons: int) -> Array:
    """a+_p a_q, by way of the strings with one electron fewer."""
    strings = list(combinations(range(orbitals), electrons))
    fewer = {s: k for k, s in enumerate(combinations(range(orbitals), max(electrons - 1, 0)))}
    removed = np.zeros((orbitals, len(fewer), len(strings)))
    for column, string in enumerate(strings):
        for place, orbital in enumerate(string):
            removed[orbital, fewer[string[:place] + string[place + 1 :]], column] = (-1) ** place
    return removed.swapaxes(1, 2)[:, None] @ removed
