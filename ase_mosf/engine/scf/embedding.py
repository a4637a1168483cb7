"""The molecules of a cell, each in the lattice field of all the others."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..core.arrays import Array
from ..core.errors import ConvergenceError
from ..core.progress import report
from ..environment import ewald
from ..environment.external import SitePotentials
from .control import Control
from .ground_state import GroundState, solve

TOLERANCE = 1e-7
#: Short steps, unlike extrapolation, cannot settle on an unstable solution.
STEP = 0.8


@dataclass(frozen=True, eq=False)
class Embedded:
    """For each molecule: its state, and the potentials and fields at its atoms."""

    states: list[GroundState]
    potentials: list[Array]
    fields: list[Array]
    #: Between all the polarised molecules, for one cell.
    electrostatic_energy: float

    @property
    def energy(self) -> float:
        """Each molecule's own energy counts its interactions in full."""
        return sum(state.energy for state in self.states) - self.electrostatic_energy


def embed(gas: Sequence[GroundState], cell: Array, control: Control) -> Embedded:
    """Polarise free molecules until their charges and atomic dipoles stay as they are."""
    positions = [state.hamiltonian.molecule.positions for state in gas]
    lattice = ewald.Ewald(cell, np.vstack(positions))
    ends = np.cumsum([len(points) for points in positions])[:-1]
    states, changes = list(gas), []
    moments = start = _moments(gas)
    for iteration in range(control.max_iterations):
        sources = moments[:, 0], moments[:, 1:]
        potentials, fields = lattice(*sources)
        parts = np.split(potentials, ends), np.split(fields, ends)
        for k, own in enumerate(np.split(moments, ends)):
            _remove_own(parts[0][k], parts[1][k], positions[k], own)
            outside = SitePotentials(gas[k].hamiltonian, parts[0][k], parts[1][k])
            field = replace(gas[k].field, externals=(*gas[k].field.externals, outside))
            states[k] = solve(field, control, states[k].channels)
        step = _moments(states) - moments
        changes.append(np.abs(step).max())
        report("Crystal", iteration, changes[-1], TOLERANCE)
        if changes[-1] < TOLERANCE:
            return Embedded(states, *parts, ewald.energy(*sources, potentials, fields))
        moments = moments + STEP * step
        growing = len(changes) > 4 and all(b > a > 1e-4 for a, b in pairwise(changes[-5:]))
        if growing or np.abs(moments - start)[:, 0].max() > 1:
            raise ConvergenceError(
                "The polarisation of the crystal runs away: its molecules are too close, or too "
                "polarizable, for point charges and dipoles. Check the cell and the fragments."
            )
    raise ConvergenceError(
        f"The crystal's polarisation did not converge in {control.max_iterations} iterations."
    )


def _moments(states: Sequence[GroundState]) -> Array:
    """Each atom's charge and dipole, (atoms, 4)."""
    return np.vstack([np.c_[s.charges, s.hamiltonian.atomic_dipoles(s.pairs)] for s in states])


def _remove_own(potentials: Array, fields: Array, positions: Array, moments: Array) -> None:
    """Take out, in place, what a molecule's atoms feel of each other."""
    count = len(positions)
    others = np.nonzero(~np.eye(count, dtype=bool))[1].reshape(count, count - 1)
    vectors = positions[:, None] - positions[others]
    potential, field = ewald.screened(vectors, moments[others, 0], moments[others, 1:], 0.0)
    potentials -= potential.sum(axis=1)
    fields -= field.sum(axis=1)
