"""MOPAC's EXTERNAL file of parameters: on each line a name, its atoms, and a value."""

import os
from pathlib import Path
from typing import Any

from ..engine.core.errors import InputError, suggestion
from ..engine.hamiltonians.nddo.reaction_parameters import PARAMETERS, Entry
from ..engine.hamiltonians.nddo.settings import ATOM, PMODS_NUMBER, value_kind
from .text import Line, naming, quoted, read_lines

#: What stands between the name and the value.
_EXAMPLES = {"": [], "element": ["C"], "pair": ["C", "H"], "number": ["1"]}


def read_external(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The contents of an EXTERNAL file, as the option `reaction_parameters` takes them.

    The file ends at END. Blank lines, and lines that begin with * or #, are passed over.

    >>> _ = Path("test.srp").write_text("USS N -50.9")  # in MOPAC's units, here eV
    >>> read_external("test.srp")
    {'USS': {'N': -50.9}}

    Raises InputError, with the line, for a file that is missing or cannot be read.
    """
    if not Path(path).exists():
        raise InputError(f"Cannot read {path}: there is no such file.")
    parameters: dict[str, Any] = {}
    seen: dict[tuple[Any, ...], tuple[Line, Entry]] = {}
    with naming(path):
        for line in read_lines(Path(path)):
            if not line or line.plain.startswith(("*", "#")):
                continue
            if line.fields[0].upper() == "END":
                break
            entry = _entry(line)
            earlier, first = seen.setdefault(entry.target, (line, entry))
            if first.value != entry.value:
                raise line.error(
                    f"{entry} is {entry.value}, but line {earlier.number} gives {first} as "
                    f"{first.value}. Remove one of them."
                )
            if entry.keys:
                parameters.setdefault(entry.name, {})["-".join(entry.keys)] = entry.value
            else:
                parameters[entry.name] = entry.value
        if not parameters:
            raise InputError("There are no parameters in the file.")
    return parameters


def _entry(line: Line) -> Entry:
    word, *rest = line.fields
    if (name := word.upper()) not in PARAMETERS:
        raise line.error(f"{quoted(word)} is not a parameter.{suggestion(name, PARAMETERS)}")
    line.refuse_decimal_commas()
    by = PARAMETERS[name].by
    if len(rest) != len(_EXAMPLES[by]) + 1:
        example = " ".join([name, *_EXAMPLES[by], "1.5"])
        raise line.error(f"Expected a line like {example!r}, not {quoted(line.plain)}.")
    value = line.real(rest[-1], f"The value of {name}")
    numbers = [line.integer(rest[0], "The number of PMODS")] if by == "number" else []
    try:
        keys = [str(PMODS_NUMBER.parse("The number of PMODS", number)) for number in numbers] or [
            ATOM.parse(f"An atom of {name}", field) for field in rest[:-1]
        ]
        return Entry(name, tuple(keys), value_kind(name).parse(name, value))
    except InputError as error:
        raise line.error(str(error)) from None
