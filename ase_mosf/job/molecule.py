"""Options and a geometry in, results out, in eV and Angstrom. Both adapters stand on this."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial

import numpy as np

from ..engine.analysis import excitons
from ..engine.analysis.charge_model import check_cm2, cm2_charges
from ..engine.calculation import Calculation
from ..engine.core.arrays import Array
from ..engine.core.errors import ConvergenceError, InputError
from ..engine.core.molecule import Molecule
from ..engine.environment.onsager import Onsager
from ..engine.excited.active_space import ActiveSpace, Lowest
from ..engine.excited.gradient import State
from ..engine.hamiltonians import methods
from ..engine.hamiltonians.base import mass_weights
from ..engine.hamiltonians.model import Model
from ..engine.response.processes import Waves
from ..engine.scf.control import Control
from ..engine.scf.ground_state import GroundState
from ..engine.scf.mean_field import MeanField
from ..engine.scf.solvation import solvent_of
from ..engine.symmetry.groups import PointGroup
from ..engine.symmetry.labels import orbital_labels
from ..options import Options
from ..options.properties import TensorRequest, Wanted
from ..results.excitations import Excitations, leading_configurations
from ..results.excitons import Excitons
from ..results.tensors import TENSORS, Tensor
from ..units import BOHR, HARTREE
from . import limits, memory, wave_function
from .notices import warn_user
from .running import running
from .surroundings import environments
from .symmetry import Symmetry

#: After a larger step (Angstrom) the old orbitals could lead to another SCF solution.
RESTART_DISTANCE = 0.25
HESSIAN_STEP = 0.001  # Angstrom


class Job:
    """One checked calculation. Creating it is cheap; each result is computed once, on demand."""

    def __init__(
        self,
        options: Options,
        numbers: Array,
        positions: Array,
        charge: int = 0,
        multiplicity: int = 1,
        *,
        warn: Callable[[str], None] = warn_user,
        memory_limit: float | None = None,
        model: Model | None = None,
        control: Control | None = None,
    ) -> None:
        """`model` and `control` replace the options' own, for decks that can say more."""
        if options.embedding:
            raise InputError("embedding needs a periodic structure, in ASE or in mosf run.")
        limits.check_atoms(numbers, positions)
        self.options, self.memory_limit = options, memory_limit
        self.model = model = model or options.model()
        self.units = model.units
        self.molecule = Molecule(
            np.array(numbers), positions / self.units.bohr, charge, multiplicity
        )
        self.hamiltonian = methods.build(self.molecule, model)
        limits.check_electrons(self.hamiltonian)
        limits.check_distances(self.molecule, self.units.bohr)

        if options.charge_model:
            check_cm2(self.molecule.numbers)

        method = options.chosen_method
        for doubt in method.doubts(self.molecule.numbers, model):
            warn(doubt)
        field = MeanField(
            self.hamiltonian,
            environments(options, self.hamiltonian, self.units, warn),
            wave_function.open_shell(options, self.hamiltonian),
        )
        self.calculation = Calculation(
            field,
            self.units,
            warn,
            control or Control(max_iterations=options.max_iterations),
            active=options.selection(self.hamiltonian.basis.size),
            triplet=model.triplet,
            coupled=options.theory == "rpa",
            hybrid_dipoles=(options.dipole_integrals or method.dipole_integrals) == "analytic",
            states=None if isinstance(options.nstates, str) else options.nstates,
            root=options.root or 0,
            complete=wave_function.complete_space(options, field),
        )
        if isinstance(self.calculation.active, list):
            _ = self.calculation.window  # a wrong orbital list is an error even if it is not used
        self._symmetry = Symmetry(self.molecule, self.hamiltonian.origin, options, self.units.bohr)
        self._tensors: dict[TensorRequest, Array] = {}

    def restart_from(self, previous: "Job") -> None:
        """Start the SCF from another job's orbitals, if it differs by a small step only."""
        old, new = previous.molecule, self.molecule
        if (
            previous.calculation.has("ground")
            and previous.options == self.options
            and (old.charge, old.multiplicity) == (new.charge, new.multiplicity)
            and np.array_equal(old.numbers, new.numbers)
        ):
            step = new.positions - old.positions
            if np.abs(step - step.mean(axis=0)).max() * self.units.bohr < RESTART_DISTANCE:
                self.calculation.start = previous.ground.channels

    @property
    def ground(self) -> GroundState:
        """The engine's ground state."""
        if not self.calculation.has("ground"):
            needed = memory.ground_state(self.hamiltonian)
            limits.check_memory(needed, self.memory_limit, "The SCF", "Use fewer atoms.")
            with self._running():
                return self.calculation.ground
        return self.calculation.ground

    @property
    def state(self) -> GroundState | State:
        """The ground state, or the root that the options choose."""
        calculation = self.calculation
        if not (calculation.root or calculation.complete):
            return self.ground
        if calculation.complete is None:
            self.check_excitations()
        _ = self.ground
        with self._running():
            return calculation.state

    @property
    def energy(self) -> float:
        return float(self.state.energy) * self.units.hartree

    @property
    def orbital_energies(self) -> Array:
        """Of a closed shell, or the alpha spin."""
        return self.levels(0)[0]

    def levels(self, channel: int) -> tuple[Array, Array]:
        """Orbital energies and occupations of a closed shell, or of alpha (0) or beta (1)."""
        energies, _, occupied = self.ground.channels[channel]
        filled = np.arange(len(energies)) < occupied if channel else self.ground.filling
        return energies * self.units.hartree, self.ground.field.weight * filled

    @property
    def point_group(self) -> PointGroup:
        return self._symmetry.group

    def orbital_symmetries(self, channel: int = 0) -> tuple[str, ...]:
        orbitals = self.ground.channels[channel].vectors
        return orbital_labels(self.point_group, self.hamiltonian.basis, orbitals)

    def forces(self) -> Array:
        """Minus the derivative of the energy, (atoms, 3)."""
        wave_function.check_forces(self.options, self.calculation)
        state = self.state
        with self._running():
            return -_finite(state.gradient()) * self.units.hartree / self.units.bohr

    def hessian(self) -> Array:
        """Central differences of the forces, (3 atoms, 3 atoms)."""
        molecule, rows = self.molecule, []
        self.forces()
        for step in HESSIAN_STEP * np.eye(3 * len(molecule)).reshape(-1, len(molecule), 3):
            forces = []
            for positions in (molecule.positions * self.units.bohr + s * step for s in (-1, 1)):
                job = Job(
                    self.options,
                    molecule.numbers,
                    positions,
                    molecule.charge,
                    molecule.multiplicity,
                    warn=lambda message: None,  # they would repeat this job's own
                )
                job.restart_from(self)
                forces.append(job.forces().ravel())
            rows.append((forces[0] - forces[1]) / (2 * HESSIAN_STEP))
        return (np.array(rows) + np.transpose(rows)) / 2

    @property
    def charges(self) -> Array:
        if self.options.charge_model and (family := self.options.chosen_method.cm2):
            return cm2_charges(self.state, family)
        return self.state.charges

    @property
    def dipole(self) -> Array:
        """About the method's origin, or about `dipole_origin`."""
        dipole = self._dipole_of(self.state)
        if self.options.charge_model:  # MOPAC 5.022mn keeps the atoms' hybrid dipoles
            dipole += (
                (self.charges - self.state.charges) @ self.molecule.positions * self.units.bohr
            )
        return dipole

    @property
    def scf_dipole(self) -> Array:
        """The one that excitations and response go with, whatever the root and the charge model."""
        return self._dipole_of(self.ground)

    def _dipole_of(self, state: GroundState | State) -> Array:
        offset = self.hamiltonian.origin * self.units.bohr - self._origin
        return state.dipole * self.units.bohr + self.molecule.charge * offset

    @property
    def _origin(self) -> Array:
        numbers, positions = self.molecule.numbers, self.molecule.positions * self.units.bohr
        match self.options.dipole_origin:
            case None:
                return self.hamiltonian.origin * self.units.bohr
            case "mass":
                return mass_weights(numbers) @ positions
            case "nuclear charge":
                return numbers @ positions / numbers.sum()
        return np.array(self.options.dipole_origin)

    @property
    def cavity_radius(self) -> float:
        return self._solvent.radius * self.units.bohr

    @property
    def solvation_energy(self) -> float:
        """The energy minus that of the same geometry without the solvent, from a second SCF."""
        _ = self._solvent
        with self._running():
            return (self.ground.energy - self.calculation.gas.energy) * self.units.hartree

    @property
    def _solvent(self) -> Onsager:
        """As the ground state has it, for the cavity may have been widened."""
        if self.options.solvent and (solvent := solvent_of(self.ground.field)):
            return solvent
        raise InputError("There is no solvent. Give one with solvent=.")

    @property
    def space(self) -> ActiveSpace:
        """The active space. A choice by energy runs the SCF, once the input has been checked."""
        if isinstance(self.calculation.active, Lowest):
            _ = self.calculation.window, self.ground
        return self.calculation.space

    def check(self, wanted: Wanted) -> None:
        """Raise now if any of these properties is out of reach."""
        if wanted.excitations or wanted.excitons:
            self.check_excitations()
        for request in wanted.tensors:
            self.check_tensor(request)

    def check_excitations(self) -> None:
        """Raise now if the excited states are out of reach."""
        calculation = self.calculation
        if not calculation.has("excited"):
            space, count = self.space, calculation.state_count
            limits.check_memory(
                memory.excited_states(self.hamiltonian.basis, space, count, calculation.coupled),
                self.memory_limit,
                f"{count:,} states among {space.size:,} configurations",
                "Lower nstates, or choose a smaller active_space.",
            )

    def excitations(self) -> Excitations:
        self.check_excitations()
        ground, space = self.ground, self.calculation.space
        with self._running():
            states, singles = self.calculation.excited, self.calculation.singles
        return Excitations(
            self.options.spin,
            _finite(states.energies) * self.units.hartree,
            states.oscillator_strengths,
            states.transition_dipoles * self.units.bohr,
            self.scf_dipole + states.dipole_changes * self.units.bohr,
            self.hamiltonian.charges(ground.pairs + states.density_changes),
            leading_configurations(states.amplitudes, space.occupied, space.virtual),
            self.options.chosen_method.band_offset,
            partial(
                self._symmetry.of_states,
                self.hamiltonian.basis,
                singles.holes,
                singles.particles,
                states.amplitudes,
            ),
        )

    def excitons(self) -> Excitons:
        energies, levels = self.excitations().energies, self.orbital_energies
        singles, states = self.calculation.singles, self.calculation.excited
        homo, lumo = levels[self.ground.occupied - 1 : self.ground.occupied + 1]
        with self._running():
            return Excitons(
                excitons.coulomb_exchange(singles, states) * self.units.hartree,
                lumo - homo - energies,
                -homo - energies,
                excitons.distances(singles, states) * self.units.bohr,
                excitons.separations(singles, states) * self.units.bohr,
            )

    def check_tensor(self, request: TensorRequest) -> None:
        """Raise now if a tensor is out of reach."""
        if self.options.root:
            raise InputError("Polarizabilities are those of the ground state. Remove root.")
        if self.options.spin == "triplet":
            raise InputError(
                'Polarizabilities are sums over singlet states: remove spin="triplet".'
            )
        by_energy = isinstance(self.calculation.active, Lowest)
        if by_energy and self.calculation.coupled and len(request.multiples) == 3:
            raise InputError(
                "The RPA's gamma is defined only if all excitations between the active orbitals "
                'count. Give active_space as two numbers of orbitals, or use theory="cis".'
            )
        space = self.space
        limits.check_memory(
            memory.response(
                self.hamiltonian.basis, space, self._waves(request), self.calculation.coupled
            ),
            self.memory_limit,
            f"The response of {space.size:,} configurations",
            "Choose a smaller active_space.",
        )

    def tensor(self, request: TensorRequest) -> Tensor:
        """In CODATA atomic units, which differ a little from the model's."""
        order, units = len(request.multiples), self.units
        if request not in self._tensors:
            self.check_tensor(request)
            _ = self.ground
            with self._running():
                self._tensors[request] = _finite(self.calculation.tensor(self._waves(request)))
        factor = (units.bohr / BOHR) ** (order + 1) / (units.hartree / HARTREE) ** order
        multiples = (-sum(request.multiples), *request.multiples)
        return TENSORS[order](
            self._tensors[request] * factor,
            request.process,
            tuple(multiple * request.omega + 0.0 for multiple in multiples),
            request.damping,
            _dipole=self.scf_dipole,
        )

    def _running(self) -> AbstractContextManager[None]:
        return running(self.hamiltonian.basis.size)

    def _waves(self, request: TensorRequest) -> Waves:
        hartree = self.units.hartree
        return Waves(request.multiples, request.omega / hartree, request.damping / hartree)


def _finite(values: Array) -> Array:
    if not np.isfinite(values).all():
        raise ConvergenceError("The result is not finite. Check the geometry and the parameters.")
    return values
