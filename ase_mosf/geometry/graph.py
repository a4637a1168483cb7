"""The molecular graph: atoms and the bonds between them, as arrays.

Its bonds come from a molecule of RDKit's, from a file's connection table, or from the distances
of a bare geometry (`nearest_atoms.py`).
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy
from ase.data import covalent_radii

from ..engine.core.arrays import Array, Indices
from ..engine.core.elements import SYMBOLS
from . import patterns
from .elements import VALENCE_ELECTRONS


class Link(NamedTuple):
    """A bond as one of its atoms sees it: `atom` and `symbol` are those of its far end."""

    bond: int
    atom: int
    symbol: str
    length: float
    direction: Array


@dataclass(eq=False)
class MolecularGraph:
    """Bond orders may be revised, but the atoms, their positions and the list of bonds stay."""

    numbers: Indices
    #: The two atoms of each bond, (bonds, 2).
    bonds: Indices
    orders: Array
    #: In Angstrom. Lengths and angles need them.
    positions: Array = field(default_factory=lambda: np.empty((0, 3)))
    #: In a crystal: the lattice vector that takes each bond's second atom to the first, (bonds, 3).
    shifts: Array | float = 0.0
    #: RDKit's molecule with the same atoms and bonds. Rings and conjugation need it.
    molecule: Any = None

    @classmethod
    def from_rdkit(cls, molecule: Any) -> "MolecularGraph":
        """Return the graph of a molecule with hydrogens. Aromatic bonds have the order 1.5."""
        atoms = map(molecule.GetAtomWithIdx, range(molecule.GetNumAtoms()))
        bonds = list(map(molecule.GetBondWithIdx, range(molecule.GetNumBonds())))
        return cls(
            numbers=np.array([atom.GetAtomicNum() for atom in atoms]),
            bonds=np.array(list(map(patterns.ends, bonds)), int).reshape(-1, 2),
            orders=np.array([bond.GetBondTypeAsDouble() for bond in bonds]),
            molecule=molecule,
        )

    def __len__(self) -> int:
        return len(self.numbers)

    @cached_property
    def symbols(self) -> list[str]:
        return [SYMBOLS[number] for number in self.numbers]

    def named(self, atoms: Iterable[int], start: int = 1) -> str:
        """Name the first few of some atoms for a message, such as "C1, O7 (counting from 1)"."""
        names = [f"{self.symbols[atom]}{'' if start else ' '}{atom + start}" for atom in atoms]
        more = f" and {len(names) - 8} more" if len(names) > 8 else ""
        return f"{', '.join(names[:8])}{more} (counting from {start})"

    # Connectivity

    @cached_property
    def neighbours(self) -> list[list[int]]:
        found: list[list[int]] = [[] for _ in self.numbers]
        for first, second in self.bonds.tolist():
            found[first].append(second)
            found[second].append(first)
        return found

    @cached_property
    def degrees(self) -> Indices:
        return np.bincount(self.bonds.ravel(), minlength=len(self))

    @cached_property
    def heavy_degrees(self) -> Indices:
        """Each atom's number of neighbours other than hydrogen."""
        return np.bincount(self.bonds[self.numbers[self.bonds[:, ::-1]] > 1], minlength=len(self))

    @cached_property
    def fragments(self) -> Indices:
        """The number of the connected fragment that each atom belongs to."""
        return scipy.sparse.csgraph.connected_components(self._adjacency, directed=False)[1]

    @cached_property
    def steps(self) -> Array:
        """The number of bonds on the shortest path between any two atoms."""
        return scipy.sparse.csgraph.shortest_path(self._adjacency, "D", directed=False)

    @cached_property
    def _adjacency(self) -> Any:
        ends = tuple(self.bonds.T.astype(np.int32))
        return scipy.sparse.csr_matrix((np.ones(len(self.bonds)), ends), (len(self), len(self)))

    @cached_property
    def is_metal(self) -> Array:
        """Whether each atom is of an element that Lewis structures do not describe."""
        return np.array([symbol not in VALENCE_ELECTRONS for symbol in self.symbols])

    @cached_property
    def touches_metal(self) -> Array:
        """Whether each bond has a metal at either end."""
        return self.is_metal[self.bonds[:, 0]] | self.is_metal[self.bonds[:, 1]]

    # Lengths and angles

    @cached_property
    def vectors(self) -> Array:
        """The vector along each bond, from its first atom to its second."""
        return self.positions[self.bonds[:, 1]] + self.shifts - self.positions[self.bonds[:, 0]]

    @cached_property
    def lengths(self) -> Array:
        return np.linalg.norm(self.vectors, axis=1)

    @cached_property
    def stretches(self) -> Array:
        """Each bond's length over that of a single bond, which is the sum of the covalent radii."""
        return self.lengths / covalent_radii[self.numbers[self.bonds]].sum(axis=1)

    @cached_property
    def links(self) -> list[list[Link]]:
        """The bonds of each atom."""
        found: list[list[Link]] = [[] for _ in self.numbers]
        rows = zip(self.bonds.tolist(), self.lengths.tolist(), unit(self.vectors), strict=True)
        for bond, ((first, second), length, direction) in enumerate(rows):
            found[first].append(Link(bond, second, self.symbols[second], length, direction))
            found[second].append(Link(bond, first, self.symbols[first], length, -direction))
        return found

    def angles(self, atom: int) -> Array:
        """Return the angle between each two bonds of an atom, in degrees."""
        arms = np.reshape([link.direction for link in self.links[atom]], (-1, 3))
        return np.degrees(np.arccos((arms @ arms.T)[np.triu_indices(len(arms), 1)].clip(-1, 1)))

    def is_trigonal(self, atom: int, least_angle_sum: float) -> bool:
        """Whether an atom has three bonds in a plane, so that their angles add up to nearly 360."""
        return self.degrees[atom] == 3 and self.angles(atom).sum() > least_angle_sum

    # Rings and conjugation, which are the same for all resonance structures

    @cached_property
    def rings(self) -> list[set[int]]:
        return [set(ring) for ring in self.molecule.GetRingInfo().AtomRings()]

    @cached_property
    def ring_sizes(self) -> Indices:
        """The size of the smallest ring through each bond, or 0."""
        size_of = self.molecule.GetRingInfo().MinBondRingSize
        return np.array([size_of(bond) for bond in range(len(self.bonds))], int)

    @cached_property
    def in_ring(self) -> Array:
        """Whether each bond lies in a ring."""
        return self.ring_sizes > 0

    @cached_property
    def types(self) -> list[str]:
        """Each atom's element and number of neighbours, such as "N2". A nitro group has "Nx"."""
        types = [f"{symbol}{n}" for symbol, n in zip(self.symbols, self.degrees, strict=True)]
        for atom in patterns.matching(self.molecule, "[NX3](~[OX1])~[OX1]"):
            types[atom] = "Nx"
        return types

    @cached_property
    def is_pi(self) -> Array:
        """Whether each atom belongs to a pi system."""
        return self._mask(patterns.pi_atoms(self.molecule))

    @cached_property
    def is_linear(self) -> Array:
        return self._mask(patterns.matching(self.molecule, "[#6,#7,#5;X2;$(*#*),$(*(=*)=*)]"))

    @cached_property
    def is_cumulated(self) -> Array:
        return self._mask(patterns.matching(self.molecule, "[#6,#7;X2;$(*(=*)=*)]"))

    def _mask(self, atoms: set[int]) -> Array:
        mask = np.zeros(len(self), bool)
        mask[list(atoms)] = True
        return mask


def unit(vectors: Array) -> Array:
    """Normalise vectors along the last axis. A zero vector stays zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-9)
