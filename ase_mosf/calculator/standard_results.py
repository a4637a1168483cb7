"""What goes into a calculator's `results`: ASE's standard properties, under its names."""

from typing import TYPE_CHECKING, Any

import numpy as np
from ase import Atoms

from ..engine.core.arrays import Array
from ..engine.core.errors import InputError
from ..job import Job
from ..job.initial_state import state_of
from ..job.sparkles import sparkle_energy
from ..options import Options

if TYPE_CHECKING:
    from ..job.crystal.cell import CrystalJob


def of_molecule(job: Job) -> dict[str, Any]:
    results = _common(job.energy, job.charges) | {"dipole": job.dipole}
    return results | (of_spins(job) if job.molecule.multiplicity > 1 else {})


def of_spins(job: Job) -> dict[str, Any]:
    spins = job.state.spin_populations
    return {"magmom": float(np.rint(spins.sum())), "magmoms": spins}


def of_crystal(job: "CrystalJob") -> dict[str, Any]:
    """A cell with ions has no dipole."""
    results = _common(job.energy, job.charges)
    if not any(free.molecule.charge for free in job.free):
        results["dipole"] = sum(part.dipole for part in job.jobs)
    return results


def of_sparkles(options: Options, empty: Atoms) -> dict[str, Any]:
    """The results of sparkles without any atoms, as MOPAC allows."""
    if state_of(empty, options.charge, options.multiplicity) != (0, 1):
        raise InputError("There are no atoms to have a charge or a spin, only sparkles.")
    results = _common(sparkle_energy(options), np.zeros(0))
    return results | {"forces": np.zeros((0, 3)), "dipole": np.zeros(3)}


def _common(energy: float, charges: Array) -> dict[str, Any]:
    return {"energy": energy, "free_energy": energy, "charges": charges}
