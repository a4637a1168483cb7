"""`mosf predict SMILES`: a dye's absorption and emission, with error bars."""

import argparse
import json
from pathlib import Path
from typing import Any

from ..results.plots import check_picture_name
from .flags import parse_json


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "predict",
        help="predict a dye's absorption and emission from its SMILES",
        description="Print a dye's maxima in solution with their 80 % intervals, its extinction "
        "coefficient, band widths and colours. For many dyes, use mosf screen.",
        allow_abbrev=False,
    )
    parser.add_argument("smiles", help="in quotes, since the shell reads brackets")
    parser.add_argument(
        "--solvent",
        metavar="NAME",
        help="a name, SMILES, buffer or mixture, or JSON with epsilon and refractive_index; "
        "by default, an average solvent",
    )
    parser.add_argument("--json", action="store_true", help="print JSON, with states and geometry")
    parser.add_argument("--cite", action="store_true", help="list what to cite for the prediction")
    parser.add_argument(
        "--plot",
        nargs="?",
        const=Path("prediction.png"),
        type=Path,
        metavar="FILE",
        help="save both bands as .png, .pdf or .svg; prediction.png by default",
    )
    parser.set_defaults(action=_predict)


def _predict(args: argparse.Namespace) -> int:
    from ..formats.summary import bibliography
    from ..prediction.predict import predict

    picture = args.plot and check_picture_name(args.plot)
    is_json = (args.solvent or "").lstrip().startswith("{")
    dye = predict(args.smiles, parse_json("solvent", args.solvent) if is_json else args.solvent)
    if picture:  # before printing, since a closed pipe would end the command
        dye.plot(picture)
    print(json.dumps(dye.as_dict(), indent=1) if args.json else dye)
    if picture and not args.json:
        print(f"\nThe spectrum is in {picture}")
    if args.cite and not args.json:
        print(bibliography(dye.citations))
    return 0
