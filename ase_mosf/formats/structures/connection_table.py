"""The atoms and bonds that a MOL, MOL2 or PDB file lists."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from ase import Atoms
from ase.data import atomic_numbers

from ...engine.core.arrays import Array, Indices
from ...geometry.graph import MolecularGraph
from ...job.limits import MAX_ATOMS
from ..text import MAX_LINES, Line

#: The kinds of bond beside the orders 1, 2 and 3.
DATIVE, AROMATIC, UNKNOWN = 0, 4, 8
#: The mass numbers of the isotopes that have symbols of their own.
HEAVY_HYDROGEN = {"D": 2, "T": 3}
HYDROGEN_MASSES = {1: 1.007825, 2: 2.014102, 3: 3.016049}


@dataclass(eq=False, kw_only=True)
class ConnectionTable(MolecularGraph):
    """A molecular graph with the marks that a file can put on its atoms and bonds."""

    charges: Indices
    unpaired: Indices
    #: The bonds that are aromatic or otherwise delocalised. Their orders are 1 until chosen.
    aromatic: set[int] = field(default_factory=set)
    orders_known: bool = True
    mass_numbers: dict[int, int] = field(default_factory=dict)
    #: The number of unlisted hydrogens on each atom whose valence the file states.
    stated_hydrogens: dict[int, int] = field(default_factory=dict)
    #: The atoms that have a lone pair in the place of two bonds.
    singlet_carbenes: set[int] = field(default_factory=set)
    #: RDKit's direction of each wedged, hashed, wavy or crossed bond, by its two atoms.
    wedges: dict[tuple[int, int], Any] = field(default_factory=dict)

    @classmethod
    def of(
        cls, symbols: Sequence[str], positions: Array, bonds: Iterable[Sequence[int]] = ()
    ) -> "ConnectionTable":
        """A symbol may be D or T. A bond is two atoms and a kind, and may be listed twice."""
        distinct: dict[frozenset[int], Sequence[int]] = {}
        for bond in bonds:
            distinct.setdefault(frozenset(bond[:2]), bond)
        rows = np.array(list(distinct.values()), int).reshape(-1, 3)
        kinds = rows[:, 2]
        table = cls(
            np.array([1 if s in HEAVY_HYDROGEN else atomic_numbers[s] for s in symbols]),
            rows[:, :2],
            np.where(kinds < AROMATIC, kinds, 1),
            positions,
            charges=np.zeros(len(symbols), int),
            unpaired=np.zeros(len(symbols), int),
            aromatic=set(np.flatnonzero(kinds == AROMATIC).tolist()),
            mass_numbers={k: HEAVY_HYDROGEN[s] for k, s in enumerate(symbols) if s in ("D", "T")},
        )
        table.orders_known = table.touches_metal[kinds == UNKNOWN].all()
        return table

    def extended(self, bonds: Any, order: int, hydrogens: Any = ()) -> "ConnectionTable":
        """Return a copy with further bonds of one order, and hydrogen atoms at further places."""
        return replace(
            self,
            numbers=np.pad(self.numbers, (0, len(hydrogens)), constant_values=1),
            positions=np.vstack([self.positions, *hydrogens]),
            charges=np.pad(self.charges, (0, len(hydrogens))),
            unpaired=np.pad(self.unpaired, (0, len(hydrogens))),
            bonds=np.vstack([self.bonds, *bonds]),
            orders=np.pad(self.orders, (0, len(bonds)), constant_values=order),
        )

    @property
    def charge(self) -> int:
        return int(self.charges.sum())

    @property
    def multiplicity(self) -> int:
        return 1 + int(self.unpaired.sum())

    def bonds_at(self, atom: int, *, to_metals: bool = True) -> list[int]:
        bonds = [link.bond for link in self.links[atom]]
        return bonds if to_metals else [bond for bond in bonds if not self.touches_metal[bond]]

    def elements(self, bond: int) -> frozenset[str]:
        return frozenset(self.symbols[atom] for atom in self.bonds[bond])

    def is_unsaturated(self, atom: int) -> bool:
        return any(self.orders[bond] > 1 or bond in self.aromatic for bond in self.bonds_at(atom))

    def is_beside_pi_bond(self, atom: int) -> bool:
        """Whether a neighbouring carbon or nitrogen has a multiple bond to conjugate with."""
        links = self.links[atom]
        return any(link.symbol in ("C", "N") and self.is_unsaturated(link.atom) for link in links)

    def has_hydrogen_on_carbon(self) -> bool:
        return bool((np.sort(self.numbers[self.bonds]) == [1, 6]).all(axis=1).any())

    def atoms(self) -> Atoms:
        """Beyond hydrogen, an isotope gets its mass number, which is within 0.2 % of its mass."""
        atoms = Atoms(self.numbers, self.positions)
        if self.mass_numbers:
            numbers = map(self.mass_numbers.get, range(len(self)))
            atoms.set_masses([number and HYDROGEN_MASSES.get(number, number) for number in numbers])
        return atoms


def check_size(count: int, line: Line) -> None:
    if count > MAX_ATOMS:
        raise line.error(f"There are {count} atoms, and the limit is {MAX_ATOMS}.")


def check_length(record: list[Line]) -> None:
    if len(record) > MAX_LINES:
        raise record[0].error(
            f"The record that begins here has over {MAX_LINES:,} lines. Is its end marked?"
        )
