"""The calculation that a prediction starts from, and whether a model may correct it."""

from collections.abc import Callable

import numpy as np
from ase import Atoms
from rdkit import Chem

from ..engine.core.arrays import Array
from ..engine.scf.ground_state import GroundState
from ..geometry.patterns import conjugated_systems, is_metal
from ..job import Job
from ..molecules.complexes import TRANSITION
from ..options import Options
from ..results.excitations import Excitations
from ..units import DEBYE
from .preparation import PreparedDye

#: A smaller conjugated system is no chromophore: acetone has two atoms, and acrolein four.
SMALLEST_CHROMOPHORE = 5
#: A closed shell with a singlet below this (eV) is more often a slip in a SMILES than a real dye.
LOWEST_PLAUSIBLE = 0.8
#: So is one whose dipole exceeds that of its formal charges by this much (D).
LARGEST_EXCESS_DIPOLE = 40.0


def spectrum_job(
    atoms: Atoms,
    options: Options,
    warn: Callable[[str], None],
    initial_guess: GroundState | None = None,
) -> Job:
    """Return a job for a prepared dye's atoms that converges only as far as a spectrum needs."""
    return Job(
        options,
        atoms.numbers,
        atoms.positions,
        atoms.info["charge"],
        atoms.info["multiplicity"],
        warn=warn,
        near=initial_guess,
        rough=True,
    )


def beyond_domain(dye: PreparedDye, method: str) -> str | None:
    """Return why no correction to this method applies to the molecule, or None if one does."""
    atoms = dye.chromophore
    if atoms.info["multiplicity"] > 1:
        return "it is a radical"
    if atoms.info["charge"] != Chem.GetFormalCharge(dye.molecule):
        return "its charge is not that of its SMILES"
    if any(map(is_metal, dye.molecule.GetAtoms())):
        return "it holds a metal"
    if Options.parse({"method": method}).chosen_method.warnings(np.unique(atoms.numbers)):
        return f"{method} was not fitted for all its elements"
    if max(map(len, conjugated_systems(dye.molecule)), default=0) < SMALLEST_CHROMOPHORE:
        return "it has no chromophore"
    return None


def implausibilities(atoms: Atoms, states: Excitations | None, dipole: Array) -> list[str]:
    """Return a warning for each result that no ordinary closed-shell molecule has."""
    if atoms.info["multiplicity"] > 1 or any(symbol in TRANSITION for symbol in atoms.symbols):
        return []
    found = []
    if states and states.spin == "singlet" and states.energies[0] < LOWEST_PLAUSIBLE:
        found.append(f"A lowest state at {states.energies[0]:.2f} eV")
    formal = atoms.get_initial_charges() @ (atoms.positions - atoms.get_center_of_mass())
    if DEBYE * (np.linalg.norm(dipole) - np.linalg.norm(formal)) > LARGEST_EXCESS_DIPOLE:
        found.append(f"A dipole of {DEBYE * np.linalg.norm(dipole):.0f} D")
    advice = "Check the structure for a wrong charge, a wrong bond or a missing hydrogen."
    return [f"{result} is implausible. {advice}" for result in found]
