"""The charge and the spin as xtb and Turbomole keep them: in data groups, or in hidden files."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from ...engine.core.errors import InputError
from ...job.limits import MAX_ATOMS
from ..text import Line, naming, streamed_lines
from .entry import Entry, Source, StateDoubt

#: The files beside a structure that hold its charge and its number of unpaired electrons.
HIDDEN_FILES = {"charge": ".CHRG", "multiplicity": ".UHF"}
_SOURCES = {"charge": "charges or .CHRG", "multiplicity": ".UHF"}
_GROUPS = {
    "charge": re.compile(r"^\$(?:eht\b.*\bcharge *= *|chrg +)(\S+)", re.I),
    "multiplicity": re.compile(r"^\$(?:eht\b.*\bunpaired *= *|spin +)(\S+)", re.I),
}


def is_xtbs(source: Source, comment: str = "") -> bool:
    """Whether xtb or CREST wrote a structure, by the file's name or an XYZ comment."""
    return source.path.name.lower().startswith(("xtb", "crest_")) or " xtb:" in f" {comment}"


def state_in_data_groups(source: Source) -> dict[str, int]:
    """Return what a coord file states in $eht, $chrg and $spin."""
    return {
        key: _value(key, line, match[1])
        for line in streamed_lines(source.path)
        for key, pattern in _GROUPS.items()
        if (match := pattern.match(line.plain))
    }


def state_beside(source: Source) -> dict[str, int]:
    """Return what the files .CHRG and .UHF in a structure's folder state."""
    state = {}
    for key, name in HIDDEN_FILES.items():
        if (path := source.path.with_name(name)).is_file():
            with naming(name):
                if (line := next(filter(None, islice(streamed_lines(path), 9)), None)) is None:
                    raise InputError("It is empty. Remove it, or write a number into it.")
                state[key] = _value(key, line, line.fields[0])
    if "charge" not in state and is_xtbs(source):  # a charge from the command line shows only here
        with suppress(InputError, ValueError, OverflowError):
            lines = islice(streamed_lines(source.path.with_name("charges")), MAX_ATOMS)
            state["charge"] = round(sum(float(line.text) for line in lines))
    return state


def _value(key: str, line: Line, field: str) -> int:
    if key == "charge":
        return line.integer(field, "The charge")
    return abs(line.integer(field, "The number of unpaired electrons")) + 1


def with_state_beside(entry: Entry, state: dict[str, int], is_trusted: bool) -> Entry:
    """Give an entry the `state_beside` that it lacks. If xtb did not write it, only warn."""
    if entry.problem:
        return entry
    usual = {"charge": 0, "multiplicity": 1}
    news = {k: v for k, v in state.items() if k not in entry.content.info and v != usual[k]}
    if not news:
        return entry
    said = " and ".join(f"{_SOURCES[key]} gives the {key} {news[key]}" for key in news)
    if not is_trusted:
        doubt = (
            f"Beside this file, {said}. If that is meant for this molecule, give it as an option."
        )
        return replace(entry, warnings=(*entry.warnings, StateDoubt(doubt)))
    entry.content.info |= news
    return replace(
        entry,
        charge=news.get("charge", entry.charge),
        multiplicity=news.get("multiplicity", entry.multiplicity),
        warnings=(*entry.warnings, StateDoubt(f"Beside this file, xtb's {said}. That is used.")),
    )
