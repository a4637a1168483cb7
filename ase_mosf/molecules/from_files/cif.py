"""CIF files: a crystal's whole cell, or a molecule that has Cartesian coordinates and no cell."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy
from ase import Atoms
from ase.cell import Cell

from ...engine.core.arrays import Array
from ...engine.core.errors import InputError
from ...formats.structures.atom_names import element, likeliest_elements, possible_elements
from ...formats.structures.cif import Block, Value, blocks, symmetry_operators
from ...formats.structures.connection_table import HEAVY_HYDROGEN, HYDROGEN_MASSES, check_size
from ...formats.structures.entry import Entry, Source
from ...formats.structures.unit_cell import cell_of
from ...formats.text import Line, Warn, quoted

CELL = [
    *(f"_cell_length_{axis}" for axis in "abc"),
    *(f"_cell_angle_{angle}" for angle in ("alpha", "beta", "gamma")),
]
#: Each table of atoms, and the tag of a coordinate. The last two are in a ligand of the PDB.
COORDINATES = (
    ("_atom_site_", "fract_{}"),
    ("_atom_site_", "cartn_{}"),
    ("_chem_comp_atom_", "pdbx_model_cartn_{}_ideal"),
    ("_chem_comp_atom_", "model_cartn_{}"),
)
#: Images of an atom that lie within this many Angstrom are one atom, on a special position.
SAME_PLACE = 0.1


class AtomSite(NamedTuple):
    """An atom of the asymmetric unit."""

    line: Line
    label: str
    elements: tuple[str, ...]
    coordinates: Array
    occupancy: float
    charge: int | None


def entries(source: Source) -> Iterator[Entry]:
    """Yield an entry for each block that has atoms, which data_global has not."""
    for block in blocks(source.lines()):
        if not any(table + tag.format("x") in block.statements for table, tag in COORDINATES):
            continue
        try:
            yield _entry(block)
        except InputError as error:
            yield Entry(block.name or "unnamed", "atoms", Atoms(), problem=str(error))


def _entry(block: Block) -> Entry:
    warnings: list[str] = []
    sites, is_fractional = _sites(block)
    _refuse_disorder(sites)
    positions = np.array([site.coordinates for site in sites])
    if is_fractional and not block.value(*CELL) and _are_in_angstrom(positions):
        warnings.append("There is no cell, so the fractional coordinates were taken as Angstrom.")
        is_fractional = False
    cell = _cell(block, is_needed=is_fractional)
    if cell is not None:
        scaled = positions if is_fractional else cell.scaled_positions(positions)
        operators = symmetry_operators(block, cell, warnings.append)
        sites, scaled = _whole_cell(sites, scaled, operators, cell)
        positions = scaled @ cell.array
    symbols = likeliest_elements([site.elements for site in sites], positions, cell)
    elements = ["H" if symbol in HEAVY_HYDROGEN else symbol for symbol in symbols]
    atoms = Atoms(elements, positions, cell=cell, pbc=cell is not None)
    if elements != symbols:
        atoms.set_masses([HYDROGEN_MASSES.get(HEAVY_HYDROGEN.get(s, 0)) for s in symbols])
    _compare_with_formula(block, atoms, warnings.append)
    charges = [site.charge for site in sites if site.charge is not None]
    stated = {"charge": sum(charges)} if charges and cell is None else {}
    name = block.value("_chemical_name_common", "_chem_comp_name")
    entry = Entry.of_atoms(atoms, name.text.strip() if name else block.name, stated)
    return replace(entry, warnings=tuple(warnings))


def _are_in_angstrom(coordinates: Array) -> bool:
    """Tell Angstrom, which Open Babel writes, from fractions: no bond is most of a cell long."""
    return len(coordinates) > 1 and scipy.spatial.distance.pdist(coordinates).min() > 0.7


def _cell(block: Block, is_needed: bool) -> Cell | None:
    values = [block.value(tag) for tag in CELL]
    if not any(values) and not is_needed:
        return None
    parameters = []
    for tag, value in zip(CELL, values, strict=True):
        if value is None:
            raise block.line.error(f"The block has no {tag}.")
        parameters.append(value.number(tag))
    cell = cell_of(parameters, block.column(CELL[0])[0].line)
    if cell is None and is_needed:
        raise block.line.error("The coordinates are fractional, but the cell is a placeholder.")
    return cell


def _sites(block: Block) -> tuple[list[AtomSite], bool]:
    """Return the listed atoms, and whether their coordinates are fractional."""
    given = [(t, tag) for t, tag in COORDINATES if block.column(t + tag.format("x"))]
    if not given:
        raise block.line.error("The block lists no coordinates.")
    table, coordinate = given[0]
    xs = block.column(table + coordinate.format("x"))
    check_size(len(xs), xs[0].line)

    def column(*names: str) -> list[Value]:
        values = block.column(*(table + name for name in names))
        if values and len(values) != len(xs):
            raise values[0].line.error(f"{table}{names[0]} is not in the loop of the atoms.")
        return values or [Value("?", x.line) for x in xs]

    if len({value.text for value in column("pdbx_pdb_model_num")}) > 1:
        raise xs[0].line.error("There are several models. Keep one, or use a PDB file.")
    axes = [column(coordinate.format(axis)) for axis in "xyz"]
    labels, types = column("label", "label_atom_id", "atom_id"), column("type_symbol")
    occupancies, charges = column("occupancy"), column("pdbx_formal_charge", "charge")
    sites = []
    for k, flag in enumerate(column("calc_flag")):
        occupancy = occupancies[k].number("An occupancy") if occupancies[k].is_given else 1.0
        if flag.text.lower() == "dum":
            continue
        line, charge = xs[k].line, charges[k]
        sites.append(
            AtomSite(
                line=line,
                label=(labels[k] if labels[k].is_given else types[k]).text,
                elements=_elements(types[k], labels[k]),
                coordinates=np.array([axis[k].number("A coordinate") for axis in axes]),
                occupancy=occupancy,
                charge=line.integer(charge.text, "A charge") if charge.is_given else None,
            )
        )
    if not sites:
        raise xs[0].line.error("There are only dummy atoms.")
    return sites, coordinate.startswith("fract")


def _elements(kind: Value, label: Value) -> tuple[str, ...]:
    """Return the elements that a site may be. The 2- of O2- only chooses a scattering factor."""
    if symbol := element(re.sub(r"[\d.]*[+-]?\d*$", "", kind.text[:20])):
        return (symbol,)
    name = kind if kind.is_given else label
    return possible_elements(name.text, name.line)


def _refuse_disorder(sites: list[AtomSite]) -> None:
    if partial := [site for site in sites if site.occupancy < 0.99]:
        others = f", and {len(partial) - 1} more sites are partly filled" if partial[1:] else ""
        raise partial[0].line.error(
            f"The crystal is disordered: {quoted(partial[0].label)} has the occupancy "
            f"{partial[0].occupancy:g}{others}. Keep one arrangement of the atoms, with "
            "occupancies of 1."
        )


def _whole_cell(
    sites: list[AtomSite], scaled: Array, operators: Array, cell: Cell
) -> tuple[list[AtomSite], Array]:
    """Return each site's images, in ASE's order, with their sites. Some files list images too."""
    origins: list[AtomSite] = []
    places = np.empty((0, 3))
    for site, position in zip(sites, scaled, strict=True):
        if len(same := np.flatnonzero(_coincide(places, position, cell))):
            if (other := origins[same[0]]).elements != site.elements:
                raise site.line.error(
                    f"The crystal is disordered: {quoted(site.label)} and {quoted(other.label)} "
                    "share a site. Keep one of them."
                )
            continue
        images = (operators[:, :, :3] @ (position % 1) + operators[:, :, 3] % 1) % 1
        repeats = np.tril(_coincide(images[:, None], images, cell), -1).any(axis=1)
        places = np.vstack([places, images[~repeats]])
        origins += [site for _ in images[~repeats]]
        check_size(len(places), site.line)
    return origins, places


def _coincide(first: Array, second: Array, cell: Cell) -> Array:
    steps = first - second
    return np.linalg.norm((steps - np.rint(steps)) @ cell.array, axis=-1) < SAME_PLACE


def _compare_with_formula(block: Block, atoms: Atoms, warn: Warn) -> None:
    """Refuse a structure that lacks its formula's hydrogens, which X-rays often miss."""
    value = block.value("_chemical_formula_sum", "_chem_comp_formula")
    formula = _formula(value.text) if value else {}
    found = Counter(atoms.get_chemical_symbols())
    heavy = (set(formula) | set(found)) - {"H"}
    if value is None or not (expected := sum(formula.get(symbol, 0) for symbol in heavy)):
        return
    units = sum(found[symbol] for symbol in heavy) / expected
    excess = {s: found[s] - units * formula.get(s, 0) for s in (*heavy, "H")}
    others_fit = all(abs(excess[symbol]) < 0.5 for symbol in heavy)
    listed = atoms.get_chemical_formula()
    if excess["H"] <= -0.5 and (others_fit or not found["H"]):
        raise value.line.error(
            f"Hydrogens are missing: the formula is {quoted(value.text)}, but the atoms make "
            f"{listed}, which is {-excess['H']:.0f} too few. Add them, with Mercury or Olex2 for "
            "example."
        )
    if not others_fit:
        warn(
            value.line.says(
                f"The formula is {quoted(value.text)}, but the atoms make {listed}. A solvent or "
                "a counter-ion may be missing."
            )
        )


def _formula(text: str) -> dict[str, float]:
    """Return the counts of a plain sum such as C6 H5 N O2, and none for any other formula."""
    counts: dict[str, float] = {}
    words = text.split()
    terms = [re.fullmatch(r"([A-Za-z]{1,2})(\d{1,6}(?:\.\d*)?|\.\d+)?", word) for word in words]
    if len(words) == 1 and not (terms[0] and element(terms[0][1]) == terms[0][1]):
        terms = list(re.finditer(r"([A-Z][a-z]?)(\d{1,6}(?:\.\d*)?)?", words[0]))
        if "".join(term[0] for term in terms if term) != words[0]:
            return {}
    for term in terms:
        if not term or not (symbol := element(term[1])):
            return {}
        symbol = "H" if symbol in HEAVY_HYDROGEN else symbol
        counts[symbol] = counts.get(symbol, 0) + float(term[2] or 1)
    return counts
