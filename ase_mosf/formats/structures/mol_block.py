"""The connection table of a MOL file, V2000 or V3000, as RDKit reads it.

RDKit insists on exact columns and on capitals, which files that were edited by hand or copied from
a page have lost. So the lines are tidied first, which also lets an error name its line.
"""

import re
from typing import NamedTuple

import numpy as np
from rdkit import Chem, rdBase

from ..text import Line, quoted
from .atom_names import element
from .connection_table import AROMATIC, DATIVE, UNKNOWN, ConnectionTable, check_size

_NUMBER = r"([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)"
_GAP = r"(?:\s+|(?=-))"
ATOM = re.compile(rf"{_NUMBER}{_GAP}{_NUMBER}{_GAP}{_NUMBER}\s+(\S+)(.*)")
#: In a drawing these are acetyl, propyl and tosyl rather than elements.
GROUPS = ("Ac", "Pr", "Ts")
#: Substance groups whose atoms stand for any number of copies.
POLYMER = re.compile(r"M\s+(?:STY\b.*|V30\s+\d+)\s(SRU|MON|MER|COP|CRO|GRA|MOD|ANY)\b")
QUERY = re.compile(r"M\s+(?:V30\s+(?:BEGIN\s+)?)?(ALS|RGP|LIN|LINKNODE|RGROUP|TEMPLATE)\b")
BOND_KINDS = {"SINGLE": 1, "DOUBLE": 2, "TRIPLE": 3, "AROMATIC": AROMATIC}


class _Tidied(NamedTuple):
    lines: list[str]
    atom_lines: list[Line]
    #: The marks that RDKit loses: 1 for a singlet carbene, and 2 for a doublet in the atom block.
    spins: dict[int, int]


def read_table(lines: list[Line]) -> ConnectionTable:
    """Read the lines from the counts to `M  END`."""
    for line in lines:
        if polymer := POLYMER.match(line.plain.upper()):
            raise line.error(
                f"This is the unit of a polymer ({polymer[1]}). Draw an oligomer with its ends."
            )
        if query := QUERY.match(line.plain.upper()):
            raise line.error(f"{query[1]} makes it a query or an R group, not one molecule.")
    tidied = _tidy_v3000(lines) if "V3000" in lines[0].plain.upper() else _tidy_v2000(lines)
    if not tidied.atom_lines:
        raise lines[0].error("The mol block has no atoms.")
    text = "\n".join(["", "", "", *tidied.lines, "M  END", ""])
    with rdBase.BlockLogs():
        molecule = Chem.MolFromMolBlock(text, sanitize=False, removeHs=False, strictParsing=False)
    if molecule is None or molecule.GetNumAtoms() != len(tidied.atom_lines):
        raise lines[0].error(
            "RDKit cannot read the mol block that begins here. Check that its counts fit its "
            "atoms and bonds, and that each bond joins two listed atoms, once."
        )
    table = _table_of(molecule)
    for atom, spin in tidied.spins.items():
        table.unpaired[atom] = spin - 1
    table.singlet_carbenes = {atom for atom, spin in tidied.spins.items() if spin == 1}
    for atom, line in enumerate(tidied.atom_lines):
        if table.symbols[atom] == "Ar" and table.degrees[atom]:
            raise line.error("'Ar' with a bond is an abbreviation. Expand it into its atoms.")
        if abs(table.charges[atom]) > 15 or not 0 <= table.mass_numbers.get(atom, 0) <= 300:
            raise line.error("No atom has the charge or the mass that this one is given.")
    return table


def _table_of(molecule: Chem.Mol) -> ConnectionTable:
    Chem.ReapplyMolBlockWedging(molecule)
    atoms = list(molecule.GetAtoms())
    bonds = {
        (bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()): bond
        for bond in molecule.GetBonds()
        if bond.GetBondType().name != "HYDROGEN"
    }
    kinds = (
        UNKNOWN if bond.HasQuery() else BOND_KINDS.get(bond.GetBondType().name, DATIVE)
        for bond in bonds.values()
    )
    table = ConnectionTable.of(
        [atom.GetSymbol() for atom in atoms],
        molecule.GetConformer().GetPositions(),
        [(*ends, kind) for ends, kind in zip(bonds, kinds, strict=True)],
    )
    table.charges = np.array([atom.GetFormalCharge() for atom in atoms])
    table.unpaired = np.array([atom.GetNumRadicalElectrons() for atom in atoms])
    table.mass_numbers = {a.GetIdx(): a.GetIsotope() for a in atoms if a.GetIsotope()}
    table.stated_hydrogens = {a.GetIdx(): a.GetNumExplicitHs() for a in atoms if a.GetNoImplicit()}
    marks = ("BEGINWEDGE", "BEGINDASH", "UNKNOWN", "EITHERDOUBLE")
    table.wedges = {
        ends: b.GetBondDir() for ends, b in bonds.items() if b.GetBondDir().name in marks
    }
    return table


def _tidy_v2000(lines: list[Line]) -> _Tidied:
    atoms, bonds = _integers(lines[0], 2, "The number of atoms or bonds")[:2]
    check_size(atoms, lines[0])
    if min(atoms, bonds) < 0 or len(lines) <= atoms + bonds:
        raise lines[0].error(f"{atoms} atoms and {bonds} bonds are announced, but fewer follow.")
    atom_lines, rest = lines[1 : 1 + atoms], lines[1 + atoms + bonds :]
    rows = [_v2000_atom(line) for line in atom_lines]
    spins = {atom: 2 for atom, row in enumerate(rows) if row[36:39] == "  4"}
    bond_rows: dict[frozenset[int], str] = {}  # some programs list a bond from both of its ends
    for line in lines[1 + atoms : 1 + atoms + bonds]:
        first, second, kind, stereo = [*_integers(line, 3, "A bond's atom or type"), 0][:4]
        _check_listed(line, [first, second], atoms)
        if first == second or not 0 <= kind <= 10:
            raise line.error("A bond needs two different atoms, and a type from 0 to 10.")
        if kind != 10:  # a hydrogen bond
            row = f"{first:3}{second:3}{kind:3}{stereo:3}"
            bond_rows.setdefault(frozenset((first, second)), row)
    if rest and (ATOM.fullmatch(rest[0].plain) or re.fullmatch(r"[\d\s]+", rest[0].plain)):
        raise rest[0].error(f"There are more than the {atoms} atoms and {bonds} bonds announced.")
    if any(re.match(r"M\s+(CHG|RAD)", line.plain.upper()) for line in rest):
        spins = {}  # these lines replace what the atom block says
    properties, stream = [], iter(rest)
    for line in stream:
        mark, name, *fields = [*line.plain.upper().split(), "", ""]
        if mark == "A":
            _check_listed(line, [number := line.integer(name, "The atom of an alias")], atoms)
            _check_alias(rows[number - 1][31:34].strip(), next(stream, line))
        elif mark == "G":
            next(stream, None)
        elif mark == "M" and name in ("CHG", "ZCH", "RAD", "ISO", "ZBO"):
            numbers = [line.integer(f, "Each field of this property") for f in fields if f]
            if not numbers or len(numbers) != 1 + 2 * numbers[0] or max(numbers) > 999:
                raise line.error("This needs a count, and as many pairs of an atom and a value.")
            _check_listed(line, numbers[1::2], bonds if name == "ZBO" else atoms)
            properties.append(f"M  {name}" + " ".join(f"{number:3}" for number in numbers))
            pairs = zip(numbers[1::2], numbers[2::2], strict=True)
            spins |= {atom - 1: 1 for atom, value in pairs if (name, value) == ("RAD", 1)}
    counts = f"{atoms:3}{len(bond_rows):3}  0  0  0  0  0  0  0  0999 V2000"
    return _Tidied([counts, *rows, *bond_rows.values(), *properties], atom_lines, spins)


def _integers(line: Line, needed: int, what: str) -> list[int]:
    """Return up to four leading numbers. From 100 on they fill their three columns, and touch."""
    fields = line.plain.split()
    if fields and len(fields[0]) > 3:
        fields = [line.text[start : start + 3].strip() for start in range(0, 12, 3)]
    fields += ["" for _ in range(4)]
    numbers = [line.integer(field, what) for field in fields[:needed]]
    return numbers + [int(field) for field in fields[needed:4] if re.fullmatch("[0-9]{1,3}", field)]


def _v2000_atom(line: Line) -> str:
    """Keep the coordinates, the element, the mass difference, the charge and the valence."""
    if not (match := ATOM.fullmatch(line.plain)):
        raise line.error(f"An atom needs x, y, z and an element, not {quoted(line.plain)}.")
    symbol = _checked_symbol(line, match[4])
    xyz = "".join(f"{line.real(text, 'A coordinate'):.9f}"[:10] for text in match.group(1, 2, 3))
    fields = [*match[5].split(), *"000000"]
    shift, code, valence = (line.integer(fields[k], "An atom's property") for k in (0, 1, 5))
    if not (abs(shift) < 10 and 0 <= code <= 7 and 0 <= valence <= 15):
        raise line.error("The mass difference, the code of the charge or the valence is too large.")
    return f"{xyz} {symbol:3}{shift:2}{code:3}  0  0  0{valence:3}"


def _tidy_v3000(lines: list[Line]) -> _Tidied:
    tidied, text, in_atoms = _Tidied(["  0  0  0  0  0  0  0  0  0  0999 V3000"], [], {}), "", False
    for line in lines:
        match = re.match(r"M\s+V30\s?(.*)", line.plain.upper())
        text += match[1] if match else ""
        if text.endswith("-"):  # the line goes on
            text = text[:-1]
            continue
        words, text = [word for word in text.split() if not word.startswith("HCOUNT=")], ""
        if words[1:] == ["ATOM"]:
            in_atoms = words[0] == "BEGIN"
        elif words[:1] == ["COUNTS"]:
            check_size(max([0, *(line.integer(word, "A count") for word in words[1:2])]), line)
        elif in_atoms and words:
            if len(words) < 5:
                raise line.error("An atom needs its number, an element, x, y and z.")
            words[1] = _checked_symbol(line, words[1].strip('"').capitalize())
            words[2:5] = (repr(line.real(word, "A coordinate")) for word in words[2:5])
            words += [] if words[5:] else ["0"]
            if "RAD=1" in words:
                tidied.spins[len(tidied.atom_lines)] = 1
            tidied.atom_lines.append(line)
        if words:
            tidied.lines.append(f"M  V30 {' '.join(words)}")
    return tidied


def _checked_symbol(line: Line, text: str) -> str:
    if not (symbol := element(text)) or symbol in GROUPS:
        raise line.error(
            f"{quoted(text)} is no element, but an abbreviation, an R group or a query atom. "
            "Expand it into its atoms."
        )
    return symbol


def _check_listed(line: Line, numbers: list[int], count: int) -> None:
    if absent := [number for number in numbers if not 1 <= number <= count]:
        raise line.error(f"There is no atom or bond {absent[0]}.")


def _check_alias(symbol: str, label: Line) -> None:
    """Refuse a label such as OMe, which stands for further atoms. NH2 and C12 are harmless."""
    harmless = rf"(H\d?)?{symbol}(H\d?)?[+-]?|{symbol}\(?\d+\)?" + ("|Me" if symbol == "C" else "")
    if not re.fullmatch(harmless, label.plain, re.IGNORECASE):
        raise label.error(
            f"An atom stands for the abbreviation {quoted(label.plain)}. Expand it into its atoms."
        )
