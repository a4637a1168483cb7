"""The operator r x grad, and rotatory strengths that do not depend on the origin.

An excitation drives a current along each bond (Linderberg, Chem. Phys. Lett. 1, 39 (1967)),

    j_AB = sum_{mu on A, nu on B} (g_mu,nu - g_nu,mu) H_mu,nu

for its transition density matrix g. In an exact theory these currents carry just the transition
charges, sum_B j_AB = w n_A. Here the least further current is added that makes it so, with H_AB^2
as each bond's conductance. Then <0|grad|k> = w <0|r|k>, and no choice of origin or gauge is left:

    <0| r x grad |k> = -sum_{A<B} j_AB R_A x R_B + w sum_A R_A x d_A + the one-centre terms
    R = Im <0|mu|k>.<k|m|0> = <0|r|k>.<0| r x grad |k> / 2

where d_A is an atom's own part of <0|r|k>.
"""

import numpy as np

from ..core.arrays import Array, cross
from ..core.basis import Basis
from ..excited.space import ExcitedStates, level_averages
from ..hamiltonians.base import Hamiltonian
from ..integrals.harmonics import generators

#: Over the squared distance, it is added to each conductance, so that separate molecules are
#: joined.
LEAK = 1e-8


def one_centre_curl(basis: Basis) -> Array:
    """<mu| r x grad |nu> = i <mu| l |nu> about each pair's own nucleus, (3, pairs)."""
    return -generators()[:, basis.place[basis.rows], basis.place[basis.columns]]


def rotatory_strengths(
    hamiltonian: Hamiltonian, holes: Array, particles: Array, states: ExcitedStates, felt: Array
) -> Array:
    """The rotatory strengths, averaged over each level, with g = holes (x - y) particles^T.

    So `holes` carry the factor of the spin. `felt` marks the pairs that carry a dipole.
    """
    basis, positions = hamiltonian.basis, hamiltonian.molecule.positions - hamiltonian.origin
    conductances = basis.between_atoms(hamiltonian.core**2) + LEAK / (
        1 + hamiltonian.molecule.distances**2
    )
    laplacian = np.diag(conductances.sum(axis=1)) - conductances
    # The constant removes the null space.
    resistances = np.linalg.inv(laplacian + 1 / len(positions))
    curl, strengths = one_centre_curl(basis), []
    for vector, density, w in zip(
        states.vectors, states.transition_densities * felt, states.frozen_energies, strict=True
    ):
        x_minus_y = vector[0] - vector[1:].sum(axis=0)
        g = holes @ x_minus_y @ particles.T
        currents = basis.between_atoms((g - g.T) * hamiltonian.core)
        populations, own = (
            basis.per_atom(density[basis.diagonal]),
            -hamiltonian.atomic_dipoles(density),
        )
        potentials = resistances @ (w * populations - currents.sum(axis=1))
        currents += conductances * (potentials[:, None] - potentials)
        around = cross(positions, w * own - currents @ positions / 2).sum(axis=0)
        strengths.append(
            (populations @ positions + own.sum(axis=0)) @ (around + curl @ basis.pairs_of(g)) / 2
        )
    return level_averages(states.energies, np.array(strengths)[:, None])[:, 0]
