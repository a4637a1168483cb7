"""The choice of a Hamiltonian: a method, and the user's departures from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..parameters import Units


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
    #: Atomic numbers of the main-group elements that get d functions.
    d_orbitals: frozenset[int] = frozenset()
    d_scale: float | None = None
    #: Factors on the sigma, pi and delta overlaps of two d shells.
    dd_scales: tuple[float, float, float] = (1.0, 1.0, 1.0)
    #: Complete INDO/S's F and S from the CNDO tables, as MOS-F's keyword UseCNDOParm does.
    borrow_cndo: bool = False
    #: If false, a missing energy parameter counts as zero, as with MOS-F's NoCheckParm.
    check_parameters: bool = True
    amide_correction: bool = False
    dispersion_damping: str = "fermi"
    hhon: bool | str | Sequence[Sequence[float]] = False
    hydrogen_p: bool | Sequence[int] = False
    modifications: frozenset[str] = frozenset()
    reaction_parameters: Mapping[str, Any] = field(default_factory=dict)
    exponents: str | None = None
    max_pairing: bool = False
    modified_resonance: bool = False
    core_repulsion: str = "point"
    london_dispersion: bool = False
    #: In place of INDO/SR's own global parameters, while they are being fitted.
    form: Mapping[str, float] | None = None
