"""Tripos MOL2 files, with the atom types of SYBYL, of GAFF or AMBER, or plain elements.

The parser is ours, since RDKit's knows only SYBYL's types, and adds charges of its own choice.
"""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...engine.core.errors import InputError
from ..text import Line, quoted
from .atom_names import element, likeliest_elements, possible_elements
from .connection_table import AROMATIC, UNKNOWN, ConnectionTable, check_length, check_size

SECTION = re.compile(r"@<TRIPOS>\s*(\w+)", re.IGNORECASE)
#: The types of lone pairs, dummy atoms and the extra points of force fields.
NO_ATOMS = ("lp", "du", "ep", "x", "xx", "bq")
WILDCARDS = ("any", "hal", "het", "hev", "du.c")
#: Any other type of bond, such as "un" or "du", leaves the order unknown.
BOND_KINDS = {"1": 1, "2": 2, "3": 3, "am": 1, "ar": AROMATIC, "4": AROMATIC}


class Mol2Molecule(NamedTuple):
    table: ConnectionTable
    #: The atom types, in lower case.
    types: list[str]
    #: The sum of the partial charges, unless there are none.
    partial_sum: float | None
    #: Gasteiger's charges start from a guess at the formal ones, so their sum proves little.
    is_gasteiger: bool
    #: The number of lone pairs and dummy atoms.
    left_out: int


def records(lines: Iterable[Line]) -> Iterator[list[Line]]:
    """Yield the lines of each molecule, without the comments, which hold the time of writing."""
    record: list[Line] = []
    for line in lines:
        if (match := SECTION.match(line.plain)) and match[1].upper() == "MOLECULE":
            if record:
                yield record
            record = [line]
        elif record and (len(record) == 1 or not line.plain.startswith("#")):
            record.append(line)
            check_length(record)
    if not record:
        raise InputError("No line reads @<TRIPOS>MOLECULE, so this is not a MOL2 file.")
    yield record


def title(record: list[Line]) -> str:
    text = record[1].text.strip() if len(record) > 1 else ""
    return text if text.strip("*") and not _lacks_title(record) else "unnamed"


def read_record(record: list[Line]) -> Mol2Molecule:
    sections: dict[str, list[Line]] = {}
    for line in record[:1] + record[1 if _lacks_title(record) else 2 :]:
        if match := SECTION.match(line.plain):
            section = sections.setdefault(match[1].upper(), [])
        elif line:
            section.append(line)
    atom_lines, bond_lines = sections.get("ATOM", []), sections.get("BOND", [])
    _check_counts([*sections["MOLECULE"], record[0]][0], len(atom_lines), len(bond_lines))
    rows = [(line, line.plain.split()) for line in atom_lines]
    for line, fields in rows:
        if len(fields) < 6:
            raise line.error("An atom needs a number, a name, x, y, z and a type.")
    real = [(line, fields) for line, fields in rows if fields[5].lower() not in NO_ATOMS]
    if not real:
        raise record[0].error("The molecule has no atoms.")
    indices: dict[str, int | None] = {fields[0]: None for _, fields in rows}
    if len(indices) < len(rows):
        raise atom_lines[0].error("Two of the atoms that begin here have the same number.")
    indices |= {fields[0]: index for index, (_, fields) in enumerate(real)}
    positions = np.array([[line.real(x, "A coordinate") for x in row[2:5]] for line, row in real])
    symbols = likeliest_elements([_elements(line, fields[5]) for line, fields in real], positions)
    table = ConnectionTable.of(symbols, positions, _bonds(bond_lines, indices))
    _read_formal_charges(table, sections.get("UNITY_ATOM_ATTR", []), indices)
    partial = [line.real(fields[8], "A partial charge") for line, fields in rows if len(fields) > 8]
    return Mol2Molecule(
        table=table,
        types=[fields[5].lower() for _, fields in real],
        partial_sum=sum(partial) if any(partial) else None,
        is_gasteiger=any(line.plain.upper().startswith("GAST") for line in sections["MOLECULE"]),
        left_out=len(rows) - len(real),
    )


def _lacks_title(record: list[Line]) -> bool:
    counts = [bool(re.fullmatch(r"\d+(\s+\d+)*", line.plain)) for line in record[1:3]]
    return counts == [True, False] and len(record[1].fields) > 1


def _check_counts(line: Line, atoms: int, bonds: int) -> None:
    counts = [line.integer(field, "The number of atoms or bonds") for field in line.fields[:2]]
    check_size(atoms, line)
    for announced, found, what in zip(counts, (atoms, bonds), ("atoms", "bonds"), strict=False):
        if announced != found:
            raise line.error(f"{announced} {what} are announced, but {found} are listed.")


def _elements(line: Line, kind: str) -> tuple[str, ...]:
    """Return what a type may mean. SYBYL writes C.ar and Ca; a force field's ca may be carbon."""
    if kind.lower() in WILDCARDS:
        raise line.error(f"The atom type {quoted(kind)} is a wildcard. Give the element.")
    stem, dot, _ = kind.partition(".")
    if (symbol := element(stem)) and (dot or stem == symbol):
        return (symbol,)
    return possible_elements(kind, line)


def _index(indices: dict[str, int | None], number: str, line: Line) -> int | None:
    if number not in indices:
        raise line.error(f"There is no atom {quoted(number)}.")
    return indices[number]


def _bonds(lines: list[Line], indices: dict[str, int | None]) -> Iterator[tuple[int, int, int]]:
    for line in lines:
        if len(line.fields) < 4:
            raise line.error("A bond needs a number, two atoms and a type.")
        first, second = (_index(indices, number, line) for number in line.fields[1:3])
        kind = line.fields[3].lower()
        if first is not None and second is not None and kind != "nc":
            if first == second:
                raise line.error("An atom is bonded to itself.")
            yield first, second, BOND_KINDS.get(kind, UNKNOWN)


def _read_formal_charges(
    table: ConnectionTable, lines: list[Line], indices: dict[str, int | None]
) -> None:
    """Read UNITY_ATOM_ATTR, where a line with an atom's number is followed by its attributes."""
    atom = None
    for line in lines:
        key, value = [*line.fields, ""][:2]
        if key.isdigit():
            atom = _index(indices, key, line)
        elif key.lower() == "charge" and atom is not None:
            table.charges[atom] = line.integer(value, "A formal charge")
            if abs(table.charges[atom]) > 15:
                raise line.error(f"No atom has the charge {value}.")
