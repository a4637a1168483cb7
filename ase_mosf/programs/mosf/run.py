"""Running a deck, from its bytes to its report."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

from ... import __version__
from ...engine.core import progress
from ...formats.text import Warn, spare_inputs
from ...job.running import running
from ..layout import ending, heading
from . import pictures, report
from .deck import effective, read_deck
from .jobs import job_of
from .report.context import Context

RENAME_THE_DECK = "Rename the deck to end in .mos."


def run_deck(content: bytes, source: Path | None, warn: Warn, tell: Callable[[str], None]) -> str:
    """The whole report of a deck.

    Further files go beside `source`, or for a deck without one into the current folder. `tell`
    hears of each step if the deck says Display=Verbose.
    """
    return "".join(f"{line}\n" for line in _lines(content, source, warn, tell))


def _lines(
    content: bytes, source: Path | None, warn: Warn, tell: Callable[[str], None]
) -> Iterator[str]:
    warnings: list[str] = []

    def note(message: str) -> None:
        warnings.append(message)
        warn(message)

    deck = effective(read_deck(content, note), note)
    verbose = deck.settings["verbose"]
    run = Context(deck, job_of(deck, note), note, tell if verbose else lambda step: None)
    files = pictures.destinations(run, source.with_suffix("") if source else Path("TestMOS"))
    for path in files.values():
        spare_inputs(path, {"deck": source} if source else {}, RENAME_THE_DECK)

    yield f"ase-mosf {__version__}: semiempirical spectroscopy"
    encoding = "" if deck.encoding == "UTF-8" else f", read as {deck.encoding}"
    yield f"Input: {source.name if source else 'standard input'}{encoding}"
    yield from (*heading("Keywords"), *(line.text.strip() for line in deck.settings.lines))
    yield from (*heading("Title"), *(line.rstrip() for line in deck.title))
    with ExitStack() as stack:
        if verbose:
            previous = progress.listener.set(lambda task, k, _: tell(f"{task}, iteration {k}"))
            stack.callback(progress.listener.reset, previous)
        stack.enter_context(running(run.hamiltonian.basis.size))
        yield from report.results(run)
        if files:
            yield from pictures.write(run, files)
    yield from ending(run.page, warnings)
