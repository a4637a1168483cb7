"""A table of SMILES, whatever file it comes from: its header, and an entry for each row."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from ...engine.core.errors import InputError
from ..text import Line
from .columns import (
    Columns,
    choose_columns,
    connectivity,
    heading_key,
    is_missing,
    looks_like_smiles,
    role_by_heading,
)
from .entry import Entry, Source
from .stated import state_value

#: The header may stand below a title and notes, within this many rows.
HEADER_WITHIN = 100
#: The number of rows by which the contents of a column are judged.
SAMPLE = 30
MAX_COLUMNS = 5000
NO_HEADER = (
    'No column is headed "SMILES", and none below a heading holds SMILES. Add a header row, or '
    "name the column with --smiles-column."
)


class TableRow(NamedTuple):
    #: The line on which it begins, for messages.
    line: Line
    cells: list[str]
    problem: str | None = None
    warnings: tuple[str, ...] = ()


def header_by_headings(rows: Sequence[Sequence[str]], chosen: Mapping[str, str]) -> int | None:
    """Return the index of the first row that has the SMILES's chosen heading, or a usual one."""

    def is_heading(cell: str) -> bool:
        if "smiles" in chosen and heading_key(cell) == heading_key(chosen["smiles"]):
            return True
        return role_by_heading(cell) == "smiles"

    return next((k for k, row in enumerate(rows) if any(map(is_heading, row))), None)


def header_by_contents(rows: Sequence[Sequence[str]]) -> int | None:
    """Return the index of the row that heads a column of SMILES.

    It is the fullest row above the first SMILES, so that titles and rows of units are passed over.
    """

    def headings_in(row: Sequence[str]) -> int:
        return sum(bool(role_by_heading(cell)) or looks_like_smiles(cell) for cell in row)

    for first, row in enumerate(rows):
        columns = [k for k, cell in enumerate(row[:MAX_COLUMNS]) if connectivity(cell)]
        if not columns or headings_in(row):
            continue
        above = [k for k in range(first) if any("".join(rows[k][c : c + 1]) for c in columns)]
        ranks = {k: (headings_in(rows[k]), sum(map(bool, rows[k])), k) for k in above}
        return max(above, key=ranks.__getitem__, default=None)
    # No SMILES is sound, which each row will report.
    wide = [k for k, row in enumerate(rows) if any(map(looks_like_smiles, row))]
    return max(wide, key=lambda k: len(rows[k]), default=None)


def entries_of_table(
    source: Source,
    header: TableRow,
    rows: Callable[[], Iterator[TableRow]],
    second_is_name: bool = False,
) -> Iterator[Entry]:
    """Yield an entry for each row that is neither empty nor the header again.

    `rows` starts the rows below the header anew. With `second_is_name`, a column without a role
    that follows a leading SMILES holds the names.
    """
    if len(header.cells) > MAX_COLUMNS:
        raise header.line.error(f"The limit is {MAX_COLUMNS:,} columns.")
    headings = [cell.strip() for cell in header.cells]
    keys = list(map(heading_key, headings))

    def filled() -> Iterator[TableRow]:
        for row in rows():
            cells = [cell.strip() for cell in row.cells]
            repeats = len(cells) == len(keys) and all(map(_is_heading, cells, keys))
            if any(cells) and not repeats:
                yield row._replace(cells=cells)

    sample = [row.cells for row in islice(filled(), SAMPLE)]
    try:
        columns = choose_columns(
            headings, sample, source.columns, lambda: (r.cells for r in filled())
        )
    except InputError as error:
        raise (error if str(error).startswith("line ") else header.line.error(str(error))) from None
    roles = columns.roles
    if second_is_name and "name" not in source.columns and roles["smiles"] == 0:
        roles |= {} if "name" in roles or 1 in roles.values() else {"name": 1}
    source.taken.update({role: headings[k] for role, k in roles.items() if k < len(headings)})
    notes = source.passed_on(map(header.line.says, columns.warnings))
    for row in filled():
        entry = _entry(row, headings, columns)
        yield replace(entry, problem=row.problem or entry.problem, warnings=notes + row.warnings)


def _is_heading(cell: str, key: str) -> bool:
    return heading_key(cell) == key


def _entry(row: TableRow, headings: list[str], columns: Columns) -> Entry:
    cells = row.cells + [""] * (len(headings) + 1 - len(row.cells))
    found = {role: cells[k] for role, k in columns.roles.items()}
    forms = [found["smiles"], *(cells[k] for k in columns.spare_smiles)]
    smiles = Line(0, next((form for form in forms if not is_missing(form)), forms[0])).plain
    state, problem = {}, None
    for key in ("charge", "multiplicity"):
        if not is_missing(text := Line(0, found.get(key, "")).plain):
            try:
                state[key] = state_value(row.line, key, text.replace(",", "."))
            except InputError as error:
                problem = problem or str(error)
    others = [k for k in range(len(headings)) if k not in columns.roles.values()]
    return Entry(
        name=found.get("name") or smiles or "unnamed",
        kind="smiles",
        content=smiles,
        charge=state.get("charge"),
        multiplicity=state.get("multiplicity"),
        solvent=None if is_missing(found.get("solvent", "")) else found["solvent"],
        problem=problem,
        columns=tuple((headings[k] or f"column {k + 1}", cells[k]) for k in others),
    )
