"""The configuration interaction and its states."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ....engine.analysis.transitions import moments_between
from ....engine.core.arrays import fixing_signs
from ...layout import heading, numbers
from .. import needs
from ..jobs import charged_states
from .context import Context
from .ground import by_atom, with_length

#: Beside the leading configuration, those with a larger coefficient are listed.
MAIN_COEFFICIENT = 0.35


def configuration_interaction(run: Context) -> Iterator[str]:
    """The size of the problem, and its matrices on request."""
    settings, space, matrix = run.settings, run.calculation.active_space, run.page.matrix
    run.step("Configuration interaction")
    singles = run.calculation.manifold().singles
    yield from heading(f"Configuration interaction with singles, {settings['spin']} states")
    yield f"Spin-adapted configurations: {space.size}"
    yield "One-centre dipole integrals: " + ("left out" if settings["zdo_dipoles"] else "analytic")
    if settings["integrals"]:
        yield from _repulsion_integrals(run)
    if settings["ci_matrix"]:
        yield from matrix("CI matrix (hartree)", singles.matrix, _configurations(run))
    if settings["ci_vectors"]:
        energies, vectors = np.linalg.eigh(singles.matrix)
        vectors *= fixing_signs(vectors.T).T
        roots = [str(k + 1) for k in range(space.size)]
        top = "Energy (hartree)", energies
        yield from matrix("CI eigenvectors", vectors, _configurations(run), roots, top)
    if settings["dipole_integrals"]:
        names = [f"{orbital + 1:5d}" for orbital in (*space.occupied, *space.virtual)]
        # The engine's operator includes the electron's charge.
        positions = -singles.represent(run.calculation.manifold().dipoles).matrix
        for axis, position in zip("xyz", positions, strict=True):
            yield from matrix(f"Dipole integrals <p|{axis}|q> (bohr)", position, names)


def _configurations(run: Context) -> list[str]:
    space = run.calculation.active_space
    return [f"{i + 1:4d}->{a + 1}" for i, a in product(space.occupied, space.virtual)]


def _repulsion_integrals(run: Context) -> Iterator[str]:
    singles, space = run.calculation.manifold().singles, run.calculation.active_space
    holes, particles = singles.holes, singles.particles
    direct = singles.integrals(holes, holes, particles, particles)
    exchange = singles.integrals(holes, particles, holes, particles)
    yield from heading("Repulsion integrals between configurations i->a and j->b (hartree)")
    yield f"{'i':>6}{'a':>6}{'j':>6}{'b':>6}{'(ij|ab)':>16}{'(ia|jb)':>16}"
    pairs = list(np.ndindex(space.shape))
    for row, (i, a) in enumerate(pairs):
        for j, b in pairs[: row + 1]:
            orbitals = space.occupied[i], space.virtual[a], space.occupied[j], space.virtual[b]
            values = direct.item(i, j, a, b), exchange.item(i, a, j, b)
            yield "".join(f"{orbital + 1:6d}" for orbital in orbitals) + numbers(values, 16, 9)


def spectrum(run: Context) -> Iterator[str]:
    constants, manifold = run.constants, run.job.manifold()
    states, dipoles = manifold.states, manifold.dipoles
    count = min(run.settings["states"], len(states.energies))
    strengths = states.oscillator_strengths(dipoles)
    if run.settings["moments"]:
        yield from _transition_moments(run, count)

    yield from heading(f"Transitions to the {count} lowest {run.settings['spin']} states")
    yield "State        eV       cm-1        nm         f    Main configurations"
    leading = manifold.leading_configurations(MAIN_COEFFICIENT**2)
    for k, energy in enumerate(states.energies[:count]):
        line = f"{k + 1:5d}{numbers([energy * constants.units.hartree], 10, 5)}"
        line += numbers([energy * constants.wavenumber], 11, 2)
        line += numbers([constants.reciprocal(energy)], 10, 3) + numbers([strengths[k]], 10, 6)
        for i, a, c in leading[k]:
            yield f"{line}{i + 1:6d} ->{a + 1:5d}{c:10.5f} ({c * c:4.0%})"
            line = " " * len(line)

    if (group := run.job.point_group.name) != "C1":
        labels = run.job.excitations().symmetries[:count]
        yield from heading(f"Symmetry of the states in {group}")
        yield from run.page.cells([f"{k:5d} {label:9}" for k, label in enumerate(labels, 1)])

    ground = run.job.ground.dipole * constants.debye
    yield from heading("Dipole moments of the states (debye)")
    yield f" State{'x':>11}{'y':>11}{'z':>11}{'Length':>11}{'Change':>11}{'f':>11}"
    yield "Ground" + numbers(with_length(ground), 11, 4)
    for k, change in enumerate(states.moment_changes(dipoles)[:count] * constants.debye):
        columns = [*with_length(ground + change), float(np.linalg.norm(change))]
        yield f"{k + 1:6d}{numbers(columns, 11, 4)}{numbers([strengths[k]], 11, 6)}"
    yield from _charges(run)


def _transition_moments(run: Context, count: int) -> Iterator[str]:
    manifold, settings = run.job.manifold(), run.settings
    states, dipoles = manifold.states, manifold.dipoles
    yield from heading("Transition moments <0|mu|e> (atomic units)")
    yield f"     e{'x':>12}{'y':>12}{'z':>12}{'Length':>12}"
    for k, moment in enumerate(states.transition_moments(dipoles)[:count], 1):
        yield f"{k:6d}{numbers(with_length(moment), 12, 6)}"
    if settings["moments"] != "all":
        return
    if not needs.tensor("", 2, 3).met(run.deck):
        run.warn(settings.says("moments", "Moments between excited states need beta or gamma."))
        return
    moments = -moments_between(manifold.singles, states.first(count), dipoles)
    yield from heading("Moments between excited states, -<e|mu - mu0|e'> (atomic units)")
    yield f"     e    e'{'x':>12}{'y':>12}{'z':>12}"
    for k in range(count):
        yield from (f"{k + 1:6d}{m + 1:6d}{numbers(moments[:, k, m], 12, 6)}" for m in range(k + 1))


def _charges(run: Context) -> Iterator[str]:
    """Each state's charges as in MOS-F: a mean over configurations, without cross terms."""
    manifold, per_atom = run.job.manifold(), run.hamiltonian.basis.per_atom
    holes, particles = (
        per_atom(manifold.singles.holes.T**2),
        per_atom(manifold.singles.particles.T**2),
    )
    for k in range(1, min(charged_states(run.settings), len(manifold.states.energies)) + 1):
        lost, gained = manifold.orbital_shares(k - 1)
        change = lost @ holes - gained @ particles
        yield from heading(f"Atomic charges of state {k}")
        yield from by_atom(run, run.job.ground.charges + change)
        yield from heading(f"Atomic charges of state {k} minus those of the ground state")
        yield from by_atom(run, change)
