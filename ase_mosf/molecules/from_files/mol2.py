"""The molecule that a MOL2 record means. The format has no place for the total charge."""

from collections.abc import Iterator

import numpy as np
from ase import Atoms

from ...engine.core.errors import InputError
from ...formats.structures import mol2
from ...formats.structures.connection_table import ConnectionTable
from ...formats.structures.entry import ChargeGuess, Entry, Source
from ...formats.text import Warn, numbered_lines
from ...geometry.routes.route import Route
from .completion import Completed, completed
from .drawings import NOT_3D, built, is_drawing
from .valence import ION_CHARGES

ION_BY_TYPES = "The atom types make it an ion of charge {:+d}, and its hydrogens are that ion's."


def entries(source: Source) -> Iterator[Entry]:
    for record in mol2.records(source.lines()):
        problem = None
        try:
            mol2.read_record(record)
        except InputError as error:
            problem = str(error)
        text = "\n".join(line.plain for line in record)
        yield Entry(mol2.title(record), "mol2", text, problem=problem)


def atoms(text: str, route: Route, warn: Warn) -> Atoms:
    """Build a drawing, or complete a 3D geometry with its hydrogens and its charge."""
    molecule = mol2.read_record(numbered_lines(text))
    table = molecule.table
    if molecule.left_out:
        warn(f"Its lone pairs and dummy atoms ({molecule.left_out}) were left out.")
    formal = table.charge if table.charges.any() else None
    _apply_types(table, molecule.types, with_charges=formal is None)
    if is_drawing(table):
        warn(NOT_3D)
        if formal is None and table.charge:
            warn(ION_BY_TYPES.format(table.charge))
        return built(table, route, warn)
    partial = _rounded(molecule.partial_sum)
    whole = completed(table, warn, marks_ions=False, marks_radicals=False, charge=partial or None)
    found = whole.table.atoms()
    if (charge := _charge(whole, formal, molecule, warn)) is not None:
        found.info["charge"] = charge
    return found


def _apply_types(table: ConnectionTable, types: list[str], with_charges: bool) -> None:
    """Mark delocalised groups by their atom types, since programs differ on their bond orders."""

    def delocalise(bonds: list[int]) -> None:
        table.orders[bonds] = 1
        table.aromatic.update(bonds)

    for atom, (symbol, kind) in enumerate(zip(table.symbols, types, strict=True)):
        links = [link for link in table.links[atom] if not table.touches_metal[link.bond]]
        oxo = [
            link
            for link in links
            if types[link.atom] in ("o.co2", "o.2", "o")
            and len(table.bonds_at(link.atom, to_metals=False)) == 1
        ]
        if len(oxo) > 1 and symbol in ("C", "N", "P", "S", "Cl"):
            delocalise([link.bond for link in oxo])
            is_free = all(table.degrees[link.atom] == 1 for link in oxo)
            # Open Babel gives the type O.co2 to an acid too, whose bonds differ in length.
            is_even = np.ptp([link.length for link in oxo]) < 0.08
            if with_charges and symbol == "C" and is_free and is_even:
                table.charges[[link.atom for link in oxo if types[link.atom] == "o.co2"][1:]] = -1
        elif kind == "c.cat" and with_charges and all(table.orders[k.bond] == 1 for k in links):
            delocalise([link.bond for link in links if link.symbol == "N"])
            if "H" not in table.symbols:
                table.charges[atom] = 1
        elif kind == "n.4" and with_charges and len(links) == table.degrees[atom]:
            table.charges[atom] = 1


def _rounded(total: float | None) -> int | None:
    return round(total) if total is not None and abs(total - round(total)) < 0.05 else None


def _charge(
    whole: Completed, formal: int | None, molecule: mol2.Mol2Molecule, warn: Warn
) -> int | None:
    """Take the charge from the formal charges, else the partial ones, else the types and bonds."""
    # Partial charges say nothing of the whole if hydrogens were taken out after they were computed.
    total = None if whole.added else molecule.partial_sum
    partial = _rounded(total)
    if formal is not None:
        if partial not in (None, formal) and not molecule.is_gasteiger:
            warn(_disagreement("The formal charges", formal, "the partial charges", partial))
        if whole.unfilled:
            warn(whole.why_unfilled())
        return formal
    if total is not None and partial is None and not molecule.is_gasteiger:
        warn(f"The partial charges add up to {total:+.2f}, which is no whole number.")
    implied = _charge_by_bonds(whole)
    if partial and (implied is None or not molecule.is_gasteiger):
        if implied not in (None, partial):
            warn(_disagreement("The partial charges", partial, "the atom types and bonds", implied))
        return partial
    if whole.unfilled:
        may_be_radical = partial == 0 and whole.table.numbers.sum() % 2 == 1
        if implied is None or may_be_radical:
            warn(whole.doubt())
            return None
        if implied != partial:
            warn(ChargeGuess(f"{whole.why_unfilled()} Its charge was taken as {implied:+d}."))
    elif implied is None:
        if whole.table.is_metal.any() and partial is None:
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


def _charge_by_bonds(whole: Completed) -> int | None:
    """Count a heteroatom that lacks a bond as an anion. Such a carbon could be anything."""
    table = whole.table
    if not whole.trusted or any(table.symbols[atom] == "C" for atom in whole.unfilled):
        return None
    charge = table.charge - sum(whole.unfilled.values())
    for atom in np.flatnonzero(table.is_metal).tolist():
        if table.symbols[atom] not in ION_CHARGES:
            return None
        charge += ION_CHARGES[table.symbols[atom]] - int(table.orders[table.bonds_at(atom)].sum())
    return charge if (table.numbers.sum() - charge) % 2 == 0 else None
