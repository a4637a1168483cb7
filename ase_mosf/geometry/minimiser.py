"""Limited-memory BFGS in redundant internal coordinates u.

The gradient there is J (J^T J)^-1 dE/dR. A step in u becomes a curved path of the atoms, so a ring
or a side chain turns as a whole, without stretching its bonds.
Pulay and Fogarasi, J. Chem. Phys. 96, 2856 (1992); Nocedal, Math. Comp. 35, 773 (1980).
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np
import scipy
from ase import Atoms

from ..engine.core.arrays import Array, row_norms
from ..engine.core.errors import ConvergenceError
from .internal_coordinates import InternalCoordinates

MAX_STEPS = 2000
#: The number of past steps from which the Hessian is estimated.
MEMORY = 30
#: A weak force constant against any motion, in eV/Angstrom^2, which holds loose parts together.
FLOOR = 3e-3
#: The length of the longest step in u.
LONGEST_STEP = 1.0
#: The most that an atom moves in one step, in Angstrom.
FURTHEST = 0.5
#: A step that moves no atom further is taken even if the energy rises, since PM6's has jumps.
SHORT = 0.01

#: A function from positions to the energy and its gradient, (atoms, 3).
Surface = Callable[[Array], tuple[float, Array]]


class Restraint(Protocol):
    """Further coordinates, which add half the sum of their squares to the energy."""

    def values(self, positions: Array) -> Array: ...

    def jacobian(self, positions: Array) -> Array: ...


class AllCoordinates:
    """The internal coordinates, a restraint's, and the Cartesian ones with a small weight."""

    def __init__(self, atoms: Atoms, restraint: Restraint | None) -> None:
        self._parts: list[Any] = [InternalCoordinates(atoms), *([restraint] if restraint else [])]

    def values(self, positions: Array) -> Array:
        parts = [part.values(positions) for part in self._parts]
        return np.concatenate([*parts, np.sqrt(FLOOR) * positions.ravel()])

    def jacobian(self, positions: Array) -> Any:
        parts = [scipy.sparse.csr_array(part.jacobian(positions)) for part in self._parts]
        floor = np.sqrt(FLOOR) * scipy.sparse.identity(positions.size, format="csr")
        return scipy.sparse.vstack([*parts, floor], format="csr")


class Point:
    """A geometry, with the linear approximation of the coordinates around it."""

    def __init__(self, coordinates: AllCoordinates, positions: Array) -> None:
        self.coordinates, self.positions = coordinates, positions
        self.values, self._jacobian = coordinates.values(positions), coordinates.jacobian(positions)
        self._transposed = self._jacobian.T.tocsr()
        metric = (self._transposed @ self._jacobian).tocsc()
        self._solve = scipy.sparse.linalg.splu(metric, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0).solve

    def internal_gradient(self, gradient: Array) -> Array:
        return self._jacobian @ self._solve(gradient.ravel())

    def motion(self, step: Array) -> Array:
        """Return the straight motion of the atoms that comes closest to a step in u."""
        return self._solve(self._transposed @ step).reshape(-1, 3)

    def step_of(self, motion: Array) -> Array:
        return self._jacobian @ motion.ravel()

    def moved(self, step: Array) -> Array | None:
        """Return the positions whose coordinates come closest to u + step, by the chord method.

        Return None if the step is too long for that to converge.
        """
        positions, last = self.positions + self.motion(step), np.inf
        while True:
            correction = self.motion(self.values + step - self.coordinates.values(positions))
            positions += correction
            size = float(np.linalg.norm(self.step_of(correction)))
            if size < 0.02 * np.linalg.norm(step):
                return positions
            if not size < 0.8 * last:
                return None
            last = size


class Secant(NamedTuple):
    """A step in u, and the change of the gradient along it."""

    step: Array
    change: Array


def minimised(atoms: Atoms, surface: Surface, fmax: float, restraint: Restraint | None) -> Array:
    """Return the positions of the nearest minimum, where no force exceeds `fmax`."""

    def evaluate(positions: Array) -> tuple[float, Array]:
        energy, gradient = surface(positions)
        if restraint is None:
            return energy, gradient
        stretches = restraint.values(positions)
        pull = stretches @ restraint.jacobian(positions)
        return energy + stretches @ stretches / 2, gradient + pull.reshape(-1, 3)

    positions = atoms.get_positions()
    energy, slopes = evaluate(positions)
    if row_norms(slopes).max() < fmax:
        return positions
    coordinates, radius = AllCoordinates(atoms, restraint), FURTHEST
    here = Point(coordinates, positions)
    gradient, secants = here.internal_gradient(slopes), list[Secant]()
    for _ in range(MAX_STEPS):
        motion = here.motion(-_times_inverse_hessian(gradient, secants[-MEMORY:]))
        step = here.step_of(motion)
        reach = float(row_norms(motion).max())
        share = min(1.0, LONGEST_STEP / float(np.linalg.norm(step)), radius / reach)
        while (moved := here.moved(share * step)) is None:
            share /= 2
        positions = moved
        new_energy, slopes = evaluate(positions)
        is_taken = new_energy < energy or share * reach < 1.01 * SHORT
        if is_taken and row_norms(slopes).max() < fmax:
            return positions

        there = Point(coordinates, positions)
        new_gradient, step = there.internal_gradient(slopes), there.values - here.values
        secants.append(_damped(Secant(step, new_gradient - gradient), expected=-share * gradient))
        if is_taken:
            here, energy, gradient = there, new_energy, new_gradient
            radius = min(max(radius, 2 * share * reach), FURTHEST)
        else:
            radius = max(share * reach / 2.5, SHORT)
    raise ConvergenceError(f"The geometry did not converge in {MAX_STEPS} steps.")


def _damped(secant: Secant, expected: Array) -> Secant:
    """Mix the true and the expected change by Powell's rule, to keep the curvature positive."""
    found, guessed = secant.step @ secant.change, secant.step @ expected
    if found >= 0.2 * guessed:
        return secant
    weight = 0.8 * guessed / (guessed - found)
    return secant._replace(change=weight * secant.change + (1 - weight) * expected)


def _times_inverse_hessian(gradient: Array, secants: list[Secant]) -> Array:
    """Apply the inverse Hessian by Nocedal's two loops, starting from the unit matrix."""
    secants = [secant for secant in secants if secant.step @ secant.change > 0]
    vector, weights = gradient.copy(), []
    for step, change in reversed(secants):
        weights.append(step @ vector / (step @ change))
        vector -= weights[-1] * change
    for (step, change), weight in zip(secants, reversed(weights), strict=True):
        vector += (weight - change @ vector / (step @ change)) * step
    return vector
