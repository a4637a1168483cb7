"""Options and a geometry in, results out, in eV and Angstrom. Both adapters stand on this."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, Final, NamedTuple

import numpy as np

from ..engine.analysis.charge_model import check_cm2, cm2_charges
from ..engine.calculation import Calculation
from ..engine.core.arrays import Array
from ..engine.core.derivatives import HESSIAN_STEP, finite_differences
from ..engine.core.errors import ConvergenceError, InputError
from ..engine.core.molecule import Molecule
from ..engine.core.validators import INDEX
from ..engine.environment.base import Solvent
from ..engine.excited.active_space import ActiveSpace, Lowest
from ..engine.excited.root import Root
from ..engine.hamiltonians import methods
from ..engine.hamiltonians.base import Method, mass_weights
from ..engine.manifold import Manifold
from ..engine.response.processes import Waves
from ..engine.scf.control import Control
from ..engine.scf.ground_state import GroundState
from ..engine.scf.mean_field import MeanField
from ..engine.scf.orbitals import Determinant
from ..engine.symmetry.groups import PointGroup
from ..engine.symmetry.labels import orbital_labels
from ..options import Options
from ..options.properties import TensorRequest, Wanted
from ..results.excitations import LISTED_WEIGHT, Configuration, Excitations, spin_name
from ..results.tensors import TENSORS, Polarizability, Tensor
from ..units import BOHR, HARTREE
from . import citations, limits, memory, surroundings, wave_function
from .d3 import D3
from .notices import Notices, warn_user
from .running import running
from .symmetry import Symmetry

#: After a larger step (Angstrom) the old orbitals could lead to another SCF solution.
RESTART_DISTANCE = 0.25


class Levels(NamedTuple):
    """The energy of each orbital in eV, and the electrons in it."""

    energies: Array
    occupations: Array


class Job:
    """One checked calculation. Creating it is cheap; each result is computed once, on demand.

    Everything that it depends on comes in through the constructor, and nothing changes afterwards.
    """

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
        method: Method | None = None,
        control: Control | None = None,
        near: GroundState | None = None,
        rough: bool = False,
    ) -> None:
        """`method` and `control` replace the options' own, for decks and fits that can say more.

        `near` is a ground state of the same method. It starts the SCF if it belongs to the same
        molecule, at nearly the same geometry. A `rough` job converges only as far as a spectrum
        needs.
        """
        if options.embedding:
            raise InputError("embedding needs a periodic structure, in ASE or in mosf run.")
        limits.check_atoms(numbers, positions)
        self.options: Final = options
        self.method: Final = method or options.chosen_method
        self.units: Final = self.method.units
        self.molecule: Final = Molecule(
            np.array(numbers), positions / self.units.bohr, charge, multiplicity
        )
        self.hamiltonian: Final = methods.build(self.molecule, self.method)
        limits.check_electrons(self.hamiltonian)
        wave_function.check_open_shell(options, multiplicity)
        limits.check_distances(self.molecule, self.units.bohr)
        if options.sparkles:
            limits.check_sparkles(options.sparkles, positions)
        if options.charge_model:
            check_cm2(self.molecule.numbers)

        self.warn: Final = Notices(warn)
        for message in self.method.warnings(self.molecule.numbers):
            self.warn(message)
        changes = options.reaction_parameters or {}
        tolerances = wave_function.tolerances(options, self.hamiltonian, rough)
        field = MeanField(
            self.hamiltonian,
            solvent=surroundings.solvent(options, self.hamiltonian, self.warn, near),
            externals=surroundings.externals(options, self.hamiltonian),
            classical_terms=(D3(self.molecule, self.units, changes),) if self.method.d3 else (),
            open_shell=wave_function.open_shell(options, self.hamiltonian),
        )
        self.calculation: Final = Calculation(
            field=field,
            control=control or Control(tolerances.scf, options.max_iterations),
            warn=self.warn,
            excitation=wave_function.excitation(options, self.hamiltonian, tolerances.states),
            root=options.root or 0,
            cas=wave_function.cas_space(options, field),
            start=self._orbitals_of(near) if near else None,
        )
        if isinstance(self.calculation.excitation.active, list):
            _ = self.calculation.window  # a wrong orbital list is an error even if it is not used
        self.memory_limit: Final = memory_limit
        self._symmetry = Symmetry(self.molecule, self.hamiltonian.origin, options, self.units.bohr)
        self._tensors: dict[TensorRequest, Array] = {}

    def _orbitals_of(self, near: GroundState) -> Determinant | None:
        old, new = near.hamiltonian.molecule, self.molecule
        same_state = (old.charge, old.multiplicity) == (new.charge, new.multiplicity)
        if not (same_state and np.array_equal(old.numbers, new.numbers)):
            return None
        step = new.positions - old.positions
        distance = np.abs(step - step.mean(axis=0)).max() * self.units.bohr
        return near.channels if distance < RESTART_DISTANCE else None

    @property
    def positions(self) -> Array:
        return self.molecule.positions * self.units.bohr

    @property
    def ground(self) -> GroundState:
        """The engine's ground state."""
        if self.calculation.has_ground:
            return self.calculation.ground
        needed = memory.ground_state(self.calculation.field)
        limits.check_memory(needed, self.memory_limit, "The SCF", "Use fewer atoms.")
        with self._running():
            return self.calculation.ground

    @property
    def known_ground(self) -> GroundState | None:
        """The ground state if it has been computed, as another job's `near`."""
        return self.calculation.ground if self.calculation.has_ground else None

    @property
    def state(self) -> GroundState | Root:
        """The ground state, or the root that the options choose."""
        calculation = self.calculation
        if not (calculation.root or calculation.cas):
            return self.ground
        if calculation.cas is None:
            self.check_excitations()
        _ = self.ground
        with self._running():
            return calculation.state

    @property
    def energy(self) -> float:
        return float(self.state.energy) * self.units.hartree

    @property
    def orbital_energies(self) -> Array:
        """The orbital energies of a closed shell, or of the alpha spin."""
        return self.levels(0).energies

    def levels(self, channel: int) -> Levels:
        """Orbital energies and occupations of a closed shell, or of alpha (0) or beta (1)."""
        field = self.ground.field
        with self._running():
            energies = self.ground.channels[channel].levels
        return Levels(energies * self.units.hartree, field.weight * field.fillings[channel])

    @property
    def point_group(self) -> PointGroup:
        return self._symmetry.group

    def orbital_symmetries(self, channel: int = 0) -> tuple[str, ...]:
        orbitals = self.ground.channels[channel].vectors
        return orbital_labels(self.point_group, self.hamiltonian.basis, orbitals)

    def forces(self) -> Array:
        """Minus the derivative of the energy, (atoms, 3)."""
        self.calculation.check_gradient()
        return -self._gradient(self.state.gradient)

    def source_forces(self) -> Array:
        """The molecule's forces on the point charges, (charges, 3)."""
        self.calculation.check_gradient()
        return -self._gradient(self.state.source_gradient)

    def excitation_gradient(self, state: int, spin: str | None = None) -> Array:
        """The gradient of `excitations(spin).energies[state]` in eV/Angstrom, (atoms, 3).

        This is the excited state's gradient less the ground state's. In a solvent only the
        solvent's electrons follow the excitation, whereas the forces of a `root` let all of it
        relax. The job's own SCF and states are used, so the result is as converged as they are.

        Raises InputError for a degenerate state, an open shell, the RPA, and surroundings that
        have no exact gradient.
        """
        self.need_closed_shell("Gradients of excitation energies")
        self.calculation.check_gradient(excited=True)
        index, manifold = self.state_index(state), self.manifold(spin)
        return self._gradient(lambda: manifold.excitation_gradient(index))

    def _gradient(self, in_atomic_units: Callable[[], Array]) -> Array:
        with self._running():
            return _finite(in_atomic_units()) * self.units.hartree / self.units.bohr

    def hessian(self) -> Array:
        """The Hessian by central differences of the forces: eV/Angstrom^2, (3 atoms, 3 atoms)."""
        molecule = self.molecule
        self.forces()  # if there are none, say so at once

        def gradient(positions: Array) -> Array:
            displaced = Job(
                self.options,
                molecule.numbers,
                positions.reshape(-1, 3),
                charge=molecule.charge,
                multiplicity=molecule.multiplicity,
                warn=lambda message: None,  # they would repeat this job's own
                method=self.method,
                near=self.ground,
            )
            return -displaced.forces().ravel()

        start = self.positions.ravel()
        rows = finite_differences(gradient, start, np.eye(len(start)), HESSIAN_STEP)
        return (rows + rows.T) / 2

    @property
    def charges(self) -> Array:
        if self.options.charge_model and (family := self.method.cm2):
            return cm2_charges(self.state, family)
        return self.state.charges

    @property
    def dipole(self) -> Array:
        """The dipole about the method's origin, or about `dipole_origin`."""
        dipole = self._dipole_of(self.state)
        if self.options.charge_model:  # MOPAC 5.022mn keeps the atoms' hybrid dipoles
            dipole += (self.charges - self.state.charges) @ self.positions
        return dipole

    @property
    def scf_dipole(self) -> Array:
        """The SCF's dipole, whatever root and charge model. Excitations and response use it."""
        return self._dipole_of(self.ground)

    def _dipole_of(self, state: GroundState | Root) -> Array:
        offset = self.hamiltonian.origin * self.units.bohr - self._origin
        induced = sum(part.induced_dipole for part in self.calculation.field.externals)
        return (state.dipole + induced) * self.units.bohr + self.molecule.charge * offset

    @property
    def _origin(self) -> Array:
        numbers = self.molecule.numbers
        match self.options.dipole_origin:
            case None:
                return self.hamiltonian.origin * self.units.bohr
            case "mass":
                return mass_weights(numbers) @ self.positions
            case "nuclear charge":
                return numbers @ self.positions / numbers.sum()
        return np.array(self.options.dipole_origin)

    @property
    def cavity_radius(self) -> float:
        return self._solvent.radius * self.units.bohr

    @property
    def solvation_energy(self) -> float:
        """The energy minus that of the same root without the solvent, from a second SCF."""
        _, state = self._solvent, self.state
        with self._running():
            unsolvated = self.calculation.unsolvated.state
        return float(state.energy - unsolvated.energy) * self.units.hartree

    @property
    def _solvent(self) -> Solvent:
        """The ground state's solvent, whose cavity may be wider than the one asked for."""
        if self.options.solvent and (solvent := self.ground.field.solvent):
            return solvent
        raise InputError("There is no solvent. Give one with solvent=.")

    @property
    def active_space(self) -> ActiveSpace:
        """A choice by energy runs the SCF, once the input has been checked."""
        if isinstance(self.calculation.excitation.active, Lowest):
            _ = self.calculation.window, self.ground
        return self.calculation.active_space

    def check(self, wanted: Wanted) -> None:
        """Raise now if any of these properties is out of reach."""
        if wanted.excitons:
            self.need_closed_shell("Excitons")
        if wanted.needs_states:
            self.check_excitations()
        for request in wanted.tensors:
            self.check_tensor(request)

    def need_closed_shell(self, what: str) -> None:
        if (multiplicity := self.molecule.multiplicity) > 1:
            raise InputError(f"{what} need a closed shell, but the multiplicity is {multiplicity}.")

    def state_index(self, state: Any) -> int:
        """Check that a state, counted from 0, is among those that the job computes."""
        size, count = self.active_space.size, self.calculation.state_count
        index = int(INDEX.parse("state", state))
        if index >= count:
            advice = " Raise nstates." if index < size else ""
            raise InputError(
                f"There is no state {index}: the excited states are numbered 0 to {count - 1}."
                + advice
            )
        return index

    def check_excitations(self, spin: str | None = None) -> None:
        """Raise now if the excited states are out of reach."""
        calculation = self.calculation
        if not calculation.has_states(spin):
            active, count = self.active_space, calculation.state_count
            theory = calculation.excitation.theory
            limits.check_memory(
                memory.excited_states(self.hamiltonian.basis, active, count, theory),
                self.memory_limit,
                f"{count:,} states among {active.size:,} configurations",
                "Lower nstates, or choose a smaller active_space.",
            )

    def manifold(self, spin: str | None = None) -> Manifold:
        """The engine's solved states: of the options' spin, or of another on the same SCF."""
        self.check_excitations(spin)
        wave_function.check_spin_purity(self.ground, self.warn)
        with self._running():
            manifold = self.calculation.manifold(spin)
            _finite(manifold.states.energies)
        return manifold

    def excitations(self, spin: str | None = None) -> Excitations:
        manifold, bohr = self.manifold(spin), self.units.bohr
        states, multiplicity = manifold.states, self.molecule.multiplicity
        leading = manifold.leading_configurations(LISTED_WEIGHT)
        return Excitations(
            spin=spin_name(multiplicity) if multiplicity > 1 else spin or self.options.spin,
            energies=states.energies * self.units.hartree,
            oscillator_strengths=states.oscillator_strengths(manifold.dipoles),
            transition_dipoles=states.transition_moments(manifold.dipoles) * bohr,
            dipoles=self.scf_dipole + states.moment_changes(manifold.dipoles) * bohr,
            charges=self.hamiltonian.charges(self.ground.pairs + states.difference_densities),
            configurations=tuple(tuple(map(Configuration._make, state)) for state in leading),
            _band_offset=self.method.band_offset,
            _symmetries=self._symmetry.labeller(manifold),
            _spin_squared=manifold.spins_squared(),
            _first_beta=self.hamiltonian.basis.size if multiplicity > 1 else None,
            _rotatory_strengths=manifold.deferred_rotatory_strengths(),
            _band_preference=self.method.band_preference,
            citations=citations.of_states(self.options, self.method),
        )

    def check_tensor(self, request: TensorRequest) -> None:
        """Raise now if a tensor is out of reach."""
        if self.options.root:
            raise InputError("Polarizabilities are those of the ground state. Remove root.")
        if self.options.spin == "triplet":
            raise InputError(
                'Polarizabilities are sums over singlet states: remove spin="triplet".'
            )
        excitation, waves = self.calculation.excitation, self._waves(request)
        if isinstance(excitation.active, Lowest):
            excitation.theory.response.check_chosen_configurations(waves)
        active = self.active_space
        limits.check_memory(
            memory.response(self.hamiltonian.basis, active, waves, excitation.theory),
            self.memory_limit,
            f"The response of {active.size:,} configurations",
            "Choose a smaller active_space.",
        )

    def tensor(self, request: TensorRequest) -> Tensor:
        """A response tensor in CODATA atomic units, which differ a little from the method's."""
        order, units = len(request.multiples), self.units
        if request not in self._tensors:
            self.check_tensor(request)
            wave_function.check_spin_purity(self.ground, self.warn)
            with self._running():
                values = self.calculation.manifold().tensor(self._waves(request))
            self._tensors[request] = _finite(values)
        factor = (units.bohr / BOHR) ** (order + 1) / (units.hartree / HARTREE) ** order
        multiples = (-sum(request.multiples), *request.multiples)
        tensor = TENSORS[order](
            self._tensors[request] * factor,
            request.process,
            tuple(multiple * request.omega + 0.0 for multiple in multiples),
            request.damping,
            _dipole=self.scf_dipole,
            citations=citations.of_tensors(self.options, self.method),
        )
        if isinstance(tensor, Polarizability):
            return tensor._plus_atomic(self.hamiltonian.atomic_polarizability * factor)
        return tensor

    def _running(self) -> AbstractContextManager[None]:
        return running(self.hamiltonian.basis.size)

    def _waves(self, request: TensorRequest) -> Waves:
        hartree = self.units.hartree
        return Waves(request.multiples, request.omega / hartree, request.damping / hartree)


def _finite(values: Array) -> Array:
    if not np.isfinite(values).all():
        raise ConvergenceError("The result is not finite. Check the geometry and the parameters.")
    return values
