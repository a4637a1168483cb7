"""Dipole transitions among CIS states: from one excited state to another, and by two photons.

M is the dipole operator within the singles, less the ground state's dipole, and m holds <0|mu|ia>.
"""

import numpy as np

from ..core.arrays import Array
from ..excited.resolvent import resolve
from ..excited.singles import Singles
from ..excited.space import ExcitedStates


def moments_from(singles: Singles, states: ExcitedStates, dipoles: Array, start: int) -> Array:
    """<k| M |start> for every state k, (states, 3)."""
    x = singles.active.flat(states.amplitudes)
    return x @ singles.represent(dipoles).apply(x[[start]])[:, 0].T


def two_photon_tensors(singles: Singles, states: ExcitedStates, dipoles: Array) -> Array:
    """For two photons of half each state's energy, (states, 3, 3). The sum is over all states:

    S_ab = sum_k (m_a,k M_b,kf + m_b,k M_a,kf) / (E_k - E_f / 2)
    """
    operator, count = singles.represent(dipoles), len(states.energies)
    sources = np.tile(operator.from_ground, (count, 1))
    first = resolve(singles, states, np.repeat(states.energies / 2, 3), sources)
    second = operator.apply(singles.active.flat(states.amplitudes))
    half = np.einsum("fan,bfn->fab", first.reshape(count, 3, -1), second)
    return half + half.swapaxes(1, 2)


def two_photon_strengths(tensors: Array) -> Array:
    """(2 S_aa S_bb + 4 S_ab S_ab) / 30: the mean over all orientations, in parallel light."""
    return (2 * np.einsum("faa->f", tensors) ** 2 + 4 * (tensors**2).sum(axis=(1, 2))) / 30
