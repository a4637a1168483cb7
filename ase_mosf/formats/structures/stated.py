"""The charge and the multiplicity: as people write them, and as stored results imply them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from ase import Atoms

from ...engine.core.molecule import SPIN_NAMES
from ...job.initial_state import nearest_whole
from ..text import Line
from .entry import Entry

#: The keys that programs and people use for each.
SYNONYMS = {
    "charge": ("charge", "chrg", "total_charge", "net_charge", "molecular_charge"),
    "multiplicity": ("multiplicity", "mult", "spin_multiplicity", "molecular_multiplicity"),
}
_WORDS = {
    "charge": {"neutral": 0},
    "multiplicity": {name: number for number, name in enumerate(SPIN_NAMES, 1)},
}


def as_digits(key: str, text: str) -> str:
    """A chemist's "2-" or "triplet" as a plain number. Any other text stays as it is."""
    if key == "charge" and (match := re.fullmatch(r"([0-9]+)([+-])", text)):
        return match[2] + match[1]
    return str(_WORDS[key].get(text.lower(), text))


def state_value(line: Line, key: str, text: str, advice: str = "") -> int:
    """Read a field as the "charge" or the "multiplicity"."""
    value = line.integer(as_digits(key, text), f"The {key}")
    if key == "multiplicity" and value < 1:
        raise line.error(f"The multiplicity must be 1 or more (it is 2S + 1), not {value}.{advice}")
    return value


def whole(value: Any) -> int | None:
    """The whole number that a stored value is, within rounding, if it is one."""
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(float(value)) < 1e9:
        return None
    return nearest_whole(float(value))


def entry_with_state(
    atoms: Atoms,
    name: Any,
    stated: Mapping[str, Any],
    further: Mapping[str, Any],
    warnings: Iterable[str] = (),
) -> Entry:
    """The entry of atoms that may bring results, and keys under other names in `further`.

    What is not `stated` comes from those keys, from the calculator's parameters, or from the
    computed charges and moments. It always goes into `info`. The entry, which identifies a row
    of a screening, has it only if the initial charges and moments say something else.
    """
    entry, notes = Entry.of_atoms(atoms.copy(), name, stated), list(warnings)
    parameters, results = (getattr(atoms.calc, part, {}) for part in ("parameters", "results"))
    initial = _state_of(atoms.get_initial_charges(), atoms.get_initial_magnetic_moments())
    computed = _state_of(results.get("charges"), results.get("magmoms", results.get("magmom")))
    news: dict[str, Any] = {}
    for key, default in (("charge", 0), ("multiplicity", 1)):
        value = getattr(entry, key)
        if value is None:
            value = _first(further, key, parameters)
        if value is None and (initial[key] in (default, None) or computed[key] == initial[key]):
            value = computed[key]
        used = initial[key] if value is None else value
        if computed[key] is not None and whole(used) not in (None, computed[key]):
            notes.append(
                f"The file gives the {key} {used}, which is used, but its stored results are "
                f"those of the {key} {computed[key]}."
            )
        if value is not None:
            entry.content.info[key] = value
            if getattr(entry, key) is None and value != initial[key]:
                news[key] = value
    return replace(entry, warnings=tuple(notes), **news)


def state_in_arrays(atoms: Atoms) -> dict[str, int]:
    """The charge of an ion and the multiplicity of an open shell, by the initial arrays."""
    found = _state_of(atoms.get_initial_charges(), atoms.get_initial_magnetic_moments())
    usual = {"charge": 0, "multiplicity": 1}
    return {key: value for key, value in found.items() if value is not None and value != usual[key]}


def _first(keys: Mapping[str, Any], key: str, parameters: Mapping[str, Any]) -> int | None:
    found = (whole(source.get(name)) for source in (keys, parameters) for name in SYNONYMS[key])
    return next((value for value in found if value is not None), None)


def _state_of(charges: Any, moments: Any) -> dict[str, int | None]:
    """What the values for each atom add up to, if there are any and their sum is whole."""
    charge = unpaired = None
    if np.asarray(charges).dtype.kind in "fi":
        charge = whole(np.sum(charges))
    if np.asarray(moments).dtype.kind in "fi":
        unpaired = whole(np.linalg.norm(np.atleast_1d(moments).sum(axis=0)))
    return {"charge": charge, "multiplicity": None if unpaired is None else unpaired + 1}
