"""The settings of a screening run, and the digest by which a later run recognises them."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from ..engine.core.errors import InputError
from ..engine.core.validators import COUNT, Number
from ..extras import require
from ..geometry.relax import geometry_method
from ..options import Options
from ..options.properties import Wanted
from ..options.solvent_names import ph_in, solvent_and_ph
from ..options.solvents import means_gas

SOLVENT_OPTIONS = ("solvent", "solvent_model", "cavity_radius")
DEFAULT_PROPERTIES = ["excitations", "polarizability", "first_hyperpolarizability"]
DEFAULT_CONFORMERS = 10
#: The defaults of release 0.1. Its digests left them out, so all later digests must too.
SOLVENT_MODEL_OF_0_1, THEORY_OF_0_1 = "A", "cis"


@dataclass(frozen=True)
class ScreeningSettings:
    """What a screening run does with each molecule. Runs with equal settings do the same work."""

    #: The method and the solvent model if given, and the options that differ from their defaults.
    #: Leaving the rest out keeps a digest valid when a later release gains options.
    options: Mapping[str, Any]
    wanted: Wanted
    #: The method that refines geometries, or "none". None leaves it to the geometry's route.
    optimize: str | None
    conformers: int
    seed: int
    #: Whether tensors are wanted only by default, so that an open shell may go without.
    tensors_optional: bool
    #: The pH whose main form is computed, in place of any buffer's.
    ph: float | None = None

    @classmethod
    def parse(
        cls,
        options: Mapping[str, Any],
        properties: Any,
        optimize: Any,
        conformers: Any,
        seed: Any,
        solvent_column: bool,
        ph: Any = None,
    ) -> "ScreeningSettings":
        """Check the arguments of `screen`. `solvent_column` tells if the library has solvents."""
        if options.get("embedding"):
            raise InputError("Screening is for molecules. Remove embedding.")
        solvent, ph = solvent_and_ph(options.get("solvent"), ph)
        in_gas = means_gas(solvent)
        options = {**options, "solvent": None if in_gas else solvent}
        # If the library names solvents, options such as solvent_model are valid without `solvent`.
        needs_placeholder = solvent_column and options.get("solvent") is None
        checked = Options.parse({**options, "solvent": "water"} if needs_placeholder else options)
        defaults = Options().as_dict() | ({"solvent": checked.solvent} if needs_placeholder else {})
        changed = {
            key: value for key, value in checked.as_dict().items() if value != defaults.get(key)
        }
        relaxing = None if optimize is None else str(optimize).lower()
        if relaxing not in (None, "none"):
            relaxing = geometry_method(optimize)
        if checked.chosen_method.d3 or str(relaxing).endswith("-D3"):
            require("dftd3", "d3")
        named = [name for name in ("method", "solvent_model") if options.get(name)]
        if checked.solvent_model == "auto":
            named = [name for name in named if name != "solvent_model"]
        gas = {"solvent": "gas"} if in_gas else {}
        wanted = _wanted_properties(checked, properties)
        return cls(
            options=changed | {name: getattr(checked, name) for name in named} | gas,
            wanted=wanted,
            optimize=relaxing,
            conformers=int(COUNT.parse("conformers", conformers)),
            seed=int(Number(0, 2**31 - 2, whole=True).parse("seed", seed)),
            tensors_optional=properties is None and bool(wanted.tensors),
            ph=ph,
        )

    def solvent_for(self, stated: Any) -> Any:
        """Return the solvent that a molecule states, or else the run's. It may be "gas" or None."""
        return stated or self.options.get("solvent")

    def ph_for(self, stated: Any) -> float | None:
        """Return the pH for a molecule that may state a solvent."""
        solvent = self.solvent_for(stated)
        return None if means_gas(solvent) else ph_in(solvent, self.ph)

    def options_for(self, stated: Any) -> dict[str, Any]:
        """Return the calculator's options for a molecule that may state a solvent."""
        if (solvent := self.solvent_for(stated)) and not means_gas(solvent):
            return {**self.options, "solvent": solvent}
        return {key: value for key, value in self.options.items() if key not in SOLVENT_OPTIONS}

    def as_dict(self) -> dict[str, Any]:
        tensors = sorted(map(asdict, self.wanted.tensors), key=lambda request: json.dumps(request))
        names = []
        if self.wanted.excitations:
            names.append("excitations")
        if self.wanted.excitons:
            names.append("excitons")
        return {
            "options": dict(self.options),
            "properties": [*names, *self.wanted.photophysics, *tensors],
            "optimize": self.optimize,
            "conformers": self.conformers,
            "seed": self.seed,
        } | ({} if self.ph is None else {"ph": self.ph})

    @cached_property
    def digest(self) -> str:
        """The digest of what was asked for. Stored databases depend on it, so never change it."""
        asked = self.as_dict()
        if asked["options"].get("solvent_model") == SOLVENT_MODEL_OF_0_1:
            del asked["options"]["solvent_model"]
        if asked["options"].get("theory") == THEORY_OF_0_1:
            del asked["options"]["theory"]
        return digest(asked)


def _wanted_properties(options: Options, properties: Any) -> Wanted:
    """Parse the properties, and refuse any that the options rule out for every molecule.

    The default is those of `DEFAULT_PROPERTIES` that the options allow.
    """
    # The options that rule out excited states, and those that rule out tensors.
    no_states = [name for name in ("ci", "half_electron") if getattr(options, name)]
    no_tensors = list(no_states)
    if options.root:
        no_tensors.append("root")
    if options.spin == "triplet":
        no_tensors.append('spin="triplet"')
    if properties is None:
        if no_states:
            properties = ["dipole"]
        elif no_tensors:
            properties = ["excitations"]
        else:
            properties = DEFAULT_PROPERTIES
    wanted = Wanted.parse(properties)
    if wanted.tensors and no_tensors:
        raise InputError(
            f"Polarizabilities are sums over the SCF's singlet states: remove {no_tensors[0]}."
        )
    if no_states and wanted.needs_states:
        raise InputError(f"There is no spectrum with {no_states[0]}. Remove it.")
    return wanted


def digest(*parts: Any) -> str:
    """Return a 32-digit hexadecimal hash of JSON values. Stored databases depend on it."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]
