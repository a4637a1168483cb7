"""The keyword section: from words to settings."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ...engine.core.errors import InputError, suggestion
from ...formats.text import Line, Warn, quoted
from .keywords import DEFAULTS, KEYWORDS, OBSOLETE, Keyword
from .operands import Operand, Optical, Word

_WORD = re.compile(
    r"""
    solvent=(?:"[^"]*"|'[^']*'|(?:\w,(?=\w[,-]))*[^\s,;]*)  # names hold commas: 1,2-dichloroethane
    | [^\s,;(]*\((?:[^()]*\)|[\s,0-9+-]*)                    # CI(5 5), closed or not
    | [^\s,;]+
    """,
    re.IGNORECASE | re.VERBOSE,
)


def _stem(spelling: str) -> str:
    """A spelling up to its operand: FS= of FS=x, and CI( of CI(m n)."""
    return re.sub(r"[^=(]*$", "", spelling)


_SPELLINGS = [(spelling, keyword) for keyword in KEYWORDS for spelling in keyword.spellings]
_WHOLE = {s: keyword for s, keyword in _SPELLINGS if not isinstance(keyword.value, Operand)}
_STEMS = {_stem(s): keyword for s, keyword in _SPELLINGS if isinstance(keyword.value, Operand)}
_LOWER = {spelling.lower(): keyword for spelling, keyword in _WHOLE.items()}
_OBSOLETE = {s.lower(): advice for words, advice in OBSOLETE.items() for s in words.split(", ")}


@dataclass(frozen=True)
class Given:
    """A keyword in a deck."""

    keyword: Keyword
    word: Word
    value: Any


@dataclass(frozen=True)
class MosfSettings:
    """The value of each setting: as given, else its default, else None."""

    lines: Sequence[Line]
    #: In the order of the keyword table.
    given: dict[str, Given]

    def __getitem__(self, setting: str) -> Any:
        return self.given[setting].value if setting in self.given else DEFAULTS.get(setting)

    def __contains__(self, setting: str) -> bool:
        return setting in self.given

    def says(self, setting: str, message: str) -> str:
        """A message that points at the setting's keyword, or else at the keyword section."""
        return (self.given[setting].word if setting in self else self.lines[0]).says(message)

    def error(self, setting: str, message: str) -> InputError:
        return InputError(self.says(setting, message))

    def without(self, setting: str) -> "MosfSettings":
        return MosfSettings(self.lines, {k: v for k, v in self.given.items() if k != setting})

    @property
    def optical(self) -> list[tuple[Optical, Word]]:
        """The requests for alpha, beta and gamma."""
        return [(g.value, g.word) for g in self.given.values() if isinstance(g.value, Optical)]


def read_settings(lines: Sequence[Line], warn: Warn) -> MosfSettings:
    """Refuse a keyword that is unknown, or that contradicts another."""
    found: dict[str, Given] = {}
    for word in _words(lines):
        keyword, operand = _look_up(word, lines[0])
        value = keyword.value
        if isinstance(value, Operand) and (value := value.read(operand, word, warn)) is None:
            continue
        if earlier := found.get(keyword.setting):
            other = f"{earlier.word.text:.60} in line {earlier.word.line.number}"
            if earlier.value != value:
                raise word.error(f"It contradicts {other}. Keep one of the two.")
            warn(word.says(f"It only repeats {other}."))
        else:
            found[keyword.setting] = Given(keyword, word, value)
    ordered = sorted(found.values(), key=lambda given: KEYWORDS.index(given.keyword))
    return MosfSettings(lines, {given.keyword.setting: given for given in ordered})


def _words(lines: Sequence[Line]) -> Iterator[Word]:
    for line in lines:
        text = re.sub(r" ?= ?", "=", " ".join(line.plain.split()))
        text = re.sub(r"(?i)\b(CI|CIDens)[ =]\(", r"\1(", text)
        for match in _WORD.finditer(text):
            yield Word(line, match[0].rstrip(" ,"))


def _look_up(word: Word, first: Line) -> tuple[Keyword, str]:
    """A word's row of the table, and its operand."""
    lower = word.text.lower()
    if lower in _LOWER:
        return _LOWER[lower], ""
    if lower in _OBSOLETE:
        raise word.error(f"This keyword is obsolete. {_OBSOLETE[lower]}")
    for stem, keyword in _STEMS.items():
        if lower.rstrip("=") == stem.lower().rstrip("="):
            raise word.error(f"The value is missing. Write {keyword.spellings[0]}.")
        if lower.startswith(stem.lower()):
            return keyword, word.text[len(stem) :]
    raise word.line.error(f"Unknown keyword {quoted(word.text)}.{_advice(word, first)}")


def _advice(word: Word, first: Line) -> str:
    name, equals, operand = word.text[:60].partition("=")
    if name.isdigit():
        return " Commas and spaces separate keywords, so a number needs a decimal point."
    if family := [s for s, _ in _SPELLINGS if s.lower().startswith(f"{name.lower()}=")]:
        return f" The choices are {', '.join(family)}."
    if equals and name.lower() in _LOWER:
        return f" {name} takes no value."
    # Try the word's own operand on each stem, so that only the names are compared.
    operands = {"=": operand, "(": word.text.partition("(")[2]}
    advice = suggestion(word.text[:60], [*_WHOLE, *(s + operands[s[-1]][:40] for s in _STEMS)])
    if word.line is not first:
        advice += " If this line is the title, put a blank line before it."
    return advice
