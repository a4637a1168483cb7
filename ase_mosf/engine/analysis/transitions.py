"""Dipole transitions among CIS states: from one excited state to another, and by two photons.

M is the dipole operator within the singles, less the ground state's dipole, and m holds <0|mu|ia>.
"""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..excited.gradient import EnergyTerms
from ..excited.resolvent import resolve
from ..excited.singles import Singles
from ..excited.space import ExcitationSpace, ExcitedStates


def moments_from(singles: Singles, states: ExcitedStates, dipoles: Array, start: int) -> Array:
    """<k| M |start> for every state k, (states, 3)."""
    x = singles.active.flat(states.amplitudes)
    return x @ singles.represent(dipoles).apply(x[[start]])[:, 0].T


def moments_between(singles: Singles, states: ExcitedStates, dipoles: Array) -> Array:
    """<k| M |l> for all states k and l, (3, states, states)."""
    x = singles.active.flat(states.amplitudes)
    return singles.represent(dipoles).apply(x) @ x.T


class MomentResponse(NamedTuple):
    """How the length m.x of a transition dipole follows a change dA of the CIS matrix.

    The state changes by -(A - w)^-1 dA x, and so the length by -y.dA x, with y = (A - w)^-1 m.
    That is a quarter of the change in the energy of x - y, less that in the energy of x + y.
    """

    #: The unit vector along the transition dipole.
    direction: Array
    #: The energies of x - y and of x + y.
    minus: EnergyTerms
    plus: EnergyTerms
    #: The derivative of the length by the rotations of occupied into virtual orbitals.
    orbital_gradient: Array


def moment_response(
    space: ExcitationSpace, states: ExcitedStates, dipoles: Array, index: int
) -> MomentResponse:
    """The response of a singlet that is not degenerate, in a small and complete space."""
    singles = space.singles
    operator, x = singles.represent(dipoles), singles.active.flat(states.amplitudes[index])
    direction = operator.from_ground @ x
    direction /= np.linalg.norm(direction)
    m = direction @ operator.from_ground
    shifted = singles.matrix - states.energies[index] * np.eye(len(x)) + np.outer(x, x)
    y = np.linalg.solve(shifted, m - (m @ x) * x)
    minus, plus = (space.energy_terms(singles.active.grid(v)[None]) for v in (x - y, x + y))
    orbital_gradient = np.sqrt(2) * direction @ operator.apply(x[None])[:, 0]
    return MomentResponse(direction, minus, plus, orbital_gradient)


def two_photon_tensors(singles: Singles, states: ExcitedStates, dipoles: Array) -> Array:
    """The tensors for two photons of half each state's energy, (states, 3, 3), over all states:

    S_ab = sum_k (m_a,k M_b,kf + m_b,k M_a,kf) / (E_k - E_f / 2)
    """
    operator, count = singles.represent(dipoles), len(states.energies)
    sources = np.tile(operator.from_ground, (count, 1))
    first = resolve(singles, states, np.repeat(states.energies / 2, 3), sources)
    second = operator.apply(singles.active.flat(states.amplitudes))
    half = np.einsum("fan,bfn->fab", first.reshape(count, 3, -1), second)
    return half + half.swapaxes(1, 2)


def two_photon_strengths(tensors: Array) -> Array:
    """The mean over all orientations in parallel light, (2 S_aa S_bb + 4 S_ab S_ab) / 30."""
    return (2 * np.einsum("faa->f", tensors) ** 2 + 4 * (tensors**2).sum(axis=(1, 2))) / 30
