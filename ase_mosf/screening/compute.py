"""The calculation of one molecule, from its entry in the library to the contents of its row."""

import time
import warnings
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from ase import Atoms
from rdkit import Chem

from ..calculator.mosf import job_for
from ..engine.core.errors import ConvergenceError, InputError, MOSFWarning
from ..formats.structures.entry import Entry
from ..geometry.routes.refine import refined
from ..geometry.routes.route import PI_FORCE_FIELD
from ..job import citations
from ..job.initial_state import state_of
from ..job.notices import warn_user
from ..job.record import Record, record_of
from ..molecules.building import built_with_forms
from ..molecules.reader import atoms_of
from ..molecules.smiles import parsed_smiles
from ..options import Options
from ..options.properties import Wanted
from ..options.solvent_names import doubts_about_ph
from ..options.solvents import means_gas
from ..prediction.physics import implausibilities
from ..prediction.preparation import prepare_dye
from ..prediction.result import Prediction
from ..results.photophysics import SpinOrbitCoupling, TwoPhotonAbsorption
from ..units import DEBYE
from .level_of_theory import LevelOfTheory, MoleculeTraits, level_for, options_for
from .model_choice import ModelChoice
from .predicted import prediction_keys, record_and_prediction
from .settings import ScreeningSettings


@dataclass
class Outcome:
    """The contents of one molecule's row, or the reason why it failed."""

    atoms: Atoms = field(default_factory=Atoms)
    #: The row's searchable keys, and the arrays for its `data`.
    scalars: dict[str, Any] = field(default_factory=dict)
    data: dict[str, Any] = field(default_factory=dict)
    #: ASE's standard results, and the calculator's options.
    results: dict[str, Any] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    error: str | None = None
    #: None if the molecule failed before its atoms were built.
    level: LevelOfTheory | None = None


def compute(entry: Entry, settings: ScreeningSettings) -> Outcome:
    """Compute one molecule. A failure is recorded in the outcome, with any geometry so far."""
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


def _fill(outcome: Outcome, entry: Entry, settings: ScreeningSettings) -> None:
    """Build, refine and compute the molecule, and put the result of each step into `outcome`."""
    ph, is_smiles = _ph_for(entry, settings), entry.kind == "smiles"
    if ph is not None:  # a stated charge is that of the drawn form
        entry = replace(entry, charge=None)
    stated = {"charge": entry.charge, "multiplicity": entry.multiplicity}
    asked = Options.parse(
        settings.options_for(entry.solvent) | {k: v for k, v in stated.items() if v is not None}
    )
    choice = ModelChoice(settings)
    model, route = choice.dye_model(is_smiles), choice.route(is_smiles)
    prepared = built = None
    forms: tuple[str, ...] = ()
    if model and not entry.problem:
        built = (prepared := prepare_dye(entry.content, route, warn_user, ph)).atoms
        forms = prepared.other_forms
    elif is_smiles and not entry.problem:
        built, forms = built_with_forms(parsed_smiles(entry.content), route, warn_user, ph)
    outcome.scalars |= {"other_forms": " ".join(forms)} if forms else {}
    outcome.scalars |= {} if ph is None else {"ph": ph}
    atoms = atoms_of(entry, route, warn_user, asked.given(), built)
    if entry.kind == "atoms":  # these keys would describe an earlier run, not this one
        atoms.info = {k: v for k, v in atoms.info.items() if k not in ("geometry", "dropped")}
    charge, multiplicity = state_of(atoms, asked.charge, asked.multiplicity)
    state = {"charge": charge, "multiplicity": multiplicity}
    if entry.kind == "smiles" and entry.charge and not atoms.get_initial_charges().any():
        # `state_of` reports formal charges that disagree, but takes all zeros for no statement.
        warn_user(f"The SMILES is neutral, but the stated charge of {entry.charge} is used.")
    state_changed = _set_charge_and_spin(atoms, charge, multiplicity)
    traits = MoleculeTraits(
        elements=frozenset(atoms.numbers.tolist()),
        built="geometry" in atoms.info,
        by_pi_force_field=atoms.info.get("geometry") == PI_FORCE_FIELD,
        smiles=is_smiles,
        solvent=entry.solvent,
    )
    outcome.atoms, outcome.level = atoms, level_for(traits, settings)
    outcome.scalars |= _identity_keys(atoms)

    options, wanted = (
        Options.parse(options_for(traits, settings).as_dict() | state),
        settings.wanted,
    )
    if prepared:
        prepared.chromophore.info |= state
    else:
        job = job_for(atoms, options)
        job.check(wanted)
        # A built geometry is refined already, but for the charge and spin that its bonds imply.
        if outcome.level.refinement and (state_changed or not traits.built):
            outcome.atoms = refined(atoms, settings.optimize, state, warn_user)
            if outcome.atoms is not atoms:
                outcome.atoms.info["geometry"] = outcome.level.refinement
            outcome.scalars |= _identity_keys(outcome.atoms)
            job = job_for(outcome.atoms, options)

    def calculate(wanted: Wanted) -> tuple[Record, Prediction | None]:
        if model and prepared:
            in_gas = means_gas(settings.solvent_for(entry.solvent))
            return record_and_prediction(model, prepared, options, wanted, in_gas)
        return record_of(job, wanted), None

    try:
        record, dye = calculate(wanted)
    except InputError as error:
        if multiplicity == 1 or not settings.tensors_optional:
            raise
        record, dye = calculate(replace(wanted, tensors=()))  # a degenerate ground state has none
        warn_user(f"There are no polarizabilities: {error}")
    if dye is None and traits.built:
        for doubt in implausibilities(outcome.atoms, record.excitations, record.values()["dipole"]):
            warn_user(doubt)
    outcome.scalars |= _result_keys(record) | (prediction_keys(dye) if dye else {})
    outcome.options, outcome.data = options.in_force(), _row_data(record)
    further = dye.citations if dye else citations.of_geometry(outcome.scalars.get("geometry"))
    outcome.data["citations"] = list(citations.joined(record.citations, further))
    outcome.results = {name: outcome.data.pop(name) for name in ("energy", "dipole", "charges")}


def _ph_for(entry: Entry, settings: ScreeningSettings) -> float | None:
    """Return the pH that chooses a molecule's form, or warn that there is one which cannot."""
    if entry.problem or (ph := settings.ph_for(entry.solvent)) is None:
        return None
    if entry.kind != "smiles":
        warn_user(f"The structure was taken as given: pH {ph:g} chooses the form only of a SMILES.")
        return None
    states_spin = (entry.multiplicity or settings.options.get("multiplicity") or 1) > 1
    drawn_charge = Chem.GetFormalCharge(parsed_smiles(entry.content))
    if states_spin or "charge" in settings.options or entry.charge not in (None, drawn_charge):
        warn_user(f"The stated charge and spin were used, and not the main form at pH {ph:g}.")
        return None
    for doubt in doubts_about_ph(settings.solvent_for(entry.solvent), ph):
        warn_user(doubt)
    return ph


def _set_charge_and_spin(atoms: Atoms, charge: int, multiplicity: int) -> bool:
    """Make the initial charges and moments add up to the state, and return whether they changed.

    ase.db keeps these arrays but drops `info`. The first atom gets the total, so the sum is exact.
    """
    atoms.info |= {"charge": charge, "multiplicity": multiplicity}
    totals = {"initial_charges": charge, "initial_magmoms": multiplicity - 1}
    wrong = [name for name, total in totals.items() if not _adds_up(atoms, name, total)]
    for name in wrong:
        atoms.arrays[name] = np.zeros(len(atoms))
        atoms.arrays[name][:1] = totals[name]
    return bool(wrong)


def _adds_up(atoms: Atoms, name: str, total: int) -> bool:
    values = atoms.arrays.get(name, np.zeros(1))
    return bool(values.ndim == 1 and abs(values.sum() - total) < 1e-3)


def _identity_keys(atoms: Atoms) -> dict[str, Any]:
    """Return the row's keys that say which molecule it is and where its geometry comes from."""
    scalars: dict[str, Any] = {
        key: str(atoms.info[key]) for key in ("smiles", "geometry") if key in atoms.info
    }
    if dropped := atoms.info.get("dropped"):
        scalars["dropped"] = dropped if isinstance(dropped, str) else ".".join(dropped)
    if atoms.info["multiplicity"] > 1:
        scalars["multiplicity"] = atoms.info["multiplicity"]
    return scalars


def _row_data(record: Record) -> dict[str, Any]:
    """Return the record as a row's `data`. The first tensor of each kind is also under its name."""
    data = record.values() | record.provenance()
    for entry in record.tensor_entries():
        data.setdefault(entry["name"], entry["values"])
        data.setdefault("tensors", []).append(entry)
    return data


def _result_keys(record: Record) -> dict[str, Any]:
    """Return the results that are single numbers or words, which a query can select by."""
    options, values = record.options, record.values()
    scalars = {
        "method": options.method,
        "model": options.method,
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
    for result in record.further:
        if isinstance(result, SpinOrbitCoupling):
            scalars["singlet_triplet_gap_ev"] = result.gap
            scalars["spin_orbit_s1_t1_per_cm"] = float(result.couplings[1, 0])
            scalars["phosphorescence_per_s"] = result.phosphorescence_rate
        elif isinstance(result, TwoPhotonAbsorption):
            strongest = result.cross_sections.argmax()
            scalars["two_photon_gm"] = float(result.cross_sections[strongest])
            scalars["two_photon_nm"] = float(result.wavelengths[strongest])
    tensor: Any
    for request, tensor in record.tensors:
        symbol = {1: "alpha", 2: "beta", 3: "gamma"}[len(request.multiples)]
        size = tensor.total if symbol == "beta" else tensor.average.real
        scalars.setdefault(f"{symbol}_au", float(size))
    return scalars
