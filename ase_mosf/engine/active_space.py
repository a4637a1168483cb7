"""Which orbitals take part in excitations."""

from dataclasses import dataclass

import numpy as np

from .arrays import Array, Indices
from .errors import InputError

#: Orbitals closer than this (0.003 eV) count as degenerate.
DEGENERATE_ORBITALS = 1e-4


@dataclass(frozen=True, eq=False)
class ActiveSpace:
    """Ascending orbital indices."""

    occupied: Indices
    virtual: Indices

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
        """Exactly these orbitals."""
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
        return len(self.occupied) * len(self.virtual)

    def split_levels(self, energies: Array) -> Array:
        """Energies of the degenerate levels that are only partly active."""
        active = np.zeros(len(energies), bool)
        active[self.occupied] = active[self.virtual] = True
        cut = (active[1:] != active[:-1]) & (np.abs(np.diff(energies)) < DEGENERATE_ORBITALS)
        return energies[1:][cut]
