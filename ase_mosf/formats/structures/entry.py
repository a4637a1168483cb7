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


@dataclass(frozen=True)
class Source:
    """A file, and who hears if its encoding is a guess, which can garble names but no numbers."""

    path: Path
    warn: Warn | None = None
    #: Whether someone reads the warnings. If not, as in screening, a doubt fails its molecule.
    attended: bool = False

    def lines(self) -> Iterator[Line]:
        return streamed_lines(self.path, self.warn)


@dataclass(frozen=True)
class Entry:
    """One molecule, with what its file states. What is wrong with it stays with it."""

    name: str
    #: "atoms" if `content` is an Atoms; else the notation of its text, such as "smiles".
    kind: str
    content: Any
    charge: int | None = None
    multiplicity: int | None = None
    #: Whether the charge is only the format's default, which the checks of a geometry may doubt.
    charge_is_default: bool = False
    #: A name, or constants as the option takes them.
    solvent: str | dict[str, float] | None = None
    #: Why it cannot be computed, if that is plain already.
    problem: str | None = None
    #: What a user should know of how it was read.
    warnings: tuple[str, ...] = ()
    #: Those of a MOPAC deck, which say how to compute it.
    keywords: tuple[Line, ...] = ()

    @classmethod
    def of_atoms(cls, atoms: Atoms, name: Any, stated: Mapping[str, Any]) -> "Entry":
        """`stated` may have a charge, a multiplicity and a solvent, as `atoms.info` does."""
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
    """The item at an index, which may count from the end, or none. No others are kept."""
    if index == -1:
        return list(deque(stream(), maxlen=1))
    if index < 0:
        index += sum(1 for _ in stream())
    return list(islice(stream(), index, index + 1)) if index >= 0 else []
