"""The screening database: an ASE database in SQLite.

It has one row for each molecule, settings and level of theory. A row's key is the digest of its
molecule and settings. Its `unique_id` is the start of that key, followed by the end of the digest
of its level of theory; release 0.1 used the whole key. SQLite indexes that column and keeps it
unique, so a run finds finished work at once, and two runs cannot store the same work twice. Each
row is one transaction. ASE's lock file is not used, since it would outlive a killed run.
"""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from ase.calculators.singlepoint import SinglePointCalculator
from ase.db.core import convert_str_to_int_float_bool_or_str, now
from ase.db.row import AtomsRow
from ase.db.sqlite import SQLite3Database

from .. import __version__
from ..engine.core.arrays import Array
from ..engine.core.errors import InputError
from ..formats.structures.entry import Entry
from ..options.solvent_names import canonical_name
from .compute import Outcome
from .keys import KEYS, PREFIX, column_keys
from .level_of_theory import LevelOfTheory
from .settings import ScreeningSettings, digest

#: Raise this only together with a migration: every released format must stay readable.
FORMAT_VERSION = 1
#: How many of the 32 digits of a `unique_id` come from the key.
KEY_DIGITS = 20


def unique_id(key: str, level: LevelOfTheory) -> str:
    return key[:KEY_DIGITS] + level.digest[KEY_DIGITS:]


@dataclass(frozen=True, kw_only=True)
class StoredRow:
    """The columns of a stored row that resuming needs."""

    id: int
    unique_id: str
    keys: dict[str, Any]
    numbers: Array
    positions: Array
    elements: frozenset[int]

    @property
    def ok(self) -> bool:
        return self.keys.get("status") == "ok"


class ScreeningDatabase:
    """An open screening database. The attribute `ase` is ASE's view of it."""

    def __init__(self, database: SQLite3Database, connection: sqlite3.Connection) -> None:
        self.ase, self._connection = database, connection

    def find(self, key: str) -> list[StoredRow]:
        """Return the rows with this key, at any level of theory."""
        query = (
            "SELECT id, unique_id, key_value_pairs, numbers, positions FROM systems "
            "WHERE unique_id BETWEEN ?1 AND ?1 || 'z'"
        )
        found = self._connection.execute(query, [key[:KEY_DIGITS]]).fetchall()
        return [_stored_row(*columns) for columns in found]

    def keys(self) -> list[str]:
        """Return the names of all searchable keys that occur in any row."""
        return [key for (key,) in self._connection.execute("SELECT DISTINCT key FROM keys")]

    def further_columns(self) -> dict[str, str]:
        """Return the keys that are no results, such as a library's columns, with their headings."""
        query = "SELECT key, MIN(id) FROM keys GROUP BY key ORDER BY MIN(rowid)"
        first_rows = {k: id for k, id in self._connection.execute(query) if k not in KEYS}
        headings: dict[str, str] = {}
        for id in sorted(set(first_rows.values())):
            headings = dict(self.ase.get(id=id).data.get("columns", ())) | headings
        found: dict[str, str] = {}
        for key in [*(key for key in headings if key in first_rows), *first_rows]:
            heading = headings.get(key, key)
            is_free = not key.startswith(PREFIX) or heading.lower() not in KEYS
            found.setdefault(key, heading if is_free and heading not in found.values() else key)
        return found

    def solvents(self) -> dict[int, str]:
        """Return the solvent of each row that has one, by the row's id."""
        query = "SELECT id, value FROM text_key_values WHERE key = 'solvent'"
        return dict(self._connection.execute(query))

    def store(
        self,
        key: str,
        entry: Entry,
        settings: ScreeningSettings,
        outcome: Outcome,
        retried: StoredRow | None,
    ) -> None:
        """Add a row, or replace a failed one. A successful row is never overwritten."""
        assert outcome.level is not None
        scalars = {"name": entry.name, "status": "ok" if outcome.error is None else "failed"}
        if entry.kind == "smiles":
            scalars |= {"input_smiles": entry.content, "smiles": entry.content}
        if entry.solvent and outcome.error:
            named = isinstance(entry.solvent, str) and (
                canonical_name(entry.solvent) or entry.solvent
            )
            scalars["solvent"] = named or "custom"
        scalars |= {"error": outcome.error} if outcome.error else {}
        pairs = (
            {key: text for key, (_, text) in _columns(entry).items() if text}
            | scalars
            | outcome.scalars
            | {
                "settings": "s" + digest(settings.digest, outcome.level.digest)[:8],
                "mosf_version": __version__,
                "format_version": FORMAT_VERSION,
            }
        )
        atoms = outcome.atoms.copy()
        if outcome.results:
            atoms.calc = SinglePointCalculator(atoms, **outcome.results)
        row: Any = AtomsRow(atoms)
        row.unique_id, row.ctime, row.user = unique_id(key, outcome.level), now(), None
        if outcome.results:
            row.calculator, row.calculator_parameters = "mosf", outcome.options
        data = outcome.data | {"settings": settings.as_dict(), "model": outcome.level.as_dict()}
        if entry.columns:
            data["columns"] = [[key, heading] for key, (heading, _) in _columns(entry).items()]
        with self._connection:
            self._connection.execute("BEGIN IMMEDIATE")
            present = {other.unique_id: other for other in self.find(key)}
            old = present.get(row.unique_id) or (retried and present.get(retried.unique_id))
            if not (old and old.ok):
                self._write(row, pairs, data, old.id if old else None)

    def update_columns(self, stored: StoredRow, entry: Entry) -> None:
        """Give a finished row the library's further columns as they are now."""
        columns = _columns(entry)
        if all(stored.keys.get(key, "") == text for key, (_, text) in columns.items()):
            return
        with self._connection:
            self._connection.execute("BEGIN IMMEDIATE")
            row: Any = self.ase.get(id=stored.id)
            pairs = {key: value for key, value in row.key_value_pairs.items() if key not in columns}
            pairs |= {key: text for key, (_, text) in columns.items() if text}
            headings = dict(row.data.get("columns", ())) | {k: h for k, (h, _) in columns.items()}
            data = dict(row.data) | {"columns": list(map(list, headings.items()))}
            self._write(row, pairs, data, stored.id)

    def _write(
        self, row: AtomsRow, pairs: dict[str, Any], data: dict[str, Any], id: int | None
    ) -> None:
        """Write a row. ASE refuses text that reads as a number, such as 007, so SQL adds that."""
        read = convert_str_to_int_float_bool_or_str
        pairs = {
            k: v.encode(errors="replace").decode() if isinstance(v, str) else v
            for k, v in pairs.items()
        }
        numeric_texts = {
            k: v for k, v in pairs.items() if isinstance(v, str) and not isinstance(read(v), str)
        }
        id = self.ase.write(row, pairs | dict.fromkeys(numeric_texts, "text"), data, id=id)
        execute = self._connection.execute
        if numeric_texts:
            execute("UPDATE systems SET key_value_pairs = ? WHERE id = ?", [json.dumps(pairs), id])
        for key, text in numeric_texts.items():
            # The newest rows come first, so that the search ends at once.
            execute(
                "UPDATE text_key_values SET value = ? WHERE rowid = (SELECT rowid FROM "
                "text_key_values WHERE key = ? AND id = ? ORDER BY rowid DESC LIMIT 1)",
                [text, key, id],
            )
            if abs(read(text)) < 1e300:  # ASE's queries look for such text among the numbers
                execute(
                    "INSERT INTO number_key_values VALUES (?, ?, ?)", [key, float(read(text)), id]
                )


def _columns(entry: Entry) -> dict[str, tuple[str, str]]:
    """Return the heading and the text of each further column, by its key."""
    keys = column_keys(tuple(heading for heading, _ in entry.columns))
    return dict(zip(keys, entry.columns, strict=True))


def _stored_row(
    id: int, unique_id: str, pairs: str, numbers: bytes | None, positions: bytes | None
) -> StoredRow:
    """Decode the columns of a row. ASE stores its arrays as little-endian bytes."""
    atomic_numbers = np.frombuffer(numbers or b"", "<i4")
    return StoredRow(
        id=id,
        unique_id=unique_id,
        keys=json.loads(pairs),
        numbers=atomic_numbers,
        positions=np.frombuffer(positions or b"", "<f8").reshape(-1, 3),
        elements=frozenset(atomic_numbers.tolist()),
    )


@contextmanager
def open_database(path: Path, create: bool) -> Iterator[ScreeningDatabase]:
    """Open a screening database. SQLite's errors become an OSError that names the file."""
    if path.suffix != ".db":
        raise InputError(f"The name of the database must end in .db, unlike {str(path)!r}.")
    if not (path.is_file() or (create and path.parent.is_dir() and not path.exists())):
        lacking = "place for a database" if create else "database"
        raise InputError(f"There is no {lacking} {str(path)!r}.")
    try:
        with closing(sqlite3.connect(path, timeout=600)) as connection:
            tables = [name for (name,) in connection.execute("SELECT name FROM sqlite_master")]
            if "systems" not in tables and (tables or not create):
                raise InputError(f"{path} is not an ASE database.")
            database: Any = SQLite3Database(str(path), use_lock_file=False, serial=True)
            with connection:
                if not tables:  # create them in one transaction: another run may be at it too
                    connection.execute("BEGIN IMMEDIATE")
                database.connection, database.change_count = (
                    _ConnectionWithoutCommits(connection),
                    0,
                )
                database.count("id=0")
            query = "SELECT MAX(value) FROM number_key_values WHERE key = 'format_version'"
            if (connection.execute(query).fetchall()[0][0] or 0) > FORMAT_VERSION:
                raise InputError(f"{path} comes from a newer ase-mosf. Upgrade to use it.")
            yield ScreeningDatabase(database, connection)
    except sqlite3.Error as error:
        raise OSError(f"Cannot use the database {path}: {error}.") from None


class _ConnectionWithoutCommits:
    """A connection for ASE that ignores commits, since this module manages the transactions."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.execute, self.cursor = connection.execute, connection.cursor

    def commit(self) -> None:
        pass
