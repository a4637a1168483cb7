"""The parts of a MOPAC input file, and its rows of atoms. NDOL's .zmt files have them too."""

from typing import NamedTuple

from ...engine.core.errors import InputError
from .. import zmatrix
from ..labels import DUMMY, atomic_number
from ..text import Line, Warn, real

#: The charge of each sparkle.
SPARKLES = {"++": 2, "+": 1, "-": -1, "--": -2}
#: A row gives a sparkle by its label, or by a number.
SPARKLE_LABELS = {label: label for label in SPARKLES}
SPARKLE_LABELS |= {"103": "++", "104": "+", "105": "--", "106": "-"}
#: The columns of a Z-matrix.
LENGTH, ANGLE, DIHEDRAL = 0, 1, 2


class SymmetryFunction(NamedTuple):
    """A dependent atom's coordinate is `factor` times the reference atom's, plus `shift`."""

    column: int
    factor: float = 1
    shift: float = 0


#: The functions of SYMMETRY, by their numbers.
FUNCTIONS = {
    1: SymmetryFunction(LENGTH),
    2: SymmetryFunction(ANGLE),
    3: SymmetryFunction(DIHEDRAL),
    4: SymmetryFunction(DIHEDRAL, factor=-1, shift=90),
    5: SymmetryFunction(DIHEDRAL, shift=90),
    6: SymmetryFunction(DIHEDRAL, factor=-1, shift=120),
    7: SymmetryFunction(DIHEDRAL, shift=120),
    8: SymmetryFunction(DIHEDRAL, factor=-1, shift=180),
    9: SymmetryFunction(DIHEDRAL, shift=180),
    10: SymmetryFunction(DIHEDRAL, factor=-1, shift=240),
    11: SymmetryFunction(DIHEDRAL, shift=240),
    12: SymmetryFunction(DIHEDRAL, factor=-1, shift=270),
    13: SymmetryFunction(DIHEDRAL, shift=270),
    14: SymmetryFunction(DIHEDRAL, factor=-1),
    15: SymmetryFunction(LENGTH, factor=0.5),
    16: SymmetryFunction(ANGLE, factor=0.5),
    17: SymmetryFunction(ANGLE, factor=-1, shift=180),
}


class Cards(NamedTuple):
    keywords: list[Line]
    title: list[Line]
    atoms: list[Line]
    #: From the line that ends the atoms on.
    rest: list[Line]


def split(lines: list[Line]) -> Cards:
    """Keywords, which a + continues; two comments; and atoms up to a blank line or a 0."""
    lines = [line for line in lines if not line.text.startswith("*")]
    last = next((k for k, line in enumerate(lines) if "+" not in line.fields), 0)
    body = lines[last + 3 :]
    atoms, rest = block(body[next((k for k, line in enumerate(body) if line), 0) :])
    if not atoms:
        raise InputError("No atoms follow the line of keywords and the two comment lines.")
    return Cards(lines[: last + 1], lines[last + 1 : last + 3], atoms, rest)


def block(lines: list[Line]) -> tuple[list[Line], list[Line]]:
    """The lines before the first that is blank or begins with 0, and the others."""
    ends = (k for k, line in enumerate(lines) if not line or real(line.fields[0]) == 0)
    end = next(ends, len(lines))
    return lines[:end], lines[end:]


def filled(lines: list[Line]) -> list[Line]:
    """The lines that hold more than zeros."""
    return [line for line in lines if any(real(field) != 0 for field in line.fields)]


def element(line: Line, warn: Warn) -> int:
    return DUMMY if line.fields[0] == "99" else atomic_number(line, line.fields[0], warn)


def columns(line: Line) -> tuple[list[float], list[int], list[int]]:
    """Three coordinates, their flags, and three atoms. What is left out is zero."""
    line.refuse_decimal_commas()
    fields = [*line.fields[1:], *["0"] * 9]
    return (
        [line.real(field, "A length or an angle") for field in fields[0:6:2]],
        [line.integer(field, "An optimisation flag") for field in fields[1:6:2]],
        [line.integer(field, "The number of an atom") for field in fields[6:9]],
    )


def internal(line: Line, atom: int, terse: bool = False) -> zmatrix.Row:
    """Symbol, length, flag, angle, flag, dihedral, flag, three atoms, and perhaps a charge.

    If `terse`, the third atom may leave out that it is measured from the second and the first.
    """
    line.refuse_decimal_commas()
    needed = min(atom, 3)
    # By the number of internal coordinates: how many fields must follow the symbol.
    fewest_fields = {0: 0, 1: 1, 2: 3 if terse else 8, 3: 9}
    if not fewest_fields[needed] <= len(line.fields) - 1 <= 10:
        raise line.error(
            "An atom needs its symbol, a length, an angle and a dihedral with a flag after each, "
            "and the three atoms that they are measured from."
        )
    values, _, references = columns(line)
    may_omit_references = atom < 2 or (terse and atom == 2)
    if may_omit_references and not any(references):
        references[:atom] = range(atom, 0, -1)
    if any(references[needed:]) or (atom < 2 and any(values[needed:])):
        raise line.error(
            f"Atom {atom + 1} has more internal coordinates than the atoms before it allow. The "
            "atoms follow a line of keywords and two comment lines, and in a Z-matrix they "
            "cannot be Cartesian."
        )
    return zmatrix.Row(line, tuple(k - 1 for k in references[:needed]), tuple(values[:needed]))
