"""INDO/SR: INDO/S with a freer form, refitted to excitation energies. See docs/accuracy.md."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ...core.arrays import Array
from ...core.elements import SYMBOLS
from ...integrals.two_centre import Clouds
from ...parameters import load
from ..model import Model
from .hamiltonian import ZeroDifferentialOverlap
from .method import ZdoMethod


def form_of(model: Model) -> Mapping[str, float]:
    """The parameters that belong to no single element."""
    return model.form or load("indo_sr")["form"]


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
        return softened(r, clouds, form_of(self.model)["coulomb_power"], 1.0)

    def exchange_formula(self, r: Array, clouds: Clouds) -> Array:
        form = form_of(self.model)
        return softened(r, clouds, form["exchange_power"], form["exchange_limit"])

    @cached_property
    def exchange_gamma(self) -> Array:
        return self.between_orbitals(self.exchange_formula, self.molecule.distances)

    def resonance(self) -> Array:
        """Times a factor for each pair of elements."""
        form = form_of(self.model)
        numbers, kinds = np.unique(self.molecule.numbers[self.basis.atom], return_inverse=True)
        names = [[f"{SYMBOLS[min(a, b)]}_{SYMBOLS[max(a, b)]}" for a in numbers] for b in numbers]
        factors = np.array([[form.get(name, 1.0) for name in row] for row in names])
        return super().resonance() * factors[kinds][:, kinds]


@dataclass(frozen=True)
class RefittedMethod(ZdoMethod):
    """One Hamiltonian for singlets and triplets."""

    hamiltonian: type[ZeroDifferentialOverlap] = IndoSR

    settings: ClassVar = frozenset({"sigma_scale", "pi_scale", "atomic_parameters"})
    cavity_radius: ClassVar = "gyration"
    has_integrals: ClassVar = False

    @property
    def band_offset(self) -> float:
        return float(load("indo_sr")["band_offset"])

    def is_fitted(self, number: int) -> bool:
        return SYMBOLS[number] in load("indo_sr")["elements"]

    def doubts(self, numbers: Array, model: Model) -> list[str]:
        others = [SYMBOLS[z] for z in sorted(set(numbers.tolist())) if not self.is_fitted(z)]
        doubt = f"INDO/SR was not fitted for {', '.join(others)}, and falls back to INDO/S values."
        return [doubt] * bool(others)

    def overlap_scales(self, model: Model) -> Array:
        form, scales = form_of(model), np.ones((3, 3, 3))
        scales[0, 1] = scales[1, 0] = form["sp_scale"]
        scales[1, 1, 0] = form["sigma_scale"] if model.sigma_scale is None else model.sigma_scale
        scales[1, 1, 1] = form["pi_scale"] if model.pi_scale is None else model.pi_scale
        return scales
