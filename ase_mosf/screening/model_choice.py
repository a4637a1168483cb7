"""The one place that chooses a screening's model: its correction, its method and its geometries.

A SMILES gets `predict` unless an option asks for something that the correction has not learned.
All else gets the newest refit on the geometries that it was fitted to, where that refit applies.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..engine.core.errors import InputError
from ..engine.hamiltonians.methods import NEWEST_REFIT
from ..geometry.routes.route import Route
from ..options import Options
from ..prediction.model import DyeModel, default_model
from .settings import DEFAULT_CONFORMERS, ScreeningSettings

#: The options that a prediction can honour.
PREDICTION_OPTIONS = {"solvent", "charge", "multiplicity", "nstates", "max_iterations"}


@dataclass(frozen=True)
class ModelChoice:
    """What a run's settings imply. It is the same for all its molecules."""

    settings: ScreeningSettings

    @property
    def obstacles(self) -> list[str]:
        """The arguments that rule out the learned correction."""
        found = sorted(set(self.settings.options) - PREDICTION_OPTIONS)
        found += ["optimize"] * bool(self.settings.optimize)
        return found + ["conformers"] * (self.settings.conformers != DEFAULT_CONFORMERS)

    def dye_model(self, is_smiles: bool) -> DyeModel | None:
        """Return the learned model for a molecule, or None if it gets a plain calculation."""
        return default_model() if is_smiles and not self.obstacles else None

    @property
    def method(self) -> str:
        """The method of plain calculations: the named one, the newest refit, or else INDO/S."""
        given = dict(self.settings.options)
        if "method" in given:
            return given["method"]
        given["solvent"] = "water"  # for solvent_model, since the library may name the solvent
        try:
            return Options.parse(given | {"method": NEWEST_REFIT}).method
        except InputError:  # such as a formula for the repulsion, which only the classics have
            return Options().method

    def route(self, is_smiles: bool) -> Route:
        """Return the route by which a SMILES or a drawing gets its geometry."""
        settings = self.settings
        if model := self.dye_model(is_smiles):
            return replace(model.route, seed=settings.seed)
        asks_for_search = bool({"optimize", "conformers"} & set(self.obstacles))
        quick = self.method == NEWEST_REFIT and not asks_for_search
        return Route(settings.conformers, settings.seed, settings.optimize, quick)

    def options(self, is_smiles: bool, elements: Collection[int], solvent: Any) -> Options:
        """Return the calculator's options for a molecule, which may state its own solvent."""
        given, model = self.settings.options_for(solvent), self.dye_model(is_smiles)
        options = Options.parse(given | {"method": model.method if model else self.method})
        is_unfitted = options.chosen_method.warnings(np.array(sorted(elements), dtype=int))
        return Options.parse(given) if is_unfitted and not model else options

    def description(self, has_smiles: bool, has_others: bool) -> str:
        """Say in a sentence what a library's SMILES, and its other molecules, will get."""
        plain = self.method
        if plain == NEWEST_REFIT and "method" not in self.settings.options:
            plain += f" ({Options().method} for an element that it was not fitted for)"
        if not (model := self.dye_model(has_smiles)):
            return f"The method is {plain}, without a learned correction."
        return f"A SMILES gets {model.label}" + (f", and all else {plain}." if has_others else ".")

    def warning(self, has_smiles: bool) -> str | None:
        """Name the arguments that drop the correction, unless a method was named on purpose."""
        is_wanted = has_smiles and self.settings.wanted.excitations
        if not (is_wanted and self.obstacles) or "method" in self.obstacles:
            return None
        return (
            f"With {' and '.join(self.obstacles)}, a SMILES gets no learned correction and no "
            f"intervals, only the physics of {self.method}. Name a method to silence this."
        )
