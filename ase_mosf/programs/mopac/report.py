"""The report of a deck, in MOPAC's units: kcal/mol, Angstrom, degrees, eV and debye."""

from collections.abc import Iterator

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.basis import ORBITAL_NAMES
from ...engine.core.errors import InputError
from ...engine.excited.cas import cas_roots
from ...formats.text import Line
from ...geometry.saddle_points import StationaryPoint
from ...job import Job
from ...options.properties import TensorRequest
from ...units import BOHR, DEBYE
from ..layout import Page, heading, numbers
from .geometry import NAMES, MopacGeometry
from .keywords import KEYWORDS, SPINS, Mopac5Keywords
from .settings import KCAL
from .surface import EnergySurface

PAGE = Page(100)
LISTED_STATES = 20


def echo(title: list[Line], keywords: Mopac5Keywords) -> Iterator[str]:
    yield ""
    yield from ("".join(c if c.isprintable() else " " for c in t.text).rstrip() for t in title)
    yield from heading("Keywords")
    if "method" not in keywords:
        yield f"{'(MNDO)':20} the default Hamiltonian"
    for given in keywords.values():
        keyword = KEYWORDS[given.name]
        meaning = f"no effect: {keyword.meaning}" if keyword.idle else keyword.meaning
        yield f"{given.text:20} {meaning}"


def steps(found: StationaryPoint) -> Iterator[str]:
    yield from heading("Search")
    yield "Step  Heat (kcal/mol)   Gradient norm"
    for step, row in enumerate(found.history):
        yield f"{step:4d}{numbers(KCAL * np.array(row), 16, 5)}"
    yield ""
    if found.curvatures is None:
        yield "The search for a minimum converged."
    else:
        yield "The search converged, with one negative curvature among the free coordinates."
        yield "Lowest curvatures:" + numbers(KCAL * found.curvatures[:4], 12, 3)


def results(
    keywords: Mopac5Keywords, geometry: MopacGeometry, surface: EnergySurface, variables: Array
) -> Iterator[str]:
    positions = geometry.positions(variables)
    names = [f"{k + 1:4d} {geometry.labels[k]:2}" for k in geometry.kept]
    job = surface.job(positions) if surface.numbers.any() else None
    yield from heading("Results")
    energy = job.energy if job else surface.energy(positions)
    yield _line("Heat of formation", energy * KCAL, "kcal/mol")
    if job:
        yield from _electrons(job)
    if "GRADIENTS" in keywords:
        yield from _gradients(geometry, variables, names, surface(positions)[1] * KCAL)
    yield from _geometry(keywords, geometry, variables, names)
    yield from _charges(keywords, surface, positions, job, names)
    if job is None:
        yield from ("", "Sparkles alone have no orbitals.")
        if "POLAR" in keywords:
            yield _line("Mean polarizability", 0.0, "Angstrom^3")
        return
    atoms = [name for name, number in zip(names, surface.numbers, strict=True) if number]
    yield from _orbitals(keywords, job, atoms)
    if "MECI" in keywords:
        yield from _states(job)
    if "POLAR" in keywords:
        try:
            yield from _response(surface.job(positions, theory="rpa"))
        except InputError as error:  # the rest of the report is worth keeping
            reason = str(error).partition(' Use theory="cis"')[0]
            surface.warn(keywords["POLAR"].line.says(f"POLAR gives no result. {reason}"))


def _line(name: str, value: float, unit: str = "") -> str:
    return f"{name:36}{numbers([value], 16, 5)} {unit}".rstrip()


def _electrons(job: Job) -> Iterator[str]:
    channels = map(job.levels, range(len(job.ground.channels)))
    filled = [level for levels, filling in channels for level in levels[filling > 0]]
    if filled and job.calculation.field.open_shell in (None, (0, 0)):
        yield _line("Ionization potential", -max(filled), "eV")
    multiplicity = job.molecule.multiplicity
    if multiplicity > 1:
        yield _line("<S^2>", job.state.spin_squared)
    if job.calculation.cas is not None:
        spin = dict(enumerate(SPINS, 1)).get(multiplicity, f"multiplicity {multiplicity}").lower()
        yield f"The state is number {job.calculation.root + 1} of its spin: {spin}."


def _gradients(
    geometry: MopacGeometry, variables: Array, names: list[str], gradient: Array
) -> Iterator[str]:
    yield from heading("Cartesian gradient (kcal/mol/Angstrom)")
    yield from (name + numbers(row, 14, 6) for name, row in zip(names, gradient, strict=True))
    if len(variables):
        yield from heading("Gradient of the free coordinates (kcal/mol per Angstrom or radian)")
        slopes = gradient.ravel() @ geometry.jacobian(variables)
        kinds = "xyz" if geometry.references is None else NAMES
        for place, slope in zip(geometry.free, slopes, strict=True):
            row, column = divmod(int(place), 3)
            yield f"{row + 1:4d} {geometry.labels[row]:2} {kinds[column]:12}{slope:z14.6f}"
        yield _line("Gradient norm", float(np.linalg.norm(slopes)))


def _geometry(
    keywords: Mopac5Keywords, geometry: MopacGeometry, variables: Array, names: list[str]
) -> Iterator[str]:
    yield from heading("Geometry, as in a deck")
    table, positions = geometry.table(variables), geometry.positions(variables)
    flags = np.isin(np.arange(table.size), geometry.free).reshape(-1, 3)
    for row, label in enumerate(geometry.labels):
        text = "".join(f" {v:z13.7f} {f:d}" for v, f in zip(table[row], flags[row], strict=True))
        if geometry.references is not None:
            text += "".join(f" {k + 1:4d}" for k in (*geometry.references[row], -1, -1, -1)[:3])
        yield f"{label:2}{text}"
    if "NOXYZ" not in keywords:
        yield from heading("Cartesian coordinates (Angstrom)")
        yield from (name + numbers(row, 14, 6) for name, row in zip(names, positions, strict=True))
    if "NOINTER" not in keywords:
        distances = np.linalg.norm(positions[:, None] - positions, axis=2)
        yield from PAGE.matrix("Interatomic distances (Angstrom)", distances, names)


def _charges(
    keywords: Mopac5Keywords,
    surface: EnergySurface,
    positions: Array,
    job: Job | None,
    names: list[str],
) -> Iterator[str]:
    model = " of Charge Model 2" if "CM2" in keywords else ""
    yield from heading(f"Charges{model}")
    real = surface.numbers > 0
    charges, origin, dipole = np.zeros(len(names)), np.zeros(3), np.zeros(3)
    charges[~real] = surface.sparkle_charges
    if job:
        origin = job.hamiltonian.origin * job.units.bohr
        charges[real], dipole = job.charges, job.dipole
    yield from (name + numbers([q], 12, 5) for name, q in zip(names, charges, strict=True))
    dipoles = {"Dipole": dipole + charges[~real] @ (positions[~real] - origin)}
    if "DIPG09" in keywords:
        centre = np.average(positions, 0, surface.numbers) if job else origin
        dipoles["About the centre of nuclear charge"] = dipoles["Dipole"] + charges.sum() * (
            origin - centre
        )
    yield from heading(f"Dipole moment{model} (debye): x, y, z and length")
    for name, dipole in dipoles.items():
        yield f"{name:36}{numbers(DEBYE * np.append(dipole, np.linalg.norm(dipole)), 12, 4)}"


def _orbitals(keywords: Mopac5Keywords, job: Job, atoms: list[str]) -> Iterator[str]:
    basis, channels = job.hamiltonian.basis, job.ground.channels
    rows = [f"{atoms[a]} {ORBITAL_NAMES[p]}" for a, p in zip(basis.atom, basis.place, strict=True)]
    columns = [str(k + 1) for k in range(basis.size)]
    for k, spin in enumerate(["Orbital"] if len(channels) == 1 else ["Alpha", "Beta"]):
        levels, filling = job.levels(k)
        yield from heading(f"{spin} energies (eV), with {np.count_nonzero(filling)} occupied")
        yield from PAGE.cells([numbers([level], 12, 5) for level in levels])
        if "VECTORS" in keywords:
            vectors = channels[k].vectors
            yield from PAGE.matrix(f"{spin} coefficients", vectors, rows, columns, ("eV", levels))
    if "DENSITY" in keywords:
        densities = job.ground.densities
        yield from PAGE.matrix("Density matrix of the SCF", densities[0] + densities[-1], rows)
    if "1ELEC" in keywords or "HCORE" in keywords:
        core = job.hamiltonian.own_core * job.units.hartree
        yield from PAGE.matrix("One-electron matrix (eV)", core, rows)


def _states(job: Job) -> Iterator[str]:
    space = job.calculation.cas
    assert space is not None
    energies = cas_roots(job.ground, space)[0] * job.units.hartree
    yield from heading(f"The lowest of the {len(energies)} states of this spin")
    yield "State  Heat (kcal/mol)  Above SCF (eV)"
    for root, energy in enumerate(energies[:LISTED_STATES]):
        above = energy - job.ground.energy * job.units.hartree
        yield f"{root + 1:5d}{numbers([energy * KCAL, above], 16, 5)}"


def _response(job: Job) -> Iterator[str]:
    alpha, beta, gamma = (
        job.tensor(TensorRequest.parse(f"{order}polarizability"))
        for order in ("", "first_hyper", "second_hyper")
    )
    volume = alpha.values * BOHR**3
    yield from PAGE.matrix("Static polarizability (Angstrom^3)", volume, list("xyz"))
    yield _line("Mean polarizability", np.trace(volume) / 3, "Angstrom^3")
    yield from heading("Static hyperpolarizabilities (atomic units, Taylor series)")
    yield from (repr(tensor) for tensor in (beta, gamma))
