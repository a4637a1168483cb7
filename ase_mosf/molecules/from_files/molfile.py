"""The molecule that a record of a MOL or SD file means."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from ase import Atoms
from rdkit import Chem, rdBase

from ...engine.core.errors import InputError
from ...formats.structures import sdf
from ...formats.structures.columns import is_missing, looks_like_solvent
from ...formats.structures.connection_table import ConnectionTable
from ...formats.structures.entry import Entry, Source, StateDoubt
from ...formats.structures.mol_block import read_table
from ...formats.structures.stated import state_value
from ...formats.text import Line, Warn, numbered_lines
from ...geometry.routes.route import Route
from .completion import completed
from .drawings import NOT_3D, as_rdkit, built, is_drawing
from .valence import ION_CHARGES, implied_charge


def entries(source: Source) -> Iterator[Entry]:
    if "smiles" in source.columns:
        raise InputError("An SD file has structures of its own. Remove smiles_column.")
    unseen = {role: name for role, name in source.columns.items() if name.lower() != "none"}
    passed_over: set[str] = set()
    for record in sdf.records(source.lines(), source.columns):
        unseen = {role: name for role, name in unseen.items() if role not in record.fields}
        likely = {name for name, text in record.others if text and looks_like_solvent(name)}
        notes = source.passed_on(
            f"The field {name!r} looks like a solvent's, but is not used. Choose with "
            "--solvent-column, which also takes none."
            for name in sorted(likely - passed_over)
            if "solvent" not in source.columns
        )
        passed_over |= likely
        entry = _entry(record)
        yield replace(entry, columns=tuple(record.others), warnings=notes + entry.warnings)
    for role, name in unseen.items():
        raise InputError(f"No molecule has the field {name!r}, as {role}_column says.")


def atoms(text: str, route: Route, warn: Warn) -> Atoms:
    """Build a drawing, or complete a 3D geometry with its hydrogens, charge and multiplicity."""
    record = sdf.SdfRecord.of(numbered_lines(text), {})
    table = _table(record.block)
    if is_drawing(table):
        found = built(table, route, warn)
        if table.singlet_carbenes:  # to RDKit, they have two radical electrons like a triplet
            found.set_initial_magnetic_moments(None)
            found.info["multiplicity"] = table.multiplicity
        return found
    totals = _totals(record.fields, warn)
    whole = completed(table, warn, marks_ions=True, marks_radicals=True, **totals)
    settled, found = whole.table, whole.table.atoms()
    if not whole.added and (centres := _doubtful_radicals(table, settled)):
        if table.charges.any():
            found.info["charge"] = table.charge
        is_simple = len(centres) == 1 or len(table) == 2  # as dioxygen
        is_radical = is_simple and not whole.charged and not totals
        if is_radical:
            found.set_initial_magnetic_moments(settled.unpaired)
            found.info |= {"multiplicity": settled.multiplicity} | _smiles(settled)
        if not totals:
            warn(_valence_doubt(table, centres, is_radical))
        return found
    if "charge" not in totals:
        as_written = whole.trusted and not whole.charged and not whole.unfilled
        if whole.has_closed_shell_charge or as_written:
            found.set_initial_charges(settled.charges)
            found.info["charge"] = settled.charge
            if settled.charge != table.charge:
                warn(implied_charge(settled, whole.charged))
        elif table.charges.any():
            found.set_initial_charges(np.pad(table.charges, (0, whole.added)))
            found.info["charge"] = table.charge
    if "multiplicity" not in totals and (settled.unpaired.any() or whole.has_closed_shell_charge):
        found.set_initial_magnetic_moments(settled.unpaired)
        found.info["multiplicity"] = settled.multiplicity
    if whole.unfilled and not totals:
        warn(whole.doubt())
    if whole.has_closed_shell_charge:
        found.info |= _smiles(settled)
    return found


def _table(block: list[Line]) -> ConnectionTable:
    table = read_table(block)
    for atom, symbol in enumerate(table.symbols):
        if table.charges[atom] == ION_CHARGES.get(symbol):  # RDKit writes these as radicals
            table.unpaired[atom] = 0
            table.singlet_carbenes.discard(atom)
    return table


def _entry(record: sdf.SdfRecord) -> Entry:
    # The header holds the time of writing, which must not make a screening compute it again.
    text = "\n".join(["", "", "", *(line.text.rstrip() for line in record.block), ""])
    solvent = record.fields.get("solvent", Line(0, "")).plain
    entry = Entry(record.name, "molblock", text, solvent=None if is_missing(solvent) else solvent)
    warnings: list[str] = []
    try:
        if not record.has_counts:
            raise record.header[0].error(
                "The mol block cannot be read: no line counts its atoms and bonds."
            )
        table = _table(record.block)
        totals = _overriding(_totals(record.fields, warnings.append), table, warnings.append)
    except InputError as error:
        return replace(entry, problem=str(error))
    if not sdf.ends_block(last := record.block[-1]):
        warnings.append(last.says("M  END is missing. If the file is cut off, so are charges."))
    if record.claims_3d and is_drawing(table):
        warnings.append(NOT_3D)
    return replace(
        entry,
        content=text + "".join(f"> <{key}>\n{value}\n\n" for key, value in totals.items()),
        charge=totals.get("charge"),
        multiplicity=totals.get("multiplicity"),
        warnings=tuple(warnings),
    )


def _totals(fields: dict[str, Line], warn: Warn) -> dict[str, int]:
    """Return the charge and the multiplicity, as far as data fields give them."""
    totals = {}
    for key in filter(fields.__contains__, ("charge", "multiplicity")):
        line = fields[key]
        if len(line.plain.split()) > 1:
            warn(line.says(f"The field of the {key} is not one number, and was left aside."))
        else:
            totals[key] = state_value(line, key, line.plain.replace(",", "."))
    return totals


def _overriding(totals: dict[str, int], table: ConnectionTable, warn: Warn) -> dict[str, int]:
    """Keep the totals that differ from the atoms' marks. The others add nothing to an entry."""
    marked = {"charge": table.charge, "multiplicity": table.multiplicity}
    differing = {key: value for key, value in totals.items() if value != marked[key]}
    for key, value in differing.items():
        if (table.charges if key == "charge" else table.unpaired).any():
            warn(
                f"A data field gives the {key} {value}, which was used; the atoms give "
                f"{marked[key]}."
            )
    return differing


def _doubtful_radicals(listed: ConnectionTable, settled: ConnectionTable) -> list[int]:
    """Return the atoms that only a stated valence makes radical centres, except in nitroxides.

    Open Babel writes a radical so, but also an ion or a betaine whose bonds it had to guess.
    """
    centres = np.flatnonzero(settled.unpaired > listed.unpaired).tolist()
    is_plain = listed.unpaired.any() or all(_is_nitroxide_oxygen(listed, k) for k in centres)
    return [] if is_plain else centres


def _is_nitroxide_oxygen(table: ConnectionTable, atom: int) -> bool:
    if [table.elements(bond) for bond in table.bonds_at(atom)] != [{"N", "O"}]:
        return False
    return sorted(link.symbol for link in table.links[table.neighbours[atom][0]]) == ["C", "C", "O"]


def _valence_doubt(table: ConnectionTable, centres: list[int], is_radical: bool) -> StateDoubt:
    taken = "It is read as a radical" if is_radical else "Only the geometry is used"
    return StateDoubt(
        f"There are too few bonds at {table.named(centres)}, with no mark of a charge or a "
        f"radical. {taken}. Open Babel writes ions so when it guesses their bonds: give the charge "
        "or the multiplicity."
    )


def _smiles(table: ConnectionTable) -> dict[str, str]:
    """Return the SMILES as an item of `info`, if RDKit takes the table for a valid molecule."""
    with suppress(ValueError, RuntimeError), rdBase.BlockLogs():
        molecule = as_rdkit(table, {}, table.positions)
        Chem.SanitizeMol(molecule)
        Chem.AssignStereochemistryFrom3D(molecule)
        return {"smiles": Chem.MolToSmiles(Chem.RemoveHs(molecule))}
    return {}
