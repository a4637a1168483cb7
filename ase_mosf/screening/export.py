"""Export of a screening database as a CSV table or a web page."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

from ase.db.row import AtomsRow

from ..engine.core.errors import InputError
from ..engine.core.validators import COUNT, Flag
from ..formats.text import whole_file
from .database import open_database
from .page import write_page
from .query import select_ids, sort_ids

COLUMNS = """id name status formula smiles total_charge solvent method root point_group
    lambda_max_nm oscillator_strength lowest_singlet_ev lowest_triplet_ev dipole_debye alpha_au
    beta_au gamma_au cavity_radius_angstrom settings warnings error input_smiles dropped
    multiplicity geometry parameter_digest model lambda_max_low_nm lambda_max_high_nm
    raw_lambda_max_nm emission_nm emission_low_nm emission_high_nm log_epsilon absorption_width_ev
    emission_width_ev stokes_shift_ev similarity singlet_triplet_gap_ev spin_orbit_s1_t1_per_cm
    phosphorescence_per_s two_photon_gm two_photon_nm lowest_doublet_ev""".split()
#: The keys that a query may name even if no row has them.
KEYS = [*COLUMNS, "seconds", "mosf_version", "format_version"]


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
        ids = select_ids(database, select, KEYS)
        if sort is not None:
            ids = sort_ids(database, ids, str(sort), descending, KEYS)
        ids = ids[:limit]
        # One query for each row keeps the memory flat, and does not block a running screening.
        rows = (database.ase.get(id=id, include_data=ending != ".csv") for id in ids)
        if ending == ".csv":
            _write_table(file, rows)
        else:
            write_page(file, Path(db).name, rows)
    return len(ids)


def _write_table(file: IO[str], rows: Iterable[AtomsRow]) -> None:
    file.write("\N{BYTE ORDER MARK}")  # without it, Excel does not take the file for UTF-8
    writer = csv.writer(file)
    writer.writerow(COLUMNS)
    writer.writerows([_cell(row.get(column, "")) for column in COLUMNS] for row in rows)


def _cell(value: Any) -> Any:
    """Format a CSV cell. An apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, str):
        risky = value.lstrip().startswith(tuple("=+-@")) or value.startswith(("\t", "\r"))
        return "'" + value if risky else value
    return f"{value:.7g}" if isinstance(value, float) else value
