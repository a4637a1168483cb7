"""A file as a stream of entries: each molecule as it is written, before any costly work."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from ase import Atoms

from ...engine.core.errors import InputError
from ..text import Line, Warn, located, streamed_lines

T = TypeVar("T")


class StateDoubt(str):
    """A warning that asks for a charge or a multiplicity, and is left out if the user gives one."""


class ChargeGuess(StateDoubt):
    """A warning that the charge is a guess. A multiplicity that does not fit it overrules it."""


@dataclass(frozen=True)
class Source:
    """A file to read. `warn` is told of doubts about the whole file, such as its encoding."""

    path: Path
    warn: Warn | None = None
    #: Whether a person reads the warnings. If not, as in screening, a doubt fails its molecule.
    attended: bool = False
    #: The headings that the user chose for roles such as "smiles" and "solvent".
    columns: Mapping[str, str] = field(default_factory=dict)
    #: A table's reader enters here the heading that it took for each role.
    taken: dict[str, str] = field(default_factory=dict)

    def lines(self) -> Iterator[Line]:
        return streamed_lines(self.path, self.warn)

    def passed_on(self, messages: Iterable[str]) -> tuple[str, ...]:
        """Give warnings about the whole file to `warn`, or return them for a person's entry."""
        if self.warn is None:
            return tuple(messages) if self.attended else ()
        for message in messages:
            self.warn(located(self.path, message))
        return ()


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
    #: The heading and the text of each further column of a library, or data field of an SD file.
    columns: tuple[tuple[str, str], ...] = field(default=(), compare=False)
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
            solvent=solvent if isinstance(solvent, dict) else str(solvent) if solvent else None,
        )


def picked(stream: Callable[[], Iterator[T]], index: int) -> list[T]:
    """Return a list of the item at an index, which may count from the end, or an empty one."""
    if index == -1:
        return list(deque(stream(), maxlen=1))
    if index < 0:
        index += sum(1 for _ in stream())
    return list(islice(stream(), index, index + 1)) if index >= 0 else []


@contextmanager
def as_input_error(message: str) -> Iterator[None]:
    """Turn whatever a library raises for a malformed file into an InputError.

    The message is a format string with the fields `kind` and `error`.
    """
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(message.format(kind=type(error).__name__, error=error)) from None
