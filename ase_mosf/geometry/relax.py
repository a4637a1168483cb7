"""Relaxing a molecule to the nearest minimum."""

from typing import Any

import numpy as np
from ase import Atoms

from ..calculator import MOSF
from ..calculator.job_keeper import job_for
from ..engine.core.arrays import Array
from ..engine.core.errors import ConvergenceError, InputError
from ..engine.scf.control import Control
from ..job import Job
from ..options import Options
from .internal_coordinates import model_hessian
from .minimiser import MAX_STEPS, Restraint, minimised

#: Largest remaining force, in eV / Angstrom.
TIGHT = 0.01
#: The SCF's tolerance for each eV / Angstrom of the largest force, and its loosest. The forces are
#: then good to about one per cent of the largest.
SCF_PER_FORCE, LOOSEST_SCF = 5e-5, 3e-5
#: The search stops this far below its limit, which an exact SCF must meet too.
MARGIN = 0.95


def geometry_method(name: Any) -> str:
    """Return a method's standard name, and refuse one that was not made for geometries."""
    options = Options.parse({"method": name})
    if options.chosen_method.spectroscopic:
        raise InputError(f"{options.method} was never meant for geometries. Optimize with PM6.")
    return options.method


def relaxed(
    atoms: Atoms, fmax: float = TIGHT, restraint: Restraint | None = None, /, **options: Any
) -> Atoms:
    """Return a copy of the atoms at the nearest minimum of a calculator with these options.

    The `restraint` acts only during the search, and only on atoms without constraints.
    """
    copy = atoms.copy()
    copy.calc = MOSF(**options)
    if copy.constraints:
        _relax_under_constraints(copy, fmax)
    else:
        surface = _Surface(job_for(copy, Options.parse(options)))
        copy.positions = minimised(copy, surface, MARGIN * fmax, restraint)
    return copy


class _Surface:
    """The energy and gradient. Each SCF starts from the last, and is as tight as forces need."""

    def __init__(self, job: Job) -> None:
        self._job, self._tolerance = job, LOOSEST_SCF / 10

    def __call__(self, positions: Array) -> tuple[float, Array]:
        last, molecule = self._job, self._job.molecule
        self._job = job = Job(
            last.options,
            molecule.numbers,
            positions,
            charge=molecule.charge,
            multiplicity=molecule.multiplicity,
            control=Control(self._tolerance, last.options.max_iterations),
            near=last.known_ground,
        )
        forces = job.forces()
        self._tolerance = np.clip(SCF_PER_FORCE * np.abs(forces).max(), 1e-8, LOOSEST_SCF)
        return job.energy, -forces


def _relax_under_constraints(atoms: Atoms, fmax: float) -> None:
    """Relax with ASE's own optimiser, since ASE's constraints need straight steps."""
    from ase.optimize import BFGS

    optimiser: Any = BFGS(atoms, logfile=None, maxstep=0.3)
    optimiser.H0 = model_hessian(atoms)
    if not optimiser.run(fmax=fmax, steps=MAX_STEPS):
        raise ConvergenceError(f"The geometry did not converge in {MAX_STEPS} steps.")
