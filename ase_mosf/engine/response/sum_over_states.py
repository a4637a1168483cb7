"""Complete sums over CIS states, without finding the states.

The formulas are Orr and Ward's, Mol. Phys. 20, 513 (1971). A sum over |e><e| / (E_e - w) is the
resolvent R(w) = (A - w)^-1, so each one is a set of linear equations. Let m hold <0|mu|i->a>, and
let M be the dipole operator within the singles, less the ground state's dipole. Wave p, of
frequency w_p, then has

    a first-order ket   |p> = R(w_p) m_p
    a first-order bra   <p| = m_p^T R(-w_p)

and the tensors are sums over all orders (a, b, ...) of the waves, the outgoing one included:

    alpha = sum m_a^T |b>
    beta  = sum <a| M_b |c>
    gamma = sum <a| M_b R(w_c + w_d) M_c |d>  -  the secular terms
"""

from functools import cache, partial
from itertools import combinations, permutations

import numpy as np

from ..core.arrays import Array, total
from ..excited.singles import Singles
from ..solvers.linear import conjugate_gradients
from .base import Response
from .processes import Waves, arranged, solve_for_pair

#: Alpha, beta and gamma share first-order vectors, but a long scan must not pile them up.
KEPT_SOLUTIONS = 8


class SumOverStates(Response):
    """Each vector has a leading axis of three Cartesian components for each of its waves."""

    def __init__(self, singles: Singles, operator: Array) -> None:
        super().__init__(singles, operator)
        self._solutions: dict[complex, Array] = {}

    def tensor(self, waves: Waves) -> Array:
        tensor = {1: self._alpha, 2: self._beta, 3: self._gamma}[waves.order](waves)
        self._solutions = dict(list(self._solutions.items())[-KEPT_SOLUTIONS:])
        return tensor

    def _alpha(self, waves: Waves) -> Array:
        return self.operator.from_ground @ (self._ket(waves, 1) + self._bra(waves, 1)).T

    def _beta(self, waves: Waves) -> Array:
        m_times_ket = [self.operator.apply(self._ket(waves, c)) for c in range(3)]
        return total(
            arranged(np.tensordot(self._bra(waves, a), m_times_ket[c], (1, 2)), a, b, c)
            for a, b, c in permutations(range(3))
        )

    def _gamma(self, waves: Waves) -> Array:
        """The 24 orders fall into six sets, one for each pair (c, d) on the right.

        Each is (<a| M_b + <b| M_a) R(w_c + w_d) (M_c |d> + M_d |c>).
        """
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
        """The paths through the ground state, in the form that has no poles at zero frequency.

        With wave 0 going out, it is the sum over the orders (p, q, r) of the others of

            <0|r> (m_q.|p>)  +  m_0.(|r> + <r|) <q|p>  +  <r|0> (<q|.m_p)
        """
        m = self.operator.from_ground
        bra = [self._bra(waves, wave) for wave in range(4)]
        ket = [self._ket(waves, wave) for wave in range(4)]
        outer, terms = np.multiply.outer, []
        for p, q, r in permutations((1, 2, 3)):
            # The axes of each product belong to the waves 0, r, q and p.
            first = outer(bra[0] @ ket[r].T, m @ ket[p].T)
            second = outer(m @ (ket[r] + bra[r]).T, bra[q] @ ket[p].T)
            third = outer(ket[0] @ bra[r].T, bra[q] @ m.T)
            terms.append(arranged(first + second + third, 0, r, q, p))
        return total(terms)

    def _ket(self, waves: Waves, wave: int) -> Array:
        return self._first_order(waves.frequency([wave]))

    def _bra(self, waves: Waves, wave: int) -> Array:
        return self._first_order(-waves.frequency([wave]))

    def _first_order(self, frequency: complex) -> Array:
        """R(w) m, (3, size)."""
        if frequency.imag < 0:
            return self._first_order(frequency.conjugate()).conj()
        if frequency not in self._solutions:
            self._solutions[frequency] = self._resolve(frequency, self.operator.from_ground)
        return self._solutions[frequency]

    def _source(self, w_c: complex, w_d: complex) -> Array:
        """M_c R(w_d) m_d + M_d R(w_c) m_c, (3, 3, size)."""
        one = self.operator.apply(self._first_order(w_d))
        other = one if w_c == w_d else self.operator.apply(self._first_order(w_c))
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
