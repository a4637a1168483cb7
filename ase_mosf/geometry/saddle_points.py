"""Minima and saddle points by eigenvector following, through geomeTRIC's optimiser.

Wang and Song, J. Chem. Phys. 144, 214108 (2016). It chooses and judges the steps and updates the
Hessian; we supply the coordinates, so that what is frozen or tied stays so exactly. Units are eV,
Angstrom and radians.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from ase import Atoms
from ase.constraints import FixAtoms

from ..engine.core.arrays import Array, Indices
from ..engine.core.derivatives import HESSIAN_STEP, finite_differences
from ..engine.core.errors import ConvergenceError, InputError
from ..extras import require
from ..units import BOHR, HARTREE
from .internal_coordinates import model_hessian

#: From positions to the energy and its gradient, (atoms, 3).
Energy = Callable[[Array], tuple[float, Array]]

#: A smaller curvature, as of a methyl group that turns freely, has no sign that can be trusted.
FLAT = 0.01
#: No trial step changes a variable by more.
LONGEST_STEP = 0.6


class FreeCoordinates(Protocol):
    """Positions as a function of the free variables."""

    @property
    def start(self) -> Array: ...

    def positions(self, variables: Array) -> Array:
        """Return the positions, (atoms, 3)."""

    def jacobian(self, variables: Array) -> Array:
        """Return the derivatives of the positions by the variables, (3 atoms, variables)."""


@dataclass(frozen=True)
class SearchControls:
    """What a search looks for, and how it steps."""

    saddle: bool = False
    #: On the norm of the gradient by the variables.
    tolerance: float = 0.001
    max_steps: int = 500
    #: The initial, the smallest and the largest trust radius: how far any atom may move in a step.
    trust: float = 0.2
    min_trust: float = 0.001
    max_trust: float = 0.3
    #: The first Hessian: "model", or by "forward" or "central" differences.
    hessian: str = "model"
    #: The number of steps after which the Hessian is computed anew.
    recalculate: int | None = None
    #: The eigenvector to climb along at first, counted from 0.
    mode: int = 0


class StationaryPoint(NamedTuple):
    """The stationary point at which a search ended."""

    variables: Array
    #: The energy and the norm of the gradient at the start and after each step.
    history: list[tuple[float, float]]
    #: For a saddle point: the Hessian's eigenvalues, ascending.
    curvatures: Array | None


def saddle_point(atoms: Atoms, fmax: float = 0.001, steps: int = 500) -> Atoms:
    """A copy of the atoms, with their calculator, at a nearby saddle point of first order.

    `fmax` limits the norm of all forces, in eV/Angstrom. Atoms under `FixAtoms` stay where they
    are.

    >>> ammonia = molecule("NH3", calculator=MOSF(method="PM6"))
    >>> ammonia.positions[:, 2] *= 0.2
    >>> round(float(saddle_point(ammonia).get_angle(1, 0, 2)))
    120

    Raises InputError without a calculator, or with a cell or other constraints; ConvergenceError if
    no such point is found within `steps`; and ImportError without geomeTRIC.
    """
    if atoms.calc is None:
        raise InputError('The atoms need a calculator, such as MOSF(method="PM6").')
    if atoms.pbc.any() or not all(isinstance(c, FixAtoms) for c in atoms.constraints):
        raise InputError("saddle_point takes a molecule, with no constraints other than FixAtoms.")
    copy, free = atoms.copy(), np.ones((len(atoms), 3), bool)
    copy.calc = atoms.calc
    for constraint in atoms.constraints:
        free[constraint.index] = False

    def energy(positions: Array) -> tuple[float, Array]:
        copy.positions = positions
        gradient = -copy.get_forces()
        return copy.get_potential_energy(), gradient

    coordinates = _Cartesian(atoms.positions, free)
    controls = SearchControls(
        saddle=True, tolerance=fmax, max_steps=steps, hessian="forward", recalculate=10
    )
    options = getattr(atoms.calc, "parameters", {})
    isolated = not any(options.get(k) for k in ("electric_field", "point_charges", "sparkles"))
    isolated &= getattr(atoms.calc, "pcpot", None) is None  # the charges of `embed`
    energy(
        coordinates.positions(
            search(energy, atoms.numbers, coordinates, controls, isolated).variables
        )
    )
    return copy


def search(
    energy: Energy,
    numbers: Indices,
    coordinates: FreeCoordinates,
    controls: SearchControls,
    isolated: bool = True,
) -> StationaryPoint:
    """Find the stationary point, or raise a ConvergenceError.

    `isolated` says that the energy does not change if all atoms move or turn together.
    """
    variables = coordinates.start
    history: list[tuple[float, float]] = []
    while True:  # again if a variable, such as a dihedral at a straight angle, has come to matter
        space = _InternalSpace(energy, numbers, coordinates, origin=variables, isolated=isolated)
        history[-1:] = [space.progress(variables)]
        if history[-1][1] <= controls.tolerance:
            break
        variables = _follow(space, controls, history)
    if not controls.saddle:
        return StationaryPoint(variables, history, None)
    curvatures = np.linalg.eigvalsh(space.hessian(variables, "central")[:-1, :-1])
    if (count := np.count_nonzero(curvatures < -FLAT)) != 1:
        raise ConvergenceError(
            f"The search ended at a point with {count} negative curvatures, but a transition "
            "state has one. Start nearer to it, and without a symmetry that it lacks."
        )
    return StationaryPoint(variables, history, curvatures)


def rigid_motions(positions: Array) -> Array:
    """Return the three translations and the three rotations, (6, 3 atoms)."""
    turns = [np.cross(axis, positions - positions.mean(axis=0)).ravel() for axis in np.eye(3)]
    return np.vstack([np.tile(np.eye(3), len(positions)), *turns])


def _follow(
    space: "_InternalSpace", controls: SearchControls, history: list[tuple[float, float]]
) -> Array:
    """Step until the gradient within the space is small, and add each step to the history."""
    geometric = require("geometric", "search")
    if controls.mode >= (size := space.basis.shape[1] - 1):
        raise InputError(f"There is no mode {controls.mode + 1}: the geometry has {size}.")
    start = space.place(space.origin)
    molecule = geometric.molecule.Molecule()
    molecule.elem, molecule.xyzs = ["C"] * len(space.numbers), [start.reshape(-1, 3) * BOHR]
    settings = geometric.params.OptParams(
        transition=controls.saddle,
        trust=controls.trust,
        tmin=controls.min_trust,
        tmax=controls.max_trust,
        usedmax=True,
        hessian="never",
        subfrctor=0,
        maxiter=controls.max_steps + 1,
        convergence_gmax=0.0,  # the test below decides
    )
    optimiser = geometric.optimize.Optimizer(start, molecule, space, space, None, settings, False)
    optimiser.calcEnergyForce()
    optimiser.prepareFirstStep()
    followed, mode = None, controls.mode if len(history) == 1 else 0
    for step in range(controls.max_steps + 1 - len(history)):
        if step % (controls.recalculate or controls.max_steps) == 0:
            hessian = space.hessian(space.variables(optimiser.X), controls.hessian)
            optimiser.H = hessian * BOHR**2 / HARTREE
        if mode:  # geomeTRIC climbs along the lowest eigenvector, so make the chosen one that
            values, vectors = np.linalg.eigh(optimiser.H[:-1, :-1])
            mode = mode if followed is None else int(np.abs(followed @ vectors).argmax())
            followed, signs = vectors[:, mode], np.where(np.arange(size) == mode, -1, 1)
            optimiser.H[:-1, :-1] = vectors * signs * np.abs(values) @ vectors.T
        with np.errstate(divide="ignore", invalid="ignore"):
            optimiser.step()
            optimiser.calcEnergyForce()
            optimiser.evaluateStep()
        variables = space.variables(optimiser.X)
        history.append(space.progress(variables))
        inside = np.linalg.norm(space.gradient(variables) @ space.basis)
        if history[-1][1] <= controls.tolerance or inside < history[-1][1] / 2:
            return variables
    raise ConvergenceError(
        f"The geometry did not converge in {controls.max_steps} steps: the gradient is still "
        f"{history[-1][1] / controls.tolerance:.3g} times the limit."
    )


@dataclass(frozen=True)
class _Cartesian:
    original: Array
    free: Array

    @property
    def start(self) -> Array:
        return self.original[self.free]

    def positions(self, variables: Array) -> Array:
        positions = self.original.copy()
        positions[self.free] = variables
        return positions

    def jacobian(self, variables: Array) -> Array:
        return np.eye(self.free.size)[:, self.free.ravel()]


class _InternalSpace:
    """The combinations of the variables that change the energy.

    It is also geomeTRIC's coordinate system and its engine: the methods from `calc` on have its
    names and atomic units, and know a point by the positions that `place` gave for it.
    """

    rigid = bork = False

    def __init__(
        self,
        energy: Energy,
        numbers: Indices,
        coordinates: FreeCoordinates,
        origin: Array,
        isolated: bool,
    ) -> None:
        self.energy, self.numbers, self.coordinates, self.origin = (
            energy,
            numbers,
            coordinates,
            origin,
        )
        self._points: dict[bytes, Array] = {}
        self._results: dict[bytes, tuple[float, Array]] = {}
        moves = coordinates.jacobian(origin)
        if isolated:
            rigid = rigid_motions(coordinates.positions(origin))
            moves = moves - np.linalg.pinv(rigid, 1e-5) @ (rigid @ moves)
        _, sizes, directions = np.linalg.svd(moves, full_matrices=False)
        # The last column is idle: geomeTRIC needs a direction to descend in, even for a diatomic.
        self.basis = np.pad(directions[sizes > 1e-7].T, ((0, 0), (0, 1)))

    def result(self, variables: Array) -> tuple[float, Array]:
        if (key := variables.tobytes()) not in self._results:
            energy, gradient = self.energy(self.coordinates.positions(variables))
            self._results[key] = energy, gradient.ravel() @ self.coordinates.jacobian(variables)
        return self._results[key]

    def gradient(self, variables: Array) -> Array:
        return self.result(variables)[1]

    def progress(self, variables: Array) -> tuple[float, float]:
        return self.result(variables)[0], float(np.linalg.norm(self.gradient(variables)))

    def hessian(self, variables: Array, kind: str) -> Array:
        if kind == "model":
            moves = self.coordinates.jacobian(variables) @ self.basis
            atoms = Atoms(self.numbers, self.coordinates.positions(variables))
            hessian = moves.T @ model_hessian(atoms) @ moves + 0.001 * np.eye(moves.shape[1])
        else:
            rows = finite_differences(
                self.gradient, variables, self.basis.T, HESSIAN_STEP, central=kind == "central"
            )
            hessian = rows @ self.basis
        hessian[-1, -1] = 100.0
        return (hessian + hessian.T) / 2

    def place(self, variables: Array) -> Array:
        x = self.coordinates.positions(variables).ravel() / BOHR
        self._points[x.tobytes()] = variables
        return x

    def variables(self, x: Array) -> Array:
        return self._points[x.tobytes()]

    def calc(self, x: Array, *_: Any, **__: Any) -> dict[str, Any]:
        """Only `calcGrad` reads the gradient, so geomeTRIC gets no Cartesian one."""
        energy = self.result(self.variables(x))[0]
        return {"energy": energy / HARTREE, "gradient": np.zeros_like(x)}

    def calculate(self, x: Array) -> Array:
        return (self.variables(x) - self.origin) @ self.basis / BOHR

    def calcDiff(self, x: Array, other: Array) -> Array:
        return self.calculate(x) - self.calculate(other)

    def calcGrad(self, x: Array, _: Array) -> Array:
        return self.gradient(self.variables(x)) @ self.basis * BOHR / HARTREE

    def newCartesian(self, x: Array, step: Array, *_: Any, **__: Any) -> Array:
        change = self.basis @ step * BOHR
        change /= max(1, np.abs(change).max() / LONGEST_STEP)
        return self.place(self.variables(x) + change)

    def guess_hessian(self, x: Array) -> Array:
        return self.hessian(self.variables(x), "model") * BOHR**2 / HARTREE

    def _nothing(self, *_: Any) -> bool:
        return False

    haveConstraints = torsionConstraintLinearAngles = setRegularization = _nothing
    clearCache = clearCalcs = load_guess_files = save_guess_files = _nothing
