"""The atoms of a deck, and how they follow from the coordinates that are free."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...engine.core.arrays import Array, Indices
from ...engine.core.elements import SYMBOLS
from ...engine.core.errors import InputError
from ...formats.inputs import mopac_rows
from ...formats.inputs.mopac_rows import INTERNAL_FUNCTIONS, SPARKLE_LABELS, AtomRow
from ...formats.labels import DUMMY
from ...formats.text import Line, Warn
from ...geometry import zmatrix
from ...geometry.saddle_points import rigid_motions

#: The names of the columns of a Z-matrix.
NAMES = ("bond length", "angle", "dihedral")


class Tie(NamedTuple):
    """A dependent coordinate: `factor` times coordinate number `source`, plus `shift`."""

    source: int
    factor: float
    shift: float
    line: Line


@dataclass(frozen=True, eq=False, kw_only=True)
class MopacGeometry:
    """A deck's geometry as a function of its free coordinates, the variables.

    The table of coordinates, in Angstrom and degrees, is `offset + weights @ variables`. The
    variables are in Angstrom and radians. Positions are those of all rows but the dummies.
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
    #: Whether the Jacobian is refused if an atom is measured from three that lie nearly in line.
    strict: bool = False

    @cached_property
    def kept(self) -> list[int]:
        return [k for k, label in enumerate(self.labels) if label != "XX"]

    @property
    def symbols(self) -> list[str]:
        return [self.labels[k] for k in self.kept]

    @property
    def all_free(self) -> bool:
        """Whether the atoms can take any shape. Constraints on dummy atoms alone do not count."""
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

    def _rows(self, variables: Array) -> list[zmatrix.ZMatrixRow]:
        rows = zip(self.lines, self.references or (), self.table(variables), strict=True)
        return [
            zmatrix.ZMatrixRow(atoms, tuple(values[: len(atoms)]), says=line.says)
            for line, atoms, values in rows
        ]

    def in_cartesians(self) -> "MopacGeometry":
        """Return the geometry in free Cartesian coordinates, without the dummy atoms."""
        start = self.positions(self.start).ravel()
        lines, size = [self.lines[k] for k in self.kept], len(start)
        return MopacGeometry(
            lines=lines,
            labels=self.symbols,
            references=None,
            offset=0 * start,
            weights=np.eye(size),
            start=start,
            free=np.arange(size),
        )


def read_geometry(lines: list[Line], symmetry: list[Line], warn: Warn) -> MopacGeometry:
    bare = all(len(line.fields) == 4 for line in lines)
    rows = [mopac_rows.read_row(line, line.fields, k, bare) for k, line in enumerate(lines)]
    labels = [_label(row, warn) for row in rows]
    if set(labels) == {"XX"}:
        raise lines[0].error("There are only dummy atoms.")
    table, flags = np.array([row.values for row in rows]), np.array([row.flags for row in rows])
    is_short_zmatrix = not bare and len(rows) <= 3 and mopac_rows.begins_like_zmatrix(rows)
    references = None
    if is_short_zmatrix or any(row.references for row in rows):
        references = [row.as_internal(k).references for k, row in enumerate(rows)]
    elif not bare and (odd := [line for line in lines if len(line.fields) not in (7, 8, 10, 11)]):
        raise odd[0].error(mopac_rows.ROW_FORMAT)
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
    return MopacGeometry(
        lines=lines,
        labels=labels,
        references=references,
        offset=offset,
        weights=weights,
        start=start,
        free=free,
    )


def _label(row: AtomRow, warn: Warn) -> str:
    if row.label in SPARKLE_LABELS:
        return SPARKLE_LABELS[row.label]
    if row.label.lower().rstrip("0123456789") == "hp":  # hydrogen with p orbitals
        return "Hp"
    if row.label.lower() in ("tv", "cb"):
        raise row.line.error("Translation vectors (Tv) and capped bonds (Cb) are not supported.")
    return "XX" if (number := row.atomic_number(warn)) == DUMMY else SYMBOLS[number]


def _units(rows: int, internal: bool) -> Array:
    """Return the factors that convert Angstrom and radians to the table's units."""
    return np.tile([1.0, *[np.degrees(1.0) if internal else 1.0] * 2], rows)


def _name(place: int) -> str:
    return f"The {NAMES[place % 3]} of atom {place // 3 + 1}"


def _ties(lines: list[Line], atoms: int) -> dict[int, Tie]:
    """Express each dependent coordinate by an independent one, following any chain of rules."""
    ties: dict[int, Tie] = {}
    for line in lines:
        source, function, targets = mopac_rows.symmetry_rule(line)
        if function not in INTERNAL_FUNCTIONS:
            raise line.error(f"Symmetry data need a function from 1 to 17, not {function}.")
        column, factor, shift = INTERNAL_FUNCTIONS[function]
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
            shift += factor * inner.shift
            source, factor = inner.source, factor * inner.factor
        ties[place] = Tie(source, factor, shift, line)
    return ties
