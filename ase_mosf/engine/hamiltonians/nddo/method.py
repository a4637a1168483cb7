"""From an NDDO method's parameter files and terms to the Hamiltonian of a molecule."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ...core.arrays import Array, Indices
from ...core.elements import SYMBOLS
from ...core.errors import InputError
from ...core.molecule import Molecule
from ...parameters import Units, load
from ..base import Method, MissingParameters
from . import core_terms, modifications
from .atoms import HP, NddoAtom, atomic_number, nddo_atom
from .bond_terms import amide_torsion
from .core_terms import BondTerm, Cores, PairTerm
from .dispersion_terms import DAMPINGS
from .hamiltonian import Nddo
from .reaction_parameters import OF_P_SHELL, PARAMETERS, Entry, changed_table, entries
from .resonance import mean_resonance
from .settings import NddoSettings
from .sparkles import Sparkles

_GAUSSIANS = " ".join(name for name in PARAMETERS if name.startswith("FN"))
#: The reaction parameters that each term, and each modification, reads.
READS: dict[PairTerm | str, str] = {
    core_terms.mndo_repulsion: "ALP",
    core_terms.pm6_repulsion: "ALPM6 XPM6",
    core_terms.gaussians: _GAUSSIANS,
    core_terms.am1_gaussians: _GAUSSIANS,
    DAMPINGS["fermi"]: "C6 S6 RVDW ALPD",
    DAMPINGS["sdamp"]: "C6 S6 ATMIP",
    modifications.general_repulsion: "ALP C0AB C1AB C2AB C3AB ALPPR ALPP3 C3PWR",
    modifications.like_repulsion: "PMODS1 PMODS2",
    "MOD1": "PMODS3 PMODS4 PMODS5 PMODS6",
    "MOD7": "KPRSS KPRSP KPRPP",
}


@dataclass(frozen=True, kw_only=True)
class NddoMethod(Method):
    """Parameter files, and the terms of the core repulsion."""

    #: Parameter files. A later one replaces the sections that it shares with an earlier one.
    tables: tuple[str, ...]
    pair_terms: tuple[PairTerm, ...]
    bond_terms: tuple[BondTerm, ...] = ()
    settings: NddoSettings = NddoSettings()
    #: The method whose repulsive H-H Gaussian suits this one.
    hhon: str | None = None
    #: Whether it takes MOD1 to MOD7, and those that are part of it.
    modifiable: bool = False
    modifications: frozenset[str] = frozenset()

    @property
    def table(self) -> Mapping[str, Any]:
        return _merged(self.tables)

    @property
    def takes(self) -> frozenset[str]:
        table = self.table
        possible = {
            "amide_correction": "amide_barrier" in table,
            "dispersion_damping": "dispersion" in table,
            "hydrogen_p": "H" in table["elements"] and HP in table["elements"],
            "hhon": self.hhon is not None,
            "charge_model": self.cm2 is not None,
            "modifications": self.modifiable,
        }
        return frozenset(name for name in super().takes if possible.get(name, True))

    @property
    def parameter_files(self) -> tuple[str, ...]:
        needed = {
            "mopac_atoms": True,
            "modifications": self._modifications,
            "sto6g": self._modifications,
            "hhon": self.settings.hhon,
            "cm2": self.settings.charge_model,
            "d3": self.d3,
        }
        return *self.tables, *(name for name, used in needed.items() if used)

    @property
    def parameter_changes(self) -> dict[str, Any]:
        """Sparkles are part of the molecule, and no parameters."""
        return {k: v for k, v in super().parameter_changes.items() if k != "sparkles"}

    @property
    def _modifications(self) -> frozenset[str]:
        """The method's own modifications, and those that the user adds."""
        return self.modifications.union(self.settings.modifications or ())

    @property
    def units(self) -> Units:
        return Units(**self.table["units"])

    def covers(self, number: int) -> bool:
        return self._has(SYMBOLS[number]) or (number == 1 and self._has(HP))

    def check(self) -> None:
        given, chosen = set(self.settings.modifications or ()), self._modifications
        if twice := given & self.modifications:
            raise InputError(f"modifications: {min(twice)} is part of {self.name}. Remove it.")
        for strong, weak in modifications.SUPERSEDES:
            if strong in chosen and weak in given:
                raise InputError(f"modifications: {weak} has no effect with {strong}. Remove it.")
        if (idle := given & {*modifications.NEED_HP}) and HP not in self._hydrogens():
            raise InputError(f"modifications: {min(idle)} has no effect without hydrogen_p.")
        if self.settings.reaction_parameters:
            used, unused = self._sorted_entries()
            if not used:
                raise InputError(f"{self._without_effect(unused)} Remove them.")
            changed_table(self.table, used)

    def warnings(self, numbers: Array) -> list[str]:
        # Not an error, since one EXTERNAL file often serves several methods.
        _, unused = self._sorted_entries()
        return [self._without_effect(unused)] if unused else []

    def build(self, molecule: Molecule) -> Nddo:
        labels, kinds = self._kinds(molecule.numbers)
        table, chosen = self._table_for(), self._modifications
        types = [
            _atom(self.tables, label)
            if (row := table["elements"][label]) is self.table["elements"][label]
            else nddo_atom(row, self.units.hartree)
            for label in labels
        ]
        bond_terms = self.bond_terms
        if self.settings.amide_correction:
            bond_terms += (amide_torsion,)
        like_pairs = {}
        if HP in labels and chosen & {*modifications.NEED_HP}:
            like_pairs[labels.index(HP)] = modifications.hydrogen_terms(chosen, self.units.bohr)
        terms = self._pair_terms(), bond_terms
        return Nddo(
            molecule,
            types,
            kinds,
            sources={SYMBOLS[atomic_number(label)]: table["source"] for label in labels},
            cores=Cores(molecule, table, labels=labels, kinds=kinds, terms=terms),
            resonance=modifications.modified_resonance(
                mean_resonance(table, labels, types), table, labels, chosen
            ),
            like_pairs=like_pairs,
            sparkles=Sparkles.placed(self.settings.sparkles, self.units)
            if self.settings.sparkles
            else None,
        )

    def _has(self, label: str) -> bool:
        table = self.table
        return label in table["elements"] and label in table.get("dispersion", table)["elements"]

    def _hydrogens(self) -> tuple[str, ...]:
        """The kinds of hydrogen that a molecule can have."""
        if self.settings.hydrogen_p is True or not self._has("H"):
            return (HP,)
        return ("H", HP) if self.settings.hydrogen_p else ("H",)

    def _kinds(self, numbers: Indices) -> tuple[list[str], Indices]:
        """The rows of the table that the atoms need, and each atom's place among them."""
        keys = np.array(numbers)  # zero stands for Hp
        if self._hydrogens() == (HP,):
            keys[numbers == 1] = 0
        elif not isinstance(self.settings.hydrogen_p, bool):
            for atom in self.settings.hydrogen_p:
                if atom >= len(numbers) or numbers[atom] != 1:
                    what = SYMBOLS[numbers[atom]] if atom < len(numbers) else "not there"
                    raise InputError(
                        f"hydrogen_p takes hydrogen atoms, but atom {atom} (counting from 0) is "
                        f"{what}."
                    )
                keys[atom] = 0
        unique, kinds = np.unique(keys, return_inverse=True)
        labels = [SYMBOLS[key] if key else HP for key in unique.tolist()]
        for label in labels:
            if not self._has(label):
                raise MissingParameters(atomic_number(label))
        return labels, kinds

    def _pair_terms(self) -> tuple[PairTerm, ...]:
        terms = modifications.modified_terms(self.pair_terms, self._modifications)
        if "dispersion" in self.table:
            terms += (DAMPINGS[self.settings.dispersion_damping],)
        if self.settings.hhon:
            terms += (core_terms.hydrogen_gaussians,)
        return terms

    def _table_for(self) -> Mapping[str, Any]:
        table = self.table
        if self.settings.reaction_parameters:
            used, _ = self._sorted_entries()
            table = changed_table(table, used)
        if self.settings.hhon:
            own = f"{self.hhon}-CHC-SRP" if self.settings.hhon is True else self.settings.hhon
            table = {**table, "hhon": load("hhon")[own] if isinstance(own, str) else own}
        return table

    def _sorted_entries(self) -> tuple[list[Entry], list[Entry]]:
        """The reaction parameters that can have an effect on some molecule, and the others."""
        if not self.settings.reaction_parameters:
            return [], []
        parts: list[PairTerm | str] = [*self._pair_terms()]
        parts += self._modifications
        names = "USS UPP ZS ZP GSS GSP GPP GP2 HSP BETSS BETSP BETPP".split()
        if "by_pair" not in self.table:
            names += ["BETAS", "BETAP"]
        if self.d3:
            names += ["S6", "SR6", "S8"]
        names += [name for part in parts for name in READS.get(part, "").split()]
        absent = {"H", HP} - {*self._hydrogens()}

        def acts(entry: Entry) -> bool:
            if entry.name == "PMODS":
                return entry.name + entry.keys[0] in names
            shells = zip(entry.keys, OF_P_SHELL.get(entry.name, ()), strict=False)
            return (
                entry.name in names
                and all(self._has(label) and label not in absent for label in entry.keys)
                and all("np" in self.table["elements"][label] for label, p in shells if p)
            )

        given = list(entries(self.settings.reaction_parameters))
        return [entry for entry in given if acts(entry)], [e for e in given if not acts(e)]

    def _without_effect(self, unused: list[Entry]) -> str:
        listed = ", ".join(map(str, unused[:6]))
        if len(unused) > 6:
            listed += f" and {len(unused) - 6} more"
        return f"These reaction_parameters have no effect on {self.name} as it is set up: {listed}."


@cache
def _merged(tables: tuple[str, ...]) -> Mapping[str, Any]:
    return {key: value for name in tables for key, value in load(name).items()}


@cache
def _atom(tables: tuple[str, ...], label: str) -> NddoAtom:
    return nddo_atom(_merged(tables)["elements"][label], _merged(tables)["units"]["hartree"])
