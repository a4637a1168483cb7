"""The Hamiltonians of NDOL 8.2: CNDOL, and its versions of CNDO. docs/ndol.md has the equations."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...core.arrays import Array
from ...core.elements import SYMBOLS
from ...core.errors import InputError
from ...integrals.two_centre import FORMULAS
from ...parameters import load
from .hamiltonian import ZeroDifferentialOverlap
from .settings import NdolSettings


class Ndol(ZeroDifferentialOverlap):
    """What they share: a choice of terms between the cores, and of the resonance integral."""

    settings: NdolSettings

    def between_cores(self, distances: Array) -> Array:
        energies = self.screened_cores(self.settings.core_repulsion, distances)
        return energies + self.london(distances) if self.settings.london_dispersion else energies

    def screened_cores(self, formula: str, distances: Array) -> Array:
        """Z_A Z_B times the repulsion of two s clouds, or of two "point" charges."""
        if formula == "point":
            return super().between_cores(distances)
        first = self.basis.first
        gamma = self.between_orbitals(FORMULAS[formula], distances)[first][:, first]
        return gamma * np.outer(self.core_charges, self.core_charges) * (distances.real > 0)

    def london(self, distances: Array) -> Array:
        """-(3/2) alpha_A alpha_B I_A I_B / ((I_A + I_B) R^6), undamped."""
        shared, atoms = load("ndol"), load("cndol")["elements"]
        symbols = [SYMBOLS[number] for number in self.molecule.numbers]
        if lacking := sorted(set(symbols) - set(shared["polarizabilities"])):
            raise InputError(f"London dispersion has no polarizability for {', '.join(lacking)}.")
        alpha = np.array([shared["polarizabilities"][symbol] for symbol in symbols])
        w = np.array([atoms[s]["Is" if s in ("H", "Li", "Na") else "Ip"] for s in symbols])
        strengths = np.outer(alpha * w, alpha * w) / (w[:, None] + w) * shared["hartree_per_ev"]
        return -1.5 * strengths * self.inverse(distances) ** 6

    def core_valence(self, charges: Array) -> float:
        """The energy of the inner electrons among the other atoms' net charges."""
        inner = self.molecule.numbers - self.core_charges
        return -float(inner @ self.inverse(self.molecule.distances) @ charges)

    def coupling(self, overlap: Array) -> Array:
        if self.settings.modified_resonance:
            a, b = load("ndol")["modified_resonance"]
            overlap = a * overlap / (b - self._mirrored * overlap)
        return super().coupling(overlap)

    @cached_property
    def _mirrored(self) -> Array:
        """Between like atoms NDOL takes the later one's p-s element from its s-p element."""
        atom, l = self.basis.atom, self.basis.angular
        element = self.molecule.numbers[atom]
        chosen = (atom[:, None] > atom) & (element[:, None] == element) & (l[:, None] > l)
        return np.where(chosen | chosen.T, -1.0, 1.0)


class Cndo1(Ndol):
    """A core attracts as Z / sqrt(R^2 + 1/zeta^2), which is not Pople's exact integral."""

    def core_attraction(self, distances: Array, gamma: Array) -> Array:
        atom = self.basis.atom
        zeta = np.array([kind.shells[0].exponents[0] for kind in self.types])[self.basis.kinds]
        return (self.core_charges / np.sqrt(distances**2 + zeta[:, None] ** -2))[atom]


class CompleteCores(Ndol):
    """CNDOL/xxC: a core attracts an electron as a cloud of that electron's own shape would."""

    def core_attraction(self, distances: Array, gamma: Array) -> Array:
        atom = self.basis.atom
        own = self.basis.per_orbital([kind.shell_gammas for kind in self.types])
        clouds = replace(self.layout.clouds, gamma=own, partners=own[:, None])
        return self.core_charges * self.coulomb_formula(distances[atom], clouds)
