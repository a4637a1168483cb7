"""From an AtomicInput to an AtomicResult."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from qcelemental import exceptions
from qcelemental.models import v2

from .. import __version__
from ..engine.core.errors import InputError
from ..job import Job
from ..job.notices import NOT_FOR_GEOMETRIES
from ..job.record import record_of
from ..options import Options
from ..units import BOHR, HARTREE
from .keywords import read_keywords
from .results import property_results, variables


def run_qcschema(atomic_input: Any) -> Any:
    """Answer an AtomicInput (schema v1 or v2, model or dict) with an AtomicResult of its version.

    The molecule and the results are in atomic units; the keywords are in eV and Angstrom.

    >>> molecule = {"symbols": ["H", "F"], "geometry": [0, 0, 0, 0, 0, 1.73]}
    >>> task = {"molecule": molecule, "driver": "gradient", "model": {"method": "PM6"}}
    >>> run_qcschema(task).return_result.shape
    (2, 3)

    Raises InputError for an input that cannot be served, and ConvergenceError if an iteration
    fails.
    """
    version = schema_version(atomic_input)
    if isinstance(atomic_input, Mapping):
        atomic_input = _model(atomic_input, version)
    elif type(atomic_input).__name__ != "AtomicInput":
        raise InputError(f"Expected a QCSchema AtomicInput, not {type(atomic_input).__name__}.")
    return compute(atomic_input.convert_v(2)).convert_v(version)


def schema_version(atomic_input: Any) -> int:
    """The input's version of the schema. Only version 2 has a `specification`."""
    if isinstance(atomic_input, Mapping):
        return 2 if "specification" in atomic_input else 1
    return 2 if hasattr(atomic_input, "specification") else 1


def _model(data: Mapping[str, Any], version: int) -> Any:
    if version == 1:
        from qcelemental.models import v1  # on demand: it warns on Python 3.14
    try:
        return (v2 if version == 2 else v1).AtomicInput(**data)
    except (
        ValueError,
        TypeError,
        LookupError,
        exceptions.ValidationError,
        exceptions.NotAnElementError,
        exceptions.MoleculeFormatError,
    ) as error:
        raise InputError(f"Not a valid QCSchema v{version} AtomicInput: {error}") from None


def compute(atomic_input: v2.AtomicInput, memory_limit: float | None = None) -> v2.AtomicResult:
    """Run a version 2 input. Everything is checked before anything is computed."""
    specification, molecule = atomic_input.specification, atomic_input.molecule
    driver = specification.driver.value
    _check_specification(specification)
    options, wanted = read_keywords(specification.model.method, driver, specification.keywords)
    job = Job(
        options,
        np.where(molecule.real, molecule.atomic_numbers, 0),
        molecule.geometry * BOHR,
        charge=_agreed(options, "charge", molecule.molecular_charge),
        multiplicity=_agreed(options, "multiplicity", molecule.molecular_multiplicity),
        memory_limit=memory_limit,
    )
    job.check(wanted)

    derivatives: dict[str, Any] = {}
    if driver in ("gradient", "hessian"):
        derivatives["return_gradient"] = -job.forces() * BOHR / HARTREE
        if job.method.spectroscopic:
            job.warn(NOT_FOR_GEOMETRIES.format(options.method))
    if driver == "hessian":
        derivatives["return_hessian"] = job.hessian() * BOHR**2 / HARTREE
    record = record_of(job, wanted)
    results = property_results(record)
    solvation: dict[str, Any] = {
        k: results[k] for k in ("cavity_radius", "solvation_energy") if k in results
    }
    answers = {"return_energy": results["energy"], **derivatives}
    electrons, unpaired = job.hamiltonian.electrons, job.molecule.multiplicity - 1
    return v2.AtomicResult(
        input_data=atomic_input,
        molecule=molecule,
        return_result=results if driver == "properties" else answers[f"return_{driver}"],
        properties={
            **answers,
            "scf_total_energy": job.ground.energy * job.units.hartree / HARTREE,
            "scf_dipole_moment": job.scf_dipole / BOHR,
            "scf_iterations": len(job.ground.iterations),
            "calcinfo_natom": len(job.molecule),
            "calcinfo_nbasis": job.hamiltonian.basis.size,
            "calcinfo_nmo": job.hamiltonian.basis.size,
            "calcinfo_nalpha": (electrons + unpaired) // 2,
            "calcinfo_nbeta": (electrons - unpaired) // 2,
        },
        extras={
            "qcvars": variables(options.method, results),
            "mosf": {"options": options.in_force(), **record.provenance(), **solvation},
        },
        provenance={"creator": "ase-mosf", "version": __version__, "routine": __name__},
        success=True,
    )


def _check_specification(specification: v2.AtomicSpecification) -> None:
    if specification.model.basis:
        raise InputError("Each method has its own minimal basis. Leave model.basis empty.")
    if specification.protocols.wavefunction != "none":
        raise InputError(
            "QCSchema cannot describe Slater orbitals, so no wavefunction can be returned. Leave "
            "protocols.wavefunction out; orbital energies come with the properties driver."
        )


def _agreed(options: Options, name: str, value: float) -> int:
    """The molecule's charge or multiplicity, which a keyword may repeat but not change."""
    if value % 1:
        raise InputError(f"The molecule's {name} is {value:g}; it must be a whole number.")
    if getattr(options, name) not in (None, value):
        raise InputError(
            f"The keyword {name}={getattr(options, name)} disagrees with the molecule's "
            f"molecular_{name}={value:g}. Set it on the molecule, and remove the keyword."
        )
    return int(value)
