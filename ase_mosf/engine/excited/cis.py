"""One root of CIS as the molecule's state."""

from functools import partial

import numpy as np

from ..core.arrays import Array
from .gradient import State, Terms
from .singles import Singles
from .states import ExcitedStates


def cis_state(singles: Singles, states: ExcitedStates, index: int) -> State:
    """`states` must go beyond `index`, if there are more. A triplet has both spins up."""
    ground, basis, x = singles.ground, singles.hamiltonian.basis, states.amplitudes[index]
    unpaired = ((singles.holes @ x) ** 2).sum(axis=1) + ((singles.particles @ x.T) ** 2).sum(axis=1)
    return State(
        ground,
        ground.energy + states.energies[index],
        ground.pairs + states.density_changes[index],
        basis.per_atom(unpaired) / (x**2).sum() * singles.triplet,
        2.0 * singles.triplet,
        np.abs(np.delete(states.energies, index) - states.energies[index]).min(initial=np.inf),
        partial(_terms, singles, x),
    )


def _terms(singles: Singles, x: Array) -> Terms:
    """W = X.(2J - K)[X] for the transition density X; a triplet has no J."""
    basis, space, weight = singles.hamiltonian.basis, singles.space, 2.0 * (not singles.triplet)
    transition = singles.transition_densities(x)
    (potential,) = singles.hamiltonian.two_electron(transition[None], weight)
    change, pull = np.zeros((2, basis.size, basis.size))
    change[np.ix_(space.occupied, space.occupied)] = -x @ x.T
    change[np.ix_(space.virtual, space.virtual)] = x.T @ x
    pull[:, space.occupied] = 2 * potential @ singles.particles @ x.T
    pull[:, space.virtual] = 2 * potential.T @ singles.holes @ x
    groups, active = np.zeros(basis.size, int), np.r_[space.occupied, space.virtual]
    groups[active] = 1 if space.chosen is None else 1 + active
    pairs = basis.pairs_of(transition)
    return Terms(change, pull, [(weight * pairs, pairs)], [(transition, transition)], groups)
