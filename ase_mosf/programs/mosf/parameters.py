"""The section that Parm=Type and Parm=Atom announce."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ...engine.core.elements import SYMBOLS
from ...engine.core.errors import suggestion
from ...engine.integrals.one_centre import SLATER_CONDON
from ...engine.parameters.names import TARGETS, allowed_range
from ...formats.labels import DUMMY
from ...formats.text import Line, Warn, quoted, real
from .geometry import CentreLabels, MosfGeometry, element_of

#: The parameters that belong to an element, never to one atom.
BY_TYPE_ONLY = (*SLATER_CONDON, "vdW")
_NAMES = {name.lower(): name for name in TARGETS}
#: A Japanese keyboard has the yen sign in the place of the backslash.
_CONTINUED = ("\\", "\u00a5")


@dataclass(frozen=True)
class Change:
    """One name=value."""

    line: Line
    #: An element's symbol, or an atom counted from 0 without the dummies.
    owner: str | int
    number: int
    name: str
    value: float


def read_changes(
    lines: Sequence[Line], by: str, geometry: MosfGeometry, warn: Warn
) -> list[Change]:
    """The valid changes, in their order. `by` is "Type" or "Atom"."""
    changes, labels = [], CentreLabels(geometry.lines)
    for (head, label), *entries in _records(lines):
        if "=" in label:
            raise head.error(
                f"The line must begin with an atom, not with {quoted(label)}. To continue the line "
                "before, end that with a backslash."
            )
        owner, number = _owner(head, label, by, geometry, labels, warn)
        if not entries:
            raise head.error(f"{quoted(label)} has no parameters. Write them like Es=19.4.")
        for line, entry in entries:
            name, value = _entry(line, entry)
            low, high = allowed_range(name)
            if by == "Atom" and name in BY_TYPE_ONLY:
                warn(line.says(f"{name} is left unchanged: only Parm=Type can set it."))
            elif value == 0 or low <= value <= high:  # a zero is for CheckParm to judge
                changes.append(Change(line, owner=owner, number=number, name=name, value=value))
            else:
                warn(line.says(f"{name} is left unchanged: it must be from {low:g} to {high:g}."))
    return changes


def _records(lines: Sequence[Line]) -> Iterator[list[tuple[Line, str]]]:
    """The words for one element or atom, each with its line."""
    record: list[tuple[Line, str]] = []
    for line in lines:
        line.refuse_decimal_commas()
        text = " ".join(line.fields)
        words = re.sub(r" ?= ?", "=", text.rstrip("".join(_CONTINUED))).split()
        record += [(line, word) for word in words]
        if not text.endswith(_CONTINUED):
            yield record
            record = []
        elif line is lines[-1]:
            raise line.error("The backslash announces another line, but the section ends here.")


def _owner(
    line: Line, label: str, by: str, geometry: MosfGeometry, labels: CentreLabels, warn: Warn
) -> tuple[str | int, int]:
    if by == "Atom":
        centre = labels.find(line, label, warn)
        number = geometry.elements[centre]
    else:
        number = element_of(Line(line.number, label), warn)
    if number == DUMMY:
        raise line.error(f"{quoted(label)} is a dummy atom, which has no parameters.")
    if by == "Atom":
        return geometry.centres.index(centre), number
    if number not in geometry.numbers:
        raise line.error(f"There are parameters for {SYMBOLS[number]}, but no such atom.")
    if real(label) is None and label.capitalize() != SYMBOLS[number]:
        warn(line.says(f"With Parm=Type, {quoted(label)} stands for all {SYMBOLS[number]} atoms."))
    return SYMBOLS[number], number


def _entry(line: Line, entry: str) -> tuple[str, float]:
    typed, _, value = entry.partition("=")
    if (name := _NAMES.get(typed.lower())) is None:
        raise line.error(f"Unknown parameter {quoted(typed)}.{suggestion(typed[:40], TARGETS)}")
    if not value:
        raise line.error(f"{name} has no value. Write it like {name}=1.5.")
    return name, line.real(value, f"The value of {name}")
