"""Resuming: finding the molecules that a database already holds at today's level of theory."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

from ase import Atoms

from ..engine.core.errors import InputError
from ..formats.structures.entry import Entry
from ..geometry.routes.route import PI_FORCE_FIELD
from . import first_release
from .database import ScreeningDatabase, StoredRow, unique_id
from .level_of_theory import LevelOfTheory, MoleculeTraits, level_for
from .settings import ScreeningSettings, digest


@dataclass
class Task:
    """A molecule of the library, and what earlier runs stored for it."""

    key: str
    entry: Entry
    #: The stored row at today's level of theory: a successful one if any, else a failed one.
    row: StoredRow | None = None
    #: How many of the molecule's stored rows do not count as done; see `Counts`.
    other_model: int = 0
    doubtful: int = 0


class EarlierRuns:
    """The stored rows with these settings. Looking them up parses no SMILES and builds nothing."""

    def __init__(self, database: ScreeningDatabase, settings: ScreeningSettings) -> None:
        self._database, self._settings = database, settings
        # A library has many molecules, but few sets of elements and few solvents.
        cached = lru_cache(maxsize=4096)
        self._level = cached(partial(level_for, settings=settings))
        self._as_in_first_release = cached(partial(first_release.has_same_level, settings=settings))

    def tasks(self, entries: Iterable[Entry]) -> Iterator[Task]:
        """Yield a task for each entry, with the stored row that still counts, if there is one."""
        for key, entry in _with_keys(entries, self._settings):
            task = Task(key, entry)
            for row in self._database.find(key):
                if not self._is_current(row, task):
                    task.other_model += 1
                elif row.unique_id == key and first_release.is_doubtful(entry, row):
                    task.doubtful += 1
                elif task.row is None or row.ok:
                    task.row = row
            yield task

    def likely_level(self, entry: Entry) -> LevelOfTheory:
        """Guess the level of theory of a molecule that failed before it had atoms."""
        traits = MoleculeTraits(
            built=entry.kind != "atoms", smiles=entry.kind == "smiles", solvent=entry.solvent
        )
        try:
            return self._level(traits)
        except InputError:
            return self._level(replace(traits, solvent="gas"))

    def _is_current(self, row: StoredRow, task: Task) -> bool:
        if not row.elements:  # unreadable or timed out, which no level of theory changes
            return True
        try:
            if row.unique_id == task.key:
                return self._is_current_in_first_release(row, task.entry)
            traits = MoleculeTraits(
                elements=row.elements,
                built="geometry" in row.keys,
                by_pi_force_field=row.keys.get("geometry") == PI_FORCE_FIELD,
                smiles=task.entry.kind == "smiles",
                solvent=task.entry.solvent,
            )
            # Release 0.2 did not record RDKit's version.
            levels = (level := self._level(traits)), _without_rdkit_version(level)
            return any(row.unique_id == unique_id(task.key, level) for level in levels)
        except InputError:  # the row's solvent is no longer in the table
            return False

    def _is_current_in_first_release(self, row: StoredRow, entry: Entry) -> bool:
        if "need a closed shell" in str(row.keys.get("error", "")):  # 0.1 refused open shells
            return False
        traits = MoleculeTraits(
            elements=row.elements,
            built=first_release.was_built(entry, row),
            smiles=entry.kind == "smiles",
            solvent=entry.solvent,
        )
        return self._as_in_first_release(
            traits, method=row.keys.get("method"), solvent=row.keys.get("solvent")
        )


@lru_cache(maxsize=4096)
def _without_rdkit_version(level: LevelOfTheory) -> LevelOfTheory:
    return replace(level, rdkit_version=None)


def _with_keys(
    entries: Iterable[Entry], settings: ScreeningSettings
) -> Iterator[tuple[str, Entry]]:
    """Yield each entry with its key: the digest of the settings and the entry's contents.

    A key does not depend on the place in the file, so a library may grow or be sorted. Equal
    entries are told apart by counting them, on disk, so that the memory stays flat.
    """
    with closing(sqlite3.connect("")) as seen:
        seen.execute("CREATE TABLE seen (digest TEXT PRIMARY KEY, count INTEGER) WITHOUT ROWID")
        for entry in entries:
            content = digest(
                entry.name,
                _as_json(entry.content),
                entry.charge,
                entry.multiplicity,
                entry.solvent,
                bool(entry.problem),
            )
            (count,) = seen.execute(
                "SELECT count FROM seen WHERE digest = ?", [content]
            ).fetchone() or [0]
            seen.execute("REPLACE INTO seen VALUES (?, ?)", [content, count + 1])
            yield digest(settings.digest, content, count), entry


def _as_json(content: Any) -> Any:
    """Return the JSON values that identify a structure. Stored databases depend on them."""
    if not isinstance(content, Atoms):
        return content
    return {
        "numbers": content.numbers.tolist(),
        "positions": content.positions.tolist(),
        "charges": content.get_initial_charges().tolist(),
        "magmoms": content.get_initial_magnetic_moments().tolist(),
        "pbc": bool(content.pbc.any()),
    }
