"""The model behind a row: all that decides its numbers, and that a later release may change."""

from collections.abc import Collection
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..engine import parameters
from ..engine.core.errors import InputError
from ..options import Options
from ..options.solvents import permittivities
from ..prediction import correction
from ..prediction.physics import METHOD
from .settings import Settings, digest

#: It refines the geometries that are built, unless the settings name another method.
DEFAULT_REFINEMENT = "PM6"


@dataclass(frozen=True, kw_only=True)
class Case:
    """What the choice of a model takes from a molecule. A row keeps all of it.

    So whether a row is still current can be told without building its molecule again.
    """

    #: Atomic numbers.
    elements: frozenset[int] = frozenset()
    #: Whether its geometry was built from bonds, and not given.
    built: bool = False
    #: Whether it is given as a SMILES.
    smiles: bool = False
    #: The molecule's own, as its file spells it.
    solvent: str | dict[str, float] | None = None

    def __hash__(self) -> int:
        return hash((self.elements, self.built, self.smiles, str(self.solvent)))


@dataclass(frozen=True, kw_only=True)
class Model:
    """A part that plays no role is None, so that a new part leaves the other digests valid."""

    method: str
    parameter_digest: str
    #: Of the states and the response, if that is the method's own and not plain CIS.
    theory: str | None = None
    #: The method that refined the geometry, or was tried and gave way to the force field.
    refinement: str | None = None
    refinement_digest: str | None = None
    #: Of the force field and of the learned correction, for a row by `predict`.
    prediction_digest: str | None = None
    solvent_model: str | None = None
    epsilon: float | None = None
    refractive_index: float | None = None
    #: A sphere's radius or rule; and the digest of the atomic radii, if the cavity reads them.
    cavity: float | str | None = None
    radii_digest: str | None = None

    def as_dict(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    @cached_property
    def digest(self) -> str:
        """Stored databases depend on this."""
        return digest(self.as_dict())


def model_for(case: Case, settings: Settings) -> Model:
    """The model that this installation uses for such a molecule."""
    options = options_for(case, settings)
    return Model(
        method=options.method,
        parameter_digest=options.chosen_method.parameter_digest,
        theory=None
        if options.is_given("theory") or options.chosen_theory == "cis"
        else options.chosen_theory,
        **_of_refinement(case, settings),
        **_of_solvent(options),
    )


def options_for(case: Case, settings: Settings) -> Options:
    """The calculator's options. Without a method, the elements choose one."""
    given = settings.options_for(case.solvent)
    if is_predicted(case, settings):
        return Options.parse(given | {"method": METHOD})
    options = Options.parse(given)
    return options if "method" in given else _refitted(options, case.elements) or options


def is_predicted(case: Case, settings: Settings) -> bool:
    return case.smiles and settings.predicts


def _refitted(options: Options, elements: Collection[int]) -> Options | None:
    """The same options with INDO/SR, if it takes them and was fitted for these elements."""
    try:
        refitted = Options.parse(options.as_dict() | {"method": "INDO/SR"})
    except InputError:
        return None
    numbers = np.array(sorted(elements), dtype=int)
    return None if refitted.chosen_method.warnings(numbers) else refitted


def _of_refinement(case: Case, settings: Settings) -> dict[str, Any]:
    if is_predicted(case, settings):
        changes = {"correction": correction.digest()}
        return {"prediction_digest": parameters.digest(["pi_field", "hydrogen_bonding"], changes)}
    name = settings.optimize or (DEFAULT_REFINEMENT if case.built else "none")
    if name == "none":
        return {}
    method = Options.parse({"method": name}).chosen_method
    return {"refinement": name, "refinement_digest": method.parameter_digest}


def _of_solvent(options: Options) -> dict[str, Any]:
    if options.solvent is None:
        return {}
    epsilon, index = permittivities(options.solvent)
    found = {
        "solvent_model": options.chosen_model,
        "epsilon": float(epsilon),
        "refractive_index": float(index),
    }
    if options.chosen_model == "pcm":
        return found | {"radii_digest": parameters.digest(["radii", "cavity"], {})}
    by_rule = isinstance(options.cavity, str)
    return found | {
        "cavity": options.cavity,
        "radii_digest": parameters.digest(["radii"], {}) if by_rule else None,
    }
