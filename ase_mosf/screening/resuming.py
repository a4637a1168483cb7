"""Which molecules of a library a database holds already, by the model that is in force."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

from ase import Atoms

from ..engine.core.errors import InputError
from ..formats.structures.entry import Entry
from . import first_release
from .database import Results, Row, unique_id
from .level_of_theory import Case, Model, model_for
from .settings import Settings, digest


@dataclass
class Task:
    """A molecule of the library, and what earlier runs made of it."""

    key: str
    entry: Entry
    #: The row that holds for the model in force: a good one if there is any, else a failed one.
    row: Row | None = None
    #: The numbers of its rows that do not hold, for each of the two reasons.
    other_model: int = 0
    doubtful: int = 0


class History:
    """The earlier runs with these settings. Nothing here reads a SMILES or builds a molecule."""

    def __init__(self, results: Results, settings: Settings) -> None:
        self._results, self._settings = results, settings
        # A library has many molecules, but few sets of elements and few solvents.
        remembered = lru_cache(maxsize=4096)
        self._model = remembered(partial(model_for, settings=settings))
        self._as_in_first_release = remembered(
            partial(first_release.has_same_model, settings=settings)
        )

    def tasks(self, entries: Iterable[Entry]) -> Iterator[Task]:
        for key, entry in _keyed(entries, self._settings):
            task = Task(key, entry)
            for row in self._results.find(key):
                if not self._is_current(row, task):
                    task.other_model += 1
                elif row.unique_id == key and first_release.is_doubtful(entry, row):
                    task.doubtful += 1
                elif task.row is None or row.ok:
                    task.row = row
            yield task

    def likely_model(self, entry: Entry) -> Model:
        """For a molecule that failed before it had atoms, so that it is labelled like the rest."""
        case = Case(
            built=entry.kind != "atoms", smiles=entry.kind == "smiles", solvent=entry.solvent
        )
        try:
            return self._model(case)
        except InputError:
            return self._model(replace(case, solvent="gas"))

    def _is_current(self, row: Row, task: Task) -> bool:
        if not row.elements:  # it could not be read, or timed out, whatever the model
            return True
        try:
            if row.unique_id == task.key:
                return self._is_current_in_first_release(row, task.entry)
            case = Case(
                elements=row.elements,
                built="geometry" in row.keys,
                smiles=task.entry.kind == "smiles",
                solvent=task.entry.solvent,
            )
            return row.unique_id == unique_id(task.key, self._model(case))
        except InputError:  # its solvent has left the table
            return False

    def _is_current_in_first_release(self, row: Row, entry: Entry) -> bool:
        if "need a closed shell" in str(row.keys.get("error", "")):  # today they have a spectrum
            return False
        case = Case(
            elements=row.elements,
            built=first_release.was_built(entry, row),
            smiles=entry.kind == "smiles",
            solvent=entry.solvent,
        )
        return self._as_in_first_release(
            case, method=row.keys.get("method"), solvent=row.keys.get("solvent")
        )


def _keyed(entries: Iterable[Entry], settings: Settings) -> Iterator[tuple[str, Entry]]:
    """A key does not depend on the place in the file, so a library may grow or be sorted.

    Equal entries are told apart by counting them, on disk, so that the memory stays flat.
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
    """What tells one structure from another. Stored databases depend on this."""
    if not isinstance(content, Atoms):
        return content
    return {
        "numbers": content.numbers.tolist(),
        "positions": content.positions.tolist(),
        "charges": content.get_initial_charges().tolist(),
        "magmoms": content.get_initial_magnetic_moments().tolist(),
        "pbc": bool(content.pbc.any()),
    }
