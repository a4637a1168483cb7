"""The words of MOPAC's keyword lines, and what OpenMOPAC's say about the molecule."""

import difflib
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ...engine.core.molecule import SPIN_NAMES
from ..text import Line, quoted

SPINS = tuple(name.upper() for name in SPIN_NAMES)
#: OpenMOPAC recognises these keywords by their first letters.
STEMS = {spin[:4]: spin for spin in SPINS[:7]} | {
    "BIRAD": "BIRADICAL",
    "EXCI": "EXCITED",
    "SYM": "SYMMETRY",
}
#: The square of the refractive index unless N**2 gives it.
OPTICAL_EPSILON = 2.0

#: A comma separates words, except in quotes, in brackets, or within a value such as 1,5 or 1,5H.
_WORD = re.compile(r'(?:"[^"]*"|\([^()]*\)|[^\s,;]|(?<=\d),(?=\d+[A-Za-z]?\b))+')


class MopacWord(NamedTuple):
    """One keyword of a deck."""

    #: The name, in capitals.
    name: str
    #: The text after the name and its equals sign. MOPAC 5's reader replaces it by its meaning.
    value: Any
    #: The whole word as it was typed.
    text: str
    line: Line

    def real(self, least: float = -1e9) -> float:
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

    def count_or_pair(self) -> int | list[int]:
        return self.pair() if self.value.startswith("(") else self.integer(1)


def split_words(line: Line) -> Iterator[MopacWord]:
    """Yield the words of one keyword line, including any marks that continue it."""
    for word in _WORD.findall("=".join(part.strip() for part in line.plain.split("="))):
        name = re.split(r"[=(]", word)[0]
        yield MopacWord(name.upper(), word[len(name) :].removeprefix("="), word, line)


class OpenMopacKeywords:
    """All keywords of one job, whether they are known here or not."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self.words = list(_words(lines))

    def __contains__(self, name: str) -> bool:
        return any(word.name == name for word in self.words)

    def find(self, *names: str) -> MopacWord | None:
        """Return the keyword with one of these names, which exclude each other."""
        found = [word for word in self.words if word.name in names]
        for word in found[1:]:
            if (word.name, word.value) != (found[0].name, found[0].value):
                raise word.line.error(
                    f"{quoted(word.text)} contradicts {quoted(found[0].text)}. Remove one of them."
                )
        return found[0] if found else None

    def check_spelling(self) -> None:
        """Refuse a misspelt charge, spin or solvent, which would give another molecule."""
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
        """Return the charge of the atoms and the sparkles together."""
        word = self.find("CHARGE")
        return word.integer() if word else 0

    def multiplicity(self) -> int | None:
        """Return the multiplicity from a name such as TRIPLET, or else from MS."""
        if word := self.find(*SPINS):
            return SPINS.index(word.name) + 1
        if word := self.find("MS"):
            if (unpaired := 2 * abs(word.real(-1000))) % 1:
                raise word.line.error(f"MS must be a multiple of 0.5, not {word.value}.")
            return int(unpaired) + 1
        return None

    def solvent(self) -> dict[str, float] | None:
        """Return the solvent of EPS and N**2, as the option `solvent` takes it."""
        if not (static := self.find("EPS")):
            return None
        epsilon, optical = static.real(1), self.find("N**2")
        square = optical.real(1) if optical else min(OPTICAL_EPSILON, epsilon)
        return {"epsilon": epsilon, "refractive_index": round(square**0.5, 6)}


def _words(lines: Sequence[Line]) -> Iterator[MopacWord]:
    unfinished = ""
    for line in lines:
        text, unfinished = unfinished + line.plain, ""
        if text.endswith("++"):  # it joins two lines even in the middle of a word
            text, _, unfinished = text.removesuffix("++").rpartition(" ")
        for word in split_words(line.with_text(text)):
            if word.text not in ("+", "&"):
                full_names = (name for stem, name in STEMS.items() if word.name.startswith(stem))
                yield word._replace(name=next(full_names, word.name))
