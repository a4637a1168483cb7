"""ASE's queries, with solvents as people spell them, and without silence about a wrong key."""

import re
from collections.abc import Collection, Iterator
from typing import Any

from ase.db.core import parse_selection

from ..engine.core.errors import InputError, suggestion
from ..options.solvents import SolventName, means_gas, table_name
from .database import Results

#: What ASE itself can select by, beside formulas and elements.
ASE_KEYS = """id unique_id formula natoms energy charge magmom mass volume fmax smax pbc age ctime
    user calculator constraints forces strain""".split()
_SOLVENT = re.compile(r"\s*solvent\s*(!?=)(.*)", re.DOTALL)


def selected(results: Results, query: str | None, own_keys: Collection[str]) -> list[int]:
    """The ids of the rows that fit, in order. `own_keys` are known even if no row has them."""
    terms = list(_terms(query)) if isinstance(query, str) else []
    solvents = [match for term in terms if (match := _SOLVENT.fullmatch(term))]
    others = [_tight(term) for term in terms if not _SOLVENT.fullmatch(term)]
    selection = others if isinstance(query, str) else query
    try:
        _check_keys(selection, {*own_keys, *ASE_KEYS, *results.keys()})
        rows = results.rows.select(selection, columns=["id"], include_data=False)
        chosen = {row.id for row in rows}
    except InputError:
        raise
    except (ValueError, LookupError, AssertionError) as error:
        raise InputError(
            f"ASE cannot read the query {query!r} ({error}). Try 'status=ok,lambda_max_nm>500'."
        ) from None
    for match in solvents:
        chosen = _by_solvent(chosen, results.solvents(), match[2].strip(), equal=match[1] == "=")
    return sorted(chosen)


def ranked(
    results: Results, ids: list[int], key: str, descending: bool, own_keys: Collection[str]
) -> list[int]:
    """The ids in the order of a key. Rows that lack it come last."""
    if key not in (known := {*own_keys, *results.keys()}):
        raise InputError(f"Cannot sort by the unknown key {key!r}.{suggestion(str(key), known)}")
    values = {row.id: row.get(key) for row in results.rows.select(include_data=False)}

    def order(number: int) -> tuple[bool, Any]:
        """A key may hold numbers in some rows and text in others."""
        return isinstance(values[number], str), values[number]

    having = [number for number in ids if values[number] is not None]
    return sorted(having, key=order, reverse=descending) + [n for n in ids if values[n] is None]


def _terms(query: str) -> Iterator[str]:
    """Commas part the terms, except in the name of a solvent such as 1,2-dichloroethane."""
    pieces = query.split(",")
    while pieces:
        count = 1
        if _SOLVENT.fullmatch(pieces[0]):
            names = {k: ",".join(pieces[:k]).partition("=")[2] for k in (1, 2, 3, 4)}
            count = next((k for k, name in names.items() if table_name(name)), 1)
        if term := ",".join(pieces[:count]).strip():
            yield term
        del pieces[:count]


def _tight(term: str) -> str:
    """ASE would take the spaces around an operator for part of the key and of the value."""
    return re.sub(r"\s*([!<>]?=|[<>])\s*", r"\1", term)


def _check_keys(selection: Any, known: Collection[str]) -> None:
    present, comparisons = parse_selection(selection)
    for key in [*(key.removeprefix("-") for key in present), *(key for key, *_ in comparisons)]:
        if isinstance(key, str) and key not in known:  # an element comes as its number
            advice = suggestion(key, known) or f" The keys are {', '.join(sorted(known))}."
            raise InputError(f"The query names the unknown key {key!r}.{advice}")


def _by_solvent(chosen: set[int], stored: dict[int, str], name: str, equal: bool) -> set[int]:
    """A failed row has its solvent as the library spelt it, and a row in the gas phase has none."""
    meanings = {spelling: _meaning(spelling) for spelling in set(stored.values())}
    wanted = _meaning(name)
    if wanted not in ("gas", "custom", *meanings.values()):
        SolventName().parse("solvent", name)  # refuses a name that means nothing
    found = {id: meanings[stored[id]] if id in stored else "gas" for id in chosen}
    if equal:
        return {id for id, solvent in found.items() if solvent == wanted}
    # As with any key, ASE's != leaves out the rows that lack it.
    return {id for id, solvent in found.items() if solvent not in (wanted, "gas")}


def _meaning(name: str) -> str:
    return "gas" if means_gas(name) else table_name(name) or name.lower()
