"""Time-dependent Hartree-Fock, or the random-phase approximation, in a space of singles.

Excitations x and de-excitations y obey [[A, B], [B, A]] (x, y) = w (x, -y), with
B_ia,jb = 2 (ia|jb) - (ib|ja). A solvent responds too, so A here is not quite that of CIS.
"""

from functools import partial

import numpy as np

from ..core.arrays import Array
from ..solvers.davidson import GUARD_ROOTS, complete_levels, unit_guesses
from ..solvers.paired import dense_pairs, lowest_pairs
from .singles import Singles


def potential(singles: Singles, densities: Array, optical: bool) -> Array:
    """The change of the Fock matrix. A triplet moves no charge, so only exchange is left."""
    if singles.triplet:
        return singles.hamiltonian.two_electron(densities, coulomb=0.0)
    return singles.ground.field.response(densities, optical)


def sum_and_difference(singles: Singles, vectors: Array) -> Array:
    """(A + B) x and (A - B) x from one Fock build each, (k, 2, size)."""

    def product(vectors: Array) -> Array:
        x = singles.space.grid(vectors)
        fock = potential(singles, singles.transition_densities(x), optical=True)
        a = singles.holes.T @ fock @ singles.particles + singles.gaps * x
        b = singles.holes.T @ fock.swapaxes(1, 2) @ singles.particles
        return singles.space.flat(np.stack([a + b, a - b], axis=1))

    return singles.batched(product, vectors)


def apply(singles: Singles, vectors: Array, optical: bool) -> Array:
    """(A x + B y, B x + A y) for rows that hold x and then y."""

    def product(vectors: Array) -> Array:
        pairs = singles.space.grid(vectors.reshape(len(vectors), 2, -1))
        up, down = (singles.transition_densities(pairs[:, part]) for part in (0, 1))
        fock = potential(singles, up + down.swapaxes(1, 2), optical)
        parts = [singles.holes.T @ f @ singles.particles for f in (fock, fock.swapaxes(1, 2))]
        return singles.space.flat(np.stack(parts, axis=1) + singles.gaps * pairs).reshape(
            len(pairs), -1
        )

    return singles.batched(product, vectors)


def lowest_roots(singles: Singles, count: int, dense: bool) -> tuple[Array, Array, Array]:
    """Energies, x and y (rows; x.x - y.y = 1) of the lowest roots and their degenerate partners."""
    if dense:
        plus, minus = sum_and_difference(singles, np.eye(singles.size)).swapaxes(0, 1)
        energies, sums, differences = dense_pairs(plus, minus, count + GUARD_ROOTS)
    else:
        guesses = unit_guesses(singles.diagonal, count)
        energies, sums, differences = lowest_pairs(
            partial(sum_and_difference, singles), singles.diagonal, guesses, count
        )
    found = complete_levels(energies, count)
    return energies[:found], (sums + differences)[:found] / 2, (sums - differences)[:found] / 2
