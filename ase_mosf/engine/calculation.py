"""One molecule with one Hamiltonian: ground state, then excited states or response.

Each step is a frozen value, computed when it is first asked for.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from dataclasses import field as dataclass_field
from functools import cached_property, partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from .analysis.angular_momentum import rotatory_strengths
from .analysis.transition_orbitals import Transition
from .core.arrays import Array
from .core.errors import InputError
from .excited.active_space import ActiveSpace, Lowest
from .excited.cas import CasSpace, cas_root
from .excited.cis import Cis
from .excited.equilibrium import relaxed_root, solvated_terms
from .excited.gradient import EnergyTerms, excitation_gradient
from .excited.open_shell import Unrestricted, spin_window
from .excited.root import DEGENERATE_STATES, Root, excited_root, separation
from .excited.rpa import Rpa
from .excited.singles import Singles, Singlets, Triplets
from .excited.space import ExcitationSpace, ExcitedStates
from .hamiltonians.base import Hamiltonian
from .response.base import Response
from .response.processes import Waves
from .response.sum_over_states import SumOverStates
from .response.tdhf import Tdhf
from .scf import ground_state, solvation
from .scf.control import Control
from .scf.ground_state import GroundState
from .scf.mean_field import MeanField
from .scf.orbitals import Determinant
from .solvers.davidson import TOLERANCE, complete_levels
from .solvers.linear import NotPositiveDefinite
from .symmetry.groups import PointGroup
from .symmetry.labels import state_labels

Warn = Callable[[str], None]


class Theory(NamedTuple):
    """A space of excitations, a response theory, and the space whose roots are its poles."""

    space: type[ExcitationSpace]
    response: type[Response]
    poles: type[ExcitationSpace]


THEORIES = {
    "cis": Theory(Cis, SumOverStates, poles=Cis),
    "rpa": Theory(Rpa, Tdhf, poles=Rpa),
    "cis+rpa": Theory(Cis, Tdhf, poles=Rpa),
}
SPINS: dict[str, type[Singles]] = {"singlet": Singlets, "triplet": Triplets}


@dataclass(frozen=True, kw_only=True)
class Excitation:
    """Which excited states are wanted, and how they are found."""

    theory: Theory = THEORIES["cis"]
    spin: str = "singlet"
    #: Counts of occupied and virtual orbitals, a list of orbitals, a rule, or None for all.
    active: tuple[int, int] | list[int] | Lowest | None = None
    #: How many states; None for all.
    count: int | None = None
    #: If false, an excitation moves only charges: the one-centre s-p and p-d dipoles are left out.
    hybrid_dipoles: bool = True
    #: Of the residuals of the states. An energy's error goes with its square.
    tolerance: float = TOLERANCE


@dataclass(frozen=True, eq=False)
class Manifold:
    """The excited states of one spin, and the response that they give.

    Code above the engine learns about the states here, and never reads their amplitudes.
    """

    singles: Singles
    excitation: Excitation
    warn: Warn

    @cached_property
    def space(self) -> ExcitationSpace:
        return self.excitation.theory.space(self.singles, self.excitation.tolerance)

    @cached_property
    def dipoles(self) -> Array:
        """The dipole operator of excitations and response, (3, pairs)."""
        return self.singles.hamiltonian.dipoles * self.counted_pairs

    @property
    def has_states(self) -> bool:
        """Whether `states` are at hand."""
        return "_found" in vars(self)

    @cached_property
    def _found(self) -> ExcitedStates:
        """The wanted states, and any more that it took to sort them."""
        states = self._lowest(self._count)
        if (lowest := states.energies[0] * self._hartree) < 0:
            self.warn(
                f"The lowest excitation energy is negative ({lowest:.3f} eV): the SCF "
                "reference is not the ground state."
            )
        return states

    @cached_property
    def states(self) -> ExcitedStates:
        return self._found.first(self._count)

    @property
    def whole_levels(self) -> ExcitedStates:
        """`states`, and any that are degenerate with the last."""
        return self._found.first(complete_levels(self._found.energies, self._count))

    def transition(self, index: int) -> Transition:
        """The transition to one state, with its orbitals and the densities of hole and particle."""
        energy, singles = float(self.states.energies[index]), self.singles
        return Transition(energy, singles.holes, singles.particles, self.states.vectors[index])

    def spins_squared(self) -> Array:
        """<S^2> of each state."""
        return self.singles.spins_squared(self.states.amplitudes)

    def leading_configurations(self, weight: float) -> list[list[tuple[int, int, float]]]:
        """Each state's largest single excitation, and then all others of at least this weight.

        A configuration is its occupied orbital, its virtual orbital and its coefficient.
        """
        active, x = self.singles.active, self.states.amplitudes
        weights = x**2
        chosen = weights >= np.minimum(weight, weights.max(axis=(1, 2), keepdims=True))
        states, i, a = np.nonzero(chosen)
        order = np.lexsort((-weights[chosen].round(9), states))
        columns = (c[order].tolist() for c in (active.occupied[i], active.virtual[a], x[chosen]))
        found = zip(*columns, strict=True)
        return [list(islice(found, count)) for count in np.bincount(states).tolist()]

    def ci_coefficients(self) -> Array:
        """The coefficients of the single excitations, for printing: (states, configurations)."""
        return self.singles.active.flat(self.states.amplitudes)

    def orbital_shares(self, index: int) -> tuple[Array, Array]:
        """A state's hole by active occupied orbitals, and its particle by active virtual ones."""
        weights = self.states.amplitudes[index] ** 2
        return weights.sum(axis=1), weights.sum(axis=0)

    def deferred_labels(self) -> Callable[[PointGroup], tuple[str, ...]]:
        """A function for the states' symmetry labels, which keeps no large matrix alive."""
        singles, channels = self.singles, self.singles.ground.channels
        return partial(
            state_labels,
            basis=singles.hamiltonian.basis,
            orbitals=(singles.holes, singles.particles),
            spins=singles.spins,
            amplitudes=self.states.amplitudes,
            open_shell=[channel.filled for channel in channels] if len(channels) > 1 else [],
        )

    def deferred_rotatory_strengths(self) -> Callable[[], Array]:
        """A function for the rotatory strengths of `whole_levels`, which lets go of `singles`."""
        singles = self.singles
        return partial(
            rotatory_strengths,
            singles.hamiltonian,
            np.sqrt(singles.coulomb) * singles.holes,
            singles.particles,
            self.whole_levels,
            self.counted_pairs,
        )

    def energy_terms(self, index: int) -> EnergyTerms:
        """A state's energy in the ground state's frozen surroundings, ready to differentiate."""
        return self.space.energy_terms(self.states.vectors[index])

    def excitation_gradient(self, index: int) -> Array:
        """The gradient of a state's vertical energy, with what a solvent adds to it: (atoms, 3)."""
        states, ground = self._found, self.singles.ground
        if separation(states.frozen_energies, index) < DEGENERATE_STATES:
            raise InputError(
                f"State {index} is degenerate with another, so its energy has no gradient. "
                "Distort the molecule a little to break its symmetry."
            )
        space, solvent = self.space, ground.field.solvent
        if solvent and solvent.follows_roots and isinstance(space, Cis):
            terms = solvated_terms(space, solvent, states, index, self.counted_pairs, optical=True)
        else:
            terms = self.energy_terms(index)
        # The orbitals' response need not be much more exact than the state that drives it.
        return excitation_gradient(ground, terms, self.excitation.tolerance / 10)

    def root(self, index: int) -> Root:
        """One state, counted from 0, even beyond those that are wanted."""
        count = min(index + 2, self.singles.size)  # the next one shows whether it is degenerate
        states = self._found if self._count >= count else self._lowest(count)
        solvent = self.singles.ground.field.solvent
        if solvent and solvent.follows_roots and isinstance(self.space, Cis):
            return relaxed_root(self.space, states, index, self.counted_pairs)
        return excited_root(self.space, states, index)

    @cached_property
    def first_resonance(self) -> float:
        """The lowest pole of the response."""
        poles = self.excitation.theory.poles
        if self.has_states and isinstance(self.space, poles):
            return float(self._found.frozen_energies.min())
        with _stable():
            return float(poles(self.singles, self.excitation.tolerance).lowest_roots(1)[0][0])

    def tensor(self, waves: Waves) -> Array:
        """Alpha, beta or gamma, complete within the active space."""
        if not waves.damping:
            self._refuse_resonance(waves)
        elif self._response.needs_stability:
            _ = self.first_resonance  # damping does not mend an unstable reference
        with _stable():
            return self._response.tensor(waves)

    @cached_property
    def _response(self) -> Response:
        return self.excitation.theory.response(self.singles, self.dipoles)

    @property
    def _count(self) -> int:
        return min(self.excitation.count or self.singles.size, self.singles.size)

    @property
    def _hartree(self) -> float:
        return self.singles.hamiltonian.units.hartree

    @property
    def counted_pairs(self) -> Array:
        """A mask of the pairs through which an excitation carries a dipole."""
        basis = self.singles.hamiltonian.basis
        return (basis.rows == basis.columns) | self.excitation.hybrid_dipoles

    def _lowest(self, count: int) -> ExcitedStates:
        with _stable():
            return self.space.lowest_states(count, self.counted_pairs)

    def _refuse_resonance(self, waves: Waves) -> None:
        lowest, photons = self.first_resonance * self._hartree, waves.photons
        omega = waves.omega * self._hartree
        if lowest <= 0:
            raise InputError(
                f"The lowest excitation energy is {lowest:.4f} eV: the SCF reference is "
                "not the ground state, so it has no meaningful response."
            )
        if photons * omega > lowest - 1e-6:
            raise InputError(
                f"{photons} x {omega:.4f} eV is at or past the first resonance, the singlet state "
                f"at {lowest:.4f} eV. Keep omega below {lowest / photons:.4f} eV, or give "
                "damping= (a half width in eV) for a complex tensor."
            )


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
