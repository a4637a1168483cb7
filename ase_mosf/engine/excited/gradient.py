"""The gradient of a state whose energy is not stationary in the orbitals, by a Z-vector.

Handy and Schaefer, J. Chem. Phys. 81, 5031 (1984). The energy is

    E = E_SCF + tr(T F) + W

where T is the state's unrelaxed difference density, F the SCF's Fock matrix, and W a sum of
repulsion integrals. As the nuclei move, the orbitals follow so that F stays diagonal. The
Lagrangian L = E + sum Z_pq F_pq adds these conditions, with multipliers Z that make it stationary
under every rotation C_q -> C_q + C_p k_pq. That gives the Z-vector equation

    g_pq + (e_p - e_q) Z_pq + (n_q - n_p) G[T + Z]_pq = 0

with orbital energies e, fillings n, and G the change of F with the density. The orbital gradient
g is the antisymmetric part of C^T dW/dC + 2 e_p T_pq. Then dE/dR is the derivative of the integrals
alone, with the relaxed density T + Z in place of T: one equation serves all nuclei.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array, Indices
from ..core.errors import InputError
from ..hamiltonians.base import DensityMatrices
from ..scf.ground_state import GroundState
from ..scf.orbital_response import OrbitalHessian
from ..solvers.linear import NotPositiveDefinite


class EnergyTerms(NamedTuple):
    """What a state adds to the SCF's energy."""

    #: T over the molecular orbitals, (N, N).
    difference: Array
    #: dW/dC, (N, N).
    orbital_derivative: Array
    #: W, as in `DensityMatrices`.
    coulomb: Sequence[tuple[Array, Array]]
    exchange: Sequence[tuple[Array, Array]]
    #: A label for each orbital. Mixing orbitals of one subspace leaves the energy as it is.
    subspaces: Indices
    #: The derivative at fixed orbitals of any part of W that is no repulsion integral.
    further_gradient: Callable[[], Array] | None = None


def state_gradient(ground: GroundState, terms: EnergyTerms, relaxed: Array) -> Array:
    """The gradient dE/dR of a state with the `relaxed` density T + Z: (atoms, 3), in O(N^3)."""
    scf, added = ground.density_matrices, _difference_matrices(ground, terms, relaxed)
    matrices = DensityMatrices(
        total=scf.total + added.total,
        coulomb=[*scf.coulomb, *added.coulomb],
        exchange=[*scf.exchange, *added.exchange],
    )
    relaxed_pairs = ground.hamiltonian.basis.pairs_of(relaxed)
    gradient = ground.field.gradient(matrices, ground.pairs, relaxed_pairs)
    return gradient + terms.further_gradient() if terms.further_gradient else gradient


def excitation_gradient(ground: GroundState, terms: EnergyTerms, tolerance: float) -> Array:
    """d(E - E_SCF)/dR, (atoms, 3). No term of the SCF's own gradient is computed."""
    (relaxed,) = relaxed_differences(ground, [terms], tolerance)
    gradient = ground.hamiltonian.gradient(_difference_matrices(ground, terms, relaxed))
    relaxed_pairs = ground.hamiltonian.basis.pairs_of(relaxed)
    for environment in ground.field.environments:
        gradient += environment.difference_gradient(ground.pairs, relaxed_pairs)
    return gradient + terms.further_gradient() if terms.further_gradient else gradient


def _difference_matrices(
    ground: GroundState, terms: EnergyTerms, relaxed: Array
) -> DensityMatrices:
    """The density matrices of tr((T + Z) F) + W, for the `relaxed` difference density T + Z."""
    return DensityMatrices(
        total=relaxed,
        coulomb=[(ground.hamiltonian.basis.pairs_of(relaxed), ground.pairs), *terms.coulomb],
        exchange=[(relaxed, ground.densities[0]), *terms.exchange],
        with_cores=False,
    )


def relaxed_differences(
    ground: GroundState, states: Sequence[EnergyTerms], tolerance: float = 1e-8
) -> Array:
    """T + Z of some states over the atomic orbitals, (states, N, N)."""
    orbitals = ground.orbitals
    gradients = np.array([_orbital_gradient(ground, terms) for terms in states])
    known = [
        terms.difference + _uncoupled_multipliers(ground, gradient, terms.subspaces)
        for terms, gradient in zip(states, gradients, strict=True)
    ]
    densities = orbitals @ np.array(known) @ orbitals.T

    # Between orbitals of unequal filling the equation is H z = g_ia / (n_i - n_a) - G[known]_ia.
    hessian = OrbitalHessian(ground.field, ground.channels)
    if not hessian.diagonal.size:
        return densities
    rhs = hessian.elements(gradients[:, None]) / hessian.filling_steps
    rhs -= hessian.potential(densities[:, None])
    try:
        return densities + hessian.densities(hessian.solve(rhs, tolerance))[:, 0]
    except NotPositiveDefinite:
        raise InputError("The SCF is unstable, so a state built on it has no forces.") from None


def _orbital_gradient(ground: GroundState, terms: EnergyTerms) -> Array:
    """The orbital gradient g, (N, N)."""
    derivative = ground.orbitals.T @ terms.orbital_derivative
    derivative += 2 * ground.orbital_energies[:, None] * terms.difference
    return (derivative - derivative.T) / 2


def _uncoupled_multipliers(ground: GroundState, gradient: Array, subspaces: Indices) -> Array:
    """Z_pq = -g_pq / (e_p - e_q) between equally filled orbitals, whose mixing leaves F alone."""
    levels, filling = ground.orbital_energies, ground.filling
    gaps = levels[:, None] - levels
    needed = (filling[:, None] == filling) & (subspaces[:, None] != subspaces)
    needed &= np.abs(gradient) > 1e-9
    if (np.abs(gradient[needed]) > 1e3 * np.abs(gaps[needed])).any():
        raise InputError(
            "The active space cuts through degenerate orbitals, so the state has no forces. Make "
            "it a little larger or smaller."
        )
    return -np.divide(gradient, gaps, out=np.zeros_like(gaps), where=needed)
