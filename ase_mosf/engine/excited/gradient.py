"""A state whose energy is not stationary in the orbitals, and its gradient by a Z-vector.

Handy and Schaefer, J. Chem. Phys. 81, 5031 (1984). The energy is E_SCF + tr(T F) + W, where T is
the state's change of the density and W a sum of repulsion integrals. The orbitals follow the nuclei
so that F stays diagonal. One linear equation folds that into T, for all nuclei at once.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array, Indices
from ..core.errors import InputError
from ..scf.ground_state import GroundState
from ..solvers.linear import NotPositiveDefinite, conjugate_gradients

#: A state this close to another (0.0005 eV) has no gradient of its own.
DEGENERATE_STATES = 2e-5


class Terms(NamedTuple):
    """What a state adds to the SCF's energy."""

    #: T over the molecular orbitals.
    change: Array
    #: dW/dC, (N, N).
    pull: Array
    #: W, as in `Densities`.
    coulomb: Sequence[tuple[Array, Array]]
    exchange: Sequence[tuple[Array, Array]]
    #: Mixing orbitals with equal labels leaves the energy as it is.
    groups: Indices


@dataclass(frozen=True, eq=False)
class State:
    """It answers as a GroundState does."""

    ground: GroundState
    energy: float
    #: The one-centre part of the unrelaxed density.
    pairs: Array
    spin_populations: Array
    spin_squared: float
    #: To the nearest other state of its spin.
    separation: float
    terms: Callable[[], Terms]

    @property
    def charges(self) -> Array:
        return self.ground.hamiltonian.charges(self.pairs)

    @property
    def dipole(self) -> Array:
        return self.ground.hamiltonian.dipole_moment(self.pairs)

    def gradient(self) -> Array:
        """dE/dR, (atoms, 3), in O(N^3)."""
        if self.separation < DEGENERATE_STATES:
            raise InputError(
                "The root is degenerate with another, so it has no forces of its own. Distort the "
                "molecule a little to break its symmetry, or give a radical one open orbital, "
                "with half_electron=True and no ci."
            )
        ground, terms = self.ground, self.terms()
        relaxed = relaxed_change(ground, terms)
        moved, pairs, own = ground.hamiltonian.basis.pairs_of(relaxed), ground.pairs, ground.terms
        gradient = ground.hamiltonian.gradient(
            own._replace(
                total=own.total + relaxed,
                coulomb=[*own.coulomb, (moved, pairs), *terms.coulomb],
                exchange=[*own.exchange, (relaxed, ground.densities[0]), *terms.exchange],
            )
        )
        for environment in ground.field.environments:  # at most quadratic, so this is exact
            up, down = (environment.gradient(pairs + sign * moved) for sign in (1, -1))
            gradient += environment.gradient(pairs) + (up - down) / 2
        return gradient


def relaxed_change(ground: GroundState, terms: Terms) -> Array:
    """T plus the orbitals' response, over the atomic orbitals."""
    orbitals, levels, filling = ground.orbitals, ground.orbital_energies, ground.filling
    slopes = orbitals.T @ terms.pull + 2 * levels[:, None] * terms.change
    torques = (slopes - slopes.T) / 2  # dE for turning one orbital into another
    gaps, steps = levels[:, None] - levels, filling - filling[:, None]

    # Turning two equally filled orbitals leaves F alone, so each such angle stands by itself.
    alone = (steps == 0) & (terms.groups[:, None] != terms.groups) & (np.abs(torques) > 1e-9)
    if (np.abs(torques[alone]) > 1e3 * np.abs(gaps[alone])).any():
        raise InputError(
            "The active space cuts through degenerate orbitals, so the state has no forces. Make "
            "it a little larger or smaller."
        )
    change = terms.change - np.divide(torques, gaps, out=np.zeros_like(gaps), where=alone)

    coupled = np.nonzero(steps > 0)

    def spread(vector: Array) -> Array:
        matrix = np.zeros_like(gaps)
        matrix[coupled] = vector
        return matrix + matrix.T

    def potential(matrix: Array) -> Array:
        (response,) = ground.field.response((orbitals @ matrix @ orbitals.T)[None])
        return (orbitals.T @ response @ orbitals)[coupled][None]

    if len(coupled[0]):
        stiffness = gaps[coupled] / steps[coupled]
        source = torques[coupled] / steps[coupled] + potential(change)
        try:
            (z,) = conjugate_gradients(
                lambda z: stiffness * z + potential(spread(z[0])), stiffness, -source
            )
        except NotPositiveDefinite:
            raise InputError("The SCF is unstable, so a state built on it has no forces.") from None
        change += spread(z)
    return orbitals @ change @ orbitals.T
