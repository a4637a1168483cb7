"""Tripos MOL2 files, with the atom types of SYBYL, of GAFF or AMBER, or plain elements."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from ase import Atoms

from ...engine.core.errors import InputError
from ...formats.structures.entry import Entry, Source
from ...formats.text import Line, Warn, numbered_lines, quoted
from ...geometry.routes.route import Route
from .atom_names import candidates, chosen
from .completion import Completed, completed
from .connection_table import (
    ION_CHARGES,
    Bond,
    ConnectionTable,
    Site,
    check_length,
    check_size,
    distinct,
    element,
    position_in,
)
from .drawings import NOT_3D, built, is_drawing

SECTION = re.compile(r"@<TRIPOS>\s*(\w+)", re.IGNORECASE)
#: The types of lone pairs, dummy atoms and the extra points of force fields.
NO_ATOMS = ("lp", "du", "ep", "x", "xx", "bq")
WILDCARDS = ("any", "hal", "het", "hev", "du.c")
#: Any other type, such as "un" or "du", leaves the order unknown.
ORDERS = {"1": 1, "2": 2, "3": 3, "am": 1, "ar": 1, "4": 1}
ION_BY_TYPES = "The atom types make it an ion of charge {:+d}, and its hydrogens are that ion's."


@dataclass(frozen=True)
class Molecule:
    table: ConnectionTable
    #: In lower case.
    types: list[str]
    #: The sum of the partial charges, unless there are none.
    partial_sum: float | None
    #: Gasteiger's charges start from a guess at the formal ones, so their sum proves little.
    is_gasteiger: bool
    #: Lone pairs and dummy atoms.
    left_out: int


def entries(source: Source) -> Iterator[Entry]:
    for record in _records(source.lines()):
        title = record[1].text.strip() if len(record) > 1 else ""
        name = title if title.strip("*") and not _lacks_title(record) else "unnamed"
        problem = None
        try:
            _molecule(record)
        except InputError as error:
            problem = str(error)
        yield Entry(name, "mol2", "\n".join(line.plain for line in record), problem=problem)


def atoms(text: str, route: Route, warn: Warn) -> Atoms:
    molecule = _molecule(numbered_lines(text))
    table = molecule.table
    if molecule.left_out:
        warn(f"Its lone pairs and dummy atoms ({molecule.left_out}) were left out.")
    formal = table.charge if any(site.charge for site in table.sites) else None
    _apply_types(table, molecule.types, with_charges=formal is None)
    if is_drawing(table):
        warn(NOT_3D)
        if formal is None and table.charge:
            warn(ION_BY_TYPES.format(table.charge))
        return built(table, route, warn)
    partial = _whole(molecule.partial_sum)
    whole = completed(table, warn, marks_ions=False, marks_radicals=False, charge=partial or None)
    found = whole.table.atoms()
    if (charge := _charge(whole, formal, molecule, warn)) is not None:
        found.info["charge"] = charge
    return found


def _records(lines: Iterable[Line]) -> Iterator[list[Line]]:
    """Each from its MOLECULE line, without comments, which hold the time of writing."""
    record: list[Line] = []
    for line in lines:
        if (match := SECTION.match(line.plain)) and match[1].upper() == "MOLECULE":
            if record:
                yield record
            record = [line]
        elif record and (len(record) == 1 or not line.plain.startswith("#")):
            record.append(line)
            check_length(record)
    if not record:
        raise InputError("No line reads @<TRIPOS>MOLECULE, so this is not a MOL2 file.")
    yield record


def _lacks_title(record: list[Line]) -> bool:
    counts = [bool(re.fullmatch(r"\d+(\s+\d+)*", line.plain)) for line in record[1:3]]
    return counts == [True, False] and len(record[1].fields) > 1


def _molecule(record: list[Line]) -> Molecule:
    sections: dict[str, list[Line]] = {}
    for line in record[:1] + record[1 if _lacks_title(record) else 2 :]:
        if match := SECTION.match(line.plain):
            section = sections.setdefault(match[1].upper(), [])
        elif line:
            section.append(line)
    atom_lines, bond_lines = sections.get("ATOM", []), sections.get("BOND", [])
    _check_counts([*sections["MOLECULE"], record[0]][0], len(atom_lines), len(bond_lines))
    for line in atom_lines:
        if len(line.plain.split()) < 6:
            raise line.error("An atom needs a number, a name, x, y, z and a type.")
    rows = [(line, line.plain.split()) for line in atom_lines]
    real = [(line, fields) for line, fields in rows if fields[5].lower() not in NO_ATOMS]
    if not real:
        raise record[0].error("The molecule has no atoms.")
    positions = np.array([position_in(line, fields[2:5]) for line, fields in real])
    symbols = chosen([_elements(line, fields[5]) for line, fields in real], positions)
    table = ConnectionTable(list(map(Site.of_element, symbols, positions)))
    indices: dict[str, int | None] = {fields[0]: None for _, fields in rows}
    if len(indices) < len(rows):
        raise atom_lines[0].error("Two of the atoms that begin here have the same number.")
    indices |= {fields[0]: index for index, (_, fields) in enumerate(real)}
    _read_bonds(table, bond_lines, indices)
    _read_formal_charges(table, sections.get("UNITY_ATOM_ATTR", []), indices)
    partial = [line.real(fields[8], "A partial charge") for line, fields in rows if len(fields) > 8]
    return Molecule(
        table=table,
        types=[fields[5].lower() for _, fields in real],
        partial_sum=sum(partial) if any(partial) else None,
        is_gasteiger=any(line.plain.upper().startswith("GAST") for line in sections["MOLECULE"]),
        left_out=len(rows) - len(real),
    )


def _check_counts(line: Line, atoms: int, bonds: int) -> None:
    counts = [line.integer(field, "The number of atoms or bonds") for field in line.fields[:2]]
    check_size(atoms, line)
    for announced, found, what in zip(counts, (atoms, bonds), ("atoms", "bonds"), strict=False):
        if announced != found:
            raise line.error(f"{announced} {what} are announced, but {found} are listed.")


def _elements(line: Line, kind: str) -> tuple[str, ...]:
    """SYBYL writes C.ar and Ca. In a force field, ca and CA are carbon unless they stand alone."""
    if kind.lower() in WILDCARDS:
        raise line.error(f"The atom type {quoted(kind)} is a wildcard. Give the element.")
    stem, dot, _ = kind.partition(".")
    if (symbol := element(stem)) and (dot or stem == symbol):
        return (symbol,)
    return candidates(kind, line)


def _index(indices: dict[str, int | None], number: str, line: Line) -> int | None:
    if number not in indices:
        raise line.error(f"There is no atom {quoted(number)}.")
    return indices[number]


def _read_bonds(table: ConnectionTable, lines: list[Line], indices: dict[str, int | None]) -> None:
    bonds = []
    for line in lines:
        if len(line.fields) < 4:
            raise line.error("A bond needs a number, two atoms and a type.")
        first, second = (_index(indices, number, line) for number in line.fields[1:3])
        kind = line.fields[3].lower()
        if first is None or second is None or kind == "nc":
            continue
        if first == second:
            raise line.error("An atom is bonded to itself.")
        bonds.append(Bond(first, second, ORDERS.get(kind, 1), aromatic=kind in ("ar", "4")))
        if kind not in ORDERS and not table.touches_metal(bonds[-1]):
            table.orders_known = False
    table.bonds = distinct(bonds)


def _read_formal_charges(
    table: ConnectionTable, lines: list[Line], indices: dict[str, int | None]
) -> None:
    """A line with an atom's number is followed by its attributes."""
    atom = None
    for line in lines:
        key, value = [*line.fields, ""][:2]
        if key.isdigit():
            atom = _index(indices, key, line)
        elif key.lower() == "charge" and atom is not None:
            table.sites[atom].charge = line.integer(value, "A formal charge")
            if abs(table.sites[atom].charge) > 15:
                raise line.error(f"No atom has the charge {value}.")


def _apply_types(table: ConnectionTable, types: list[str], with_charges: bool) -> None:
    """Programs differ on the bond orders within a delocalised group, but agree on its types."""
    lists_hydrogens = any(site.symbol == "H" for site in table.sites)
    for atom, (site, kind) in enumerate(zip(table.sites, types, strict=True)):
        bonds = table.nonmetal_bonds(atom)
        oxo = [
            bond
            for bond in bonds
            if types[bond.other(atom)] in ("o.co2", "o.2", "o")
            and len(table.nonmetal_bonds(bond.other(atom))) == 1
        ]
        if len(oxo) > 1 and site.symbol in ("C", "N", "P", "S", "Cl"):
            _delocalise(oxo)
            carboxylate = [bond for bond in oxo if types[bond.other(atom)] == "o.co2"]
            is_free = all(len(table.bonds_at[bond.other(atom)]) == 1 for bond in oxo)
            # Open Babel gives that type to an acid too, whose bonds differ in length.
            is_even = np.ptp([table.length(bond) for bond in oxo]) < 0.08
            if with_charges and site.symbol == "C" and is_free and is_even:
                for bond in carboxylate[1:]:
                    table.sites[bond.other(atom)].charge = -1
        elif kind == "c.cat" and with_charges and all(bond.order == 1 for bond in bonds):
            _delocalise([bond for bond in bonds if table.symbols(bond) == {"C", "N"}])
            if not lists_hydrogens:
                site.charge = 1
        elif kind == "n.4" and with_charges and len(bonds) == len(table.bonds_at[atom]):
            site.charge = 1


def _delocalise(bonds: list[Bond]) -> None:
    for bond in bonds:
        bond.order, bond.aromatic = 1, True


def _whole(total: float | None) -> int | None:
    return round(total) if total is not None and abs(total - round(total)) < 0.05 else None


def _charge(whole: Completed, formal: int | None, molecule: Molecule, warn: Warn) -> int | None:
    """From the formal charges, else the partial charges, else the atom types and bonds."""
    # Partial charges say nothing of the whole if hydrogens were taken out after they were computed.
    total = None if whole.added else molecule.partial_sum
    partial = _whole(total)
    if formal is not None:
        if partial not in (None, formal) and not molecule.is_gasteiger:
            warn(_disagreement("The formal charges", formal, "the partial charges", partial))
        if whole.unfilled:
            warn(whole.why_unfilled())
        return formal
    if total is not None and partial is None and not molecule.is_gasteiger:
        warn(f"The partial charges add up to {total:+.2f}, which is no whole number.")
    implied = _implied_charge(whole)
    if partial and (implied is None or not molecule.is_gasteiger):
        if implied not in (None, partial):
            warn(_disagreement("The partial charges", partial, "the atom types and bonds", implied))
        return partial
    if whole.unfilled:
        may_be_radical = partial == 0 and whole.table.nuclear_charge % 2 == 1
        if implied is None or may_be_radical:
            warn(whole.doubt())
            return None
        if implied != partial:
            warn(f"{whole.why_unfilled()} Its charge was taken as {implied:+d}.")
    elif implied is None:
        if any(site.is_metal for site in whole.table.sites) and partial is None:
            warn(
                "The file does not tell the charge of this metal compound. Give it, unless it is 0."
            )
        return None if molecule.is_gasteiger else partial
    elif partial not in (None, implied):
        warn(_disagreement("The atom types and bonds", implied, "the partial charges", partial))
    elif implied and whole.added:
        warn(ION_BY_TYPES.format(implied))
    return implied


def _disagreement(winner: str, used: int, loser: str, other: int | None) -> str:
    return f"{winner} give the charge {used:+d}, which was used; {loser} give {other:+d}."


def _implied_charge(whole: Completed) -> int | None:
    """With a heteroatom that lacks a bond as an anion. A carbon or a metal may be anything."""
    table = whole.table
    if not whole.trusted or any(table.sites[atom].symbol == "C" for atom in whole.unfilled):
        return None
    charge = table.charge - sum(whole.unfilled.values())
    for atom, site in enumerate(table.sites):
        if site.is_metal:
            if site.symbol not in ION_CHARGES:
                return None
            charge += ION_CHARGES[site.symbol] - sum(bond.order for bond in table.bonds_at[atom])
    return charge if (table.nuclear_charge - charge) % 2 == 0 else None
