"""Second derivatives of a job's energy."""

import numpy as np

from ..engine.core.arrays import Array
from .job import Job

STEP = 0.001  # Angstrom


def hessian(job: Job) -> Array:
    """Central differences of the forces, in eV / Angstrom^2: (3 atoms, 3 atoms)."""
    molecule = job.molecule
    job.forces()  # if there are none, say so at once

    def forces(step: Array) -> Array:
        displaced = Job(
            job.options,
            molecule.numbers,
            job.positions + step,
            charge=molecule.charge,
            multiplicity=molecule.multiplicity,
            warn=lambda message: None,  # they would repeat the job's own
            method=job.method,
            near=job.ground,
        )
        return displaced.forces().ravel()

    steps = STEP * np.eye(3 * len(molecule)).reshape(-1, len(molecule), 3)
    rows = np.array([(forces(-step) - forces(step)) / (2 * STEP) for step in steps])
    return (rows + rows.T) / 2
