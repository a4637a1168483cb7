"""The symmetry operators of a CIF block: those that it lists, or else those of its space group."""

import re
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from ase.cell import Cell
from ase.spacegroup import Spacegroup
from ase.spacegroup.spacegroup import SpacegroupError

from ...engine.core.arrays import Array
from ...extras import require
from ...formats.structures.cif_blocks import Block, Value
from ...formats.text import Line, Warn, quoted

LISTS = ("_space_group_symop_operation_xyz", "_symmetry_equiv_pos_as_xyz")
HALL = ("_space_group_name_hall", "_symmetry_space_group_name_hall")
SYMBOL = (
    "_space_group_name_h-m_alt",
    "_symmetry_space_group_name_h-m",
    "_space_group_name_h-m_full",
    "_space_group_name_h-m_ref",
)
NUMBER = ("_space_group_it_number", "_symmetry_int_tables_number")
SETTING = ("_symmetry_space_group_setting", "_space_group_it_coordinate_system_code")
TERM = re.compile(r"([+-]?)(?:([xyz])|(\d{1,9}(?:\.\d*)?|\.\d+)(?:/([1-9]\d?))?)")
#: The translations of all usual settings are multiples of one over this.
GRID = 24
IDENTITY = np.eye(3, 4)[None]
MOST_OPERATORS = 768


class Group(NamedTuple):
    operators: Array
    number: int
    has_two_origins: bool


def operators(block: Block, cell: Cell, warn: Warn) -> Array:
    """Each has three rows and four columns: a rotation, and then a translation."""
    if listed := block.column(*LISTS):
        line = listed[0].line
        if len(listed) > MOST_OPERATORS:
            raise line.error(f"No space group has {len(listed)} operators.")
        found = np.array([_operator(value.text, value.line) for value in listed])
        if _keys(IDENTITY)[0] not in _keys(found):  # SHELX takes it for granted
            found = np.concatenate([IDENTITY, found])
        _check_group(found, line)
    elif named := block.value(*HALL, *SYMBOL, *NUMBER):
        line, found = named.line, _of_space_group(block, named, cell, warn)
    else:
        return IDENTITY
    metric, rotations = cell.array @ cell.array.T, found[:, :, :3]
    change = rotations.transpose(0, 2, 1) @ metric @ rotations - metric
    if (np.abs(change) > 0.02 * np.outer(cell.lengths(), cell.lengths())).any():
        raise line.error(
            "The symmetry does not fit the lengths and angles of the cell. List the operators of "
            "this setting."
        )
    return found


def _operator(text: str, line: Line) -> Array:
    rows = re.sub(r"""[\s'"]""", "", text.lower()).split(",")
    matrix = np.zeros((3, 4))
    pieces = [re.findall(r"[+-]?[^+-]*", row)[:-1] for row in rows]
    terms = [[TERM.fullmatch(piece) for piece in row] for row in pieces]
    if len(rows) == 3 and all(all(row) for row in terms):
        for k, row in enumerate(terms):
            for sign, axis, numerator, denominator in (term.groups() for term in row if term):
                size = 1.0 if axis else float(numerator) / int(denominator or 1)
                matrix[k, "xyz".index(axis) if axis else 3] += -size if sign == "-" else size
    if round(abs(np.linalg.det(matrix[:, :3]))) != 1:
        raise line.error(f"{quoted(text)} is no symmetry operator, such as '-x, y+1/2, -z'.")
    exact = np.rint(matrix * GRID) / GRID  # 0.333 means a third
    return np.where(np.abs(exact - matrix) < 0.004, exact, matrix)


def _keys(found: Array) -> list[bytes]:
    """Equal for operators that differ by a lattice vector."""
    steps = 10 * GRID
    whole = np.rint(found * steps).astype(int)
    whole[:, :, 3] %= steps
    return [operator.tobytes() for operator in whole]


def _check_group(found: Array, line: Line) -> None:
    known = set(_keys(found))
    for operator in found:
        products = operator[:, :3] @ found
        products[:, :, 3] += operator[:, 3]
        if not known.issuperset(_keys(products)):
            raise line.error(
                "The symmetry operators that begin here are no group: one is missing or mistyped."
            )


def _of_space_group(block: Block, named: Value, cell: Cell, warn: Warn) -> Array:
    hall, symbol, number = (block.value(*tags) for tags in (HALL, SYMBOL, NUMBER))
    code = block.value(*SETTING)
    origin = code.text if code and code.text in ("1", "2") else ""
    stated = number.line.integer(number.text, "The number of the space group") if number else 0
    name = _tidy(symbol.text) if symbol else str(stated)
    standard = _by_ase(name, origin, cell)
    if hall and (found := _by_hall(hall, is_needed=standard is None)) is not None:
        return _in_order_of(standard, found)
    if standard is not None:
        group = Group(_matrices(standard), standard.no, _has_two_origins(standard))
    else:
        group = _by_gemmi(name, named, cell)
    if symbol and number and stated != group.number:
        raise number.line.error(
            f"{quoted(symbol.text)} is space group {group.number}, not {stated}. Correct one."
        )
    if group.has_two_origins and not origin and ":" not in name:
        warn(named.line.says("This space group has two origins. The first was assumed."))
    elif not symbol and 3 <= group.number <= 74:
        warn(
            named.line.says("The space group has only a number, so its standard setting was used.")
        )
    return group.operators


def _by_hall(symbol: Value, is_needed: bool) -> Array | None:
    try:
        return _triplets(require("gemmi", "cif").symops_from_hall(symbol.text), symbol.line)
    except ImportError:
        if is_needed:
            raise
    except (RuntimeError, ValueError):
        pass
    return None


def _by_gemmi(name: str, named: Value, cell: Cell) -> Group:
    gemmi, (alpha, _, gamma) = require("gemmi", "cif"), cell.angles()
    group = None
    if name.isascii() and name[:1].isalpha():
        group = gemmi.find_spacegroup_by_name(_with_unique_axis(name, cell), alpha, gamma)
    if group is None:
        raise named.line.error(
            f"The space group {quoted(named.text)} is unknown. List its operators."
        )
    found = _triplets(group.operations(), named.line)
    found = _in_order_of(_by_ase(str(group.number), group.ext, cell), found)
    return Group(found, group.number, has_two_origins=group.ext in ("1", "2"))


def _tidy(symbol: str) -> str:
    """SHELX writes P2(1)/c, and others P2_1/c, P2~1~/c, or F d -3 m Z for the second origin."""
    symbol = re.sub(r"\s*\((no\.?|#)\s*\d+\)|[_~]", "", symbol.strip(), flags=re.IGNORECASE)
    symbol = re.sub(r"\((\d)\)", r"\1", symbol).capitalize()
    endings = {"s": ":1", "z": ":2", "h": ":H", "r": ":R"}
    return re.sub(r"\s*[ :]([szhr])$", lambda match: endings[match[1]], symbol)


def _with_unique_axis(name: str, cell: Cell) -> str:
    """A short monoclinic symbol means the axis b, unless only another one is at right angles."""
    match = re.fullmatch(r"([A-Z])(21?|[mabcn]|21?/[mabcn])", name.replace(" ", ""))
    oblique = np.flatnonzero(np.abs(cell.angles() - 90) > 0.1)
    if not match or oblique.tolist() not in ([0], [2]):
        return name
    return " ".join([match[1], *(match[2] if axis == oblique[0] else "1" for axis in range(3))])


def _by_ase(name: str, origin: str, cell: Cell) -> Spacegroup | None:
    """ASE knows the standard settings by their short symbols."""
    if _with_unique_axis(name, cell) != name:
        return None
    with suppress(SpacegroupError, ValueError, IndexError):
        group = Spacegroup(int(name) if name.isdigit() else name)
        on_rhombohedral_axes = group.symbol[0] == "R" and abs(cell.angles()[2] - 120) > 0.1
        return Spacegroup(group.no, 2) if on_rhombohedral_axes or origin == "2" else group
    return None


def _has_two_origins(group: Spacegroup) -> bool:
    with suppress(SpacegroupError):
        return group.no > 15 and group.symbol[0] != "R" and bool(Spacegroup(group.no, 2).no)
    return False


def _matrices(group: Spacegroup) -> Array:
    return np.array([np.column_stack(operator) for operator in group.get_symop()], dtype=float)


def _triplets(operations: Any, line: Line) -> Array:
    return np.array([_operator(operation.triplet(), line) for operation in operations])


def _in_order_of(group: Spacegroup | None, found: Array) -> Array:
    """If ASE has the same operators, the atoms are numbered as ase.io.read numbers them."""
    if group is not None and set(_keys(_matrices(group))) == set(_keys(found)):
        return _matrices(group)
    return found
