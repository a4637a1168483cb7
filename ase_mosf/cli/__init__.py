"""The `mosf` command."""

import argparse
import io
import os
import sys
from collections.abc import Collection, Sequence

from .. import __version__
from ..engine.core.errors import ConvergenceError, InputError
from . import deck, mopac, ndol, predict, qcschema, run, screen
from .messages import once_each_warning, tell


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The exit status is 0, 1 for a failed calculation, or 2 for bad input."""
    parser = argparse.ArgumentParser(
        prog="mosf",
        usage="mosf DECK[.mos]\n       mosf < DECK.mos\n       mosf COMMAND ...",
        description="Semiempirical spectra and (hyper)polarizabilities. A MOS-F input deck "
        "writes its report to DECK.oms; a deck on standard input writes it to standard output.",
    )
    parser.add_argument("--version", action="version", version=f"ase-mosf {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND", prog="mosf")
    for command in (predict, run, mopac, ndol, qcschema, screen):
        command.add_parser(commands)
    for stream in (sys.stdout, sys.stderr):  # a console's code page may lack a letter of a name
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    words = list(sys.argv[1:] if arguments is None else arguments)
    try:
        with once_each_warning(override_filters=False):
            if not _is_deck(words, commands.choices):
                args = parser.parse_args(words)
                return int(args.action(args))
            if flags := [word for word in words if word.startswith("-")]:
                parser.error(f"a deck takes its options from its keywords, not from {flags[0]}")
            return deck.run(words, commands.choices)
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (InputError, ConvergenceError, OSError, ImportError, MemoryError) as error:
        tell(f"error: {error}")
        return 1 if isinstance(error, ConvergenceError | MemoryError) else 2
    except KeyboardInterrupt:
        return 130


def _is_deck(words: Sequence[str], commands: Collection[str]) -> bool:
    """Return whether the arguments ask for a MOS-F deck to be run, and not for a command."""
    if not words:
        return sys.stdin is not None and not sys.stdin.isatty()
    if words[0] in commands:  # every command takes arguments, so `mosf run` may mean run.mos
        return len(words) == 1 and deck.find_deck(words[0]) is not None
    return not words[0].startswith("-")
