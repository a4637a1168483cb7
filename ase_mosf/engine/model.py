"""The choice of a Hamiltonian: a method, and the user's departures from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .parameters import Units


@dataclass(frozen=True)
class Model:
    """None stands for the method's own value. docs/options.md describes most fields."""

    method: str
    parameter_set: str
    units: Units
    #: Some methods have a second parametrisation for triplet states.
    triplet: bool = False
    repulsion: str | None = None
    weiss_factor: float = 1.2
    mataga_factor: float = 1.0
    sigma_scale: float | None = None
    pi_scale: float | None = None
    #: Parameters in their published units, by element symbol or by atom index.
    overrides: Mapping[str | int, Mapping[str, float]] = field(default_factory=dict)
