"""Tables of SMILES as spreadsheets save them, and as people type them."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import dropwhile, islice
from pathlib import Path

from ...engine.core.errors import InputError
from ..text import MAX_LINE, Line, streamed_lines
from .entry import Entry, Source
from .stated import state_value

#: Each column, and its headings in order of preference, without case, spaces or punctuation.
HEADINGS = {
    "smiles": ("smiles", "isomericsmiles", "canonicalsmiles", "smilesstring"),
    "name": ("name", "compoundname", "moleculename", "compound", "molecule", "title", "id"),
    "charge": ("charge", "totalcharge", "netcharge", "chrg"),
    "multiplicity": ("multiplicity", "spinmultiplicity", "mult"),
    "solvent": ("solvent",),
}
#: The header may stand below a title and notes, within this many lines.
HEADER_WITHIN = 100
#: A cell in quotes may go on over this many lines.
MAX_CELL_LINES = 2000

_COLUMNS = {heading: column for column, headings in HEADINGS.items() for heading in headings}
#: Columns that change what is computed.
_DECISIVE = {"charge", "multiplicity", "solvent"}


@dataclass(frozen=True)
class Header:
    line: Line
    #: A space stands for any run of spaces and tabs.
    delimiter: str
    headings: list[str]
    #: A table that is saved as a list of SMILES may have comments, and names under any heading.
    in_list: bool = False

    def columns(self) -> dict[str, int]:
        """The place of each column of HEADINGS that is there."""
        columns = {}
        for column, names in HEADINGS.items():
            if name := next((name for name in names if name in self.headings), None):
                if self.headings.count(name) > 1:
                    raise self.line.error(f"Two columns are headed {name!r}. Rename one of them.")
                columns[column] = self.headings.index(name)
        if self.in_list and columns["smiles"] == 0 and 1 not in columns.values():
            columns.setdefault("name", 1)
        return columns

    def is_comment(self, line: Line) -> bool:
        """A name such as #12 may begin a row, but no SMILES begins so."""
        mark = "#" if self.headings[0] in HEADINGS["smiles"] else r"#(?!\d)"
        return self.in_list and bool(re.match(mark, line.plain))


def entries(source: Source) -> Iterator[Entry]:
    lines = source.lines()
    for line in islice(lines, HEADER_WITHIN):
        if header := _as_header(line, ",;\t|"):
            return entries_below(header, lines)
    raise InputError('No column is headed "SMILES". Add a header row.')


def header_of_list(path: Path) -> Header | None:
    """The header of a table that is saved as .smi or .txt, if it has more than `SMILES name`."""
    first = True
    for line in islice(streamed_lines(path), HEADER_WITHIN):
        is_comment = line.plain.startswith("#")
        bare = Line(line.number, line.text.lstrip("# ")) if is_comment else line
        header = _as_header(bare, ",;\t|")
        if header is None or len(header.headings) == 1:
            header = _as_header(bare, " ")
        if header:
            known = [_COLUMNS[heading] for heading in header.headings if heading in _COLUMNS]
            only_headings = len(known) == len(header.headings) > 1
            if is_comment:
                is_header = first and only_headings and bool(_DECISIVE & set(known))
            elif header.delimiter == " ":  # a title may hold the word SMILES too
                is_header = only_headings or (first and header.headings[0] in _COLUMNS)
            else:
                is_header = first or len(known) > 1
            if is_header:
                return None if first and _is_list(header, known) else replace(header, in_list=True)
        first = first and (is_comment or not line)
    return None


def _is_list(header: Header, known: list[str]) -> bool:
    """Whether all that follows a SMILES can only be its name."""
    if header.headings[0] not in HEADINGS["smiles"] or _DECISIVE & set(known):
        return False
    return header.delimiter == " " or (header.delimiter == "\t" and len(header.headings) == 2)


def is_smiles_heading(text: str) -> bool:
    return _plain(text) in HEADINGS["smiles"]


def entries_below(header: Header, lines: Iterable[Line]) -> Iterator[Entry]:
    """One for each row that is neither empty nor the header again."""
    columns = header.columns()
    below = dropwhile(lambda line: line.number <= header.line.number, lines)
    for row, raw in _records(below, header):
        cells = [cell.strip() for cell in raw]
        if any(cells) and list(map(_plain, cells)) != header.headings:
            found = {key: cells[k] if k < len(cells) else "" for key, k in columns.items()}
            entry = _entry(row[0], found)
            if any(cells[len(header.headings) :]):
                surplus = f"More cells than headings: quote any {header.delimiter!r} in a cell."
                entry = replace(entry, problem=row[0].says(surplus))
            if len(row) > 1 and all(_fills_a_row(line, header) for line in row):
                joined = (
                    f"Quotation marks make one row of the lines up to {row[-1].number}. If those "
                    "are several molecules, remove the marks."
                )
                entry = replace(entry, warnings=(row[0].says(joined),))
            yield entry


def _entry(line: Line, cells: dict[str, str]) -> Entry:
    smiles = Line(0, cells["smiles"]).plain
    entry = Entry(
        name=cells.get("name") or smiles or "unnamed",
        kind="smiles",
        content=smiles,
        solvent=cells.get("solvent") or None,
    )
    state, problem = {}, None
    for key in ("charge", "multiplicity"):
        if text := Line(0, cells.get(key, "")).plain:
            try:
                state[key] = state_value(line, key, text.replace(",", "."))
            except InputError as error:
                problem = problem or str(error)
    return replace(
        entry, charge=state.get("charge"), multiplicity=state.get("multiplicity"), problem=problem
    )


def _as_header(line: Line, delimiters: str) -> Header | None:
    """A line with a SMILES heading, split by whichever delimiter gives most columns."""
    if "smiles" not in _plain(line.text):
        return None
    splits = [Header(line, mark, list(map(_plain, _cells(line, mark)))) for mark in delimiters]
    fitting = [split for split in splits if set(split.headings) & set(HEADINGS["smiles"])]
    return max(fitting, key=lambda split: len(split.headings), default=None)


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]", "", Line(0, heading).plain.lower())


def _records(lines: Iterator[Line], header: Header) -> Iterator[tuple[list[Line], list[str]]]:
    """The lines and the cells of each row. Where the rules of CSV fail, a line is a row."""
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
    """The cells of one line. Quotation marks that do not enclose a whole cell are text."""
    if delimiter == " ":
        # An extension such as |f:0.1| belongs to the SMILES before it.
        text = re.sub(r"\s\|[^|\s]*\|(?!\S)", "", line.text).strip()
        pattern = r'(?:^|\s+)(?:"((?:[^"]|"")*+)"(?!\S)|(\S*))'
    else:
        text, mark = delimiter + line.text, re.escape(delimiter)
        pattern = rf'{mark} *(?:"((?:[^"]|"")*+)" *(?![^{mark}])|([^{mark}]*))'
    return [inner.replace('""', '"') or bare for inner, bare in re.findall(pattern, text)]


def _fills_a_row(line: Line, header: Header) -> bool:
    return line.text.count(header.delimiter) == len(header.headings) - 1 > 0
