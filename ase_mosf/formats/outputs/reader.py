"""Outputs of Gaussian, ORCA, NWChem, xtb and MOPAC, and formatted checkpoints, through cclib."""

import logging
import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from ase import Atoms

from ...engine.core.errors import InputError
from ...extras import require
from ..structures import ase_files
from ..structures.entry import Entry, Source, StateDoubt, picked
from ..structures.xyz import MAX_FRAME
from ..text import Line, Warn
from .programs import Program, program_of

#: cclib takes about a minute for an output of this many bytes.
MAX_OUTPUT = 300_000_000
TOO_LARGE = (
    f"The output is larger than the limit of {MAX_OUTPUT // 10**6} MB. Save its geometry as XYZ, "
    "with charge= and multiplicity= in the comment line."
)


def entries(source: Source, index: int | None = None) -> Iterator[Entry]:
    """Yield each geometry, or the one at `index`. A person who names none gets the last."""
    if (program := program_of(source.path)) is None:
        raise InputError("This is no output of Gaussian, ORCA, NWChem, xtb or MOPAC.")
    if source.path.stat().st_size > MAX_OUTPUT:
        raise InputError(TOO_LARGE)
    index = -1 if index is None and source.attended else index
    try:
        cclib = require("cclib", "outputs")
    except ImportError as error:
        yield from _through_ase(source, program, index, str(error))
        return
    notes: list[str] = []
    with (
        tempfile.TemporaryDirectory() as folder,
        Path(folder, "output").open("w+", encoding="utf-8") as copy,
    ):
        lines = _copied(source, program, copy, notes.append)
        data, failure = _parsed(getattr(cclib.parser, program.parser), copy)
    stated = program.settings(lines, getattr(data, "metadata", {}), notes.append)
    if not (geometries := _by_ase(source, program) if failure else []):
        geometries = _geometries(data, program, stated.get("nuclear_charges", []), notes.append)
        notes += [failure] if failure else []
    stated |= _state(data, int(geometries[-1].numbers.sum()), stated, notes.append)
    for atoms in geometries if index is None else picked(lambda: iter(geometries), index):
        yield replace(Entry.of_atoms(atoms, None, stated), warnings=tuple(notes))


def _through_ase(source: Source, program: Program, index: int | None, why: str) -> Iterator[Entry]:
    """Without cclib, take the bare geometry from ASE, and say what is lost."""
    if not (found := _by_ase(source, program)):
        raise InputError(f"The output of {program.name} cannot be read. {why}")
    doubt = StateDoubt(
        "The charge, multiplicity and solvent of this output are not read, and may be wrong. Give "
        f"them as options, or let them be read. {why}"
    )
    for atoms in found if index is None else picked(lambda: iter(found), index):
        yield replace(Entry.of_atoms(atoms, None, {}), warnings=(doubt,))


def _copied(source: Source, program: Program, copy: IO[str], warn: Warn) -> list[Line]:
    """Copy the text for cclib, within our limits, and return the lines that tell its settings."""
    telling, size, has_ended = re.compile(program.telling), 0, False
    # Each telling line, with the texts that continue it.
    found: list[tuple[Line, list[str]]] = []
    previous = None
    for line in source.lines():
        if (size := size + copy.write(line.text + "\n")) > MAX_OUTPUT:
            raise InputError(TOO_LARGE)
        has_ended = has_ended or program.normal_end in line.text
        if previous and (rest := program.continuation(previous, line.text)):
            found[-1][1].append(rest)
            previous = line.text
        elif previous := (line.text if telling.search(line.text) else None):
            found.append((line, [line.text]))
    if not has_ended:
        warn(f"This run of {program.name} did not end normally, so its geometry may be unfinished.")
    copy.seek(0)
    return [line.with_text("".join(texts)) for line, texts in found]


def _parsed(parser_class: Any, file: IO[str]) -> tuple[Any, str | None]:
    """Return cclib's data; or, if it fails, the parser with what it has so far, and a warning."""
    parser = parser_class(file, loglevel=logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return parser.parse(), None
    except Exception as error:  # a parser raises whatever an unforeseen line leads to
        warning = (
            f"cclib could not read the output to its end ({type(error).__name__}), so a later "
            "geometry may be missing."
        )
        return parser, warning if file.read(1) else None


def _by_ase(source: Source, program: Program) -> list[Atoms]:
    """Return the geometries that ASE finds in an output, if any."""
    with suppress(InputError):
        found = ase_files.entries(source, program.ase_format) if program.ase_format else ()
        return [Atoms(entry.content.numbers, entry.content.positions) for entry in found]
    return []


def _geometries(
    data: Any, program: Program, nuclear_charges: list[float], warn: Warn
) -> list[Atoms]:
    numbers = np.array(getattr(data, "atomnos", []), int)
    frames = getattr(data, "atomcoords", None)
    frames = getattr(data, "inputcoords", []) if frames is None or not len(frames) else frames
    frames = [np.array(frame, float) for frame in frames if len(frame) == len(numbers)]
    if len(numbers) > MAX_FRAME:
        raise InputError(f"There are {len(numbers):,} atoms, and the limit is {MAX_FRAME:,}.")
    if not frames or not len(numbers) or numbers.max() > 118:
        raise InputError(
            f"No geometry was found in this output of {program.name}. {program.instead}"
        )
    is_real = numbers > 0
    if len(nuclear_charges) == len(numbers):
        is_real &= np.array(nuclear_charges) != 0
    if not is_real.all():
        warn(f"{np.count_nonzero(~is_real)} ghost or dummy atoms are left out.")
    return [Atoms(numbers[is_real], frame[is_real]) for frame in frames]


def _state(data: Any, protons: int, stated: dict[str, Any], warn: Warn) -> dict[str, Any]:
    """Return the charge and the multiplicity. cclib assumes a singlet where MOPAC names no spin."""
    charge = stated.get("charge", getattr(data, "charge", None))
    multiplicity = stated.get("multiplicity") or getattr(data, "mult", None)
    if charge is not None and multiplicity == 1 and (protons - charge) % 2:
        multiplicity = 2
    if charge is None or multiplicity is None:
        lacking = "charge" if charge is None else "multiplicity"
        warn(StateDoubt(f"No {lacking} was found in this output. Give it as an option."))
    state = {"charge": charge, "multiplicity": multiplicity}
    return {key: round(float(value)) for key, value in state.items() if value is not None}
