"""Grimme's D3 dispersion, from the dftd3 package. J. Chem. Phys. 132, 154104 (2010)."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from ..engine.core.arrays import Array
from ..engine.core.molecule import Molecule
from ..engine.parameters import Units
from ..extras import require
from ..units import BOHR, HARTREE

#: Zero damping with PBEsol's values and no three-body term, as in the MOPAC 5.022mn manual.
PARAMETERS = {"s6": 1.0, "rs6": 1.345, "s8": 0.612, "s9": 0.0}
#: Their names among the reaction parameters.
NAMES = {"S6": "s6", "SR6": "rs6", "S8": "s8"}


class D3:
    """A classical term. It lives outside the engine, which needs only numpy."""

    def __init__(self, molecule: Molecule, units: Units, changes: Mapping[str, Any]) -> None:
        require("dftd3.interface", "d3")
        self._molecule = molecule
        self._parameters = PARAMETERS | {NAMES[k]: v for k, v in changes.items() if k in NAMES}
        self._length, self._energy = units.bohr / BOHR, HARTREE / units.hartree

    @cached_property
    def _result(self) -> dict[str, Any]:
        d3 = require("dftd3.interface", "d3")
        model = d3.DispersionModel(self._molecule.numbers, self._molecule.positions * self._length)
        return dict(model.get_dispersion(d3.ZeroDampingParam(**self._parameters), grad=True))

    @property
    def energy(self) -> float:
        return float(self._result["energy"]) * self._energy

    def gradient(self) -> Array:
        return self._result["gradient"] * self._energy * self._length
