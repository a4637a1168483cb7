"""`mosf run` and `mosf screen` on one file, with their results as Python values."""

import io
import json
import tempfile
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import ase.db

from ase_mosf.cli import main


class Refused(Exception):
    """The command ended with status 2, and this message."""


def _output(*words):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as errors:
        status = main(list(map(str, words)))
    if status == 2:
        raise Refused(errors.getvalue())
    return out.getvalue()


def run(path, *flags):
    """What --json prints."""
    return json.loads(_output("run", path, "--json", *flags))


def screened(path, *flags):
    """The rows of a new database, in the order of the file."""
    with tempfile.TemporaryDirectory() as folder:
        db = Path(folder, "results.db")
        _output("screen", path, "--db", db, "--workers", 1, *flags)
        return list(ase.db.connect(db).select())
