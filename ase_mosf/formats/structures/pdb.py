"""PDB files, whose atoms and bonds gemmi reads. A repeated CONECT stands for a multiple bond.

The models are cut apart here, so that a trajectory can be streamed. Lines whose columns have
slipped, which gemmi would misread in silence, are tidied first.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import gemmi
import numpy as np
from ase.cell import Cell

from ..text import MAX_LINES, Line, Warn, quoted
from .atom_names import element, likeliest_elements, possible_elements
from .connection_table import ConnectionTable, check_length, check_size
from .unit_cell import cell_of

RECORD = re.compile(r"ATOM(?![A-Z])|HETATM|CONECT|CRYST1|COMPND|TITLE|MODEL|ENDMDL|END\b")
HEADINGS = ("CRYST1", "COMPND", "TITLE")
IN_COLUMNS = re.compile(r"\S[ -~]{29}(?:(?=.{4}\.) *[+-]?\d*\.[\d ]{3}){3}")
_NUMBER = r"-?\d*\.\d+"
SLIPPED = re.compile(
    rf"(?:ATOM|HETATM)\s*(\d+)\s+(\S+)\s(?:[^.]*?\s)?({_NUMBER})\s*({_NUMBER})\s*({_NUMBER})"
    rf"(?:\s*{_NUMBER})*(?:\s+(.*))?$",
    re.IGNORECASE,
)
ELEMENT_AND_CHARGE = re.compile(r"([A-Z]{1,2})?\s*(\d[+-]|[+-]\d?|[+-]?0+)?", re.IGNORECASE)
#: The names of lone pairs, dummy atoms and the extra points of water models.
NO_ATOM = re.compile(r"(LP|EP|DU|MW)[A-Z]?\d*", re.IGNORECASE)


class _Site(NamedTuple):
    line: Line
    atom: Any
    #: The symbol in the column of elements, which gemmi would guess if it is missing.
    symbol: str | None


def models(lines: Iterable[Line]) -> Iterator[list[Line]]:
    """Yield each model's lines, with the title and cell from before it and the bonds after it."""
    pending: list[list[Line]] = [[]]
    headings: dict[str, list[Line]] = {}
    bonds: list[Line] = []
    has_atoms = False

    def completed(finished: list[list[Line]]) -> Iterator[list[Line]]:
        for model in finished:
            inherited = [] if _of_kind(model, "CONECT") else list(bonds)
            for kind in HEADINGS:
                if stated := _of_kind(model, kind):
                    headings[kind] = stated
                else:
                    inherited += headings.get(kind, [])
            yield model + inherited

    for line in lines:
        kind = _kind(line)
        if kind in ("MODEL", "ENDMDL", "END") and has_atoms:
            pending.append([])
            has_atoms = False
            if len(pending) * len(pending[0]) > MAX_LINES:  # too many to wait for their bonds
                yield from completed(pending[:-1])
                pending = [[]]
        if kind == "END":
            yield from completed(pending[:-1])
            pending, bonds, headings = [[]], [], {"CRYST1": headings.get("CRYST1", [])}
        elif kind == "CONECT" and not has_atoms:
            bonds.append(line)
            check_length(bonds)
        elif kind in ("ATOM", "CONECT", *HEADINGS):
            pending[-1].append(line)
            check_length(pending[-1])
            has_atoms |= kind == "ATOM"
    yield from completed(pending if has_atoms else pending[:-1])


def title(lines: list[Line]) -> str | None:
    for line in _of_kind(lines, "COMPND") + _of_kind(lines, "TITLE"):
        text = re.sub(r"(?i)^(\d+\s+)?MOLECULE:|;$", "", line.text.strip()[6:].strip()).strip()
        if text and text.upper() != "UNNAMED" and not re.match(r"(\d+\s+)?[A-Z_]+:", text):
            return text
    return None


def read_cell(lines: list[Line], warn: Warn) -> Cell | None:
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


def read_table(lines: list[Line], warn: Warn) -> ConnectionTable:
    atom_lines = _of_kind(lines, "ATOM")
    check_size(len(atom_lines), atom_lines[0])
    rows, stated = zip(*map(_tidy_atom, atom_lines), strict=True)
    text = "\n".join([*rows, *map(_tidy_conect, _of_kind(lines, "CONECT"))])
    structure = gemmi.read_pdb_string(text.encode("ascii", "replace").decode())
    listed = list(map(_Site, atom_lines, structure[0][0][0], stated))
    sites = [site for site in listed if site.symbol or not NO_ATOM.fullmatch(site.atom.name)]
    if not sites:
        raise atom_lines[0].error("There are only dummy atoms.")
    if len(sites) < len(listed):
        warn(f"Its lone pairs and dummy atoms ({len(listed) - len(sites)}) were left out.")
    sites = _one_location(sites, warn)
    positions = np.array([site.atom.pos.tolist() for site in sites])
    choices = [(s.symbol,) if s.symbol else possible_elements(s.atom.name, s.line) for s in sites]
    # The bonds are dropped if they do not fit the atoms, as after some were deleted by hand.
    indices = {site.atom.serial: index for index, site in enumerate(sites)}
    mentions = Counter((a, b) for a, others in structure.conect_map.items() for b in others)
    fits = len(indices) == len(sites) and {a for a, _ in mentions} <= {
        s.atom.serial for s in listed
    }
    bonds = [
        (*sorted((indices[a], indices[b])), min(max(count, mentions[b, a]), 3))
        for (a, b), count in mentions.items()
        if fits and a != b and a in indices and b in indices
    ]
    table = ConnectionTable.of(likeliest_elements(choices, positions), positions, bonds)
    table.charges[:] = [site.atom.charge for site in sites]
    table.orders_known = bool((table.orders > 1).any())
    return table


def _kind(line: Line) -> str:
    match = RECORD.match(line.plain[:7].upper())
    return {"HETATM": "ATOM"}.get(match[0], match[0]) if match else ""


def _of_kind(lines: list[Line], kind: str) -> list[Line]:
    return [line for line in lines if _kind(line) == kind]


def _tidy_atom(line: Line) -> tuple[str, str | None]:
    """Return the line in its columns, and its element if stated.

    All atoms are put into one residue, since gemmi would otherwise sort them by residues.
    """
    text = line.text.rstrip()
    if IN_COLUMNS.match(text) and "\t" not in text:
        start, numbers, ending = text[6:17], text[30:60], Line(0, text[76:80]).plain
    elif match := SLIPPED.match(" ".join(line.plain.split())[:200]):
        start, ending = f"{match[1][-5:]:>5} {match[2]:4.4} ", match[6] or ""
        numbers = "".join(f"{line.real(x, 'A coordinate'):.7f}"[:8] for x in match.group(3, 4, 5))
    else:
        raise line.error("An atom needs a number, a name, and x, y and z in columns 31 to 54.")
    if not (match := ELEMENT_AND_CHARGE.fullmatch(ending)) and re.search("[+-]", ending):
        raise line.error(f"{quoted(ending)} is no element with a charge, such as O1-.")
    symbol, charge = (match[1] or "", match[2] or "0") if match else ("", "0")
    charge = f"{int(charge.strip('+-') or 1)}{'-' if '-' in charge else '+'}"
    return f"HETATM{start}UNL A   1    {numbers:48}{charge}", element(symbol)


def _tidy_conect(line: Line) -> str:
    """Return the line in its columns, or several lines if it has more than four bonds."""
    fields = line.plain[6:].split()
    if any(len(field) > 5 for field in fields):  # from 10000 on, the numbers touch
        return line.plain.upper()
    return "\n".join(f"CONECT{fields[0]:>5}{other:>5}" for other in fields[1:])


def _one_location(sites: list[_Site], warn: Warn) -> list[_Site]:
    """Keep, of each residue's alternate locations, the one that is most occupied in the file."""
    places = [(s.line.text[21:27], s.atom.altloc.strip("\0").upper()) for s in sites]
    occupancies, offered, copies = defaultdict(list), defaultdict(set), Counter[tuple[str, str]]()
    for site, (residue, label) in zip(sites, places, strict=True):
        if label:
            occupancies[label].append(site.atom.occ)
            offered[residue].add(label)
            copies[residue, site.atom.name] += label.isalpha()
    ranking = sorted(occupancies, key=lambda label: -round(float(np.mean(occupancies[label])), 3))
    best = {residue: min(labels, key=ranking.index) for residue, labels in offered.items()}
    # A name that runs over into that column is no alternate location: it is fully occupied.
    kept = [
        site
        for site, (residue, label) in zip(sites, places, strict=True)
        if label in ("", best.get(residue))
        or (site.atom.occ == 1 and copies[residue, site.atom.name] == label.isalpha())
    ]
    if len(kept) < len(sites):
        labels = ", ".join(sorted(set(best.values())))
        warn(f"Some atoms have alternate locations. Only the most occupied ({labels}) was kept.")
    return kept
