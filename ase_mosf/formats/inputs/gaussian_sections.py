"""A Gaussian input as jobs, and a job as the sections between its blank lines."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from ...engine.core.errors import InputError
from ..structures.entry import Source
from ..text import Line, quoted
from .input_files import file_beside

Section = Sequence[Line]

#: How many files one line may bring in, through the files that they include in turn.
_MOST_INCLUDED = 20
_LINK1 = re.compile(r"-+\s*link\s*1\s*-+", re.I)
#: The charge and multiplicity of the whole, and then those of any fragments or layers.
_CHARGE_LINE = re.compile(r"[-+]?[0-9]+([\s,;/]+[-+]?[0-9]+)+[,;]?")


@dataclass(frozen=True)
class IncludedLine(Line):
    """A line of another file. Its number is that of the line that includes it."""

    origin: str

    def says(self, message: str) -> str:
        return super().says(f"In {self.origin}: {message}")


def is_charge_line(line: Line) -> bool:
    return bool(_CHARGE_LINE.fullmatch(line.plain))


def is_route(line: Line) -> bool:
    return line.plain.startswith("#")


def without_comments(lines: Iterable[Line]) -> Iterator[Line]:
    """A line that is only a comment does not count as a blank one."""
    for line in lines:
        if not line.plain.startswith("!"):
            yield line.with_text(line.text.partition("!")[0])


def sections_of(lines: Iterable[Line]) -> list[Section]:
    return [list(group) for filled, group in groupby(lines, bool) if filled]


def jobs(source: Source) -> Iterator[list[Section]]:
    """Without Link 0 commands. Open Babel writes one job after another with no --Link1--."""
    job: list[Line] = []
    has_charge_line, has_text, next_route = False, False, None
    for line in _lines(source):
        if _LINK1.fullmatch(line.plain):
            if has_text:
                yield sections_of(job)
            job, has_charge_line, has_text, next_route = [], False, False, None
            continue
        if line.plain.startswith("%") and (has_charge_line or not has_text):
            continue
        if has_charge_line and not job[-1]:
            if is_route(line):
                next_route = len(job)
            elif next_route and is_charge_line(line):  # without a molecule, it was only a remark
                yield sections_of(job[:next_route])
                job, next_route = job[next_route:], None
        job.append(line)
        has_charge_line, has_text = has_charge_line or is_charge_line(line), has_text or bool(line)
    if has_text:
        yield sections_of(job)


def _lines(source: Source) -> Iterator[Line]:
    for line in without_comments(source.lines()):
        yield from _expanded(line, source, opened=[])


def _expanded(line: Line, source: Source, opened: list[str]) -> Iterator[Line]:
    """@file stands for that file's lines. It stays if there is none: most are basis sets."""
    name = re.sub(r"/[nN]$", "", line.plain[1:]).strip()
    path = file_beside(source, name) if line.plain.startswith("@") else None
    if path is None:
        yield line
        return
    opened.append(name)
    if len(opened) > _MOST_INCLUDED:
        raise Line(line.number, "").error(
            f"{quoted(name)} includes itself, or more than {_MOST_INCLUDED} files are included."
        )
    try:
        included = list(without_comments(Source(path).lines()))
    except (InputError, OSError):
        yield line
        return
    for inner in included:
        origin = f"{quoted(name)}, line {inner.number}"
        yield from _expanded(IncludedLine(line.number, inner.text, origin), source, opened)
