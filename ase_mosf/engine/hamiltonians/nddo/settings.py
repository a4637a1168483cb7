"""What a user may change in the NDDO methods."""

from dataclasses import dataclass
from typing import Any, ClassVar

from ...core.elements import NUMBERS
from ...core.errors import InputError
from ...core.settings import OptionGroup, setting
from ...core.validators import (
    CHARGES,
    INDEX,
    Choice,
    Either,
    Flag,
    Kind,
    ListOf,
    Number,
    Record,
    Table,
)
from ...parameters import load
from .atoms import HP
from .dispersion_terms import DAMPINGS
from .modifications import NAMES as MODIFICATIONS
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


@dataclass(frozen=True)
class NddoSettings(OptionGroup):
    """The variants and corrections of the MOPAC programs."""

    title: ClassVar[str] = "NDDO methods"

    amide_correction: bool = setting(
        False,
        Flag(),
        "A force-field barrier that keeps H-N-C=O planar (MOPAC's MMOK).",
    )
    dispersion_damping: str = setting(
        "fermi",
        Choice(DAMPINGS),
        "The -D and PMO methods: Grimme's damping, or Tang and Toennies's (\"sdamp\").",
    )
    hhon: bool | str | list[list[float]] = setting(
        False,
        HHON,
        "AM1 and PM3: a repulsion between hydrogen atoms. The method's own Gaussian, a named set, "
        "or Gaussians as height (kcal/mol), centre and width (Angstrom).",
    )
    hydrogen_p: bool | list[int] = setting(
        False,
        Either(Flag(), ListOf(INDEX)),
        'MNDO, MNDO-D and AM1 of "mopac-mn": p orbitals on all hydrogen atoms, or on these.',
    )
    modifications: list[str] | None = setting(
        None,
        ListOf(Choice(MODIFICATIONS)),
        'The functional forms of the PMO methods, for the methods of "mopac-mn" except PM6 and '
        "MINDO/3.",
    )
    reaction_parameters: dict[str, Any] | None = setting(
        None,
        ReactionParameters(),
        "Changes to the parameters, by the names of MOPAC's EXTERNAL file, such as "
        '{"USS": {"N": -50.9}, "BETSP": {"H-O": -18.6}, "S6": 1.38}.',
    )
    charge_model: str | None = setting(
        None, Choice(["cm2"]), "AM1 and PM3: the charges and the dipole of Charge Model 2."
    )
    sparkles: dict[str, list[Any]] | None = setting(
        None,
        CHARGES,
        "MOPAC's ions without orbitals, in e and Angstrom. They are no part of the "
        "charge or the dipole.",
    )
