"""Headings, lists and matrices that fit a page."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from ..engine.core.arrays import Array


def heading(title: str) -> tuple[str, ...]:
    return "", title, "-" * len(title)


def numbers(values: Iterable[float], width: int, decimals: int) -> str:
    """Fixed columns. A number that is too wide still has a space before it."""
    return "".join(f" {value:z{width - 1}.{decimals}f}" for value in values)


@dataclass(frozen=True)
class Page:
    """80 or 133 columns."""

    width: int

    def prose(self, text: str, indent: str = "") -> list[str]:
        return textwrap.wrap(
            text,
            self.width,
            subsequent_indent=indent,
            break_long_words=False,
            break_on_hyphens=False,
        )

    def cells(self, cells: Sequence[str], indent: str = "") -> Iterator[str]:
        """Yield lines with as many cells each as fit."""
        size = max(map(len, cells), default=1)
        count = max((self.width - len(indent)) // size, 1)
        for start in range(0, len(cells), count):
            line = "".join(cell.ljust(size) for cell in cells[start : start + count])
            yield (indent + line).rstrip()

    def matrix(
        self,
        title: str,
        values: Array,
        rows: Sequence[str],
        columns: Sequence[str] | None = None,
        top: tuple[str, Array] | None = None,
    ) -> Iterator[str]:
        """Yield a matrix in blocks of columns, under any `top` row such as the eigenvalues.

        Without names for the columns the matrix is symmetric, and its lower triangle is enough.
        """
        yield from heading(title)
        symmetric, names = columns is None, columns or rows
        margin = max(map(len, [*rows, top[0] if top else ""]))
        size = max(12, 1 + max(map(len, names)))
        count = (self.width - margin) // size
        for start in range(0, len(names), count):
            block = slice(start, start + count)
            if start:
                yield ""
            yield " " * margin + "".join(name.strip().rjust(size) for name in names[block])
            if top:
                yield top[0].ljust(margin) + numbers(top[1][block], size, 6)
            for row in range(start if symmetric else 0, len(rows)):
                part = values[row, : row + 1 if symmetric else None][block]
                yield rows[row].ljust(margin) + numbers(part.tolist(), size, 6)


def ending(page: Page, warnings: Sequence[str]) -> Iterator[str]:
    """The last lines of a report."""
    if warnings:
        yield from heading("Warnings")
        for message in warnings:
            yield from page.prose(message, "  ")
    yield from ("", "The job ended normally.")
