"""Reading a library of molecules as a stream. What is wrong with one molecule stays with it."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import ase.db
import ase.io
from ase import Atoms

from ...engine.core.errors import InputError
from ..text import Line, naming, streamed_lines
from . import xyz
from .tables import Row, table_rows


@dataclass(frozen=True)
class Entry:
    """One molecule as the library gives it. All fields are plain JSON."""

    name: str
    #: "smiles", "molblock", or "atoms" for the keyword arguments of an Atoms.
    kind: str
    content: Any
    charge: int | None = None
    multiplicity: int | None = None
    solvent: str | None = None
    #: Why it cannot be computed, if that is plain already.
    problem: str | None = None


def read_library(path: Path, warn: Callable[[str], None] | None = None) -> Iterator[Entry]:
    """The molecules of a file, whose ending tells its format."""
    if not path.is_file():
        raise InputError(f"There is no file {str(path)!r}.")
    ending = Path(path.name.lower().removesuffix(".gz")).suffix
    with naming(path):
        if ending in TEXT_READERS:
            yield from TEXT_READERS[ending](streamed_lines(path, warn))
        elif ending in (".db", ".json", ".traj"):
            yield from _ase_file(path, ending)
        else:
            raise InputError(
                f"The file name must end in {', '.join(TEXT_READERS)}, .db, .json or .traj."
            )


def _smiles(lines: Iterable[Line]) -> Iterator[Entry]:
    """`SMILES name`, with comments after # at the start of a line, and perhaps a header."""
    for count, line in enumerate(line for line in lines if line.plain and line.plain[0] != "#"):
        # An extension such as |f:0.1| belongs to the SMILES.
        smiles, name = re.split(r"(?:\s+\|[^|]*\|)?(?:\s+|$)", line.text.strip(), maxsplit=1)
        if count or re.split("[,;]", smiles.lower())[0] != "smiles":
            yield Entry(name or smiles, "smiles", Line(0, smiles).plain)
        elif not smiles.isalpha():
            raise line.error("This is the header of a table. Let the file name end in .csv.")


def _table(lines: Iterable[Line]) -> Iterator[Entry]:
    return map(_from_row, table_rows(lines))


def _from_row(row: Row) -> Entry:
    smiles, charge, problem = Line(0, row.cells["smiles"]).plain, None, row.problem
    if text := Line(0, row.cells.get("charge", "")).plain:
        try:
            charge = Line(row.line, "").integer(text.replace(",", "."), "The charge")
        except InputError as error:
            problem = problem or str(error).partition(": ")[2]
    name = row.cells.get("name") or smiles or "unnamed"
    return Entry(
        name, "smiles", smiles, charge, solvent=row.cells.get("solvent") or None, problem=problem
    )


def _sdf(lines: Iterable[Line]) -> Iterator[Entry]:
    for is_end, record in groupby(lines, lambda line: line.text.startswith("$$$$")):
        texts = [line.text.rstrip() for line in record]
        if not is_end and any(texts):
            end = next((k for k, text in enumerate(texts) if text.startswith("M  END")), len(texts))
            # The second line holds the time of writing, which must not make the molecule new.
            block = "\n".join(["", "", "", *texts[3 : end + 1], ""])
            yield Entry(texts[0].strip() or "unnamed", "molblock", block)


def _xyz(lines: Iterable[Line]) -> Iterator[Entry]:
    for frame in xyz.frames(lines):
        comment = frame.comment.text.strip()
        try:
            atoms = frame.atoms(warn=_refuse)
        except InputError as error:
            text = [row.plain for row in frame.rows]
            yield Entry(comment or "unnamed", "atoms", text, problem=str(error).partition(": ")[2])
        else:
            stated = re.search(r'(?i)\bname\s*=\s*(?:"([^"]*)"|(\S+))', comment)
            prose = "" if "properties=" in comment.lower() else comment
            yield _from_atoms(atoms, (stated[1] or stated[2]) if stated else prose, atoms.info)


def _refuse(message: str) -> None:
    """Nobody watches a screening run, so a warning about an atom fails its molecule."""
    raise InputError(message)


def _ase_file(path: Path, ending: str) -> Iterator[Entry]:
    try:
        if ending == ".traj":
            for atoms in ase.io.iread(path, do_not_split_by_at_sign=True):
                yield _from_atoms(atoms, atoms.info.get("name"), atoms.info)
            return
        database, last = ase.db.connect(path, type=ending[1:], use_lock_file=False), 0
        while rows := list(database.select(f"id>{last}", sort="id", limit=200, include_data=False)):
            for row in rows:
                yield _from_atoms(row.toatoms(), row.get("name"), row.key_value_pairs)
            last = rows[-1].id
    except Exception as error:  # ASE's readers raise whatever a malformed file leads to
        raise InputError(f"ASE cannot read it ({type(error).__name__}: {error}).") from None


def _from_atoms(atoms: Atoms, name: Any, stated: dict[str, Any]) -> Entry:
    content = {
        "numbers": atoms.numbers.tolist(),
        "positions": atoms.positions.tolist(),
        "charges": atoms.get_initial_charges().tolist(),
        "magmoms": atoms.get_initial_magnetic_moments().tolist(),
        "pbc": bool(atoms.pbc.any()),
    }
    charge, multiplicity, solvent = (
        getattr(value, "tolist", lambda value=value: value)()
        for value in map(stated.get, ("charge", "multiplicity", "solvent"))
    )
    label = atoms.get_chemical_formula() if name in (None, "") else str(name)
    return Entry(
        name=label,
        kind="atoms",
        content=content,
        charge=charge,
        multiplicity=multiplicity,
        solvent=solvent and str(solvent),
    )


TEXT_READERS: dict[str, Callable[[Iterable[Line]], Iterator[Entry]]] = {
    **dict.fromkeys([".smi", ".smiles", ".txt"], _smiles),
    **dict.fromkeys([".csv", ".tsv"], _table),
    **dict.fromkeys([".sdf", ".mol"], _sdf),
    **dict.fromkeys([".xyz", ".extxyz"], _xyz),
}
