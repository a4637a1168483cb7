"""The data blocks of a CIF file and their symmetry operators, as gemmi reads them.

gemmi refuses a whole file for one fault, so it gets only the tag or loop that is asked for:
published files have broken loops and titles that do not matter. The text is tidied for files that
were typed: typographic signs, accents, and P 21/c or x, y, z without quotation marks.
"""

import re
import string
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple
from urllib.parse import quote, unquote

import gemmi
import numpy as np
from ase.cell import Cell
from ase.spacegroup import Spacegroup
from ase.spacegroup.spacegroup import SpacegroupError

from ...engine.core.arrays import Array
from ..text import Line, Warn, quoted

MAX_VALUES = 2_000_000
MAX_OPERATORS = 768
#: gemmi takes only these characters outside quotation marks. Others reach it percent-encoded.
PLAIN = re.sub("[%$]", "", string.punctuation) + " \t\n"
TAG = re.compile(r"(?<!\S)_\S+")
ENDS_IN_TAG = re.compile(r"(?<!\S)(_\S+|loop_)(\s+#.*)?$", re.IGNORECASE)
BARE_OPERATOR = r"""((?:[^'"#\n,_]+,){2}[^'"#\n,]+)(#.*)?$"""
TRANSLATION = re.compile(r"(?:[+-]|(?<![^,]))[\d./]{1,30}(?![^,+-])")

OPERATORS = ("_space_group_symop_operation_xyz", "_symmetry_equiv_pos_as_xyz")
HALL = ("_space_group_name_hall", "_symmetry_space_group_name_hall")
SYMBOL = (
    "_space_group_name_h-m_alt",
    "_symmetry_space_group_name_h-m",
    "_space_group_name_h-m_full",
    "_space_group_name_h-m_ref",
)
NUMBER = ("_space_group_it_number", "_symmetry_int_tables_number")
SETTING = ("_symmetry_space_group_setting", "_space_group_it_coordinate_system_code")


class Value(NamedTuple):
    """The text of a value without its quotation marks, and the line where it stands."""

    text: str
    line: Line

    @property
    def is_given(self) -> bool:
        return self.text.strip() not in ("", ".", "?")

    def number(self, what: str) -> float:
        """Return the number without its standard uncertainty. `what` names it in an error."""
        return self.line.real(re.sub(r"\(\d*\)?$", "", self.text.strip()), what)


class Block(NamedTuple):
    """A data block. Its tags are in lower case, with an underscore where mmCIF has a full stop."""

    name: str
    line: Line
    #: The statements that have each tag. A statement is the lines of a loop, or of a single value.
    statements: dict[str, list[list[Line]]]

    def column(self, *tags: str) -> list[Value]:
        """Return the values of the first of the tags that has any."""
        for tag in (tag for tag in tags if tag in self.statements):
            first, *others = self.statements[tag]
            values = _column(first, tag)
            texts = [value.text for value in values]
            for other in others:
                if other is first or [value.text for value in _column(other, tag)] != texts:
                    raise other[0].error(f"{tag} is given twice, with different values.")
            if any(value.is_given for value in values):
                return values
        return []

    def value(self, *tags: str) -> Value | None:
        return next(iter(self.column(*tags)), None)


def blocks(lines: Iterable[Line]) -> Iterator[Block]:
    """Yield the blocks one at a time. What stands before the first data_ is one without a name."""
    block, statement, size = Block("", Line(1, ""), {}), list[Line](), 0
    for line in _tidied(lines):
        in_header = statement and ENDS_IN_TAG.search(statement[-1].text)
        if heading := re.match(r"(?i)data_(\S*)", line.text):
            yield block
            block, statement, size = Block(unquote(heading[1]), line, {}), [], 0
        elif re.match(r"(?i)loop_\b", line.text) or (line.text[0] == "_" and not in_header):
            statement = []
        statement.append(line)
        for tag in TAG.findall(re.sub(r"""^;.*|(?<!\S)(#.*|'[^']*'|"[^"]*")""", "", line.text)):
            block.statements.setdefault(_plain_tag(tag), []).append(statement)
        if (size := size + len(line.text.split())) > MAX_VALUES:
            raise block.line.error(
                f"The block has over {MAX_VALUES:,} values. Delete its reflections."
            )
    yield block


def _plain_tag(tag: str) -> str:
    return tag.lower().replace(".", "_")


def _tidied(lines: Iterable[Line]) -> Iterator[Line]:
    """Yield the lines in plain ASCII, without comments, and each text field as one line."""
    stream = iter(lines)
    for line in stream:
        text = line.plain.replace("\u2018", "'").replace("\u2019", "'")
        if text.startswith(";"):  # only in the first column does it open a text field
            text = _text_field(line, stream) if line.text.startswith(";") else " " + text
        if text and not text.startswith("#"):
            yield Line(line.number, quote(text, safe=PLAIN))


def _text_field(first: Line, stream: Iterator[Line]) -> str:
    """Return the beginning of a text field, which may hold a whole file of reflections."""
    text = first.plain[1:]
    for count, line in enumerate(stream):
        if line.text.startswith(";"):
            return f";{text.strip()}\n;"
        if count < 9:
            text += " " + line.plain
    raise first.error(f"The text that begins here, {quoted(text.strip())}, has no closing ;.")


def _column(statement: list[Line], tag: str) -> list[Value]:
    """Return the values of one tag of a statement."""
    text = "".join(line.text + "\n" for line in statement)
    spelling = next(found for found in TAG.findall(text) if _plain_tag(found) == tag)
    is_loop = text.lower().startswith("loop_")
    if is_loop and tag in OPERATORS:  # put x, y, z into quotation marks, but not a row's number
        before = r"[^\s_]++[ \t]++" * (len(TAG.findall(text)) - 1)
        text = re.sub(rf"(?m)^({before}){BARE_OPERATOR}", r"\1'\2'", text)
    try:
        document = gemmi.cif.read_string("data_x\n" + text, check_level=0)
        raw = list(document[-1].find_values(spelling))
    except ValueError:
        if is_loop:
            raise statement[0].error(
                f"The values of the loop with {tag} do not fill its rows. One is missing, has a "
                "space and no quotation marks, or lacks its closing one."
            ) from None
        rest_of_line = re.split(r"\n|\s[_#]", " " + text.partition(spelling)[2].lstrip())[0]
        raw = [" ".join(rest_of_line.split()).strip("'\"; ")]
    # gemmi keeps no line for a value, but as a rule each row has a line of its own.
    rows = [line for line in statement if not re.match("(?i)_|loop_", line.text)]
    lines = rows if len(rows) == len(raw) else statement[:1] * len(raw)
    texts = (word if word in ("?", ".") else unquote(gemmi.cif.as_string(word)) for word in raw)
    return list(map(Value, texts, lines))


def symmetry_operators(block: Block, cell: Cell, warn: Warn) -> Array:
    """Return the listed operators, or else those of the space group, as 3 x 4 matrices (R | t)."""
    identity = np.eye(3, 4)[None]
    if listed := block.column(*OPERATORS):
        line = listed[0].line
        if len(listed) > MAX_OPERATORS:
            raise line.error(f"No space group has {len(listed)} operators.")
        operators = np.array([_operator(value) for value in listed])
        if not _as_set(identity) <= _as_set(operators):  # SHELX takes it for granted
            operators = np.concatenate([identity, operators])
        known = _as_set(operators)
        if any(_as_set(operators @ np.vstack([op, [0, 0, 0, 1]])) - known for op in operators):
            raise line.error(
                "The symmetry operators that begin here are no group: one is missing or mistyped."
            )
    elif named := block.value(*HALL, *SYMBOL, *NUMBER):
        line, operators = named.line, _space_group_operators(block, named, cell, warn)
    else:
        return identity
    metric, rotations = cell.array @ cell.array.T, operators[:, :, :3]
    change = rotations.transpose(0, 2, 1) @ metric @ rotations - metric
    if (np.abs(change) > 0.02 * np.outer(cell.lengths(), cell.lengths())).any():
        raise line.error(
            "The symmetry does not fit the lengths and angles of the cell. List the operators of "
            "this setting."
        )
    return operators


def _operator(value: Value) -> Array:
    """Return one operator. gemmi knows only shifts in 24ths, but a moved origin has others."""
    text = re.sub(r"""[\s'"]""", "", value.text.lower())
    rotation = TRANSLATION.sub("", text)
    with suppress(RuntimeError, ValueError, ZeroDivisionError):
        matrix = np.array(gemmi.Op(rotation).float_seitz())[:3]
        matrix[:, 3] = [sum(map(Fraction, TRANSLATION.findall(row))) for row in text.split(",")]
        if set(rotation) <= set("xyz+-,") and round(abs(np.linalg.det(matrix[:, :3]))) == 1:
            exact = np.rint(matrix * 24) / 24  # 0.33 means a third
            return np.where(np.abs(exact - matrix) < 0.004, exact, matrix)
    raise value.line.error(
        f"{quoted(value.text)} is no symmetry operator, such as '-x, y+1/2, -z'."
    )


def _as_set(operators: Array) -> set[bytes]:
    """Return a set in which operators that differ by a lattice vector are equal."""
    steps = np.rint(operators * 240).astype(int)
    steps[:, :, 3] %= 240
    return {operator.tobytes() for operator in steps}


def _space_group_operators(block: Block, named: Value, cell: Cell, warn: Warn) -> Array:
    """Return the operators of the Hall symbol, the Hermann-Mauguin symbol, or the number."""
    hall, symbol, number, setting = (block.value(*tags) for tags in (HALL, SYMBOL, NUMBER, SETTING))
    origin = setting.text if setting and setting.text in ("1", "2") else ""
    stated = number.line.integer(number.text, "The number of the space group") if number else 0
    name = _plain_symbol(symbol.text, cell) if symbol else str(stated)
    standard = _standard_setting(name, origin, cell)
    if hall:
        with suppress(RuntimeError, ValueError):
            return _in_order_of(standard, gemmi.symops_from_hall(hall.text))
    group = gemmi.find_spacegroup_by_number(standard.no) if standard else None
    if not standard and name.isascii() and name[:1].isalpha():
        group = gemmi.find_spacegroup_by_name(name, cell.angles()[0], cell.angles()[2])
    if group is None:
        raise named.line.error(
            f"The space group {quoted(named.text)} is unknown. List its operators."
        )
    if symbol and number and stated != group.number:
        raise number.line.error(
            f"{quoted(symbol.text)} is space group {group.number}, not {stated}. Correct one."
        )
    if group.ext in ("1", "2") and not origin and ":" not in name:
        warn(named.line.says("This space group has two origins. The first was assumed."))
    elif not symbol and 3 <= group.number <= 74:
        warn(
            named.line.says("The space group has only a number, so its standard setting was used.")
        )
    if standard:
        return _matrices(standard)
    return _in_order_of(_standard_setting(str(group.number), group.ext, cell), group.operations())


def _plain_symbol(symbol: str, cell: Cell) -> str:
    """Return a symbol such as P2(1)/c, P2_1/c or F d -3 m Z as the tables spell it."""
    symbol = re.sub(r"(?i)\s*\((no\.?|#)\s*\d+\)|[_~]", "", symbol.strip())
    symbol = re.sub(r"\((\d)\)", r"\1", symbol).capitalize()
    # A short monoclinic symbol means the unique axis b, unless the cell's angles show another.
    short = re.fullmatch(r"([A-Z])(21?|[mabcn]|21?/[mabcn])", symbol.replace(" ", ""))
    oblique = np.flatnonzero(np.abs(cell.angles() - 90) > 0.1).tolist()
    if short and oblique in ([0], [2]):
        return " ".join([short[1], *(short[2] if axis in oblique else "1" for axis in range(3))])
    endings = {"s": ":1", "z": ":2", "h": ":H", "r": ":R"}
    return re.sub(r"\s*[ :]([szhr])$", lambda match: endings[match[1]], symbol)


def _standard_setting(name: str, origin: str, cell: Cell) -> Spacegroup | None:
    """Return ASE's group of a number or a short symbol. Its order numbers the atoms as ASE does."""
    with suppress(SpacegroupError, ValueError, IndexError):
        group = Spacegroup(int(name) if name.isdigit() else name)
        on_rhombohedral_axes = group.symbol[0] == "R" and abs(cell.angles()[2] - 120) > 0.1
        return Spacegroup(group.no, 2) if on_rhombohedral_axes or origin == "2" else group
    return None


def _matrices(group: Spacegroup) -> Array:
    return np.array([np.column_stack(operator) for operator in group.get_symop()], dtype=float)


def _in_order_of(standard: Spacegroup | None, operations: gemmi.GroupOps) -> Array:
    """Return gemmi's operators, in the order of ASE's group if that has the same ones."""
    operators = np.array([np.column_stack([op.rot, op.tran]) for op in operations]) / gemmi.Op.DEN
    if standard and _as_set(_matrices(standard)) == _as_set(operators):
        return _matrices(standard)
    return operators
