"""A row's level of theory: all that decides its numbers, and that a later release may change.

The database stores it as `row.data["model"]`.
"""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from ..engine import parameters
from ..options import Options
from ..options.solvent_names import permittivities
from .installation import rdkit_version
from .model_choice import ModelChoice
from .settings import ScreeningSettings, digest

#: The method that refines built geometries, unless the settings name another.
DEFAULT_REFINEMENT = "PM6"


@dataclass(frozen=True, kw_only=True)
class MoleculeTraits:
    """The facts about a molecule that decide its level of theory.

    They can all be read from a stored row, so resuming never has to build the molecule again.
    """

    #: Atomic numbers.
    elements: frozenset[int] = frozenset()
    #: Whether the geometry was built from bonds, instead of read from the file.
    built: bool = False
    #: Whether the pi force field built it.
    by_pi_force_field: bool = False
    #: Whether the library gives the molecule as a SMILES.
    smiles: bool = False
    #: The solvent that the library states for this molecule, as it is spelt there.
    solvent: str | dict[str, float] | None = None

    def __hash__(self) -> int:
        return hash(
            (self.elements, self.built, self.by_pi_force_field, self.smiles, str(self.solvent))
        )


@dataclass(frozen=True, kw_only=True)
class LevelOfTheory:
    """The method, geometry refinement and solvent model that were used for a molecule.

    An unused field is None and stays out of the digest, so a new field keeps old digests valid.
    """

    method: str
    parameter_digest: str
    #: The method's default theory for states and response, if it is used and is not CIS.
    theory: str | None = None
    #: The method that refined the geometry, or was tried and gave way to the force field.
    refinement: str | None = None
    refinement_digest: str | None = None
    #: The digest of the force field and the learned model, for a row by `predict`.
    prediction_digest: str | None = None
    #: The digest of the pi force field, for a plain row on its route.
    force_field_digest: str | None = None
    #: RDKit's version, for a geometry that was built from its first guess.
    rdkit_version: str | None = None
    solvent_model: str | None = None
    epsilon: float | None = None
    refractive_index: float | None = None
    #: A sphere's radius or rule; and the digest of the atomic radii, if the cavity reads them.
    cavity: float | str | None = None
    radii_digest: str | None = None
    #: The digest of the table of pKa, if a pH chose the form.
    acidity_digest: str | None = None

    def as_dict(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    @cached_property
    def digest(self) -> str:
        """The digest of the fields in use. Stored databases depend on it, so never change it."""
        return digest(self.as_dict())


def level_for(traits: MoleculeTraits, settings: ScreeningSettings) -> LevelOfTheory:
    """Return the level of theory that this installation uses for such a molecule."""
    options = options_for(traits, settings)
    has_ph = traits.smiles and settings.ph_for(traits.solvent) is not None
    return LevelOfTheory(
        method=options.method,
        parameter_digest=options.chosen_method.parameter_digest,
        theory=None
        if options.is_given("theory") or options.chosen_theory == "cis"
        else options.chosen_theory,
        acidity_digest=parameters.digest(["acidity"], {}) if has_ph else None,
        **_geometry_fields(traits, settings),
        **_solvent_fields(options),
    )


def options_for(traits: MoleculeTraits, settings: ScreeningSettings) -> Options:
    return ModelChoice(settings).options(traits.smiles, traits.elements, traits.solvent)


def _geometry_fields(traits: MoleculeTraits, settings: ScreeningSettings) -> dict[str, Any]:
    choice = ModelChoice(settings)
    found = {"rdkit_version": rdkit_version()} if traits.built else {}
    if model := choice.dye_model(traits.smiles):
        files, changes = ["pi_field", "hydrogen_bonding"], {"correction": model.digest}
        return found | {"prediction_digest": parameters.digest(files, changes)}
    if traits.built and choice.route(traits.smiles).quick:
        found["force_field_digest"] = parameters.digest(["pi_field"], {})
        if traits.by_pi_force_field:
            return found
    name = settings.optimize or (DEFAULT_REFINEMENT if traits.built else "none")
    if name == "none":
        return found
    method = Options.parse({"method": name}).chosen_method
    return found | {"refinement": name, "refinement_digest": method.parameter_digest}


def _solvent_fields(options: Options) -> dict[str, Any]:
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
