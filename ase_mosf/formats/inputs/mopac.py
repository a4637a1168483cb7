"""The decks of OpenMOPAC, and the final geometries in its archives (.arc)."""

import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np
from ase import Atoms
from ase.io.formats import UnknownFileTypeError, filetype, ioformats

from ...engine.core.errors import InputError
from ...job.limits import MAX_ATOMS
from ...units import BOHR
from ..labels import DUMMY
from ..structures import ase_files
from ..structures.entry import Entry, Source, StateDoubt
from ..text import Line, Warn, quoted, real
from . import mopac_rows
from .mopac_cards import SPARKLES
from .mopac_keywords import Keywords
from .mopac_rows import TRANSLATION, Row, looks_like_atom

#: With these keywords the deck alone does not say what the molecule is.
REFUSED = {
    "SETUP": "takes keywords from another file, which is not followed. Copy them into the deck.",
    "GEO_DAT": "takes the atoms from another file, which is not followed. Copy them into the "
    "deck, or give that file itself, with flags for the method and the charge.",
    "ADD-H": "lets MOPAC add hydrogen atoms. Give the archive (.arc) of that run.",
    "SITE": "lets MOPAC add or remove protons. Give the archive (.arc) of that run.",
}
NO_DECK = (
    "This is no MOPAC deck, which has a line of keywords, two title lines and then the atoms. If "
    "it has another format, name that with --format or format=."
)
PERHAPS_NO_DECK = "If this is no MOPAC deck, name its format with --format or format=."
PERHAPS_AN_ION = (
    "This is read as a neutral radical, but Open Babel may leave out the charge of an ion. If it "
    "is one, add CHARGE=n to the keywords."
)
#: A job's keywords and title end within so many lines.
LONGEST_HEAD = 100


@dataclass(frozen=True)
class Deck(Entry):
    """A job's molecule, with what only a run of its keywords needs."""

    #: As the option of that name takes them.
    sparkles: dict[str, list[Any]] | None = None
    #: Whether a flag frees some coordinate.
    free: bool = False
    #: Whether it is the final geometry of a run.
    archived: bool = False


@dataclass(kw_only=True)
class _Job:
    """The lines of one job."""

    keywords: list[Line]
    title: list[Line]
    atoms: list[Line] = field(default_factory=list)
    #: Symmetry data, or the variables of a Z-matrix in Gaussian's style.
    data: list[Line] = field(default_factory=list)
    #: What follows, up to the next job.
    rest: list[Line] = field(default_factory=list)
    gaussian: bool = False
    archived: bool = False


class _Lines:
    """A file without its comments, with a view of the lines ahead."""

    def __init__(self, lines: Iterable[Line]) -> None:
        self._stream = (line for line in lines if not line.text.startswith("*"))
        self._ahead: deque[Line] = deque()

    def __bool__(self) -> bool:
        return self.ahead(0).number > 0

    def ahead(self, count: int) -> Line:
        """A blank line 0 beyond the end."""
        self._ahead.extend(islice(self._stream, max(count + 1 - len(self._ahead), 0)))
        return self._ahead[count] if count < len(self._ahead) else Line(0, "")

    def take(self, count: int) -> list[Line]:
        return [self._ahead.popleft() for _ in range(count) if self]

    def take_while(self, belongs: Callable[[Line], bool]) -> list[Line]:
        """Of a block beyond the limit on atoms, only enough is kept to show that."""
        taken: list[Line] = []
        while self and belongs(self.ahead(0)):
            line = self._ahead.popleft()
            if len(taken) <= MAX_ATOMS:
                taken.append(line)
        return taken


def entries(source: Source) -> Iterator[Entry]:
    """One for each job."""
    lines = _Lines(source.lines())
    start = [lines.ahead(k) for k in range(LONGEST_HEAD)]
    if start[0].plain.startswith("!BIOSYM"):
        yield from ase_files.entries(source, "dmol-arc")
    elif is_archive(start):
        yield from (_entry(job, None) for job in _archived_jobs(lines))
    elif _reach_job(lines, first=True):
        previous = None
        for job in _jobs(lines):
            previous = _entry(job, previous)
            if previous.problem and ".dat" in source.path.name.lower():
                previous = replace(previous, problem=f"{previous.problem} {PERHAPS_NO_DECK}")
            yield previous
    elif format := _format_of_ase(source, start):
        yield from ase_files.entries(source, format)
    else:
        raise InputError(NO_DECK)


def is_archive(start: Iterable[Line]) -> bool:
    """Whether these first lines of a file are those of an archive."""
    marks = r"SUMMARY OF |ARCHIVE FILE FOR |FINAL GEOMETRY OBTAINED"
    first = next((line.plain for line in start if line), "")
    return bool(re.match(marks, first, re.IGNORECASE))


def _format_of_ase(source: Source, start: list[Line]) -> str | None:
    """Other programs use the ending .dat too."""
    try:
        format = filetype(str(source.path))
    except UnknownFileTypeError:
        return None
    if format == "gamess-us-punch" and not any("$DATA" in line.text for line in start):
        return None  # ASE goes by the ending alone
    return str(format) if format in ioformats else None


def _head(lines: _Lines) -> tuple[int, int]:
    """How many lines of keywords lie ahead, and how many of the title.

    After + or ++ the keywords go on in an extra line; after &, in a line of the title.
    """
    keywords, title = 1, 2
    while keywords < LONGEST_HEAD:
        line = lines.ahead(keywords - 1)
        if "&" in line.fields and title:
            title -= 1
        elif not ("+" in line.fields or line.plain.endswith("++")):
            break
        keywords += 1
    return keywords, title


def _reach_job(lines: _Lines, first: bool = False) -> bool:
    """Whether a job begins here. A blank line is skipped, unless it is a job's empty keywords."""
    while lines and not lines.ahead(0):
        if looks_like_atom(lines.ahead(3)) and not looks_like_atom(lines.ahead(2), 3):
            return True
        lines.take(1)
    keywords, title = _head(lines)
    words = Keywords([lines.ahead(k) for k in range(keywords)])
    if any(name in words for name in ("OLDGEO", "GEO_DAT", "SETUP")):
        return True
    if not words.words or not re.match(r"[01]?[A-Za-z]", words.words[0].text):
        return False  # such as an XYZ file, or the input of Gaussian or GAMESS
    # The first atom may lie a little off its place, which is reported later.
    body = [lines.ahead(k) for k in range(keywords, keywords + title + 3)]
    if title and all(map(_is_numeric, body[title - 1 : title + 1])):
        return False  # a table
    if first and any(looks_like_atom(line, 3) and line.plain[0].isalpha() for line in body):
        return True
    return looks_like_atom(next(filter(None, body[title:]), body[-1]))


def _jobs(lines: _Lines) -> Iterator[_Job]:
    while lines:
        job = _job(lines, archived=False)
        while lines and not (_may_be_keywords(lines.ahead(0)) and _reach_job(lines)):
            line = lines.take(1)
            if line and _is_data(line[0]) and len(job.rest) < LONGEST_HEAD:
                job.rest += line
        yield job


def _archived_jobs(lines: _Lines) -> Iterator[_Job]:
    found = False
    while lines:
        if lines.take(1)[0].plain.upper().startswith("FINAL GEOMETRY OBTAINED"):
            found = True
            yield _job(lines, archived=True)
    if not found:
        raise InputError("This archive of MOPAC has no FINAL GEOMETRY OBTAINED.")


def _is_data(line: Line) -> bool:
    """A blank line or a 0 ends a block."""
    return bool(line) and real(line.fields[0]) != 0


def _is_numeric(line: Line) -> bool:
    return _is_data(line) and all(real(field) is not None for field in line.fields)


def _may_be_keywords(line: Line) -> bool:
    return not (_is_numeric(line) or looks_like_atom(line, 3))


def _job(lines: _Lines, archived: bool) -> _Job:
    keywords, title = _head(lines)
    job = _Job(keywords=lines.take(keywords), title=lines.take(title), archived=archived)
    words = Keywords(job.keywords)
    if "OLDGEO" in words and not archived:
        return job
    lines.take_while(lambda line: not line)
    job.atoms = lines.take_while(_is_data)
    lines.take(1)
    if "AIGIN" in words and job.atoms and len(job.atoms[0].fields) == 1:
        job.gaussian = True
        for _ in ("variables", "constants"):
            job.data += lines.take_while(_is_variable)
            if not lines.ahead(0):
                lines.take(1)
    elif "SYMMETRY" in words and not archived:  # an archive has the dependent values already
        job.data = lines.take_while(_is_numeric)
    return job


def _is_variable(line: Line) -> bool:
    fields = line.plain.replace("=", " ").split()
    return len(fields) == 2 and real(fields[1]) is not None


def _entry(job: _Job, previous: Deck | None) -> Deck:
    name = next((line.text.strip() for line in job.title if line), "")
    try:
        return _deck(job, name, previous)
    except InputError as error:
        text = [line.plain for line in (*job.keywords, *job.atoms)]
        return Deck(name or "unnamed", "atoms", text, problem=str(error))


def _deck(job: _Job, name: str, previous: Deck | None) -> Deck:
    keywords, warnings = Keywords(job.keywords), list[str]()
    keywords.check_spelling()
    if not job.archived:
        _check_layout(job, keywords, warnings.append)
    if (reused := keywords.find("OLDGEO")) and not job.archived:
        if previous is None or previous.problem:
            raise reused.line.error("OLDGEO needs the atoms of a job before it.")
        deck = previous
        warnings += [reused.line.says("OLDGEO: the atoms are as the job before began with them.")]
    else:
        deck = _geometry(job, keywords, warnings.append)

    charge: int | None = keywords.charge()
    if deck.sparkles:
        charge = keywords.charge() - sum(deck.sparkles["charges"])
        warnings.append(
            f"The sparkles are no part of the molecule, whose own charge is {charge}. Only "
            "mosf run with an NDDO method includes them."
        )
    multiplicity = keywords.multiplicity()
    if multiplicity is None and (deck.content.numbers.sum() - charge) % 2:
        multiplicity = 2
        if "PUT" in keywords and "CHARGE" not in keywords:  # Open Babel's PUT KEYWORDS HERE
            warnings.append(StateDoubt(PERHAPS_AN_ION))
    if (mozyme := keywords.find("MOZYME")) and "CHARGE" not in keywords:
        charge = multiplicity = None
        warnings += [
            mozyme.line.says("MOZYME would find the charge by itself. Here, add CHARGE=n to ions.")
        ]
    return replace(
        deck,
        name=name or deck.content.get_chemical_formula(),
        charge=charge,
        multiplicity=multiplicity,
        charge_is_default="CHARGE" not in keywords and not deck.sparkles,
        solvent=keywords.solvent(),
        warnings=tuple(warnings),
        keywords=tuple(job.keywords),
    )


def _check_layout(job: _Job, keywords: Keywords, warn: Warn) -> None:
    """MOPAC itself drops atoms and keywords that stand in the wrong line, and says nothing."""
    for word in keywords.words:
        if word.name in REFUSED:
            raise word.line.error(f"{word.name} {REFUSED[word.name]}")
    for line in job.title:
        if looks_like_atom(line, 3):
            raise line.error(
                "This atom stands where the title belongs. Two title lines, which may be blank, "
                "must follow the keywords; a line that begins with * does not count."
            )
        if "CHARGE" not in keywords and re.search(r"(?i)\bcharge\s*=\s*[+-]?[1-9]", line.plain):
            warn(line.says("This is a title, so its CHARGE is not used. Put it with the keywords."))
    for line in job.rest:
        # Rows of whole numbers are other data, such as those of SYMMETRY.
        if looks_like_atom(line, 3) and (not _is_numeric(line) or "." in line.plain):
            raise line.error(
                "More atoms follow the blank line that ends the geometry. Remove that line, or "
                "give them keywords and a title of their own."
            )
    if job.rest:
        line = job.rest[0]
        warn(line.says(f"The atoms have ended, so this is not used: {quoted(line.plain)}."))


def _geometry(job: _Job, keywords: Keywords, warn: Warn) -> Deck:
    rows = _rows(job, warn)
    positions = mopac_rows.positions_of(rows, warn)
    if "A0" in keywords and not job.archived:  # an archive keeps the keyword, but not the unit
        positions *= BOHR
    atoms = [k for k, row in enumerate(rows) if isinstance(row.kind, int) and row.kind != DUMMY]
    vectors = [k for k, row in enumerate(rows) if row.kind == TRANSLATION]
    sparkles = [k for k, row in enumerate(rows) if row.kind in SPARKLES]
    if not atoms:
        raise rows[0].line.error("There are no real atoms.")
    if len(vectors) > 3:
        raise rows[vectors[3]].line.error("A cell has at most three translation vectors (Tv).")
    cell = np.zeros((3, 3))
    cell[: len(vectors)] = positions[vectors]
    molecule = Atoms(
        numbers=[rows[k].kind for k in atoms],
        positions=positions[atoms],
        cell=cell,
        pbc=np.arange(3) < len(vectors),
    )
    ions: dict[str, list[Any]] = {
        "charges": [SPARKLES[str(rows[k].kind)] for k in sparkles],
        "positions": positions[sparkles].tolist(),
    }
    return Deck(
        name="",
        kind="atoms",
        content=molecule,
        sparkles=ions if sparkles else None,
        free=any(any(row.flags) for row in rows),
        archived=job.archived,
    )


def _rows(job: _Job, warn: Warn) -> list[Row]:
    if not job.atoms:
        raise InputError("No atoms follow the line of keywords and the two title lines.")
    if len(job.atoms) > MAX_ATOMS:
        raise job.atoms[MAX_ATOMS].error(f"The limit is {MAX_ATOMS:,} atoms.")
    if job.gaussian:
        return mopac_rows.gaussian_rows(job.atoms, job.data, warn)
    return mopac_rows.with_symmetry(mopac_rows.read_rows(job.atoms, warn), job.data)
