"""The one record of a job's results. JSON, QCSchema and the screening database are views of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..engine.core.arrays import Array
from ..engine.core.molecule import Molecule
from ..options import Options
from ..options.properties import TensorRequest, Wanted
from ..results.excitations import Excitations
from ..results.excitons import Excitons
from ..results.tensors import Polarizability, Tensor
from ..units import BOHR, HARTREE
from .molecule import Job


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
    #: By the names that every view has: each a Quantity, plain JSON, or a dictionary of these.
    entries: Mapping[str, Any]
    #: The objects that some of those entries come from.
    excitations: Excitations | None
    excitons: Excitons | None
    tensors: tuple[tuple[TensorRequest, Tensor], ...]

    def values(self, atomic_units: bool = False) -> dict[str, Any]:
        """The entries as numbers, arrays and plain JSON."""
        return dict(_converted(self.entries, atomic_units))

    def provenance(self) -> dict[str, Any]:
        return {
            "parameter_sources": dict(self.parameter_sources),
            "parameter_digest": self.parameter_digest,
            "warnings": list(self.warnings),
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
    if wanted.excitations and excitations is None:
        excitations = job.excitations()
    tensors = tuple((request, job.tensor(request)) for request in wanted.tensors)
    excitons = job.excitons() if wanted.excitons else None
    entries = _of_state(job)
    if job.molecule.multiplicity > 1:
        entries |= _of_open_shell(job)
    if job.options.solvent is not None:
        entries |= _of_solvent(job)
    if excitations is not None:
        entries |= _of_excitations(excitations)
    if excitons is not None:
        entries["excitons"] = {
            name: Quantity(values, HARTREE if name.endswith("energies") else BOHR)
            for name, values in vars(excitons).items()
        }
    return Record(
        options=job.options,
        molecule=job.molecule,
        positions=job.positions,
        parameter_sources=job.hamiltonian.sources,
        parameter_digest=job.method.parameter_digest,
        warnings=job.warn.messages,
        entries=entries,
        excitations=excitations,
        excitons=excitons,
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


def _converted(entry: Any, atomic_units: bool) -> Any:
    if isinstance(entry, Quantity):
        return entry.value / entry.atomic_unit if atomic_units else entry.value
    if isinstance(entry, Mapping):
        return {name: _converted(item, atomic_units) for name, item in entry.items()}
    return entry
