"""From any file to atoms that know their charge and multiplicity."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from importlib import import_module
from itertools import islice
from numbers import Integral
from pathlib import Path
from types import ModuleType
from typing import Any

from ase import Atoms

from ..engine.core.errors import InputError, suggestion
from ..formats.structures.entry import ChargeGuess, Entry, Source, StateDoubt, picked
from ..formats.structures.stated import SYNONYMS, state_in_arrays
from ..formats.text import LARGEST, Warn, located, naming
from ..formats.unpacking import unpacked_name
from ..geometry.routes.route import QUICK, Route
from ..job.notices import warn_user
from .checks.geometry import check_geometry

#: For each module that reads a format: its file endings, which `format=` takes too.
#: Its `entries(source)` yields the molecules. Any other file is left to ASE.
ENDINGS = {
    "formats.structures.xyz": ("xyz", "extxyz"),
    "molecules.from_files.molfile": ("sdf", "sd", "mol"),
    "molecules.from_files.mol2": ("mol2",),
    "molecules.from_files.pdb": ("pdb", "ent"),
    "molecules.from_files.cif": ("cif",),
    "formats.inputs.gaussian": ("gjf", "com", "gau"),
    "formats.inputs.orca": ("inp",),
    "formats.inputs.mopac": ("mop", "mopac", "dat", "arc"),
    "formats.structures.smiles": ("smi", "smiles", "txt"),
    "formats.structures.delimited": ("csv", "tsv"),
    "formats.structures.workbooks": ("xlsx", "xlsm", "xls"),
    "formats.outputs.reader": ("fchk", "fch"),
}
#: The readers that go to an index by themselves, without parsing the other frames.
WITH_INDEX = ("formats.structures.xyz", "formats.outputs.reader")
#: The readers of files that have columns to choose from.
WITH_COLUMNS = ("molfile", "smiles", "delimited", "workbooks")
#: Further names of those formats: the programs' own, and ASE's.
NAMES = {
    "gaussian": "formats.inputs.gaussian",
    "gaussian-in": "formats.inputs.gaussian",
    "orca": "formats.inputs.orca",
    "proteindatabank": "molecules.from_files.pdb",
    **dict.fromkeys(
        ("output", "gaussian-out", "orca-output", "nwchem-out"), "formats.outputs.reader"
    ),
}
ASE_FILES = "formats.structures.ase_files"
#: Endings that other programs use too. Such a file is left to ASE if ASE knows its contents.
SHARED_ENDINGS = ("txt", "dat", "arc")
#: For each kind of text in an entry, the function of (text, route, warn) that makes its atoms.
NOTATIONS = {
    "smiles": ("molecules.building", "build_smiles"),
    "molblock": ("molecules.from_files.molfile", "atoms"),
    "mol2": ("molecules.from_files.mol2", "atoms"),
    "pdb": ("molecules.from_files.pdb", "atoms"),
}


def read_molecule(path: str | Path, index: int | None = None, format: str | None = None) -> Atoms:
    """Read the only molecule in a file, or the one at `index`, in Angstrom.

    `atoms.info` holds the charge, multiplicity, name and solvent, as far as the file states them.
    A drawing or a SMILES is built in 3D. `format` is needed only if the file's name hides it.

    >>> _ = Path("ion.xyz").write_text("2\\nname=hydroxide charge=-1\\nO 0 0 0\\nH 0 0 0.96")
    >>> read_molecule("ion.xyz").info["charge"]
    -1

    Raises InputError if the file cannot be read, or would give another molecule than it means.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not {path!r:.60}.")
    entry = chosen_entry(Path(path), index, format)
    with naming(path):
        atoms = atoms_of(entry, QUICK, lambda message: warn_user(located(path, message)))
    if not atoms.pbc.any():  # a crystal's moments are those of several molecules
        atoms.info = state_in_arrays(atoms) | atoms.info
    return atoms


def entries(path: Path, format: str | None = None, warn: Warn | None = None) -> Iterator[Entry]:
    """Yield the molecules of a file of any size, one at a time."""
    return entries_of(Source(path, warn), format)


def entries_of(
    source: Source, format: str | None = None, index: int | None = None
) -> Iterator[Entry]:
    """Yield all entries, or only the one at `index`."""
    return map(_as_meant, _entries(source, format, index))


def _as_meant(entry: Entry) -> Entry:
    """Drop a charge that is that of a whole salt, since only its dye is computed."""
    if entry.kind != "smiles":
        return entry
    # These extensions only group the parts, or say that a ring's double bonds are cis. The keys of
    # stored rows were made without them.
    smiles = re.sub(r"\s+\|(?:[fc]:[\d.,]*)+\|$", "", entry.content)
    is_salts = "." in smiles and entry.charge is not None and entry.charge == _total_charge(smiles)
    return replace(entry, content=smiles, charge=None if is_salts else entry.charge)


def _total_charge(smiles: str) -> int:
    """Add up the charges in the brackets of a SMILES, such as [Na+], [Fe++] and [O-2]."""
    found = re.findall(r"([+-]+)(\d{0,2})(?::\d+)?\]", smiles)
    return sum((signs.count("+") - signs.count("-")) * int(size or 1) for signs, size in found)


def chosen_entry(path: Path, index: int | None, format: str | None) -> Entry:
    """Return the only entry of a file, or the one at `index`, which may count from the end."""
    if index is not None:
        if isinstance(index, bool) or not isinstance(index, Integral) or abs(index) >= LARGEST:
            raise InputError(
                "index must be the number of one structure, from 0 (-1: the last), not "
                f"{index!r:.60}."
            )
        index = int(index)
    found = list(islice(entries_of(Source(path, attended=True), format, index), 2))
    if not found:
        raise InputError(
            f"{path} holds no structure" + ("." if index is None else " at that index.")
        )
    if len(found) > 1:
        raise InputError(
            f"{path} holds several structures. Choose one with --index or index= (-1: the last)."
        )
    return found[0]


def atoms_of(
    entry: Entry,
    route: Route,
    warn: Warn,
    given: Mapping[str, Any] | None = None,
    built: Atoms | None = None,
) -> Atoms:
    """Return the atoms, with what the entry states in `info`. `route` builds a SMILES or drawing.

    A geometry from the file is checked. `given` are the user's options: a charge or a multiplicity
    among them settles what the checks would doubt, and does not go into `info`. `built` are the
    entry's atoms, if another route has built them already.
    """
    if entry.problem:
        raise InputError(entry.problem)
    chosen = {key: given[key] for key in SYNONYMS if given and given.get(key) is not None}
    answered = []

    def warn_unless_answered(message: str) -> None:
        if chosen and isinstance(message, StateDoubt):
            answered.append(message)
        else:
            warn(message)

    for message in entry.warnings:
        warn_unless_answered(message)
    if built is not None:
        atoms = built
    elif entry.kind == "atoms":
        atoms = entry.content.copy()
    else:
        module, function = NOTATIONS[entry.kind]
        atoms = getattr(_module(module), function)(entry.content, route, warn_unless_answered)
        if answered and chosen.get("charge"):  # what was taken for a radical is an ion
            atoms.set_initial_magnetic_moments(None)
            atoms.info = {
                k: v for k, v in atoms.info.items() if k not in ("multiplicity", "smiles")
            }
        elif "multiplicity" in chosen and any(isinstance(m, ChargeGuess) for m in answered):
            electrons = atoms.numbers.sum() - atoms.info["charge"]
            if (
                electrons % 2 == chosen["multiplicity"] % 2
            ):  # what was taken for an ion is a radical
                del atoms.info["charge"]
    stated = {key: getattr(entry, key) for key in ("name", "charge", "multiplicity", "solvent")}
    atoms.info |= {key: value for key, value in stated.items() if value is not None}
    if entry.kind == "atoms" or "geometry" not in atoms.info:
        state = {key: atoms.info.get(key) for key in ("charge", "multiplicity")}
        if entry.kind != "atoms" and state["multiplicity"] == 1:  # which a notation merely implies
            state["multiplicity"] = entry.multiplicity
        if entry.charge_is_default:
            state["charge"] = None
        check_geometry(atoms, warn, **(state | chosen))
    return atoms


def _entries(source: Source, format: str | None, index: int | None) -> Iterator[Entry]:
    if not source.path.is_file():
        raise InputError(f"There is no file {str(source.path)!r}.")
    with naming(source.path):
        format = _format_of(source.path) if format in (None, "") else _known_format(format)
        reader = _reader_of(format)
        if source.columns and not (reader or "").endswith(WITH_COLUMNS):
            raise InputError(f"It has no columns. Remove {next(iter(source.columns))}_column.")
        if reader is None:
            yield from _module(ASE_FILES).entries(source, format, index)
        elif index is None:
            yield from _module(reader).entries(source)
        elif reader in WITH_INDEX:
            yield from _module(reader).entries(source, index)
        else:
            yield from picked(lambda: _module(reader).entries(source), index)


def _reader_of(format: str) -> str | None:
    return NAMES.get(format) or next((key for key in ENDINGS if format in ENDINGS[key]), None)


def _format_of(path: Path) -> str:
    """Go by the ending first, since ASE may take words in a comment for another program's."""
    ending = Path(unpacked_name(path)).suffix[1:].lower()
    if _reader_of(ending) and ending not in SHARED_ENDINGS:
        return ending
    if ending != "arc" and _module("formats.outputs.programs").program_of(path):
        return "output"
    if ending in SHARED_ENDINGS:
        return _module(ASE_FILES).format_by_contents(path) or ending
    if ending in ("log", "trj") and _module("formats.structures.xyz").begins_like_xyz(Source(path)):
        return "xyz"
    return _module(ASE_FILES).format_of(path)


def _known_format(format: Any) -> str:
    if not isinstance(format, str):
        raise InputError(f"format must be a name such as 'xyz', not {format!r:.60}.")
    name = format.strip().lower().removeprefix(".")
    if _reader_of(name) or name in (of_ase := _module(ASE_FILES).readable_formats()):
        return name
    ours = [ending for endings in ENDINGS.values() for ending in endings]
    advice = suggestion(name, [*ours, *NAMES, *of_ase]) or " Give an ending or a name of ASE's."
    raise InputError(f"There is no reader for the format {format!r:.60}.{advice}")


def _module(name: str) -> ModuleType:
    """Load a reader only when it is needed, since some bring large libraries."""
    return import_module(f"..{name}", __package__)
