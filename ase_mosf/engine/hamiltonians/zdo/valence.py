"""The shells and the core charge of an element: zdo.toml's, unless a method's row has its own."""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

from ...core.basis import Shell
from ...core.elements import NUMBERS, SYMBOLS
from ...parameters import load


class Valence(NamedTuple):
    """The valence shells of an element, and the charge of what lies within them."""

    symbol: str
    core_charge: int
    #: "s", "sp" or "spd", and the principal quantum number of each.
    shells: str
    principal: tuple[int, ...]

    @property
    def is_transition_metal(self) -> bool:
        """Whether it has an occupied d shell below its s shell. That of K and Ca is empty."""
        return "d" in self.shells and self.principal[2] < self.principal[0] and self.core_charge > 2

    def slater_shells(self, values: Mapping[str, float]) -> list[Shell]:
        """One Slater function for each shell, with the exponents Zs, Zp and Zd of `values`."""
        return [
            Shell(n, (values["Z" + shell],))
            for shell, n in zip(self.shells, self.principal, strict=True)
        ]


def valence_of(number: int, row: Mapping[str, Any], *, optional_d: bool = False) -> Valence | None:
    """An element's valence shells, given its row of parameters; None if no table has them."""
    symbol = SYMBOLS[number]
    values = {**load("zdo")["elements"].get(symbol, {}), **row}
    if "ns" not in values or "core" not in values:
        return None
    ns, np, nd = values["ns"], values.get("np"), values.get("nd")
    if optional_d and not nd:
        nd = values.get("nd_optional")
    if not np:
        return Valence(symbol, values["core"], shells="s", principal=(ns,))
    if not nd:
        return Valence(symbol, values["core"], shells="sp", principal=(ns, np))
    return Valence(symbol, values["core"], shells="spd", principal=(ns, np, nd))


@cache
def elements_with_d() -> frozenset[int]:
    """The atomic numbers that have a d shell in zdo.toml, without the option d_orbitals."""
    rows = load("zdo")["elements"]
    return frozenset(NUMBERS[symbol] for symbol, row in rows.items() if "nd" in row)
