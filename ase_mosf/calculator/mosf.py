"""The ASE calculator."""

import copy
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np
from ase import Atoms
from ase.calculators import calculator as ase_calculator
from ase.calculators.calculator import Calculator, Parameters, all_changes
from numpy.typing import ArrayLike

from ..engine.core import errors
from ..engine.core.arrays import Array
from ..engine.scf.ground_state import GroundState
from ..job import Job
from ..job.initial_state import state_of
from ..job.notices import NOT_FOR_GEOMETRIES, warn_user
from ..job.orbitals import transition
from ..options import Options
from ..options.properties import TensorRequest
from ..results.dispersion import Dispersion, scan
from ..results.excitations import Excitations
from ..results.excitons import Excitons
from ..results.tensors import (
    FirstHyperpolarizability,
    Polarizability,
    SecondHyperpolarizability,
    Tensor,
)
from . import standard_results
from .errors import InputError, ase_errors

if TYPE_CHECKING:
    from ..job.crystal.cell import CrystalJob
    from .crystal import Crystal

WATCHED = ("numbers", "positions", "initial_charges", "initial_magmoms")


class MOSF(Calculator):
    """Semiempirical energies, charges, spectra and (hyper)polarizabilities.

    >>> atoms.calc = calc = MOSF(method="INDO/S", nstates=5)
    >>> print(calc.get_excitations())

    The keywords are listed in docs/options.md. Without `atoms`, a getter answers for the
    current state of the atoms that the calculator is attached to.
    """

    implemented_properties = [
        "energy",
        "free_energy",
        "forces",
        "dipole",
        "charges",
        "magmom",
        "magmoms",
    ]
    default_parameters = Options().as_dict()

    def __init__(self, *, atoms: Atoms | None = None, **options: Any) -> None:
        self._options = Options()
        self._attached: Atoms | None = None
        self._job: Job | None = None
        self._crystal: CrystalJob | None = None
        self._job_key: list[bytes] = []
        self._warned_of_forces = False
        super().__init__()
        self.set(**options)
        if atoms is not None:
            atoms.calc = self

    def set(self, **options: Any) -> dict[str, Any]:
        """Change options; None restores a default. If one is refused, nothing changes."""
        with ase_errors():
            new = Options.parse({**self.parameters, **options})
        old, self._options = self._options, new
        self.parameters = Parameters(new.as_dict())
        self._checked = repr(self.parameters)
        if new != old:
            self.reset()
        return {
            key: value for key in new.names() if (value := getattr(new, key)) != getattr(old, key)
        }

    def todict(self, skip_default: bool = False) -> dict[str, Any]:
        """The options. Defaults are included, so that a stored run names its method."""
        return dict(super().todict(skip_default))

    def set_atoms(self, atoms: Atoms) -> None:
        """Called by ASE on `atoms.calc = calc`."""
        self._attached = atoms

    def reset(self) -> None:
        super().reset()
        self._job = self._crystal = None

    def check_state(self, atoms: Atoms, tol: float = 1e-15) -> list[str]:
        """The cell matters only to a crystal."""
        return [
            c for c in super().check_state(atoms, tol) if c != "cell" or self._options.embedding
        ]

    def get_property(
        self, name: str, atoms: Atoms | None = None, allow_calculation: bool = True
    ) -> Any:
        return super().get_property(name, self._subject(atoms), allow_calculation)

    def calculate(
        self,
        atoms: Atoms | None = None,
        properties: Sequence[str] | None = None,
        system_changes: Sequence[str] = all_changes,
    ) -> None:
        if self._options.embedding:
            if lacking := set(properties or ()) & {"forces", "magmom", "magmoms"}:
                raise ase_calculator.PropertyNotImplementedError(
                    f"A crystal has no {min(lacking)} here."
                )
            self._crystal_job(atoms)
            if "dipole" in (properties or ()) and "dipole" not in self.results:
                raise ase_calculator.PropertyNotImplementedError(
                    "A cell with ions has no dipole of its own. See calc.get_crystal().dipoles."
                )
            return
        if self._options.sparkles and not len(subject := self._subject(atoms)):
            self.atoms = subject.copy()
            with ase_errors():
                self.results = standard_results.of_sparkles(self._options)
            return
        with self._working_on(atoms) as job:
            forces = job.forces() if properties and "forces" in properties else None
            self.results |= standard_results.of_molecule(job)
            if forces is not None:
                self.results["forces"] = forces
                if job.method.spectroscopic and not self._warned_of_forces:
                    self._warned_of_forces = True
                    warn_user(NOT_FOR_GEOMETRIES.format(job.options.method))
            if properties and {"magmom", "magmoms"}.intersection(properties):
                self.results |= standard_results.of_spins(job)

    def get_eigenvalues(self, kpt: int = 0, spin: int = 0, *, atoms: Atoms | None = None) -> Array:
        """Orbital energies in eV. In an open shell, spin 0 is alpha and 1 is beta."""
        with self._working_on(atoms) as job:
            return job.levels(_channel(job, kpt, spin)).energies

    def get_orbital_coefficients(self, spin: int = 0, *, atoms: Atoms | None = None) -> Array:
        """A column for each orbital; rows run over the atoms, and their s, p and d functions."""
        with self._working_on(atoms) as job:
            return job.ground.channels[_channel(job, 0, spin)].vectors.copy()

    def get_occupation_numbers(
        self, kpt: int = 0, spin: int = 0, *, atoms: Atoms | None = None
    ) -> Array:
        """Electrons in each orbital."""
        with self._working_on(atoms) as job:
            return job.levels(_channel(job, kpt, spin)).occupations

    def get_spin_polarized(self) -> bool:
        """Whether the two spins have orbitals of their own."""
        with self._working_on(None) as job:
            return len(job.calculation.field.occupied) > 1

    def get_number_of_spins(self) -> int:
        return 2 if self.get_spin_polarized() else 1

    def get_spin_squared(self, atoms: Atoms | None = None) -> float:
        """<S^2>. Its excess over S (S + 1) is the spin contamination of an open shell."""
        with self._working_on(atoms) as job:
            return job.state.spin_squared

    def get_parameter_sources(self, atoms: Atoms | None = None) -> dict[str, str]:
        """Where the parameters of each element come from."""
        with self._working_on(atoms) as job:
            return dict(job.hamiltonian.sources)

    def get_parameter_digest(self) -> str:
        """A short text that stands for the method's tables and for any changes to them.

        Results with equal methods and digests come from the same parameters.
        """
        self._follow_parameters()
        return self._options.chosen_method.parameter_digest

    def get_cavity_radius(self, atoms: Atoms | None = None) -> float:
        """The radius of the solvent's cavity, in Angstrom."""
        with self._working_on(atoms) as job:
            return job.cavity_radius

    def get_solvation_energy(self, atoms: Atoms | None = None) -> float:
        """The energy minus that of the same geometry without the solvent, in eV."""
        with self._working_on(atoms) as job:
            return job.solvation_energy

    def get_crystal(self, atoms: Atoms | None = None) -> "Crystal":
        """With embedding="crystal": the molecules, the lattice energy and the susceptibilities."""
        from .crystal import Crystal

        job = self._crystal_job(atoms)
        return Crystal([_attached_to(part) for part in job.jobs], job)

    def get_excitations(self, atoms: Atoms | None = None) -> Excitations:
        """The lowest `nstates` excited states."""
        with self._working_on(atoms) as job:
            return job.excitations()

    def get_excitons(self, atoms: Atoms | None = None) -> Excitons:
        """How strongly, and how far apart, electron and hole are bound in each excited state."""
        with self._working_on(atoms) as job:
            return job.excitons()

    def get_point_group(self, atoms: Atoms | None = None) -> str:
        """The Schoenflies symbol of the atoms, together with any field and point charges."""
        with self._working_on(atoms) as job:
            return job.point_group.name

    def get_orbital_symmetries(
        self, spin: int = 0, *, atoms: Atoms | None = None
    ) -> tuple[str, ...]:
        """Mulliken's label of each orbital, or "?" for a mixture."""
        with self._working_on(atoms) as job:
            return job.orbital_symmetries(_channel(job, 0, spin))

    def get_nto_weights(self, state: int, *, atoms: Atoms | None = None) -> Array:
        """The weights of a state's natural transition orbitals, descending. They add up to 1."""
        with self._working_on(atoms) as job:
            return transition(job, state).natural_orbitals().weights

    def get_polarizability(
        self, omega: float = 0.0, *, damping: float | None = None, atoms: Atoms | None = None
    ) -> Polarizability:
        """alpha(-omega; omega) for a photon energy in eV.

        At or past the first resonance it needs `damping`, the half width of the excited states
        in eV, and is complex.
        """
        return cast(Polarizability, self._tensor("polarizability", None, omega, damping, atoms))

    def get_first_hyperpolarizability(
        self,
        process: str = "static",
        omega: float | None = None,
        *,
        damping: float | None = None,
        atoms: Atoms | None = None,
    ) -> FirstHyperpolarizability:
        """beta for "static", "shg", "eope" or "or", at a photon energy `omega` in eV.

        At or past the first resonance it needs `damping`, the half width of the excited states
        in eV, and is complex.
        """
        tensor = self._tensor("first_hyperpolarizability", process, omega, damping, atoms)
        return cast(FirstHyperpolarizability, tensor)

    def get_second_hyperpolarizability(
        self,
        process: str = "static",
        omega: float | None = None,
        *,
        damping: float | None = None,
        atoms: Atoms | None = None,
    ) -> SecondHyperpolarizability:
        """gamma for "static", "kerr", "dc-shg", "thg", "dfwm" or "dc-or"."""
        tensor = self._tensor("second_hyperpolarizability", process, omega, damping, atoms)
        return cast(SecondHyperpolarizability, tensor)

    def get_dispersion(
        self,
        process: str,
        omegas: ArrayLike,
        *,
        damping: float | None = None,
        atoms: Atoms | None = None,
    ) -> Dispersion:
        """A tensor at each of some photon energies in eV.

        `process` is "polarizability", or a process of beta or gamma such as "shg" or "thg".
        Without `damping`, the whole scan is refused if it reaches the first resonance.
        """
        with self._working_on(atoms) as job:
            return scan(job.tensor, process, omegas, damping)

    def _tensor(
        self, name: str, process: Any, omega: Any, damping: Any, atoms: Atoms | None
    ) -> Tensor:
        with self._working_on(atoms) as job:
            return job.tensor(TensorRequest.parse(name, process, omega, damping))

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
            key = _key(atoms)
            if self._job is None or key != self._job_key or atoms.pbc.any():
                self.results, self.atoms = {}, None
                near = self._job.known_ground if self._job else None
                self._job, self._job_key = job_for(atoms, self._options, near), key
            job = self._job
            if self.atoms is None:  # also after ASE has seen other atoms
                self.atoms = atoms.copy()
            yield job
            if job.known_ground and not self.results:
                self.results = standard_results.of_molecule(job)

    def _crystal_job(self, atoms: Atoms | None) -> "CrystalJob":
        """The converged job for this cell."""
        from ..job.crystal.cell import CrystalJob

        atoms = self._subject(atoms)
        with ase_errors():
            if not self._options.embedding:
                raise errors.InputError('There is no crystal. Give embedding="crystal".')
            key = [*_key(atoms), atoms.cell.array.tobytes(), atoms.pbc.tobytes()]
            if self._crystal is None or key != self._job_key:
                self.reset()
                self._crystal, self._job_key = CrystalJob(atoms, self._options), key
            job = self._crystal
            self.results = standard_results.of_crystal(job)
            self.atoms = atoms.copy()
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
        return twin


def job_of(calc: Any, atoms: Atoms | None) -> AbstractContextManager[Job]:
    """A calculator's current job, for the writers of files. Results stay with the calculator."""
    if not isinstance(calc, MOSF):
        raise InputError(
            f"calc must be a MOSF calculator, such as atoms.calc, not {type(calc).__name__}."
        )
    return calc._working_on(atoms)


def job_for(atoms: Atoms, options: Options, near: GroundState | None = None) -> Job:
    """The job for some atoms. Options win over their initial charges and moments."""
    if atoms.pbc.any():
        raise errors.InputError(
            'These atoms are periodic. For a molecular crystal, give embedding="crystal". If the '
            "cell is only a box around a molecule, switch it off with atoms.pbc = False."
        )
    charge, multiplicity = state_of(atoms, options.charge, options.multiplicity)
    return Job(
        options, atoms.numbers, atoms.positions, charge=charge, multiplicity=multiplicity, near=near
    )


def _attached_to(job: Job) -> Atoms:
    """A job's molecule, with a calculator that starts from it."""
    atoms = Atoms(job.molecule.numbers, job.positions)
    calc = MOSF(atoms=atoms, **job.options.as_dict())
    calc._job, calc._job_key = job, _key(atoms)
    return atoms


def _key(atoms: Atoms) -> list[bytes]:
    return [atoms.arrays.get(name, np.empty(0)).tobytes() for name in WATCHED]


def _channel(job: Job, kpt: Any, spin: Any) -> int:
    spins = range(len(job.calculation.field.occupied))
    if not (isinstance(kpt, int | np.integer) and kpt == 0 and spin in spins):
        raise errors.InputError(
            f"This molecule has only kpt=0 and spin={' or '.join(map(str, spins))}. Pass atoms by "
            "keyword: atoms=."
        )
    return int(spin)
