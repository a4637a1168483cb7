"""Gaussian cube files of orbitals and densities. Lengths are in bohr, as the format demands."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from ase import Atoms

from .. import __version__
from ..calculator import MOSF
from ..calculator.mosf import job_of
from ..engine.analysis.real_space import Grid, RealSpace
from ..engine.core.arrays import Array
from ..engine.core.errors import InputError
from ..engine.core.validators import Choice, Number
from ..job import Job, limits
from ..job.orbitals import check_state, orbital_index, real_space, state_name, transition
from ..results.saving import check_destination
from ..units import BOHR
from .text import whole_file

SPACING, MARGIN = Number(0.001, 1), Number(0, 100)  # Angstrom
PARTS = Choice(["hole", "particle"])
#: The default box holds all but this share of every basis function.
LEFT_OUTSIDE = 1e-4
#: The default spacing (bohr) is 0.2 Angstrom, or this over the largest exponent if that is less.
RESOLUTION = 1.1
#: At 13 bytes a point, a file of 130 MB by default and of 660 MB at the very most.
DEFAULT_POINTS, MAX_POINTS = 10_000_000, 50_000_000


def write_orbital_cube(
    path: str | Path,
    calc: MOSF,
    orbital: int | str,
    *,
    spin: int = 0,
    spacing: float | None = None,
    margin: float | None = None,
    atoms: Atoms | None = None,
) -> None:
    """One molecular orbital: its index from 0, or a name such as "HOMO" or "LUMO+1".

    In an open shell, `spin` is 0 for alpha and 1 for beta. `spacing` is the distance between points
    and `margin` the room around the nuclei, both in Angstrom. By default they follow from the
    tightest and the most diffuse basis functions.

    >>> write_orbital_cube("homo.cube", calc, "HOMO")  # in bohr^-3/2

    Raises InputError for an orbital that does not exist, a grid that is too large, or a file that
    cannot be written.
    """
    with job_of(calc, atoms) as job, whole_file(check_destination(path)) as file:
        spin = Number(0, len(job.calculation.field.occupied) - 1, whole=True).parse("spin", spin)
        index, cube = orbital_index(job, orbital, spin), _Cube(job, spacing, margin)
        title = f"Orbital at {job.levels(spin).energies[index]:.4f} eV"
        file.writelines(cube.orbital(title, job.ground.channels[spin].vectors[:, index]))


def write_nto_cube(
    path: str | Path,
    calc: MOSF,
    state: int,
    part: str,
    *,
    pair: int = 0,
    spacing: float | None = None,
    margin: float | None = None,
    atoms: Atoms | None = None,
) -> None:
    """The "hole" or the "particle" of a pair of natural transition orbitals of a state.

    Pairs count from 0 in the order of `calc.get_nto_weights(state)`.

    `spacing` is the distance between points and `margin` the room around the nuclei, both in
    Angstrom. By default they follow from the basis functions.

    >>> write_nto_cube("hole.cube", calc, 0, "hole")  # in bohr^-3/2

    Raises InputError for an open shell, a state or a pair that does not exist, a grid that is too
    large, or a file that cannot be written.
    """
    with job_of(calc, atoms) as job, whole_file(check_destination(path)) as file:
        state, part = check_state(job, state), PARTS.parse("part", part)
        pair = Number(0, min(job.active_space.shape) - 1, whole=True).parse("pair", pair)
        cube = _Cube(job, spacing, margin)
        weights, holes, particles = transition(job, state).natural_orbitals()
        title = f"NTO {part} with weight {weights[pair]:.4f} in {state_name(job, state)}"
        file.writelines(cube.orbital(title, (holes if part == "hole" else particles)[:, pair]))


def write_density_cube(
    path: str | Path,
    calc: MOSF,
    state: int | None = None,
    *,
    spacing: float | None = None,
    margin: float | None = None,
    atoms: Atoms | None = None,
) -> None:
    """The valence density of the ground state or an excited one.

    `spacing` is the distance between points and `margin` the room around the nuclei, both in
    Angstrom. By default they follow from the basis functions.

    >>> write_density_cube("ground.cube", calc)  # in electrons / bohr^3

    Raises InputError with `ci`, for a state that does not exist, a grid that is too large, or a
    file that cannot be written.
    """
    with job_of(calc, atoms) as job, whole_file(check_destination(path)) as file:
        state = None if state is None else check_state(job, state)
        if job.options.ci or (job.options.root and state is None):
            raise InputError("A density is that of the SCF, or of state=. Remove ci and root.")
        cube = _Cube(job, spacing, margin)
        orbitals = np.hstack([channel.filled for channel in job.ground.channels])
        electrons = np.hstack([job.levels(k).occupations for k in range(len(job.ground.channels))])
        electrons = electrons[electrons > 0]
        if state is not None:
            moved, gains = transition(job, state).density_change()
            orbitals, electrons = np.hstack([orbitals, moved]), np.concatenate([electrons, gains])
        name = "the ground state" if state is None else state_name(job, state)
        file.writelines(cube.density(f"Valence density of {name}", orbitals, electrons))


def write_difference_cube(
    path: str | Path,
    calc: MOSF,
    state: int,
    *,
    spacing: float | None = None,
    margin: float | None = None,
    atoms: Atoms | None = None,
) -> None:
    """An excited state's density minus the ground state's.

    `spacing` is the distance between points and `margin` the room around the nuclei, both in
    Angstrom. By default they follow from the basis functions.

    >>> write_difference_cube("change.cube", calc, 0)  # in electrons / bohr^3

    Raises InputError for an open shell, a state that does not exist, a grid that is too large, or a
    file that cannot be written.
    """
    with job_of(calc, atoms) as job, whole_file(check_destination(path)) as file:
        file.writelines(_difference(job, state, spacing, margin))


def difference_density_text(job: Job, state: int) -> str:
    """The cube file of a state's difference density on the default grid. States count from 0."""
    return "".join(_difference(job, state, None, None))


def _difference(job: Job, state: Any, spacing: Any, margin: Any) -> Iterator[str]:
    state, cube = check_state(job, state), _Cube(job, spacing, margin)
    change = transition(job, state).density_change()
    return cube.density(f"Difference density of {state_name(job, state)}", *change)


class _Cube:
    """A job's atoms and a grid around them. Creating it checks the grid, and runs no SCF."""

    def __init__(self, job: Job, spacing: Any, margin: Any) -> None:
        self.job, self.space = job, real_space(job)
        self.grid = _grid(job, self.space, spacing, margin)

    def orbital(self, title: str, orbital: Array) -> Iterator[str]:
        return self._text(f"{title}, in bohr^-3/2", self.space.orbital(orbital, self.grid))

    def density(self, title: str, orbitals: Array, electrons: Array) -> Iterator[str]:
        values = self.space.density(orbitals, electrons, self.grid)
        return self._text(f"{title}, in electrons/bohr^3", values)

    def _text(self, title: str, values: Array) -> Iterator[str]:
        """The header, and then one plane at a time."""
        grid, molecule = self.grid, self.space.molecule
        axes = zip(grid.shape, grid.spacing * np.eye(3), strict=True)
        cores = np.column_stack([self.job.hamiltonian.core_charges, molecule.positions])
        records = [(len(molecule), grid.origin), *axes, *zip(molecule.numbers, cores, strict=True)]
        yield from [
            f"{title} ({self.job.options.method}, ase-mosf {__version__})\n",
            "OUTER LOOP: X, MIDDLE LOOP: Y, INNER LOOP: Z\n",
            *(f"{n:5d}" + "".join(f" {x:z11.6f}" for x in row) + "\n" for n, row in records),
        ]
        # Each run along z starts a new line.
        _, rows, length = grid.shape
        run = "".join("%13.5E" * min(6, length - k) + "\n" for k in range(0, length, 6))
        for plane in values:
            plane[np.abs(plane) < 1e-30] = (
                0.0  # an exponent of three digits would break the columns
            )
            yield (run * rows) % tuple(plane.ravel().tolist())


def _grid(job: Job, space: RealSpace, spacing: Any, margin: Any) -> Grid:
    positions, room = space.molecule.positions, space.radii(LEFT_OUTSIDE)[:, None]
    if margin is not None:
        room[:] = MARGIN.parse("margin (in Angstrom)", margin) / BOHR
    low, high = (positions - room).min(axis=0), (positions + room).max(axis=0)

    def covering(step: float) -> Grid:
        return Grid.covering(low, high, round(step, 6))  # the header has six decimals

    if spacing is not None:
        grid = covering(SPACING.parse("spacing (in Angstrom)", spacing) / BOHR)
    else:
        tightest = max(max(shell.exponents) for shells in space.basis.shells for shell in shells)
        grid = wanted = covering(min(0.2 / BOHR, RESOLUTION / tightest))
        while grid.size > DEFAULT_POINTS and 1.05 * grid.spacing * BOHR < SPACING.high:
            grid = covering(1.05 * grid.spacing)
        if grid is not wanted and grid.size <= MAX_POINTS:
            job.warn(
                f"To keep the cube file small, its points are {grid.spacing * BOHR:.3f} Angstrom "
                f"apart, not {wanted.spacing * BOHR:.3f}. Sums over them are less accurate."
            )
    task = f"A grid of {' x '.join(map(str, grid.shape))} points"
    remedy = "Take a larger spacing or a smaller margin; both are in Angstrom."
    if grid.size > MAX_POINTS:
        raise InputError(f"{task} is more than the limit of {MAX_POINTS:,}. {remedy}")
    # Each point is a number and, if the file is wanted as one string, twice its text.
    limits.check_memory((8 + 2 * 14) * grid.size, job.memory_limit, task, remedy)
    return grid
