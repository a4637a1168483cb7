"""The molecule that a model of a PDB file means."""

from collections.abc import Iterator
from dataclasses import replace

from ase import Atoms

from ...engine.core.errors import InputError
from ...formats.structures import pdb
from ...formats.structures.entry import Entry, Source
from ...formats.text import Line, Warn, numbered_lines
from ...geometry.routes.route import Route
from .completion import completed
from .drawings import NOT_3D, built, is_drawing
from .valence import implied_charge


def entries(source: Source) -> Iterator[Entry]:
    for lines in pdb.models(source.lines()):
        text = "\n".join(line.text.rstrip() for line in lines)
        unread = Entry(pdb.title(lines) or "unnamed", "pdb", text)
        try:
            yield _with_geometry(lines) or replace(unread, warnings=(NOT_3D,))
        except InputError as error:
            yield replace(unread, problem=str(error))


def atoms(text: str, route: Route, warn: Warn) -> Atoms:
    """Build a drawing, which is the only kind of model that its entry keeps as text."""
    return built(pdb.read_table(numbered_lines(text), warn), route, warn)


def _with_geometry(lines: list[Line]) -> Entry | None:
    """Return the entry of a model in 3D, with any missing hydrogens; or None for a drawing."""
    warnings: list[str] = []
    table, cell = pdb.read_table(lines, warnings.append), pdb.read_cell(lines, warnings.append)
    if cell is None and table.orders_known and is_drawing(table):
        return None
    charge = table.charge if table.charges.any() else None
    if cell is not None and (table.stretches > 1.5).any():
        table.orders_known = False  # the cell cuts its molecules, so the bonds tell nothing
    whole = completed(table, warnings.append, marks_ions=charge is not None, marks_radicals=False)
    if whole.unfilled:
        warnings.append(whole.doubt())
    is_other_charge = whole.has_closed_shell_charge and whole.table.charge != table.charge
    if is_other_charge and not table.is_metal.any():
        warnings.append(implied_charge(whole.table, whole.charged))
        charge = whole.table.charge
    found = whole.table.atoms()
    if cell is not None:
        found.cell, found.pbc = cell, True
    entry = Entry.of_atoms(found, pdb.title(lines), {"charge": charge})
    return replace(entry, warnings=tuple(warnings))
