"""The geometry of an OpenMOPAC deck. Each row is Cartesian, or measured from earlier rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...engine.core.arrays import Array
from .. import zmatrix
from ..labels import DUMMY, atomic_number
from ..text import Line, Warn, quoted, real
from .mopac_cards import FUNCTIONS, SPARKLE_LABELS

TRANSLATION = "Tv"
#: The labels that are no element's symbol or number. D and T are hydrogen.
SPECIAL: dict[str, int | str] = {
    **SPARKLE_LABELS,
    **{"tv": TRANSLATION, "107": TRANSLATION, "99": DUMMY, "d": 1, "t": 1},
}
#: SYMMETRY's functions 1 to 18 for Cartesian rows: a coordinate, and the reference atom's.
CARTESIAN_FUNCTIONS = """x=x y=y z=z x=-x y=-y z=-z x=y y=z z=x x=-y y=-z z=-x x=z y=x z=y
x=-z y=-x z=-y""".split()
_SHAPE = (
    "An atom needs its symbol and x, y, z, with a flag after each or after none; or a length, an "
    "angle and a dihedral with a flag after each, and the three atoms that they are measured from."
)


@dataclass(frozen=True, kw_only=True)
class Row:
    line: Line
    #: An atomic number, DUMMY, TRANSLATION, or the label of a sparkle.
    kind: int | str
    #: x, y, z; or a length, an angle and a dihedral.
    values: tuple[float, ...]
    #: The rows that it is measured from, counted from 0. A Cartesian row has none.
    references: tuple[int, ...] = ()
    #: 1 for a coordinate that MOPAC optimises, 0 for a frozen one, -1 for that of a path.
    flags: tuple[int, ...] = (1, 1, 1)


def _parts(line: Line) -> tuple[str, list[str]]:
    """The symbol, without a label in brackets, and the fields after it."""
    before, _, label = line.plain.partition("(")
    if ")" in label:
        line = Line(line.number, f"{before} {label.rpartition(')')[2]}")
    symbol, *fields = line.fields or [""]
    return symbol, ["1" if field == "*" else field for field in fields]


def looks_like_atom(line: Line, numbers: int = 0) -> bool:
    """Whether a line is a symbol with at least so many numbers after it, and nothing else."""
    symbol, fields = _parts(line)
    return (
        bool(re.fullmatch(r"[A-Za-z]{1,2}[0-9.]*|[1-9][0-9]{0,2}|\+\+?|--?", symbol))
        and len(fields) >= numbers
        and all(real(field) is not None for field in fields)
    )


def read_rows(lines: Sequence[Line], warn: Warn) -> list[Row]:
    rows = [_row(line, atom, warn) for atom, line in enumerate(lines)]
    *others, last = (len(_parts(line)[1]) for line in lines)
    if last == 3 and others and min(others) >= 6 and _is_flag(_parts(lines[-1])[1][1]):
        raise lines[-1].error("This atom has fewer numbers than the others. Is the file cut off?")
    if len(rows) > 2 and _lacks_references(rows):
        warn(
            lines[2].says(
                "This atom is read as in MOPAC 5: a length from atom 2, and an angle with atom 1. "
                "OpenMOPAC would take the numbers for x, y, z. Add the two atoms, as in '2 1 0'."
            )
        )
        rows[2] = replace(rows[2], references=(1, 0))
    return rows


def _kind(line: Line, symbol: str, warn: Warn) -> int | str:
    """What follows a symbol, such as an isotope's mass, changes nothing here."""
    letters = re.sub(r"(?<=[a-z])[0-9.]+$", "", symbol.lower())
    if letters in ("cb", "102", "+3", "-3"):
        raise line.error(f"Capped bonds and triple sparkles, as {quoted(symbol)}, are not here.")
    return SPECIAL[letters] if letters in SPECIAL else atomic_number(line, symbol, warn)


def _is_flag(field: str) -> bool:
    return field in ("0", "1", "+0", "+1", "-1")


def _row(line: Line, atom: int, warn: Warn) -> Row:
    symbol, fields = _parts(line)
    Line(line.number, line.plain.rpartition(")")[2]).refuse_decimal_commas()
    kind = _kind(line, symbol, warn)
    numbers = [line.real(field, "A coordinate or a flag") for field in fields]
    if len(fields) in (4, 7, 10) and "." in fields[-1]:  # a partial charge
        numbers.pop()
    if len(numbers) == 3:
        return Row(line=line, kind=kind, values=tuple(numbers))
    fewest = {0: 0, 1: 1, 2: 4}.get(atom, 6)  # the first atoms of a Z-matrix have fewer
    padded = numbers + [0.0] * 9
    flags, links = padded[1:6:2], padded[6:9]
    if not fewest <= len(numbers) <= 10 or not set(flags) <= {-1, 0, 1}:
        raise line.error(_SHAPE)
    if len(numbers) < 6 and any(padded[2 * atom : 6]):
        raise line.error(_SHAPE)
    if atom == 2 and links[0] in (1, 2) and not links[1]:
        links[1] = 3 - links[0]
    needed = min(atom, 3) if any(links) else 0
    if any(link % 1 for link in links) or not all(links[:needed]) or any(links[needed:]):
        raise line.error(
            f"Atom {atom + 1} must be measured from {min(atom, 3)} earlier atoms, or be Cartesian. "
            "The atoms follow a line of keywords and two title lines."
        )
    return Row(
        line=line,
        kind=kind,
        values=tuple(padded[0:6:2]),
        references=tuple(int(link) - 1 for link in links[:needed]),
        flags=tuple(map(int, flags)),
    )


def _lacks_references(rows: Sequence[Row]) -> bool:
    """Whether the third row is that of an old Z-matrix. A y of 10 Angstrom or more is an angle."""
    table = np.array([row.values for row in rows[:3]])
    in_zmatrix = all(row.references for row in rows[3:]) and not np.triu(table).any()
    flagged = len(_parts(rows[2].line)[1]) > 3
    return in_zmatrix and flagged and not rows[2].references and abs(table[2, 1]) >= 10


def gaussian_rows(lines: Sequence[Line], definitions: Sequence[Line], warn: Warn) -> list[Row]:
    """A Z-matrix in Gaussian's style, as AIGIN announces it, with its variables."""
    variables = {}
    for line in definitions:
        name, *value = line.plain.upper().replace("=", " ").split()
        variables[name] = line.real(" ".join(value), f"The variable {quoted(name)}")
    rows: list[Row] = []
    labels: dict[str, int | None] = {}  # None for one that several atoms have
    for atom, line in enumerate(lines):
        line.refuse_decimal_commas()
        symbol, fields = _parts(line)
        if len(fields) == 7 and fields[-1] == "0":
            fields.pop()
        if len(fields) != 2 * min(atom, 3):
            raise line.error(
                f"With AIGIN, atom {atom + 1} needs {min(atom, 3)} earlier atoms, each followed "
                "by a length or an angle."
            )
        links = [labels.get(f.upper()) or line.integer(f, "An atom's number") for f in fields[::2]]
        values = [_value(line, field, variables) for field in fields[1::2]]
        rows.append(
            Row(
                line=line,
                kind=_kind(line, symbol, warn),
                values=(*values, 0.0, 0.0, 0.0)[:3],
                references=tuple(link - 1 for link in links),
                flags=tuple(int(real(field) is None) for field in fields[1::2]),
            )
        )
        if not symbol.isdecimal():
            labels[symbol.upper()] = None if symbol.upper() in labels else atom + 1
    return rows


def _value(line: Line, field: str, variables: dict[str, float]) -> float:
    if (name := field.upper().lstrip("+-")) in variables:
        return -variables[name] if field.startswith("-") else variables[name]
    if real(field) is None:
        raise line.error(f"The variable {quoted(field)} has no value below the Z-matrix.")
    return line.real(field, "A length or an angle")


def with_symmetry(rows: Sequence[Row], data: Sequence[Line]) -> list[Row]:
    """Set each dependent coordinate from its reference atom's, in the order of the data."""
    table = np.array([row.values for row in rows])
    for line in data:
        numbers = [line.integer(field, "Each entry of the symmetry data") for field in line.fields]
        while not numbers[-1]:
            numbers.pop()
        if len(numbers) < 3:
            raise line.error("Symmetry data are an atom, a function, and the dependent atoms.")
        source, function, *targets = numbers
        if absent := [atom for atom in (source, *targets) if not 1 <= atom <= len(rows)]:
            raise line.error(f"There is no atom {absent[0]}.")
        reference = table[source - 1]
        for atom in (target - 1 for target in targets):
            if rows[atom].references and function in FUNCTIONS:
                column, factor, shift = FUNCTIONS[function]
                table[atom, column] = factor * reference[column] + shift
            elif not rows[atom].references and 1 <= function <= len(CARTESIAN_FUNCTIONS):
                rule = CARTESIAN_FUNCTIONS[function - 1]
                value = reference["xyz".index(rule[-1])]
                table[atom, "xyz".index(rule[0])] = -value if "-" in rule else value
            else:
                raise line.error(
                    "The symmetry functions here are 1 to 17 for a Z-matrix, and 1 to 18 for "
                    f"Cartesian coordinates, not {function}."
                )
    return [replace(row, values=tuple(values)) for row, values in zip(rows, table, strict=True)]


def positions_of(rows: Sequence[Row], warn: Warn) -> Array:
    """In the unit of the lengths. A Z-matrix begins along x and goes on in the plane xy."""
    positions = np.zeros((len(rows), 3))
    for atom, row in enumerate(rows):
        if not row.references:
            positions[atom] = row.values
            continue
        if atom == 2 and np.abs(positions[1, 1:] - positions[0, 1:]).max() > 1e-6:
            raise row.line.error(
                "The third atom can be measured from the first two only if they lie along x. "
                "Give its x, y, z."
            )
        internal = zmatrix.Row(row.line, row.references, row.values[: len(row.references)])
        positions[atom] = zmatrix.placed(internal, positions[:atom], warn)
    return positions
