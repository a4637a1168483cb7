"""The conditions under which a keyword has an effect."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, Protocol, cast

from ...engine.hamiltonians.methods import METHODS
from ...engine.hamiltonians.zdo.method import WITHOUT_D, ZdoMethod
from ...engine.hamiltonians.zdo.valence import elements_with_d

#: The elements that Don2 and Don3 give d orbitals.
SECOND_ROW, THIRD_ROW = range(11, 18), (19, 20, *range(31, 36))


class DeckParts(Protocol):
    """The parts of a `Deck` that conditions look at. deck.py itself depends on this module."""

    @property
    def settings(self) -> Any: ...

    @property
    def geometry(self) -> Any: ...


@dataclass(frozen=True)
class Need:
    """A condition, and the words for it that follow "needs"."""

    words: str
    met: Callable[[DeckParts], bool]


def with_d_orbitals(deck: DeckParts) -> list[int]:
    """The atomic numbers of all atoms with d orbitals."""
    chosen = {*elements_with_d(), *(deck.settings["don2"] or ()), *(deck.settings["don3"] or ())}
    return [number for number in deck.geometry.numbers if number in chosen]


def _metal_like(deck: DeckParts) -> bool:
    return deck.settings["method"] == "INDO/S" and bool(with_d_orbitals(deck))


def _formula(deck: DeckParts) -> str:
    method = cast(ZdoMethod, METHODS[deck.settings["method"]]["mosf"])
    if TRIPLET.met(deck):
        method = method.for_triplets()
    return str(deck.settings["repulsion"] or method.formula(_metal_like(deck)))


def _is(words: str, setting: str, *values: object) -> Need:
    return Need(words, lambda deck: deck.settings[setting] in values)


def _given(words: str, setting: str) -> Need:
    return Need(words, lambda deck: setting in deck.settings)


def _atoms(words: str, numbers: Collection[int], count: int = 1) -> Need:
    return Need(words, lambda deck: sum(z in numbers for z in deck.geometry.numbers) >= count)


def tensor(words: str, *orders: int, scan: bool = False) -> Need:
    """A keyword for alpha (order 1), beta (2) or gamma (3); with `scan`, for a dispersion."""
    return Need(
        words,
        lambda deck: any(
            optical.order in orders and (optical.scan or not scan)
            for optical, _ in deck.settings.optical
        ),
    )


def laser(words: str, setting: str) -> Need:
    return Need(words, lambda deck: any(o.light == setting for o, _ in deck.settings.optical))


INTERNAL = _is("Coord=Inter or Coord=Z", "coordinates", "Inter", "Z")
ANGLES = Need("an angle in a Z-matrix", lambda deck: len(deck.geometry.rows) > 2)
CNDO_S, INDO_S = (_is(method, "method", method) for method in ("CNDO/S", "INDO/S"))
OXYGEN = _atoms("an oxygen atom", [8])
F_OR_S = _atoms("a fluorine or sulfur atom", [9, 16])
SECOND_ROW_ATOM = _atoms("an atom from Na to Cl", SECOND_ROW)
THIRD_ROW_ATOM = _atoms("an atom of K, Ca, or Ga to Br", THIRD_ROW)
ONE_P = _atoms("an atom with p orbitals", range(3, 119))
TWO_P = _atoms("two atoms with p orbitals", range(3, 119), 2)
ONE_D = Need("an atom with d orbitals", lambda deck: bool(with_d_orbitals(deck)))
TWO_D = Need("two atoms with d orbitals", lambda deck: len(with_d_orbitals(deck)) > 1)
SP_FORMULA = Need(
    "a CNDO method or no d orbitals (else G=NMW is used)",
    lambda deck: not (_metal_like(deck) and deck.settings["repulsion"] in WITHOUT_D),
)
MATAGA = Need("G=NM or G=NMW", lambda deck: "mataga" in _formula(deck))
WEISS = Need("G=NMW", lambda deck: "weiss" in _formula(deck))

CI = Need("a CI", lambda deck: deck.settings["window"] != "none")
SINGLET, TRIPLET = (_is(f"{spin} states", "spin", spin) for spin in ("singlet", "triplet"))

MEDIUM = Need(
    "a Solvent or DielectricConstant, and a usable cavity",
    lambda deck: (
        bool(deck.settings["epsilon" if "epsilon" in deck.settings else "solvent"])
        and bool(deck.settings["cavity"])
    ),
)
SCRF = _given("SCRF", "solvent_model")
RELAXING = _is("model A, B or B1", "solvent_model", "A", "B", "B1")
OPEN_SOLVENT = Need(
    "DielectricConstant or RefractiveIndex to be left to it",
    lambda deck: (
        "epsilon" not in deck.settings
        or ("index" not in deck.settings and RELAXING.met(deck) and CI.met(deck))
    ),
)

WINMOPAC = _given("WinMOPAC", "pictures")
ECHARGE = _given("ECharge", "state_charges")

DERIVED_KCAL = Need("EVtoKC to be left out", lambda deck: "EVtoKC" not in deck.settings)
ERG = Need(
    "gamma, or AUtoEV to be left out",
    lambda deck: "AUtoEV" not in deck.settings or tensor("", 3).met(deck),
)
