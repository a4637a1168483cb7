"""Gaussian's molecule specification: Cartesian rows, Z-matrix rows, or both."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
from ase import Atoms

from ...engine.core.elements import SYMBOLS
from ...geometry.zmatrix import ZMatrixRow
from ...units import BOHR
from ..labels import DUMMY, atomic_number
from ..text import Line, Warn, quoted, real
from ..zmatrix import AtomLabels, zmatrix_row
from .centres import Centre, atoms_among, check_nuclear_charge
from .gaussian_variables import GaussianVariables, begins_definitions
from .input_files import missing_file

#: ONIOM's layers. A link atom may follow them.
_LAYERS = ("h", "m", "l", "high", "medium", "middle", "low")
#: After a Z-matrix row: its last value is a dihedral (0) or a second angle.
_SIDES = ("0", "1", "+1", "-1")
#: Before x, y and z: the atom is free (0) or frozen.
_FREEZE_CODE = re.compile(r"0|-[0-9]+")
_ATOM_NUMBER = re.compile(r"\+?0*[1-9][0-9]{0,8}")
_BRACKETS = re.compile(r"\([^()]*\)")


def fields_of(line: Line) -> list[str]:
    """Split a line into fields, also at slashes, and drop what stands in brackets."""
    return re.findall(r"[^\s,;/]+", _BRACKETS.sub(" ", line.plain))


def molecule(
    rows: Sequence[Line], later: Sequence[Sequence[Line]], units: Collection[str], warn: Warn
) -> Atoms:
    """Read the atoms in `rows`, whose variables may stand in the `later` sections."""
    end = next((k for k, row in enumerate(rows) if begins_definitions(row)), len(rows))
    if later and _is_atom(later[0][0]):
        raise later[0][0].error(
            "This looks like an atom, but the blank line above it has ended the molecule. Remove "
            "the blank line, or the atoms after it."
        )
    reader = _RowReader(GaussianVariables([rows[end:], *later[:2]], warn), "radian" in units, warn)
    for row in rows[:end]:
        reader.add(row)
    if not reader.centres:
        raise rows[0].error("The atoms are missing before this line.")
    return reader.atoms("bohr" in units)


def _is_atom(line: Line) -> bool:
    """Tell whether a line is surely an atom, and no line of another section."""
    label, *fields = fields_of(line) or [""]
    if not re.fullmatch(r"[A-Za-z][^=]*|[0-9]+", label):
        return False
    coordinates = fields[1:] if fields and _FREEZE_CODE.fullmatch(fields[0]) else fields
    if len(coordinates) >= 3 and all("." in x and real(x) is not None for x in coordinates[:3]):
        return True
    whole = [field.isdigit() for field in fields[:6]]
    return label[0].isalpha() and whole[:5] == [True, False, True, False, True] and len(whole) == 6


class _RowReader:
    """A reader of rows in turn. A row's meaning depends on its place and on earlier rows."""

    def __init__(self, variables: GaussianVariables, in_radians: bool, warn: Warn) -> None:
        self.variables, self.in_radians, self.warn = variables, in_radians, warn
        self.centres: list[Centre] = []
        self.vectors: list[tuple[float, ...]] = []
        self.labels = AtomLabels()
        self.has_internal_rows = self.has_freeze_codes = False

    def add(self, line: Line) -> None:
        if line.plain.startswith("@"):
            raise missing_file(line, line.plain[1:])
        line.with_text(_BRACKETS.sub(" ", line.plain)).refuse_decimal_commas()
        label, *fields = fields_of(line) or [line.plain]
        if label.lower() == "tv":
            self._add_vector(line, fields)
            return
        self.centres.append(self._centre(line, label, self._row(line, fields)))
        for name in {label.lower(), label.lower().partition("-")[0]}:
            self.labels.add(name, len(self.centres) - 1)

    def atoms(self, in_bohr: bool) -> Atoms:
        """Return the atoms. Next to Cartesian rows, a Z-matrix is oriented as in Gaussian."""
        is_cartesian = [centre.row.position is not None for centre in self.centres]
        for place, centre in enumerate(self.centres[1:3], 1):
            if not is_cartesian[place] and any(is_cartesian[place:]):
                self.warn(
                    centre.row.says(
                        "This row leaves a direction open, on which the distances to the Cartesian "
                        "rows below depend. The second atom is laid along z, the third towards x."
                    )
                )
                break
        plane = "zx" if self.vectors or any(is_cartesian) else "xy"
        atoms = atoms_among(self.centres, in_bohr, self.warn, plane)
        for axis, vector in enumerate(self.vectors):
            atoms.cell[axis] = np.array(vector) * (BOHR if in_bohr else 1.0)
            atoms.pbc[axis] = True
        return atoms

    def _add_vector(self, line: Line, fields: list[str]) -> None:
        if len(fields) == 4 and _FREEZE_CODE.fullmatch(fields[0]):
            fields = fields[1:]
        if len(fields) != 3 or len(self.vectors) == 3:
            raise line.error("A cell has up to three vectors, each given as Tv with x, y and z.")
        self.vectors.append(self._coordinates(line, fields))
        if np.linalg.matrix_rank(self.vectors, tol=1e-6) < len(self.vectors):
            raise line.error("This cell vector is zero, or adds no direction to those before it.")

    def _centre(self, line: Line, label: str, row: ZMatrixRow) -> Centre:
        """Interpret a label, Element-Type-Charge(Parameters). Only the element is required."""
        element, _, kind = label.partition("-")
        if label == "-1":
            return Centre(row)
        if label == "0" or element.lower().startswith("bq") or kind.lower().startswith("bq"):
            return Centre(row, left_out="ghost atom")
        number = atomic_number(line, element or label, self.warn)
        parameters = dict(re.findall(r"\b(iso|znuc)\s*=\s*([^\s,()]+)", line.plain.lower()))
        if "znuc" in parameters:
            check_nuclear_charge(line, parameters["znuc"], number)
        if "iso" in parameters and number != DUMMY:
            return Centre(row, number, mass=_isotope_mass(line, parameters["iso"], number))
        return Centre(row, number)

    def _row(self, line: Line, fields: list[str]) -> ZMatrixRow:
        count = 2 * min(len(self.centres), 3)
        if self._is_internal(fields, count):
            return self._internal(line, fields, count)
        if self._has_freeze_code(fields):
            self.has_freeze_codes = True
            return ZMatrixRow(position=self._coordinates(line, fields[1:4]), says=line.says)
        in_zmatrix = self.has_internal_rows or not count
        has_code = bool(fields) and fields[0] in ("0", "-1")
        if in_zmatrix and has_code and self._is_internal(fields[1:], count):
            return self._internal(line, fields[1:], count)
        if _ends_after(fields, 3) and not self._is_cut_short(fields):
            return ZMatrixRow(position=self._coordinates(line, fields[:3]), says=line.says)
        if count and _ends_after(fields, count):  # to name the reference that is wrong
            return self._internal(line, fields, count)
        internal = (
            "nothing",
            "an earlier atom and a length",
            "two earlier atoms, with a length and an angle",
            "three earlier atoms, with a length and two angles",
        )[count // 2]
        raise line.error(
            f"{quoted(line.plain)} is no row for atom {len(self.centres) + 1}. After the element "
            f"come x, y and z with decimal points; or, in a Z-matrix, {internal}."
        )

    def _is_internal(self, fields: list[str], count: int) -> bool:
        references, rest = fields[:count:2], fields[count:]
        if not all(_ATOM_NUMBER.fullmatch(r) or r.lower() in self.labels for r in references):
            return False
        # As a second row, H 1 1 0 is Cartesian unless the first began a Z-matrix.
        may_have_side = count > 2 or self.has_internal_rows
        has_side = may_have_side and bool(rest) and rest[0] in _SIDES
        return _ends_after(fields, count + 1 if has_side else count)

    def _has_freeze_code(self, fields: list[str]) -> bool:
        if not (_ends_after(fields, 4) and _FREEZE_CODE.fullmatch(fields[0])):
            return False
        return fields[3].lower() not in _LAYERS or self.variables.defines(fields[3])

    def _is_cut_short(self, fields: list[str]) -> bool:
        """Tell whether three fields are the start of a longer row, and not x, y and z."""
        if self.has_internal_rows and _ATOM_NUMBER.fullmatch(fields[0]):
            return True
        return self.has_freeze_codes and fields[0] in ("0", "-1") and "." in fields[1]

    def _coordinates(self, line: Line, fields: list[str]) -> tuple[float, ...]:
        return tuple(self.variables.value(line, field, "A coordinate") for field in fields)

    def _internal(self, line: Line, fields: list[str], count: int) -> ZMatrixRow:
        self.has_internal_rows = True
        side = int(fields[6]) if count == 6 and fields[6:] and fields[6] in _SIDES else 0
        atom = len(self.centres)
        row = zmatrix_row(line, fields[:count], atom, self.labels.find, self.variables.value, side)
        if self.in_radians:
            return replace(row, values=(*row.values[:1], *np.degrees(row.values[1:])))
        return row


def _ends_after(fields: list[str], count: int) -> bool:
    """Tell whether there are exactly `count` fields before any ONIOM layer."""
    return len(fields) == count or (len(fields) > count and fields[count].lower() in _LAYERS)


def _isotope_mass(line: Line, field: str, number: int) -> float:
    """Return the mass in dalton. A whole number is a mass number, and any other the mass."""
    mass = line.real(field, "An isotope's mass")
    if mass <= 0:
        raise line.error(f"An isotope's mass must be positive, not {mass:g}.")
    if not field.isdigit():
        return mass
    import qcelemental

    try:
        return float(qcelemental.periodictable.to_mass(f"{SYMBOLS[number]}{mass:.0f}"))
    except qcelemental.NotAnElementError:
        raise line.error(f"{SYMBOLS[number]} has no isotope {mass:.0f}.") from None
