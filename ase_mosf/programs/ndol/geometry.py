"""The four kinds of geometry file: .car, .zmt, .xyz and MOPAC's .out."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.errors import InputError
from ...formats import zmatrix
from ...formats.inputs import mopac_cards
from ...formats.labels import DUMMY, atomic_number
from ...formats.structures import xyz
from ...formats.text import Line, Warn, quoted, read_lines
from ...job import limits
from .records import cells

ONE_GEOMETRY = "A series of geometries, as for MMH, is not supported: give each its own file."


@dataclass(frozen=True, eq=False)
class Geometry:
    """Real atoms, in Angstrom, each with the line that it came from."""

    title: Sequence[Line]
    rows: Sequence[Line]
    numbers: Array
    positions: Array
    #: The total charge, if the file states one.
    charge: int | None = None


def read_geometry(path: Path, warn: Warn) -> Geometry:
    """The extension tells the format."""
    if path.suffix.lower() not in READERS:
        raise InputError(f"The name of a geometry file must end in one of {', '.join(READERS)}.")
    lines = read_lines(path)
    if not any(lines):
        raise InputError("The file is empty.")
    geometry = READERS[path.suffix.lower()](lines, warn)
    rows, positions = geometry.rows, geometry.positions
    for row, number in zip(rows, geometry.numbers, strict=True):
        if number == DUMMY:
            raise row.error("A dummy atom has a use only in a .zmt file. Remove it.")
    limits.check_atoms(geometry.numbers, positions)
    zmatrix.check_apart(rows, positions, limits.MIN_DISTANCE)
    return geometry


def _car(lines: list[Line], warn: Warn) -> Geometry:
    """The number of atoms, two comments, and rows of x, y, z and the atomic number."""
    head, *rest = lines[next(k for k, line in enumerate(lines) if line) :]
    count, rows = head.integer(head.fields[0], "The number of atoms"), list(filter(None, rest[2:]))
    if not 0 < count <= len(rows):
        raise head.error(
            f"{count} atoms are announced, but {len(rows)} follow the two comment lines. Correct "
            "the number, or add a missing comment line."
        )
    numbers, positions = [], []
    for row in rows[:count]:
        row.refuse_decimal_commas()
        fields = row.fields if len(row.fields) >= 4 else cells(row, (11, 10, 10, 4))
        if len(fields) != 4 or not all(fields):
            raise row.error("An atom needs x, y, z and its atomic number, and nothing else.")
        positions.append([row.real(field, "A coordinate") for field in fields[:3]])
        numbers.append(atomic_number(row, re.sub(r"\.0*$", "", fields[3]), warn))
    if len(rows) > count:
        raise rows[count].error(
            f"Line {head.number} announces {count} atoms, but more text follows. {ONE_GEOMETRY}"
        )
    return Geometry(
        title=rest[:2], rows=rows, numbers=np.array(numbers), positions=np.array(positions)
    )


def _xyz(lines: list[Line], warn: Warn) -> Geometry:
    frame, *others = xyz.frames(lines)
    if others:
        raise others[0].comment.error(f"A second geometry begins here. {ONE_GEOMETRY}")
    atoms = frame.atoms(warn)
    if atoms.pbc.any():
        raise frame.comment.error("The structure is periodic, but only molecules can be computed.")
    if atoms.info.get("multiplicity", 1) != 1:
        raise frame.comment.error("NDOL's files describe closed shells, of multiplicity 1.")
    charge = atoms.info.get("charge")
    charge = charge if isinstance(charge, int) else None
    return Geometry(
        title=[frame.comment],
        rows=frame.rows,
        numbers=atoms.numbers,
        positions=atoms.positions,
        charge=charge,
    )


def _zmt(lines: list[Line], warn: Warn) -> Geometry:
    """MOPAC's input, of whose keywords only the charge counts."""
    keywords, title, rows, rest = mopac_cards.split(lines)
    charge = None
    for line in keywords:
        if stated := re.search(r"(?<!\S)CHARGE\s*=\s*(\S+)", line.plain, re.IGNORECASE):
            charge = line.integer(stated[1], "The charge")
    if extra := mopac_cards.filled(rest):
        if atom := next((line for line in extra if len(line.fields) >= 10), None):
            raise atom.error(
                f"This atom comes after line {rest[0].number}, which ends the geometry. "
                + ONE_GEOMETRY
            )
        warn(extra[0].says("Text after the atoms, such as MOPAC's symmetry data, is not used."))
    numbers = np.array([mopac_cards.element(row, warn) for row in rows])
    positions = zmatrix.cartesian(
        [mopac_cards.internal(row, k) for k, row in enumerate(rows)], warn
    )
    kept = np.flatnonzero(numbers != DUMMY)
    return Geometry(
        title=title,
        rows=[rows[k] for k in kept],
        numbers=numbers[kept],
        positions=positions[kept],
        charge=charge,
    )


def _out(lines: list[Line], warn: Warn) -> Geometry:
    """The last table of Cartesian coordinates, which must not be where an optimisation began."""
    rows: list[Line] = []
    charge = count = step = None
    for k, line in enumerate(lines):
        text = " ".join(line.fields)
        if text == "CARTESIAN COORDINATES":
            rows, step = _table(lines[k:]), None
        elif text.startswith("CYCLE:"):
            step = line
        elif text.endswith("CALCULATION RESULTS"):  # the file may hold several jobs
            charge = None
        elif stated := re.match(r"\* CHARGE ON SYSTEM ?= ?([+-]?[0-9]{1,6})\b", text):
            charge = int(stated[1])
        elif stated := re.match(r"Empirical Formula:.*= ([0-9]{1,6}) atoms", text):
            count = int(stated[1])
    if step:
        raise step.error(
            "No Cartesian coordinates follow this step: MOPAC did not finish the optimisation."
        )
    if not rows:
        raise InputError("There is no table of CARTESIAN COORDINATES, as MOPAC's output has.")
    if count not in (None, len(rows)):
        raise rows[-1].error(f"The table ends after {len(rows)} of the {count} atoms.")
    if not any("MOPAC DONE" in line.plain for line in lines[rows[-1].number :]):
        warn(rows[0].says("MOPAC did not finish after this geometry, so it may not be the last."))
    numbers = [atomic_number(row, row.fields[1], warn) for row in rows]
    positions = [[row.real(field, "A coordinate") for field in row.fields[2:]] for row in rows]
    return Geometry(
        title=[], rows=rows, numbers=np.array(numbers), positions=np.array(positions), charge=charge
    )


def _table(lines: list[Line]) -> list[Line]:
    """The numbered rows under a heading."""
    rows: list[Line] = []
    for line in lines[1:]:
        if line and line.fields[0].isdecimal():
            if len(line.fields) != 5 or line.fields[0] != str(len(rows) + 1):
                raise line.error(
                    f"Atom {len(rows) + 1} should follow with its symbol and x, y, z, not "
                    f"{quoted(line.plain)}."
                )
            rows.append(line)
        elif rows or (line and line.fields[0] != "NO."):
            return rows
    raise lines[-1].error("The file is cut off in the table of coordinates.")


READERS: dict[str, Callable[[list[Line], Warn], Geometry]] = {
    ".car": _car,
    ".zmt": _zmt,
    ".xyz": _xyz,
    ".out": _out,
}
