"""The energy of a deck's atoms and sparkles, wherever they are."""

from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from ...engine.core.arrays import Array, Indices
from ...engine.core.derivatives import finite_differences
from ...engine.core.errors import InputError
from ...engine.scf.control import Control
from ...formats.inputs.mopac_rows import SPARKLES
from ...formats.text import Warn
from ...job import Job
from ...job.sparkles import sparkle_energy
from ...options import Options
from .settings import KCAL, atomic_number

SPARKLE_STEP = 0.0005  # Angstrom


@dataclass(eq=False)
class EnergySurface:
    """Positions are those of `symbols`. Each SCF starts from the one before."""

    symbols: list[str]
    options: dict[str, Any]
    warn: Warn
    #: On the SCF's energy, in kcal/mol.
    criterion: float = 1.0
    _last: Job | None = None

    @cached_property
    def numbers(self) -> Indices:
        return np.array([atomic_number(symbol) for symbol in self.symbols])

    @property
    def sparkle_charges(self) -> Array:
        return np.array([SPARKLES[symbol] for symbol in self.symbols if symbol in SPARKLES])

    def options_at(self, positions: Array, **changes: Any) -> Options:
        charges, places = self.sparkle_charges.tolist(), positions[self.numbers == 0].tolist()
        sparkles = {"charges": charges, "positions": places} if charges else None
        return Options.parse(self.options | changes | {"sparkles": sparkles})

    def job(self, positions: Array, **changes: Any) -> Job:
        options, real = self.options_at(positions, **changes), self.numbers > 0
        # The error of the energy is the square of the residual's.
        needed = np.sqrt(self.criterion / KCAL / options.chosen_method.units.hartree)
        last = self._last
        job = Job(
            options,
            self.numbers[real],
            positions[real],
            charge=options.charge or 0,
            multiplicity=options.multiplicity or 1,
            warn=self.warn,
            control=Control(
                tolerance=min(Control.tolerance, needed), max_iterations=options.max_iterations
            ),
            near=last.known_ground if last and last.options == options else None,
        )
        if not changes:
            self._last = job
        return job

    def energy(self, positions: Array) -> float:
        if not self.numbers.any():
            return sparkle_energy(self.options_at(positions))
        return self.job(positions).energy

    def __call__(self, positions: Array) -> tuple[float, Array]:
        """The energy and its gradient, in eV and Angstrom."""
        gradient = np.zeros_like(positions)
        if self.numbers.any():
            job = self.job(positions)
            energy, gradient[self.numbers > 0] = job.energy, -job.forces()
        else:
            energy = self.energy(positions)
        sparkles = np.flatnonzero(self.numbers == 0)
        for row in sparkles[1:]:
            directions = np.zeros((3, *positions.shape))
            directions[:, row] = np.eye(3)
            gradient[row] = finite_differences(self.energy, positions, directions, SPARKLE_STEP)
        gradient[sparkles[:1]] = -gradient.sum(axis=0)  # there is no net force
        return energy, gradient

    def choose_spin(self, positions: Array) -> int:
        """Choose spin and root as MOPAC does without a keyword: counting all spins' roots together.

        Returns how many were found, which is too few if the root does not exist.
        """
        wanted = self.options.get("root", 0)
        states: list[tuple[float, int, int]] = []
        for multiplicity in count(self.options["multiplicity"], 2):
            before = len(states)
            for root in range(wanted + 1):
                try:
                    job = self.job(positions, multiplicity=multiplicity, root=root)
                except InputError:
                    if not states:
                        raise
                    break  # there are no more states of this spin
                states.append((job.energy, multiplicity, root))
            if len(states) == before:
                break
        if wanted < len(states):
            _, self.options["multiplicity"], self.options["root"] = sorted(states)[wanted]
        return len(states)
