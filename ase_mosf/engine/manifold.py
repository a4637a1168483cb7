"""The excited states of one spin, and the theories by which they are found."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from .analysis.angular_momentum import rotatory_strengths
from .analysis.transition_orbitals import Transition
from .core.arrays import Array
from .core.errors import InputError
from .excited.active_space import Lowest
from .excited.cis import Cis
from .excited.equilibrium import relaxed_root, solvated_terms
from .excited.gradient import EnergyTerms, excitation_gradient
from .excited.mixing import mixed_by
from .excited.root import DEGENERATE_STATES, Root, excited_root, separation
from .excited.rpa import Rpa
from .excited.singles import Singles, Singlets, Triplets
from .excited.space import ExcitationSpace, ExcitedStates
from .response.base import Response
from .response.processes import Waves
from .response.sum_over_states import SumOverStates
from .response.tdhf import Tdhf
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
    def _mixed(self) -> ExcitedStates:
        """`_found` after a solvent has mixed close states. A root that relaxes is left unmixed."""
        solvent = self.singles.ground.field.solvent
        if solvent and solvent.follows_roots and isinstance(self.space, Cis):
            return mixed_by(solvent, self.space, self._found, self.counted_pairs)
        return self._found

    def _main_root(self, index: int) -> int:
        """Return the index in `_found` of the root that has the largest share in a state."""
        overlaps = np.tensordot(self._found.vectors, self._mixed.vectors[index], 3)
        return index if self._mixed is self._found else int(np.abs(overlaps).argmax())

    @cached_property
    def states(self) -> ExcitedStates:
        return self._mixed.first(self._count)

    @property
    def whole_levels(self) -> ExcitedStates:
        """`states`, and any that are degenerate with the last."""
        return self._mixed.first(complete_levels(self._mixed.energies, self._count))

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
        return self.space.energy_terms(self._found.vectors[self._main_root(index)])

    def excitation_gradient(self, index: int) -> Array:
        """The gradient of a state's vertical energy, with what a solvent adds to it: (atoms, 3).

        If the solvent mixes close states, it is the gradient of the state's main root.
        """
        states, ground, root = self._found, self.singles.ground, self._main_root(index)
        if separation(states.frozen_energies, root) < DEGENERATE_STATES:
            raise InputError(
                f"State {index} is degenerate with another, so its energy has no gradient. "
                "Distort the molecule a little to break its symmetry."
            )
        space, solvent = self.space, ground.field.solvent
        if solvent and solvent.follows_roots and isinstance(space, Cis):
            terms = solvated_terms(space, solvent, states, root, self.counted_pairs, optical=True)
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
