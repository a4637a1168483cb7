"""The converged ground state, and the iteration that finds it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Array, fixing_signs
from ..core.errors import ConvergenceError
from ..hamiltonians.base import DensityMatrices, Hamiltonian
from .classical import iterate
from .control import Control, History, Iteration
from .fractional import fractional
from .mean_field import MeanField
from .metal_spin import PREFERENCE, metal_orbitals, polarised, spin_on_metals
from .newton import minimise, way_down
from .orbitals import Determinant, Orbitals, densities_of, diagonalise
from .roothaan import roothaan
from .rotations import CANONICAL_DEPTH, SINGLE_PRECISION_FROM, rotate

#: A closed shell is tested for stability if an excitation costs less than this (1.4 eV).
SOFT_EXCITATION = 0.05


@dataclass(frozen=True, eq=False)
class GroundState:
    """A converged determinant."""

    field: MeanField
    #: Orbitals that span its spaces. Energies, forces and charges need no more.
    determinant: Determinant
    iterations: tuple[Iteration, ...]

    @cached_property
    def channels(self) -> Determinant:
        """The canonical orbitals of each channel."""
        channels = self.determinant
        if self.iterations[-1].step == "rotation":
            channels = _wholly_canonical(self.field, channels)
        return [c._replace(vectors=c.vectors * fixing_signs(c.vectors.T).T) for c in channels]

    @property
    def hamiltonian(self) -> Hamiltonian:
        return self.field.hamiltonian

    @property
    def orbitals(self) -> Array:
        """The orbitals of a closed shell, or else of the alpha spin, as columns."""
        return self.channels[0].vectors

    @property
    def orbital_energies(self) -> Array:
        """The orbital energies of a closed shell, or else of the alpha spin."""
        return self.channels[0].levels

    @property
    def occupied(self) -> int:
        """The number of occupied orbitals of a closed shell, or else of the alpha spin."""
        return self.determinant[0].occupied

    @property
    def densities(self) -> Array:
        """The density matrix of one spin in each channel."""
        return densities_of(self._filled)

    @property
    def filling(self) -> Array:
        return self.field.filling

    @property
    def _filled(self) -> list[Array]:
        """The occupied orbitals, each times the root of its filling."""
        first, *second = (channel.filled for channel in self.determinant)
        return [first * np.sqrt(self.filling[: self.occupied]), *second]

    @cached_property
    def _pairs(self) -> Array:
        return np.array([self.hamiltonian.basis.pairs_of_square(c) for c in self._filled])

    @property
    def pairs(self) -> Array:
        """The one-centre part of the total density."""
        return self._pairs[0] + self._pairs[-1]

    @property
    def energy(self) -> float:
        extra = sum(environment.extra_energy(self.pairs) for environment in self.field.environments)
        return self.iterations[-1].energy + extra

    @property
    def charges(self) -> Array:
        return self.hamiltonian.charges(self.pairs)

    @property
    def dipole(self) -> Array:
        """The dipole about the Hamiltonian's origin."""
        return self.hamiltonian.dipole_moment(self.pairs)

    @property
    def spin_populations(self) -> Array:
        """Alpha minus beta electrons on each atom."""
        basis = self.hamiltonian.basis
        return basis.per_atom((self._pairs[0] - self._pairs[-1])[basis.diagonal])

    @property
    def spin_squared(self) -> float:
        """<S^2> = S_z (S_z + 1) + N_beta - sum |<alpha_i|beta_j>|^2."""
        if len(self.determinant) == 1:
            return 0.0
        alpha, beta = self.determinant
        s_z = (alpha.occupied - beta.occupied) / 2
        return s_z * (s_z + 1) + beta.occupied - float(((alpha.filled.T @ beta.filled) ** 2).sum())

    @property
    def density_matrices(self) -> DensityMatrices:
        """The determinant's density matrices, in the form that gives its energy."""
        densities, pairs, share = self.densities, self.pairs, self.field.weight / 2
        return DensityMatrices(
            total=densities[0] + densities[-1],
            coulomb=[(pairs / 2, pairs)],
            exchange=[(share * d, d) for d in densities],
        )

    def gradient(self) -> Array:
        """dE/dR, (atoms, 3). The energy is stationary and the basis orthonormal: no Pulay terms."""
        return self.field.gradient(self.density_matrices, self.pairs)

    def source_gradient(self) -> Array:
        """dE/dR for the sources of the surroundings, such as point charges, (sources, 3)."""
        return self.field.source_gradient(self.pairs)


def solve(field: MeanField, control: Control, start: Determinant | None = None) -> GroundState:
    """Converge the SCF from a nearby solution, or from the Hamiltonian's own guess."""
    history = History(control)
    if field.is_fractional:
        channels = fractional(field, history, start)
    elif control.classical:
        channels = iterate(field, history, control.classical)
    else:
        channels = _minimum(field, history, start)
        if start is None and len(channels) > 1 and metal_orbitals(field.hamiltonian).size:
            channels, history = _better_of_two(field, channels, history)
    return GroundState(field, channels, tuple(history.iterations))


def _minimum(field: MeanField, history: History, start: Determinant | None) -> Determinant:
    """Converged orbitals that no small rotation can improve."""
    channels = _converge(field, history, start)
    while _may_be_unstable(field, channels) and (
        lower := way_down(field, _wholly_canonical(field, channels))
    ):
        channels = minimise(field, lower, history)
    return channels


def _wholly_canonical(field: MeanField, channels: Determinant) -> Determinant:
    """Make converged orbitals canonical throughout; they may be so only near the gap."""
    if all(max(c.occupied, c.empty.shape[1]) <= CANONICAL_DEPTH for c in channels):
        return channels
    focks, _ = field.fock(densities_of([channel.filled for channel in channels]))
    return list(map(Orbitals.canonical, channels, focks))


def _better_of_two(
    field: MeanField, first: Determinant, history: History
) -> tuple[Determinant, History]:
    """Return this solution of a complex, or one that starts with its spin on the metal."""
    again = History(history.control)
    try:
        second = _minimum(field, again, polarised(field, first))
    except ConvergenceError:
        return first, history
    rise = again.iterations[-1].energy - history.iterations[-1].energy
    moved = spin_on_metals(field.hamiltonian, second) - spin_on_metals(field.hamiltonian, first)
    return (second, again) if rise < PREFERENCE * moved - 1e-6 else (first, history)


def _converge(field: MeanField, history: History, start: Determinant | None) -> Determinant:
    """The quickest way that works.

    A few diagonalisations settle which orbitals are filled, and cheap rotations do the rest.
    If those fail, diagonalisations go on; if they stall too, Newton steps take over.
    """
    if start is None:
        single = field.hamiltonian.basis.size > SINGLE_PRECISION_FROM
        guess = diagonalise(field.hamiltonian.guess().astype(np.float32 if single else float), 0)
        start = [guess._replace(occupied=count) for count in field.occupied]
        start = roothaan(field, start, history, roughly=True)
    channels = start
    for step in (rotate, roothaan, minimise):
        if not history.done:
            channels = step(field, channels, history)
    return channels


def _may_be_unstable(field: MeanField, channels: Determinant) -> bool:
    """Open shells often are. A closed one needs a small e_a - e_i - (ii|aa) near the gap."""
    if len(channels) > 1:
        return True
    (orbitals,), basis = channels, field.hamiltonian.basis
    near = slice(max(orbitals.occupied - 6, 0), orbitals.occupied + 6)
    levels, vectors, n = (
        orbitals.levels[near],
        orbitals.vectors[:, near].T,
        min(orbitals.occupied, 6),
    )
    clouds = vectors.take(basis.rows, axis=1) * vectors.take(basis.columns, axis=1)
    if not 0 < n < len(levels):
        return False
    costs = levels[n:] - levels[:n, None] - field.hamiltonian.attraction(clouds[:n]) @ clouds[n:].T
    return bool(costs.min() < SOFT_EXCITATION)
