"""The values that the options `reaction_parameters` and `hhon` take."""

from typing import Any

from ...core.elements import NUMBERS
from ...core.errors import InputError
from ...core.validators import Choice, Either, Flag, Kind, ListOf, Number, Record, Table
from ...parameters import load
from .atoms import HP
from .reaction_parameters import PARAMETERS, Entry, entries

ATOM = Choice([*NUMBERS, HP], "an element symbol or Hp")
PMODS_NUMBER = Number(1, 7, whole=True)


def value_kind(name: str) -> Number:
    """The range of one parameter."""
    return Number(*PARAMETERS[name].limits)


def _pair(name: str, key: Any) -> str:
    atoms = key.replace("-", " ").split() if isinstance(key, str) else []
    if len(atoms) != 2:
        raise InputError(f'{name} must be two elements, such as "O-H", not {key!r:.80}.')
    return "-".join(ATOM.parse(name, atom) for atom in atoms)


def _number(name: str, key: Any) -> str:
    return str(PMODS_NUMBER.parse(name, int(key) if str(key).isdecimal() else key))


def _values(name: str) -> Kind:
    by, keys = PARAMETERS[name].by, {"element": ATOM.parse, "pair": _pair, "number": _number}
    return Table(keys[by], value_kind(name), by) if by else value_kind(name)


class ReactionParameters(Record):
    """Values by the names of an EXTERNAL file, none of which contradicts another."""

    def __init__(self) -> None:
        super().__init__({name: _values(name) for name in PARAMETERS})

    def convert(self, name: str, value: Any) -> dict[str, Any]:
        record = super().convert(name, value)
        seen: dict[tuple[Any, ...], Entry] = {}
        for entry in entries(record):
            if (first := seen.setdefault(entry.target, entry)).value != entry.value:
                raise InputError(f"{name}: {first} and {entry} are one parameter with two values.")
        if not seen:
            raise InputError(f"{name} holds no values. Remove it.")
        return record


class _SetName(Choice):
    """MOPAC's test runs spell these names with underscores."""

    def convert(self, name: str, value: Any) -> str:
        return super().convert(name, value.replace("_", "-"))


class _Gaussians(ListOf):
    """Each a height, a centre and a width."""

    def convert(self, name: str, value: Any) -> list[Any]:
        gaussians = super().convert(name, value)
        if any(width < 0.01 for _, _, width in gaussians):
            raise InputError(f"{name}: the width of a Gaussian must be at least 0.01 Angstrom.")
        return gaussians


HHON = Either(Flag(), _SetName(load("hhon")), _Gaussians(ListOf(Number(), 3)))
