"""One molecule, from its entry in the library to the contents of its row."""

import time
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from ase import Atoms

from ..calculator.mosf import job_for
from ..engine.core.errors import ConvergenceError, InputError, MOSFWarning
from ..formats.structures.entry import Entry
from ..formats.structures.reader import atoms_of
from ..job.notices import warn_user
from ..job.record import Record, record_of
from ..options import Options
from ..units import DEBYE
from ..workflows.building.refine import refined
from ..workflows.building.route import Route
from .settings import Settings


@dataclass
class Outcome:
    """A row in the making."""

    atoms: Atoms = field(default_factory=Atoms)
    #: Searchable numbers and strings, and arrays.
    scalars: dict[str, Any] = field(default_factory=dict)
    data: dict[str, Any] = field(default_factory=dict)
    #: ASE's standard results, and the calculator's options.
    results: dict[str, Any] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    error: str | None = None


def compute(entry: Entry, settings: Settings) -> Outcome:
    """Any failure ends up in the outcome, along with the geometry if there is one."""
    outcome, start = Outcome(), time.perf_counter()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            _fill(outcome, entry, settings)
        except (InputError, ConvergenceError) as error:
            outcome.error = str(error)
        except Exception as error:  # a fault with one molecule must not end the run
            outcome.error = f"{type(error).__name__}: {error}"
    notes = dict.fromkeys(str(w.message) for w in caught if w.category is MOSFWarning)
    outcome.scalars |= {"warnings": " ".join(notes)} if notes else {}
    outcome.scalars["seconds"] = time.perf_counter() - start
    return outcome


def _fill(outcome: Outcome, entry: Entry, settings: Settings) -> None:
    given = settings.options_for(entry.solvent, entry.charge)
    options = Options.parse(
        given | ({"multiplicity": entry.multiplicity} if entry.multiplicity else {})
    )
    route = Route(settings.conformers, settings.seed, settings.optimize)
    outcome.atoms = atoms_of(entry, route, warn_user)
    if "smiles" in outcome.atoms.info:
        outcome.scalars["smiles"] = outcome.atoms.info["smiles"]
    if "method" not in given:
        options = _refitted(options, outcome.atoms) or options
    job = job_for(outcome.atoms, options)
    job.check(settings.wanted)
    state = {"charge": job.molecule.charge, "multiplicity": job.molecule.multiplicity}
    if settings.optimize not in (None, "none") and "geometry" not in outcome.atoms.info:
        outcome.atoms = refined(outcome.atoms, settings.optimize, state, warn_user)
        job = job_for(outcome.atoms, options)

    record = record_of(job, settings.wanted)
    outcome.scalars |= _searchable(record)
    outcome.options, outcome.data = options.as_dict() | state, _stored(record)
    outcome.results = {name: outcome.data.pop(name) for name in ("energy", "dipole", "charges")}


def _refitted(options: Options, atoms: Atoms) -> Options | None:
    """The same options with INDO/SR, if it takes them and was fitted for these elements."""
    try:
        refitted = Options.parse(options.as_dict() | {"method": "INDO/SR"})
    except InputError:
        return None
    return None if refitted.chosen_method.warnings(atoms.numbers) else refitted


def _stored(record: Record) -> dict[str, Any]:
    """The whole record. The first tensor of each kind also stands under its name."""
    data = record.values() | record.provenance()
    for entry in record.tensor_entries():
        data.setdefault(entry["name"], entry["values"])
        data.setdefault("tensors", []).append(entry)
    return data


def _searchable(record: Record) -> dict[str, Any]:
    """The single numbers and words that a query can ask for."""
    options, values = record.options, record.values()
    scalars = {
        "method": options.method,
        "parameter_digest": record.parameter_digest,
        "point_group": values["point_group"],
        "total_charge": record.molecule.charge,
        "dipole_debye": float(np.linalg.norm(values["dipole"])) * DEBYE,
    }
    if options.root:
        scalars["root"] = options.root
    if options.solvent is not None:
        scalars["solvent"] = options.solvent if isinstance(options.solvent, str) else "custom"
        scalars["cavity_radius_angstrom"] = values["cavity_radius"]
    if (states := record.excitations) is not None:
        scalars[f"lowest_{states.spin}_ev"] = float(states.energies[0])
        if band := states.absorption_maximum:
            scalars["lambda_max_nm"] = band.wavelength
            scalars["oscillator_strength"] = band.oscillator_strength
    tensor: Any
    for request, tensor in record.tensors:
        symbol = {1: "alpha", 2: "beta", 3: "gamma"}[len(request.multiples)]
        size = tensor.total if symbol == "beta" else tensor.average.real
        scalars.setdefault(f"{symbol}_au", float(size))
    return scalars
