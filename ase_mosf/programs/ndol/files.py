"""The files beside the report: charge maps for Jmol, density matrices, repulsion integrals."""

from collections.abc import Iterable, Iterator
from itertools import combinations, product
from pathlib import Path

from ...engine.core.arrays import Array
from ..layout import numbers
from .report import WIDE_PAGE, orbital_names
from .study import Study

#: Jmol takes the column after x, y, z for charges, and colours a surface by their potential.
SCRIPT = "isosurface resolution 6 solvent map mep translucent"


def further_files(study: Study) -> Iterator[tuple[Path, Iterable[str]]]:
    """The name and the lines of each file that the settings ask for."""
    settings, source = study.settings, study.inputs["geometry"]
    if settings["check_only"]:
        return
    if settings["gamma_file"]:
        yield source.with_name("gammas.txt"), _gammas(study)
    if settings["maps"]:
        yield source.with_suffix(".map-S0.xyz"), _map(study, "S0", 0.0, study.job.charges)
    for letter, states in study.excited.items():
        for k in range(min(settings["populations"], len(states))):
            name = f"{letter}{k + 1}"
            if settings["maps"]:
                lines = _map(study, name, states.energies[k], states.charges[k])
                yield source.with_suffix(f".map-{name}.xyz"), lines
            if settings["densities"]:
                transition = study.job.manifold(states.spin).transition(k)
                change = transition.particle_density() - transition.hole_density()
                density = 2 * study.job.ground.densities[0] + change
                lines = WIDE_PAGE.matrix(f"Density matrix of {name}", density, orbital_names(study))
                yield source.with_suffix(f".density-{name}.txt"), lines


def _map(study: Study, name: str, energy: float, charges: Array) -> Iterator[str]:
    """Jmol runs the comment, so neither the title nor a file's name goes into it."""
    yield str(len(charges))
    yield f"State {name}, {energy:.4f} eV, charge={study.job.molecule.charge} jmolscript: {SCRIPT}"
    for symbol, place, charge in zip(study.symbols, study.geometry.positions, charges, strict=True):
        yield f"{symbol:2}{numbers([*place, charge], 13, 6)}"


def _gammas(study: Study) -> Iterator[str]:
    """Two atomic numbers, l + 1 of two shells, the distance in Angstrom and the integral in eV."""
    hamiltonian, units, z = study.hamiltonian, study.job.units, study.geometry.numbers
    first, shells = hamiltonian.basis.first, [range(min(n, 2)) for n in hamiltonian.basis.sizes]
    for a, b in combinations(range(len(z)), 2):
        distance = hamiltonian.molecule.distances[a, b] * units.bohr
        for l, k in product(shells[a], shells[b]):
            gamma = hamiltonian.gamma[first[a] + l, first[b] + k] * units.hartree
            yield f"{z[a]:4d}{z[b]:4d}{l + 1:4d}{k + 1:4d}{numbers([distance, gamma], 13, 6)}"
