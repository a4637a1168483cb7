"""The variables and constants that follow a Gaussian Z-matrix."""

import re
from collections.abc import Sequence

from ..text import Line, Warn, quoted, real
from .input_files import missing_file

_HEADING = re.compile(r"(variables|constants)\b\s*:?", re.I)
_NAME = re.compile(r"[^\W\d][^\s=]*")
#: After the value: a code such as F (frozen) with its numbers, or a scan's steps and their size.
_SUFFIX = re.compile(r"([a-z]( [-+.\de]+)*|\d+ [-+.\de]+)?", re.I)
_SCAN = re.compile(r"(s )?\d+ \S+", re.I)


def begins_definitions(line: Line) -> bool:
    """Whether a line ends the atoms although no blank line came before it."""
    return bool(_HEADING.match(line.plain) or re.match(r"[^\s(=]+\s*=", line.plain))


class Variables:
    """Nothing tells them from the sections of other keywords, so they are read only when needed."""

    def __init__(self, sections: Sequence[Sequence[Line]], warn: Warn) -> None:
        self._unread, self._warn = list(sections), warn
        self._values: dict[str, float] = {}
        #: The first line that is no definition.
        self._end: Line | None = None

    def value(self, line: Line, field: str, what: str) -> float:
        """Of a number, a variable, or a variable with a sign."""
        name = field.lstrip("+-")
        if real(field) is not None or not _NAME.fullmatch(name) or len(field) > len(name) + 1:
            return line.real(field, what)
        if self.defines(name):
            return self._values[name.lower()] * (-1 if field.startswith("-") else 1)
        if self._end and self._end.plain.startswith("@"):
            raise missing_file(self._end, self._end.plain[1:])
        end = f" The definitions end at line {self._end.number}." if self._end else ""
        raise line.error(
            f"{what} is {quoted(field)}, which is no number and has no definition such as "
            f"R = 0.96 after the atoms.{end}"
        )

    def defines(self, name: str) -> bool:
        while name.lower() not in self._values and self._unread and not self._end:
            self._read(self._unread.pop(0))
        return name.lower() in self._values

    def _read(self, section: Sequence[Line]) -> None:
        if any(line.plain.startswith("****") for line in section):  # a basis set begins with H 0
            self._end = section[0]
            return
        for line in section:
            line.refuse_decimal_commas()
            text = re.sub(r"\s*=", "=", " ".join(_HEADING.sub("", line.plain).split()))
            for definition in re.split(r"[ ,;](?=[^\s,;=]+=)", text):
                if not self._define(line, re.findall(r"[^\s,;/=]+", definition)):
                    self._end = line
                    return

    def _define(self, line: Line, fields: list[str]) -> bool:
        """False if the fields are something else than a definition."""
        if not fields:
            return True
        name, suffix = fields[0], " ".join(fields[2:])
        if len(fields) < 2 or real(fields[1]) is None:
            return False
        if not (_NAME.fullmatch(name) and _SUFFIX.fullmatch(suffix)):
            return False
        value = line.real(fields[1], f"The value of {quoted(name)}")
        if self._values.setdefault(name.lower(), value) != value:
            raise line.error(f"{quoted(name)} already has another value. Define it once.")
        if _SCAN.fullmatch(suffix):
            self._warn(line.says(f"Of the scan of {quoted(name)}, only the first point is read."))
        return True
