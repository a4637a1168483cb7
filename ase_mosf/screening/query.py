"""ASE's queries, extended to accept any name of a solvent and to refuse unknown keys."""

import re
from collections.abc import Collection, Iterator
from typing import Any

from ase.db.core import parse_selection

from ..engine.core.errors import InputError, suggestion
from ..formats.text import real
from ..options.solvent_names import SolventName, canonical_name
from ..options.solvents import means_gas
from .database import ScreeningDatabase
from .keys import ASE_KEYS, KEYS, PREFIX

#: How a comparison begins.
_CONDITION = r"[\w.]+\s*(?:[<>=]|!=)"
_SOLVENT = re.compile(r"\s*solvent\s*(!?=)(.*)", re.DOTALL)


def select_ids(database: ScreeningDatabase, query: str | None) -> list[int]:
    """Return the sorted ids of the matching rows."""
    terms = list(_terms(query)) if isinstance(query, str) else []
    solvents = [match for term in terms if (match := _SOLVENT.fullmatch(term))]
    others = [
        _as_meant(_without_units(_without_spaces(term)))
        for term in terms
        if not _SOLVENT.fullmatch(term)
    ]
    selection = others if isinstance(query, str) else query
    try:
        _check_keys(selection, {*KEYS, *ASE_KEYS, *database.keys()})
        rows = database.ase.select(selection, columns=["id"], include_data=False)
        chosen = {row.id for row in rows}
    except InputError:
        raise
    except (ValueError, LookupError, AssertionError) as error:
        raise InputError(
            f"ASE cannot read the query {query!r} ({error}). Try 'status=ok,lambda_max_nm>500'."
        ) from None
    for match in solvents:
        chosen = _filter_by_solvent(
            chosen, database.solvents(), match[2].strip(), equal=match[1] == "="
        )
    return sorted(chosen)


def sort_ids(database: ScreeningDatabase, ids: list[int], key: str, descending: bool) -> list[int]:
    """Return the ids sorted by the value of a key. Rows that lack the key come last."""
    if key not in (known := {*KEYS, *database.keys()}):
        raise InputError(f"Cannot sort by the unknown key {key!r}.{suggestion(str(key), known)}")
    values = {row.id: row.get(key) for row in database.ase.select(include_data=False)}

    def order(number: int) -> tuple[bool, Any]:
        """Put numbers before text, since one key may hold both."""
        value = values[number]
        if isinstance(value, str) and key != "name" and (as_number := real(value)) is not None:
            return False, as_number
        return isinstance(value, str), value

    having = [number for number in ids if values[number] is not None]
    return sorted(having, key=order, reverse=descending) + [n for n in ids if values[n] is None]


def _terms(query: str) -> Iterator[str]:
    """Split a query at each comma or "and", except within a name such as 1,2-dichloroethane."""
    if re.search(rf"\s(or|\|\|?)\s+{_CONDITION}", query, re.I):
        raise InputError("A query takes no 'or': a row must meet all its conditions.")
    pieces = re.sub(rf"(\s+and\s+|\s*&&?\s*)(?={_CONDITION})", ",", query, flags=re.I).split(",")
    while pieces:
        count = 1
        if _SOLVENT.fullmatch(pieces[0]):
            names = {k: ",".join(pieces[:k]).partition("=")[2] for k in range(1, 9)}
            count = max((k for k, name in names.items() if _is_solvent(name)), default=1)
        if term := ",".join(pieces[:count]).strip():
            yield term
        del pieces[:count]


def _without_spaces(term: str) -> str:
    """Remove the spaces around an operator, which ASE would take for part of the key or value."""
    return re.sub(r"\s*([!<>]?=|[<>])=?\s*", r"\1", term)


def _as_meant(term: str) -> str | tuple[str, str, str]:
    """Mend what ASE would misread: quotes, a SMILES with "=", and values that no row stores."""
    if term in ("multiplicity=1", "root=0"):
        return "-" + term[:-2]
    if not (match := re.fullmatch(r"(\w+)(!?=)(['\"]?)(.*)\3", term)):
        return term
    key, operator, _, value = match.groups()
    return key, operator, value.lower() if key == "status" else value


def _is_solvent(name: str) -> bool:
    return not re.search(f",\\s*(?!pH){_CONDITION}", name) and canonical_name(name) is not None


def _without_units(term: str) -> str:
    """Remove a unit that the key ends in, as in lambda_max_nm>300nm, and refuse other text.

    ASE would compare a number with the text, and find no row.
    """
    words = re.split(r"([!<>]?=|[<>])", term)
    key = words[2] if len(words) == 5 and "<" in words[1] else words[0]
    unit = re.search(r"_(nm|ev|au|debye|gm|ns|angstrom)$", key)
    if (
        len(words) == 1
        or "smiles" in words[0]
        or key in ("age", "ctime")
        or not (unit or words[1][0] in "<>")
    ):
        return term
    for place in range(0, len(words), 2):
        if words[place] == key:
            continue
        number = re.sub(rf"\s*{unit[1]}$", "", words[place], flags=re.I) if unit else words[place]
        if real(number) is None:
            raise InputError(
                f"In the query, {key} is compared with {number!r}, which is no number."
            )
        words[place] = number
    return "".join(words)


def _check_keys(selection: Any, known: Collection[str]) -> None:
    present, comparisons = parse_selection(selection)
    for key in [*(key.removeprefix("-") for key in present), *(key for key, *_ in comparisons)]:
        if isinstance(key, str) and key not in known:  # an element comes as its number
            advice = (
                suggestion(PREFIX + key if PREFIX + key in known else key, known)
                or f" The keys are {', '.join(sorted(known))}."
            )
            raise InputError(f"The query names the unknown key {key!r}.{advice}")


def _filter_by_solvent(
    chosen: set[int], stored: dict[int, str], name: str, equal: bool
) -> set[int]:
    """Return the ids whose solvent is, or with `equal=False` is not, the named one.

    Names are compared in canonical form, since a failed row keeps the library's spelling.
    """
    canonical = {spelling: _canonical_solvent(spelling) for spelling in set(stored.values())}
    wanted = _canonical_solvent(name)
    if wanted not in ("gas", "custom", *canonical.values()):
        SolventName().parse("solvent", name)  # raises for an unknown solvent
    found = {id: canonical[stored[id]] if id in stored else "gas" for id in chosen}
    if equal:
        return {id for id, solvent in found.items() if solvent == wanted}
    # As with any key, ASE's != leaves out the rows that lack it.
    return {id for id, solvent in found.items() if solvent not in (wanted, "gas")}


def _canonical_solvent(name: str) -> str:
    return "gas" if means_gas(name) else canonical_name(name) or name.lower()
