"""Checking a declared point group, and a symmetry file, against the group that we find.

The file speaks of the planes XY and YZ. Any mirror of the molecule may stand for either, so
its orientation does not matter.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from ...engine.core.errors import InputError
from ...engine.symmetry.groups import PointGroup
from ...engine.symmetry.operations import Operation
from ...formats.text import Line
from ...job.symmetry import TOLERANCE
from .records import integers
from .settings import Given


def kind(operation: Operation) -> str:
    """E, i, m, or a rotation C or rotary reflection S by so many degrees."""
    sign = np.sign(np.linalg.det(operation.matrix))
    cosine = np.clip((np.trace(operation.matrix) - sign) / 2, -1, 1)
    if abs(cosine) > 0.995:
        return {(1, 1): "E", (1, -1): "C2", (-1, 1): "m", (-1, -1): "i"}[sign, np.sign(cosine)]
    return f"{'C' if sign > 0 else 'S'}({np.degrees(np.arccos(cosine)):.0f})"


def _all(name: str, group: PointGroup) -> list[Operation]:
    return [operation for operation in group.operations if kind(operation) == name]


def check_group(declared: Given, group: PointGroup) -> None:
    """The molecule may have more symmetry than is declared, but not less."""
    mirrors = _all("m", group)
    crossed = any(np.trace(a.matrix @ b.matrix) < -0.99 for a, b in combinations(mirrors, 2))
    holds = {
        "Cs": mirrors,
        "C2": _all("C2", group),
        "C2v": crossed,
        "D2h": crossed and _all("i", group),
    }
    if not holds[declared.value]:
        raise declared.line.error(
            f"{declared.word} declares {declared.value}, but within {TOLERANCE} Angstrom the "
            f"geometry has only {group.name}. Correct the geometry, or leave the option out."
        )


def check_file(lines: Sequence[Line], declared: str, group: PointGroup, atoms: int) -> None:
    """Each list must fit one operation: a reflection, or in C2 the rotation."""
    records = iter([line for line in lines if line])
    if declared == "C2v":
        if (line := next(records, None)) is None:
            raise InputError("The file is empty.")
        numbers = [number for number in integers(line, "The atoms") if number]
        if len(numbers) > 1:
            raise line.error("For C2v the file begins with one atom on the twofold axis, or 0.")
        for atom in numbers:
            _fitting(_all("C2", group), (atom, atom), line, atoms, "twofold axis")
        if not (rest := list(records)):
            return
        records = iter(rest)

    what = "twofold axis" if declared == "C2" else "mirror plane"
    operations = candidates = _all("C2" if declared == "C2" else "m", group)
    for line, atom in _list(records, "atoms in the XY plane"):
        candidates = _fitting(candidates, (atom, atom), line, atoms, what)
    for plane in ("XY", "YZ"):
        listed = _list(records, f"atoms that the {plane} plane reflects")
        if len(listed) % 2:
            raise listed[0][0].error(f"Reflected atoms come in pairs, but there are {len(listed)}.")
        for (_, a), (line, b) in zip(listed[::2], listed[1::2], strict=True):
            candidates = _fitting(candidates, (a, b), line, atoms, what)
        candidates = operations
    if left := next(records, None):
        raise left.error("More text follows the three lists of atoms.")


def _list(records: Iterator[Line], what: str) -> list[tuple[Line, int]]:
    """A count and so many atoms, which may go on in further lines."""
    if (head := next(records, None)) is None:
        raise InputError(f"The file ends before the number of {what}. Write 0 if there are none.")
    count, *numbers = integers(head, "The atoms")
    listed = [(head, number) for number in numbers]
    while len(listed) < count and (line := next(records, None)):
        listed += [(line, number) for number in integers(line, "The atoms")]
    if not 0 <= count <= len(listed) or any(number for _, number in listed[count:]):
        raise head.error(f"{count} {what} are announced, but {len(listed)} follow.")
    return listed[:count]


def _fitting(
    operations: list[Operation], pair: tuple[int, int], line: Line, atoms: int, what: str
) -> list[Operation]:
    """The operations that take one atom to the other. There must be some."""
    for atom in pair:
        if not 0 < atom <= atoms:
            raise line.error(f"There is no atom {atom}: the atoms are numbered 1 to {atoms}.")
    a, b = pair
    if fitting := [operation for operation in operations if operation.images[a - 1] == b - 1]:
        return fitting
    claim = f"passes through atom {a}" if a == b else f"exchanges atoms {a} and {b}"
    raise line.error(f"No {what} of the geometry {claim} and fits the atoms listed before.")
