"""ASE's databases and trajectories, and any other format that ASE reads."""

from collections.abc import Iterator
from dataclasses import replace

import ase.db
import ase.io
from ase.io.formats import filetype

from ...engine.core.errors import InputError
from .entry import Entry, Source


def entries(source: Source, format: str | None) -> Iterator[Entry]:
    path = source.path
    try:
        format = format or filetype(str(path))
        if format in ("db", "json"):
            yield from _rows(source, format)
            return
        for atoms in ase.io.iread(path, format=format, do_not_split_by_at_sign=True):
            entry = Entry.of_atoms(atoms, atoms.info.get("name"), atoms.info)
            if format == "mosf":
                only = (
                    f"Only the atoms and the charge are taken. For its keywords, run: mosf {path}"
                )
                entry = replace(entry, warnings=(only,))
            yield entry
    except InputError:
        raise
    except Exception as error:  # ASE's readers raise whatever a malformed file leads to
        raise InputError(
            f"ASE cannot read it ({type(error).__name__}: {error}). Check the file, or name its "
            "format with --format."
        ) from None


def _rows(source: Source, format: str) -> Iterator[Entry]:
    database, last = ase.db.connect(source.path, type=format, use_lock_file=False), 0
    while rows := list(database.select(f"id>{last}", sort="id", limit=200, include_data=False)):
        for row in rows:
            yield Entry.of_atoms(row.toatoms(), row.get("name"), row.key_value_pairs)
        last = rows[-1].id
