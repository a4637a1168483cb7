"""One molecule with one model: each result is computed when it is first asked for."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .core.arrays import Array
from .core.errors import InputError
from .excited import states as excited_states
from .excited.active_space import ActiveSpace, Lowest
from .excited.cas import CompleteSpace, complete_state
from .excited.cis import cis_state
from .excited.gradient import State
from .excited.singles import Singles
from .excited.states import ExcitedStates
from .hamiltonians.base import Hamiltonian
from .parameters import Units
from .response.processes import Waves
from .response.sum_over_states import SumOverStates
from .response.tdhf import Coupled
from .scf import ground_state
from .scf import solvation as runaway
from .scf.control import Control
from .scf.ground_state import GroundState
from .scf.mean_field import MeanField
from .scf.orbitals import Determinant
from .solvers.linear import NotPositiveDefinite


@dataclass(eq=False)
class Calculation:
    """Hamiltonian -> ground state -> excited states or response."""

    field: MeanField
    units: Units
    warn: Callable[[str], None]
    control: Control
    #: Counts of occupied and virtual orbitals, a list of orbitals, a rule, or None for all.
    active: tuple[int, int] | list[int] | Lowest | None = None
    triplet: bool = False
    #: Time-dependent Hartree-Fock instead of CIS.
    coupled: bool = False
    hybrid_dipoles: bool = True
    #: How many states; None for all.
    states: int | None = None
    #: The state whose energy counts: of this complete CI, or else of CIS, where 0 is the SCF's.
    root: int = 0
    complete: CompleteSpace | None = None
    #: Orbitals to start the SCF from.
    start: Determinant | None = None

    @property
    def hamiltonian(self) -> Hamiltonian:
        return self.field.hamiltonian

    def has(self, result: str) -> bool:
        """Whether one of the results below has been computed."""
        return result in vars(self)

    @cached_property
    def space(self) -> ActiveSpace:
        """Only a choice by energy needs the SCF."""
        if isinstance(self.active, Lowest):
            window = self.window
            return Singles(self.ground, window, False, False).lowest(self.active)
        return self.window

    @cached_property
    def window(self) -> ActiveSpace:
        """The orbitals that may take part."""
        if self.complete is not None:
            raise InputError(
                "With ci or half_electron there is no spectrum and no response, only the state "
                "that root chooses. For a spectrum, remove them."
            )
        if (multiplicity := self.hamiltonian.molecule.multiplicity) > 1:
            raise InputError(
                "Excited states and polarizabilities need a closed shell, but the multiplicity is "
                f'{multiplicity}. For the triplets of a closed shell, use spin="triplet".'
            )
        filled, total = self.field.occupied[0], self.hamiltonian.basis.size
        if isinstance(self.active, list):
            return ActiveSpace.listed(filled, total, self.active)
        counts = None if isinstance(self.active, Lowest) else self.active
        return ActiveSpace.window(filled, total, *(counts or (total, total)))

    @property
    def state_count(self) -> int:
        return min(self.states or self.space.size, self.space.size)

    @cached_property
    def ground(self) -> GroundState:
        start, self.start = self.start, None
        ground = ground_state.solve(self.field, self.control, start)
        solvent = runaway.solvent_of(self.field)
        if solvent is None or not runaway.has_run_away(ground, lambda: self.gas):
            return ground
        bohr = self.units.bohr
        trouble = (
            f"The reaction field runs away in a cavity of {solvent.radius * bohr:.2f} Angstrom"
        )
        if not solvent.automatic:
            self.warn(f"{trouble}, so the results are not physical. Take a larger cavity.")
            return ground
        ground = runaway.widen(
            self.field,
            self.gas,
            0.5 / bohr,
            lambda field, gas: ground_state.solve(field, self.control, gas.channels),
        )
        if (used := runaway.solvent_of(ground.field)) and used.radius > solvent.radius:
            self.warn(
                f"{trouble}, so it was widened to {used.radius * bohr:.2f}. To compare solvents, "
                "give all of them that cavity radius."
            )
        return ground

    @cached_property
    def gas(self) -> GroundState:
        """The ground state without the solvent, but with any other surroundings."""
        return ground_state.solve(runaway.with_solvent(self.field, None), self.control)

    @cached_property
    def singles(self) -> Singles:
        self._check_levels(self.space)
        return Singles(self.ground, self.space, self.triplet, self.hybrid_dipoles)

    def _check_levels(self, space: ActiveSpace) -> None:
        if len(split := space.split_levels(self.ground.orbital_energies)):
            levels = " and ".join(f"{level * self.units.hartree:.3f}" for level in split)
            self.warn(
                f"The active space cuts through degenerate orbitals at {levels} eV, so the "
                "results depend on their arbitrary mixing. Make it a little larger or smaller."
            )

    @cached_property
    def state(self) -> GroundState | State:
        """The one that the energy, the forces and the charges belong to."""
        if self.complete is not None:
            active = np.arange(self.hamiltonian.basis.size)[self.complete.orbitals]
            self._check_levels(ActiveSpace(active[:0], active))
            return complete_state(self.ground, self.complete, self.root)
        if not self.root:
            return self.ground
        if self.root > self.space.size:
            raise InputError(
                f"There is no root {self.root}: the states are numbered 0 to {self.space.size}."
            )
        count = min(self.root + 1, self.space.size)
        with _stable():
            enough = self.state_count >= count
            states = (
                self.excited if enough else excited_states.solve(self.singles, count, self.coupled)
            )
        return cis_state(self.singles, states, self.root - 1)

    @cached_property
    def excited(self) -> ExcitedStates:
        with _stable():
            states = excited_states.solve(self.singles, self.state_count, self.coupled)
        if (lowest := states.energies[0] * self.units.hartree) < 0:
            self.warn(
                f"The lowest excitation energy is negative ({lowest:.3f} eV): the closed-shell "
                "reference is not the ground state."
            )
        return states

    @cached_property
    def first_resonance(self) -> float:
        """The lowest pole of the response."""
        if self.has("excited"):
            return float(self.excited.frozen_energies.min())
        with _stable():
            return float(excited_states.lowest_roots(self.singles, 1, self.coupled)[0][0])

    def tensor(self, waves: Waves) -> Array:
        """Alpha, beta or gamma, complete within the active space."""
        if not waves.damping:
            self._refuse_resonance(waves)
        elif self.coupled:
            _ = self.first_resonance  # damping does not mend an unstable reference
        with _stable():
            return self._response.tensor(waves)

    @cached_property
    def _response(self) -> SumOverStates | Coupled:
        return (Coupled if self.coupled else SumOverStates)(self.singles)

    def _refuse_resonance(self, waves: Waves) -> None:
        lowest, photons = self.first_resonance * self.units.hartree, waves.photons
        omega = waves.omega * self.units.hartree
        if lowest <= 0:
            raise InputError(
                f"The lowest excitation energy is {lowest:.4f} eV: the closed-shell reference is "
                "not the ground state, so it has no meaningful response."
            )
        if photons * omega > lowest - 1e-6:
            raise InputError(
                f"{photons} x {omega:.4f} eV is at or past the first resonance, the singlet state "
                f"at {lowest:.4f} eV. Keep omega below {lowest / photons:.4f} eV, or give "
                "damping= (a half width in eV) for a complex tensor."
            )


@contextmanager
def _stable() -> Iterator[None]:
    try:
        yield
    except NotPositiveDefinite:
        raise InputError(
            "The Hartree-Fock reference is unstable: a nearby determinant has a lower energy, so "
            'the RPA has an imaginary excitation energy. Use theory="cis"; in a solvent, a '
            "larger cavity may also help."
        ) from None
