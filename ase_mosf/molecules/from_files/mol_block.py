"""The connection table of a MOL file, in the forms V2000 and V3000."""

import re
from collections.abc import Iterator
from typing import TypeVar

from ...formats.text import Line, quoted
from .connection_table import (
    ION_CHARGES,
    Bond,
    ConnectionTable,
    Site,
    check_size,
    distinct,
    element,
    position_in,
)

Item = TypeVar("Item")

_COORDINATE = r"([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)"
_GAP = r"(?:\s+|(?=-))"
ATOM = re.compile(rf"{_COORDINATE}{_GAP}{_COORDINATE}{_GAP}{_COORDINATE}\s+(\S+)(.*)")
#: By the code in the atom block, in which 4 marks a doublet.
CHARGES = {0: 0, 1: 3, 2: 2, 3: 1, 4: 0, 5: -1, 6: -2, 7: -3}
V2000_STEREO = {1: "wedge", 6: "hash", 3: "either", 4: "either"}
V3000_STEREO = {1: "wedge", 3: "hash", 2: "either"}
#: In a drawing these are acetyl, propyl and tosyl rather than elements.
GROUPS = ("Ac", "Pr", "Ts")
#: Substance groups whose atoms stand for any number of copies.
POLYMERS = ("SRU", "MON", "MER", "COP", "CRO", "GRA", "MOD", "ANY")


def table_of(lines: list[Line]) -> ConnectionTable:
    """The lines run from the counts to `M  END`."""
    table = _v3000(lines) if "V3000" in lines[0].plain.upper() else _v2000(lines)
    if not table.sites:
        raise lines[0].error("The mol block has no atoms.")
    table.bonds = distinct(table.bonds)
    for site in table.sites:
        if site.charge == ION_CHARGES.get(site.symbol):  # RDKit marks a chelated one as a radical
            site.unpaired, site.singlet_carbene = 0, False
    if any(site.symbol == "Ar" and table.bonds_at[k] for k, site in enumerate(table.sites)):
        raise lines[0].error("'Ar' with a bond is an abbreviation. Expand it into its atoms.")
    return table


def _v2000(lines: list[Line]) -> ConnectionTable:
    counts = lines[0]
    atoms, bonds = _integers(counts, 2, "The number of atoms or bonds")[:2]
    check_size(atoms, counts)
    if min(atoms, bonds) < 0 or len(lines) <= atoms + bonds:
        raise counts.error(f"{atoms} atoms and {bonds} bonds are announced, but fewer follow.")
    rest = lines[1 + atoms + bonds :]
    table = ConnectionTable([_v2000_site(line) for line in lines[1 : 1 + atoms]])
    indices = {number + 1: number for number in range(atoms)}
    for line in lines[1 + atoms : 1 + atoms + bonds]:
        first, second, kind, stereo = [*_integers(line, 3, "A bond's atom or type"), 0][:4]
        ends = _listed(indices, first, line), _listed(indices, second, line)
        _add_bond(table, line, ends, kind, V2000_STEREO.get(stereo))
    if rest and (ATOM.fullmatch(rest[0].plain) or re.fullmatch(r"[\d\s]+", rest[0].plain)):
        raise rest[0].error(f"There are more than the {atoms} atoms and {bonds} bonds announced.")
    _read_properties(table, rest)
    return table


def _integers(line: Line, needed: int, what: str) -> list[int]:
    """Up to four leading numbers. From 100 on they fill their three columns, and touch."""
    fields = line.plain.split()
    if fields and len(fields[0]) > 3:
        fields = [line.text[start : start + 3].strip() for start in range(0, 12, 3)]
    fields += ["" for _ in range(4)]
    numbers = [line.integer(field, what) for field in fields[:needed]]
    return numbers + [int(field) for field in fields[needed:4] if re.fullmatch("[0-9]{1,3}", field)]


def _v2000_site(line: Line) -> Site:
    if not (match := ATOM.fullmatch(line.plain)):
        raise line.error(f"An atom needs x, y, z and an element, not {quoted(line.plain)}.")
    site = _site(line, match[4], list(match.group(1, 2, 3)))
    fields = [*match[5].split(), *"000000"]
    shift, code, valence = (line.integer(fields[k], "An atom's property") for k in (0, 1, 5))
    if code not in CHARGES:
        raise line.error(f"The code of a charge must be 0 to 7, not {code}.")
    site.charge, site.unpaired = CHARGES[code], 1 if code == 4 else 0
    if shift:
        _set(site, "MASS", round(site.mass) + shift, line)
    _set(site, "VAL", -1 if valence == 15 else valence, line)
    return site


def _site(line: Line, symbol: str, coordinates: list[str]) -> Site:
    if not (known := element(symbol)) or known in GROUPS:
        raise line.error(
            f"{quoted(symbol)} is no element, but an abbreviation, an R group or a query atom. "
            "Expand it into its atoms."
        )
    return Site.of_element(known, position_in(line, coordinates))


def _listed(items: dict[int, Item], number: int, line: Line) -> Item:
    if number not in items:
        raise line.error(f"There is no atom or bond {number}.")
    return items[number]


def _add_bond(
    table: ConnectionTable, line: Line, ends: tuple[int, int], kind: int, stereo: str | None
) -> None:
    """Type 4 is aromatic; 5 to 8 are queries, or CCDC's unknowns; 9 is dative; 10 an H bond."""
    if ends[0] == ends[1]:
        raise line.error("An atom is bonded to itself.")
    if not 0 <= kind <= 10:
        raise line.error(f"The type of a bond must be 0 to 10, not {kind}.")
    order = {0: 0, 2: 2, 3: 3, 9: 0}.get(kind, 1)
    bond = Bond(*ends, order=order, aromatic=kind == 4, stereo=stereo)
    if 5 <= kind <= 8 and not table.touches_metal(bond):
        table.orders_known = False
    if kind != 10:
        table.bonds.append(bond)


def _set(site: Site, name: str, value: int, line: Line) -> None:
    """A property by its name in V3000."""
    lowest, highest = {"CHG": (-15, 15), "RAD": (0, 3), "MASS": (0, 300), "VAL": (-1, 14)}[name]
    if not lowest <= value <= highest:
        raise line.error(f"{name} must be {lowest} to {highest}, not {value}.")
    if name == "CHG":
        site.charge = value
    elif name == "RAD":  # the multiplicity of that atom
        site.singlet_carbene, site.unpaired = value == 1, max(value - 1, 0)
    elif name == "MASS":
        site.mass_number = value or site.mass_number
    elif value:
        site.valence = max(value, 0)


def _read_properties(table: ConnectionTable, lines: list[Line]) -> None:
    sites, bonds = dict(enumerate(table.sites, 1)), dict(enumerate(table.bonds, 1))
    if any(re.match(r"M\s+(CHG|RAD)", line.plain.upper()) for line in lines):
        for site in table.sites:  # these lines replace what the atom block says
            site.charge = site.unpaired = 0
    stream = iter(lines)
    for line in stream:
        kind, name, *values = [*line.plain.upper().split(), "", ""]
        if kind == "A":
            site = _listed(sites, line.integer(name, "The atom of an alias"), line)
            _check_alias(site, next(stream, line))
        elif kind == "G":
            next(stream, None)
        elif kind == "M" and name in ("CHG", "ZCH", "RAD", "ISO"):
            for number, value in _pairs(line, values):
                key = {"ZCH": "CHG", "ISO": "MASS"}.get(name, name)
                _set(_listed(sites, number, line), key, value, line)
        elif kind == "M" and name == "ZBO":
            for number, value in _pairs(line, values):
                _listed(bonds, number, line).order = min(max(value, 0), 3)
        elif kind == "M" and name == "STY":
            _refuse_polymer(line, values)
        elif kind == "M" and name in ("ALS", "RGP", "LIN"):
            raise line.error(f"M  {name} makes it a query or an R group, not one molecule.")


def _pairs(line: Line, fields: list[str]) -> Iterator[tuple[int, int]]:
    numbers = [line.integer(field, "Each field of this property") for field in fields if field]
    if not numbers or len(numbers) != 1 + 2 * numbers[0]:
        raise line.error("This needs a count, and then as many pairs of an atom and a value.")
    return zip(numbers[1::2], numbers[2::2], strict=True)


def _check_alias(site: Site, label: Line) -> None:
    """Labels such as NH2 or C12 say no more than the atom does. OMe stands for further atoms."""
    harmless = rf"(H\d?)?{site.symbol}(H\d?)?[+-]?" + ("|Me" if site.symbol == "C" else "")
    numbered = rf"{site.symbol}\(?\d+\)?"
    if not re.fullmatch(f"{harmless}|{numbered}", label.plain, re.IGNORECASE):
        raise label.error(
            f"An atom stands for the abbreviation {quoted(label.plain)}. Expand it into its atoms."
        )


def _refuse_polymer(line: Line, fields: list[str]) -> None:
    if kind := next((field for field in fields if field in POLYMERS), None):
        raise line.error(f"This is the unit of a polymer ({kind}). Draw an oligomer with its ends.")


def _v3000(lines: list[Line]) -> ConnectionTable:
    table, indices, section = ConnectionTable([]), dict[int, int](), ""
    counts, announced, bonds = lines[0], None, 0
    for line in _v3000_lines(lines):
        fields = re.findall(r'(?:[^\s"(]|"[^"]*"|\([^)]*\))+', line.text)
        words = [*(field.upper() for field in fields), "", ""]
        if words[0] in ("BEGIN", "END"):
            section = words[1] if words[0] == "BEGIN" else ""
            if section in ("RGROUP", "TEMPLATE"):
                raise line.error("It has R groups or templates. Expand them into their atoms.")
        elif words[0] == "COUNTS":
            counts, announced = line, [line.integer(word, "A count") for word in words[1:3]]
            check_size(announced[0], line)
        elif words[0] == "LINKNODE":
            raise line.error("LINKNODE makes it a query, not one molecule.")
        elif section == "SGROUP":
            _refuse_polymer(line, words[1:2])
        elif section == "ATOM":
            indices[line.integer(words[0], "An atom's number")] = len(table.sites)
            table.sites.append(_v3000_site(line, fields))
        elif section == "BOND":
            kind, first, second = (
                line.integer(word, "A bond's type or atom") for word in [*words, ""][1:4]
            )
            stereo = V3000_STEREO.get(_options(line, fields, ("CFG",)).get("CFG", 0))
            ends = _listed(indices, first, line), _listed(indices, second, line)
            _add_bond(table, line, ends, kind, stereo)
            bonds += 1
    if announced != [len(indices), bonds] or len(indices) != len(table.sites):
        raise counts.error(f"COUNTS does not fit the {len(indices)} atoms and {bonds} bonds found.")
    return table


def _v3000_lines(lines: list[Line]) -> Iterator[Line]:
    """Without `M  V30`, and joined where a hyphen continues them."""
    text = ""
    for line in lines:
        if match := re.match(r"M\s+V30\s?(.*)", line.plain, re.IGNORECASE):
            text += match[1]
            if text.endswith("-"):
                text = text[:-1]
            elif text.strip():
                yield Line(line.number, text)
                text = ""


def _v3000_site(line: Line, fields: list[str]) -> Site:
    if len(fields) < 5:
        raise line.error("An atom needs its number, an element, x, y and z.")
    site = _site(line, fields[1].strip('"'), fields[2:5])
    for name, value in _options(line, fields, ("CHG", "RAD", "MASS", "VAL")).items():
        _set(site, name, value, line)
    return site


def _options(line: Line, fields: list[str], names: tuple[str, ...]) -> dict[str, int]:
    pairs = (field.upper().partition("=") for field in fields)
    return {name: line.integer(value, name) for name, _, value in pairs if name in names}
