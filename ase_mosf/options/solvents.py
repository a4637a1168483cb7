"""The table of solvents, and the constants of a pure solvent or a mixture."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

from ..engine.parameters import load


@dataclass(frozen=True)
class Medium:
    """One or more solvents of the table, and the pH if water is among them."""

    #: Each solvent's name and its parts by volume, in alphabetical order and lowest terms.
    parts: tuple[tuple[str, int], ...]
    ph: float | None = None

    @property
    def name(self) -> str:
        """The one name of this medium, such as "Ethanol" or "Methanol/Water (1:1, pH 7.4)"."""
        names, volumes = zip(*self.parts, strict=True)
        details = [":".join(map(str, volumes))] if len(names) > 1 else []
        details += [] if self.ph is None else [f"pH {self.ph:g}"]
        return "/".join(names) + (f" ({', '.join(details)})" if details else "")

    @property
    def constants(self) -> tuple[float, float]:
        """Epsilon and the refractive index n.

        A mixture has the means by volume of epsilon, and of Lorentz's (n^2 - 1) / (n^2 + 2).
        """
        if len(self.parts) == 1:
            row = table()[self.parts[0][0]]
            return row["epsilon"], row["refractive_index"]
        lorentz = self._mean(lambda name: 1 - 3 / (table()[name]["refractive_index"] ** 2 + 2))
        return self._mean(lambda name: table()[name]["epsilon"]), (3 / (1 - lorentz) - 2) ** 0.5

    @property
    def hydrogen_bonding(self) -> tuple[float, float]:
        """Abraham's acidity and basicity. A mixture has their means by volume."""
        return self._mean(lambda n: _abraham(n)[0]), self._mean(lambda n: _abraham(n)[1])

    def _mean(self, value: Callable[[str], float]) -> float:
        total = sum(volume for _, volume in self.parts)
        return sum(value(name) * volume / total for name, volume in self.parts)


def _abraham(name: str) -> tuple[float, float]:
    scales = load("hydrogen_bonding")
    name = table()[name].get("like", name)
    return scales["solvents"][scales["relatives"].get(name, name)]


@cache
def table() -> dict[str, dict[str, Any]]:
    """Each solvent's `epsilon`, `refractive_index` and `aliases`: MOS-F's, corrected, and more."""
    more, handbook = load("more_solvents"), load("handbook_solvents")
    rows = {**load("solvents"), **more["added"], **handbook["measured"], **handbook["typical"]}
    further = more["aliases"], load("solvent_names")["aliases"]
    return {
        name: row
        | more["corrected"].get(name, {})
        | {"aliases": row["aliases"] + [a for names in further for a in names.get(name, [])]}
        for name, row in rows.items()
    }


def name_key(name: str) -> str:
    """Drop case, spaces and punctuation, which do not tell solvents apart."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).lower())


@cache
def spellings() -> dict[str, str]:
    """Each name and alias, and the table's name that it stands for."""
    return {alias: name for name, row in table().items() for alias in (name, *row["aliases"])}


@cache
def _by_key() -> dict[str, str]:
    return {name_key(alias): name for alias, name in spellings().items()}


def table_name(name: str) -> str | None:
    """Return the table's name for a name or an alias, if the table has it."""
    return _by_key().get(name_key(name))


def means_gas(solvent: Any) -> bool:
    """Whether a file or a flag says, in place of a solvent, that there is none."""
    words = ("gas", "gasphase", "none", "vacuum", "vacuo", "invacuo", "vapour", "vapor")
    return isinstance(solvent, str) and name_key(solvent) in words
