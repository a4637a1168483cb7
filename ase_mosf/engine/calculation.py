"""One molecule with one Hamiltonian: ground state, then excited states or response.

Each step is a frozen value, computed when it is first asked for.
"""

from dataclasses import dataclass, replace
from dataclasses import field as dataclass_field
from functools import cached_property

import numpy as np

from .core.errors import InputError
from .excited.active_space import ActiveSpace, Lowest
from .excited.cas import CasSpace, cas_root
from .excited.open_shell import Unrestricted, spin_window
from .excited.root import Root
from .excited.singles import Singlets
from .hamiltonians.base import Hamiltonian
from .manifold import SPINS, Excitation, Manifold, Warn
from .scf import ground_state, solvation
from .scf.control import Control
from .scf.ground_state import GroundState
from .scf.mean_field import MeanField
from .scf.orbitals import Determinant


@dataclass(frozen=True, eq=False, kw_only=True)
class Calculation:
    """A Hamiltonian in its surroundings, and all that follows from it."""

    field: MeanField
    control: Control
    warn: Warn
    excitation: Excitation = Excitation()
    #: The state whose energy counts: of this CAS-CI, or else an excited one, where 0 is the SCF's.
    root: int = 0
    cas: CasSpace | None = None
    #: Orbitals to start the SCF from.
    start: Determinant | None = None
    _manifolds: dict[str, Manifold] = dataclass_field(default_factory=dict, init=False)

    @property
    def hamiltonian(self) -> Hamiltonian:
        return self.field.hamiltonian

    @property
    def has_ground(self) -> bool:
        """Whether `ground` has been computed."""
        return "ground" in vars(self)

    def has_states(self, spin: str | None = None) -> bool:
        """Whether the states of `manifold(spin)` have been computed."""
        manifold = self._manifolds.get(spin or self.excitation.spin)
        return manifold is not None and manifold.has_states

    @cached_property
    def ground(self) -> GroundState:
        ground = ground_state.solve(self.field, self.control, self.start)
        return solvation.guarded(ground, lambda: self.unsolvated.ground, self.control, self.warn)

    @cached_property
    def unsolvated(self) -> "Calculation":
        """The same calculation without the solvent, but with any other surroundings."""
        warn = self.warn  # not `self`, whose matrices would then wait for the garbage collector
        return replace(
            self,
            field=replace(self.field, solvent=None),
            warn=lambda message: warn(f"Without the solvent: {message}"),
            start=None,
        )

    @cached_property
    def window(self) -> ActiveSpace:
        """The orbitals that may take part in excitations. It needs no SCF."""
        if self.cas is not None:
            raise InputError(
                "With ci or half_electron there is no spectrum and no response, only the state "
                "that root chooses. For a spectrum, remove them."
            )
        if len(self.field.occupied) > 1:
            return self._open_shell_window()
        filled, total = self.field.occupied[0], self.hamiltonian.basis.size
        match self.excitation.active:
            case list(orbitals):
                return ActiveSpace.listed(filled, total, orbitals)
            case Lowest() | None:
                return ActiveSpace.window(filled, total, total, total)
            case (occupied, virtual):
                return ActiveSpace.window(filled, total, occupied, virtual)
        raise AssertionError(self.excitation.active)

    def _open_shell_window(self) -> ActiveSpace:
        total = self.hamiltonian.basis.size
        counts = self.excitation.active or (total, total)
        if isinstance(counts, list | Lowest):
            raise InputError("For an open shell, active_space is two counts of orbitals, or all.")
        return spin_window(self.field.occupied, total, *counts)

    @cached_property
    def active_space(self) -> ActiveSpace:
        """The configurations, the same for each spin. Only a choice by energy needs the SCF."""
        window = self.window
        if isinstance(rule := self.excitation.active, Lowest):
            return Singlets(self.ground, window).lowest(rule)
        return window

    @property
    def state_count(self) -> int:
        return min(self.excitation.count or self.active_space.size, self.active_space.size)

    def manifold(self, spin: str | None = None) -> Manifold:
        """The states of the wanted spin, or of another on the same ground state."""
        spin = spin or self.excitation.spin
        if spin not in self._manifolds:
            self._check_levels(self.active_space)
            kind = Unrestricted if len(self.field.occupied) > 1 else SPINS[spin]
            singles = kind(self.ground, self.active_space)
            self._manifolds[spin] = Manifold(singles, self.excitation, self.warn)
        return self._manifolds[spin]

    @cached_property
    def state(self) -> GroundState | Root:
        """The state that the energy, the forces and the charges belong to."""
        if self.cas is not None:
            active = np.arange(self.hamiltonian.basis.size)[self.cas.orbitals]
            self._check_levels(ActiveSpace(active[:0], active))
            return cas_root(self.ground, self.cas, self.root)
        if not self.root:
            return self.ground
        if self.root > (size := self.active_space.size):
            raise InputError(f"There is no root {self.root}: the states are numbered 0 to {size}.")
        return self.manifold().root(self.root - 1)

    def check_gradient(self, excited: bool = False) -> None:
        """Refuse, before any work, an inexact derivative: of `state`, or of any `excited` one."""
        excited = excited or (self.root > 0 and self.cas is None)
        if excited:
            self.excitation.theory.space.check_gradient()
        for environment in self.field.environments:
            environment.check_gradient(excited)

    def _check_levels(self, active: ActiveSpace) -> None:
        energies = np.concatenate([channel.levels for channel in self.ground.channels])
        if len(split := active.split_levels(energies)):
            levels = " and ".join(f"{e * self.hamiltonian.units.hartree:.3f}" for e in split)
            self.warn(
                f"The active space cuts through degenerate orbitals at {levels} eV, so the "
                "results depend on their arbitrary mixing. Make it a little larger or smaller."
            )
