"""Alpha, beta and gamma of time-dependent Hartree-Fock, by perturbing the density matrix.

Let D^S be the derivative of one spin's density with respect to the fields of a set S of waves,
and F^S that of the Fock matrix, both over the active orbitals, where D^0 = diag(1, 0). The sums
below run over the ways to split S into two sets T and U that are not empty.

    D D = D gives the diagonal blocks:   D^S_oo = -sum (D^T D^U)_oo,  D^S_vv = sum (D^T D^U)_vv
    The equation of motion the others:   w_S D^S = [F^0, D^S] + [F^S, D^0] + sum [F^T, D^U]

The tensor is 2 tr(mu D^S) for all incoming waves. That last D^S is never solved for: the
first-order response to the outgoing wave is the adjoint solution (the 2n + 1 rule).
"""

from functools import cache, partial
from typing import ClassVar, NamedTuple

import numpy as np

from ..core.arrays import Array, total
from ..core.errors import InputError
from ..excited.active_space import ActiveSpace
from ..excited.rpa import Rpa
from ..excited.singles import Singles
from ..solvers.linear import conjugate_gradients
from .base import Response
from .processes import Waves, arranged, solve_for_pair


class Change(NamedTuple):
    """D^S and F^S, each (3, ..., n, n) with one Cartesian axis for each wave in S."""

    density: Array
    fock: Array


class Tdhf(Response):
    """The orbitals, and any solvent, follow the fields self-consistently."""

    needs_stability: ClassVar = True

    def __init__(self, singles: Singles, operator: Array) -> None:
        super().__init__(singles, operator)
        self._space, self._o = Rpa(singles), singles.shape[0]
        self._electrons = singles.ground.field.weight  # in each orbital
        self._dipoles = self.operator.matrix
        self._solutions: dict[complex, Change] = {}

    @classmethod
    def check_chosen_configurations(cls, waves: Waves) -> None:
        if waves.order == 3:
            raise InputError(
                "The RPA's gamma is defined only if all excitations between the active orbitals "
                'count. Give active_space as two numbers of orbitals, or use theory="cis".'
            )

    @classmethod
    def workspace(cls, active: ActiveSpace, waves: Waves) -> int:
        matrices_by_order = {1: 30, 2: 100, 3: 250}
        matrices = matrices_by_order[waves.order] * sum(active.shape) ** 2
        return 2 * super().workspace(active, waves) + matrices

    def tensor(self, waves: Waves) -> Array:
        self._solutions = dict(list(self._solutions.items())[-2:])
        if waves.order == 1:
            return self._electrons * _trace(
                self._dipoles, self._first_order(waves.frequency([1])).density
            )
        second_order = cache(self._second_order)

        def change(group: tuple[int, ...]) -> Change:
            if len(group) == 1:
                return self._first_order(waves.frequency(group))
            return second_order(
                *(waves.frequency([wave]) for wave in group), waves.frequency(group)
            )

        splits = [(1, (2,))] if waves.order == 2 else [(1, (2, 3)), (2, (1, 3)), (3, (1, 2))]
        return -self._electrons * total(
            arranged(self._terms(change((0,)), change((wave,)), change(rest)), 0, wave, *rest)
            for wave, rest in splits
        )

    def _terms(self, out: Change, one: Change, rest: Change) -> Array:
        """tr(weight D^T D^U) + tr(rotation [F^T, D^U]) for both orders of one split.

        The weight is (-F_oo, F_vv) of the outgoing wave, and the rotation its D_ov - D_vo. The
        traces are cycled so that no matrix product involves the larger set.
        """
        o = self._o
        weight, rotation = out.fock.copy(), out.density.copy()
        weight[:, :o, o:] = weight[:, o:, :o] = 0
        weight[:, :o, :o] *= -1
        rotation[:, o:, :o] *= -1
        weight, rotation = weight[:, None], rotation[:, None]
        with_density = weight @ one.density + one.density @ weight + _commutator(rotation, one.fock)
        with_fock = _commutator(one.density, rotation)
        return _trace(with_density, rest.density) + _trace(with_fock, rest.fock)

    def _first_order(self, frequency: complex) -> Change:
        if frequency.imag < 0 or (not frequency.imag and frequency.real < 0):
            return Change(*(part.swapaxes(1, 2) for part in self._first_order(-frequency)))
        if frequency not in self._solutions:
            zero = np.zeros_like(self._dipoles)
            self._solutions[frequency] = Change(*self._solve(frequency, zero, -self._dipoles, zero))
        return self._solutions[frequency]

    def _second_order(self, w_a: complex, w_b: complex, w_ab: complex) -> Change:
        a = Change(*(part[:, None] for part in self._first_order(w_a)))
        b, o = self._first_order(w_b), self._o
        known = a.density @ b.density + b.density @ a.density  # only diagonal blocks
        known[..., :o, :o] *= -1
        source = _commutator(a.fock, b.density) + _commutator(b.fock, a.density)

        def solve(stack: Array) -> Array:
            known, source = stack.swapaxes(0, 1)
            fock = self._potential(known, w_ab)
            return np.stack(self._solve(w_ab, known, fock, source), axis=1)

        solution = solve_for_pair(solve, np.stack([known, source], axis=2), w_a == w_b)
        return Change(solution[:, :, 0], solution[:, :, 1])

    def _solve(self, w: complex, known: Array, fock: Array, source: Array) -> tuple[Array, Array]:
        """Complete a stack of D^S and F^S from their known parts and the sum of commutators."""
        singles, o = self.singles, self._o
        up = -(fock + source)[:, o:, :o].swapaxes(1, 2)
        down = -(fock - source)[:, :o, o:]
        rhs = singles.active.flat(np.stack([up, down], axis=1)).reshape(len(up), -1)
        shifts = np.repeat([-w, w], singles.size)

        def apply(rows: Array) -> Array:
            products = self._space.apply(rows.reshape(len(rows), 2, -1), optical=bool(w.real))
            return products.reshape(rows.shape) + shifts * rows

        vectors = conjugate_gradients(apply, np.tile(singles.diagonal, 2) + shifts, rhs)
        vectors = singles.active.grid(vectors.reshape(len(up), 2, -1))
        rotation = np.zeros(known.shape, vectors.dtype)
        rotation[:, o:, :o], rotation[:, :o, o:] = vectors[:, 0].swapaxes(1, 2), vectors[:, 1]
        return known + rotation, fock + self._potential(rotation, w)

    def _potential(self, densities: Array, frequency: complex) -> Array:
        respond = partial(self.singles.response_in_orbitals, optical=bool(frequency.real))
        return self.singles.batched(respond, densities)


def _commutator(a: Array, b: Array) -> Array:
    return a @ b - b @ a


def _trace(a: Array, b: Array) -> Array:
    """tr(a b), with the leading axes of a and then those of b."""
    return np.tensordot(a, b, ([-2, -1], [-1, -2]))
