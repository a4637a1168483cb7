"""A deck is a series of sections, each ended by a blank line; and names that recur in it."""

from collections.abc import Collection, Sequence
from itertools import takewhile

from ...formats.text import Line, Warn, quoted

#: MOS-F looks at no more characters of an atom's label or of a variable.
SIGNIFICANT = 8


class Sections:
    """The lines of a deck, taken section by section."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self._lines, self._next = lines, 0

    @property
    def here(self) -> Line:
        """The next line, or the last if the file has ended."""
        return self._lines[min(self._next, len(self._lines) - 1)] if self._lines else Line(1, "")

    @property
    def rest(self) -> list[Line]:
        """All lines with text that have not been taken."""
        return [line for line in self._lines[self._next :] if line]

    def peek(self) -> list[Line]:
        """The next section. It is empty at a second blank line, or at the end of the file."""
        return list(takewhile(bool, self._lines[self._next :]))

    def take(self) -> list[Line]:
        section = self.peek()
        self._next += len(section) + 1
        return section


def matching(line: Line, name: str, names: Collection[str], warn: Warn) -> str | None:
    """Which of some lower-case names is meant. Old decks may rely on MOS-F cutting long ones."""
    if name.lower() in names:
        return name.lower()
    alike = [other for other in names if other[:SIGNIFICANT] == name.lower()[:SIGNIFICANT]]
    if len(alike) != 1:
        return None
    warn(
        line.says(
            f"{quoted(name)} is taken for {quoted(alike[0])}, whose first {SIGNIFICANT} "
            "characters are the same."
        )
    )
    return alike[0]
