"""What all parts of the report share."""

from collections.abc import Callable
from functools import cached_property
from typing import cast

from ....engine.core.basis import ORBITAL_NAMES
from ....engine.core.elements import SYMBOLS
from ....engine.core.errors import InputError
from ....engine.hamiltonians.zdo.hamiltonian import ZeroDifferentialOverlap
from ....engine.hamiltonians.zdo.method import ZdoMethod
from ....engine.response.processes import PROCESSES, Waves
from ....formats.text import Warn
from ....job import Job, limits, memory
from ...layout import Page
from .. import needs
from ..constants import Constants
from ..deck import Deck

#: Bytes for each printed number: its array, the work on that, and a few copies of its text.
PER_NUMBER = 64.0


class Context:
    """A deck, its job, and where warnings and the names of the steps go."""

    def __init__(self, deck: Deck, job: Job, warn: Warn, step: Callable[[str], None]) -> None:
        self.deck, self.settings, self.job = deck, deck.settings, job
        self.calculation = job.calculation
        self.hamiltonian = cast(ZeroDifferentialOverlap, job.hamiltonian)
        self.method = cast(ZdoMethod, job.method)
        self.warn, self.step = warn, step
        self.constants = Constants.of(deck.settings)
        self.page = Page(deck.settings["width"])

    @cached_property
    def atom_names(self) -> list[str]:
        """The atoms' names, numbered without the dummy atoms, as in MOS-F's results."""
        return [f"{k:4d} {SYMBOLS[z]:<2}" for k, z in enumerate(self.deck.geometry.numbers, 1)]

    @cached_property
    def orbital_names(self) -> list[str]:
        """Each atomic orbital's atom and shape."""
        basis = self.hamiltonian.basis
        return [
            f"{self.atom_names[atom]} {ORBITAL_NAMES[place]}"
            for atom, place in zip(basis.atom, basis.place, strict=True)
        ]

    def check_memory(self) -> None:
        """Refuse at the start whatever would run out of memory later."""
        basis, calculation = self.hamiltonian.basis, self.calculation
        self._afford(
            "method", memory.ground_state(self.calculation.field), "The SCF", "Use fewer atoms."
        )
        printed = dict.fromkeys(["overlap", "guess", "core", "fock", "density"], basis.size**2)
        printed["distances"] = printed["gamma"] = len(basis.kinds) ** 2
        for setting in ("coefficients", "shares"):
            printed[setting] = basis.size * min(2 * (self.settings[setting] or 0), basis.size)
        if needs.CI.met(self.deck):
            space, count = calculation.active_space, calculation.state_count
            task, fewer = f"{space.size:,} configurations", "Take fewer orbitals with CI(m n)"
            needed = memory.excited_states(basis, space, count, calculation.excitation.theory)
            self._afford("window", needed, f"{count:,} states of {task}", f"{fewer}, or states.")
            for optical, _ in self.settings.optical:
                waves = Waves(PROCESSES[optical.order][optical.process])
                needed = memory.response(basis, space, waves, calculation.excitation.theory)
                self._afford("window", needed, f"The response of {task}", f"{fewer}.")
            products = max(space.shape) ** 2 * len(basis.rows) // 2
            printed |= dict.fromkeys(["ci_matrix", "ci_vectors"], space.size**2 + products)
            printed["integrals"] = 2 * space.size**2 + products
            if self.settings["moments"] == "all":
                printed["moments"] = count * (space.size + count)
        if asked := {
            setting: size for setting, size in printed.items() if setting in self.settings
        }:
            largest, needed = max(asked, key=asked.__getitem__), PER_NUMBER * sum(asked.values())
            self._afford(largest, needed, "The print-outs", "Remove this keyword.")

    def _afford(self, setting: str, needed: float, task: str, remedy: str) -> None:
        try:
            limits.check_memory(needed, None, task, remedy)
        except InputError as error:
            raise self.settings.error(setting, str(error)) from None
