"""Lists of SMILES."""

import re
from collections.abc import Iterator

from ...engine.core.errors import InputError
from ..text import Line
from . import delimited
from .columns import looks_like_smiles
from .entry import Entry, Source

#: A SMILES with any extension of CXSMILES, such as |^1:0|, and then the name.
_LINE = re.compile(r"(\S*(?:\s+\|[^|]*\|(?!\S))?)\s*(.*)", re.DOTALL)


def entries(source: Source) -> Iterator[Entry]:
    """Read `SMILES name`, with comments after # at the start of a line; or a headed table."""
    if header := delimited.header_of_list(source):
        yield from delimited.entries_below(header, source)
        return
    if source.columns:
        raise InputError("It has no row of headings, so no column can be chosen.")
    lines = (line for line in source.lines() if line.plain and line.plain[0] != "#")
    for count, line in enumerate(lines):
        smiles, name = _LINE.findall(line.text.strip())[0]
        if count or not looks_like_smiles(smiles):
            yield Entry(name or smiles.split()[0], "smiles", Line(0, smiles).plain)
