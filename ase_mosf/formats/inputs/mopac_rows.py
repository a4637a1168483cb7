"""MOPAC's rows of atoms and its SYMMETRY data, for OpenMOPAC, MOPAC 5 and NDOL's .zmt files.

A full row is `label value flag value flag value flag a b c charge`. In OpenMOPAC each row is
Cartesian or internal by itself. In MOPAC 5 all rows are of one kind.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...geometry.zmatrix import ZMatrixRow
from ..labels import DUMMY, atomic_number
from ..text import Line, Warn, real
from ..zmatrix import AtomLabels, Variables, zmatrix_row

#: The charge of each sparkle, which is a point charge with a repulsive core.
SPARKLES = {"++": 2, "+": 1, "-": -1, "--": -2}
#: A row gives a sparkle by its label, or by a number.
SPARKLE_LABELS = {label: label for label in SPARKLES}
SPARKLE_LABELS |= {"103": "++", "104": "+", "105": "--", "106": "-"}
#: The columns of a Z-matrix.
LENGTH, ANGLE, DIHEDRAL = 0, 1, 2
#: SYMMETRY's functions for a Z-matrix, as (column, factor, shift). The dependent atom's coordinate
#: is the factor times the reference atom's, plus the shift.
INTERNAL_FUNCTIONS: dict[int, tuple[int, float, float]] = {
    1: (LENGTH, 1, 0),
    2: (ANGLE, 1, 0),
    3: (DIHEDRAL, 1, 0),
    **{4 + 2 * k: (DIHEDRAL, -1, shift) for k, shift in enumerate((90, 120, 180, 240, 270))},
    **{5 + 2 * k: (DIHEDRAL, 1, shift) for k, shift in enumerate((90, 120, 180, 240, 270))},
    14: (DIHEDRAL, -1, 0),
    15: (LENGTH, 0.5, 0),
    16: (ANGLE, 0.5, 0),
    17: (ANGLE, -1, 180),
}
#: OpenMOPAC's functions 1 to 18 for Cartesian rows, as dependent coordinate = reference coordinate.
CARTESIAN_FUNCTIONS = """x=x y=y z=z x=-x y=-y z=-z x=y y=z z=x x=-y y=-z z=-x x=z y=x z=y
x=-z y=-x z=-y""".split()
ROW_FORMAT = (
    "An atom needs its symbol and x, y, z, with a flag after each or after none; or a length, an "
    "angle and a dihedral with a flag after each, and the three atoms that they are measured from."
)


@dataclass(frozen=True)
class AtomRow:
    """One row of a geometry: an atom, a dummy atom, a sparkle or a translation vector."""

    line: Line
    label: str
    #: x, y, z; or a length, an angle and a dihedral.
    values: tuple[float, ...]
    #: The rows that the values are measured from, counted from 0, if the row names any.
    references: tuple[int, ...] = ()
    #: 1 for a coordinate that MOPAC optimises, 0 for a frozen one, -1 for that of a reaction path.
    flags: tuple[int, ...] = (1, 1, 1)

    def atomic_number(self, warn: Warn) -> int:
        return DUMMY if self.label == "99" else atomic_number(self.line, self.label, warn)

    def as_written(self) -> ZMatrixRow:
        """Return the row as internal coordinates if it names references, or else as a position."""
        if not self.references:
            return ZMatrixRow(position=self.values, says=self.line.says)
        return ZMatrixRow(self.references, self.values[: len(self.references)], says=self.line.says)

    def as_internal(self, atom: int, implied: int = 3) -> ZMatrixRow:
        """Return the row as internal coordinates. The first `implied` rows need no references."""
        if atom >= implied and not self.references:
            raise self.line.error(ROW_FORMAT)
        if atom < 2 and any(self.values[atom:]):
            raise self.line.error(
                f"Atom {atom + 1} has more internal coordinates than the atoms before it allow. "
                "The atoms follow a line of keywords and two title lines, and in a Z-matrix they "
                "cannot be Cartesian."
            )
        references = self.references or tuple(reversed(range(atom)))
        return ZMatrixRow(references, self.values[:atom], says=self.line.says)


def read_row(line: Line, fields: Sequence[str], atom: int, bare: bool = False) -> AtomRow:
    """Read the fields of a row, counted from 0. A `bare` row is `label x y z`, without flags."""
    line.refuse_decimal_commas()
    numbers = [line.real(field, "A coordinate or a flag") for field in fields[1:11]]
    if bare:
        return AtomRow(line, fields[0], tuple(numbers))
    fewest = {0: 0, 1: 1, 2: 3}.get(atom, 6)  # the first atoms of a Z-matrix have fewer numbers
    numbers += [0.0] * 9
    values, flags, links = numbers[0:6:2], numbers[1:6:2], numbers[6:9]
    if not fewest <= len(fields) - 1 <= 10 or any(flag % 1 for flag in flags):
        raise line.error(ROW_FORMAT)
    if atom == 2 and links[0] in (1, 2) and not links[1]:
        links[1] = 3 - links[0]
    needed = min(atom, 3) if any(links) else 0
    if any(link % 1 for link in links) or not all(links[:needed]) or any(links[needed:]):
        raise line.error(
            f"Atom {atom + 1} must be measured from {min(atom, 3)} earlier atoms, or be Cartesian. "
            "The atoms follow a line of keywords and two title lines."
        )
    references = tuple(int(link) - 1 for link in links[:needed])
    return AtomRow(line, fields[0], tuple(values), references, tuple(map(int, flags)))


def begins_like_zmatrix(rows: Sequence[AtomRow]) -> bool:
    """Tell a Z-matrix by its first three rows: unused values are 0, and the angle is 10 or more."""
    table = np.array([row.values for row in rows[:3]])
    return not np.triu(table).any() and bool((abs(table[2:, 1]) >= 10).all())


def symmetry_rule(line: Line) -> tuple[int, int, list[int]]:
    """Read a line of SYMMETRY data: the reference atom, the function and the dependent atoms."""
    numbers = [line.integer(field, "Each entry of the symmetry data") for field in line.fields]
    while not numbers[-1]:
        numbers.pop()
    if len(numbers) < 3:
        raise line.error("Symmetry data are an atom, a function, and the dependent atoms.")
    return numbers[0], numbers[1], numbers[2:]


def _without_remark(line: Line) -> tuple[Line, list[str]]:
    """Drop the remark that OpenMOPAC allows in brackets, and return the line with its fields."""
    before, _, remark = line.plain.partition("(")
    if ")" in remark:
        line = line.with_text(f"{before} {remark.rpartition(')')[2]}")
    label, *fields = line.fields or [""]
    return line, [label, *("1" if field == "*" else field for field in fields)]


def looks_like_atom(line: Line, numbers: int = 0) -> bool:
    """Tell whether a line is a label with at least so many numbers after it, and nothing else."""
    label, *fields = _without_remark(line)[1]
    return (
        bool(re.fullmatch(r"[A-Za-z]{1,2}[0-9.]*|[1-9][0-9]{0,2}|\+\+?|--?", label))
        and len(fields) >= numbers
        and all(real(field) is not None for field in fields)
    )


def openmopac_rows(lines: Sequence[Line], warn: Warn) -> list[AtomRow]:
    """Read rows as OpenMOPAC does, for which three numbers alone are always x, y and z."""
    rows, counts = [], []
    for atom, (line, fields) in enumerate(map(_without_remark, lines)):
        counts.append(len(fields) - 1)
        if counts[-1] in (4, 7, 10) and "." in fields[-1]:  # a partial charge
            fields.pop()
        rows.append(row := read_row(line, fields, atom, bare=len(fields) == 4))
        is_short = len(fields) != 4 and len(fields) < 7
        if max(map(abs, row.flags)) > 1 or (is_short and any(row.values[atom:] + row.flags[atom:])):
            raise line.error(ROW_FORMAT)
    ends_in_flagged_row = counts[-1] == 3 and fields[2] in ("0", "1", "+0", "+1", "-1")
    if ends_in_flagged_row and min(counts[:-1], default=0) >= 6:
        raise lines[-1].error("This atom has fewer numbers than the others. Is the file cut off?")
    lacks_references = len(rows) > 2 and counts[2] > 3 and not rows[2].references
    if lacks_references and begins_like_zmatrix(rows) and all(row.references for row in rows[3:]):
        warn(
            lines[2].says(
                "This atom is read as in MOPAC 5: a length from atom 2, and an angle with atom 1. "
                "OpenMOPAC would take the numbers for x, y, z. Add the two atoms, as in '2 1 0'."
            )
        )
        rows[2] = replace(rows[2], references=(1, 0))
    return rows


def aigin_rows(lines: Sequence[Line], definitions: Sequence[Line]) -> list[AtomRow]:
    """Read the Z-matrix in Gaussian's style that AIGIN announces. Only its variables are free."""
    variables, labels, rows = Variables(), AtomLabels(), []
    for line in definitions:
        variables.define(line, *line.plain.replace("=", " ").split())
    for atom, (line, (label, *fields)) in enumerate(map(_without_remark, lines)):
        line.refuse_decimal_commas()
        if fields[6:] == ["0"]:
            fields.pop()
        row = zmatrix_row(line, fields, atom, labels.find, variables.value)
        flags = tuple(int(real(field) is None) for field in fields[1::2])
        rows.append(AtomRow(line, label, (*row.values, 0.0, 0.0, 0.0)[:3], row.references, flags))
        labels.add(label, atom)
    return rows


def with_symmetry(rows: Sequence[AtomRow], data: Sequence[Line]) -> list[AtomRow]:
    """Set each dependent coordinate from its reference atom's, in the order of the data."""
    table = np.array([row.values for row in rows])
    for line in data:
        source, function, targets = symmetry_rule(line)
        if absent := [atom for atom in (source, *targets) if not 1 <= atom <= len(rows)]:
            raise line.error(f"There is no atom {absent[0]}.")
        reference = table[source - 1]
        for atom in (target - 1 for target in targets):
            if rows[atom].references and function in INTERNAL_FUNCTIONS:
                column, factor, shift = INTERNAL_FUNCTIONS[function]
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
