"""The calculation that a prediction starts from, and whether a correction applies to it."""

from collections.abc import Callable

import numpy as np
from rdkit import Chem

from ..engine.scf.ground_state import GroundState
from ..geometry.patterns import conjugated_systems, is_metal
from ..job import Job
from ..options import Options
from .subject import Subject

METHOD = "INDO/SR2"
#: A smaller conjugated system is no chromophore: acetone has two atoms, and acrolein four.
SMALLEST_CHROMOPHORE = 5


def job_of(
    subject: Subject, options: Options, warn: Callable[[str], None], near: GroundState | None = None
) -> Job:
    """Of the chromophore."""
    atoms = subject.chromophore
    charge, multiplicity = atoms.info["charge"], atoms.info["multiplicity"]
    return Job(
        options,
        atoms.numbers,
        atoms.positions,
        charge,
        multiplicity,
        warn=warn,
        near=near,
        rough=True,
    )


def beyond_domain(subject: Subject) -> str | None:
    """Why the measured dyes say nothing about this molecule, if so."""
    atoms = subject.chromophore
    if atoms.info["multiplicity"] > 1:
        return "it is a radical"
    if atoms.info["charge"] != Chem.GetFormalCharge(subject.molecule):
        return "its charge is not that of its SMILES"
    if any(map(is_metal, subject.molecule.GetAtoms())):
        return "it holds a metal"
    if Options.parse({"method": METHOD}).chosen_method.warnings(np.unique(atoms.numbers)):
        return f"{METHOD} was not fitted for all its elements"
    if max(map(len, conjugated_systems(subject.molecule)), default=0) < SMALLEST_CHROMOPHORE:
        return "it has no chromophore"
    return None
