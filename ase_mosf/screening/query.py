"""ASE's queries, extended to accept any name of a solvent and to refuse unknown keys."""

import re
from collections.abc import Collection, Iterator
from typing import Any

from ase.db.core import parse_selection

from ..engine.core.errors import InputError, suggestion
from ..options.solvents import SolventName, means_gas, table_name
from .database import ScreeningDatabase

#: The keys that ASE itself can select by, besides formulas and elements.
ASE_KEYS = """id unique_id formula natoms energy charge magmom mass volume fmax smax pbc age ctime
    user calculator constraints forces strain""".split()
_SOLVENT = re.compile(r"\s*solvent\s*(!?=)(.*)", re.DOTALL)


def select_ids(
    database: ScreeningDatabase, query: str | None, standard_keys: Collection[str]
) -> list[int]:
    """Return the sorted ids of the matching rows. `standard_keys` are valid even if unused."""
    terms = list(_terms(query)) if isinstance(query, str) else []
    solvents = [match for term in terms if (match := _SOLVENT.fullmatch(term))]
    others = [_without_spaces(term) for term in terms if not _SOLVENT.fullmatch(term)]
    selection = others if isinstance(query, str) else query
    try:
        _check_keys(selection, {*standard_keys, *ASE_KEYS, *database.keys()})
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


def sort_ids(
    database: ScreeningDatabase,
    ids: list[int],
    key: str,
    descending: bool,
    standard_keys: Collection[str],
) -> list[int]:
    """Return the ids sorted by the value of a key. Rows that lack the key come last."""
    if key not in (known := {*standard_keys, *database.keys()}):
        raise InputError(f"Cannot sort by the unknown key {key!r}.{suggestion(str(key), known)}")
    values = {row.id: row.get(key) for row in database.ase.select(include_data=False)}

    def order(number: int) -> tuple[bool, Any]:
        """Put numbers before text, since one key may hold both."""
        return isinstance(values[number], str), values[number]

    having = [number for number in ids if values[number] is not None]
    return sorted(having, key=order, reverse=descending) + [n for n in ids if values[n] is None]


def _terms(query: str) -> Iterator[str]:
    """Split a query at its commas, except within a solvent's name such as 1,2-dichloroethane."""
    pieces = query.split(",")
    while pieces:
        count = 1
        if _SOLVENT.fullmatch(pieces[0]):
            names = {k: ",".join(pieces[:k]).partition("=")[2] for k in (1, 2, 3, 4)}
            count = next((k for k, name in names.items() if table_name(name)), 1)
        if term := ",".join(pieces[:count]).strip():
            yield term
        del pieces[:count]


def _without_spaces(term: str) -> str:
    """Remove the spaces around an operator, which ASE would take for part of the key or value."""
    return re.sub(r"\s*([!<>]?=|[<>])\s*", r"\1", term)


def _check_keys(selection: Any, known: Collection[str]) -> None:
    present, comparisons = parse_selection(selection)
    for key in [*(key.removeprefix("-") for key in present), *(key for key, *_ in comparisons)]:
        if isinstance(key, str) and key not in known:  # an element comes as its number
            advice = suggestion(key, known) or f" The keys are {', '.join(sorted(known))}."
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
    return "gas" if means_gas(name) else table_name(name) or name.lower()
