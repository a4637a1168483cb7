"""A CIS root in a solvent that has relaxed around it, as before it emits.

With R the solvent's response, static or optical, the excitation energy is

    x.A x + S[x],   S = d.R_static d / 2 + t.R_optical t

for the difference density d and the transition density t of the root x of A x = w x. This is
corrected linear response in equilibrium. The amplitudes do not adjust to S: if they did, the state
would polarise itself, and a coumarin's Stokes shift in acetonitrile would be four times too large.
So S is not stationary in x, and the gradient needs multipliers z, with z.x = 0:

    L = x.A x + S + z.A x,   (A - w) z = -dS/dx

A state that has just absorbed has the same L, with R_optical in place of R_static.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..environment.base import Solvent
from ..solvers.linear import NotPositiveDefinite
from .cis import Cis
from .gradient import EnergyTerms
from .resolvent import resolve_beyond
from .root import Root, VerticalEmission, excited_root, separation
from .singles import Singles
from .space import ExcitedStates


def relaxed_root(space: Cis, states: ExcitedStates, index: int, felt: Array) -> Root:
    """One of the states, which must include all lower roots of A, in equilibrium with the solvent.

    `felt` marks the pairs through which the solvent feels an excitation.
    """
    vertical, singles = excited_root(space, states, index), space.singles
    solvent = singles.ground.field.solvent
    assert solvent is not None
    d = singles.difference_densities(singles.active.flat(states.amplitudes[[index]]))
    t, frozen = states.transition_densities[[index]], states.frozen_energies
    static, optical = (
        np.vdot(d * felt, solvent.respond(d * felt, optical)) / 2 for optical in (False, True)
    )
    energy = frozen[index] + static + np.vdot(t * felt, solvent.respond(t * felt, optical=True))
    return replace(
        vertical,
        energy=singles.ground.energy + energy,
        separation=separation(frozen, index),
        # The ground state is then left in the slow part of the excited state's polarisation.
        emission=VerticalEmission(energy + static - optical, t[0]),
        energy_terms=partial(solvated_terms, space, solvent, states, index, felt, optical=False),
    )


def solvated_terms(
    space: Cis, solvent: Solvent, states: ExcitedStates, index: int, felt: Array, optical: bool
) -> EnergyTerms:
    """The terms of L, with the solvent's `optical` or its static response to d."""
    singles, amplitudes = space.singles, states.amplitudes[index]
    active, basis = singles.active, singles.hamiltonian.basis
    x = active.flat(amplitudes[None])
    d, t = singles.difference_densities(x) * felt, singles.transition_densities(x) * felt
    of_d, of_t = solvent.respond(d, optical) * felt, solvent.respond(t, optical=True) * felt

    slope = 2 * (singles.represent(of_d).apply(x)[0] + singles.from_ground(of_t))
    half = active.grid(_multipliers(singles, states, index, slope)) / 2
    # x.A x + z.A x = (x + z/2).A (x + z/2) - (z/2).A (z/2)
    plus, minus = space.energy_terms(amplitudes + half), space.energy_terms(half)

    own_difference = space.energy_terms(amplitudes[None]).difference
    derivative = 2 * basis.matrix_of(of_d)[0] @ singles.ground.orbitals @ own_difference
    potential = 2 * np.sqrt(singles.coulomb) * basis.matrix_of(of_t)[0]
    derivative[:, active.occupied] += potential @ singles.particles @ amplitudes.T
    derivative[:, active.virtual] += potential @ singles.holes @ amplitudes

    def by_the_cavity() -> Array:
        gradient = solvent.response_gradient(d[0], optical)
        return gradient + 2 * solvent.response_gradient(t[0], optical=True)

    return EnergyTerms(
        difference=plus.difference - minus.difference,
        orbital_derivative=plus.orbital_derivative - minus.orbital_derivative + derivative,
        coulomb=[*plus.coulomb, *((-left, right) for left, right in minus.coulomb)],
        exchange=[*plus.exchange, *((-left, right) for left, right in minus.exchange)],
        subspaces=plus.subspaces,
        further_gradient=by_the_cavity,
    )


def _multipliers(singles: Singles, states: ExcitedStates, index: int, slope: Array) -> Array:
    """The multipliers z, (1, size). Beyond the known roots, A - w is positive definite."""
    known, w = singles.active.flat(states.amplitudes), states.frozen_energies[index]
    others, gaps = np.delete(known, index, axis=0), np.delete(states.frozen_energies, index) - w
    try:
        rest = resolve_beyond(singles, states, np.array([w]), slope, tolerance=1e-8)
    except NotPositiveDefinite:
        raise InputError("The root is degenerate with another, so it has no forces.") from None
    return -(slope @ others.T / gaps) @ others - rest
