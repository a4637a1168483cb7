"""Gaussian's molecule specification: Cartesian rows, Z-matrix rows, or both."""

import re
from collections.abc import Collection, Sequence

import numpy as np
from ase import Atoms

from ...engine.core.elements import SYMBOLS
from ...units import BOHR
from ..labels import DUMMY, atomic_number
from ..text import Line, Warn, quoted, real
from ..zmatrix import Row
from .centres import Centre, atoms_among, check_nuclear_charge, point, reworded
from .gaussian_variables import Variables, begins_definitions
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
    """Without what stands in brackets. A slash separates too."""
    return re.findall(r"[^\s,;/]+", _BRACKETS.sub(" ", line.plain))


def molecule(
    rows: Sequence[Line], later: Sequence[Sequence[Line]], units: Collection[str], warn: Warn
) -> Atoms:
    """`rows` follow the charge up to a blank line; the `later` sections may hold variables."""
    end = next((k for k, row in enumerate(rows) if begins_definitions(row)), len(rows))
    if later and _is_atom(later[0][0]):
        raise later[0][0].error(
            "This looks like an atom, but the blank line above it has ended the molecule. Remove "
            "the blank line, or the atoms after it."
        )
    table = _Table(Variables([rows[end:], *later[:2]], warn), "radian" in units, warn)
    for row in rows[:end]:
        table.add(row)
    if not table.centres:
        raise rows[0].error("The atoms are missing before this line.")
    return table.atoms("bohr" in units)


def _is_atom(line: Line) -> bool:
    """Stricter than a row is read, so that no line of another section passes for one."""
    label, *fields = fields_of(line) or [""]
    if not re.fullmatch(r"[A-Za-z][^=]*|[0-9]+", label):
        return False
    coordinates = fields[1:] if fields and _FREEZE_CODE.fullmatch(fields[0]) else fields
    if len(coordinates) >= 3 and all("." in x and real(x) is not None for x in coordinates[:3]):
        return True
    whole = [field.isdigit() for field in fields[:6]]
    return label[0].isalpha() and whole[:5] == [True, False, True, False, True] and len(whole) == 6


class _Table:
    """The rows so far. How a row is read depends on its place and on the labels before it."""

    def __init__(self, variables: Variables, in_radians: bool, warn: Warn) -> None:
        self.variables, self.in_radians, self.warn = variables, in_radians, warn
        self.centres: list[Centre] = []
        self.vectors: list[tuple[float, ...]] = []
        self.places: dict[str, list[int]] = {}
        self.has_internal_rows = self.has_freeze_codes = False

    def add(self, line: Line) -> None:
        if line.plain.startswith("@"):
            raise missing_file(line, line.plain[1:])
        reworded(line, _BRACKETS.sub(" ", line.plain)).refuse_decimal_commas()
        label, *fields = fields_of(line) or [line.plain]
        if label.lower() == "tv":
            self._add_vector(line, fields)
            return
        self.centres.append(self._centre(label, self._row(line, fields)))
        for name in {label.lower(), label.lower().partition("-")[0]}:
            self.places.setdefault(name, []).append(len(self.centres) - 1)

    def atoms(self, in_bohr: bool) -> Atoms:
        """Beside Cartesian coordinates, a Z-matrix must lie as Gaussian lays it."""
        is_cartesian = [centre.row.position is not None for centre in self.centres]
        for place, centre in enumerate(self.centres[1:3], 1):
            if not is_cartesian[place] and any(is_cartesian[place:]):
                self.warn(
                    centre.row.line.says(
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

    def _centre(self, label: str, row: Row) -> Centre:
        """A label is Element-Type-Charge(Parameters), of which only the element is required."""
        element, _, kind = label.partition("-")
        if label == "-1":
            return Centre(row)
        if label == "0" or element.lower().startswith("bq") or kind.lower().startswith("bq"):
            return Centre(row, left_out="ghost atom")
        number = atomic_number(row.line, element or label, self.warn)
        parameters = dict(re.findall(r"\b(iso|znuc)\s*=\s*([^\s,()]+)", row.line.plain.lower()))
        if "znuc" in parameters:
            check_nuclear_charge(row.line, parameters["znuc"], number)
        if "iso" in parameters and number != DUMMY:
            return Centre(row, number, mass=_isotope_mass(row.line, parameters["iso"], number))
        return Centre(row, number)

    def _row(self, line: Line, fields: list[str]) -> Row:
        count = 2 * min(len(self.centres), 3)
        if self._is_internal(fields, count):
            return self._internal(line, fields, count)
        if self._has_freeze_code(fields):
            self.has_freeze_codes = True
            return point(line, self._coordinates(line, fields[1:4]))
        if _ends_after(fields, 3) and not self._is_cut_short(fields):
            return point(line, self._coordinates(line, fields[:3]))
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
        if not all(_ATOM_NUMBER.fullmatch(r) or r.lower() in self.places for r in references):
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
        """Whether three fields are rather the beginning of a longer row than x, y and z."""
        if self.has_internal_rows and _ATOM_NUMBER.fullmatch(fields[0]):
            return True
        return self.has_freeze_codes and fields[0] in ("0", "-1") and "." in fields[1]

    def _coordinates(self, line: Line, fields: list[str]) -> tuple[float, ...]:
        return tuple(self.variables.value(line, field, "A coordinate") for field in fields)

    def _internal(self, line: Line, fields: list[str], count: int) -> Row:
        self.has_internal_rows = True
        references = tuple(self._reference(line, field) for field in fields[:count:2])
        names = ("The length", "The angle", "The dihedral")
        values = [
            self.variables.value(line, field, name)
            for field, name in zip(fields[1:count:2], names, strict=False)
        ]
        if self.in_radians:
            values[1:] = np.degrees(values[1:])
        has_side = count == 6 and len(fields) > 6 and fields[6] in _SIDES
        return Row(line, references, tuple(values), side=int(fields[6]) if has_side else 0)

    def _reference(self, line: Line, field: str) -> int:
        if real(field) is not None:
            return line.integer(field, "The number of an earlier atom") - 1
        places = self.places.get(field.lower(), [])
        if len(places) != 1:
            raise line.error(
                f"{len(places) or 'No'} earlier atoms have the label {quoted(field)}. Refer to "
                "the atom by its number."
            )
        return places[0]


def _ends_after(fields: list[str], count: int) -> bool:
    """Whether there are so many fields, apart from ONIOM's."""
    return len(fields) == count or (len(fields) > count and fields[count].lower() in _LAYERS)


def _isotope_mass(line: Line, field: str, number: int) -> float:
    """A whole number is a mass number; any other is the mass itself."""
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
