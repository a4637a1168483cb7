"""From the label of an atom, such as 6, C, cl or N01Amino, to its element."""

import re

from ..engine.core.elements import NUMBERS, SYMBOLS
from .text import Line, Warn, quoted

#: The atomic number of a dummy atom, which only helps to place others.
DUMMY = 0
_SYMBOLS = NUMBERS | {"X": DUMMY, "Xx": DUMMY}


def atomic_number(line: Line, label: str, warn: Warn) -> int:
    """A label is an atomic number, or a symbol with anything after it. X and XX are dummies."""
    advice = " Is the zero meant to be the letter O?" if label.startswith("0") else ""
    if re.fullmatch(r"[+-]?[0-9]+", label):
        if not 0 < (number := line.integer(label, "An atomic number")) < len(SYMBOLS):
            raise line.error(f"There is no element with the atomic number {number}.{advice}")
        return number
    match = re.match(r"[A-Za-z]+", label)
    letters = match[0].capitalize() if match else ""
    if letters in _SYMBOLS:
        return _SYMBOLS[letters]
    readings = {_SYMBOLS[start]: start for start in (letters[:1], letters[:2]) if start in _SYMBOLS}
    if not readings:
        raise line.error(
            f"{quoted(label)} is no atomic number and begins with no element's symbol.{advice}"
        )
    if len(readings) > 1:
        raise line.error(
            f"{quoted(label)} could be {' or '.join(readings.values())}. Put a digit after the "
            "element's symbol."
        )
    ((number, symbol),) = readings.items()
    if number != DUMMY:  # "Ci" is more often a slip for Cl than a name for a carbon atom
        warn(line.says(f"{quoted(label)} is read as {symbol}. A digit after the symbol says so."))
    return number
