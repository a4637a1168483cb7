"""What Gaussian's and ORCA's inputs share: endings that other programs use too, and job steps."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from itertools import islice
from pathlib import Path

from ase.io.formats import UnknownFileTypeError, filetype, ioformats

from ...engine.core.errors import InputError
from ..structures import ase_files
from ..structures.entry import Entry, Source
from ..text import Line, Warn, quoted

#: How many lines are searched for the signs of a program.
_HEAD = 500
_ORCA = re.compile(r"^(\*[ \t]*(xyz|int|internal|gzmt|pdb)(file)?[ \t]+[-+\d]|%coords\b)", re.M)
_GAUSSIAN_ROUTE = re.compile(r"(([%!@].*)?\n)*+#")
_GAUSSIAN_STATE = re.compile(r"\n\n[-+]?\d+([ \t,/]+[-+]?\d+)+[ \t]*(!.*)?\n\w")
#: How a line begins in the inputs that are not read.
_OTHERS = {
    "GAMESS": r"\$(contrl|data)\b",
    "CP2K": r"&(global|force_eval)\b",
    "Molpro": r"\*\*\*[ \t]*,|geometry[ \t]*=",
    "Q-Chem": r"\$(molecule|rem)\b",
    "Molcas": r"&(gateway|seward)\b",
    "NWChem": r"task[ \t]+(scf|dft|tddft|mp2|ccsd|tce)\b",
    "Psi4": r"molecule[ \t\w]*\{",
}


def as_other_program(source: Source, expected: str) -> Iterator[Entry] | None:
    """The entries of a file whose content is not that of the `expected` reader; else None."""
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
    """The format that ASE finds in the file, if it is not merely that of its ending."""
    try:
        format = filetype(str(path))
    except (UnknownFileTypeError, OSError, EOFError):
        return None
    ending = Path(path.name.lower().removesuffix(".gz")).suffix[1:]
    known = format in ioformats and ending not in (format, *ioformats[format].extensions)
    return format if known else None


@dataclass(frozen=True)
class Sequel:
    """A job that takes its geometry from an earlier calculation, with what it states itself."""

    line: Line
    charge: int | None = None
    multiplicity: int | None = None
    solvent: str | None = None
    warnings: tuple[str, ...] = ()

    def remarks(self, earlier: Entry) -> Iterator[str]:
        """What a user would miss, since only the job with the geometry is read."""
        others = [
            f"the {key} {value}"
            for key in ("charge", "multiplicity", "solvent")
            if (value := getattr(self, key)) not in (None, getattr(earlier, key))
        ]
        if others:
            yield self.line.says(
                f"This later job asks for {' and '.join(others)}, but has no geometry of its own. "
                "Only what the job with the geometry states is used."
            )
        yield from self.warnings


def with_geometries(steps: Iterable[Entry | Sequel], missing: str) -> Iterator[Entry]:
    """The entries, with remarks on their sequels. `missing` says why sequels alone give none."""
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


def attempt(name: str, lines: Sequence[Line], read: Callable[[Warn], Entry]) -> Entry:
    """The entry that `read` gives, with its warnings; or one that holds its problem."""
    warnings: list[str] = []
    try:
        entry = read(warnings.append)
    except InputError as error:
        text = [line.plain for line in lines]
        return Entry(name or "unnamed", "atoms", text, problem=str(error))
    return replace(entry, warnings=tuple(dict.fromkeys((*warnings, *entry.warnings))))


def file_beside(source: Source, name: str) -> Path | None:
    """The file that an input names, counted from the input's folder, if it exists."""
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
