"""The one record of a job's results. JSON, QCSchema and the screening database are views of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..engine.analysis.spin_orbit import WAVENUMBERS
from ..engine.core.arrays import Array
from ..engine.core.molecule import Molecule
from ..options import Options
from ..options.properties import TensorRequest, Wanted
from ..results.dichroism import ROTATORY_UNIT
from ..results.excitations import Excitations
from ..results.excitons import Excitons
from ..results.photophysics import (
    ExcitedAbsorption,
    SpinOrbitCoupling,
    TwoPhotonAbsorption,
)
from ..results.tensors import Polarizability, Tensor
from ..units import ATOMIC_TIME, BOHR, HARTREE
from . import citations, photophysics
from .job import Job

Further = SpinOrbitCoupling | TwoPhotonAbsorption | ExcitedAbsorption
FURTHER: dict[str, Callable[[Job], Further]] = {
    "spin_orbit": photophysics.spin_orbit,
    "two_photon": photophysics.two_photon,
    "excited_absorption": partial(photophysics.excited_absorption, state=0),
}


class Quantity(NamedTuple):
    """A number or an array in eV, Angstrom and e, and the size of its atomic unit in those."""

    value: float | Array
    atomic_unit: float = 1.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Record:
    """All that a job was asked for, and what it was computed from."""

    options: Options
    molecule: Molecule
    #: In Angstrom.
    positions: Array
    parameter_sources: Mapping[str, str]
    parameter_digest: str
    warnings: tuple[str, ...]
    citations: tuple[str, ...]
    #: By the names that every view has: each a Quantity, plain JSON, or a dictionary of these.
    entries: Mapping[str, Any]
    #: The objects that some of those entries come from.
    excitations: Excitations | None
    excitons: Excitons | None
    further: tuple[Further, ...]
    tensors: tuple[tuple[TensorRequest, Tensor], ...]

    def values(self, atomic_units: bool = False) -> dict[str, Any]:
        """The entries as numbers, arrays and plain JSON."""
        return dict(_converted(self.entries, atomic_units))

    def provenance(self) -> dict[str, Any]:
        return {
            "parameter_sources": dict(self.parameter_sources),
            "parameter_digest": self.parameter_digest,
            "warnings": list(self.warnings),
            "citations": list(self.citations),
        }

    def tensor_entries(self) -> list[dict[str, Any]]:
        """Each tensor's request and frequencies in eV, and its `values` in atomic units."""
        return [
            vars(request)
            | {"frequencies": list(tensor.frequencies), "values": tensor.values}
            | (
                {"atomic": tensor.atomic}
                if isinstance(tensor, Polarizability) and tensor.atomic
                else {}
            )
            for request, tensor in self.tensors
        ]


def record_of(job: Job, wanted: Wanted, excitations: Excitations | None = None) -> Record:
    """Compute the ground state's properties and the wanted ones, unless they are given."""
    for name in wanted.photophysics:
        photophysics.check(job, name)
    if wanted.excitations and excitations is None:
        excitations = job.excitations()
    tensors = tuple((request, job.tensor(request)) for request in wanted.tensors)
    excitons = photophysics.excitons(job) if wanted.excitons else None
    entries = _of_state(job)
    if job.molecule.multiplicity > 1:
        entries |= _of_open_shell(job)
    if job.options.solvent is not None:
        entries |= _of_solvent(job)
    if excitations is not None:
        entries |= _of_excitations(excitations)
        if job.molecule.multiplicity > 1:
            entries["state_spin_squared"] = Quantity(excitations.spin_squared)
    if excitons is not None:
        entries["excitons"] = {
            name: Quantity(values, HARTREE if name.endswith("energies") else BOHR)
            for name, values in excitons._arrays().items()
        }
    further = {name: FURTHER[name](job) for name in wanted.photophysics if name in FURTHER}
    entries |= {name: _of_further(result) for name, result in further.items()}
    results = [excitations, excitons, *further.values(), *(tensor for _, tensor in tensors)]
    cited = [result.citations for result in results if result is not None]
    if "rotatory_strengths" in wanted.photophysics:
        states = job.excitations() if excitations is None else excitations
        entries["rotatory_strengths"] = Quantity(states.rotatory_strengths, ROTATORY_UNIT)
        cited.append(citations.of_models("rotatory_strengths"))
    return Record(
        options=job.options,
        molecule=job.molecule,
        positions=job.positions,
        parameter_sources=job.hamiltonian.sources,
        parameter_digest=job.method.parameter_digest,
        warnings=job.warn.messages,
        citations=citations.joined(citations.of_ground_state(job.options, job.method), *cited),
        entries=entries,
        excitations=excitations,
        excitons=excitons,
        further=tuple(further.values()),
        tensors=tensors,
    )


def plain(value: Any) -> Any:
    """Arrays become nested lists, also within dictionaries and lists."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _of_state(job: Job) -> dict[str, Any]:
    return {
        "energy": Quantity(job.energy, HARTREE),
        "dipole": Quantity(job.dipole, BOHR),
        "charges": Quantity(job.charges),
        "orbital_energies": Quantity(job.orbital_energies, HARTREE),
        "point_group": job.point_group.name,
        "orbital_symmetries": list(job.orbital_symmetries()),
    }


def _of_open_shell(job: Job) -> dict[str, Any]:
    return {
        "beta_orbital_energies": Quantity(job.levels(-1).energies, HARTREE),
        "spin_populations": Quantity(job.state.spin_populations),
        "spin_squared": Quantity(job.state.spin_squared),
    }


def _of_solvent(job: Job) -> dict[str, Any]:
    return {
        "cavity_radius": Quantity(job.cavity_radius, BOHR),
        "solvation_energy": Quantity(job.solvation_energy, HARTREE),
    }


def _of_excitations(states: Excitations) -> dict[str, Any]:
    return {
        "excitation_energies": Quantity(states.energies, HARTREE),
        "oscillator_strengths": Quantity(states.oscillator_strengths),
        "transition_dipoles": Quantity(states.transition_dipoles, BOHR),
        "state_dipoles": Quantity(states.dipoles, BOHR),
        "state_charges": Quantity(states.charges),
        "state_symmetries": list(states.symmetries),
        "configurations": [[list(c) for c in state] for state in states.configurations],
    }


def _of_further(result: Further) -> dict[str, Any]:
    if isinstance(result, SpinOrbitCoupling):
        return {
            "couplings": Quantity(result.couplings, WAVENUMBERS),
            "singlet_energies": Quantity(result.singlet_energies, HARTREE),
            "triplet_energies": Quantity(result.triplet_energies, HARTREE),
            "phosphorescence_rate": Quantity(result.phosphorescence_rate, 1 / ATOMIC_TIME),
        }
    if isinstance(result, TwoPhotonAbsorption):
        return {
            "energies": Quantity(result.energies, HARTREE),
            "tensors": Quantity(result.tensors),
            "strengths": Quantity(result.strengths),
            "cross_sections_gm": Quantity(result.cross_sections),
        }
    return {
        "states": result.states.tolist(),
        "energies": Quantity(result.energies, HARTREE),
        "oscillator_strengths": Quantity(result.oscillator_strengths),
        "transition_dipoles": Quantity(result.transition_dipoles, BOHR),
    }


def _converted(entry: Any, atomic_units: bool) -> Any:
    if isinstance(entry, Quantity):
        return entry.value / entry.atomic_unit if atomic_units else entry.value
    if isinstance(entry, Mapping):
        return {name: _converted(item, atomic_units) for name, item in entry.items()}
    return entry
