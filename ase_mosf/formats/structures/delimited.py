"""Tables in text files, as spreadsheets save them and as people type them."""

import csv
import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import dropwhile, islice

from ...engine.core.errors import InputError
from ..text import MAX_LINE, Line, streamed_lines
from . import tables
from .columns import heading_key, looks_like_smiles, looks_like_solvent, role_by_heading
from .entry import Entry, Source
from .tables import HEADER_WITHIN, SAMPLE, TableRow

DELIMITERS = ",;\t|"
#: A cell in quotes may go on over this many lines.
MAX_CELL_LINES = 2000
#: The columns that change what is computed.
_DECISIVE = {"charge", "multiplicity", "solvent"}


@dataclass(frozen=True)
class Header:
    line: Line
    #: A space stands for any run of spaces and tabs.
    delimiter: str
    headings: list[str]
    #: A table that is saved as a list of SMILES may have comments, and names under any heading.
    in_list: bool = False

    def is_comment(self, line: Line) -> bool:
        """A name such as #12 may begin a row, but no SMILES begins so."""
        mark = "#" if looks_like_smiles(self.headings[0]) else r"#(?!\d)"
        return self.in_list and bool(re.match(mark, line.plain))


def entries(source: Source) -> Iterator[Entry]:
    for line in islice(streamed_lines(source.path), HEADER_WITHIN):
        if header := _as_header(line, DELIMITERS, source):
            return entries_below(header, source)
    if header := _header_by_contents(source):
        return entries_below(header, source)
    raise InputError(tables.NO_HEADER)


def _header_by_contents(source: Source) -> Header | None:
    """Find a header that has none of the usual headings, by the delimiter that gives most."""
    lines = list(islice(streamed_lines(source.path), HEADER_WITHIN + SAMPLE))
    found = []
    for mark in DELIMITERS:
        rows = [_cells(line, mark) for line in lines]
        if (index := tables.header_by_contents(rows)) is not None:
            found.append(Header(lines[index], mark, rows[index]))
    return max(found, key=lambda header: len(header.headings), default=None)


def header_of_list(source: Source) -> Header | None:
    """Return the header of a .smi or .txt file, if it has more than `SMILES name` on each line."""
    first = True
    for line in islice(streamed_lines(source.path), HEADER_WITHIN):
        is_comment = line.plain.startswith("#")
        bare = Line(line.number, line.text.lstrip("# ")) if is_comment else line
        header = _as_header(bare, DELIMITERS, source)
        if header is None or len(header.headings) == 1:
            header = _as_header(bare, " ", source)
        if header:
            known = list(filter(None, map(_role, header.headings)))
            only_headings = len(known) == len(header.headings) > 1
            if is_comment:
                is_header = first and only_headings and bool(_DECISIVE & set(known))
            elif header.delimiter == " ":  # a title may hold the word SMILES too
                is_header = only_headings or (first and bool(_role(header.headings[0])))
            else:
                is_header = first or len(known) > 1
            if is_header or (source.columns and not is_comment):
                is_list = first and _is_list(header, known) and not source.columns
                return None if is_list else replace(header, in_list=True)
        first = first and (is_comment or not line)
    header = _header_by_contents(source)
    is_table = header and len(header.headings) > 1 and any(map(_role, header.headings))
    return replace(header, in_list=True) if header and is_table else None


def _role(heading: str) -> str | None:
    return role_by_heading(heading) or ("solvent" if looks_like_solvent(heading) else None)


def _is_list(header: Header, known: list[str]) -> bool:
    """Whether all that follows a SMILES can only be its name."""
    if _role(header.headings[0]) != "smiles" or _DECISIVE & set(known):
        return False
    return header.delimiter == " " or (header.delimiter == "\t" and len(header.headings) == 2)


def entries_below(header: Header, source: Source) -> Iterator[Entry]:
    # The lines are read several times, and a guessed encoding is reported only once.
    if source.warn:
        deque(source.lines(), maxlen=0)
    rows = partial(_rows, header, source)
    first_row = TableRow(header.line, header.headings)
    return tables.entries_of_table(source, first_row, rows, second_is_name=header.in_list)


def _rows(header: Header, source: Source) -> Iterator[TableRow]:
    lines = dropwhile(lambda line: line.number <= header.line.number, streamed_lines(source.path))
    for lines_of_row, cells in _records(lines, header):
        row = TableRow(lines_of_row[0], cells)
        if any(cell.strip() for cell in cells[len(header.headings) :]):
            surplus = f"More cells than headings: quote any {header.delimiter!r} in a cell."
            row = row._replace(problem=row.line.says(surplus))
        if len(lines_of_row) > 1 and all(_fills_a_row(line, header) for line in lines_of_row):
            joined = (
                f"Quotation marks make one row of the lines up to {lines_of_row[-1].number}. If "
                "those are several molecules, remove the marks."
            )
            row = row._replace(warnings=(row.line.says(joined),))
        yield row


def _as_header(line: Line, delimiters: str, source: Source) -> Header | None:
    """Split a line that has a heading of SMILES, by whichever delimiter gives most columns."""
    key = heading_key(line.text)
    if "smi" not in key and heading_key(source.columns.get("smiles", "smi")) not in key:
        return None
    splits = [Header(line, mark, _cells(line, mark)) for mark in delimiters]
    fitting = [s for s in splits if tables.header_by_headings([s.headings], source.columns) == 0]
    return max(fitting, key=lambda split: len(split.headings), default=None)


def _records(lines: Iterator[Line], header: Header) -> Iterator[tuple[list[Line], list[str]]]:
    """Yield the lines and the cells of each row. Where the rules of CSV fail, a line is a row."""
    put_back: deque[Line] = deque()

    def next_line() -> Line | None:
        return put_back.popleft() if put_back else next(lines, None)

    def texts(row: list[Line]) -> Iterator[str]:
        """The first line, and further ones for as long as the CSV reader asks for them."""
        yield row[0].text + "\n"
        size = 0
        while len(row) < MAX_CELL_LINES and size < MAX_LINE and (line := next_line()) is not None:
            row.append(line)
            size += len(line.text)
            yield line.text + "\n"

    while (first := next_line()) is not None:
        if header.is_comment(first):
            continue
        row = [first]
        if header.delimiter == " ":
            yield row, _cells(first, " ")
            continue
        try:
            cells = next(
                csv.reader(
                    texts(row), delimiter=header.delimiter, skipinitialspace=True, strict=True
                )
            )
        except csv.Error:
            put_back.extendleft(reversed(row[1:]))
            row, cells = [first], _cells(first, header.delimiter)
            if cells[-1].startswith('"') and cells[-1].count('"') == 1 and put_back:
                raise first.error(
                    "A quotation mark opens the last cell and is not closed, so the next lines "
                    "could be its text or further rows. Close it, or remove it."
                ) from None
        yield row, cells


def _cells(line: Line, delimiter: str) -> list[str]:
    """Return the cells of one line. Quotation marks that do not enclose a whole cell are text."""
    if delimiter == " ":
        # An extension such as |^1:0| belongs to the SMILES before it.
        text = line.text.strip()
        pattern = r'(?:^|\s+)(?:"((?:[^"]|"")*+)"(?!\S)|(\S*(?:\s\|[^|\s]*\|(?!\S))?))'
    else:
        text, mark = delimiter + line.text, re.escape(delimiter)
        pattern = rf'{mark} *(?:"((?:[^"]|"")*+)" *(?![^{mark}])|([^{mark}]*))'
    return [inner.replace('""', '"') or bare for inner, bare in re.findall(pattern, text)]


def _fills_a_row(line: Line, header: Header) -> bool:
    return line.text.count(header.delimiter) == len(header.headings) - 1 > 0
