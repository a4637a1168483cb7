"""How electron and hole are bound in each excited state."""

import numpy as np

from ..core.arrays import Array
from ..excited.singles import Singles
from ..excited.space import ExcitedStates


def coulomb_exchange(singles: Singles, states: ExcitedStates) -> Array:
    """The mean of J - 2K over each state's configurations, or of J for triplets."""
    weights = states.amplitudes.reshape(len(states.energies), -1) ** 2
    terms = singles.attractions.flatten()
    if singles.coulomb:
        places = np.flatnonzero(weights.max(axis=0) > 1e-12)
        terms[places] -= singles.coulomb * singles.exchanges(places)
    return weights @ terms / weights.sum(axis=1)


def distances(singles: Singles, states: ExcitedStates) -> Array:
    """The distance between the centres of the hole and the electron, with the atoms as points."""
    basis, positions = singles.hamiltonian.basis, singles.hamiltonian.molecule.positions
    return np.linalg.norm(
        states.difference_densities[:, basis.diagonal] @ positions[basis.atom], axis=1
    )


def separations(singles: Singles, states: ExcitedStates) -> Array:
    """The root mean square distance between the hole's atom and the electron's.

    Each pair of atoms weighs as much as its block of the squared transition density.
    """
    per_atom, squares = (
        singles.hamiltonian.basis.per_atom,
        singles.hamiltonian.molecule.distances**2,
    )
    shares = (per_atom(per_atom(singles.matrices(x) ** 2).T) for x in states.amplitudes)
    means = np.array([np.average(squares, weights=share) for share in shares])
    return np.sqrt(means)
