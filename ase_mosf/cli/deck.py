"""`mosf DECK`: run an input deck of MOS-F."""

import sys
from collections.abc import Collection, Sequence
from pathlib import Path

from ..engine.core.errors import ConvergenceError, InputError, suggestion
from .messages import tell, warn


def find_deck(name: str) -> Path | None:
    """Return the file of this name, or of this name plus .mos, or None if there is neither."""
    paths = (Path(name + extension) for extension in ("", ".mos", ".MOS"))
    return next((path for path in paths if path.is_file()), None)


def run(names: Sequence[str], commands: Collection[str]) -> int:
    """Run the named deck into a .oms file beside it, or standard input into standard output."""
    from ..formats.text import encode, located, naming, read_bytes, spare_inputs, whole_file
    from ..programs.mosf.run import RENAME_THE_DECK, run_deck

    source = _source(names, commands) if names else None
    name = source or "standard input"

    def warn_in_deck(message: str) -> None:
        warn(located(name, message))

    try:
        with naming(name):
            if source is None:
                sys.stdout.buffer.write(
                    encode(run_deck(read_bytes(sys.stdin.buffer), None, warn_in_deck, tell))
                )
                sys.stdout.flush()
            else:
                target = source.with_suffix(".oms")
                spare_inputs(target, {"deck": source}, RENAME_THE_DECK)
                with whole_file(target) as report:
                    report.write(run_deck(read_bytes(source), source, warn_in_deck, tell))
    except ConvergenceError as error:
        raise ConvergenceError(located(name, str(error))) from None
    return 0


def _source(names: Sequence[str], commands: Collection[str]) -> Path:
    first, *others = names
    if (source := find_deck(first)) is None:
        tried = (
            repr(first) if first.lower().endswith(".mos") else f"{first!r} or {first + '.mos'!r}"
        )
        nearby = [path.name for path in Path(first).parent.glob("*.mos")]
        raise InputError(f"There is no deck {tried}.{suggestion(first, [*commands, *nearby])}")
    if source.suffix.lower() in (".xyz", ".extxyz"):
        raise InputError(f"{source} is a structure, not a deck. Compute it with: mosf run {source}")
    if others:
        warn(f"Only the first deck is run, {source}, and not {' '.join(others)}.")
    return source
