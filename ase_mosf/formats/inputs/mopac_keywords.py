"""The keywords of an OpenMOPAC deck, and what they say of the molecule."""

import difflib
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...engine.core.molecule import SPIN_NAMES
from ..text import Line, quoted

SPINS = tuple(name.upper() for name in SPIN_NAMES)
#: OpenMOPAC knows these by their first letters.
STEMS = {spin[:4]: spin for spin in SPINS[:7]} | {
    "BIRAD": "BIRADICAL",
    "EXCI": "EXCITED",
    "SYM": "SYMMETRY",
}
#: The square of the refractive index unless N**2 gives it.
OPTICAL_EPSILON = 2.0

_WORD = re.compile(r'(?:"[^"]*"|\([^()]*\)|[^\s,;]|(?<=\d),(?=\d+\b))+')


class Word(NamedTuple):
    """A keyword: its full name in capitals, what follows the name, and how it was written."""

    name: str
    value: str
    text: str
    line: Line

    def real(self, least: float) -> float:
        if (value := self.line.real(self.value, f"The value of {self.name}")) < least:
            raise self.line.error(f"{self.name} must be at least {least:g}, not {value:g}.")
        return value

    def integer(self, least: float = -1e9) -> int:
        self.real(least)
        return self.line.integer(self.value, f"The value of {self.name}")

    def pair(self) -> list[int]:
        if not (match := re.fullmatch(r"\(\s*([0-9]+)\s*,\s*([0-9]+)\s*\)", self.value)):
            raise self.line.error(
                f"{self.name} takes two whole numbers, as in {self.name}(2,1), not "
                f"{quoted(self.value)}."
            )
        return [self.line.integer(field, self.name) for field in match.groups()]


class Keywords:
    """All keywords of one job, whether they are known here or not."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self.words = list(_words(lines))

    def __contains__(self, name: str) -> bool:
        return any(word.name == name for word in self.words)

    def find(self, *names: str) -> Word | None:
        """The keyword with one of these names, which exclude each other."""
        found = [word for word in self.words if word.name in names]
        for word in found[1:]:
            if (word.name, word.value) != (found[0].name, found[0].value):
                raise word.line.error(
                    f"{quoted(word.text)} contradicts {quoted(found[0].text)}. Remove one of them."
                )
        return found[0] if found else None

    def check_spelling(self) -> None:
        """A slip in one of these keywords would give another molecule."""
        vital = ("CHARGE", "EPS", *SPINS)
        for word in self.words:
            if word.name in vital or word.text.upper() in ("CHARGES", "CHARST"):
                continue
            meant = difflib.get_close_matches(word.name[:20], vital, n=1, cutoff=0.8)
            if meant := meant or re.findall("CHARGE$", word.name):
                raise word.line.error(
                    f"Unknown keyword {quoted(word.text)}. Did you mean {meant[0]}?"
                )

    def charge(self) -> int:
        """That of the atoms and the sparkles together."""
        word = self.find("CHARGE")
        return word.integer() if word else 0

    def multiplicity(self) -> int | None:
        """From a name such as TRIPLET, or else from the spin's component MS."""
        if word := self.find(*SPINS):
            return SPINS.index(word.name) + 1
        if word := self.find("MS"):
            if (unpaired := 2 * abs(word.real(-1000))) % 1:
                raise word.line.error(f"MS must be a multiple of 0.5, not {word.value}.")
            return int(unpaired) + 1
        return None

    def solvent(self) -> dict[str, float] | None:
        """From EPS and N**2, as the option `solvent` takes it."""
        if not (static := self.find("EPS")):
            return None
        epsilon, optical = static.real(1), self.find("N**2")
        square = optical.real(1) if optical else min(OPTICAL_EPSILON, epsilon)
        return {"epsilon": epsilon, "refractive_index": round(square**0.5, 6)}


def _words(lines: Sequence[Line]) -> Iterator[Word]:
    unfinished = ""
    for line in lines:
        text, unfinished = unfinished + line.plain, ""
        if text.endswith("++"):  # it joins two lines even in the middle of a word
            text, _, unfinished = text.removesuffix("++").rpartition(" ")
        text = "=".join(part.strip() for part in text.split("="))
        for word in _WORD.findall(text):
            if word not in ("+", "&"):
                head = re.split(r"[=(]", word)[0]
                name = head.upper()
                name = next((STEMS[stem] for stem in STEMS if name.startswith(stem)), name)
                yield Word(name, word[len(head) :].removeprefix("="), word, line)
