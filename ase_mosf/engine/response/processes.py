"""Optical processes, as the frequencies of the waves that mix."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..core.arrays import Array

#: For alpha, beta and gamma: the incoming frequencies of each process, in multiples of omega.
PROCESSES: dict[int, dict[str, tuple[int, ...]]] = {
    1: {"static": (0,), "dynamic": (1,)},
    2: {"static": (0, 0), "shg": (1, 1), "eope": (0, 1), "or": (1, -1)},
    3: {
        "static": (0, 0, 0),
        "kerr": (1, 0, 0),
        "dc-shg": (1, 1, 0),
        "thg": (1, 1, 1),
        "dfwm": (-1, 1, 1),
        "dc-or": (-1, 1, 0),
    },
}


@dataclass(frozen=True)
class Waves:
    """Wave 0 goes out, at minus the sum of the frequencies of waves 1, 2, ..., which come in."""

    multiples: tuple[int, ...]
    omega: float = 0.0
    #: Half width of every excited state.
    damping: float = 0.0

    @property
    def order(self) -> int:
        return len(self.multiples)

    def frequency(self, waves: Iterable[int]) -> complex:
        """The frequency at which some of the waves drive the molecule together.

        Damping adds i Gamma to any sum of incoming waves, which keeps the response causal. A
        set with the outgoing wave in it has minus the frequency of the other waves.
        """
        chosen = set(waves)
        if 0 in chosen:
            return -self.frequency(set(range(1, self.order + 1)) - chosen)
        real = sum(self.multiples[wave - 1] for wave in chosen) * self.omega
        return complex(real, self.damping) if self.damping else real

    @property
    def photons(self) -> int:
        """The largest multiple of omega that any set of waves can put into a state."""
        return max(
            abs(sum(subset))
            for size in range(1, self.order + 1)
            for subset in combinations(self.multiples, size)
        )


def arranged(term: Array, *waves: int) -> Array:
    """Reorder axes that belong to these waves into the order of the waves."""
    return term.transpose(np.argsort(waves))


def solve_for_pair(solve: Callable[[Array], Array], rhs: Array, symmetric: bool) -> Array:
    """Solve for a (3, 3, ...) stack: six equations if the two waves are alike, else nine."""
    if symmetric:
        return solve(rhs[np.triu_indices(3)])[np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])]
    return solve(rhs.reshape(9, *rhs.shape[2:])).reshape(rhs.shape)
