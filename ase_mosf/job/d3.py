"""Grimme's D3 dispersion, from the dftd3 package, with the parameters of d3.toml."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from ..engine.core.arrays import Array
from ..engine.core.molecule import Molecule
from ..engine.parameters import Units, load
from ..extras import require
from ..units import BOHR, HARTREE

#: From the names of the reaction parameters to those in the file.
NAMES = {"S6": "s6", "SR6": "rs6", "S8": "s8"}


class D3:
    """A classical term. It lives outside the engine, which needs only numpy."""

    def __init__(self, molecule: Molecule, units: Units, changes: Mapping[str, Any]) -> None:
        require("dftd3.interface", "d3")
        self._molecule = molecule
        given = {NAMES[name]: value for name, value in changes.items() if name in NAMES}
        self._parameters = load("d3")["zero_damping"] | given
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
