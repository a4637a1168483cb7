"""ORCA inputs: each geometry, with its charge, multiplicity and solvent."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import islice, takewhile
from pathlib import Path

from ase import Atoms

from ...engine.core.errors import InputError
from ..structures import xyz
from ..structures.entry import Entry, Source
from ..text import Line, Warn, located, quoted
from . import gaussian_geometry, gaussian_sections, orca_keywords
from .centres import charge_and_multiplicity
from .input_files import (
    FollowUpJob,
    entries_of_other_program,
    entry_or_problem,
    file_beside,
    merge_follow_ups,
    missing_file,
)
from .orca_geometry import molecule, without_basis_sets
from .orca_parameters import filled_in, parameters

#: A comment ends with its line, or at a second #.
_COMMENT = re.compile(r"#+(?:[^#]|#(?=\S))*#?")
_NEW_JOB = re.compile(r"\$new_?job\b", re.I)
_STAR = re.compile(r"\*\s*([a-z]+)(.*)", re.I)
_COORDS = re.compile(r"%\s*coords\b", re.I)
_KINDS = {
    "xyz": "xyz",
    "cart": "xyz",
    "cartesian": "xyz",
    "int": "int",
    "internal": "int",
    "gzmt": "gzmt",
}
_NO_GEOMETRY = (
    "This job has no geometry of its own. An ORCA input gives one between * xyz 0 1 and *, as "
    "* xyzfile 0 1 name.xyz, or in %coords. If the file has another format, name it with --format."
)


@dataclass(frozen=True)
class _OrcaJob:
    """The lines of one job, and the settings that hold for all its geometries."""

    source: Source
    lines: Sequence[Line]
    #: The latest job so far that names a unit, and the one that names a solvent: both carry over.
    unit_from: Sequence[Line]
    solvent_from: Sequence[Line]
    name: str
    #: Warnings about the settings, which accumulate as those are read.
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def in_bohr(self) -> bool:
        in_bohr = bool(orca_keywords.says_bohr(self.unit_from))
        if in_bohr and self.unit_from is not self.lines:
            self._warn("Bohrs carries over to this job. If it should not, add Angs.")
        return in_bohr

    @cached_property
    def parameters(self) -> dict[str, float]:
        return parameters(self.lines, self.warnings.append)

    @cached_property
    def solvent(self) -> str | None:
        orca_keywords.check_surroundings(self.lines, self.warnings.append)
        solvent = orca_keywords.solvent(self.solvent_from, self.warnings.append)
        if solvent and self.solvent_from is not self.lines:
            self._warn(f"The solvent of an earlier job, {solvent}, carries over to this one.")
        return solvent

    @cached_property
    def total_state(self) -> dict[str, int]:
        return orca_keywords.total_state(self.lines, self.warnings.append)

    def entry(self, atoms: Atoms, state: dict[str, int]) -> Entry:
        stated = {**state, **self.total_state, "solvent": self.solvent}
        entry = Entry.of_atoms(atoms, self.name, stated)
        return replace(entry, warnings=tuple(self.warnings))

    def _warn(self, message: str) -> None:
        self.warnings.append(self.lines[0].says(message))


def entries(source: Source) -> Iterator[Entry]:
    other = entries_of_other_program(source, "orca")
    return other or merge_follow_ups(_steps(source), _NO_GEOMETRY)


def _steps(source: Source) -> Iterator[Entry | FollowUpJob]:
    unit_from: Sequence[Line] = ()
    solvent_from: Sequence[Line] = ()
    for number, lines in enumerate(_jobs(source)):
        unit_from = unit_from if orca_keywords.says_bohr(lines) is None else lines
        solvent_from = lines if orca_keywords.has_solvent(lines) else solvent_from
        starts = [k for k, line in enumerate(lines) if _begins_geometry(line)]
        name = _title(source) if number == 0 and len(starts) == 1 else ""
        job = _OrcaJob(source, lines, unit_from=unit_from, solvent_from=solvent_from, name=name)
        if not starts:
            yield _follow_up(job, lines[0], {})
        for start, end in zip(starts, [*starts[1:], len(lines)], strict=False):
            block = lines[start:end]
            star = _STAR.match(block[0].plain)
            if star and star[1].lower().endswith("file"):
                yield from _from_file(job, block[0], is_later=number > 0 or start > starts[0])
            else:
                read = _between_stars if star else _from_coords
                yield entry_or_problem(job.name, block, partial(read, job, block))


def _title(source: Source) -> str:
    """Return the name that Open Babel writes as the second comment. ORCA has no title."""
    head = [line.text.strip() for line in islice(Source(source.path).lines(), 2)]
    if len(head) == 2 and head[0].lower() == "# orca input file" and head[1].startswith("#"):
        return head[1][1:].strip()
    return ""


def _jobs(source: Source) -> Iterator[list[Line]]:
    """Yield the lines of each job, without comments and blank lines."""
    job: list[Line] = []
    for written in source.lines():
        line = written.with_text(_COMMENT.sub(" ", written.plain))
        if _NEW_JOB.match(line.plain):
            if job:
                yield job
            job = []
        elif line:
            job.append(line)
    if job:
        yield job


def _begins_geometry(line: Line) -> bool:
    star = _STAR.match(line.plain)
    is_star = star is not None and star[1].lower().removesuffix("file") in (*_KINDS, "pdb")
    return is_star or bool(_COORDS.match(line.plain))


def _follow_up(job: _OrcaJob, line: Line, state: dict[str, int]) -> FollowUpJob:
    warnings: list[str] = []
    solvent = orca_keywords.solvent(job.lines, warnings.append)
    return FollowUpJob(line, {**state, "solvent": solvent}, warnings)


def _star_fields(line: Line) -> list[str]:
    """Split a line such as `* xyz 0 1` into the kind, charge, multiplicity and any rest."""
    kind, *rest = re.split(r"[\s,]+", line.plain.strip("* \t"), maxsplit=3)
    return [kind.lower(), *rest]


def _between_stars(job: _OrcaJob, block: Sequence[Line], warn: Warn) -> Entry:
    head, (kind, *fields) = block[0], _star_fields(block[0])
    state = charge_and_multiplicity(head, fields)
    if kind not in _KINDS or fields[2:]:
        raise head.error("A geometry begins with a line such as * xyz 0 1, and nothing more.")
    rows = _rows_until(r"\*$|^end$", head, block[1:], "*")
    return job.entry(_atoms(job, kind, rows, job.in_bohr, warn), state)


def _from_coords(job: _OrcaJob, block: Sequence[Line], warn: Warn) -> Entry:
    head = block[0]
    block = [head.with_text(_COORDS.sub("", head.plain)), *block[1:]]
    start = next(
        (k for k, line in enumerate(block) if re.search(r"(?i)\bcoords\b", line.plain)), None
    )
    if start is None:
        raise head.error("%coords needs its atoms between Coords and End.")
    before, first = re.split(r"(?i)\bcoords\b", block[start].plain, maxsplit=1)
    after = [block[start].with_text(first), *block[start + 1 :]]
    rows = _rows_until(r"\bend(\s+end)?$", head, after, "End")
    others = [*block[:start], block[start].with_text(before)]
    others += takewhile(
        lambda line: not line.plain.startswith(("%", "!")),
        (line for line in after if line.number > rows[-1].number),
    )
    text = " ".join(line.plain for line in others).lower()
    settings = dict(re.findall(r"\b(ctyp|charge|mult|units)\b[\s=]*([^\s;]+)", text))
    state = charge_and_multiplicity(head, [settings.get("charge", "0"), settings.get("mult", "1")])
    kind, unit = settings.get("ctyp", "xyz"), settings.get("units")
    if kind not in _KINDS:
        raise head.error(f"CTyp must be xyz, internal or gzmt, not {quoted(kind)}.")
    if unit and not unit.startswith(("angs", "bohr")):
        raise head.error(f"Units must be Angs or Bohrs, not {quoted(unit)}.")
    in_bohr = unit.startswith("bohr") if unit else job.in_bohr
    return job.entry(_atoms(job, kind, rows, in_bohr, warn), state)


def _rows_until(end: str, head: Line, lines: Sequence[Line], mark: str) -> list[Line]:
    """Return the rows up to the pattern `end`, which an error message calls `mark`."""
    rows = []
    for line in without_basis_sets(lines):
        text, is_last = re.subn(end, "", line.plain, flags=re.I)
        if row := line.with_text(text):
            rows.append(row)
        if is_last and rows:
            return rows
        if is_last:
            raise head.error("This geometry has no atoms.")
    raise head.error(f"This geometry is not closed by {mark}. Is the file cut off?")


def _atoms(job: _OrcaJob, kind: str, rows: Sequence[Line], in_bohr: bool, warn: Warn) -> Atoms:
    return molecule(_KINDS[kind], [filled_in(row, job.parameters) for row in rows], in_bohr, warn)


def _from_file(job: _OrcaJob, head: Line, is_later: bool) -> Iterator[Entry | FollowUpJob]:
    """Read a geometry from another file. A later job may name none, or one not yet written."""
    kind, *fields = _star_fields(head)
    try:
        state = charge_and_multiplicity(head, fields)
        name = fields[2].strip("\"'") if fields[2:] else ""
        path = file_beside(job.source, name) if name else None
        if path is None and (is_later or not name):
            yield _follow_up(job, head, state)
        elif path is None:
            raise missing_file(head, name)
        elif kind == "xyzfile":
            yield from _from_xyz_file(job, head, path, state)
        elif kind == "gzmtfile":
            yield entry_or_problem(
                job.name, [head], partial(_from_zmatrix_file, job, head, path, state)
            )
        else:
            raise head.error(f"{kind} is not read. Give {quoted(name)} itself, with its charge.")
    except InputError as error:
        yield Entry(job.name or "unnamed", "atoms", [head.plain], problem=str(error))


def _from_xyz_file(job: _OrcaJob, head: Line, path: Path, state: dict[str, int]) -> Iterator[Entry]:
    def read(frame: Entry, warn: Warn) -> Entry:
        if frame.problem:
            raise head.error(located(path.name, frame.problem))
        for message in frame.warnings:
            warn(head.says(located(path.name, message)))
        for key, value in state.items():
            if (stated := getattr(frame, key)) not in (None, value):
                warn(head.says(f"The {key} {value} is used, although {path.name} says {stated}."))
        if job.in_bohr:
            warn(head.says(f"{path.name} is read in Angstrom, as any XYZ file, despite Bohrs."))
        atoms = Atoms(frame.content.numbers, frame.content.positions)
        return job.entry(atoms, state)

    is_empty = True
    try:
        for frame in xyz.entries(Source(path)):
            is_empty = False
            yield entry_or_problem(job.name, [head], partial(read, frame))
    except (InputError, OSError) as error:
        raise head.error(located(path.name, str(error))) from None
    if is_empty:
        raise head.error(f"{path.name} holds no structure.")


def _from_zmatrix_file(
    job: _OrcaJob, head: Line, path: Path, state: dict[str, int], warn: Warn
) -> Entry:
    """Read a file of Z-matrix rows with any variables, or a whole Gaussian input."""
    units = ["bohr"] if job.in_bohr else []
    try:
        lines = list(gaussian_sections.without_comments(Source(path).lines()))
        start = next(
            (k + 1 for k, line in enumerate(lines) if gaussian_sections.is_charge_line(line)), 0
        )
        sections = gaussian_sections.sections_of(
            line for line in lines[start:] if not line.plain.startswith("#")
        )
        if not sections:
            raise InputError("It holds no atoms.")
        atoms = gaussian_geometry.molecule(
            sections[0], sections[1:], units, lambda text: warn(head.says(located(path.name, text)))
        )
    except (InputError, OSError) as error:
        raise head.error(located(path.name, str(error))) from None
    return job.entry(atoms, state)
