"""XYZ files, plain or extended, as people save them."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import ase.io
from ase import Atoms

from ...engine.core.elements import SYMBOLS
from ...engine.core.errors import InputError
from ..labels import atomic_number
from ..text import Line, Warn, quoted, real
from .entry import Entry, Source

#: Only these make a comment extended XYZ. Any other is prose, whatever words it holds.
_EXTENDED = re.compile(r"\b(properties|lattice|pbc)\s*=\s*(\w+:[srilSRIL]:|[\"'\[{]|[TF]\b)", re.I)
_STATED = re.compile(r"(?<![\w-])(charge|multiplicity)\s*[=:]\s*[\"']?([^\s,;\"')]+)", re.I)


@dataclass(frozen=True)
class Frame:
    """The lines of one structure."""

    comment: Line
    rows: Sequence[Line]
    #: Cell vectors, as ADF writes them after the atoms.
    vectors: Sequence[Line]

    def atoms(self, warn: Warn) -> Atoms:
        """`charge=` and `multiplicity=` in the comment end up in `info`."""
        for row in self.rows:
            row.refuse_decimal_commas()
        if self.vectors or _EXTENDED.search(self.comment.plain):
            atoms = self._extended()
        else:
            atoms = Atoms(
                [SYMBOLS[atomic_number(row, row.fields[0], warn)] for row in self.rows],
                [_position(row) for row in self.rows],
            )
        for name, value in _STATED.findall(self.comment.plain):
            if real(value) is not None:
                atoms.info[name.lower()] = self.comment.integer(value, f"The {name}")
            else:
                warn(self.comment.says(f"The {name} {quoted(value)} is no number, and not used."))
        return atoms

    def _extended(self) -> Atoms:
        """ASE knows the columns; it gets them with plain separators and exponents."""
        comment = re.sub(
            r"\b(properties|lattice)(?=\s*=)", lambda m: m[0].title(), self.comment.text, flags=re.I
        )
        rows = (
            " ".join(f if real(f) is None else f.lower().replace("d", "e") for f in line.fields)
            for line in (*self.rows, *self.vectors)
        )
        text = "\n".join([str(len(self.rows)), comment, *rows, ""])
        try:
            return next(ase.io.iread(io.StringIO(text), format="extxyz"))
        except Exception as error:  # ASE's reader raises whatever a malformed file leads to
            raise self.comment.error(
                f"The atoms below do not fit this extended XYZ header ({error})."
            ) from None


def frames(source: Iterable[Line]) -> Iterator[Frame]:
    """Cut a file into its structures. Blank lines count only in the place of a comment."""
    lines = iter(source)
    filled = filter(None, lines)
    head, expected = next(filled, None), "An XYZ file begins with the number of atoms alone."
    while head:
        count = real(head.fields[0]) if len(head.fields) == 1 else None
        if count is None or not 0 < count < 1e9 or count % 1:
            raise head.error(f"{expected} Found {quoted(head.plain)}.")
        comment = next(lines, head)
        rows = [row for _, row in zip(range(int(count)), filled, strict=False)]
        found = next((k for k, row in enumerate(rows) if len(row.fields) == 1), len(rows))
        if found < count:
            raise head.error(
                f"{count:.0f} atoms are announced, but {found} follow the comment in line "
                f"{head.number + 1}. Correct the number, or add a missing comment line."
            )
        expected = f"Line {head.number} announces {count:.0f} atoms, but more text follows them."
        vectors = []
        while (head := next(filled, None)) and head.plain.startswith("VEC"):
            vectors.append(head)
        yield Frame(comment, rows, vectors)


def _position(row: Line) -> list[float]:
    """Further columns, such as forces, are allowed, unless they may be halves of numbers."""
    numbers = row.fields[1:]
    if len(numbers) < 3:
        raise row.error("An atom needs its element and three coordinates.")
    if len(numbers) > 3 and real(numbers[3]) is not None and "." not in numbers[0]:
        if "," in row.plain and "." not in row.plain:
            raise row.error("The commas could be decimal commas. Write decimal points.")
        if len(numbers) == 4 and all("." in number for number in numbers[1:]):
            raise row.error(
                f"It is unclear whether {quoted(numbers[0])} is the x coordinate. Leave only the "
                "element and x, y, z."
            )
    return [row.real(number, "A coordinate") for number in numbers[:3]]


def entries(source: Source) -> Iterator[Entry]:
    for frame in frames(source.lines()):
        comment, warnings = frame.comment.text.strip(), list[str]()
        try:
            atoms = frame.atoms(warnings.append)
        except InputError as error:
            text = [row.plain for row in frame.rows]
            yield Entry(comment or "unnamed", "atoms", text, problem=str(error))
        else:
            stated = re.search(r'(?i)\bname\s*=\s*(?:"([^"]*)"|(\S+))', comment)
            prose = "" if "properties=" in comment.lower() else comment
            entry = Entry.of_atoms(atoms, (stated[1] or stated[2]) if stated else prose, atoms.info)
            yield replace(entry, warnings=tuple(warnings))
