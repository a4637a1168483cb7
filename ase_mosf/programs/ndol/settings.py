"""What an options file asks for, whether by keyword or by number."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...formats.text import Line, Warn

#: The repulsion formulas of GAMMA 0 to 6.
GAMMAS = """modified-ohno ohno ohno-klopman nishimoto-mataga modified-ohno-0.9 reduced-mataga
nishimoto-mataga""".split()
#: The extra tables, in the order of their digits in IOPT(17).
TABLES = "OUTR", "OUTGAM", "OUTSCFXX", "OUTCIC", "OUTCIC2", "OUTSYMMO"
GROUPS = "Cs", "C2", "C2v", "D2h"

DEFAULTS: dict[str, Any] = {
    "method": "CNDOL/2CC",
    "excited": True,
    "active_space": {"per_orbital": 1},
    "spins": ("singlet", "triplet"),
    "populations": 0,
    "maps": False,
    "densities": False,
    "transitions": 0,
    "elements": 0,
    "gamma": 0,
    "charge": 0,
    "max_pairing": False,
    "exponents": None,
    "modified_resonance": False,
    "max_iterations": 2000,
    "threshold": None,
    "damping": None,
    "guess": None,
    "check_only": False,
    "gamma_file": False,
    "group": None,
} | dict.fromkeys(TABLES, False)
#: The settings that need excited states.
_EXCITED = "active_space", "spins", "densities", "transitions", "OUTCIC", "OUTCIC2", "populations"


class Given(NamedTuple):
    value: Any
    #: The option as a message names it, such as GAMMA or IOPT(5) = 3.
    word: str
    line: Line

    def says(self, message: str) -> str:
        return self.line.says(f"{self.word} {message}")


@dataclass
class DeckSettings:
    """The defaults, and what was given in their place."""

    given: dict[str, Given] = field(default_factory=dict)
    #: The lines of the options file.
    lines: list[Line] = field(default_factory=list)
    #: The lines that hold atomic parameters; None if a file of their own does.
    parameter_lines: list[Line] | None = None

    def __getitem__(self, name: str) -> Any:
        return self.given[name].value if name in self.given else DEFAULTS[name]

    def give(self, name: str, value: Any, word: str, line: Line) -> None:
        earlier = self.given.setdefault(name, Given(value, word, line))
        if earlier.value != value:
            raise line.error(f"{word} contradicts {earlier.word} in line {earlier.line.number}.")

    def settle(self, warn: Warn) -> None:
        """Take out, with a warning, whatever can have no effect."""

        def drop(names: Iterable[str], reason: str) -> None:
            idle = [self.given.pop(name) for name in names if name in self.given]
            for message in dict.fromkeys(given.says(reason) for given in idle):
                warn(message)

        method = self["method"]
        drop(
            ["damping", "guess"],
            "is not used: ase-mosf's own SCF solver and first guess take its place.",
        )
        if method in ("CNDO/1", "CNDO/2"):
            drop(["gamma"], f"has no effect on {method}, whose repulsion integrals are exact.")
        elif method == "CNDO/S" and self["gamma"] == 6:
            given = self.given["gamma"]
            raise given.line.error(f"{given.word} is for CNDOL only. Formula 3 is the same.")
        if not method.startswith("CNDOL") or method.endswith("CC"):
            drop(["max_pairing"], f"has no effect on {method}, which has no split cores.")
        if not self["excited"]:
            drop(_EXCITED, f"has no excited states to act on: see {self.given['excited'].word}.")
