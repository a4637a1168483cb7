"""Lists of SMILES."""

import re
from collections.abc import Iterator

from ase import Atoms

from ...workflows.building.build import build, parsed_smiles
from ...workflows.building.route import Route
from ..text import Line, Warn
from .entry import Entry, Source


def entries(source: Source) -> Iterator[Entry]:
    """`SMILES name`, with comments after # at the start of a line, and perhaps a header."""
    lines = (line for line in source.lines() if line.plain and line.plain[0] != "#")
    for count, line in enumerate(lines):
        # An extension such as |f:0.1| belongs to the SMILES.
        smiles, name = re.split(r"(?:\s+\|[^|]*\|)?(?:\s+|$)", line.text.strip(), maxsplit=1)
        if count or re.split("[,;]", smiles.lower())[0] != "smiles":
            yield Entry(name or smiles, "smiles", Line(0, smiles).plain)
        elif not smiles.isalpha():
            raise line.error("This is the header of a table. Let the file name end in .csv.")


def atoms(text: str, route: Route, warn: Warn) -> Atoms:
    return build(parsed_smiles(text), route, warn)
