"""The results: an ASE database in SQLite, with one row for each molecule and set of settings.

A row's `unique_id` is a digest of both. SQLite indexes that column and keeps it unique, so a run
finds what is done at once, and two runs cannot store the same work twice. Each row is one
transaction, and ASE's lock file, which would outlive a killed run, is not used.
"""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from ase.calculators.singlepoint import SinglePointCalculator
from ase.db.core import convert_str_to_int_float_bool_or_str, now
from ase.db.row import AtomsRow
from ase.db.sqlite import SQLite3Database

from .. import __version__
from ..engine.core.errors import InputError
from ..formats.structures.entry import Entry
from .compute import Outcome
from .settings import Settings, digest

#: Raise it only with a migration: a database of any released format must open for good.
FORMAT_VERSION = 1


class Results:
    """An open database."""

    def __init__(self, database: SQLite3Database, connection: sqlite3.Connection) -> None:
        self.rows, self._connection = database, connection

    def find(self, key: str) -> tuple[int, str] | None:
        """The id and status of the row with this key."""
        query = "SELECT id, key_value_pairs FROM systems WHERE unique_id = ?"
        found = self._connection.execute(query, [key]).fetchall()
        return (found[0][0], json.loads(found[0][1]).get("status", "failed")) if found else None

    def store(self, key: str, entry: Entry, settings: Settings, outcome: Outcome) -> None:
        """Add a row, or replace a failed one. A good row is never touched."""
        scalars = {"name": entry.name, "status": "ok" if outcome.error is None else "failed"}
        scalars |= {"smiles": entry.content} if entry.kind == "smiles" else {}
        scalars |= {"solvent": entry.solvent} if entry.solvent and outcome.error else {}
        scalars |= {"error": outcome.error} if outcome.error else {}
        pairs = (
            scalars
            | outcome.scalars
            | {
                "settings": "s" + digest(settings.as_dict())[:8],
                "mosf_version": __version__,
                "format_version": FORMAT_VERSION,
            }
        )
        atoms = outcome.atoms.copy()
        if outcome.results:
            atoms.calc = SinglePointCalculator(atoms, **outcome.results)
        row: Any = AtomsRow(atoms)
        row.unique_id, row.ctime, row.user = key, now(), None
        if outcome.results:
            row.calculator, row.calculator_parameters = "mosf", outcome.options
        with self._connection:
            self._connection.execute("BEGIN IMMEDIATE")
            number, status = self.find(key) or (None, "new")
            if status != "ok":
                self._write(row, pairs, outcome.data | {"settings": settings.as_dict()}, number)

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
