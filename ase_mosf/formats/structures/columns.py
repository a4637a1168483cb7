"""Which column of a table holds the SMILES, the name, the charge, the spin and the solvent.

A column is judged by its heading and by its first cells. The user's choice overrules both.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from ...engine.core.errors import InputError, suggestion
from ...options.solvent_names import canonical_name
from ...options.solvents import means_gas
from ..text import Line, real

#: Each role's usual headings in order of preference, without case, spaces or punctuation.
HEADINGS = {
    "smiles": "smiles isomericsmiles isosmiles canonicalsmiles smilesstring cxsmiles smi".split(),
    "name": """name compoundname moleculename compound molecule title id cmpdname dyename dye
        commonname chemicalname label tag iupacname compoundid moleculeid cid""".split(),
    "charge": "charge totalcharge netcharge chrg formalcharge molecularcharge".split(),
    "multiplicity": "multiplicity spinmultiplicity mult 2s1".split(),
    "solvent": "solvent solvents solventname solv solventsmiles".split(),
}
#: Headings that may mean the solvent. Its energy, its polarity and so on are told by their numbers.
_SOLVENT_LIKE = re.compile(
    "solv(?!at|ed)|^(host|medium|matrix|buffer)|l(ö|oe?)sungsmittel|溶媒|溶剂"
)
#: Solvents that are not those of the spectrum.
_OTHER_USES = re.compile("cryst|nmr|stock|eluent|reaction|extract|synth|soluble|solubil")
#: How spreadsheets and data frames write a cell that has no value.
_MISSING = re.compile(r"(nan|#?n/?a|n\.a\.|<na>|null|-+)?", re.I)
#: A heading that means nothing is overruled if this share of the cells are SMILES, or solvents.
MOSTLY = 0.6


@dataclass
class Columns:
    """The index of the column that has each role, and what the user should know about it."""

    roles: dict[str, int] = field(default_factory=dict)
    #: Other forms of the SMILES, for the rows in which the chosen column is empty.
    spare_smiles: list[int] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def heading_key(heading: str) -> str:
    return re.sub(r"[\W_]", "", Line(0, heading).plain.lower())


def _without_unit(heading: str) -> str:
    """Return the key of a heading, and for one such as "Charge (e)" without its brackets."""
    key = heading_key(re.sub(r"\s*[(\[].*[)\]]\s*$", "", heading))
    return key if key in (*HEADINGS["charge"], *HEADINGS["multiplicity"]) else heading_key(heading)


def role_by_heading(heading: str) -> str | None:
    key = _without_unit(heading)
    return next((role for role, headings in HEADINGS.items() if key in headings), None)


def looks_like_solvent(heading: str) -> bool:
    return bool(_SOLVENT_LIKE.search(heading_key(heading)))


def looks_like_smiles(heading: str) -> bool:
    key = heading_key(heading)
    return ("smiles" in key or key in ("smi", "structure")) and not looks_like_solvent(key)


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(Line(0, cell).plain))


def is_solvent(cell: str) -> bool:
    return means_gas(cell) or canonical_name(cell) is not None


@lru_cache(maxsize=1024)
def connectivity(cell: str) -> str | None:
    """Return the canonical SMILES without stereochemistry, if a cell is an organic molecule's."""
    text = Line(0, cell).plain.partition(" |")[0]
    if not re.fullmatch(r"[!-~]{2,1000}", text) or not re.search("[Cc]", text):
        return None
    from rdkit import Chem, rdBase  # here, since most tables are told by their headings

    with rdBase.BlockLogs():
        molecule: Any = Chem.MolFromSmiles(text)
    return molecule and Chem.MolToSmiles(molecule, isomericSmiles=False)


def choose_columns(
    headings: Sequence[str],
    sample: Sequence[Sequence[str]],
    chosen: Mapping[str, str],
    all_rows: Callable[[], Iterable[Sequence[str]]],
) -> Columns:
    """Give each role a column. `chosen` maps roles to headings, or to "none" for no column."""
    cells = [
        [row[k] for row in sample if k < len(row) and not is_missing(row[k])]
        for k in range(len(headings))
    ]
    columns = Columns()
    for role, heading in chosen.items():
        if (index := _chosen_index(role, heading, headings)) in columns.roles.values():
            raise InputError(f"The column {heading!r} was chosen twice.")
        if index is not None:
            columns.roles[role] = index

    def free() -> list[int]:
        return [k for k in range(len(headings)) if k not in columns.roles.values()]

    if "smiles" not in chosen:
        first, *columns.spare_smiles = _smiles_columns(headings, cells, free(), all_rows)
        columns.roles["smiles"] = first
    for role in ("name", "charge", "multiplicity", "solvent"):
        if role not in chosen and (usual := _by_heading(role, headings, free())):
            columns.roles[role] = usual[0]
    if "solvent" not in chosen:
        _settle_solvent(columns, headings, cells, free())
    for role, word in (("charge", "charge"), ("multiplicity", "spin|multipl")):
        columns.warnings += [
            f"The column {headings[k]!r} is not used. If it is the {role}, give --{role}-column."
            for k in free()
            if role not in (*chosen, *columns.roles) and re.search(word, heading_key(headings[k]))
            if cells[k] and all(re.fullmatch(r"[+-]?\d", cell) for cell in cells[k])
        ]
    return columns


def _chosen_index(role: str, heading: str, headings: Sequence[str]) -> int | None:
    exact = [k for k, other in enumerate(headings) if other == heading]
    alike = [k for k, other in enumerate(headings) if heading_key(other) == heading_key(heading)]
    if len(found := exact or alike) == 1:
        return found[0]
    if not found and heading.lower() == "none" and role != "smiles":
        return None
    advice = suggestion(heading, headings) or f" The headings are {', '.join(headings):.300}."
    problem = "Several columns are" if found else "No column is"
    raise InputError(f"{problem} headed {heading!r}, as {role}_column says.{advice}")


def _by_heading(role: str, headings: Sequence[str], free: list[int]) -> list[int]:
    """Return the columns that have one of a role's usual headings, the preferred one first."""
    keys = {k: _without_unit(headings[k]) for k in free}
    found = [k for name in HEADINGS[role] for k in free if keys[k] == name]
    if len(found) > 1 and keys[found[0]] == keys[found[1]]:
        raise InputError(f"Two columns are headed {keys[found[0]]!r}. Rename one of them.")
    return found


def _share(cells: Sequence[str], test: Callable[[str], Any]) -> float:
    return sum(bool(test(cell)) for cell in cells) / max(len(cells), 1)


def _smiles_columns(
    headings: Sequence[str],
    cells: list[list[str]],
    free: list[int],
    all_rows: Callable[[], Iterable[Sequence[str]]],
) -> list[int]:
    """Return the columns with the molecules' SMILES, with one that has stereochemistry first."""
    usual = _by_heading("smiles", headings, free)
    found = usual + [k for k in free if k not in usual and looks_like_smiles(headings[k])]
    if not usual:
        found = [k for k in found if _share(cells[k], connectivity) or not cells[k]] or found
    if not found:
        found = [k for k in free if not looks_like_solvent(headings[k])]
        found = [k for k in found if _share(cells[k], connectivity) >= MOSTLY]
        found = [k for k in found if _share(cells[k], is_solvent) < MOSTLY] or found
        found = [k for k in found if role_by_heading(headings[k]) != "name"] or found
    if not found:
        raise InputError("No column holds SMILES. Head theirs SMILES, or name it as smiles_column.")
    if len(found) == 1:
        return found
    first, *others = found
    same = [k for k in others if _are_forms_of(first, k, all_rows)]
    if same != others and not usual:
        raise InputError(
            f"Several columns hold SMILES: {', '.join(repr(headings[k]) for k in found)}. Choose "
            "one with --smiles-column, or head it SMILES."
        )
    for row in all_rows() if same else ():
        marks = {k: len(re.findall(r"@+|[/\\]", row[k])) for k in (first, *same) if _cell(row, k)}
        if len(set(marks.values())) > 1:
            return sorted([first, *same], key=lambda k: -marks.get(k, 0))
    return [first, *same]


def _cell(row: Sequence[str], index: int) -> str:
    return "" if index >= len(row) or is_missing(row[index]) else row[index]


def _are_forms_of(first: int, second: int, rows: Callable[[], Iterable[Sequence[str]]]) -> bool:
    """Whether two columns hold the same molecules, in the first ten rows that have both."""
    agreements: list[bool] = []
    for row in rows():
        if _cell(row, first) and _cell(row, second):
            agreements.append(connectivity(row[first]) == connectivity(row[second]))
        if len(agreements) == 10:
            break
    return 2 * sum(agreements) >= len(agreements)


def _settle_solvent(
    columns: Columns, headings: Sequence[str], cells: list[list[str]], free: list[int]
) -> None:
    """Look beyond the usual headings, and warn of any likely column that is not taken."""
    likely = [k for k in free if looks_like_solvent(headings[k])]
    if "solvent" not in columns.roles:
        free = [k for k in free if not _OTHER_USES.search(heading_key(headings[k]))]
        shares = {k: _share(cells[k], is_solvent) for k in likely if k in free}
        if not any(shares.values()):
            texts = [k for k in free if k not in columns.spare_smiles and _has_text(cells[k])]
            shares = {k: s for k in texts if (s := _share(cells[k], _is_liquid)) >= MOSTLY}
        if any(shares.values()):
            best = columns.roles["solvent"] = max(shares, key=shares.__getitem__)
            if best not in likely:
                columns.warnings.append(
                    f"The column {headings[best]!r} names solvents, and was taken for the solvent. "
                    "If it means something else, give --solvent-column none."
                )
    taken = columns.roles.get("solvent")
    for k in likely:
        if k == taken or (taken is not None and not _has_text(cells[k])):
            continue
        if taken is None or list(map(_same, cells[k])) != list(map(_same, cells[taken])):
            instead = "" if taken is None else f", since {headings[taken]!r} gives the solvent"
            columns.warnings.append(
                f"The column {headings[k]!r} looks like a solvent's, but is not used{instead}. "
                "Choose with --solvent-column, which also takes none."
            )


def _has_text(cells: Sequence[str]) -> bool:
    return any(real(cell.strip().replace(",", ".")) is None for cell in cells)


def _is_liquid(cell: str) -> bool:
    """Whether a cell names a solvent. A letter may be a code, and "none" may mean anything."""
    return len(cell.strip()) > 2 and canonical_name(cell) is not None


def _same(cell: str) -> str:
    return "gas" if means_gas(cell) else canonical_name(cell) or cell
