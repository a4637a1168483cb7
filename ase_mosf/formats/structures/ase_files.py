"""ASE's databases and trajectories, and any other format that ASE reads."""

import io
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import ase.db
import ase.io
from ase.calculators.singlepoint import SinglePointCalculator
from ase.io.formats import PEEK_BYTES, UnknownFileTypeError, filetype, ioformats, match_magic

from ...engine.core.errors import InputError
from ..text import streamed_lines
from ..unpacking import DAMAGE, unpacked, unpacked_name
from . import xtb_files
from .entry import Entry, Source, StateDoubt, as_input_error
from .stated import entry_with_state

UNREADABLE = (
    "ASE cannot read it ({kind}: {error!s:.200}). Check the file, or name its format with --format."
)
#: The formats that state a molecule's charge and spin, which ASE does not read.
WITHOUT_STATE = ("nwchem-in", "gamess-us-out", "gamess-us-punch")
STATE_IS_LOST = (
    "Only the atoms of this file are read. Give any charge, multiplicity and solvent as options."
)


def readable_formats() -> list[str]:
    return list(ioformats)


def format_of(path: Path) -> str:
    """ASE's name for the format of a file, from its name or its contents."""
    with as_input_error(UNREADABLE):
        # In full, since ASE takes a name that begins with "mysql" for the address of a server.
        format = filetype(str(path.absolute()))
        if format not in ioformats:
            raise UnknownFileTypeError(f"no format is known by the ending {format!r}")
        return format


def guessed_format(path: Path) -> str | None:
    """Return the same as `format_of`, or None if ASE does not know the file."""
    try:
        return format_of(path)
    except InputError:
        return None


def format_by_contents(path: Path) -> str | None:
    """ASE's name for the format, if the file bears the marks of a program that ASE knows."""
    try:
        with unpacked(path) as file:
            start = file.read(PEEK_BYTES)
        return "dmol-arc" if start.startswith(b"!BIOSYM archive") else match_magic(start).name
    except (UnknownFileTypeError, *DAMAGE):
        return None


def entries(source: Source, format: str, index: int | None = None) -> Iterator[Entry]:
    """Every structure, or only the one at `index`, which ASE can often go to directly."""
    path = source.path
    with as_input_error(UNREADABLE):
        if unpacked_name(path) != path.name:
            _check_expansion(path, format)
        if format in ("db", "json"):
            yield from map(_from_row, _rows(path, format, index))
            return
        if ioformats[format].single and index not in (None, 0, -1):
            return
        notes = []
        if format == "mosf":
            notes = [f"Only the atoms and the charge are taken. For its keywords, run: mosf {path}"]
        if format in WITHOUT_STATE:
            notes = [StateDoubt(STATE_IS_LOST)]
        is_coord = format == "turbomole"
        in_groups = xtb_files.state_in_data_groups(source) if is_coord else {}
        beside = xtb_files.state_beside(source) if is_coord else {}
        chosen = slice(None) if index is None else index
        for atoms in ase.io.iread(path, chosen, format, do_not_split_by_at_sign=True):
            atoms.info |= in_groups
            entry = entry_with_state(
                atoms, atoms.info.get("name"), stated=atoms.info, further=atoms.info, warnings=notes
            )
            yield xtb_files.with_state_beside(entry, beside, xtb_files.is_xtbs(source))


def _check_expansion(path: Path, format: str) -> None:
    """ASE unpacks without a limit, so the file is first read to its end within ours."""
    if ioformats[format].isbinary or format in ("db", "json"):
        with unpacked(path) as file:
            while file.read(1_000_000):
                pass
    else:
        for _ in streamed_lines(path):
            pass


def _rows(path: Path, format: str, index: int | None) -> Iterator[Any]:
    with ExitStack() as stack:
        name: Any = path.absolute()
        if format == "json" and unpacked_name(path) != path.name:
            name = io.StringIO(stack.enter_context(unpacked(path)).read().decode())
        database = ase.db.connect(name, type=format, use_lock_file=False)
        if index is not None:
            offset = index if index >= 0 else index + database.count()
            if offset >= 0:
                yield from database.select(offset=offset, limit=1, include_data=False)
        elif format == "json":
            yield from database.select(include_data=False)
        else:  # in pages, so that no lock is held while the molecules are computed
            last = 0
            while rows := list(
                database.select(f"id>{last}", sort="id", limit=200, include_data=False)
            ):
                yield from rows
                last = rows[-1].id


def _from_row(row: Any) -> Entry:
    """A row of any ASE database. Those of a screening know their charge, solvent and SMILES."""
    atoms, keys, notes = row.toatoms(), dict(row.key_value_pairs), []
    if parameters := row.get("calculator_parameters"):
        atoms.calc = atoms.calc or SinglePointCalculator(atoms)
        atoms.calc.parameters.update(parameters)
    if keys.get("solvent") == "custom":
        del keys["solvent"]
        notes.append(
            f"The solvent of row {row.id} was given by its constants, and is not taken over. Give "
            "it again if it is wanted."
        )
    atoms.info |= {key: keys[key] for key in ("smiles", "input_smiles") if key in keys}
    entry = entry_with_state(atoms, keys.get("name"), stated=keys, further=keys, warnings=notes)
    if not len(atoms):
        cause = f" It failed: {keys['error']}" if "error" in keys else ""
        return replace(
            entry, name=entry.name or "unnamed", problem=f"Row {row.id} has no atoms.{cause}"
        )
    return entry
