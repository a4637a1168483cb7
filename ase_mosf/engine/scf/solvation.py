"""The SCF in a solvent, with a guard against a reaction field that runs away."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..core.errors import ConvergenceError
from ..environment.base import Solvent
from ..solvers.linear import NotPositiveDefinite
from .control import Control
from .ground_state import GroundState, solve
from .orbital_response import OrbitalHessian

#: A solvent that multiplies a polarizability by more than this draws a warning.
LARGEST_AMPLIFICATION = 1.75


def guarded(
    ground: GroundState,
    unsolvated: Callable[[], GroundState],
    control: Control,
    warn: Callable[[str], None],
) -> GroundState:
    """`ground` if it is physical; else the ground state in the first cavity that holds."""
    solvent, bohr = ground.field.solvent, ground.hamiltonian.units.bohr

    def holds(state: GroundState, cavity: Solvent) -> bool:
        return not cavity.has_run_away(state.pairs, lambda: unsolvated().pairs)

    if solvent is None:
        return ground
    if holds(ground, solvent):
        if (factor := amplification(ground)) > LARGEST_AMPLIFICATION:
            amount = f"{factor:.1f}" if factor < 10 else "more than 10"
            warn(
                f"In a cavity of {solvent.radius * bohr:.2f} Angstrom the reaction field is close "
                f"to running away: it multiplies the polarizability by {amount}. Shifts and "
                'tensors are overstated; take a larger cavity, or solvent_model="pcm".'
            )
        return ground
    trouble = f"The reaction field runs away in a cavity of {solvent.radius * bohr:.2f} Angstrom"
    if not (fallbacks := list(solvent.fallbacks())):
        warn(f"{trouble}, so the results are not physical. Take a larger cavity.")
        return ground
    for cavity in fallbacks:
        with suppress(ConvergenceError):
            trial = solve(replace(ground.field, solvent=cavity), control, unsolvated().channels)
            if not holds(trial, cavity):
                continue
            if cavity.radius > solvent.radius:
                warn(
                    f"{trouble}, so it was widened to {cavity.radius * bohr:.2f}. To compare "
                    "solvents, give all of them that cavity radius."
                )
            return trial
    raise ConvergenceError("The SCF in the solvent did not converge for any cavity radius.")


def amplification(ground: GroundState) -> float:
    """1 / (1 - g alpha) along the most polarizable axis, for a solvent that can run away.

    That is 1 + g alpha', where alpha' is the polarizability with the solvent's response. If the
    uncoupled estimate of g alpha is small, it stands in for the coupled one.
    """
    solvent, basis = ground.field.solvent, ground.hamiltonian.basis
    if solvent is None or (modes := solvent.runaway_modes()) is None:
        return 1.0
    hessian, weight = OrbitalHessian(ground.field, ground.channels), 2 * ground.field.weight
    if not hessian.diagonal.size:
        return 1.0
    in_orbitals = [c.vectors.T @ basis.multiply(modes, c.vectors) for c in ground.channels]
    rhs = hessian.elements(np.stack(in_orbitals, axis=1))
    uncoupled = weight * np.linalg.eigvalsh(rhs / hessian.diagonal @ rhs.T)[-1]
    if uncoupled < 0.05:
        return 1 + uncoupled
    try:
        response = weight * hessian.solve(rhs, tolerance=1e-2) @ rhs.T
    except NotPositiveDefinite:
        return np.inf
    return 1 + float(np.linalg.eigvalsh(response)[-1])
