"""The layout of a MOPAC file: jobs of keyword lines, title lines, atoms and further data."""

import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice

from ...engine.core.errors import InputError
from ...job.limits import MAX_ATOMS
from ..text import Line, real
from .mopac_keywords import OpenMopacKeywords
from .mopac_rows import looks_like_atom

#: A job's keywords and title end within so many lines.
LONGEST_HEAD = 100


@dataclass
class JobLines:
    """The lines of one job, by section."""

    keywords: list[Line]
    title: list[Line]
    atoms: list[Line] = field(default_factory=list)
    #: The data of SYMMETRY, or the variables of a Z-matrix in Gaussian's style.
    data: list[Line] = field(default_factory=list)
    #: The remaining lines, up to the next job.
    rest: list[Line] = field(default_factory=list)
    gaussian_style: bool = False
    archived: bool = False

    def check_atom_count(self) -> None:
        if not self.atoms:
            raise InputError("No atoms follow the line of keywords and the two title lines.")
        if len(self.atoms) > MAX_ATOMS:
            raise self.atoms[MAX_ATOMS].error(f"The limit is {MAX_ATOMS:,} atoms.")


class LineStream:
    """The lines of a file without its comments, with look-ahead. False at the end of the file."""

    def __init__(self, lines: Iterable[Line]) -> None:
        self._stream = (line for line in lines if not line.text.startswith("*"))
        self._ahead: deque[Line] = deque()

    def __bool__(self) -> bool:
        return self.ahead(0).number > 0

    def ahead(self, count: int) -> Line:
        """Return a coming line without taking it. Beyond the end, that is a blank line 0."""
        self._ahead.extend(islice(self._stream, max(count + 1 - len(self._ahead), 0)))
        return self._ahead[count] if count < len(self._ahead) else Line(0, "")

    def take(self, count: int) -> list[Line]:
        return [self._ahead.popleft() for _ in range(count) if self]

    def take_while(self, belongs: Callable[[Line], bool]) -> list[Line]:
        """Take a block of lines, but keep no more than one beyond the limit on atoms."""
        taken: list[Line] = []
        while self and belongs(self.ahead(0)):
            line = self._ahead.popleft()
            if len(taken) <= MAX_ATOMS:
                taken.append(line)
        return taken


def is_archive(start: Iterable[Line]) -> bool:
    """Tell from the first lines of a file whether it is an archive (.arc)."""
    marks = r"SUMMARY OF |ARCHIVE FILE FOR |FINAL GEOMETRY OBTAINED"
    first = next((line.plain for line in start if line), "")
    return bool(re.match(marks, first, re.IGNORECASE))


def is_data(line: Line) -> bool:
    """Tell whether a line continues a block, which a blank line or a leading 0 ends."""
    return bool(line) and real(line.fields[0]) != 0


def is_numeric(line: Line) -> bool:
    return is_data(line) and all(real(field) is not None for field in line.fields)


def nonzero_lines(lines: Iterable[Line]) -> list[Line]:
    return [line for line in lines if any(real(field) != 0 for field in line.fields)]


def mopac5_job(file: list[Line]) -> JobLines:
    """Read the only job of a MOPAC 5 file. Its `rest` begins with the line that ends the atoms."""
    lines = LineStream(file)
    keywords, title = map(lines.take, _head_sizes(lines, openmopac=False))
    job = JobLines(keywords, title, _atom_lines(lines))
    job.rest = lines.take(len(file))
    job.check_atom_count()
    return job


def openmopac_jobs(lines: LineStream) -> Iterator[JobLines]:
    while lines:
        job = _openmopac_job(lines, archived=False)
        while lines and not (_may_be_keywords(lines.ahead(0)) and skip_to_job(lines)):
            line = lines.take(1)
            if line and is_data(line[0]) and len(job.rest) < LONGEST_HEAD:
                job.rest += line
        yield job


def archived_jobs(lines: LineStream) -> Iterator[JobLines]:
    found = False
    while lines:
        if lines.take(1)[0].plain.upper().startswith("FINAL GEOMETRY OBTAINED"):
            found = True
            yield _openmopac_job(lines, archived=True)
    if not found:
        raise InputError("This archive of MOPAC has no FINAL GEOMETRY OBTAINED.")


def skip_to_job(lines: LineStream, first: bool = False) -> bool:
    """Skip blank lines, except an empty keyword line, and tell whether a job begins there."""
    while lines and not lines.ahead(0):
        if looks_like_atom(lines.ahead(3)) and not looks_like_atom(lines.ahead(2), 3):
            return True
        lines.take(1)
    keywords, title = _head_sizes(lines)
    words = OpenMopacKeywords([lines.ahead(k) for k in range(keywords)])
    if any(name in words for name in ("OLDGEO", "GEO_DAT", "SETUP")):
        return True
    if not words.words or not re.match(r"[01]?[A-Za-z]", words.words[0].text):
        return False  # such as an XYZ file, or the input of Gaussian or GAMESS
    # The first atom may stand a line too early or too late, which is reported later.
    body = [lines.ahead(k) for k in range(keywords, keywords + title + 3)]
    if title and all(map(is_numeric, body[title - 1 : title + 1])):
        return False  # a table of numbers
    if first and any(looks_like_atom(line, 3) and line.plain[0].isalpha() for line in body):
        return True
    return looks_like_atom(next(filter(None, body[title:]), body[-1]))


def _head_sizes(lines: LineStream, openmopac: bool = True) -> tuple[int, int]:
    """Count the keyword lines and the title lines that come next.

    After + the keywords go on in an extra line. OpenMOPAC also has ++, which does the same, and &,
    after which they go on in a title line.
    """
    keywords, title = 1, 2
    while keywords < LONGEST_HEAD:
        line = lines.ahead(keywords - 1)
        if openmopac and "&" in line.fields and title:
            title -= 1
        elif not ("+" in line.fields or (openmopac and line.plain.endswith("++"))):
            break
        keywords += 1
    return keywords, title


def _atom_lines(lines: LineStream) -> list[Line]:
    lines.take_while(lambda line: not line)
    return lines.take_while(is_data)


def _openmopac_job(lines: LineStream, archived: bool) -> JobLines:
    keywords, title = map(lines.take, _head_sizes(lines))
    job, words = JobLines(keywords, title, archived=archived), OpenMopacKeywords(keywords)
    if "OLDGEO" in words and not archived:
        return job
    job.atoms = _atom_lines(lines)
    lines.take(1)
    if "AIGIN" in words and job.atoms and len(job.atoms[0].fields) == 1:
        job.gaussian_style = True
        for _ in ("variables", "constants"):
            job.data += lines.take_while(_is_variable)
            if not lines.ahead(0):
                lines.take(1)
    elif "SYMMETRY" in words and not archived:  # an archive has the dependent values already
        job.data = lines.take_while(is_numeric)
    return job


def _may_be_keywords(line: Line) -> bool:
    return not (is_numeric(line) or looks_like_atom(line, 3))


def _is_variable(line: Line) -> bool:
    fields = line.plain.replace("=", " ").split()
    return len(fields) == 2 and real(fields[1]) is not None
