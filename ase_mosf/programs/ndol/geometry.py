"""The four kinds of geometry file: .car, .zmt, .xyz and MOPAC's .out."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.errors import InputError
from ...formats.inputs.mopac_layout import mopac5_job, nonzero_lines
from ...formats.inputs.mopac_rows import read_row
from ...formats.labels import DUMMY, atomic_number
from ...formats.structures import xyz
from ...formats.text import Line, Warn, quoted, read_lines
from ...geometry.zmatrix import cartesian
from ...job import limits
from ..checks import check_apart
from .records import cells

ONE_GEOMETRY = "A series of geometries, as for MMH, is not supported: give each its own file."


@dataclass(frozen=True, eq=False)
class NdolGeometry:
    """Real atoms, in Angstrom, each with the line that it came from."""

    title: Sequence[Line]
    rows: Sequence[Line]
    numbers: Array
    positions: Array
    #: The total charge, if the file states one.
    charge: int | None = None


def read_geometry(path: Path, warn: Warn) -> NdolGeometry:
    """Read a geometry in the format that the file's extension names."""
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
    check_apart(rows, positions, limits.MIN_DISTANCE)
    return geometry


def _car(lines: list[Line], warn: Warn) -> NdolGeometry:
    """Read the number of atoms, two comments, and rows of x, y, z and the atomic number."""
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
    return NdolGeometry(rest[:2], rows, np.array(numbers), np.array(positions))


def _xyz(lines: list[Line], warn: Warn) -> NdolGeometry:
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
    return NdolGeometry([frame.comment], frame.rows, atoms.numbers, atoms.positions, charge)


def _zmt(lines: list[Line], warn: Warn) -> NdolGeometry:
    """Read a Z-matrix as MOPAC 5 takes it. The only keyword that counts is CHARGE."""
    job, charge = mopac5_job(lines), None
    for line in job.keywords:
        if stated := re.search(r"(?<!\S)CHARGE\s*=\s*(\S+)", line.plain, re.IGNORECASE):
            charge = line.integer(stated[1], "The charge")
    if extra := nonzero_lines(job.rest):
        if atom := next((line for line in extra if len(line.fields) >= 10), None):
            raise atom.error(
                f"This atom comes after line {job.rest[0].number}, which ends the geometry. "
                + ONE_GEOMETRY
            )
        warn(extra[0].says("Text after the atoms, such as MOPAC's symmetry data, is not used."))
    elements, zmatrix = [], []
    for k, line in enumerate(job.atoms):
        row = read_row(line, line.fields, k)
        elements.append(row.atomic_number(warn))
        zmatrix.append(row.as_internal(k, implied=2))
    numbers, positions = np.array(elements), cartesian(zmatrix, warn)
    kept = np.flatnonzero(numbers != DUMMY)
    rows = [job.atoms[k] for k in kept]
    return NdolGeometry(job.title, rows, numbers[kept], positions[kept], charge)


def _out(lines: list[Line], warn: Warn) -> NdolGeometry:
    """Read the last Cartesian coordinates in MOPAC's output, unless its optimisation broke off."""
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
    return NdolGeometry([], rows, np.array(numbers), np.array(positions), charge)


def _table(lines: list[Line]) -> list[Line]:
    """Return the numbered rows under the heading in the first line."""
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


READERS: dict[str, Callable[[list[Line], Warn], NdolGeometry]] = {
    ".car": _car,
    ".zmt": _zmt,
    ".xyz": _xyz,
    ".out": _out,
}
