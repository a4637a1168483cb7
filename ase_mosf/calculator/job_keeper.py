"""The calculator's current job, which is renewed whenever anything that it depends on changes."""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from ase import Atoms
from ase.calculators.calculator import Calculator, Parameters

from ..engine.core import errors
from ..engine.scf.ground_state import GroundState
from ..job import Job
from ..job.initial_state import info_key, state_of
from ..job.notices import warn_user
from ..options import Options
from . import standard_results
from .embedded_charges import EmbeddedCharges
from .errors import InputError, ase_errors

if TYPE_CHECKING:
    from ..job.crystal.cell import CrystalJob

WATCHED = ("numbers", "positions", "initial_charges", "initial_magmoms")


class JobKeeper(Calculator):
    """Watches the atoms, the options and embedded charges, so that no result is ever stale."""

    # Pickles of earlier releases lack these attributes, and find them here.
    #: The charges of `embed`, under the name that ASE's calculators give them.
    pcpot: EmbeddedCharges | None = None
    #: What ASE does not watch, as it was for the results.
    _unwatched: dict[str, Any] = {}
    #: The elements of the last molecule, and what the user has been told about its state.
    _reported: tuple[bytes, list[str]] = (b"", [])

    def __init__(self) -> None:
        self._options = Options()
        self._attached: Atoms | None = None
        self._job: Job | None = None
        self._crystal: CrystalJob | None = None
        self._job_key: list[Any] = []
        super().__init__()

    def set_atoms(self, atoms: Atoms) -> None:
        """Called by ASE on `atoms.calc = calc`."""
        self._attached = atoms

    def reset(self) -> None:
        super().reset()
        self._job = self._crystal = None

    def check_state(self, atoms: Atoms, tol: float = 1e-15) -> list[str]:
        """The cell matters only to a crystal. The state in `info` and embedded charges count."""
        changes = [
            c for c in super().check_state(atoms, tol) if c != "cell" or self._options.embedding
        ]
        now = self._beyond_ase(atoms)
        return changes + [name for name in now if now[name] != self._unwatched.get(name)]

    def get_property(
        self, name: str, atoms: Atoms | None = None, allow_calculation: bool = True
    ) -> Any:
        return super().get_property(name, self._subject(atoms), allow_calculation)

    def _take_options(self, options: Options) -> None:
        self._options, self.parameters = options, Parameters(options.as_dict())
        self.parameters["theory"] = options.chosen_theory
        self._checked = repr(self.parameters)

    def _follow_parameters(self) -> None:
        """Check `parameters` again if they were edited directly, not through `set`."""
        if repr(self.parameters) != self._checked:
            self.set()

    def _subject(self, atoms: Atoms | None) -> Atoms:
        """The atoms that a getter answers for."""
        self._follow_parameters()
        if atoms is None:
            atoms = self.atoms if self._attached is None else self._attached
        if not isinstance(atoms, Atoms):
            raise InputError("There are no atoms: set atoms.calc = calc, or pass atoms=.")
        if atoms.calc is self:  # of several attached atoms, follow those last used
            self._attached = atoms
        return atoms

    @contextmanager
    def _working_on(self, atoms: Atoms | None) -> Iterator[Job]:
        """The job for these atoms; a change drops every old result."""
        atoms = self._subject(atoms)
        with ase_errors():
            if self._options.embedding:
                raise errors.InputError(
                    "That is a property of one molecule. Ask the calculator of one of "
                    "calc.get_crystal().molecules."
                )
            key = self._key(atoms)
            if self._job is None or key != self._job_key or atoms.pbc.any():
                self.results, self.atoms = {}, None
                self._job, self._job_key = self._new_job(atoms), key
            job = self._job
            if self.atoms is None:  # also after ASE has seen other atoms
                self._remember(atoms)
            yield job
            if job.known_ground and not self.results:
                self.results = standard_results.of_molecule(job)

    def _new_job(self, atoms: Atoms) -> Job:
        """Make a job that starts from the last orbitals. Warn about its state only once."""
        options, doubts = self._options, []
        if self.pcpot is not None:
            doubts = self.pcpot.doubts(atoms, options)
            options = self.pcpot.added_to(options)
        near = self._job.known_ground if self._job else None
        job = job_for(atoms, options, near, doubts.append)
        elements, told = self._reported
        for doubt in doubts:
            if elements != atoms.numbers.tobytes() or doubt not in told:
                warn_user(doubt)
        self._reported = atoms.numbers.tobytes(), doubts
        return job

    def _beyond_ase(self, atoms: Atoms) -> dict[str, Any]:
        """All that the results depend on, and that ASE does not watch."""
        return info_key(atoms) | {"embedded_charges": self.pcpot.key if self.pcpot else None}

    def _key(self, atoms: Atoms) -> list[Any]:
        arrays = [atoms.arrays.get(name, np.empty(0)).tobytes() for name in WATCHED]
        return [*arrays, self._beyond_ase(atoms)]

    def _remember(self, atoms: Atoms) -> None:
        """Note what the results belong to."""
        self.atoms, self._unwatched = atoms.copy(), self._beyond_ase(atoms)

    def _crystal_job(self, atoms: Atoms | None) -> "CrystalJob":
        """The converged job for this cell."""
        from ..job.crystal.cell import CrystalJob

        atoms = self._subject(atoms)
        with ase_errors():
            if not self._options.embedding:
                raise errors.InputError('There is no crystal. Give embedding="crystal".')
            if self.pcpot is not None:
                raise errors.InputError("embed is for a single molecule, not for a crystal.")
            key = [*self._key(atoms), atoms.cell.array.tobytes(), atoms.pbc.tobytes()]
            if self._crystal is None or key != self._job_key:
                self.reset()
                self._crystal, self._job_key = CrystalJob(atoms, self._options), key
            job = self._crystal
            self.results = standard_results.of_crystal(job)
            self._remember(atoms)
        return job

    def __getstate__(self) -> dict[str, Any]:
        # The job's matrices are large, and quick to compute again.
        return vars(self) | {"_job": None, "_crystal": None}

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(
            vars(self),
            results=copy.deepcopy(self.results),
            parameters=copy.deepcopy(self.parameters),
        )
        if self.pcpot is not None:
            twin.pcpot = self.pcpot.copy_for(twin)
        return twin


def job_for(
    atoms: Atoms,
    options: Options,
    near: GroundState | None = None,
    report: Callable[[str], None] | None = None,
) -> Job:
    """The job for some atoms. Options win over their `info`, and that over their initial arrays.

    Sources that disagree go to `report`; by default they are among the job's warnings.
    """
    if atoms.pbc.any():
        raise errors.InputError(
            'These atoms are periodic. For a molecular crystal, give embedding="crystal". If the '
            "cell is only a box around a molecule, switch it off with atoms.pbc = False."
        )
    doubts: list[str] = []
    charge, multiplicity = state_of(atoms, options.charge, options.multiplicity, doubts.append)
    job = Job(
        options, atoms.numbers, atoms.positions, charge=charge, multiplicity=multiplicity, near=near
    )
    for doubt in doubts:
        (report or job.warn)(doubt)
    return job
