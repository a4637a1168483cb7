"""Tables of SMILES as spreadsheets save them."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from ...engine.core.errors import InputError
from ..text import Line
from .entry import Entry, Source

#: Each column, and its headings in order of preference, without case, spaces or punctuation.
HEADINGS = {
    "smiles": ("smiles", "isomericsmiles", "canonicalsmiles", "smilesstring"),
    "name": ("name", "compoundname", "moleculename", "compound", "molecule", "title", "id"),
    "charge": ("charge", "totalcharge", "netcharge"),
    "solvent": ("solvent",),
}
#: The header may stand below a title and notes, within this many lines.
HEADER_WITHIN = 100


class Row(NamedTuple):
    line: int
    #: By the keys of HEADINGS.
    cells: dict[str, str]
    problem: str | None


def table_rows(lines: Iterable[Line]) -> Iterator[Row]:
    """The rows below the header that are not empty."""
    stream = iter(lines)
    header, delimiter, headings = _header(stream)
    columns = {}
    for column, names in HEADINGS.items():
        if name := next((name for name in names if name in headings), None):
            if headings.count(name) > 1:
                raise header.error(f"Two columns are headed {name!r}. Rename one of them.")
            columns[column] = headings.index(name)
    reader = csv.reader(
        (line.text + "\n" for line in stream),
        delimiter=delimiter,
        skipinitialspace=True,
        strict=True,
    )
    start = header.number + 1
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            if any(cells) and list(map(_plain, cells)) != headings:  # nor a repeated header
                problem = None
                if any(cells[len(headings) :]):
                    problem = f"More cells than headings: quote any {delimiter!r} in a cell."
                found = {key: cells[k] if k < len(cells) else "" for key, k in columns.items()}
                yield Row(start, found, problem)
            start = header.number + reader.line_num + 1
    except csv.Error as error:
        raise Line(start, "").error(
            f"A quotation mark is unmatched or misplaced ({error})."
        ) from None


def _header(stream: Iterator[Line]) -> tuple[Line, str, list[str]]:
    """The first line with a SMILES heading, split by whichever delimiter gives most columns."""
    for line in islice(stream, HEADER_WITHIN):
        splits = [
            (
                delimiter,
                [
                    _plain(cell)
                    for cell in next(csv.reader([line.text[:100_000]], delimiter=delimiter), [])
                ],
            )
            for delimiter in ",;\t|"
        ]
        if fitting := [split for split in splits if set(split[1]) & set(HEADINGS["smiles"])]:
            return line, *max(fitting, key=lambda split: len(split[1]))
    raise InputError('No column is headed "SMILES". Add a header row.')


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]", "", Line(0, heading).plain.lower())


def entries(source: Source) -> Iterator[Entry]:
    return map(_from_row, table_rows(source.lines()))


def _from_row(row: Row) -> Entry:
    smiles, charge, problem = Line(0, row.cells["smiles"]).plain, None, row.problem
    if text := Line(0, row.cells.get("charge", "")).plain:
        try:
            charge = Line(row.line, "").integer(text.replace(",", "."), "The charge")
        except InputError as error:
            problem = problem or str(error).partition(": ")[2]
    name = row.cells.get("name") or smiles or "unnamed"
    return Entry(
        name, "smiles", smiles, charge, solvent=row.cells.get("solvent") or None, problem=problem
    )
