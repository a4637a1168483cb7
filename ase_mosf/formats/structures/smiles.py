"""Lists of SMILES."""

import re
from collections.abc import Iterator

from ..text import Line
from . import tables
from .entry import Entry, Source


def entries(source: Source) -> Iterator[Entry]:
    """`SMILES name`, with comments after # at the start of a line; or a table with a header."""
    if header := tables.header_of_list(source.path):
        yield from tables.entries_below(header, source.lines())
        return
    lines = (line for line in source.lines() if line.plain and line.plain[0] != "#")
    for count, line in enumerate(lines):
        # An extension such as |f:0.1| belongs to the SMILES.
        smiles, name = re.split(r"(?:\s+\|[^|]*\|)?(?:\s+|$)", line.text.strip(), maxsplit=1)
        if count or not tables.is_smiles_heading(smiles):
            yield Entry(name or smiles, "smiles", Line(0, smiles).plain)
