"""The report, in the order of the calculation. Atoms, orbitals and states count from 1."""

from collections.abc import Iterable, Iterator
from typing import cast

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.basis import ORBITAL_NAMES
from ...engine.core.elements import NUMBERS
from ...engine.core.errors import InputError
from ...engine.hamiltonians.zdo.ndol_method import NdolMethod
from ...engine.parameters.names import expand
from ...formats.text import Line
from ...job import photophysics
from ...results.excitations import Excitations
from ...units import DEBYE, HC
from ..layout import Page, heading, numbers
from .study import STATES, Study
from .symmetry import kind

PAGE, WIDE_PAGE = Page(80), Page(120)
CORES = {
    "point": "Point charges",
    "nishimoto-mataga": "Mataga-Nishimoto",
    "ohno": "Ohno",
    "ohno-klopman": "Dewar-Sabelli-Klopman",
    "modified-ohno": "Modified Ohno",
}
#: Wavenumbers in one eV, and those below which a state's configurations are listed by default.
WAVENUMBER, DETAILED_BELOW = 1e7 / HC, 50000
DIFFERENCES = (
    "Oscillator strengths are the standard ones, f = (2/3) E |mu|^2. For singlets that is twice "
    "what NDOL prints, and for triplets it is zero.",
    "FOCK-2CS and FOCK-2SC mean CNDOL/2CS and CNDOL/2SC, as in NDOL's manual. NDOL 8.2 itself "
    "swaps these two keywords, though not the numeric codes 47 and 56.",
    "EXPSLAT selects Slater's exponents for CNDOL too, where NDOL 8.2 disregards it.",
    "Charges and dipoles of excited states come from the whole CIS density, with the cross terms "
    "between configurations, so they differ from NDOL's.",
)


def results(study: Study) -> Iterator[str]:
    """Everything between the names of the files and the warnings."""
    yield from _input(study)
    yield from _parameters(study)
    if study.settings["check_only"]:
        word = study.settings.given["check_only"].word
        yield from ("", f"{word}: the input has been checked. Nothing else is computed or written.")
        return
    yield from _ground_state(study)
    yield from _energies(study)
    for letter, states in study.excited.items():
        yield from _states(study, letter, states)
        yield from _populations(study, letter, states)
    yield from heading("For users of NDOL")
    for difference in DIFFERENCES:
        yield from PAGE.prose(difference, "  ")


def atom_names(study: Study) -> list[str]:
    return [f"{k:4d} {symbol:2}" for k, symbol in enumerate(study.symbols, 1)]


def orbital_names(study: Study) -> list[str]:
    basis, atoms = study.hamiltonian.basis, atom_names(study)
    return [f"{atoms[a]} {ORBITAL_NAMES[p]}" for a, p in zip(basis.atom, basis.place, strict=True)]


def _echo(title: str, lines: Iterable[Line]) -> Iterator[str]:
    if texts := [line.text.rstrip() for line in lines if line]:
        yield from heading(title)
        yield from ("".join(c if c.isprintable() else " " for c in text) for text in texts)


def _header(first: str, titles: Iterable[str], width: int) -> str:
    return first + "".join(title.rjust(width) for title in titles)


def _input(study: Study) -> Iterator[str]:
    job, hamiltonian, settings = study.job, study.hamiltonian, study.settings
    yield from _echo("Title", study.geometry.title)
    yield from _echo("Options", settings.lines)
    method = cast(NdolMethod, job.method)
    facts = {
        "Method": job.options.method,
        "Repulsion integrals": hamiltonian.repulsion,
        "Exponents": (job.options.exponents or method.exponents).title(),
        "Resonance integrals": "modified Mulliken" if settings["modified_resonance"] else "usual",
        "Charge": job.molecule.charge,
        "Valence electrons": hamiltonian.electrons,
        "Orbitals": hamiltonian.basis.size,
        "Point group": job.point_group.name,
    }
    if method.split:
        facts["Atomic occupations"] = "maximum pairing" if settings["max_pairing"] else "usual"
    if settings["group"]:
        facts["Declared group"] = f"{settings['group']}, which fits the geometry"
    yield from heading("Calculation")
    yield from (f"{name + ':':22}{value}" for name, value in facts.items())
    yield from heading("Geometry (Angstrom)")
    yield _header("   Atom", "xyz", 13)
    for name, position in zip(atom_names(study), study.geometry.positions, strict=True):
        yield name + numbers(position, 13, 6)
    if settings["OUTR"]:
        distances = job.molecule.distances * job.units.bohr
        yield from PAGE.matrix("Distances (Angstrom)", distances, atom_names(study))


def _parameters(study: Study) -> Iterator[str]:
    method = cast(NdolMethod, study.job.method)
    names = [name for name in method.parameter_names(NUMBERS["C"]) if name != "Bp"]
    names.sort(key=lambda name: "ZIAB".index(name[0]))
    yield from heading("Atomic parameters (Z in 1/bohr; I, A and B = -beta in eV)")
    yield _header("  ", names, 9) + "  Source"
    for symbol in dict.fromkeys(study.symbols):
        number = NUMBERS[symbol]
        values = method.tabulated(number)[0] | expand(method.settings.overrides.get(symbol, {}))
        used = method.parameter_names(number)
        row = "".join(numbers([values[n]], 9, 4) if n in used else " " * 9 for n in names)
        yield f"{symbol:2}{row}  {study.hamiltonian.sources[symbol]}"


def _ground_state(study: Study) -> Iterator[str]:
    job, settings, names = study.job, study.settings, orbital_names(study)
    ground, hartree = job.ground, job.units.hartree
    if settings["OUTGAM"]:
        yield from PAGE.matrix("Repulsion integrals (eV)", study.hamiltonian.gamma * hartree, names)
    yield from heading("SCF")
    limit = job.calculation.control.tolerance * hartree
    yield f"Converged in {len(ground.iterations)} iterations to a residual below {limit:.1e} eV."
    if settings["OUTSCFXX"]:
        yield from _scf_details(study)

    labels, (levels, occupations) = job.orbital_symmetries(), job.levels(0)
    yield from heading("Orbitals")
    yield "Orbital            eV  Electrons  Symmetry"
    for k, label in enumerate(labels):
        yield f"{k + 1:7d}{numbers([levels[k]], 14, 6)}{occupations[k]:11.0f}  {label}"
    if settings["OUTSYMMO"]:
        group = job.point_group
        irreps = {label.lower(): row for label, row in group.irreps.items()}
        mixed = np.full(len(group.operations), np.nan)
        yield from PAGE.matrix(
            f"Characters of the orbitals' representations in {group.name}",
            np.array([irreps.get(label, mixed) for label in labels]),
            [f"{k:4d} {label}" for k, label in enumerate(labels, 1)],
            [kind(operation) for operation in group.operations],
        )

    yield from heading("Charges of the ground state")
    yield _header("   Atom", ["Charge", "Electrons"], 13)
    electrons = study.hamiltonian.core_charges - job.charges
    for name, *row in zip(atom_names(study), job.charges, electrons, strict=True):
        yield name + numbers(row, 13, 6)
    yield from heading("Dipole moment of the ground state (debye, about the origin)")
    yield _header("", [*"xyz", "Length"], 12)
    yield _dipole(job.dipole)


def _dipole(dipole: Array) -> str:
    return numbers(np.append(dipole, np.linalg.norm(dipole)) * DEBYE, 12, 5)


def _scf_details(study: Study) -> Iterator[str]:
    job, names = study.job, orbital_names(study)
    ground, hartree, cores = job.ground, job.units.hartree, study.hamiltonian.core_repulsion
    yield "Iteration  Electronic energy/eV  Residual/eV  Step"
    for k, step in enumerate(ground.iterations, 1):
        energy = numbers([(step.energy - cores) * hartree], 22, 6)
        yield f"{k:9d}{energy}{step.error * hartree:13.2e}  {step.step}"
    for title, matrix in (
        ("Core Hamiltonian (eV)", study.hamiltonian.core * hartree),
        ("Fock matrix (eV)", ground.field.fock(ground.densities)[0][0] * hartree),
        ("Density matrix", 2 * ground.densities[0]),
    ):
        yield from WIDE_PAGE.matrix(title, matrix, names)
    columns, top = [str(k + 1) for k in range(len(names))], ("eV", job.orbital_energies)
    yield from WIDE_PAGE.matrix("Orbital coefficients", ground.orbitals, names, columns, top)


def _energies(study: Study) -> Iterator[str]:
    job, hamiltonian = study.job, study.hamiltonian
    hartree, distances = job.units.hartree, job.molecule.distances
    electronic = job.energy - hamiltonian.core_repulsion * hartree

    def row(name: str, *values: float) -> str:
        return f"{name:40}{numbers(values, 18, 6)}"

    yield from heading("Energy terms (eV)")
    yield _header(" " * 40, ["Term", "With electronic"], 18)
    yield row("Electronic energy", electronic)
    for formula, name in CORES.items():
        cores = hamiltonian.screened_cores(formula, distances).sum() / 2 * hartree
        yield row(f"Core repulsion, {name}", cores, electronic + cores)
    try:
        yield row("Dispersion", hamiltonian.london(distances).sum() / 2 * hartree)
    except InputError as error:
        yield f"Dispersion is left out. {error}"
    yield row("Core-valence term", hamiltonian.core_valence(job.charges) * hartree)


def _states(study: Study, letter: str, states: Excitations) -> Iterator[str]:
    job, settings, spin = study.job, study.settings, states.spin
    space, excitons = job.active_space, photophysics.excitons(job, spin)
    names = [f"{letter}{k + 1}" for k in range(len(states))]
    yield from heading(f"{spin.title()} states")
    yield f"The lowest {len(states)}, from {space.size} configurations."
    yield "CE: the mean of " + ("J - 2K" if letter == "S" else "J") + ". EB: |e(HOMO)| - E."
    yield f"State{'eV':>11}{'cm-1':>10}{'nm':>9}{'f':>10}{'CE/eV':>11}{'EB/eV':>11}  Symmetry"
    columns = (
        (states.energies, 11, 6),
        (states.energies * WAVENUMBER, 10, 1),
        (states.wavelengths, 9, 2),
        (states.oscillator_strengths, 10, 6),
        (excitons.coulomb_exchange_energies, 11, 6),
        (excitons.ionisation_energies, 11, 6),
    )
    for k, name in enumerate(names):
        row = "".join(numbers([values[k]], *form) for values, *form in columns)
        yield f"{name:>5}{row}  {states.symmetries[k]}"

    low = int((states.energies[:STATES] * WAVENUMBER < DETAILED_BELOW).sum())
    if count := settings["transitions"] or low:
        yield from heading(f"Orbital transitions of the {spin} states")
        yield "State   From      To  Coefficient  Weight  Symmetries"
        labels = study.job.orbital_symmetries()
        for name, configurations in zip(names[:count], states.configurations, strict=False):
            for rank, (i, a, c) in enumerate(configurations):
                yield (
                    f"{'' if rank else name:>5}{i + 1:7d} ->{a + 1:5d}{c:13.6f}{c * c:8.1%}  "
                    f"{labels[i]} -> {labels[a]}"
                )
    for table, title, power in (("OUTCIC", "CI", 1), ("OUTCIC2", "Squared CI", 2)):
        if settings[table]:
            pairs = np.array(np.meshgrid(space.occupied, space.virtual, indexing="ij"))
            yield from PAGE.matrix(
                f"{title} coefficients of the {spin} states",
                job.manifold(spin).ci_coefficients().T ** power,
                [f"{i + 1:4d}->{a + 1}" for i, a in space.flat(pairs).T],
                names,
                ("eV", states.energies),
            )


def _populations(study: Study, letter: str, states: Excitations) -> Iterator[str]:
    if not (count := min(study.settings["populations"], len(states))):
        return
    if count < study.settings["populations"]:
        word = study.settings.given["populations"].word
        study.warn(f"{word} asks for more states than the {count} that there are.")
    names, atoms = [f"{letter}{k + 1}" for k in range(count)], atom_names(study)
    charges = states.charges[:count]
    for title, values in (
        ("Charges of the {} states", charges),
        ("Charges of the {} states minus the ground state's", charges - study.job.charges),
        ("Valence electrons of the {} states", study.hamiltonian.core_charges - charges),
    ):
        yield from PAGE.matrix(title.format(states.spin), values.T, atoms, names)
    yield from heading(f"Dipole moments of the {states.spin} states (debye, about the origin)")
    yield _header("State", [*"xyz", "Length"], 12)
    yield from (f"{name:>5}{_dipole(states.dipoles[k])}" for k, name in enumerate(names))
