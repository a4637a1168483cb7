"""Options files of keywords."""

import re
from typing import Any, NamedTuple

from ...engine.core.errors import suggestion
from ...formats.text import Line, quoted
from .settings import GAMMAS, GROUPS, TABLES, DeckSettings


class Operand(NamedTuple):
    """The number that follows a keyword."""

    low: float
    high: float
    whole: bool = True

    def read(self, line: Line, field: str, word: str) -> float:
        value = (line.integer if self.whole else line.real)(field, f"The value of {word}")
        if not self.low <= value <= self.high:
            raise line.error(f"{word} must be from {self.low:g} to {self.high:g}, not {value:g}.")
        return value


FRACTION = Operand(0, 1, whole=False)
#: In eV. Rounding errors would keep the SCF from meeting a lower one.
THRESHOLD = Operand(1e-10, 1, whole=False)

#: For each keyword its setting, and the value or where to find it.
KEYWORDS: dict[str, tuple[str, Any]] = {
    **{f"FOCK-CN{version}": ("method", f"CNDO/{version}") for version in "12S"},
    **{f"FOCK-{name}": ("method", f"CNDOL/{name}") for name in ("2SS", "2CC", "2CS", "2SC")},
    "NOCIS": ("excited", False),
    "LIMCI-N": ("active_space", {"per_orbital": 1}),
    "LIMCI-IP": ("active_space", {"configurations": "bound"}),
    "LIMCI-FC": ("active_space", "all"),
    "CIS1": ("spins", ("singlet",)),
    "CIS3": ("spins", ("triplet",)),
    "EXPOP": ("populations", Operand(0, 999)),
    "MOTRANS": ("transitions", Operand(0, 999)),
    "NEWPARAM": ("elements", Operand(0, 99)),
    "GAMMA": ("gamma", Operand(0, len(GAMMAS) - 1)),
    "CHARGE": ("charge", Operand(-999, 999)),
    "MAXPOCCU": ("max_pairing", True),
    "EXPSLAT": ("exponents", "slater"),
    "EXPBURNS": ("exponents", "burns"),
    "EXPCLEM": ("exponents", "clementi"),
    "BETAMOD": ("modified_resonance", True),
    "MAXIT": ("max_iterations", Operand(1, 1e6)),
    "CONVLMT": ("threshold", THRESHOLD),
    "DAMP05": ("damping", 0.5),
    "DAMPP": ("damping", FRACTION),
    "DAMPF005": ("damping", 0.05),
    "DAMPF": ("damping", FRACTION),
    "SCF0S": ("guess", "overlap"),
    "SCF0SQ": ("guess", "overlap and charges"),
    "SCF0AA": ("guess", Operand(0, 999, whole=False)),
    "SCF0AA3": ("guess", 3),
    "TEST": ("check_only", True),
    "OUTFGAM": ("gamma_file", True),
    **{table: (table, True) for table in TABLES},
    **{f"SYM{group.upper()}": ("group", group) for group in GROUPS},
}


def read_keywords(lines: list[Line]) -> DeckSettings:
    """Any number of keywords to a line, in any case."""
    settings = DeckSettings(lines=lines)
    for line in lines:
        line.refuse_decimal_commas()
        fields = iter(re.findall(r"[^\s,;=]+", line.plain))
        for field in fields:
            word = field.upper()
            name, value = _meaning(word, line)
            if isinstance(value, Operand):
                if (operand := next(fields, None)) is None:
                    raise line.error(f"{word} needs a number after it, on the same line.")
                value = value.read(line, operand, word)
                word = f"{word} {operand}"
            settings.give(name, value, word, line)
            if name == "populations":
                settings.give("maps", True, word, line)
    return settings


def _meaning(word: str, line: Line) -> tuple[str, Any]:
    if multiple := re.fullmatch(r"LIMCI-([1-9][0-9]{0,2})N", word):
        return "active_space", {"per_orbital": int(multiple[1])}
    if word in KEYWORDS:
        return KEYWORDS[word]
    if word.startswith("FOCK-"):
        modes = ", ".join(keyword for keyword in KEYWORDS if keyword.startswith("FOCK-"))
        raise line.error(f"The mode {quoted(word)} is not supported. The modes are {modes}.")
    raise line.error(f"{quoted(word)} is no keyword.{suggestion(word, [*KEYWORDS, 'LIMCI-2N'])}")
