"""The Hamiltonians of NDOL 8.2: CNDOL, and its versions of CNDO. docs/ndol.md has the equations."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...core.arrays import Array
from ...core.elements import SYMBOLS
from ...core.errors import InputError
from ...integrals.two_centre import FORMULAS
from ...parameters import load
from .hamiltonian import ZeroDifferentialOverlap, inverse_distances
from .settings import NdolSettings


class Ndol(ZeroDifferentialOverlap):
    """NDOL's methods have a choice of core repulsions, and of resonance integrals."""

    settings: NdolSettings

    def core_pair_energies(self, distances: Array) -> Array:
        energies = self.screened_cores(self.settings.core_repulsion, distances)
        return energies + self.london(distances) if self.settings.london_dispersion else energies

    def screened_cores(self, formula: str, distances: Array) -> Array:
        """Z_A Z_B times the repulsion of two s clouds, or of two "point" charges."""
        if formula == "point":
            return super().core_pair_energies(distances)
        first = self.basis.first
        gamma = self.repulsion_integrals.matrix(FORMULAS[formula], distances)[first][:, first]
        return gamma * np.outer(self.core_charges, self.core_charges) * (distances.real > 0)

    def london(self, distances: Array) -> Array:
        """-(3/2) alpha_A alpha_B I_A I_B / ((I_A + I_B) R^6), undamped."""
        shared, atoms = load("ndol"), load("cndol")["elements"]
        symbols = [SYMBOLS[number] for number in self.molecule.numbers]
        if lacking := sorted(set(symbols) - set(shared["polarizabilities"])):
            raise InputError(f"London dispersion has no polarizability for {', '.join(lacking)}.")
        alpha = np.array([shared["polarizabilities"][symbol] for symbol in symbols])
        outermost = ["Is" if charge == 1 else "Ip" for charge in self.core_charges.tolist()]
        w = np.array([atoms[s][name] for s, name in zip(symbols, outermost, strict=True)])
        strengths = np.outer(alpha * w, alpha * w) / (w[:, None] + w) * shared["hartree_per_ev"]
        return -1.5 * strengths * inverse_distances(distances) ** 6

    def core_valence(self, charges: Array) -> float:
        """The energy of the inner electrons among the other atoms' net charges."""
        inner = self.molecule.numbers - self.core_charges
        return -float(inner @ inverse_distances(self.molecule.distances) @ charges)

    def resonance_integrals(self, overlap: Array) -> Array:
        """H_mu,nu = beta_mu,nu S, or with BETAMOD beta_mu,nu a S / (b - S)."""
        if self.settings.modified_resonance:
            a, b = load("ndol")["modified_resonance"]
            overlap = a * overlap / (b - self._mirrored * overlap)
        return super().resonance_integrals(overlap)

    @cached_property
    def _mirrored(self) -> Array:
        """The signs by which NDOL copies the s-p element of like atoms into the p-s element."""
        atom, l = self.basis.atom, self.basis.angular
        element = self.molecule.numbers[atom]
        chosen = (atom[:, None] > atom) & (element[:, None] == element) & (l[:, None] > l)
        return np.where(chosen | chosen.T, -1.0, 1.0)


class Cndo1(Ndol):
    """CNDO/1: V_mu,B = Z_B / sqrt(R^2 + 1/zeta_A^2), which is not Pople's exact integral."""

    def core_attraction(self, distances: Array, gamma: Array) -> Array:
        atom = self.basis.atom
        zeta = np.array([kind.s_exponent for kind in self.types])[self.basis.kinds]
        return (self.core_charges / np.sqrt(distances**2 + zeta[:, None] ** -2))[atom]


class CompleteCoreCharge(Ndol):
    """CNDOL/xxC: V_mu,B = Z_B G(R, gamma_mu,mu, gamma_mu,mu), with the two-centre formula G.

    This is the "complete core charge" of NDOL's manual: Z_B is not split between the shells of B.
    """

    def core_attraction(self, distances: Array, gamma: Array) -> Array:
        atom = self.basis.atom
        own = self.basis.per_orbital([kind.shell_gammas for kind in self.types])
        clouds = replace(self.repulsion_integrals.clouds, gamma=own, partners=own[:, None])
        return self.core_charges * self.coulomb_formula(distances[atom], clouds)
