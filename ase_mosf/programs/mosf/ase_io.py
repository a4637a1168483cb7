"""Decks as the ASE format "mosf": the atoms, the charge and the title."""

import io
from typing import IO, Any

import numpy as np
from ase import Atoms

from ...engine.core.errors import InputError
from ...formats.text import encode, located, naming, numbered_lines
from ...job.notices import warn_user
from .deck import read_deck


def read_mosf(file: IO[Any]) -> Atoms:
    """The atoms without the dummies. The first carries the total charge as its initial charge."""
    name = getattr(file, "name", "deck")
    with naming(name):
        deck = read_deck(file.read(), lambda message: warn_user(located(name, message)))
        if not deck.geometry.numbers:
            raise deck.geometry.lines[0].error("There are only dummy atoms.")
    atoms = Atoms(deck.geometry.numbers, deck.geometry.positions)
    atoms.info["title"] = " ".join(line.strip() for line in deck.title)
    if charge := deck.settings["charge"]:
        atoms.set_initial_charges([charge] + [0] * (len(atoms) - 1))
    return atoms


def write_mosf(
    file: IO[Any], atoms: Atoms, keywords: str = "", title: str = "", charge: int | None = None
) -> None:
    """Write a Cartesian deck. `keywords` are added to its Coord= and Charge=.

    ASE has emptied the file by now, so an objection is a warning and the atoms are still saved.
    """
    total = atoms.get_initial_charges().sum() if charge is None else charge
    if charge is None and not atoms.has("initial_charges"):
        total = atoms.info.get("charge", 0)
    if abs(total - np.rint(total)) > 0.02:
        warn_user(f"The total charge, {total:g}, is rounded: a deck takes a whole number.")
    if atoms.pbc.any():
        warn_user("A deck holds a molecule, so the periodic cell is left out.")
    words = [*keywords.split(), "Coord=Cart"]
    if np.rint(total):
        words.append(f"Charge={np.rint(total):.0f}")
    # A blank line would end the title early.
    heading = [
        line.text for line in numbered_lines(title or str(atoms.info.get("title", ""))) if line
    ]
    rows = [
        f"{symbol:<2}" + "".join(f" {x:z17.10f}" for x in position)
        for symbol, position in zip(atoms.symbols, atoms.positions, strict=True)
    ]
    sections = [[" ".join(words)], heading or [atoms.get_chemical_formula()], rows]
    text = "".join("\n".join(section) + "\n\n" for section in sections)
    try:
        read_deck(text, warn_user)
    except InputError as error:
        warn_user(f"The deck is written, but will not run as it is: {error}")
    file.write(text if isinstance(file, io.TextIOBase) else encode(text))
