"""Nuclei and charge."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Array, Indices

#: Of the multiplicities from 1 on.
SPIN_NAMES = tuple("singlet doublet triplet quartet quintet sextet septet octet nonet".split())


@dataclass(frozen=True, eq=False)
class Molecule:
    """Atomic numbers (atoms,), positions in bohr (atoms, 3), total charge and multiplicity."""

    numbers: Indices
    positions: Array
    charge: int = 0
    multiplicity: int = 1

    def __len__(self) -> int:
        return len(self.numbers)

    @cached_property
    def distances(self) -> Array:
        """Interatomic distances, (atoms, atoms)."""
        x, y, z = (axis[:, None] - axis for axis in self.positions.T)
        return np.sqrt(x * x + y * y + z * z)
