"""The rows of an ORCA geometry: Cartesian, internal, or a Z-matrix as Gaussian writes it."""

import re
from collections.abc import Iterable, Iterator, Sequence

from ase import Atoms

from ...geometry.zmatrix import ZMatrixRow
from ..labels import DUMMY, atomic_number
from ..text import Line, Warn, quoted
from ..zmatrix import zmatrix_row
from .centres import Centre, atoms_among, check_nuclear_charge

_BASIS = re.compile(r"\b(new|add)(aux\w*|cabs)?(gto|ecp)\b", re.I)
_END = re.compile(r"\bend\b", re.I)
#: After the element: its fragment, a colon for a ghost, or > for an embedding potential.
_LABEL = re.compile(r"([^\s,;(:>]+)((?:\s*(?:\(\s*\d+\s*\)|[:>]))*)(.*)")
#: After the coordinates: a mass, a nuclear charge, or the removal of a core potential.
_SUFFIX = re.compile(r"\b([mz])(?:\s*=\s*|\s+)(\S+)|\bdelecp\b", re.I)


def without_basis_sets(lines: Iterable[Line]) -> Iterator[Line]:
    """Drop the atoms' own basis sets, which run from NewGTO or the like to `end`."""
    inside = False
    for line in lines:
        kept, position, text = [], 0, line.plain
        while mark := (_END if inside else _BASIS).search(text, position):
            if not inside:
                kept.append(text[position : mark.start()])
            inside, position = not inside, mark.end()
        if rest := line.with_text(" ".join(kept if inside else [*kept, text[position:]])):
            yield rest


def molecule(kind: str, rows: Sequence[Line], in_bohr: bool, warn: Warn) -> Atoms:
    """Read the atoms of a geometry whose `kind` is "xyz", "int" or "gzmt"."""
    centres = [_centre(kind, line, place, warn) for place, line in enumerate(rows)]
    return atoms_among(centres, in_bohr, warn)


def _centre(kind: str, line: Line, place: int, warn: Warn) -> Centre:
    line.refuse_decimal_commas()
    if not (match := _LABEL.fullmatch(line.plain)):
        raise line.error(f"An atom's row begins with its element, unlike {quoted(line.plain)}.")
    label, marks, rest = match.groups()
    suffixes = {name.lower(): value for name, value in _SUFFIX.findall(rest)}
    fields = re.findall(r"[^\s,;$]+", _SUFFIX.sub(" ", rest))  # $ freezes a coordinate
    if label.lower() == "q" or ">" in marks:
        has_charge = len(fields) == {"xyz": 4, "int": 7}.get(kind, 2 * min(place, 3) + 1)
        row = _row(kind, line, fields[1:] if has_charge else fields, place)
        return Centre(row, left_out="point charge")
    row = _row(kind, line, fields, place)
    if ":" in marks:
        return Centre(row, left_out="ghost atom")
    number = DUMMY if re.fullmatch(r"da\d*", label, re.I) else atomic_number(line, label, warn)
    if "z" in suffixes:
        check_nuclear_charge(line, suffixes["z"], number)
    mass = line.real(suffixes["m"], "A mass") if "m" in suffixes else None
    if mass is not None and mass <= 0:
        raise line.error(f"A mass must be positive, not {mass:g}.")
    return Centre(row, number, mass=mass)


def _row(kind: str, line: Line, fields: list[str], place: int) -> ZMatrixRow:
    if kind == "xyz":
        if len(fields) != 3:
            raise line.error(
                f"After the element come x, y and z, but {quoted(line.plain)} has {len(fields)} "
                "fields there."
            )
        position = tuple(line.real(field, "A coordinate") for field in fields)
        return ZMatrixRow(position=position, says=line.says)
    if kind == "int":
        if len(fields) != 6:
            raise line.error(
                "After the element come three earlier atoms, a length, an angle and a dihedral, "
                "with 0 for those that the first rows lack."
            )
        fields = [fields[k] for k in (0, 3, 1, 4, 2, 5)][: 2 * place]
    return zmatrix_row(line, fields, place)
