"""Observables and their derivatives by the parameters.

The orbitals' response is folded into a density by one Z-vector equation (Handy and Schaefer,
J. Chem. Phys. 81, 5031 (1984)). What remains is linear in the integrals, and goes to the adjoint.
"""

from dataclasses import replace

import numpy as np

from ase_mosf.engine.analysis.transitions import moment_response
from ase_mosf.engine.environment.external import UniformField
from ase_mosf.engine.excited.gradient import relaxed_differences
from ase_mosf.engine.hamiltonians.base import DensityMatrices
from ase_mosf.engine.scf import ground_state
from ase_mosf.engine.scf.control import Control
from ase_mosf.engine.scf.orbital_response import OrbitalHessian

from .adjoint import Adjoint

#: The tolerance of the Z-vector equations. A Gauss-Newton step needs few digits.
TOLERANCE = 3e-3


class Derivatives:
    """Derivatives on one ground state, in atomic units, with a row for each observable."""

    def __init__(self, ground, adjoint=None):
        self.ground, self.basis = ground, ground.hamiltonian.basis
        self.adjoint = adjoint or Adjoint(ground.hamiltonian)
        self._density = ground.densities[0]

    def excitations(self, manifold, chosen):
        """Differentiate some states' energies. What a solvent adds to each is held fixed."""
        return self._energy_slopes([manifold.energy_terms(k) for k in chosen])

    def transition_dipoles(self, manifold, chosen):
        """Differentiate the lengths of the transition dipoles of nondegenerate singlets."""
        states = manifold.states
        responses = [moment_response(manifold.space, states, manifold.dipoles, k) for k in chosen]
        directions, minus, plus, orbital_gradients = zip(*responses, strict=True)
        of_minus, of_plus = np.split(self._energy_slopes(minus + plus), 2)
        direct = [
            direction @ self.adjoint.hybrid_dipoles(states.transition_densities[k])
            for direction, k in zip(directions, chosen, strict=True)
        ]
        return (
            (of_minus - of_plus) / 4 + self._rotation_slopes(np.array(orbital_gradients)) + direct
        )

    def dipole(self):
        (orbitals,) = self.ground.channels
        operators = self.basis.multiply(self.ground.hamiltonian.dipoles, orbitals.empty)
        relaxation = self._rotation_slopes(4 * orbitals.filled.T @ operators)
        return relaxation + self.adjoint.hybrid_dipoles(self.ground.pairs)

    def levels(self, indices):
        """Differentiate the energies of some filled orbitals, with the density's response."""
        (orbitals,) = self.ground.channels
        vectors = orbitals.vectors.T[indices]
        densities = vectors[:, :, None] * vectors[:, None]
        potentials = orbitals.filled.T @ self.ground.field.response(densities) @ orbitals.empty
        return np.array([self._fock_slopes(d) for d in densities]) + self._rotation_slopes(
            2 * potentials
        )

    def in_field(self, field):
        """The dipole in a uniform field, and the derivatives of the energy there."""
        externals = (UniformField(self.ground.hamiltonian, field),)
        state = ground_state.solve(
            replace(self.ground.field, externals=externals), Control(), self.ground.channels
        )
        row = self.adjoint(state.density_matrices) - field @ self.adjoint.hybrid_dipoles(
            state.pairs
        )
        return state.dipole, row

    def _energy_slopes(self, terms):
        """Differentiate the energies that some `EnergyTerms` describe."""
        relaxed = relaxed_differences(self.ground, terms, TOLERANCE)
        return np.array(
            [
                self._fock_slopes(r, t.coulomb, t.exchange)
                for r, t in zip(relaxed, terms, strict=True)
            ]
        )

    def _rotation_slopes(self, sources):
        """Differentiate sources . x, where x is the rotation of the orbitals."""
        hessian = OrbitalHessian(self.ground.field, self.ground.channels)
        z = hessian.solve(sources.reshape(len(sources), -1), TOLERANCE)
        return np.array([self._fock_slopes(density) for density in -hessian.densities(z)[:, 0] / 2])

    def _fock_slopes(self, density, coulomb=(), exchange=()):
        """Differentiate tr(density F), plus any further repulsion terms."""
        return self.adjoint(
            DensityMatrices(
                total=density,
                coulomb=[(self.basis.pairs_of(density), self.ground.pairs), *coulomb],
                exchange=[(density, self._density), *exchange],
            )
        )
