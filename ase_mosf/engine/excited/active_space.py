"""Which orbitals take part in excitations."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array, Indices
from ..core.errors import InputError

#: Orbitals closer than this (0.003 eV) count as degenerate.
DEGENERATE_ORBITALS = 1e-4


class Lowest(NamedTuple):
    """A choice of the `size` lowest configurations, and if `bound`, of all below ionisation."""

    size: int
    bound: bool = False


@dataclass(frozen=True, eq=False)
class ActiveSpace:
    """Ascending orbital indices."""

    occupied: Indices
    virtual: Indices
    #: The places, in the flattened (occupied, virtual) grid, of the configurations; None for all.
    chosen: Indices | None = None

    @classmethod
    def window(cls, filled: int, total: int, occupied: int, virtual: int) -> "ActiveSpace":
        """The highest occupied and lowest virtual orbitals, as many as exist."""
        if filled in (0, total):
            raise InputError(
                f"There is nothing to excite: {filled} of the {total} valence orbitals are filled."
            )
        return cls(
            np.arange(max(filled - occupied, 0), filled),
            np.arange(filled, min(filled + virtual, total)),
        )

    @classmethod
    def listed(cls, filled: int, total: int, orbitals: list[int]) -> "ActiveSpace":
        """The space of exactly these orbitals."""
        if max(orbitals) >= total:
            raise InputError(
                f"active_space names orbital {max(orbitals)}, but the orbitals are numbered "
                f"0 to {total - 1}."
            )
        chosen = np.unique(orbitals)
        space = cls(chosen[chosen < filled], chosen[chosen >= filled])
        if not space.size:
            raise InputError(
                "active_space needs an occupied and a virtual orbital. The highest occupied "
                f"one is {filled - 1}, counting from 0."
            )
        return space

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.occupied), len(self.virtual)

    @property
    def size(self) -> int:
        return len(self.occupied) * len(self.virtual) if self.chosen is None else len(self.chosen)

    def grid(self, vectors: Array) -> Array:
        """Reshape (..., size) to (..., occupied, virtual)."""
        if self.chosen is not None:
            vectors, given = (
                np.zeros((*vectors.shape[:-1], np.prod(self.shape)), vectors.dtype),
                vectors,
            )
            vectors[..., self.chosen] = given
        return vectors.reshape(*vectors.shape[:-1], *self.shape)

    def flat(self, grids: Array) -> Array:
        """Reshape (..., occupied, virtual) to (..., size)."""
        vectors = grids.reshape(*grids.shape[:-2], -1)
        return vectors if self.chosen is None else vectors[..., self.chosen]

    def split_levels(self, energies: Array) -> Array:
        """Energies of the degenerate levels whose orbitals do not all take the same part."""
        active = np.zeros(len(energies), bool)
        active[self.occupied] = active[self.virtual] = True
        differ = active[1:] != active[:-1]
        if self.chosen is not None:
            taken = self.grid(np.ones(self.size, bool))
            differ[self.occupied[:-1]] |= (taken[1:] != taken[:-1]).any(axis=1)
            differ[self.virtual[:-1]] |= (taken[:, 1:] != taken[:, :-1]).any(axis=0)
        return energies[1:][differ & (np.abs(np.diff(energies)) < DEGENERATE_ORBITALS)]
