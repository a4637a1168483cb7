"""What the input readers share: telling programs apart, follow-up jobs, and included files."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from itertools import islice
from pathlib import Path

from ase.io.formats import ioformats

from ...engine.core.errors import InputError
from ..structures import ase_files
from ..structures.entry import Entry, Source
from ..text import Line, Warn, quoted

#: How many lines are searched for the signs of a program.
_HEAD = 500
_ORCA = re.compile(r"^(\*[ \t]*(xyz|int|internal|gzmt|pdb)(file)?[ \t]+[-+\d]|%coords\b)", re.M)
_GAUSSIAN_ROUTE = re.compile(r"(([%!@].*)?\n)*+#")
_GAUSSIAN_STATE = re.compile(r"\n\n[-+]?\d+([ \t,/]+[-+]?\d+)+[ \t]*(!.*)?\n\w")
#: The programs whose inputs cannot be read, each with a telltale start of a line.
_OTHERS = {
    "GAMESS": r"\$(contrl|data)\b",
    "CP2K": r"&(global|force_eval)\b",
    "Molpro": r"\*\*\*[ \t]*,|geometry[ \t]*=",
    "Q-Chem": r"\$(molecule|rem)\b",
    "Molcas": r"&(gateway|seward)\b",
    "NWChem": r"task[ \t]+(scf|dft|tddft|mp2|ccsd|tce)\b",
    "Psi4": r"molecule[ \t\w]*\{",
}


def entries_of_other_program(source: Source, expected: str) -> Iterator[Entry] | None:
    """Return the entries of a file that is no input of the `expected` program, or else None."""
    head = "\n".join(line.plain.lower() for line in islice(Source(source.path).lines(), _HEAD))
    if _ORCA.search(head):
        found = "orca"
    elif _GAUSSIAN_ROUTE.match(head) and _GAUSSIAN_STATE.search(head):
        found = "gaussian"
    elif (format := _known_to_ase(source.path)) and "$contrl" not in head:
        return ase_files.entries(source, format)
    else:
        found = expected
        for program, sign in _OTHERS.items():
            if re.search(f"^({sign})", head, re.M):
                raise InputError(
                    f"This looks like an input of {program}, which cannot be read. Save the "
                    "molecule as XYZ, with charge= and multiplicity= in the comment line."
                )
    return None if found == expected else import_module(f".{found}", __package__).entries(source)


def _known_to_ase(path: Path) -> str | None:
    """Return the format that ASE finds in the file, unless it merely goes by the ending."""
    format = ase_files.guessed_format(path)
    ending = Path(path.name.lower().removesuffix(".gz")).suffix[1:]
    return format if format and ending not in (format, *ioformats[format].extensions) else None


@dataclass(frozen=True)
class FollowUpJob:
    """A job that takes its geometry from an earlier calculation."""

    line: Line
    #: The charge, multiplicity and solvent, as far as the job states them.
    stated: Mapping[str, int | str | None]
    warnings: Sequence[str]

    def remarks(self, earlier: Entry) -> Iterator[str]:
        """Yield warnings about what is lost, since only the job with the geometry is read."""
        others = [
            f"the {key} {value}"
            for key, value in self.stated.items()
            if value not in (None, getattr(earlier, key))
        ]
        if others:
            yield self.line.says(
                f"This later job asks for {' and '.join(others)}, but has no geometry of its own. "
                "Only what the job with the geometry states is used."
            )
        yield from self.warnings


def merge_follow_ups(steps: Iterable[Entry | FollowUpJob], missing: str) -> Iterator[Entry]:
    """Yield the entries with warnings on their follow-ups. If there are none, raise `missing`."""
    entry, orphan = None, None
    for step in steps:
        if isinstance(step, Entry):
            if entry:
                yield entry
            entry = step
        elif entry:
            entry = replace(entry, warnings=(*entry.warnings, *step.remarks(entry)))
        else:
            orphan = orphan or step
    if entry:
        yield entry
    elif orphan:
        raise orphan.line.error(missing)


def entry_or_problem(name: str, lines: Sequence[Line], read: Callable[[Warn], Entry]) -> Entry:
    """Return the entry that `read` gives, with its warnings, or one that holds its error."""
    warnings: list[str] = []
    try:
        entry = read(warnings.append)
    except InputError as error:
        text = [line.plain for line in lines]
        return Entry(name or "unnamed", "atoms", text, problem=str(error))
    return replace(entry, warnings=tuple(dict.fromkeys((*warnings, *entry.warnings))))


def file_beside(source: Source, name: str) -> Path | None:
    """Return the path of a file that an input names, relative to the input, if it exists."""
    path = source.path.parent / name.strip("\"'").replace("\\", "/")
    try:
        return path if path.is_file() else None
    except OSError:
        return None


def missing_file(line: Line, name: str) -> InputError:
    return line.error(
        f"There is no readable text file {quoted(name)}. Put it beside the input, or correct its "
        "name."
    )
