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
    """Each embedded molecule's state, and the potentials and fields at its atoms."""

    states: list[GroundState]
    potentials: list[Array]
    fields: list[Array]
    #: Between all the polarised molecules, for one cell.
    electrostatic_energy: float

    @property
    def energy(self) -> float:
        """Each molecule's own energy counts its interactions in full."""
        return sum(state.energy for state in self.states) - self.electrostatic_energy


@dataclass(frozen=True, eq=False)
class Multipoles:
    """The charge and the dipole of each atom, in one array that the iteration mixes as a whole."""

    #: q, mu_x, mu_y and mu_z: (atoms, 4).
    values: Array

    @classmethod
    def of(cls, states: Sequence[GroundState]) -> "Multipoles":
        rows = [np.c_[s.charges, s.hamiltonian.atomic_dipoles(s.pairs)] for s in states]
        return cls(np.vstack(rows))

    @property
    def charges(self) -> Array:
        return self.values[:, 0]

    @property
    def dipoles(self) -> Array:
        return self.values[:, 1:]


def embed(gas: Sequence[GroundState], cell: Array, control: Control) -> Embedded:
    """Polarise free molecules until their charges and atomic dipoles stay as they are."""
    positions = [state.hamiltonian.molecule.positions for state in gas]
    lattice = ewald.Ewald(cell, np.vstack(positions))
    ends = np.cumsum([len(points) for points in positions])[:-1]
    states, changes = list(gas), []
    moments = start = Multipoles.of(gas)
    for iteration in range(control.max_iterations):
        potentials, fields = lattice(moments.charges, moments.dipoles)
        site_potentials, site_fields = np.split(potentials, ends), np.split(fields, ends)  # views
        for k, own in enumerate(map(Multipoles, np.split(moments.values, ends))):
            _remove_own(site_potentials[k], site_fields[k], positions[k], own)
            outside = SitePotentials(gas[k].hamiltonian, site_potentials[k], site_fields[k])
            field = replace(gas[k].field, externals=(*gas[k].field.externals, outside))
            states[k] = solve(field, control, states[k].channels)
        step = Multipoles.of(states).values - moments.values
        changes.append(np.abs(step).max())
        report("Crystal", iteration, changes[-1], TOLERANCE)
        if changes[-1] < TOLERANCE:
            energy = ewald.energy(moments.charges, moments.dipoles, potentials, fields)
            return Embedded(
                states=states,
                potentials=site_potentials,
                fields=site_fields,
                electrostatic_energy=energy,
            )
        moments = Multipoles(moments.values + STEP * step)
        growing = len(changes) > 4 and all(b > a > 1e-4 for a, b in pairwise(changes[-5:]))
        if growing or np.abs(moments.charges - start.charges).max() > 1:
            raise ConvergenceError(
                "The polarisation of the crystal runs away: its molecules are too close, or too "
                "polarizable, for point charges and dipoles. Check the cell and the fragments."
            )
    raise ConvergenceError(
        f"The crystal's polarisation did not converge in {control.max_iterations} iterations."
    )


def _remove_own(potentials: Array, fields: Array, positions: Array, own: Multipoles) -> None:
    """Take out, in place, what a molecule's atoms feel of each other."""
    count = len(positions)
    others = np.nonzero(~np.eye(count, dtype=bool))[1].reshape(count, count - 1)
    vectors = positions[:, None] - positions[others]
    potential, field = ewald.screened(vectors, own.charges[others], own.dipoles[others], 0.0)
    potentials -= potential.sum(axis=1)
    fields -= field.sum(axis=1)
