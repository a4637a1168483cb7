"""Observables and their derivatives by the parameters.

The orbitals' response is folded into a density by one Z-vector equation (Handy and Schaefer,
J. Chem. Phys. 81, 5031 (1984)). What remains is linear in the integrals, and goes to the adjoint.
"""

from dataclasses import replace

import numpy as np

from ase_mosf.engine.environment.external import UniformField
from ase_mosf.engine.excited.gradient import relaxed_differences
from ase_mosf.engine.hamiltonians.base import DensityMatrices
from ase_mosf.engine.scf import ground_state
from ase_mosf.engine.scf.control import Control
from ase_mosf.engine.scf.orbital_response import OrbitalHessian

from .adjoint import Adjoint

#: Of the Z-vector equations. A Gauss-Newton step needs few digits.
TOLERANCE = 3e-3


class Derivatives:
    """On one ground state, in atomic units. Each method gives a row for each observable."""

    def __init__(self, ground, adjoint=None):
        self.ground, self.basis = ground, ground.hamiltonian.basis
        self.adjoint = adjoint or Adjoint(ground.hamiltonian)
        self._density = ground.densities[0]

    def excitations(self, manifold, amplitudes):
        """Of x.A x. What a solvent adds to each state afterwards is held fixed."""
        terms = [manifold.space.energy_terms(x[None]) for x in amplitudes]
        relaxed = relaxed_differences(self.ground, terms, TOLERANCE)
        return np.array(
            [self._of_fock(r, t.coulomb, t.exchange) for r, t in zip(relaxed, terms, strict=True)]
        )

    def transition_dipoles(self, manifold, chosen):
        """Of their lengths m.x, for singlets that are not degenerate.

        The state changes by -(A - w)^-1 dA x, which makes -y.dA x with y = (A - w)^-1 m; and
        4 y.A x is the difference of the expectation values for x + y and x - y.
        """
        singles, states = manifold.singles, manifold.states
        dipoles, amplitudes = singles.represent(manifold.dipoles), states.amplitudes[chosen]
        x = amplitudes.reshape(len(amplitudes), -1)
        directions = x @ dipoles.from_ground.T
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        y = []
        for w, state, m in zip(
            states.energies[chosen], x, directions @ dipoles.from_ground, strict=True
        ):
            shifted = singles.matrix - w * np.eye(len(m)) + np.outer(state, state)
            y.append(np.linalg.solve(shifted, m - (m @ state) * state).reshape(singles.shape))
        both = self.excitations(manifold, np.concatenate([amplitudes - y, amplitudes + y]))
        minus, plus = np.split(both, 2)
        moved = np.sqrt(2) * np.einsum("kx,xkn->kn", directions, dipoles.apply(x))
        direct = [
            direction @ self.adjoint.hybrid_dipoles(density)
            for direction, density in zip(
                directions, states.transition_densities[chosen], strict=True
            )
        ]
        return (minus - plus) / 4 + self._of_rotations(moved) + direct

    def dipole(self):
        (orbitals,) = self.ground.channels
        operators = self.basis.multiply(self.ground.hamiltonian.dipoles, orbitals.empty)
        relaxation = self._of_rotations(4 * orbitals.filled.T @ operators)
        return relaxation + self.adjoint.hybrid_dipoles(self.ground.pairs)

    def levels(self, indices):
        """Of the energies of some filled orbitals, which feel the density's change."""
        (orbitals,) = self.ground.channels
        vectors = orbitals.vectors.T[indices]
        densities = vectors[:, :, None] * vectors[:, None]
        potentials = orbitals.filled.T @ self.ground.field.response(densities) @ orbitals.empty
        return np.array([self._of_fock(d) for d in densities]) + self._of_rotations(2 * potentials)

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

    def _of_rotations(self, sources):
        """Of sources . x, for the orbitals' rotation x."""
        hessian = OrbitalHessian(self.ground.field, self.ground.channels)
        z = hessian.solve(sources.reshape(len(sources), -1), TOLERANCE)
        return np.array([self._of_fock(density) for density in -hessian.densities(z)[:, 0] / 2])

    def _of_fock(self, density, coulomb=(), exchange=()):
        """Of tr(density F), plus some repulsion terms."""
        return self.adjoint(
            DensityMatrices(
                total=density,
                coulomb=[(self.basis.pairs_of(density), self.ground.pairs), *coulomb],
                exchange=[(density, self._density), *exchange],
            )
        )
