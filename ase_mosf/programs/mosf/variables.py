"""The variables of a symbolic Z-matrix."""

import re
from collections.abc import Sequence

from ...engine.core.errors import InputError, suggestion
from ...formats.text import Line, Warn, quoted
from ...formats.zmatrix import Variables, variable_name
from .sections import SIGNIFICANT, Sections, matching


class MosfVariables(Variables):
    """The names that a Z-matrix uses, with their values from the sections after it."""

    def __init__(self, matrix: Sequence[Line], sections: Sections, warn: Warn) -> None:
        super().__init__()
        self._uses = _used_names(matrix)
        self._definitions: dict[str, Line] = {}
        #: The values under the names in their definitions.
        self.as_typed: dict[str, float] = {}
        if not self._uses:
            return
        if not sections.peek() and sections.rest:
            raise sections.here.error("Only one blank line may follow a Z-matrix with variables.")
        self._read(sections.take(), warn)
        # Gaussian's constants form a second section, which is read only if it is needed.
        lacking = {name[:SIGNIFICANT] for name in self._uses - set(self.values)}
        if lacking & {_defined(line)[:SIGNIFICANT] for line in sections.peek()}:
            self._read(sections.take(), warn)

    def undefined(self, line: Line, name: str, what: str) -> InputError:
        unused = (other for other in self.as_typed if other.lower() not in self._uses)
        return line.error(
            f"The variable {quoted(name)} has no value.{suggestion(name[:40], unused)} Values "
            "follow the Z-matrix after one blank line."
        )

    def _read(self, lines: Sequence[Line], warn: Warn) -> None:
        exact = set(map(_defined, lines))
        for line in lines:
            line.refuse_decimal_commas()
            fields = re.findall(r"[^\s,;=]+", line.plain)
            if len(fields) != 2 or variable_name(fields[0]) != fields[0]:
                raise line.error(
                    "Expected a variable of the Z-matrix and its value, such as Rch = 1.09, but "
                    f"found {quoted(line.plain)}."
                )
            typed, value = fields[0], line.real(fields[1], f"The value of {fields[0]:.40}")
            if (earlier := self._definitions.setdefault(typed.lower(), line)) is not line:
                raise line.error(f"{quoted(typed)} already has a value in line {earlier.number}.")
            self.as_typed[typed] = value
            if typed.lower() in self._uses:
                self.values[typed.lower()] = value
            elif name := matching(line, typed, self._uses - set(self.values) - exact, warn):
                self.values[name] = value
            else:
                warn(line.says(f"The Z-matrix does not use the variable {quoted(typed)}."))


def _defined(line: Line) -> str:
    """Return the name that a line gives a value to, in lower case."""
    return line.fields[0].partition("=")[0].lower()


def _used_names(matrix: Sequence[Line]) -> set[str]:
    """Return the lower-case names in a Z-matrix, and refuse one for both a length and an angle."""
    first_uses: dict[str, tuple[Line, bool]] = {}
    for line in matrix:
        for place, name in enumerate(map(variable_name, line.fields[2:7:2])):
            if name is None:
                continue
            first, is_length = first_uses.setdefault(name.lower(), (line, place == 0))
            if is_length != (place == 0):
                raise line.error(
                    f"{quoted(name)} stands for both a length and an angle (see line "
                    f"{first.number}). Give each a name of its own."
                )
    return set(first_uses)
