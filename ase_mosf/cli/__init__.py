"""The `mosf` command."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from .. import __version__
from ..engine.errors import ConvergenceError, InputError
from . import qcschema, run


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The exit status is 0, 1 for a failed calculation, or 2 for bad input."""
    parser = argparse.ArgumentParser(
        prog="mosf", description="Semiempirical spectra and (hyper)polarizabilities."
    )
    parser.add_argument("--version", action="version", version=f"ase-mosf {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in (run, qcschema):
        command.add_parser(commands)
    args = parser.parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return int(args.action(args))
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (InputError, ConvergenceError, OSError, ImportError, MemoryError) as error:
        print(f"mosf: error: {error}", file=sys.stderr)
        return 1 if isinstance(error, ConvergenceError | MemoryError) else 2
    except KeyboardInterrupt:
        return 130


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    print(f"mosf: warning: {message}", file=sys.stderr)
