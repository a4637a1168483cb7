"""XYZ files, plain or extended, as people save them."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import ase.io
from ase import Atoms

from ...engine.core.elements import SYMBOLS
from ...engine.core.errors import InputError
from ..labels import atomic_number
from ..text import Line, Warn, collected, quoted, real
from . import xtb_files, xyz_comment
from .entry import Entry, Source, picked
from .stated import entry_with_state

#: The atoms of one frame. It is far more than can be computed, so that a part can be cut out.
MAX_FRAME = 100_000
#: Only these make a comment extended XYZ. Any other is prose, whatever words it holds.
_EXTENDED = re.compile(r"\b(properties|lattice|pbc)\s*=\s*(\w+:[srilSRIL]:|[\"'\[{]|[TF]\b)", re.I)


@dataclass(frozen=True)
class Frame:
    """The lines of one structure."""

    #: The number of atoms, and perhaps their unit, as Psi4 writes it.
    head: Line
    comment: Line
    rows: Sequence[Line]
    #: Cell vectors, as ADF writes them after the atoms.
    vectors: Sequence[Line]

    def atoms(self, warn: Warn, doubt: Warn | None = None) -> Atoms:
        """Return the atoms in Angstrom, with the comment's charge, spin and solvent in `info`.

        `doubt` hears, in place of `warn`, of what may well be a slip that changes the molecule.
        """
        doubt = doubt or warn
        for row in self.rows:
            row.refuse_decimal_commas()
        if self.vectors or _EXTENDED.search(self.comment.plain):
            atoms = self._extended()
        else:
            atoms = Atoms(
                [SYMBOLS[atomic_number(row, row.fields[0], doubt)] for row in self.rows],
                [_position(row) for row in self.rows],
            )
        # ASE's reading of these keys gives way. A unit left in `info` would be written again.
        atoms.info = {k: v for k, v in atoms.info.items() if k.lower() not in xyz_comment.KEYS}
        atoms.info |= xyz_comment.state(self.comment, int(atoms.numbers.sum()), warn, doubt)
        if solvent := xyz_comment.solvent(self.comment):
            atoms.info["solvent"] = solvent
        unit = xyz_comment.unit(self.head, self.comment, warn)
        atoms.positions *= unit
        atoms.set_cell(atoms.cell.array * unit)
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
    following = next(filled, None)
    if following:
        count = _count(following, "An XYZ file begins with the number of atoms alone.")
    while head := following:
        comment = next(lines, head)
        rows = collected(islice(filled, count), "The list of atoms")
        found = next((k for k, row in enumerate(rows) if len(row.fields) == 1), len(rows))
        if found < count:
            raise head.error(
                f"{count} atoms are announced, but {found} follow the comment in line "
                f"{head.number + 1}. Correct the number, or add a missing comment line."
            )
        vectors: list[Line] = []
        following = next(filled, None)
        while following and following.plain.startswith("VEC") and len(vectors) < 3:
            vectors.append(following)
            following = next(filled, None)
        if following:  # checked first, for it may be an atom that belongs to this frame
            count = _count(
                following,
                f"Line {head.number} announces {count} atoms, but more text follows them.",
            )
        yield Frame(head=head, comment=comment, rows=rows, vectors=vectors)


def _count(head: Line, expected: str) -> int:
    number, *rest = head.fields
    count = real(number) if not rest or " ".join(rest).lower() in xyz_comment.UNITS else None
    if count is None or not 0 < count < 1e9 or count % 1:
        raise head.error(f"{expected} Found {quoted(head.plain)}.")
    if count > MAX_FRAME:
        raise head.error(
            f"{count:,.0f} atoms are announced, more than the limit of {MAX_FRAME:,} for reading. "
            "Cut out the chromophore and its surroundings."
        )
    return int(count)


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


def begins_like_xyz(source: Source) -> bool:
    """Whether a file of unknown kind, such as xtb's log of a relaxation, begins with a frame."""
    try:
        frame = next(frames(source.lines()), None)
        return frame is not None and len(frame.atoms(lambda _: None)) > 0
    except InputError:
        return False


def entries(source: Source, index: int | None = None) -> Iterator[Entry]:
    """Yield every frame, or only the one at `index`. Of xtb's log, a person gets the last."""
    if index is None and source.attended and source.path.suffix.lower() == ".log":
        index = -1
    beside = xtb_files.state_beside(source)

    def stream() -> Iterator[Frame]:
        return frames(source.lines())

    for frame in stream() if index is None else picked(stream, index):
        is_xtbs = xtb_files.is_xtbs(source, frame.comment.text)
        yield xtb_files.with_state_beside(_entry(frame, source.attended), beside, is_xtbs)


def _entry(frame: Frame, attended: bool) -> Entry:
    warnings: list[str] = []
    try:
        atoms = frame.atoms(warnings.append, doubt=None if attended else _refuse)
    except InputError as error:
        name = frame.comment.text.strip() or "unnamed"
        return Entry(name, "atoms", [row.plain for row in frame.rows], problem=str(error))
    explicit = xyz_comment.explicit_keys(frame.comment) | {"solvent"}
    return entry_with_state(
        atoms,
        name=xyz_comment.name(frame.comment),
        stated={key: atoms.info.get(key) for key in explicit},
        further=atoms.info,
        warnings=warnings,
    )


def _refuse(message: str) -> None:
    raise InputError(message)
