"""Relaxing a molecule to the nearest minimum."""

from typing import Any

from ase import Atoms

from ..calculator import MOSF
from ..engine.core.errors import ConvergenceError, InputError
from ..options import Options
from .model_hessian import model_hessian

#: Largest remaining force, in eV / Angstrom.
TIGHT = 0.01
MAX_STEPS = 2000
#: From here on, diagonalising the Hessian at each step costs more than it saves.
MANY_ATOMS = 1000


def geometry_method(name: Any) -> str:
    """A method's own name, unless it would tear a molecule apart."""
    options = Options.parse({"method": name})
    if options.chosen_method.spectroscopic:
        raise InputError(f"{options.method} was never meant for geometries. Optimize with PM6.")
    return options.method


def relaxed(atoms: Atoms, fmax: float = TIGHT, restraint: Any = None, **options: Any) -> Atoms:
    """A copy of the atoms at the nearest minimum of a calculator with these options.

    `restraint` is a constraint of ASE's with a `hessian(atoms)`, which holds only for the search.
    """
    from ase.optimize import BFGS, LBFGS

    copy = atoms.copy()
    copy.calc = MOSF(**options)
    if restraint:
        copy.set_constraint([*atoms.constraints, restraint])
    if len(copy) < MANY_ATOMS:
        optimiser: Any = BFGS(copy, logfile=None, maxstep=0.3)
        optimiser.H0 = model_hessian(copy) + (restraint.hessian(copy) if restraint else 0)
    else:
        optimiser = LBFGS(copy, logfile=None)
    if not optimiser.run(fmax=fmax, steps=MAX_STEPS):
        raise ConvergenceError(f"The geometry did not converge in {MAX_STEPS} steps.")
    if restraint:
        copy.set_constraint(copy.constraints[:-1])
    return copy
