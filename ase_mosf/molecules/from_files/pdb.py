"""PDB files. They state a charge only in its column, and bond orders by repeating a CONECT."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from ase import Atoms
from ase.cell import Cell

from ...engine.core.arrays import Array
from ...engine.core.errors import InputError
from ...formats.structures.entry import Entry, Source
from ...formats.structures.unit_cell import cell_of
from ...formats.text import Line, Warn, numbered_lines, quoted, real
from ...geometry.routes.route import Route
from .atom_names import candidates, chosen
from .completion import completed
from .connection_table import (
    MAX_LINES,
    Bond,
    ConnectionTable,
    Site,
    check_length,
    check_size,
    element,
    position_in,
)
from .drawings import NOT_3D, built, implied_charge, is_drawing

RECORD = re.compile(r"ATOM(?![A-Z])|HETATM|CONECT|CRYST1|COMPND|TITLE|MODEL|ENDMDL|END\b")
ELEMENT_AND_CHARGE = re.compile(r"([A-Z]{1,2})?\s*(\d[+-]|[+-]\d?|[+-]?0+)?", re.IGNORECASE)
#: The names of lone pairs, dummy atoms and the extra points of water models.
NO_ATOM = re.compile(r"(LP|EP|DU|MW)[A-Z]?\d*", re.IGNORECASE)


@dataclass(frozen=True)
class AtomRecord:
    line: Line
    serial: str
    name: str
    position: Array
    symbol: str | None
    charge: int
    #: The label of an alternate location, and the residue within which it is one.
    location: str = ""
    residue: str = ""
    occupancy: float = 1.0


def entries(source: Source) -> Iterator[Entry]:
    for lines in _models(source.lines()):
        try:
            yield _entry(lines)
        except InputError as error:
            yield Entry(_title(lines) or "unnamed", "pdb", _text(lines), problem=str(error))


def atoms(text: str, route: Route, warn: Warn) -> Atoms:
    """Only a drawing is left as text, to be built."""
    return built(_table(numbered_lines(text), warn), route, warn)


def _kind(line: Line) -> str:
    match = RECORD.match(line.plain[:7].upper())
    return {"HETATM": "ATOM"}.get(match[0], match[0]) if match else ""


def _of_kind(lines: list[Line], kind: str) -> list[Line]:
    return [line for line in lines if _kind(line) == kind]


def _text(lines: list[Line]) -> str:
    return "\n".join(line.text.rstrip() for line in lines)


def _models(lines: Iterable[Line]) -> Iterator[list[Line]]:
    """Each with the title and the cell from before the models, and the bonds from after them."""
    models: list[list[Line]] = [[]]
    headings: dict[str, list[Line]] = {}
    shared: list[Line] = []
    has_atoms = False
    for line in lines:
        kind = _kind(line)
        if kind in ("MODEL", "ENDMDL", "END") and has_atoms:
            models.append([])
            has_atoms = False
            if len(models) * len(models[0]) > MAX_LINES:  # too long a trajectory to wait for bonds
                yield from _with_shared(models[:-1], shared, headings)
                models = [[]]
        if kind == "END":
            yield from _with_shared(models[:-1], shared, headings)
            models, shared = [[]], []
            headings = {key: found for key, found in headings.items() if key == "CRYST1"}
        elif kind == "CONECT" and not has_atoms:
            shared.append(line)
            check_length(shared)
        elif kind in ("ATOM", "CONECT", "CRYST1", "COMPND", "TITLE"):
            models[-1].append(line)
            check_length(models[-1])
            has_atoms |= kind == "ATOM"
    yield from _with_shared(models if has_atoms else models[:-1], shared, headings)


def _with_shared(
    models: list[list[Line]], bonds: list[Line], headings: dict[str, list[Line]]
) -> Iterator[list[Line]]:
    """`headings` carries the last title and cell from one model to the next."""
    for model in models:
        inherited = [] if _of_kind(model, "CONECT") else list(bonds)
        for kind in ("CRYST1", "COMPND", "TITLE"):
            if own := _of_kind(model, kind):
                headings[kind] = own
            else:
                inherited += headings.get(kind, [])
        yield model + inherited


def _title(lines: list[Line]) -> str | None:
    for line in _of_kind(lines, "COMPND") + _of_kind(lines, "TITLE"):
        text = re.sub(r"(?i)^(\d+\s+)?MOLECULE:|;$", "", line.text.strip()[6:].strip()).strip()
        if text and text.upper() != "UNNAMED" and not re.match(r"(\d+\s+)?[A-Z_]+:", text):
            return text
    return None


def _entry(lines: list[Line]) -> Entry:
    warnings: list[str] = []
    table = _table(lines, warnings.append)
    cell = _cell(lines, warnings.append)
    if cell is None and table.orders_known and is_drawing(table):
        return Entry(_title(lines) or "unnamed", "pdb", _text(lines), warnings=(NOT_3D,))
    charge = table.charge if any(site.charge for site in table.sites) else None
    if cell is not None and any(table.stretch(bond) > 1.5 for bond in table.bonds):
        table = ConnectionTable(table.sites, orders_known=False)  # the cell cuts its molecules
    stated = table.charge
    whole = completed(table, warnings.append, marks_ions=charge is not None, marks_radicals=False)
    if whole.unfilled:
        warnings.append(whole.doubt())
    has_metal = any(site.is_metal for site in table.sites)
    if whole.has_closed_shell_charge and whole.table.charge != stated and not has_metal:
        warnings.append(implied_charge(whole.table, whole.charged))
        charge = whole.table.charge
    found = whole.table.atoms()
    if cell is not None:
        found.cell, found.pbc = cell, True
    entry = Entry.of_atoms(found, _title(lines), {"charge": charge})
    return replace(entry, warnings=tuple(warnings))


def _cell(lines: list[Line], warn: Warn) -> Cell | None:
    for line in _of_kind(lines, "CRYST1")[-1:]:
        numbers = list(re.finditer(r"-?\d+\.\d{0,3}(?=\d+\.)|-?\d+\.?\d*", line.plain[6:]))[:6]
        if len(numbers) < 6:
            raise line.error("CRYST1 needs three lengths and three angles.")
        cell = cell_of([line.real(number[0], "The cell") for number in numbers], line)
        group = line.plain[6 + numbers[-1].end() :][:12].strip()
        if cell is not None and not re.fullmatch(r"(P\s*1(\s+1\s+1)?)?(\s*\d+)?", group.upper()):
            warn(
                line.says(
                    f"The space group {quoted(group)} was not applied: the cell holds only the "
                    "listed atoms. For the crystal, use a CIF file."
                )
            )
        return cell
    return None


def _table(lines: list[Line], warn: Warn) -> ConnectionTable:
    atom_lines = _of_kind(lines, "ATOM")
    check_size(len(atom_lines), atom_lines[0])
    listed = list(map(_atom_record, atom_lines))
    records = [record for record in listed if record.symbol or not NO_ATOM.fullmatch(record.name)]
    if not records:
        raise atom_lines[0].error("There are only dummy atoms.")
    if len(records) < len(listed):
        warn(f"Its lone pairs and dummy atoms ({len(listed) - len(records)}) were left out.")
    records = _one_location(records, warn)
    choices = [(r.symbol,) if r.symbol else candidates(r.name, r.line) for r in records]
    symbols = chosen(choices, np.array([record.position for record in records]))
    sites = [
        replace(Site.of_element(symbol, record.position), charge=record.charge)
        for symbol, record in zip(symbols, records, strict=True)
    ]
    bonds = _bonds(_of_kind(lines, "CONECT"), records, {record.serial for record in listed})
    return ConnectionTable(sites, bonds, orders_known=any(bond.order > 1 for bond in bonds))


def _atom_record(line: Line) -> AtomRecord:
    text = line.text.rstrip()
    if text[34:51:8] != "..." or not text[:54].isascii() or text[0].isspace() or "\t" in text:
        return _free_atom_record(line)
    # Not before column 77, where a segment may be called U or P.
    ending = text[76:80].strip()
    symbol, charge = _element_and_charge(ending, line)
    name, location = text[12:16].strip(), text[16].strip()
    return AtomRecord(
        line=line,
        serial=text[6:11].strip(),
        name=name,
        position=position_in(line, [text[30:38], text[38:46], text[46:54]]),
        symbol=symbol,
        charge=charge,
        location=location.upper(),
        residue=text[21:27],
        occupancy=real(text[54:60].strip()) or 0.0,
    )


def _free_atom_record(line: Line) -> AtomRecord:
    """For a line whose columns have slipped."""
    number = r"-?\d*\.\d+"
    match = re.match(
        rf"(?:ATOM|HETATM)\s*(\d+)\s+(\S+)\s(?:[^.]*?\s)?({number})\s*({number})\s*({number})"
        rf"(?:\s*{number})*(?:\s+(.*))?$",
        " ".join(line.plain.split())[:200],
        re.IGNORECASE,
    )
    if not match:
        raise line.error("An atom needs a number, a name, and x, y and z in columns 31 to 54.")
    symbol, charge = _element_and_charge(match[6] or "", line)
    position = position_in(line, list(match.group(3, 4, 5)))
    return AtomRecord(line, match[1], match[2], position, symbol=symbol, charge=charge)


def _element_and_charge(text: str, line: Line) -> tuple[str | None, int]:
    text = Line(0, text).plain
    if not (match := ELEMENT_AND_CHARGE.fullmatch(text)):
        if re.search("[+-]", text):
            raise line.error(f"{quoted(text)} is no element with a charge, such as O1-.")
        return None, 0
    charge = match[2] or "0"
    size = int(charge.strip("+-") or 1)
    return element(match[1] or ""), -size if "-" in charge else size


def _one_location(records: list[AtomRecord], warn: Warn) -> list[AtomRecord]:
    """Of each residue's alternate locations, the one that is the most occupied in the file."""
    occupancies, offered = defaultdict(list), defaultdict(set)
    for record in records:
        if record.location:
            occupancies[record.location].append(record.occupancy)
            offered[record.residue].add(record.location)
    ranking = sorted(occupancies, key=lambda label: -round(float(np.mean(occupancies[label])), 3))
    best = {residue: min(labels, key=ranking.index) for residue, labels in offered.items()}
    # A name that runs over into that column is no alternate location, and is fully occupied.
    kept = [
        record
        for record in records
        if not record.location
        or record.location == best[record.residue]
        or (record.occupancy == 1 and not _has_twin(record, records))
    ]
    if len(kept) < len(records):
        labels = ", ".join(sorted(set(best.values())))
        warn(f"Some atoms have alternate locations. Only the most occupied ({labels}) was kept.")
    return kept


def _has_twin(record: AtomRecord, records: list[AtomRecord]) -> bool:
    return any(
        other is not record
        and (other.name, other.residue) == (record.name, record.residue)
        and other.location.isalpha()
        for other in records
    )


def _bonds(lines: list[Line], records: list[AtomRecord], serials: set[str]) -> list[Bond]:
    """None at all if the records do not fit the atoms, as after some were deleted by hand."""
    indices = {record.serial: index for index, record in enumerate(records)}
    mentions: Counter[tuple[str, str]] = Counter()
    for line in lines:
        fields = line.plain[6:].split()
        if any(len(field) > 5 for field in fields):  # from 10000 on, the numbers touch
            fields = [line.plain[start : start + 5].strip() for start in range(6, 31, 5)]
        mentions.update((fields[0], other) for other in fields[1:] if other not in ("", "0"))
    if len(indices) < len(records) or not serials.issuperset(a for a, _ in mentions):
        return []
    orders: dict[tuple[int, ...], int] = {}
    for (first, second), count in mentions.items():
        if first != second and first in indices and second in indices:
            ends = tuple(sorted((indices[first], indices[second])))
            orders[ends] = max(orders.get(ends, 0), min(count, 3))
    return [Bond(first, second, order) for (first, second), order in orders.items()]
