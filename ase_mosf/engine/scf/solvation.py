"""The SCF in a solvent, with a guard against a reaction field that runs away."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from ..core.errors import ConvergenceError
from ..environment.base import Solvent
from .control import Control
from .ground_state import GroundState, solve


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

    if solvent is None or holds(ground, solvent):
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
