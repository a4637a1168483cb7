"""Keeping the reaction field from running away.

A dipole mu0 with polarizability alpha grows to mu0 / (1 - g alpha) in its own reaction field.
In a small cavity g alpha nears one for a dye, and the SCF ends with electrons torn from one end
of the molecule to the other: p-nitroaniline in water gets 54 D.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..core.errors import ConvergenceError
from ..environment.onsager import Onsager
from .ground_state import GroundState
from .mean_field import MeanField

#: A smaller potential drop across the molecule (2.7 eV) cannot move an electron.
HARMLESS_DROP = 0.1


def solvent_of(field: MeanField) -> Onsager | None:
    return next((part for part in field.environments if isinstance(part, Onsager)), None)


def with_solvent(field: MeanField, solvent: Onsager | None) -> MeanField:
    """The same surroundings with another solvent, or none."""
    others = tuple(part for part in field.environments if not isinstance(part, Onsager))
    return replace(field, environments=others if solvent is None else (solvent, *others))


def has_run_away(ground: GroundState, gas: Callable[[], GroundState]) -> bool:
    """Whether the solvent induces more than the molecule's own dipole, and more than 5 D."""
    if (solvent := solvent_of(ground.field)) is None:
        return False
    reaction_field = solvent.share * solvent.reaction(optical=False) * ground.dipole
    if np.ptp(ground.hamiltonian.molecule.positions @ reaction_field) < HARMLESS_DROP:
        return False
    own = gas().dipole
    return bool(np.linalg.norm(ground.dipole - own) > max(float(np.linalg.norm(own)), 2.0))


def widen(
    field: MeanField,
    gas: GroundState,
    step: float,
    solve: Callable[[MeanField, GroundState], GroundState],
) -> GroundState:
    """From the gas phase, solve in cavities wider by 0, 1, 2, ... steps until one holds."""
    solvent = solvent_of(field)
    assert solvent is not None
    for steps in range(60):
        wider = replace(solvent, radius=solvent.radius + steps * step)
        with suppress(ConvergenceError):
            if not has_run_away(ground := solve(with_solvent(field, wider), gas), lambda: gas):
                return ground
    raise ConvergenceError("The SCF in the solvent did not converge for any cavity radius.")
