"""One molecule, from its entry in the library to the contents of its row."""

import time
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from ase import Atoms
from ase.data import covalent_radii

from ..calculator.mosf import job_for
from ..engine.core.errors import ConvergenceError, InputError, MOSFWarning
from ..job import Job
from ..job.notices import warn_user
from ..options import Options
from ..options.properties import Wanted
from ..units import DEBYE
from ..workflows.relax import relaxed
from .conformers import from_rdkit
from .inputs import Entry
from .settings import Settings

#: Forces (eV / Angstrom) at which a spectrum no longer changes.
LOOSE = 0.05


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
    if entry.problem:
        raise InputError(entry.problem)
    given = settings.options_for(entry.solvent, entry.charge)
    options = Options.parse(
        given | ({"multiplicity": entry.multiplicity} if entry.multiplicity else {})
    )
    if entry.kind == "atoms":
        outcome.atoms, built = Atoms(**entry.content), False
    else:
        outcome.atoms, outcome.scalars["smiles"], built = from_rdkit(
            entry.kind, entry.content, settings.conformers, settings.seed, warn_user
        )
    if "method" not in given:
        options = _refitted(options, outcome.atoms) or options
    job = job_for(outcome.atoms, options)
    job.check(settings.wanted)
    state = {"charge": job.molecule.charge, "multiplicity": job.molecule.multiplicity}
    if settings.optimize != "none" and (settings.optimize or built):
        outcome.atoms = _refined(outcome.atoms, settings.optimize, state)
        job = job_for(outcome.atoms, options)

    scalars, data = _properties(job, settings.wanted)
    outcome.scalars |= scalars
    outcome.data, outcome.options = data, options.as_dict() | state
    outcome.results = {"energy": job.energy, "dipole": job.dipole, "charges": job.charges}


def _refined(atoms: Atoms, method: str | None, state: dict[str, int]) -> Atoms:
    """A method that was asked for must succeed. By default, PM6 may give way to the force field."""
    try:
        refined = relaxed(atoms, LOOSE, method=method or "PM6", **state).copy()
    except (InputError, ConvergenceError) as error:
        if method:
            raise
        warn_user(f"The geometry is the force field's, since PM6 failed: {error}")
        return atoms
    radii = covalent_radii[atoms.numbers]
    before, after = (a.get_all_distances() / (radii[:, None] + radii) for a in (atoms, refined))
    if ((np.minimum(before, after) < 1.15) & (np.maximum(before, after) > 1.4)).any():
        kept = "" if method else ", so the geometry is the force field's"
        warn_user(f"{method or 'PM6'} made or broke a bond{kept}.")
        return refined if method else atoms
    return refined


def _refitted(options: Options, atoms: Atoms) -> Options | None:
    """The same options with INDO/SR, if it takes them and was fitted for these elements."""
    try:
        refitted = Options.parse(options.as_dict() | {"method": "INDO/SR"})
    except InputError:
        return None
    return None if refitted.chosen_method.doubts(atoms.numbers, refitted.model()) else refitted


def _properties(job: Job, wanted: Wanted) -> tuple[dict[str, Any], dict[str, Any]]:
    options = job.options
    scalars = {
        "method": options.method,
        "point_group": job.point_group.name,
        "total_charge": job.molecule.charge,
        "dipole_debye": float(np.linalg.norm(job.dipole)) * DEBYE,
    }
    data: dict[str, Any] = {"orbital_energies": job.orbital_energies}
    if options.root:
        scalars["root"] = options.root
    if options.solvent is not None:
        scalars["solvent"] = options.solvent if isinstance(options.solvent, str) else "custom"
        scalars["cavity_radius_angstrom"] = job.cavity_radius
    if wanted.excitations:
        states = job.excitations()
        scalars[f"lowest_{states.spin}_ev"] = float(states.energies[0])
        if band := states.absorption_maximum:
            scalars |= {
                "lambda_max_nm": band.wavelength,
                "oscillator_strength": band.oscillator_strength,
            }
        data |= {
            "excitation_energies": states.energies,
            "oscillator_strengths": states.oscillator_strengths,
            "transition_dipoles": states.transition_dipoles,
            "state_dipoles": states.dipoles,
            "state_charges": states.charges,
            "state_symmetries": list(states.symmetries),
        }
    if wanted.excitons:
        data["excitons"] = vars(job.excitons())
    for request in wanted.tensors:
        tensor: Any = job.tensor(request)
        symbol = ("alpha", "beta", "gamma")[len(request.multiples) - 1]
        size = tensor.total if symbol == "beta" else tensor.average.real
        scalars.setdefault(f"{symbol}_au", float(size))
        data.setdefault(request.name, tensor.values)
        data.setdefault("tensors", []).append(vars(request) | {"values": tensor.values})
    return scalars, data
