"""The records of MOL and SD files: their titles, mol blocks and data fields.

They are cut apart here and not by RDKit, so that a file of any size and encoding can be streamed,
and because header lines and the $$$$ between molecules get lost.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby, pairwise, takewhile
from typing import NamedTuple

from ..text import Line, collected
from .columns import HEADINGS, heading_key, is_solvent, looks_like_solvent
from .mol_block import ATOM

#: What a data field may state, and its names in order of preference, without case or punctuation.
FIELDS = {
    "name": "name compoundname moleculename title".split(),
    "charge": """charge totalcharge netcharge molecularcharge formalcharge
        pubchemtotalcharge""".split(),
    "multiplicity": "multiplicity spinmultiplicity mult".split(),
    "solvent": HEADINGS["solvent"],
}
VERSIONED_COUNTS = re.compile(r"[\d\s]{6,}V[23]000", re.IGNORECASE)
#: The second line of the header names the program, the time and the dimensions.
PROGRAM = re.compile(r"\s.*[\d\s]([23])D\b.*|.*\d{10}([23])D.*", re.IGNORECASE)


class SdfRecord(NamedTuple):
    header: list[Line]
    #: The lines from the counts to `M  END`.
    block: list[Line]
    #: The values of the data fields, by the keys of FIELDS.
    fields: dict[str, Line]
    #: The names and texts of the other data fields.
    others: list[tuple[str, str]]
    has_counts: bool

    @classmethod
    def of(cls, lines: list[Line], chosen: Mapping[str, str]) -> "SdfRecord":
        """Cut up a record. `chosen` maps roles to the fields that the user named for them."""
        counts = _counts_index(lines)
        start = 3 if counts is None else counts
        for end, line in enumerate(lines[start:], start):
            if ends_block(line) or line.plain.startswith(">"):
                end += ends_block(line)
                break
        else:
            end = len(lines)
        fields, others = _with_roles(_data_fields(lines[end:]), chosen)
        header = lines[:start]
        if "name" in chosen and "name" in fields:
            header = [fields["name"], *[Line(0, ""), *header[1:]][-2:]]
        return cls(header, lines[start:end], fields, others, counts is not None)

    @property
    def name(self) -> str:
        above = takewhile(lambda line: not PROGRAM.fullmatch(line.text), self.header)
        title = self.header[0] if len(self.header) == 3 else next(filter(None, above), Line(0, ""))
        return title.text.strip() or self.fields.get("name", Line(0, "unnamed")).text.strip()

    @property
    def claims_3d(self) -> bool:
        matches = (PROGRAM.fullmatch(line.text[:80]) for line in self.header[-2:])
        return any(match and "3" in match.groups() for match in matches)


def records(lines: Iterable[Line], chosen: Mapping[str, str]) -> Iterator[SdfRecord]:
    """Yield each molecule's record. MOL files that were simply joined have no $$$$ between them."""
    for is_end, group in groupby(lines, lambda line: line.plain.startswith("$$$$")):
        if is_end or not any(part := collected(group)):
            continue
        start, end = 0, None
        for k, line in enumerate(part):
            if ends_block(line):
                end = k
            elif end is not None and VERSIONED_COUNTS.fullmatch(line.plain):
                cut = max(end + 1, k - 3)
                yield SdfRecord.of(part[start:cut], chosen)
                start, end = cut, None
        yield SdfRecord.of(part[start:], chosen)


def ends_block(line: Line) -> bool:
    return line.plain[:1] in "Mm" and line.plain.upper().split()[:2] == ["M", "END"]


def _counts_index(lines: list[Line]) -> int | None:
    """Find the line of counts. It should be the fourth, but blank lines get lost or added."""
    for k, line in enumerate(lines):
        if VERSIONED_COUNTS.fullmatch(line.plain):
            return k
    for k, (line, following) in enumerate(pairwise(lines)):
        if re.match(r"\d+\s*\d", line.plain) and ATOM.fullmatch(following.plain):
            return k
    return None


def _data_fields(data: list[Line]) -> list[tuple[str, Line]]:
    found = []
    for k, line in enumerate(data):
        if match := re.match(r">[^<]*<([^>]*)>", line.plain):
            following = (data[n] for n in range(k + 1, len(data)))
            lines = list(takewhile(lambda line: line and line.plain[0] != ">", following))
            text = " ".join(line.text.strip() for line in lines)
            found.append((match[1], Line(line.number + 1, text)))
    return found


def _with_roles(
    data: list[tuple[str, Line]], chosen: Mapping[str, str]
) -> tuple[dict[str, Line], list[tuple[str, str]]]:
    """Return the values of the fields that have a role, and the names and texts of the others."""
    values = {heading_key(name): value for name, value in reversed(data) if value}
    solvents = [key for key in values if looks_like_solvent(key) and is_solvent(values[key].plain)]
    names = FIELDS | {"solvent": FIELDS["solvent"] + solvents}
    names |= {role: [heading_key(heading)] for role, heading in chosen.items()}
    keys = {role: next((key for key in names[role] if key in values), None) for role in FIELDS}
    others = [(name, value.text) for name, value in data if heading_key(name) not in keys.values()]
    return {role: values[key] for role, key in keys.items() if key}, others
