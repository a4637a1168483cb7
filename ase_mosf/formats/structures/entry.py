"""A file as a stream of entries: each molecule as it is written, before any costly work."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from ase import Atoms

from ..text import Line, Warn, streamed_lines

T = TypeVar("T")


class StateDoubt(str):
    """A warning that asks for a charge or a multiplicity, and is left out if the user gives one."""


class ChargeGuess(StateDoubt):
    """A warning that the charge is a guess. A multiplicity that does not fit it overrules it."""


@dataclass(frozen=True)
class Source:
    """A file to read. `warn` is told if its encoding is a guess, which can garble only names."""

    path: Path
    warn: Warn | None = None
    #: Whether a person reads the warnings. If not, as in screening, a doubt fails its molecule.
    attended: bool = False

    def lines(self) -> Iterator[Line]:
        return streamed_lines(self.path, self.warn)


@dataclass(frozen=True)
class Entry:
    """One molecule as its file states it. A fault is kept in `problem`, so that reading goes on."""

    name: str
    #: "atoms" if `content` is an Atoms; else the notation of its text, such as "smiles".
    kind: str
    content: Any
    charge: int | None = None
    multiplicity: int | None = None
    #: Whether the charge is only the format's default, which the checks of a geometry may doubt.
    charge_is_default: bool = False
    #: A solvent's name, or its constants as the option `solvent` takes them.
    solvent: str | dict[str, float] | None = None
    #: Why the molecule cannot be computed, if reading it has shown that already.
    problem: str | None = None
    warnings: tuple[str, ...] = ()
    #: The keywords of a MOPAC deck, which say how to compute it.
    keywords: tuple[Line, ...] = ()

    @classmethod
    def of_atoms(cls, atoms: Atoms, name: Any, stated: Mapping[str, Any]) -> "Entry":
        """Make an entry. `stated` may have a charge, a multiplicity and a solvent."""
        charge, multiplicity, solvent = (
            value.tolist() if isinstance(value, np.generic | np.ndarray) else value
            for value in map(stated.get, ("charge", "multiplicity", "solvent"))
        )
        return cls(
            name=atoms.get_chemical_formula() if name in (None, "") else str(name),
            kind="atoms",
            content=atoms,
            charge=charge,
            multiplicity=multiplicity,
            solvent=str(solvent) if solvent else None,
        )


def picked(stream: Callable[[], Iterator[T]], index: int) -> list[T]:
    """Return a list of the item at an index, which may count from the end, or an empty one."""
    if index == -1:
        return list(deque(stream(), maxlen=1))
    if index < 0:
        index += sum(1 for _ in stream())
    return list(islice(stream(), index, index + 1)) if index >= 0 else []
