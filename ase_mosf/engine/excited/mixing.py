"""Close states in a solvent, which are shifted together and not one by one.

A state's shift is quadratic in its densities. Two close roots mix freely, so a shift for each alone
would follow that mixing, and with it the least change of the geometry. The solvent's electrons
follow any combination of close states instead. That is the operator

    H_kl = w_k delta_kl + s_kl t_k.R t_l + sum_m s_km s_lm d_km.R d_ml / 2

for the roots w, their transition densities t from the ground state, the densities d_km between
them (less the ground state's, if k = m), and the solvent's optical response R. With s = 1 it is the
same for every mixing of the roots. The switch s falls to 0 as two roots move apart, so an isolated
state keeps the shift of corrected linear response.
"""

import numpy as np

from ..core.arrays import Array, fixing_signs
from ..environment.base import Solvent
from .space import ExcitationSpace, ExcitedStates, level_averages

#: The switch is 1 for roots within the first gap, and 0 beyond the second: 0.03 and 0.19 eV.
CLOSE, APART = 0.001, 0.007
#: Higher states are left as they are. Their number, and that of their pairs, grows too fast.
MOST_MIXED = 80


def mixed_by(
    solvent: Solvent, space: ExcitationSpace, states: ExcitedStates, felt: Array
) -> ExcitedStates:
    """Return the eigenstates of H. `felt` marks the pairs through which the solvent feels them."""
    frozen = states.frozen_energies[:MOST_MIXED]
    switch = _switch(np.abs(frozen[:, None] - frozen))
    close = np.flatnonzero(np.count_nonzero(switch, axis=1) > 1)
    if not len(close):
        return states
    vectors = space.singles.active.flat(states.vectors[close])
    switch, transitions = switch[np.ix_(close, close)], states.transition_densities[close] * felt
    matrix = np.diag(frozen[close]) + switch * np.inner(
        transitions, solvent.respond(transitions, True)
    )

    own = space.difference_densities(vectors)
    first, second = np.nonzero(np.triu(switch, 1))
    sums = space.difference_densities(vectors[first] + vectors[second])
    densities = np.vstack([own, (sums - own[first] - own[second]) / 2]) * felt
    potentials = np.asarray(solvent.respond(densities, optical=True))
    row_of = np.diag(np.arange(len(close)))
    row_of[first, second] = row_of[second, first] = len(close) + np.arange(len(first))
    for weights, rows in zip(switch, row_of, strict=True):
        near = np.flatnonzero(weights)
        couplings = densities[rows[near]] @ potentials[rows[near]].T
        matrix[np.ix_(near, near)] += np.outer(weights[near], weights[near]) * couplings / 2

    energies, rotation = np.linalg.eigh(matrix)
    rotation *= fixing_signs(rotation.T @ vectors[:, 0]).T
    vectors = np.tensordot(rotation.T, vectors, 1)
    mixed = {
        "energies": energies,
        "vectors": space.singles.active.grid(vectors),
        "transition_densities": rotation.T @ states.transition_densities[close],
        "difference_densities": level_averages(energies, space.difference_densities(vectors)),
        "frozen_energies": frozen[close] @ rotation**2,
    }
    arrays = {name: values.copy() for name, values in vars(states).items()}
    for name, values in mixed.items():
        arrays[name][close] = values
    order = np.argsort(arrays["energies"], kind="stable")
    return ExcitedStates(**{name: values[order] for name, values in arrays.items()})


def _switch(gaps: Array) -> Array:
    t = np.clip((APART - gaps) / (APART - CLOSE), 0, 1)
    return t * t * (3 - 2 * t)
