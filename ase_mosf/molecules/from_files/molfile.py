"""MOL and SD files. Only a drawing needs RDKit."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import groupby, pairwise, takewhile

from ase import Atoms

from ...engine.core.errors import InputError
from ...extras import require
from ...formats.structures.entry import Entry, Source, StateDoubt
from ...formats.structures.stated import state_value
from ...formats.text import Line, Warn, collected, numbered_lines
from ...geometry.routes.route import Route
from .completion import Completed, completed
from .connection_table import ConnectionTable
from .drawings import NOT_3D, as_rdkit, built, implied_charge, is_drawing
from .mol_block import ATOM, table_of

#: What a data field may state, and its names in order of preference, without case or punctuation.
FIELDS = {
    "name": ("name", "compoundname", "moleculename", "title"),
    "charge": (
        *("charge", "totalcharge", "netcharge", "molecularcharge"),
        *("formalcharge", "pubchemtotalcharge"),
    ),
    "multiplicity": ("multiplicity", "spinmultiplicity", "mult"),
    "solvent": ("solvent",),
}
VERSIONED_COUNTS = re.compile(r"[\d\s]{6,}V[23]000", re.IGNORECASE)
#: The second line of the header names the program, the time and the dimensions.
PROGRAM = re.compile(r"\s.*[\d\s]([23])D\b.*|.*\d{10}([23])D.*", re.IGNORECASE)


def entries(source: Source) -> Iterator[Entry]:
    for is_end, group in groupby(source.lines(), lambda line: line.plain.startswith("$$$$")):
        if not is_end and any(record := collected(group)):
            yield from map(_entry, _molecules(record))


def atoms(text: str, route: Route, warn: Warn) -> Atoms:
    """A 3D geometry is kept and completed, and a drawing is built."""
    block, data = _block_and_data(numbered_lines(text)[3:])
    table = table_of(block)
    if is_drawing(table):
        return _without_paired_spins(built(table, route, warn), table)
    totals = _totals(_fields(data), warn)
    formal = [site.charge for site in table.sites]
    marked = [site.unpaired for site in table.sites]
    whole = completed(table, warn, marks_ions=True, marks_radicals=True, **totals)
    found = whole.table.atoms()
    if not whole.added and (centres := _doubtful_radicals(table, marked)):
        if any(formal):
            found.info["charge"] = sum(formal)
        is_simple = len(centres) == 1 or len(table.sites) == 2  # as dioxygen
        is_radical = is_simple and not whole.charged and not totals
        if is_radical:
            found.set_initial_magnetic_moments([site.unpaired for site in table.sites])
            found.info |= {"multiplicity": 1 + table.unpaired} | _smiles(whole)
        if not totals:
            warn(_valence_doubt(table, centres, is_radical))
        return found
    if "charge" not in totals:
        as_written = whole.trusted and not whole.charged and not whole.unfilled
        if whole.has_closed_shell_charge or as_written:
            found.set_initial_charges([site.charge for site in whole.table.sites])
            found.info["charge"] = whole.table.charge
            if whole.table.charge != sum(formal):
                warn(implied_charge(whole.table, whole.charged))
        elif any(formal):
            found.set_initial_charges(formal + [0 for _ in range(whole.added)])
            found.info["charge"] = sum(formal)
    if "multiplicity" not in totals and (table.unpaired or whole.has_closed_shell_charge):
        found.set_initial_magnetic_moments([site.unpaired for site in whole.table.sites])
        found.info["multiplicity"] = 1 + table.unpaired
    if whole.unfilled and not totals:
        warn(whole.doubt())
    if whole.has_closed_shell_charge:
        found.info |= _smiles(whole)
    return found


def _doubtful_radicals(table: ConnectionTable, marked: list[int]) -> list[int]:
    """The atoms that only a stated valence makes radical centres, unless it is a nitroxide.

    Open Babel writes a radical so, but also an ion or a betaine whose bonds it had to guess.
    """
    centres = [k for k, site in enumerate(table.sites) if site.unpaired > marked[k]]
    is_plain = any(marked) or all(_is_nitroxide_oxygen(table, atom) for atom in centres)
    return [] if is_plain else centres


def _is_nitroxide_oxygen(table: ConnectionTable, atom: int) -> bool:
    if [table.symbols(bond) for bond in table.bonds_at[atom]] != [{"N", "O"}]:
        return False
    around = table.neighbours(table.neighbours(atom)[0])
    return sorted(table.sites[other].symbol for other in around) == ["C", "C", "O"]


def _valence_doubt(table: ConnectionTable, centres: list[int], is_radical: bool) -> StateDoubt:
    taken = "It is read as a radical" if is_radical else "Only the geometry is used"
    return StateDoubt(
        f"There are too few bonds at {table.named(centres)}, with no mark of a charge or a "
        f"radical. {taken}. Open Babel writes ions so when it guesses their bonds: give the charge "
        "or the multiplicity."
    )


def _molecules(record: list[Line]) -> Iterator[list[Line]]:
    """MOL files that were simply joined have no $$$$ between them."""
    start, end = 0, None
    for k, line in enumerate(record):
        if _ends_block(line):
            end = k
        elif end is not None and VERSIONED_COUNTS.fullmatch(line.plain):
            cut = max(end + 1, k - 3)
            yield record[start:cut]
            start, end = cut, None
    yield record[start:]


def _entry(record: list[Line]) -> Entry:
    start = _counts_index(record)
    header = record[: 3 if start is None else start]
    block, data = _block_and_data(record[len(header) :])
    fields = _fields(data)
    name = _title(header) or (fields["name"].text.strip() if "name" in fields else "unnamed")
    # The header holds the time of writing, which must not make the molecule new.
    text = "\n".join(["", "", "", *(line.text.rstrip() for line in block), ""])
    solvent = fields["solvent"].plain if "solvent" in fields else None
    entry = Entry(name, "molblock", text, solvent=solvent)
    warnings: list[str] = []
    try:
        if start is None:
            raise record[0].error(
                "The mol block cannot be read: no line counts its atoms and bonds."
            )
        table = table_of(block)
        totals = _news(_totals(fields, warnings.append), table, warnings.append)
    except InputError as error:
        return replace(entry, problem=str(error))
    if not _ends_block(block[-1]):
        warnings.append(
            block[-1].says("M  END is missing. If the file is cut off, so are charges.")
        )
    if _claims_3d(header) and is_drawing(table):
        warnings.append(NOT_3D)
    return replace(
        entry,
        content=text + "".join(f"> <{key}>\n{value}\n\n" for key, value in totals.items()),
        charge=totals.get("charge"),
        multiplicity=totals.get("multiplicity"),
        warnings=tuple(warnings),
    )


def _counts_index(record: list[Line]) -> int | None:
    """It should be the fourth line, but blank lines of the header get lost or added."""
    for k, line in enumerate(record):
        if VERSIONED_COUNTS.fullmatch(line.plain):
            return k
    for k, (line, following) in enumerate(pairwise(record)):
        if re.match(r"\d+\s*\d", line.plain) and ATOM.fullmatch(following.plain):
            return k
    return None


def _title(header: list[Line]) -> str:
    if len(header) == 3:
        return header[0].text.strip()
    above = takewhile(lambda line: not PROGRAM.fullmatch(line.text), header)
    return next((line.text.strip() for line in above if line), "")


def _claims_3d(header: list[Line]) -> bool:
    matches = (PROGRAM.fullmatch(line.text[:80]) for line in header[-2:])
    return any(match and "3" in match.groups() for match in matches)


def _ends_block(line: Line) -> bool:
    return line.plain[:1] in "Mm" and line.plain.upper().split()[:2] == ["M", "END"]


def _block_and_data(lines: list[Line]) -> tuple[list[Line], list[Line]]:
    for k, line in enumerate(lines):
        if _ends_block(line):
            return lines[: k + 1], lines[k + 1 :]
        if line.plain.startswith(">"):
            return lines[:k], lines[k:]
    return lines, []


def _fields(data: list[Line]) -> dict[str, Line]:
    """By the keys of FIELDS. The lines of a value are joined."""
    values: dict[str, Line] = {}
    for k, line in enumerate(data):
        if match := re.match(r">[^<]*<([^>]*)>", line.plain):
            following = (data[n] for n in range(k + 1, len(data)))
            lines = list(takewhile(lambda line: line and line.plain[0] != ">", following))
            if lines:
                value = Line(lines[0].number, " ".join(line.text.strip() for line in lines))
                values.setdefault(re.sub(r"[\W_]", "", match[1].lower()), value)
    found = {key: [values[n] for n in names if n in values] for key, names in FIELDS.items()}
    return {key: lines[0] for key, lines in found.items() if lines}


def _totals(fields: dict[str, Line], warn: Warn) -> dict[str, int]:
    """The charge and the multiplicity, as far as data fields give them."""
    totals = {}
    for key in ("charge", "multiplicity"):
        if (line := fields.get(key)) is None:
            continue
        if len(line.plain.split()) > 1:
            warn(line.says(f"The field of the {key} is not one number, and was left aside."))
            continue
        totals[key] = state_value(line, key, line.plain.replace(",", "."))
    return totals


def _news(totals: dict[str, int], table: ConnectionTable, warn: Warn) -> dict[str, int]:
    """Those totals that the atoms do not tell. The others must not make the molecule new."""
    marked = {"charge": table.charge, "multiplicity": 1 + table.unpaired}
    has_marks = {"charge": any(s.charge for s in table.sites), "multiplicity": table.unpaired > 0}
    news = {key: value for key, value in totals.items() if value != marked[key]}
    for key, value in news.items():
        if has_marks[key]:
            warn(
                f"A data field gives the {key} {value}, which was used; the atoms give "
                f"{marked[key]}."
            )
    return news


def _without_paired_spins(found: Atoms, table: ConnectionTable) -> Atoms:
    """To RDKit, a singlet carbene has two radical electrons like a triplet."""
    if any(site.singlet_carbene for site in table.sites):
        found.set_initial_magnetic_moments(None)
        found.info["multiplicity"] = 1 + table.unpaired
    return found


def _smiles(whole: Completed) -> dict[str, str]:
    """For a row of a screening, if RDKit is there and takes it for a valid molecule."""
    with suppress(ImportError, ValueError, RuntimeError):
        chem = require("rdkit.Chem", "smiles")
        with require("rdkit.rdBase", "smiles").BlockLogs():
            molecule = as_rdkit(whole.table, {})
            chem.SanitizeMol(molecule)
            conformer = chem.Conformer(len(whole.table.sites))
            for atom, position in enumerate(whole.table.positions):
                conformer.SetAtomPosition(atom, position.tolist())
            molecule.AddConformer(conformer)
            chem.AssignStereochemistryFrom3D(molecule)
            return {"smiles": chem.MolToSmiles(chem.RemoveHs(molecule))}
    return {}
