"""The input, as it was understood."""

from collections.abc import Iterator, Sequence

from ase.data import atomic_masses
from ase.symbols import Symbols

from ....engine.core.arrays import Array
from ....engine.core.elements import SYMBOLS
from ....engine.parameters import load
from ....options.solvent_names import permittivities
from ...layout import heading, numbers
from .. import needs
from ..geometry import MosfGeometry
from .context import Context


def geometry(run: Context) -> Iterator[str]:
    molecule, bohr = run.deck.geometry, run.job.units.bohr
    if run.settings["coordinates"] == "Z":
        yield from heading("Symbolic Z-matrix")
        for line in molecule.lines:
            yield " ".join(field.ljust(8) for field in line.fields).rstrip()
    if molecule.variables:
        yield from heading("Variables")
        yield from (f"{name:<8} ={value:z19.12f}" for name, value in molecule.variables.items())
    if molecule.rows:
        yield from _internal(molecule)
        yield f"Centre 3 lies in the {'-'.join(run.settings['plane'])} plane."

    yield from heading("Input geometry (Angstrom)")
    yield from _cartesian(molecule, range(len(molecule.lines)), molecule.coordinates)
    yield from heading("Standard geometry (Angstrom)")
    yield "The origin is the centre of the valence core charges."
    centred = molecule.positions - run.hamiltonian.origin * bohr
    yield from _cartesian(molecule, molecule.centres, centred)
    yield ""
    yield f"Chemical formula  {Symbols(molecule.numbers).get_chemical_formula()}"
    yield f"Molecular mass    {atomic_masses[molecule.numbers].sum():.4f}"
    if run.settings["distances"]:
        distances = run.job.molecule.distances * bohr
        yield from run.page.matrix("Interatomic distances (Angstrom)", distances, run.atom_names)


def _centre(molecule: MosfGeometry, centre: int) -> str:
    number = molecule.elements[centre]
    return f"{centre + 1:6d} {SYMBOLS[number] if number else 'XX':<2}"


def _internal(molecule: MosfGeometry) -> Iterator[str]:
    yield from heading("Internal coordinates (Angstrom and degrees)")
    yield "Centre       na      Length    nb     Angle 1    nc     Angle 2    j"
    for centre, row in enumerate(molecule.rows):
        entries = zip(row.references, row.values, (6, 5, 5), strict=False)
        text = "".join(f"{atom + 1:6d}{numbers([x], 12, digits)}" for atom, x, digits in entries)
        yield (_centre(molecule, centre) + text + (f"{row.side:5d}" if centre > 2 else "")).rstrip()


def _cartesian(molecule: MosfGeometry, centres: Sequence[int], positions: Array) -> Iterator[str]:
    yield f"Centre   {'x':>16}{'y':>16}{'z':>16}"
    for centre, position in zip(centres, positions, strict=True):
        yield _centre(molecule, centre) + numbers(position, 16, 9)


def model(run: Context) -> Iterator[str]:
    """The basis, the integrals' factors, the active orbitals and the solvent."""
    hamiltonian, settings = run.hamiltonian, run.settings
    electrons, scales = hamiltonian.electrons, hamiltonian.overlap_scales
    yield from heading(f"{settings['method']} calculation")
    yield f"{hamiltonian.basis.size} basis functions, charge {settings['charge']}"
    yield f"{electrons} valence electrons: {electrons // 2} alpha and {electrons // 2} beta"
    for source in dict.fromkeys(hamiltonian.sources.values()):
        elements = [symbol for symbol, own in hamiltonian.sources.items() if own == source]
        yield from run.page.prose(f"Parameters of {', '.join(elements)}: {source}", "  ")
    factors = {"p-sigma": scales[1, 1, 0], "p-pi": scales[1, 1, 1]}
    factors |= {f"d-{part}": settings[f"dd_{part}"] for part in ("sigma", "pi", "delta")}
    if needs.ONE_D.met(run.deck):
        factors["any d"] = scales[0, 2, 0]
    yield "Factors on overlap integrals:"
    yield from run.page.cells([f"{name:>9} = {factor:.5f}" for name, factor in factors.items()])
    formula = hamiltonian.repulsion
    repulsion = f"Two-centre repulsion: {formula.title()}"
    if "mataga" in formula:
        repulsion += f", k = {settings['mataga_factor']:.4f}"
    if "weiss" in formula:
        repulsion += f", f = {settings['weiss_factor']:.4f}"
    yield repulsion
    if needs.CI.met(run.deck):
        space = run.calculation.active_space
        yield from heading("Orbitals in the CI")
        for kind, orbitals in (("Occupied", space.occupied), ("Virtual", space.virtual)):
            yield f"{kind}: {len(orbitals)}"
            yield from run.page.cells([f"{orbital + 1:6d}" for orbital in orbitals])
    if settings["solvent_table"]:
        yield from _solvents(run)
    if run.job.options.solvent:
        epsilon, index = permittivities(run.job.options.solvent)
        yield from heading("Onsager reaction field")
        yield f"Model                {settings['solvent_model']}"
        if "solvent" in settings:
            yield f"Solvent              {settings['solvent']}"
        yield f"Dielectric constant  {epsilon:.5f}"
        yield f"Refractive index     {index:.5f}"


def _solvents(run: Context) -> Iterator[str]:
    yield from heading("Solvents")
    yield f"{'Name':<32}{'Epsilon':>9}{'Index':>9}  Other names"
    for name, entry in load("solvents").items():
        start = f"{name:<32}{entry['epsilon']:9.3f}{entry['refractive_index']:9.5f}  "
        # A deck ends a keyword at a space, and the look-up does not mind hyphens.
        aliases = " ".join(alias.replace(" ", "-") for alias in entry["aliases"])
        yield from run.page.prose(start + aliases, " " * 52)
