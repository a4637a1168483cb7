"""The results: an ASE database in SQLite, with a row for each molecule, settings and model.

A row's `unique_id` begins as its key does, the digest of molecule and settings, and ends with the
digest of its model; in release 0.1, it was the whole key. SQLite indexes that column and keeps it
unique, so a run finds what is done at once, and two runs cannot store the same work twice. Each row
is one transaction, and ASE's lock file, which would outlive a killed run, is not used.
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
from .compute import Outcome
from .level_of_theory import Model
from .settings import Settings, digest

#: Raise it only with a migration: a database of any released format must open for good.
FORMAT_VERSION = 1
#: Of the 32 digits of a `unique_id`, so many are the key's.
KEY_DIGITS = 20


def unique_id(key: str, model: Model) -> str:
    return key[:KEY_DIGITS] + model.digest[KEY_DIGITS:]


@dataclass(frozen=True, kw_only=True)
class Row:
    """As much of a stored row as it takes to resume."""

    id: int
    unique_id: str
    keys: dict[str, Any]
    numbers: Array
    positions: Array
    elements: frozenset[int]

    @property
    def ok(self) -> bool:
        return self.keys.get("status") == "ok"


class Results:
    """An open database."""

    def __init__(self, database: SQLite3Database, connection: sqlite3.Connection) -> None:
        self.rows, self._connection = database, connection

    def find(self, key: str) -> list[Row]:
        """The rows with this key, of any model."""
        query = (
            "SELECT id, unique_id, key_value_pairs, numbers, positions FROM systems "
            "WHERE unique_id BETWEEN ?1 AND ?1 || 'z'"
        )
        found = self._connection.execute(query, [key[:KEY_DIGITS]]).fetchall()
        return [_row(*columns) for columns in found]

    def keys(self) -> list[str]:
        """Every key that some row has."""
        return [key for (key,) in self._connection.execute("SELECT DISTINCT key FROM keys")]

    def solvents(self) -> dict[int, str]:
        """The solvent of each row that has one, by the row's id."""
        query = "SELECT id, value FROM text_key_values WHERE key = 'solvent'"
        return dict(self._connection.execute(query))

    def store(
        self, key: str, entry: Entry, settings: Settings, outcome: Outcome, retried: Row | None
    ) -> None:
        """Add a row, or replace a failed one. A good row is never touched."""
        assert outcome.model is not None
        scalars = {"name": entry.name, "status": "ok" if outcome.error is None else "failed"}
        if entry.kind == "smiles":
            scalars |= {"input_smiles": entry.content, "smiles": entry.content}
        if entry.solvent and outcome.error:
            scalars["solvent"] = "custom" if isinstance(entry.solvent, dict) else entry.solvent
        scalars |= {"error": outcome.error} if outcome.error else {}
        pairs = (
            scalars
            | outcome.scalars
            | {
                "settings": "s" + digest(settings.digest, outcome.model.digest)[:8],
                "mosf_version": __version__,
                "format_version": FORMAT_VERSION,
            }
        )
        atoms = outcome.atoms.copy()
        if outcome.results:
            atoms.calc = SinglePointCalculator(atoms, **outcome.results)
        row: Any = AtomsRow(atoms)
        row.unique_id, row.ctime, row.user = unique_id(key, outcome.model), now(), None
        if outcome.results:
            row.calculator, row.calculator_parameters = "mosf", outcome.options
        data = outcome.data | {"settings": settings.as_dict(), "model": outcome.model.as_dict()}
        with self._connection:
            self._connection.execute("BEGIN IMMEDIATE")
            present = {other.unique_id: other for other in self.find(key)}
            old = present.get(row.unique_id) or (retried and present.get(retried.unique_id))
            if not (old and old.ok):
                self._write(row, pairs, data, old.id if old else None)

    def _write(
        self, row: AtomsRow, pairs: dict[str, Any], data: dict[str, Any], id: int | None
    ) -> None:
        """ASE refuses text that reads as a number, such as the name 007, so that goes in later."""
        read = convert_str_to_int_float_bool_or_str
        pairs = {
            k: v.encode(errors="replace").decode() if isinstance(v, str) else v
            for k, v in pairs.items()
        }
        awkward = {
            k: v for k, v in pairs.items() if isinstance(v, str) and not isinstance(read(v), str)
        }
        id = self.rows.write(row, pairs | dict.fromkeys(awkward, "text"), data, id=id)
        execute = self._connection.execute
        for key, text in awkward.items():
            execute("UPDATE systems SET key_value_pairs = ? WHERE id = ?", [json.dumps(pairs), id])
            # The newest rows come first, so that the search ends at once.
            execute(
                "UPDATE text_key_values SET value = ? WHERE rowid = (SELECT rowid FROM "
                "text_key_values WHERE key = ? AND id = ? ORDER BY rowid DESC LIMIT 1)",
                [text, key, id],
            )
            if abs(read(text)) < 1e300:  # and ASE's queries look for such text among the numbers
                execute(
                    "INSERT INTO number_key_values VALUES (?, ?, ?)", [key, float(read(text)), id]
                )


def _row(
    id: int, unique_id: str, pairs: str, numbers: bytes | None, positions: bytes | None
) -> Row:
    """ASE stores its arrays as little-endian bytes."""
    atomic_numbers = np.frombuffer(numbers or b"", "<i4")
    return Row(
        id=id,
        unique_id=unique_id,
        keys=json.loads(pairs),
        numbers=atomic_numbers,
        positions=np.frombuffer(positions or b"", "<f8").reshape(-1, 3),
        elements=frozenset(atomic_numbers.tolist()),
    )


@contextmanager
def opened(path: Path, create: bool) -> Iterator[Results]:
    """Errors of SQLite, such as a full disk or a damaged file, become ones that name the file."""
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
                if not tables:  # all at once, for another run may be doing the same
                    connection.execute("BEGIN IMMEDIATE")
                database.connection, database.change_count = _Uncommitted(connection), 0
                database.count("id=0")
            query = "SELECT MAX(value) FROM number_key_values WHERE key = 'format_version'"
            if (connection.execute(query).fetchall()[0][0] or 0) > FORMAT_VERSION:
                raise InputError(f"{path} comes from a newer ase-mosf. Upgrade to use it.")
            yield Results(database, connection)
    except sqlite3.Error as error:
        raise OSError(f"Cannot use the database {path}: {error}.") from None


class _Uncommitted:
    """A connection for ASE whose commits do nothing, since the transactions are ours."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.execute, self.cursor = connection.execute, connection.cursor

    def commit(self) -> None:
        pass
