"""Published parameters. Each file carries its citations and the constants it was fitted with."""

import hashlib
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


@cache
def load(name: str) -> Mapping[str, Any]:
    """The contents of a parameter file. They are shared, so do not change them."""
    return tomllib.loads((files(__package__) / f"{name}.toml").read_text(encoding="utf-8"))


def digest(names: Iterable[str], changes: Mapping[str, Any]) -> str:
    """Twelve hexadecimal digits for the values in some files and the changes made to them.

    The letter in front keeps databases and spreadsheets from reading it as a number.
    """
    return "p" + _sha256([[_digest_of_file(name) for name in names], changes])[:12]


@cache
def _digest_of_file(name: str) -> str:
    """Comments, layout and the section `about` do not count."""
    return _sha256({key: value for key, value in load(name).items() if key != "about"})


def _sha256(values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()
