"""`mosf mopac DECK`: run an input deck of MOPAC 5."""

import argparse
from pathlib import Path
from typing import Any

from .messages import warn, wrote


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "mopac",
        help="run an input deck of MOPAC 5",
        description="Compute a heat of formation, a minimum or a transition state, as the deck's "
        "keywords say. The report goes beside the deck, with the extension .out. It follows MOPAC "
        "5.022mn; for a deck of OpenMOPAC, use mosf run.",
    )
    parser.add_argument("deck", metavar="DECK", type=Path, help="such as job.dat")
    parser.set_defaults(action=_run)


def _run(args: argparse.Namespace) -> int:
    from ..programs.mopac.run import FOLLOWS, run_deck

    report = run_deck(args.deck, warn)
    print(FOLLOWS)
    wrote(report)
    return 0
