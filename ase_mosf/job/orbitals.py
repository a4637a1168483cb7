"""Picking the orbital or the state that a picture shows. Indices are checked before any SCF."""

import re
from dataclasses import replace
from typing import Any

from ..engine.analysis.real_space import RealSpace
from ..engine.analysis.transition_orbitals import Transition
from ..engine.core.errors import InputError
from ..engine.core.validators import Number
from ..units import BOHR
from .job import Job


def orbital_index(job: Job, orbital: Any, spin: int) -> int:
    """An index from 0, for itself or for a name such as "HOMO", "HOMO-2" or "LUMO+1"."""
    size, filled = job.hamiltonian.basis.size, job.calculation.field.occupied[spin]
    if not isinstance(orbital, str):
        return int(Number(0, size - 1, whole=True).parse("orbital", orbital))
    name = re.fullmatch(r"homo(-\d{1,9})?|lumo(\+\d{1,9})?", orbital.lower().replace(" ", ""))
    if not name:
        raise InputError(
            'orbital must be an index, or a name such as "HOMO", "HOMO-1" or "LUMO+2", not '
            f"{orbital!r:.80}."
        )
    frontier = filled - 1 if name[0].startswith("homo") else filled
    index = frontier + int(name[1] or name[2] or 0)
    if not 0 <= index < size:
        raise InputError(
            f"There is no {orbital}: {filled} of the {size} valence orbitals are filled."
        )
    return index


def check_state(job: Job, state: Any) -> int:
    """The index, from 0, of an excited state that has transition orbitals."""
    job.need_closed_shell("Transition orbitals and densities")
    return job.state_index(state)


def transition(job: Job, state: Any) -> Transition:
    """The transition from the ground state to one of the job's states."""
    index = check_state(job, state)
    return job.manifold().transition(index)


def state_name(job: Job, state: int) -> str:
    """Name a state by its energy, since Python counts states from 0 and reports from 1."""
    energy = transition(job, state).energy * job.units.hartree
    return f"the {job.options.spin} state at {energy:.4f} eV"


def real_space(job: Job) -> RealSpace:
    """The job's basis, with the nuclei in the bohr that readers use rather than the model's own."""
    positions = job.molecule.positions * (job.units.bohr / BOHR)
    return RealSpace(replace(job.molecule, positions=positions), job.hamiltonian.basis)
