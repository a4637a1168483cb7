"""`mosf ndol GEOMETRY [OPTIONS] [SYMMETRY]`: run the input files of NDOL."""

import argparse
from pathlib import Path
from typing import Any

from .messages import warn, wrote


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "ndol",
        help="run the input files of NDOL",
        description="Compute singlets and triplets with CNDOL/2CC, or as the options say. The "
        "report goes beside the geometry, with the extension .ndol.",
    )
    parser.add_argument(
        "geometry", metavar="GEOMETRY", type=Path, help="a .car, .zmt, .xyz or MOPAC .out file"
    )
    for name, text in (
        ("options", "a file of NDOL's keywords, or of its numeric options"),
        ("symmetry", "a symmetry file, to be checked against the geometry"),
    ):
        parser.add_argument(name, metavar=name.upper(), type=Path, nargs="?", help=text)
    parser.set_defaults(action=_run)


def _run(args: argparse.Namespace) -> int:
    from ..programs.ndol.run import run_files

    for path in run_files(args.geometry, args.options, args.symmetry, warn):
        wrote(path)
    return 0
