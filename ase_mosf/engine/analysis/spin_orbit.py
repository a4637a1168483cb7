"""Spin-orbit coupling in the one-centre approximation, H = sum_A zeta_A l_A . s.

With h = zeta l over the orbitals, singlet amplitudes s and triplet amplitudes t, the three
Cartesian sublevels of a triplet have, but for a phase,

    <S_0| H |T> = sum_ia t_ia h_ia / sqrt(2)
    <S| H |T>   = (sum_iab s_ia t_ib h_ab - sum_ija s_ia t_ja h_ji) / 2
"""

import numpy as np

from ..core.arrays import Array
from ..core.elements import SYMBOLS
from ..core.errors import InputError
from ..excited.resolvent import resolve
from ..excited.singles import Singles
from ..excited.space import ExcitedStates
from ..hamiltonians.base import Hamiltonian
from ..parameters import load
from .angular_momentum import one_centre_curl

#: CODATA 2014: the hartree in 1/cm.
WAVENUMBERS = 219474.6313702


def operator(hamiltonian: Hamiltonian) -> Array:
    """The operator i h, which is real: (3, pairs). Only the p shells have a constant."""
    constants, basis = load("spin_orbit")["zeta"], hamiltonian.basis
    symbols = [SYMBOLS[number] for number in hamiltonian.molecule.numbers]
    if lacking := sorted(set(symbols) - set(constants)):
        raise InputError(
            f"There is no spin-orbit constant for {', '.join(lacking)}. It is known for "
            f"{', '.join(constants)}."
        )
    zeta = np.array([constants[symbol] for symbol in symbols]) / WAVENUMBERS
    return one_centre_curl(basis) * (zeta[basis.atom] * (basis.angular == 1))[basis.rows]


class SpinOrbit:
    """The spin-orbit coupling between the singlets and the triplets of one ground state."""

    def __init__(
        self, singlets: tuple[Singles, ExcitedStates], triplets: tuple[Singles, ExcitedStates]
    ) -> None:
        self._singlets, self._triplets = singlets, triplets
        singles = singlets[0]
        self._operator = singles.represent(operator(singles.hamiltonian))
        self._from_ground = singles.active.flat(self._operator.mixed) / np.sqrt(2)
        self._s, self._t = (singles.active.flat(own.amplitudes) for _, own in (singlets, triplets))

    def elements(self) -> Array:
        """The matrix elements, (1 + singlets, triplets, sublevels), with the ground state first."""
        excited = np.einsum("sn,xtn->stx", self._s, self._onto_singlets(self._t))
        return np.concatenate([[self._t @ self._from_ground.T], excited])

    def phosphorescence(self, dipoles: Array) -> Array:
        """<S_0| mu |T_1> of each sublevel to first order in H, (sublevels, 3).

        sum_n <S_0|mu|S_n><S_n|H|T_1> / (E_T1 - E_n)  -  sum_m <S_0|H|T_m><T_m|mu|T_1> / E_m

        Both sums are over all states, and mu is less the ground state's dipole.
        """
        mu, lowest = self._singlets[0].represent(dipoles), self._t[:1]
        # The solvent's shift could put the triplet above a singlet, as no exchange integral does.
        energy = min(self._triplets[1].energies[0], self._singlets[1].energies[0] - 1e-6)
        borrowed = resolve(*self._singlets, np.full(3, energy), mu.from_ground)
        mixed_in = resolve(*self._triplets, np.zeros(3), self._from_ground)
        return -self._onto_singlets(lowest)[:, 0] @ borrowed.T - mixed_in @ mu.apply(lowest)[:, 0].T

    def _onto_singlets(self, triplets: Array) -> Array:
        """`apply` multiplies by the transpose, and this operator is antisymmetric."""
        return -self._operator.apply(triplets) / 2
