"""Tables of SMILES in Excel's workbooks (.xlsx), which openpyxl reads."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from itertools import islice
from typing import IO, Any

from ...engine.core.errors import InputError
from ...extras import require
from ..text import Line
from . import tables
from .entry import Entry, Source, as_input_error
from .tables import HEADER_WITHIN, MAX_COLUMNS, SAMPLE, TableRow

DAMAGED = "This is no .xlsx workbook, or it is damaged ({kind}: {error!s:.100})."
#: The most bytes of a sheet, which is streamed, and of all else together, which is held in memory.
MAX_SHEET_BYTES, MAX_OTHER_BYTES = 1_000_000_000, 200_000_000
#: Beyond its first bytes, a part may unpack only to so many times its size. Real ones reach 30.
MAX_EXPANSION, ANY_EXPANSION_UP_TO = 100, 5_000_000
#: Excel's own limit on rows, and ours on sheets.
MAX_ROWS, MAX_SHEETS = 1_048_576, 100
SAVE_AS_CSV = "Save the table as CSV."
LACKS_VALUES = "Some formulas have no saved value, and count as empty. Open and save the workbook."


def entries(source: Source) -> Iterator[Entry]:
    """Yield the rows of the first sheet that holds SMILES. A warning names any other such sheet."""
    openpyxl = require("openpyxl", "excel")
    with source.path.open("rb") as file, as_input_error(DAMAGED):
        _check_sizes(file)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # it names the styles and extensions that it skips
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            sheets = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
            found = [(sheet, header) for sheet in sheets if (header := _header(sheet, source))]
            if not found:
                raise InputError(tables.NO_HEADER)
            (sheet, header), *others = found
            doubts = [
                f"Only the sheet {sheet.title!r} is read, though {other.title!r} holds SMILES too."
                for other, _ in others
            ]
            merged, lacks_values = _peculiarities(file, sheet)
            notes = source.passed_on(doubts + [LACKS_VALUES] * lacks_values)
            below = partial(_rows_below, sheet, header.line.number, merged, notes)
            yield from tables.entries_of_table(source, header, below)


def _check_sizes(file: IO[bytes]) -> None:
    """Refuse a workbook by the sizes that its archive lists. zipfile unpacks no more than those."""
    if file.read(4) == b"\xd0\xcf\x11\xe0":
        raise InputError(
            "This workbook has a password, or is of Excel's old kind. Save it as a plain .xlsx."
        )
    with zipfile.ZipFile(file) as archive:
        parts = [part for part in archive.infolist() if "/media/" not in part.filename]
    sheets = [part.file_size for part in parts if part.filename.startswith("xl/worksheets/sheet")]
    total, packed = sum(p.file_size for p in parts), sum(p.compress_size for p in parts)
    if total > max(ANY_EXPANSION_UP_TO, MAX_EXPANSION * packed):
        raise InputError(
            f"The workbook expands more than the limit of {MAX_EXPANSION} times. {SAVE_AS_CSV}"
        )
    if sum(sheets) > MAX_SHEET_BYTES or total - sum(sheets) > MAX_OTHER_BYTES:
        raise InputError(f"The workbook unpacks to {total:,} bytes, past the limit. {SAVE_AS_CSV}")
    if len(sheets) > MAX_SHEETS:
        raise InputError(f"The workbook has more than the limit of {MAX_SHEETS} sheets.")


def _header(sheet: Any, source: Source) -> TableRow | None:
    rows = list(islice(_rows(sheet), HEADER_WITHIN + SAMPLE))
    cells = [row.cells for row in rows]
    index = tables.header_by_headings(cells[:HEADER_WITHIN], source.columns)
    index = tables.header_by_contents(cells) if index is None else index
    if index is None:
        return None
    # Cells to the right of the last heading are columns too.
    width = max(map(len, cells[index:]))
    return rows[index]._replace(cells=cells[index] + [""] * (width - len(cells[index])))


def _peculiarities(file: IO[bytes], sheet: Any) -> tuple[dict[tuple[int, int], int], bool]:
    """Find what openpyxl's streaming hides: merged cells, and formulas without a value.

    The first maps a merged range's top row and its column, counted from 1, to its last row.
    """
    from openpyxl.utils import range_boundaries

    merged, lacks_values, tail = {}, False, b""
    with zipfile.ZipFile(file).open(sheet._worksheet_path) as part:
        while chunk := part.read(1_000_000):
            text, tail = tail + chunk, chunk[-100:]
            lacks_values |= bool(
                re.search(rb"</f>(</c>|<v ?/>)|(?<!str)\"><f>[^<]*</f><v></v>", text)
            )
            for cells in re.findall(rb'<mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', text):
                column, top, _, bottom = range_boundaries(cells.decode())
                merged[top, column] = bottom
    return merged, lacks_values


def _rows_below(
    sheet: Any, header: int, merged: dict[tuple[int, int], int], notes: tuple[str, ...]
) -> Iterator[TableRow]:
    """Yield the rows below the header. A cell that is merged downwards holds for all its rows."""
    held: dict[int, tuple[int, str]] = {}
    for line, cells, *_ in _rows(sheet, header):
        held = {k: (last, text) for k, (last, text) in held.items() if last >= line.number}
        cells += [""] * (max(held, default=0) - len(cells))
        for column, text in enumerate(cells, 1):
            if last := merged.get((line.number, column)):
                held[column] = last, text
        for column, (_, text) in held.items():
            cells[column - 1] = text
        yield TableRow(line, cells, warnings=notes)


def _rows(sheet: Any, after: int = 0) -> Iterator[TableRow]:
    sheet.reset_dimensions()  # the stated ones are often wrong
    for number, values in enumerate(
        sheet.iter_rows(min_row=after + 1, values_only=True), after + 1
    ):
        line = Line(number, "")
        if number > MAX_ROWS:
            raise line.error(f"The limit is {MAX_ROWS:,} rows.")
        filled = [k for k, value in enumerate(values) if value is not None]
        if filled and filled[-1] >= MAX_COLUMNS:
            raise line.error(f"The limit is {MAX_COLUMNS:,} columns.")
        if filled:
            yield TableRow(line, list(map(_text, values[: filled[-1] + 1])))


def _text(value: Any) -> str:
    """Return a cell's value as a spreadsheet would save it in CSV."""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return "" if value is None else str(value).strip()
