"""Export of a screening database as a CSV table or a web page."""

import csv
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import IO, Any

from ase.db.row import AtomsRow

from ..engine.core.errors import InputError
from ..engine.core.validators import COUNT, Flag
from ..formats.formulas import hill_formula
from ..formats.text import real, whole_file
from .database import open_database
from .keys import COLUMNS
from .page import write_page
from .query import select_ids, sort_ids


def export(
    db: str | Path,
    output: str | Path,
    *,
    select: str | None = None,
    limit: int | None = None,
    sort: str | None = None,
    descending: bool = False,
) -> int:
    """Write the rows that match an ASE query to a .csv or .html file, and return their number.

    Rows are in the database's order, or sorted by the key `sort`. `limit` keeps only the first.

    >>> _ = Path("dyes.smi").write_text("O=c1ccc2ccccc2o1 coumarin")
    >>> counts = screen("dyes.smi", "dyes.db", workers=1)
    >>> export("dyes.db", "dyes.html", select="lambda_max_nm>250")
    1

    Raises InputError for a missing database, another file ending, or an unknown key.
    """
    output = Path(output)
    if (ending := output.suffix.lower()) not in (".csv", ".html", ".htm"):
        raise InputError(f"The output must end in .csv or .html, unlike {str(output)!r}.")
    limit = limit if limit is None else COUNT.parse("limit", limit)
    if Flag().parse("descending", descending) and sort is None:
        raise InputError("descending needs a key to sort by.")

    with open_database(Path(db), create=False) as database, whole_file(output) as file:
        ids = select_ids(database, select)
        if sort is not None:
            ids = sort_ids(database, ids, str(sort), descending)
        ids = ids[:limit]
        # One query for each row keeps the memory flat, and does not block a running screening.
        rows = (database.ase.get(id=id, include_data=ending != ".csv") for id in ids)
        further = database.further_columns()
        if ending == ".csv":
            _write_table(file, rows, further)
        else:
            write_page(file, Path(db).name, rows, further)
    return len(ids)


def _write_table(file: IO[str], rows: Iterable[AtomsRow], further: Mapping[str, str]) -> None:
    """Write our columns, and then the `further` ones, which map keys to their headings."""
    file.write("\N{BYTE ORDER MARK}")  # without it, Excel does not take the file for UTF-8
    writer = csv.writer(file)
    writer.writerow(map(_cell, [*COLUMNS, *further.values()]))
    for row in rows:
        ours = [
            hill_formula(row.symbols) if key == "formula" else _cell(row.get(key, ""))
            for key in COLUMNS
        ]
        theirs = (row.get(key, "") for key in further)
        writer.writerow(ours + [v if _is_number(v) else _cell(v) for v in theirs])


def _is_number(value: Any) -> bool:
    """Whether a value is a number or its text, which is no formula even if it has a sign."""
    return real(str(value)) is not None


def _cell(value: Any) -> Any:
    """Format a CSV cell. An apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, str):
        risky = value.lstrip().startswith(tuple("=+-@")) or value.startswith(("\t", "\r"))
        return "'" + value if risky else value
    return f"{value:.7g}" if isinstance(value, float) else value
