"""What a user may change in the CNDO and INDO methods."""

from dataclasses import dataclass
from typing import Any, ClassVar

from ...core.elements import NUMBERS, SYMBOLS
from ...core.settings import OptionGroup, setting
from ...core.validators import INDEX, Choice, Either, Flag, ListOf, Number, Record, Table
from ...integrals.two_centre import FORMULAS
from ...parameters.names import TARGETS, allowed_range

SCALE = Number(0, 10)
ELEMENT = Choice(NUMBERS, "an element symbol")
D_ELEMENT = Choice(
    (SYMBOLS[number] for number in (*range(11, 18), *range(19, 30), *range(31, 36))),
    "an element from Na to Br, but not Ar or Zn",
)


def _atom_key(name: str, key: Any) -> str:
    """JSON has only string keys, so an atom index is kept as its digits."""
    if isinstance(key, str) and key.isdecimal():
        key = int(key)
    return str(Either(ELEMENT, INDEX).parse(name, key))


@dataclass(frozen=True)
class ZdoSettings(OptionGroup):
    """Departures from a method's own formulas and tables."""

    title: ClassVar[str] = "INDO and CNDO methods"

    repulsion: str | None = setting(
        None, Choice(FORMULAS), "Two-centre repulsion formula. Default: the method's own."
    )
    weiss_factor: float = setting(
        1.2, Number(0.01, 100), "f of the Nishimoto-Mataga-Weiss formula."
    )
    mataga_factor: float = setting(1.0, Number(0.01, 100), "k of both Nishimoto-Mataga formulas.")
    sigma_scale: float | None = setting(
        None, SCALE, "Factor on p-p sigma overlaps. Default: the method's own."
    )
    pi_scale: float | None = setting(
        None, SCALE, "Factor on p-p pi overlaps. Default: the method's own."
    )
    d_orbitals: str | list[str] | None = setting(
        None,
        Either(ListOf(D_ELEMENT), D_ELEMENT),
        "Main-group elements that get d functions. Sc to Cu always have them.",
    )
    d_scale: float | None = setting(
        None, SCALE, "Factor on every overlap with a d orbital. Default: the method's own."
    )
    dd_scales: list[float] | None = setting(
        None, ListOf(SCALE, 3), "INDO/S: factors on d-d sigma, pi and delta overlaps. Default: 1."
    )
    atomic_parameters: dict[str, dict[str, float]] | None = setting(
        None,
        Table(
            _atom_key,
            Record({name: Number(*allowed_range(name)) for name in TARGETS}),
            "element or atom index",
        ),
        "Changes to the tabulated parameters. An atom's own win over its element's.",
    )

    @property
    def overrides(self) -> dict[str | int, dict[str, float]]:
        """The atomic parameters of the Hamiltonian, by element symbol or by atom index."""
        return {
            int(key) if key.isdecimal() else key: {
                name: value for name, value in values.items() if name != "vdW"
            }
            for key, values in (self.atomic_parameters or {}).items()
        }

    @property
    def d_elements(self) -> frozenset[int]:
        """The atomic numbers of `d_orbitals`."""
        symbols = [self.d_orbitals] if isinstance(self.d_orbitals, str) else self.d_orbitals
        return frozenset(NUMBERS[symbol] for symbol in symbols or ())


@dataclass(frozen=True)
class NdolSettings(ZdoSettings):
    """The further choices of the program NDOL."""

    title: ClassVar[str] = "NDOL's methods"

    exponents: str | None = setting(
        None,
        Choice(["clementi", "slater", "burns"]),
        "The set of exponents. Default: Clementi's for CNDOL, else Slater's.",
    )
    max_pairing: bool = setting(
        False, Flag(), "CNDOL with a split core: carbon is s2 p2 instead of s1 p3, and so on."
    )
    modified_resonance: bool = setting(
        False, Flag(), "NDOL's BETAMOD, which depends on the orientation."
    )
    core_repulsion: str = setting(
        "point",
        Choice(["point", "nishimoto-mataga", "ohno", "ohno-klopman", "modified-ohno"]),
        "The repulsion between cores. It changes only the energy.",
    )
    london_dispersion: bool = setting(
        False, Flag(), "Add London's undamped dispersion to the energy."
    )
