"""INDO/SR: INDO/S with a freer form, refitted to excitation energies. See docs/accuracy.md."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ...core.arrays import Array
from ...core.elements import SYMBOLS
from ...integrals.two_centre import Clouds
from ...parameters import load
from .hamiltonian import ZeroDifferentialOverlap
from .method import ZdoMethod


def softened(r: Array, clouds: Clouds, power: float, limit: float) -> Array:
    """c / (R^p + (c/gamma)^p)^(1/p), with c = `limit`: Mataga's for p = 1, Ohno's for p = 2."""
    return limit * (r**power + (limit / clouds.mean_gamma) ** power) ** (-1 / power)


class IndoSR(ZeroDifferentialOverlap):
    """Coulomb and exchange terms each have a two-centre formula of their own.

    The Coulomb one sets the singlet-triplet splitting and must tend to 1/R. The exchange one binds
    electron and hole. Only its variation with distance reaches an excitation energy, and the fit
    makes that weaker, as a hybrid functional's share of exchange does.
    """

    def coulomb_formula(self, r: Array, clouds: Clouds) -> Array:
        return softened(r, clouds, self.form["coulomb_power"], 1.0)

    def exchange_formula(self, r: Array, clouds: Clouds) -> Array:
        return softened(r, clouds, self.form["exchange_power"], self.form["exchange_limit"])

    @cached_property
    def exchange_gamma(self) -> Array:
        return self.repulsion_integrals.matrix(self.exchange_formula, self.molecule.distances)

    def resonance_parameters(self) -> Array:
        """beta_mu,nu = k_AB (beta_mu + beta_nu) / 2, with a factor k for each pair of elements."""
        numbers, kinds = np.unique(self.molecule.numbers[self.basis.atom], return_inverse=True)
        names = [[f"{SYMBOLS[min(a, b)]}_{SYMBOLS[max(a, b)]}" for a in numbers] for b in numbers]
        factors = np.array([[self.form.get(name, 1.0) for name in row] for row in names])
        return super().resonance_parameters() * factors[kinds][:, kinds]


@dataclass(frozen=True, kw_only=True)
class RefittedMethod(ZdoMethod):
    """One Hamiltonian for singlets and triplets."""

    hamiltonian: type[ZeroDifferentialOverlap] = IndoSR

    solvent_model: ClassVar = "A"  # it was fitted with this sphere
    cavity_radius: ClassVar = "gyration"
    has_integrals: ClassVar = False

    @property
    def takes(self) -> frozenset[str]:
        return frozenset({"sigma_scale", "pi_scale", "atomic_parameters"})

    @property
    def band_offset(self) -> float:
        return float(load(self.tables[0])["band_offset"])

    def warnings(self, numbers: Array) -> list[str]:
        fitted = load(self.tables[0])["elements"]
        others = [SYMBOLS[z] for z in np.unique(numbers) if SYMBOLS[z] not in fitted]
        if not others:
            return []
        return [
            f"{self.name} was not fitted for {', '.join(others)}, and falls back to INDO/S values."
        ]
