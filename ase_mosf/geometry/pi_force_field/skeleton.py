"""What the force field knows of a molecule. All resonance structures give the same."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...engine.core.arrays import Array, Indices
from ..patterns import ends, matching, pi_atoms, pi_electrons, rdkit


@dataclass(frozen=True, eq=False)
class Skeleton:
    """Arrays over the atoms and bonds of a molecule of RDKit's that has its hydrogens."""

    molecule: Any

    def __len__(self) -> int:
        return len(self.symbols)

    @cached_property
    def symbols(self) -> list[str]:
        return [atom.GetSymbol() for atom in self._atoms]

    @cached_property
    def bonds(self) -> Indices:
        """(bonds, 2)."""
        return np.array([ends(bond) for bond in self._bonds], int).reshape(-1, 2)

    @cached_property
    def drawn_orders(self) -> Array:
        return np.array([bond.GetBondTypeAsDouble() for bond in self._bonds])

    @cached_property
    def neighbours(self) -> list[list[int]]:
        found: list[list[int]] = [[] for _ in self.symbols]
        for first, second in self.bonds.tolist():
            found[first].append(second)
            found[second].append(first)
        return found

    @cached_property
    def degrees(self) -> Indices:
        return np.bincount(self.bonds.ravel(), minlength=len(self))

    @cached_property
    def types(self) -> list[str]:
        """An element and its number of neighbours, such as "N2". A nitro group has "Nx"."""
        types = [f"{symbol}{n}" for symbol, n in zip(self.symbols, self.degrees, strict=True)]
        for atom in matching(self.molecule, "[NX3](~[OX1])~[OX1]"):
            types[atom] = "Nx"
        return types

    @cached_property
    def heavy_degrees(self) -> Indices:
        """The number of neighbours other than hydrogen."""
        heavy = np.array(self.symbols) != "H"
        return np.bincount(self.bonds[heavy[self.bonds[:, ::-1]]], minlength=len(self))

    @cached_property
    def steps(self) -> Array:
        """The number of bonds between any two atoms."""
        return rdkit().GetDistanceMatrix(self.molecule, force=True)

    @cached_property
    def rings(self) -> list[set[int]]:
        return [set(ring) for ring in self.molecule.GetRingInfo().AtomRings()]

    @cached_property
    def in_ring(self) -> Array:
        """For each bond."""
        return np.array([bond.IsInRing() for bond in self._bonds], bool)

    @cached_property
    def in_small_ring(self) -> Array:
        """For each bond: whether it is in a ring of five atoms or fewer."""
        rings = self.molecule.GetRingInfo()
        return np.array([0 < rings.MinBondRingSize(k) < 6 for k in range(len(self.bonds))], bool)

    @cached_property
    def is_pi(self) -> Array:
        return self._marked(pi_atoms(self.molecule))

    @cached_property
    def is_linear(self) -> Array:
        return self._marked(matching(self.molecule, "[#6,#7,#5;X2;$(*#*),$(*(=*)=*)]"))

    @cached_property
    def is_cumulated(self) -> Array:
        return self._marked(matching(self.molecule, "[#6,#7;X2;$(*(=*)=*)]"))

    @cached_property
    def pi_electrons(self) -> int:
        """In the plane of conjugation. Beside a cumulated atom a lone pair joins them."""
        own = sum(pi_electrons(self._atoms[k]) for k in np.flatnonzero(self.is_pi))
        return own + int(self.is_cumulated.sum())

    def _marked(self, atoms: set[int]) -> Array:
        marks = np.zeros(len(self), bool)
        marks[list(atoms)] = True
        return marks

    @cached_property
    def _atoms(self) -> list[Any]:
        return list(map(self.molecule.GetAtomWithIdx, range(self.molecule.GetNumAtoms())))

    @cached_property
    def _bonds(self) -> list[Any]:
        return list(map(self.molecule.GetBondWithIdx, range(self.molecule.GetNumBonds())))
