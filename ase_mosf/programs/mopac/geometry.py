"""The atoms of a deck, and how they follow from the coordinates that are free."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...engine.core.arrays import Array, Indices
from ...engine.core.elements import SYMBOLS
from ...engine.core.errors import InputError
from ...formats import zmatrix
from ...formats.inputs import mopac_cards
from ...formats.inputs.mopac_cards import FUNCTIONS, SPARKLE_LABELS
from ...formats.labels import DUMMY
from ...formats.text import Line, Warn
from ...geometry.saddle_points import rigid_motions

#: What else a row may be: a hydrogen atom with p orbitals, or a sparkle by its number.
SPECIAL = {"hp": "Hp"} | SPARKLE_LABELS
#: Of the columns of a Z-matrix.
NAMES = ("bond length", "angle", "dihedral")


class Tie(NamedTuple):
    """A coordinate is `factor` times the one at `source` in the flattened table, plus `shift`."""

    source: int
    factor: float
    shift: float
    line: Line


@dataclass(frozen=True, eq=False, kw_only=True)
class Geometry:
    """The table of coordinates, in Angstrom and degrees, is `offset + weights @ variables`.

    The variables are in Angstrom and radians. Positions are those of all rows but the dummies.
    """

    lines: Sequence[Line]
    #: An element's symbol, "Hp", "XX", or a sparkle.
    labels: Sequence[str]
    #: The atoms that each row is measured from; None for Cartesian coordinates.
    references: Sequence[tuple[int, ...]] | None
    offset: Array
    weights: Array
    start: Array
    #: The place of each variable in the flattened table.
    free: Indices
    #: Whether there is no Jacobian where an atom is measured from three that lie nearly in line.
    strict: bool = False

    @cached_property
    def kept(self) -> list[int]:
        return [k for k, label in enumerate(self.labels) if label != "XX"]

    @property
    def symbols(self) -> list[str]:
        return [self.labels[k] for k in self.kept]

    @property
    def all_free(self) -> bool:
        """Whether the atoms can take any shape. What holds only dummies does not count."""
        if self.references is not None and len(self.free) >= max(3 * len(self.lines) - 6, 1):
            return True  # even if a straight angle hides a dihedral
        moves = np.vstack([self.jacobian(self.start).T, rigid_motions(self.positions(self.start))])
        return bool(np.linalg.matrix_rank(moves, 1e-4) == moves.shape[1])

    def table(self, variables: Array) -> Array:
        return (self.offset + self.weights @ variables).reshape(-1, 3)

    def positions(self, variables: Array, warn: Warn = lambda message: None) -> Array:
        if self.references is None:
            return self.table(variables)[self.kept]
        return zmatrix.cartesian(self._rows(variables), warn)[self.kept]

    def jacobian(self, variables: Array) -> Array:
        if self.references is None:
            slopes = self.weights.reshape(len(self.lines), 3, len(variables))
        else:
            rows = self._rows(variables)
            slopes = zmatrix.derivatives(rows, zmatrix.cartesian(rows, self._refuse_if_strict))
            slopes = slopes / _units(len(rows), internal=True) @ self.weights
        return slopes[self.kept].reshape(3 * len(self.kept), len(variables))

    def _refuse_if_strict(self, message: str) -> None:
        if self.strict:
            raise InputError(message)

    def _rows(self, variables: Array) -> list[zmatrix.Row]:
        rows = zip(self.lines, self.references or (), self.table(variables), strict=True)
        return [zmatrix.Row(line, refs, tuple(values[: len(refs)])) for line, refs, values in rows]

    def in_cartesians(self) -> "Geometry":
        """Without the dummies, and with every coordinate free."""
        start = self.positions(self.start).ravel()
        lines, size = [self.lines[k] for k in self.kept], len(start)
        return Geometry(
            lines=lines,
            labels=self.symbols,
            references=None,
            offset=0 * start,
            weights=np.eye(size),
            start=start,
            free=np.arange(size),
        )


def read_geometry(lines: list[Line], symmetry: list[Line], warn: Warn) -> Geometry:
    labels = [_label(line, warn) for line in lines]
    if set(labels) == {"XX"}:
        raise lines[0].error("There are only dummy atoms.")
    references = None
    if all(len(line.fields) == 4 for line in lines):  # bare x, y, z
        for line in lines:
            line.refuse_decimal_commas()
        table = np.array(
            [[line.real(f, "A coordinate") for f in line.fields[1:]] for line in lines]
        )
        flags = np.ones(table.shape, int)
    else:
        table, flags, links = map(np.array, zip(*map(mopac_cards.columns, lines), strict=True))
        if links.any() or _is_short_zmatrix(table):
            references = [
                mopac_cards.internal(line, k, terse=True).references for k, line in enumerate(lines)
            ]
        elif odd := [line for line in lines if len(line.fields) not in (7, 8, 10, 11)]:
            raise odd[0].error(
                "An atom needs its symbol and x, y, z with a flag after each; or, in a Z-matrix, "
                "also the three atoms that it is measured from."
            )
    for line, row in zip(lines, flags, strict=True):
        if not set(row) <= {0, 1}:
            raise line.error(
                "An optimisation flag must be 0 or 1. Reaction paths, with -1, are not supported."
            )
    if references is not None:
        flags = flags * np.tri(len(lines), 3, -1, int)  # the first rows have fewer coordinates
    elif symmetry:
        raise symmetry[0].error("SYMMETRY ties the coordinates of a Z-matrix, not Cartesian ones.")

    ties = _ties(symmetry, len(lines))
    free = np.array([k for k in np.flatnonzero(flags) if k not in ties], int)
    units = _units(len(lines), references is not None)
    weights, offset = np.diag(units)[:, free], table.flatten()
    offset[free] = 0
    for place, (source, factor, shift, line) in ties.items():
        if flags.flat[place]:
            warn(line.says(f"{_name(place)} follows from SYMMETRY, so its flag is not used."))
        weights[place], offset[place] = factor * weights[source], factor * offset[source] + shift
    start = (table.ravel() / units)[free]
    return Geometry(
        lines=lines,
        labels=labels,
        references=references,
        offset=offset,
        weights=weights,
        start=start,
        free=free,
    )


def _label(line: Line, warn: Warn) -> str:
    if special := SPECIAL.get(line.fields[0].lower()):
        return special
    if line.fields[0].lower().rstrip("0123456789") == "hp":
        return "Hp"
    if line.fields[0].lower() in ("tv", "cb"):
        raise line.error("Translation vectors (Tv) and capped bonds (Cb) are not supported.")
    return "XX" if (number := mopac_cards.element(line, warn)) == DUMMY else SYMBOLS[number]


def _is_short_zmatrix(table: Array) -> bool:
    """Up to three atoms need not name each other. A y of 10 Angstrom or more is an angle."""
    return len(table) <= 3 and not np.triu(table).any() and bool((abs(table[2:, 1]) >= 10).all())


def _units(rows: int, internal: bool) -> Array:
    """From Angstrom and radians to the table's units."""
    return np.tile([1.0, *[np.degrees(1.0) if internal else 1.0] * 2], rows)


def _name(place: int) -> str:
    return f"The {NAMES[place % 3]} of atom {place // 3 + 1}"


def _ties(lines: list[Line], atoms: int) -> dict[int, Tie]:
    """Each dependent coordinate as a factor times an independent one, plus a shift."""
    ties: dict[int, Tie] = {}
    for line in lines:
        numbers = [line.integer(field, "Each entry of the symmetry data") for field in line.fields]
        while not numbers[-1]:
            numbers.pop()
        if len(numbers) < 3 or numbers[1] not in FUNCTIONS:
            raise line.error(
                "Symmetry data are an atom, a function from 1 to 17, and the dependent atoms."
            )
        source, function, *targets = numbers
        column, factor, shift = FUNCTIONS[function]
        for atom in (source, *targets):
            if not column + 1 < atom <= atoms:
                raise line.error(f"There is no atom {atom} with a {NAMES[column]}.")
        for place in (3 * (atom - 1) + column for atom in targets):
            if place in ties:
                raise line.error(
                    f"{_name(place)} is set in line {ties[place].line.number} already."
                )
            ties[place] = Tie(3 * (source - 1) + column, factor, shift, line)
    for place, (source, factor, shift, line) in ties.items():
        seen = {place}
        while source in ties:
            if source in seen:
                raise line.error(f"{_name(source)} depends on itself.")
            seen.add(source)
            inner = ties[source]
            source, factor, shift = (
                inner.source,
                factor * inner.factor,
                shift + factor * inner.shift,
            )
        ties[place] = Tie(source, factor, shift, line)
    return ties
