"""The variables and constants that follow a Gaussian Z-matrix."""

import re
from collections.abc import Sequence

from ...engine.core.errors import InputError
from ..text import Line, Warn, quoted, real
from ..zmatrix import Variables, variable_name
from .input_files import missing_file

_HEADING = re.compile(r"(variables|constants)\b\s*:?", re.I)
#: After the value: a code such as F (frozen) with its numbers, or a scan's steps and their size.
_SUFFIX = re.compile(r"([a-z]( [-+.\de]+)*|\d+ [-+.\de]+)?", re.I)
_SCAN = re.compile(r"(s )?\d+ \S+", re.I)


def begins_definitions(line: Line) -> bool:
    """Tell whether a line begins the variables, even without a blank line before it."""
    return bool(_HEADING.match(line.plain) or re.match(r"[^\s(=]+\s*=", line.plain))


class GaussianVariables(Variables):
    """Variables that are read only on demand, since other keywords' sections look the same."""

    def __init__(self, sections: Sequence[Sequence[Line]], warn: Warn) -> None:
        super().__init__()
        self._unread, self._warn = list(sections), warn
        #: The first line that is no definition.
        self._end: Line | None = None

    def defines(self, name: str) -> bool:
        while name.lower() not in self.values and self._unread and not self._end:
            self._read(self._unread.pop(0))
        return super().defines(name)

    def undefined(self, line: Line, name: str, what: str) -> InputError:
        if self._end and self._end.plain.startswith("@"):
            return missing_file(self._end, self._end.plain[1:])
        end = f" The definitions end at line {self._end.number}." if self._end else ""
        return line.error(
            f"{what} is {quoted(name)}, which is no number and has no definition such as "
            f"R = 0.96 after the atoms.{end}"
        )

    def _read(self, section: Sequence[Line]) -> None:
        if any(line.plain.startswith("****") for line in section):  # a basis set begins with H 0
            self._end = section[0]
            return
        for line in section:
            line.refuse_decimal_commas()
            text = re.sub(r"\s*=", "=", " ".join(_HEADING.sub("", line.plain).split()))
            for definition in re.split(r"[ ,;](?=[^\s,;=]+=)", text):
                if not self._read_definition(line, re.findall(r"[^\s,;/=]+", definition)):
                    self._end = line
                    return

    def _read_definition(self, line: Line, fields: list[str]) -> bool:
        """Define a variable, or return False if the fields are no definition."""
        if not fields:
            return True
        name, suffix = fields[0], " ".join(fields[2:])
        if len(fields) < 2 or real(fields[1]) is None:
            return False
        if variable_name(name) != name or not _SUFFIX.fullmatch(suffix):
            return False
        if self.values.get(name.lower()) not in (None, real(fields[1])):
            raise line.error(f"{quoted(name)} already has another value. Define it once.")
        self.define(line, name, fields[1])
        if _SCAN.fullmatch(suffix):
            self._warn(line.says(f"Only the first point of the scan of {quoted(name)} is read."))
        return True
