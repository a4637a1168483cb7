"""Gaussian inputs: each geometry, with its charge, multiplicity, title and solvent."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain

from ..structures.entry import Entry, Source
from ..text import Line, Warn, quoted
from .centres import charge_and_multiplicity
from .gaussian_geometry import fields_of, molecule
from .gaussian_route import RouteSection
from .gaussian_sections import Section, is_charge_line, is_route, jobs
from .input_files import (
    FollowUpJob,
    entries_of_other_program,
    entry_or_problem,
    merge_follow_ups,
    missing_file,
)

#: What programs write when they are given no title.
_PLACEHOLDER = re.compile(
    r"\W*+(title( card| line| section)?( required| here)?|(no|default|job) title|untitled|unnamed"
    r"|none|comment|(gaussian )?input( file)? (prepared|generated|created) by .*)?\W*+",
    re.I,
)
_IN_CHECKPOINT = (
    "This job takes its geometry from a checkpoint file, which cannot be read. Use the input or "
    "the output of the job that wrote it, or put the atoms into this file."
)


@dataclass(frozen=True)
class _Specification:
    """One molecule specification of a job, with its title."""

    title: Section
    #: The line with the charge and the multiplicity.
    charge_line: Line
    rows: Section
    #: All sections after the atoms.
    later: Sequence[Section]

    @property
    def name(self) -> str:
        title = " ".join(line.text.strip() for line in self.title)
        return "" if _PLACEHOLDER.fullmatch(title) else title

    def state(self) -> dict[str, int]:
        return charge_and_multiplicity(self.charge_line, fields_of(self.charge_line))


def entries(source: Source) -> Iterator[Entry]:
    other = entries_of_other_program(source, "gaussian")
    return other or merge_follow_ups(_steps(source), _IN_CHECKPOINT)


def _steps(source: Source) -> Iterator[Entry | FollowUpJob]:
    for number, job in enumerate(jobs(source)):
        has_route = is_route(job[0][0]) or job[0][0].plain.startswith("@")
        route, sections = RouteSection(job[0] if has_route else ()), job[1:] if has_route else job
        found = _specification(sections)
        if route.uses_checkpoint and (number > 0 or found is None or not found.rows):
            yield _follow_up(route, sections, found)
            continue
        for geometry in range(route.geometries):
            if found is None:
                lines = list(chain(*job))
                yield Entry("unnamed", "atoms", [], problem=_why_no_geometry(lines, geometry))
                break
            yield entry_or_problem(found.name, found.rows, partial(_entry, route, found))
            found = _specification(found.later, is_first=False)


def _specification(sections: Sequence[Section], is_first: bool = True) -> _Specification | None:
    """Find the next molecule. Its title may be absent, lack its blank line, or be two numbers."""
    starts = [
        (place, row)
        for place, section in enumerate(sections[:2] if is_first else sections)
        for row, line in enumerate(section)
        if is_charge_line(line)
        and (row == 0 or (is_first and not is_charge_line(section[row - 1])))
    ]
    with_atoms = [(place, row) for place, row in starts if _begins_molecule(sections[place][row:])]
    if is_first and (1, 0) in with_atoms and len(sections[0]) < 2:
        place, row = 1, 0
    elif with_atoms or (starts and is_first):
        place, row = with_atoms[0] if with_atoms else starts[-1]
    else:
        return None
    section = sections[place]
    title = section[:row] or (sections[place - 1] if place else ())
    return _Specification(title, section[row], section[row + 1 :], sections[place + 1 :])


def _begins_molecule(lines: Section) -> bool:
    """Tell whether the second line is an atom, as it is not in a list of bonds or a title."""
    if len(lines) < 2:
        return False
    label, *fields = fields_of(lines[1]) or [""]
    is_label = re.fullmatch(r"@.*|-?\d+|[A-Za-z]{1,2}([-\d].*)?", label)
    return bool(is_label) or any("." in field for field in fields[:3])


def _entry(route: RouteSection, found: _Specification, warn: Warn) -> Entry:
    for line in route.lines:
        if line.plain.startswith("@"):
            raise missing_file(line, line.plain[1:])
    state = found.state()
    if not found.rows:
        raise found.charge_line.error(
            "The atoms must follow the charge and the multiplicity, with no blank line between."
        )
    atoms = molecule(found.rows, found.later, route.units(), warn)
    if route.uses_checkpoint:
        warn(route.lines[0].says("The atoms of this file are read, not those of the checkpoint."))
    route.check_surroundings(warn)
    solvent = route.solvent(list(chain(*found.later)), warn)
    return Entry.of_atoms(atoms, found.name, {**state, "solvent": solvent})


def _follow_up(
    route: RouteSection, sections: Sequence[Section], found: _Specification | None
) -> FollowUpJob:
    warnings: list[str] = []
    route.check_surroundings(warnings.append)
    solvent = None
    if not route.keeps_solvent:
        solvent = route.solvent(list(chain(*sections)), warnings.append)
    state = found.state() if found and route.states_charge else {}
    return FollowUpJob(route.lines[0], {**state, "solvent": solvent}, warnings)


def _why_no_geometry(job: Sequence[Line], geometry: int) -> str:
    for line in job:
        if line.plain.startswith("@") and not geometry:
            return str(missing_file(line, line.plain[1:]))
    if geometry:
        return job[0].says(f"QST2 or QST3 asks for a geometry {geometry + 1}, but there is none.")
    if not is_route(job[0]):
        return job[0].says(
            f"A Gaussian job begins with a route such as #P HF, not with {quoted(job[0].plain)}. "
            "If the file has another format, name it with --format."
        )
    return job[0].says(
        "This job has no molecule. After the route come a blank line, a title, a blank line, the "
        "charge and multiplicity as whole numbers (such as 0 1), and the atoms."
    )
