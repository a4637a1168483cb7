"""Solvents by name."""

import re
import unicodedata
from functools import cache
from typing import Any

from ..engine.core.errors import InputError, suggestion
from ..engine.core.validators import Kind, Schema
from ..engine.parameters import load


def name_key(name: str) -> str:
    """Case, spaces and punctuation do not tell solvents apart."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).lower())


@cache
def table() -> dict[str, dict[str, Any]]:
    """Each solvent's `epsilon`, `refractive_index` and `aliases`: MOS-F's, corrected, and more."""
    more = load("more_solvents")
    corrected = {
        name: entry
        | more["corrected"].get(name, {})
        | {"aliases": entry["aliases"] + more["aliases"].get(name, [])}
        for name, entry in load("solvents").items()
    }
    return corrected | more["added"]


@cache
def _names() -> dict[str, str]:
    """Each name and alias, and the name that it stands for."""
    return {alias: name for name, entry in table().items() for alias in (name, *entry["aliases"])}


@cache
def _by_key() -> dict[str, str]:
    return {name_key(alias): name for alias, name in _names().items()}


class SolventName(Kind):
    """A name or alias from the table, as people type it."""

    def takes(self, value: Any) -> bool:
        return isinstance(value, str)

    def convert(self, name: str, value: Any) -> str:
        if solvent := table_name(value):
            return solvent
        raise InputError(
            f"Unknown solvent {value!r}.{suggestion(value, _names())} A solvent that is not in "
            "the table is given by its epsilon and refractive_index."
        )

    def describe(self) -> str:
        return "the name of a solvent"

    def schema(self) -> Schema:
        return {"type": "string", "examples": ["water", "DMSO", "1,2-dichloroethane"]}


def permittivities(solvent: str | dict[str, float]) -> tuple[float, float]:
    """Epsilon and the refractive index of a checked `solvent` option."""
    entry = table()[solvent] if isinstance(solvent, str) else solvent
    return entry["epsilon"], entry.get("refractive_index", 1.0)


def as_in_mosf(name: str) -> tuple[float, float]:
    """A solvent's permittivity and refractive index, as the MOS-F manual prints any that it has."""
    return permittivities(load("solvents").get(name, name))


def table_name(name: str) -> str | None:
    """The table's name for a solvent, if it has this one."""
    return _by_key().get(name_key(name))


def means_gas(solvent: Any) -> bool:
    """Whether a file or a flag says, in place of a solvent, that there is none."""
    return isinstance(solvent, str) and name_key(solvent) in ("gas", "gasphase", "none", "vacuum")
