"""Z-matrix rows in Gaussian's style, with their atom labels and variables.

Gaussian, ORCA (gzmt), OpenMOPAC (AIGIN) and MOS-F (Coord=Z) all write such rows.
"""

import re
from collections.abc import Callable, Sequence

from ..engine.core.errors import InputError
from ..geometry.zmatrix import ZMatrixRow
from .text import Line, quoted, real


def variable_name(field: str) -> str | None:
    """Return the variable that a field such as R or -D names, without the sign."""
    match = re.fullmatch(r"[+-]?([^\W\d][^\s=]*)", field)
    return match[1] if match else None


class Variables:
    """The values of a Z-matrix's variables. Their names are not case-sensitive."""

    def __init__(self) -> None:
        self.values: dict[str, float] = {}

    def define(self, line: Line, name: str, field: str) -> None:
        self.values[name.lower()] = line.real(field, f"The value of {quoted(name)}")

    def defines(self, name: str) -> bool:
        return name.lower() in self.values

    def value(self, line: Line, field: str, what: str) -> float:
        """Return the value of a number, or of a variable with an optional sign."""
        name = re.sub(r"^[+-]", "", field)
        if real(field) is None and self.defines(name):
            return self.values[name.lower()] * (-1 if field.startswith("-") else 1)
        if variable_name(field):
            raise self.undefined(line, name, what)
        return line.real(field, what)

    def undefined(self, line: Line, name: str, what: str) -> InputError:
        return line.error(f"The variable {quoted(name)} has no value below the Z-matrix.")


def atom_by_number(line: Line, field: str) -> int:
    return line.integer(field, "The number of an earlier atom") - 1


class AtomLabels(dict[str, list[int]]):
    """The atoms read so far, counted from 0, under their lower-case labels."""

    def add(self, label: str, atom: int) -> None:
        self.setdefault(label.lower(), []).append(atom)

    def find(self, line: Line, field: str) -> int:
        """Return the atom that a field refers to by its number or by its label."""
        if real(field) is not None:
            return atom_by_number(line, field)
        atoms = self.get(field.lower(), [])
        if len(atoms) != 1:
            raise line.error(
                f"{len(atoms) or 'No'} earlier atoms have the label {quoted(field)}. Refer to "
                "the atom by its number."
            )
        return atoms[0]


def zmatrix_row(
    line: Line,
    fields: Sequence[str],
    atom: int,
    find_atom: Callable[[Line, str], int] = atom_by_number,
    value: Callable[[Line, str, str], float] = Line.real,
    side: int = 0,
) -> ZMatrixRow:
    """Read the fields `a length b angle c dihedral` of an atom, which is counted from 0."""
    if len(fields) != (count := 2 * min(atom, 3)):
        raise line.error(
            f"In a Z-matrix, atom {atom + 1} needs {count} fields after its element, not "
            f"{len(fields)}: earlier atoms, each followed by a length or an angle."
        )
    names = ("The length", "The angle", "The dihedral")
    references = tuple(find_atom(line, field) for field in fields[::2])
    values = tuple(value(line, x, name) for x, name in zip(fields[1::2], names, strict=False))
    return ZMatrixRow(references, values, side, says=line.says)
