"""From an NDDO method's parameter file and terms to the Hamiltonian of a molecule."""

from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np

from ..elements import SYMBOLS
from ..model import Model
from ..molecule import Molecule
from ..parameters import Units, load
from .base import Method, MissingParameters
from .bond_terms import amide_torsion
from .core_terms import BondTerm, Cores, PairTerm
from .nddo import Nddo
from .nddo_atoms import NddoAtom, nddo_atom


@dataclass(frozen=True)
class NddoMethod(Method):
    """A method with one parameter set."""

    table: str
    pair_terms: tuple[PairTerm, ...]
    bond_terms: tuple[BondTerm, ...] = ()
    d3: bool = False

    settings: ClassVar = frozenset({"amide_correction"})

    @property
    def units(self) -> Units:
        return Units(**load(self.table)["units"])

    def covers(self, number: int) -> bool:
        return SYMBOLS[number] in load(self.table)["elements"]

    def build(self, molecule: Molecule, model: Model) -> Nddo:
        table = load(self.table)
        unique, kinds = np.unique(molecule.numbers, return_inverse=True)
        elements = unique.tolist()
        for number in elements:
            if not self.covers(number):
                raise MissingParameters(number)
        symbols = [SYMBOLS[number] for number in elements]
        rows = [table["elements"][symbol] for symbol in symbols]
        bond_terms = self.bond_terms + (amide_torsion,) * model.amide_correction
        return Nddo(
            molecule,
            [_atom(self.table, symbol) for symbol in symbols],
            kinds,
            sources=dict.fromkeys(symbols, table["source"]),
            cores=Cores(molecule, table, elements, rows, kinds, (self.pair_terms, bond_terms)),
            masses=np.array([load("mopac_atoms")[symbol]["mass"] for symbol in symbols])[kinds],
        )


@cache
def _atom(table: str, symbol: str) -> NddoAtom:
    return nddo_atom(load(table)["elements"][symbol], load(table)["units"]["hartree"])
