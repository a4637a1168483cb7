"""Complete sums over CIS states, without finding the states.

A sum over |e><e| / (E_e - w) is the resolvent R(w) = (A - w)^-1, so each one is a set of linear
equations. Below, m holds <0|mu|i->a>, and mu is the dipole operator within the singles, minus
the ground state's dipole. The formulas are Orr and Ward's, Mol. Phys. 20, 513 (1971).
"""

from functools import cache, partial
from itertools import combinations, permutations

import numpy as np

from ..core.arrays import Array, total
from ..excited.singles import Singles
from ..solvers.linear import conjugate_gradients
from .processes import Waves, arranged, solve_for_pair


class SumOverStates:
    """Response tensors in one space of singlets."""

    def __init__(self, singles: Singles) -> None:
        self.singles = singles
        self._solutions: dict[complex, Array] = {}

    def tensor(self, waves: Waves) -> Array:
        """Alpha, beta or gamma. Axis 0 belongs to the outgoing wave."""
        tensor = (self._alpha, self._beta, self._gamma)[waves.order - 1](waves)
        # Alpha, beta and gamma share first-order vectors, but a long scan must not pile them up.
        self._solutions = dict(list(self._solutions.items())[-8:])
        return tensor

    def _alpha(self, waves: Waves) -> Array:
        """m.R(w) m + m.R(-w) m."""
        m = self.singles.transition_dipoles
        return m @ (self._right(waves, 1) + self._left(waves, 1)).T

    def _beta(self, waves: Waves) -> Array:
        """The sum of m_a.R(-w_a) mu_b R(w_c) m_c over all orders (a, b, c) of the waves."""
        moved = [self.singles.apply_dipole(self._right(waves, c)) for c in range(3)]
        return total(
            arranged(np.tensordot(self._left(waves, a), moved[c], (1, 2)), a, b, c)
            for a, b, c in permutations(range(3))
        )

    def _gamma(self, waves: Waves) -> Array:
        """The sum of m_a.R(-w_a) mu_b R(w_c + w_d) mu_c R(w_d) m_d, less the secular terms."""
        second_order = cache(self._second_order)
        tensor = -self._secular(waves)
        for c, d in combinations(range(4), 2):
            a, b = sorted({0, 1, 2, 3} - {c, d})
            left = self._source(-waves.frequency([a]), -waves.frequency([b]))
            w_c, w_d, w_cd = (waves.frequency(group) for group in ([c], [d], [c, d]))
            if w_c.real > w_d.real:  # one order of the pair, so that equal pairs are solved once
                c, d, w_c, w_d = d, c, w_d, w_c
            right = second_order(w_c, w_d, w_cd)
            tensor = tensor + arranged(np.tensordot(left, right, (2, 2)), a, b, c, d)
        return tensor

    def _secular(self, waves: Waves) -> Array:
        """The paths through the ground state, in the form that has no poles at zero frequency."""
        m = self.singles.transition_dipoles
        left = [self._left(waves, wave) for wave in range(4)]
        right = [self._right(waves, wave) for wave in range(4)]
        outer = np.multiply.outer
        return total(
            arranged(
                outer(left[0] @ right[r].T, m @ right[p].T)
                + outer(m @ right[r].T + m @ left[r].T, left[q] @ right[p].T)
                + outer(right[0] @ left[r].T, left[q] @ m.T),
                0,
                r,
                q,
                p,
            )
            for p, q, r in permutations((1, 2, 3))
        )

    def _right(self, waves: Waves, wave: int) -> Array:
        return self._first_order(waves.frequency([wave]))

    def _left(self, waves: Waves, wave: int) -> Array:
        return self._first_order(-waves.frequency([wave]))

    def _first_order(self, frequency: complex) -> Array:
        """R(w) m, (3, size)."""
        if frequency.imag < 0:
            return self._first_order(frequency.conjugate()).conj()
        if frequency not in self._solutions:
            self._solutions[frequency] = self._resolve(frequency, self.singles.transition_dipoles)
        return self._solutions[frequency]

    def _source(self, w_c: complex, w_d: complex) -> Array:
        """mu_c R(w_d) m_d + mu_d R(w_c) m_c, (3, 3, size)."""
        one = self.singles.apply_dipole(self._first_order(w_d))
        other = one if w_c == w_d else self.singles.apply_dipole(self._first_order(w_c))
        return one + other.transpose(1, 0, 2)

    def _second_order(self, w_c: complex, w_d: complex, w_cd: complex) -> Array:
        """R(w_cd) applied to the source, (3, 3, size)."""
        return solve_for_pair(partial(self._resolve, w_cd), self._source(w_c, w_d), w_c == w_d)

    def _resolve(self, frequency: complex, rhs: Array) -> Array:
        """R(w) applied to each row."""
        singles = self.singles
        if singles.small:
            return np.linalg.solve(singles.matrix - frequency * np.eye(singles.size), rhs.T).T
        return conjugate_gradients(
            lambda x: singles.apply(x) - frequency * x, singles.diagonal - frequency, rhs
        )
