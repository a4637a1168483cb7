"""The variables of a symbolic Z-matrix."""

import re
from collections.abc import Sequence

from ...engine.core.errors import suggestion
from ...formats.text import Line, Warn, quoted, real
from .sections import SIGNIFICANT, Sections, matching


class Variables:
    """The names that a Z-matrix uses, with their values from the sections after it."""

    def __init__(self, matrix: Sequence[Line], sections: Sections, warn: Warn) -> None:
        #: By lower-case name: the first use, and the definition.
        self._uses = _uses(matrix)
        self._definitions: dict[str, Line] = {}
        self._values: dict[str, float] = {}
        #: The values under the names in their definitions.
        self.as_typed: dict[str, float] = {}
        if not self._uses:
            return
        if not sections.peek() and sections.rest:
            raise sections.here.error("Only one blank line may follow a Z-matrix with variables.")
        self._define(sections.take(), warn)
        # Gaussian's constants form a second section, which is read only if it is needed.
        lacking = {name[:SIGNIFICANT] for name in self._lacking}
        if lacking & {_defined(line)[:SIGNIFICANT] for line in sections.peek()}:
            self._define(sections.take(), warn)
        for name in self._lacking:
            line, typed = self._uses[name]
            advice = suggestion(
                typed[:40], (n for n in self.as_typed if n.lower() not in self._uses)
            )
            raise line.error(
                f"The variable {quoted(typed)} has no value.{advice} Values follow the Z-matrix "
                "after one blank line."
            )

    def value(self, line: Line, field: str) -> float:
        """The value of a number, or of a variable with an optional sign."""
        if (name := _name(field)) is None:
            return line.real(field, "A length or angle without a name")
        return self._values[name.lower()] * (-1 if field.startswith("-") else 1)

    @property
    def _lacking(self) -> list[str]:
        return [name for name in self._uses if name not in self._values]

    def _define(self, lines: Sequence[Line], warn: Warn) -> None:
        exact = set(map(_defined, lines))
        for line in lines:
            line.refuse_decimal_commas()
            fields = re.findall(r"[^\s,;=]+", line.plain)
            if len(fields) != 2 or _name(fields[0]) != fields[0]:
                raise line.error(
                    "Expected a variable of the Z-matrix and its value, such as Rch = 1.09, but "
                    f"found {quoted(line.plain)}."
                )
            typed, value = fields[0], line.real(fields[1], f"The value of {fields[0]:.40}")
            if (earlier := self._definitions.setdefault(typed.lower(), line)) is not line:
                raise line.error(f"{quoted(typed)} already has a value in line {earlier.number}.")
            self.as_typed[typed] = value
            if typed.lower() in self._uses:
                self._values[typed.lower()] = value
            elif name := matching(line, typed, set(self._lacking) - exact, warn):
                self._values[name] = value
            else:
                warn(line.says(f"The Z-matrix does not use the variable {quoted(typed)}."))


def _defined(line: Line) -> str:
    """The name that a line gives a value to, in lower case."""
    return line.fields[0].partition("=")[0].lower()


def _name(field: str) -> str | None:
    """The variable in a field, without its sign."""
    match = re.fullmatch(r"[+-]?([^\W\d_].*)", field)
    return match[1] if match and real(field) is None else None


def _uses(matrix: Sequence[Line]) -> dict[str, tuple[Line, str]]:
    uses: dict[str, tuple[Line, str]] = {}
    is_length: dict[str, bool] = {}
    for line in matrix:
        for place, name in enumerate(map(_name, line.fields[2:7:2])):
            if name is None:
                continue
            first, _ = uses.setdefault(name.lower(), (line, name))
            if is_length.setdefault(name.lower(), place == 0) != (place == 0):
                raise line.error(
                    f"{quoted(name)} stands for both a length and an angle (see line "
                    f"{first.number}). Give each a name of its own."
                )
    return uses
