"""Published parameters. Each file carries its citations and the constants it was fitted with."""

import tomllib
from collections.abc import Mapping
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
