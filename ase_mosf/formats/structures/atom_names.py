"""Elements from the names of atoms: is CA an alpha carbon or calcium, HG hydrogen or mercury?"""

import re

import numpy as np
from ase.cell import Cell
from ase.data import atomic_numbers, chemical_symbols, covalent_radii
from ase.geometry import find_mic

from ...engine.core.arrays import Array
from ..text import Line, quoted
from .connection_table import HEAVY_HYDROGEN

#: These elements begin names that go on with any letter.
ORGANIC = ("H", "D", "B", "C", "N", "O", "F", "P", "S")
#: Names that begin so mean these elements. Their bond lengths would not tell them from B and S.
CERTAIN = ("Br", "Si", "Se")


def element(text: str) -> str | None:
    """Return the symbol of an element, or D or T, from any letter case."""
    symbol = text.capitalize()
    return symbol if symbol in HEAVY_HYDROGEN or symbol in chemical_symbols[1:] else None


def possible_elements(name: str, line: Line) -> tuple[str, ...]:
    """Return the elements that a name such as 1HB, CA or Cl2 may mean, the lighter one first."""
    letters = match[1] if (match := re.match(r"\d*([A-Za-z]+)", name)) else ""
    one, two = element(letters[:1]), element(letters[:2])
    if two in CERTAIN or (two and one not in ORGANIC):
        return (two,)
    if one and (one in ORGANIC or len(letters) == 1):
        return (one, two) if two and two != one and atomic_numbers[two] < 84 else (one,)
    raise line.error(f"The element of the atom {quoted(name)} cannot be told. Add its symbol.")


def likeliest_elements(
    choices: list[tuple[str, ...]], positions: Array, cell: Cell | None = None
) -> list[str]:
    """Choose the lighter element wherever a neighbour is near enough to be bonded to it."""
    lightest = np.array(["H" if choice[0] in "DT" else choice[0] for choice in choices])
    radii = covalent_radii[[atomic_numbers[symbol] for symbol in lightest]]
    symbols = [choice[0] for choice in choices]
    for atom, choice in enumerate(choices):
        if len(choice) == 1:
            continue
        vectors = positions - positions[atom]
        distances = np.linalg.norm(vectors, axis=1) if cell is None else find_mic(vectors, cell)[1]
        bonded = distances < radii[atom] + radii + 0.12
        bonded[atom] = False
        if choice[1] == "Cl":  # in perchlorate, and to a heavy atom, its bonds are like carbon's
            bonded &= np.isin(lightest, ["H", "C", "N"]) & (distances < 1.6)
        if not bonded.any():
            symbols[atom] = choice[1]
    return symbols
