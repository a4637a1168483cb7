"""Published parameters, as versioned data.

Each file holds its values, the constants they were fitted with, and a section `about` that says
what they are and what to cite. Whoever changes a value raises the version there.
"""

import json
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any


@dataclass(frozen=True)
class Units:
    """A model's own atomic units: its bohr in Angstrom and its hartree in eV."""

    bohr: float
    hartree: float


@dataclass(frozen=True, kw_only=True)
class Reference:
    """A publication that a parameter file rests on."""

    citation: str
    doi: str | None = None
    #: What it is cited for, if not for the file as a whole.
    purpose: str | None = None
    #: The terms of its data, if the values were fitted to them.
    licence: str | None = None


@dataclass(frozen=True, kw_only=True)
class About:
    """What a parameter file says of itself."""

    #: It is raised whenever a value in the file changes.
    version: int
    title: str
    references: tuple[Reference, ...]
    #: The program or table that the values were taken from, and its terms.
    origin: str | None = None
    licence: str | None = None


@cache
def load(name: str) -> Mapping[str, Any]:
    """The values in a parameter file, without `about`. They are shared, so do not change them."""
    return {key: value for key, value in _parse(name).items() if key != "about"}


@cache
def about(name: str) -> About:
    """The version, origin and references of a parameter file."""
    section = _parse(name)["about"]
    references = tuple(Reference(**entry) for entry in section["references"])
    return About(**section | {"references": references})


def digest(names: Iterable[str], changes: Mapping[str, Any]) -> str:
    """Twelve hexadecimal digits for the values in some files and the changes made to them.

    The letter in front keeps databases and spreadsheets from reading it as a number.
    """
    return "p" + _sha256([[_digest_of_file(name) for name in names], changes])[:12]


@cache
def _parse(name: str) -> dict[str, Any]:
    return tomllib.loads(_text(name))


def _text(name: str) -> str:
    return (files(__package__) / f"{name}.toml").read_text(encoding="utf-8")


@cache
def _digest_of_file(name: str) -> str:
    """Comments, layout and the section `about` do not count."""
    return _sha256(load(name))


def _sha256(values: Any) -> str:
    import hashlib  # slow to load, and most calculations need no digest

    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()
