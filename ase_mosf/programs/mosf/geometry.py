"""The molecule's section of a deck, in its four formats."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.errors import suggestion
from ...formats.labels import DUMMY, atomic_number
from ...formats.text import Line, Warn, quoted, real
from ...formats.zmatrix import zmatrix_row
from ...geometry.zmatrix import ZMatrixRow, cartesian
from .sections import Sections, matching
from .settings import MosfSettings
from .variables import MosfVariables


class Layout(NamedTuple):
    """A full line of one format, as from the fourth atom on."""

    contents: str
    #: How many fields it may have; the usual number first.
    counts: tuple[int, ...]


#: MOPAC's own files add an atom's charge, and zeros for the connectivity of Cartesian atoms.
LAYOUTS = {
    "Inter": Layout("atom, length, flag, angle, flag, dihedral, flag and three atoms", (10, 11)),
    "Z": Layout("atom, atom, length, atom, angle, atom, dihedral and perhaps j", (7, 8)),
    "MCart": Layout("atom, x, flag, y, flag, z, flag", (7, 8, 10, 11)),
    "Cart": Layout("atom, x, y, z", (4,)),
}
#: The first rows of a Z-matrix may have fewer fields, but never so that Cartesian rows would pass.
_FIRST_THREE: dict[str, list[tuple[int, ...]]] = {
    "Inter": [(10, 1, 7, 8, 11), (10, 2, 3, 8, 9, 11), (10, 4, 5, 9, 11)],
    "Z": [(1,), (3,), (5,)],
}


class CentreLabels:
    """The centres, counted from 0 with the dummy atoms, under their labels."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self._lines = lines
        self._centres: dict[str, list[int]] = {}
        for centre, line in enumerate(lines):
            self._centres.setdefault(line.fields[0].lower(), []).append(centre)

    def find(self, line: Line, name: str, warn: Warn, before: int | None = None) -> int:
        """Find a centre by number or label. A label must be unique among the first `before`."""
        if real(name) is not None:
            if not 0 < (serial := line.integer(name, "An atom's number")) <= len(self._lines):
                raise line.error(
                    f"There is no atom {serial}: with any dummy atoms they count from 1 to "
                    f"{len(self._lines)}."
                )
            return serial - 1
        if (label := matching(line, name, self._centres, warn)) is None:
            advice = suggestion(name[:40], (other.fields[0] for other in self._lines))
            raise line.error(f"No atom has the label {quoted(name)}.{advice}")
        first, *others = self._centres[label]
        if others and (before is None or others[0] < before):
            raise line.error(
                f"{quoted(name)} labels the atoms in lines {self._lines[first].number} and "
                f"{self._lines[others[0]].number}. Give the serial number, or distinct labels."
            )
        return first


@dataclass(frozen=True, eq=False)
class MosfGeometry:
    """A deck's molecule. *Centres* are all its rows, and *atoms* those that are no dummies."""

    #: For each centre its line, its atomic number and its coordinates in Angstrom.
    lines: Sequence[Line]
    elements: Sequence[int]
    coordinates: Array
    #: The Z-matrix, which is empty for Cartesian input.
    rows: Sequence[ZMatrixRow] = ()
    variables: dict[str, float] = field(default_factory=dict)

    @cached_property
    def centres(self) -> list[int]:
        """The centre of each atom."""
        return [centre for centre, number in enumerate(self.elements) if number != DUMMY]

    @cached_property
    def numbers(self) -> list[int]:
        return [self.elements[centre] for centre in self.centres]

    @property
    def positions(self) -> Array:
        return self.coordinates[self.centres]

    def line_of(self, atom: int) -> Line:
        return self.lines[self.centres[atom]]


def element_of(line: Line, warn: Warn) -> int:
    """Return the atomic number in the first field of a line. 99 is a dummy atom too."""
    number = atomic_number(line, line.fields[0], warn)
    if real(line.fields[0]) is not None and number >= 99:
        if number > 99:
            raise line.error(f"Atomic numbers run from 1 to 99, the dummy atom, not to {number}.")
        return DUMMY
    return number


def read_geometry(sections: Sections, settings: MosfSettings, warn: Warn) -> MosfGeometry:
    """Take the atoms' section, and those of any Z-matrix variables."""
    lines, layout = sections.take(), settings["coordinates"]
    if layout in ("Inter", "MCart") and len(lines) > 1 and set(map(real, lines[-1].fields)) == {0}:
        lines.pop()  # MOPAC closes its geometry with a line of zeros
    for centre, line in enumerate(lines):
        line.refuse_decimal_commas()
        _check_count(line, centre, layout)
    elements = [element_of(line, warn) for line in lines]
    if layout in ("Cart", "MCart"):
        columns = slice(1, 4) if layout == "Cart" else slice(1, 6, 2)
        places = [[line.real(x, "A coordinate") for x in line.fields[columns]] for line in lines]
        return MosfGeometry(lines, elements, np.array(places))

    if layout == "Z":
        variables, labels = MosfVariables(lines, sections, warn), CentreLabels(lines)
        rows = [_symbolic(line, k, labels, variables, warn) for k, line in enumerate(lines)]
        values = variables.as_typed
    else:
        rows, values = [_internal(line, centre) for centre, line in enumerate(lines)], {}
    for row in rows:
        _check_angles(row)
    positions = cartesian(rows, warn, settings["plane"], lambda x: x * settings["Pi"] / 180)
    return MosfGeometry(lines, elements, positions, rows=rows, variables=values)


def looks_like_atom(line: Line, centre: int, layout: str) -> bool:
    """Tell whether a line after the geometry looks like an atom, not parameters or orbitals."""
    whole_numbers = all(field.isdigit() for field in line.fields)
    return (
        len(line.fields) in _counts(layout, centre) and "=" not in line.plain and not whole_numbers
    )


def _counts(layout: str, centre: int) -> tuple[int, ...]:
    """Return the numbers of fields that the line of a centre may have."""
    return (
        _FIRST_THREE[layout][centre]
        if layout in _FIRST_THREE and centre < 3
        else LAYOUTS[layout].counts
    )


def _check_count(line: Line, centre: int, layout: str) -> None:
    if (count := len(line.fields)) not in _counts(layout, centre):
        fits = [f"Coord={other}" for other in LAYOUTS if count == _counts(other, centre)[0]]
        fields = "field" if count == 1 else "fields"
        raise line.error(
            f"Atom {centre + 1} has {count} {fields}, but Coord={layout} expects "
            f"{_counts(layout, centre)[0]} here. A full line holds: {LAYOUTS[layout].contents}."
            + (f" Is the format {' or '.join(fits)}?" if fits else "")
        )


def _internal(line: Line, centre: int) -> ZMatrixRow:
    """Read a row in MOPAC's format, with any flags. Atoms 2 and 3 may omit their references."""
    count = min(centre, 3)
    names = ("The bond length", "The bond angle", "The dihedral angle")[:count]
    values = tuple(line.real(line.fields[2 * k + 1], name) for k, name in enumerate(names))
    serials = [line.integer(x, "An atom's number") for x in line.fields[7 : 7 + count]]
    if centre < 3 and not any(serials):
        serials = list(range(centre, 0, -1))
    return ZMatrixRow(tuple(serial - 1 for serial in serials), values, says=line.says)


def _symbolic(
    line: Line, centre: int, labels: CentreLabels, variables: MosfVariables, warn: Warn
) -> ZMatrixRow:
    """Read a row in Gaussian's format."""
    side = line.integer(line.fields[7], "j, the eighth field,") if len(line.fields) > 7 else 0
    if abs(side) > 1:
        raise line.error(f"j, the eighth field, must be 0, 1 or -1, not {side}.")
    find_atom = partial(labels.find, warn=warn, before=centre)
    return zmatrix_row(line, line.fields[1:7], centre, find_atom, variables.value, side)


def _check_angles(row: ZMatrixRow) -> None:
    for angle in row.values[1 : 3 if row.side else 2]:
        if not 0 < angle < 180:
            raise row.error(
                f"A bond angle must lie between 0 and 180 degrees, and {angle:g} does not. For "
                "atoms in line, measure 90 degrees from a dummy atom, X."
            )
    if len(row.values) == 3 and abs(row.values[2]) > 360:
        raise row.error(f"A dihedral angle must be from -360 to 360, not {row.values[2]:g}.")
