"""From any file to atoms that know their charge and multiplicity."""

from collections import deque
from collections.abc import Iterator
from importlib import import_module
from itertools import islice
from pathlib import Path
from types import ModuleType

from ase import Atoms

from ...engine.core.errors import InputError
from ...job.notices import warn_user
from ...workflows.building.route import Route
from ..text import Warn, located, naming
from .entry import Entry, Source

#: For each module that reads a format: its file endings, which `format=` takes too.
#: Its `entries(source)` yields the molecules. Any other file is left to ASE.
ENDINGS = {
    "xyz": ("xyz", "extxyz"),
    "molfile": ("sdf", "sd", "mol"),
    "mol2": ("mol2",),
    "pdb": ("pdb", "ent"),
    "cif": ("cif",),
    "gaussian": ("gjf", "com", "gau"),
    "orca": ("inp",),
    "mopac": ("mop", "mopac", "dat", "arc"),
    "smiles": ("smi", "smiles", "txt"),
    "tables": ("csv", "tsv"),
}
#: Further names of those formats: the programs' own, and ASE's.
NAMES = {
    "gaussian": "gaussian",
    "gaussian-in": "gaussian",
    "orca": "orca",
    "proteindatabank": "pdb",
}
#: For each kind of text in an entry, the module whose `atoms(text, route, warn)` reads it.
NOTATIONS = {"smiles": "smiles", "molblock": "molfile", "mol2": "mol2", "pdb": "pdb"}


def read_molecule(path: str | Path, index: int | None = None, format: str | None = None) -> Atoms:
    """The only molecule in a file, or the one at `index`, in Angstrom.

    `atoms.info` holds the charge, multiplicity, name and solvent, as far as the file states them.
    A drawing or a SMILES is built in 3D. `format` is needed only if the file's name hides it.

    >>> atoms = read_molecule("dye.gjf")
    >>> atoms.calc = MOSF()

    Raises InputError if the file cannot be read, or would give another molecule than it means.
    """
    return atoms_in(Path(path), chosen_entry(Path(path), index, format))


def entries(path: Path, format: str | None = None, warn: Warn | None = None) -> Iterator[Entry]:
    """The molecules of a file of any size, one at a time."""
    if not path.is_file():
        raise InputError(f"There is no file {str(path)!r}.")
    name = (format or Path(path.name.lower().removesuffix(".gz")).suffix[1:]).lower()
    reader = NAMES.get(name) or next((key for key in ENDINGS if name in ENDINGS[key]), None)
    with naming(path):
        if reader is None:
            yield from _module("ase_files").entries(Source(path, warn), format)
        else:
            yield from _module(reader).entries(Source(path, warn))


def chosen_entry(path: Path, index: int | None, format: str | None) -> Entry:
    """The only entry of a file, or the one at `index`, which may count from the end."""
    stream = entries(path, format)
    if index is None:
        found = list(islice(stream, 2))
    elif index >= 0:
        found = list(islice(stream, index, index + 1))
    else:
        last = deque(stream, maxlen=-index)
        found = [last[0]] if len(last) == -index else []
    if not found:
        raise InputError(
            f"{path} holds no structure" + ("." if index is None else " at that index.")
        )
    if len(found) > 1:
        raise InputError(
            f"{path} holds several structures. Choose one with --index or index= (-1: the last)."
        )
    return found[0]


def atoms_in(path: Path, entry: Entry) -> Atoms:
    """An entry's atoms by the default route, with the file's name in every message."""
    with naming(path):
        return atoms_of(entry, Route(), lambda message: warn_user(located(path, message)))


def atoms_of(entry: Entry, route: Route, warn: Warn) -> Atoms:
    """The atoms, with what the entry states in `info`. The route builds those that need it."""
    if entry.problem:
        raise InputError(entry.problem)
    for message in entry.warnings:
        warn(message)
    if entry.kind == "atoms":
        atoms = entry.content.copy()
    else:
        atoms = _module(NOTATIONS[entry.kind]).atoms(entry.content, route, warn)
    stated = {key: getattr(entry, key) for key in ("name", "charge", "multiplicity", "solvent")}
    atoms.info |= {key: value for key, value in stated.items() if value is not None}
    return atoms


def _module(name: str) -> ModuleType:
    """Each reader is loaded when it is needed, since some bring large libraries."""
    return import_module(f".{name}", __package__)
