"""`mosf predict SMILES`: a dye's absorption and emission, with error bars."""

import argparse
import json
from itertools import starmap
from pathlib import Path
from typing import Any

from ..engine.core.errors import ConvergenceError, InputError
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
    parser.add_argument(
        "--ph",
        type=float,
        help="compute the main form at this pH, by default in water; a buffer has its own pH",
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
    solvent = parse_json("solvent", args.solvent) if is_json else args.solvent
    dye = predict(args.smiles, solvent, args.ph)
    others = [(form, _predicted_as_drawn(form, dye)) for form in dye.other_forms]
    if picture:  # before printing, since a closed pipe would end the command
        dye.plot(picture)
    if args.json:
        forms = list(starmap(_other_form_json, others))
        print(json.dumps(dye.as_dict() | {"other_forms": forms}, indent=1))
    else:
        print(dye, *starmap(_other_form_text, others), sep="\n")
    if picture and not args.json:
        print(f"\nThe spectrum is in {picture}")
    if args.cite and not args.json:
        print(bibliography(dye.citations))
    return 0


def _predicted_as_drawn(form: str, dye: Any) -> Any:
    """Return the prediction for another form in the dye's solvent, or the reason why it failed."""
    from ..job.notices import Notices
    from ..prediction.model import default_model
    from ..prediction.predict import predict_with

    solvent, silent = "gas" if dye.in_gas else dye.solvent, Notices(lambda _: None)
    try:
        return predict_with(default_model(), form, solvent, None, silent, drawn=True)
    except (InputError, ConvergenceError) as error:
        return str(error)


def _other_form_json(form: Any, found: Any) -> dict[str, Any]:
    named = {"smiles": str(form), "reason": form.reason}
    if isinstance(found, str):
        return named | {"error": found}
    document = found.as_dict()
    return named | {band: document[band] for band in ("absorption", "emission")}


def _other_form_text(form: Any, found: Any) -> str:
    from ..prediction.result import maximum_text

    if isinstance(found, str):
        maxima = found
    else:
        bands = {"absorption": found.absorption, "emission": found.emission}
        maxima = ", ".join(f"{name} {maximum_text(band)}" for name, band in bands.items() if band)
    return "\nOther form   " + f"\n{'':13}".join([form.reason, form, maxima or "no absorption"])
