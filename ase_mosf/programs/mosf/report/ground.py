"""Integrals, the SCF and the ground state."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from ....engine.core.arrays import Array, fixing_signs
from ....engine.core.errors import ConvergenceError
from ....engine.integrals.overlap import overlap_matrix
from ....engine.scf.control import Control
from ....engine.scf.ground_state import solve
from ...layout import heading, numbers
from .context import Context

_SURER = "Without SCFCrt, Shift, NoShift, SCF= and Diag= a surer solver is used."


def integrals(run: Context) -> Iterator[str]:
    """The matrices that exist before the SCF."""
    hamiltonian, settings, matrix = run.hamiltonian, run.settings, run.page.matrix
    basis, names = hamiltonian.basis, run.orbital_names
    run.step("Integrals")
    if settings["overlap"]:
        overlap = overlap_matrix(hamiltonian.molecule, basis, hamiltonian.overlap_scales)
        yield from matrix("Overlap integrals, scaled", overlap + np.eye(basis.size), names)
    if settings["gamma"]:
        # An atom's s orbital stands for its p orbitals too, and one d orbital for all five.
        clouds = np.flatnonzero((basis.place == 0) | (basis.place == 4))
        labels = [
            run.atom_names[basis.atom[k]] + (" d" if basis.angular[k] == 2 else "") for k in clouds
        ]
        gamma = hamiltonian.gamma[np.ix_(clouds, clouds)]
        yield from matrix("Repulsion integrals gamma (hartree)", gamma, labels)
    if settings["guess"]:
        yield from matrix("Hueckel matrix (hartree)", hamiltonian.guess(), names)
        levels, vectors = np.linalg.eigh(hamiltonian.guess())
        vectors = vectors * fixing_signs(vectors.T).T
        yield from _by_orbital(run, "Hueckel orbitals", vectors, names, levels, slice(None))
    if settings["core"]:
        yield from matrix("Core Hamiltonian (hartree)", hamiltonian.core, names)


@contextmanager
def _converging(run: Context, what: str) -> Iterator[None]:
    try:
        yield
    except ConvergenceError:
        control = run.calculation.control
        advice = "Check the geometry and the charge, or raise SCFCyc."
        if control.classical:
            advice += f" {_SURER}"
        message = f"{what} has not converged within {control.max_iterations} iterations. {advice}"
        raise ConvergenceError(run.settings.says("cycles", message)) from None


def scf(run: Context) -> Iterator[str]:
    control, repulsion = run.calculation.control, run.hamiltonian.core_repulsion
    run.step("SCF")
    with _converging(run, "The SCF"):
        iterations = run.job.ground.iterations
    yield from heading("Closed-shell SCF")
    measure = "change of the density" if control.classical else "orbital gradient"
    yield f"At most {control.max_iterations} iterations, until the error, the {measure},"
    yield f"is below {control.tolerance:.2E}."
    if classical := control.classical:
        shift = "0.5 if the energy rises" if classical.shift is None else f"{classical.shift:.4f}"
        yield f"Level shift (hartree): {shift}. Eigensolver: LAPACK's dsy{classical.driver}."
    yield "Iteration  Electronic energy (hartree)     Change      Error  Step"
    for k, iteration in enumerate(iterations):
        change = f"{abs(iteration.energy - iterations[k - 1].energy):.2E}" if k else ""
        error = f"{iteration.error:.2E}" if np.isfinite(iteration.error) else ""
        energy = numbers([iteration.energy - repulsion], 29, 9)
        yield f"{k + 1:9d}{energy}{change:>11}{error:>11}  {iteration.step}".rstrip()
    yield f"Converged in {len(iterations)} iterations, to {iterations[-1].error:.2E}."
    if classical:
        _check_minimum(run, [iteration.energy for iteration in iterations])


def _check_minimum(run: Context, energies: list[float]) -> None:
    """A plain iteration whose energy has risen on the way may have settled on a saddle point."""
    if (excess := energies[-1] - min(energies)) > 1e-8:
        message = f"The SCF ended {excess:.2E} hartree above an earlier iteration. Lower SCFCrt."
        run.warn(run.settings.says("criterion", message))
    if np.diff(energies).max(initial=0.0) > 1e-6:
        with suppress(ConvergenceError):
            lowest = solve(run.job.ground.field, Control()).iterations[-1].energy
            if (excess := (energies[-1] - lowest) * run.constants.units.hartree) > 0.01:
                message = f"There is an SCF solution {excess:.2f} eV below this one. {_SURER}"
                run.warn(run.settings.says("criterion", message))


def ground_state(run: Context) -> Iterator[str]:
    ground, constants = run.job.ground, run.constants
    repulsion, filled = run.hamiltonian.core_repulsion, ground.occupied
    energies = {
        "Total": ground.energy,
        "Electronic": ground.energy - repulsion,
        "Nuclear repulsion": repulsion,
    }
    if run.job.options.solvent:
        run.step("SCF without the solvent")
        with _converging(run, "The SCF without the solvent"):
            energies["Solvation"] = run.job.solvation_energy / constants.units.hartree
    yield from heading("Ground state")
    yield f"{'Energy':<18}{'hartree':>20}{'eV':>18}{'kcal/mol':>18}"
    for name, energy in energies.items():
        converted = numbers([energy * constants.units.hartree], 18, 5)
        converted += numbers([energy * constants.kcal], 18, 3)
        yield f"{name:<18}{numbers([energy], 20, 9)}{converted}"
    if run.job.options.solvent:
        yield "The solvation energy is part of the total."
        yield f"Cavity radius: {run.job.cavity_radius:.5f} Angstrom"

    yield from heading("Orbital energies (eV)")
    cells = [f"{k:5d}{numbers([e], 10, 4)}" for k, e in enumerate(run.job.orbital_energies, 1)]
    if filled:
        yield f"Occupied, up to the HOMO, {filled}:"
        yield from run.page.cells(cells[:filled])
    if cells[filled:]:
        yield f"Virtual, from the LUMO, {filled + 1}:"
        yield from run.page.cells(cells[filled:])
    if (group := run.job.point_group.name) != "C1":
        yield from heading(f"Symmetry of the orbitals in {group}")
        yield from run.page.cells(
            [f"{k:5d} {label:9}" for k, label in enumerate(run.job.orbital_symmetries(), 1)]
        )
    yield from _matrices(run)
    yield from heading("Atomic charges")
    yield from by_atom(run, ground.charges)
    yield from _dipole(run)


def by_atom(run: Context, values: Array) -> Iterator[str]:
    pairs = zip(run.atom_names, values, strict=True)
    return run.page.cells([name + numbers([value], 10, 5) for name, value in pairs])


def _matrices(run: Context) -> Iterator[str]:
    ground, settings, names = run.job.ground, run.settings, run.orbital_names
    if settings["fock"]:
        (fock,), _ = ground.field.fock(ground.densities)
        yield from run.page.matrix("Fock matrix (hartree)", fock, names)
    if settings["density"]:
        yield from run.page.matrix("Density matrix", 2 * ground.densities[0], names)

    def frontier(count: int) -> slice:
        return slice(max(ground.occupied - count, 0), ground.occupied + count)

    levels = ground.orbital_energies
    if count := settings["coefficients"]:
        yield from _by_orbital(
            run, "MO coefficients", ground.orbitals, names, levels, frontier(count)
        )
    if count := settings["shares"]:
        shares = run.hamiltonian.basis.per_atom(ground.orbitals.T**2).T
        title = "MO densities: each atom's share of an orbital"
        yield from _by_orbital(run, title, shares, run.atom_names, levels, frontier(count))


def _by_orbital(
    run: Context, title: str, values: Array, rows: list[str], levels: Array, chosen: slice
) -> Iterator[str]:
    columns = [str(k + 1) for k in range(len(levels))[chosen]]
    top = "Energy (eV)", levels[chosen] * run.constants.units.hartree
    return run.page.matrix(title, values[:, chosen], rows, columns, top)


def _dipole(run: Context) -> Iterator[str]:
    ground, hamiltonian = run.job.ground, run.hamiltonian
    basis, hybrids = hamiltonian.basis, hamiltonian.hybrid_dipoles * ground.pairs
    shells = basis.angular[basis.rows] + basis.angular[basis.columns]  # 1: s with p; 3: p with d
    parts = {
        "Atomic charges": ground.charges @ (hamiltonian.molecule.positions - hamiltonian.origin),
        "s-p polarisation": hybrids[:, shells == 1].sum(axis=1),
        "p-d polarisation": hybrids[:, shells == 3].sum(axis=1),
        "Total": ground.dipole,
    }
    yield from heading("Dipole moment (debye)")
    yield f"{'':<18}{'x':>12}{'y':>12}{'z':>12}{'Length':>12}"
    for name, dipole in parts.items():
        yield f"{name:<18}{numbers(with_length(dipole * run.constants.debye), 12, 4)}"


def with_length(vector: Array) -> list[float]:
    return [*vector, float(np.linalg.norm(vector))]
