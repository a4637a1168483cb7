"""`mosf run FILE`: the spectrum and tensors of one structure."""

import argparse
import json
from pathlib import Path
from typing import Any

from ..engine.core.errors import InputError
from ..engine.response.processes import PROCESSES
from ..options import Options
from ..options.properties import TensorRequest, Wanted
from ..results.plots import check_picture_name
from ..results.spectrum import DEFAULT_WIDTH, check_width
from .flags import add_option_flags, given_options

TENSOR_FLAGS = {
    "alpha": "polarizability",
    "beta": "first_hyperpolarizability",
    "gamma": "second_hyperpolarizability",
}


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "run",
        help="compute a structure file",
        description="Print the energy, charges, dipole and excited states of a molecule.",
        allow_abbrev=False,
    )
    parser.add_argument("file", type=Path, help="any structure that ASE reads")
    parser.add_argument("--format", help="ASE's name for the format, if the file name hides it")
    parser.add_argument("--index", type=int, help="which structure of several, from 0")
    parser.add_argument("--no-pbc", action="store_true", help="treat a periodic cell as a box")
    parser.add_argument("--no-states", action="store_true", help="skip the excited states")
    parser.add_argument("--excitons", action="store_true", help="add binding energies and sizes")
    parser.add_argument(
        "--optimize", metavar="METHOD", help="first relax in the gas phase, with PM6 for example"
    )
    parser.add_argument("--json", action="store_true", help="print JSON, not a summary")
    group = parser.add_argument_group("picture")
    group.add_argument(
        "--plot",
        nargs="?",
        const=True,
        metavar="FILE",
        help="save the spectrum as .png, .pdf or .svg; by default beside the structure, as .png",
    )
    group.add_argument(
        "--plot-width",
        type=float,
        metavar="EV",
        help=f"full width of its bands at half maximum; {DEFAULT_WIDTH} by default",
    )
    group = parser.add_argument_group("response")
    group.add_argument(
        "--alpha", action="append_const", const=None, help="the polarizability, at --omega if given"
    )
    for order, flag in ((2, "beta"), (3, "gamma")):
        group.add_argument(
            f"--{flag}",
            action="append",
            nargs="?",
            metavar="PROCESS",
            help=f"{', '.join(PROCESSES[order])}; static by default; may be repeated",
        )
    group.add_argument("--omega", type=float, help="photon energy in eV")
    group.add_argument("--damping", type=float, help="half width of the excited states in eV")
    add_option_flags(parser)
    parser.set_defaults(action=_run)


def _run(args: argparse.Namespace) -> int:
    from ..calculator.mosf import job_for
    from ..formats import summary
    from ..formats.structures.reader import atoms_in, chosen_entry
    from ..job.record import record_of
    from ..workflows.relax import geometry_method, relaxed

    given, requests = given_options(args), _requests(args)
    entry = chosen_entry(args.file, args.index, args.format)
    atoms = atoms_in(args.file, entry)
    picture, width = _picture(args)
    if args.no_pbc:
        atoms.pbc = False
    if given.get("embedding"):
        from . import crystal

        return crystal.run(atoms, Options.parse(given), requests, args)
    if atoms.pbc.any():
        raise InputError(
            f"{args.file} has a periodic cell. For a molecular crystal, add --embedding crystal. "
            "If the cell is only a box around a molecule, switch pbc off with --no-pbc."
        )
    stated = {"solvent": entry.solvent} if entry.solvent else {}
    options = Options.parse(stated | given)
    job = job_for(atoms, options)
    args.no_states |= job.calculation.cas is not None and not args.plot
    if job.molecule.multiplicity > 1 and not (args.no_states or requests):
        raise InputError("An open shell has no excited states here. Add --no-states.")
    wanted = Wanted(excitations=not args.no_states, tensors=tuple(requests), excitons=args.excitons)
    job.check(wanted)
    if args.optimize:
        state = {"charge": job.molecule.charge, "multiplicity": job.molecule.multiplicity}
        if options.root or job.calculation.cas:
            state |= {key: getattr(options, key) for key in ("root", "spin", "ci", "half_electron")}
        job = job_for(relaxed(atoms, method=geometry_method(args.optimize), **state), options)
    record = record_of(job, wanted)
    if picture and record.excitations is not None:  # first, since a closed pipe ends the command
        record.excitations.plot(picture, width=width)
    if args.json:
        print(json.dumps(summary.as_json(record), indent=1))
    else:
        print(summary.as_text(job, record))
        if args.optimize:
            print(f"\nGeometry from {args.optimize}, in Angstrom\n{summary.coordinates(job)}")
        if picture:
            print(f"\nThe spectrum is in {picture}")
    return 0


def _picture(args: argparse.Namespace) -> tuple[Path | None, float]:
    """Where to save the spectrum, if at all, and the width of its bands."""
    width = check_width(DEFAULT_WIDTH if args.plot_width is None else args.plot_width)
    if args.plot is None:
        if args.plot_width is not None:
            raise InputError("--plot-width needs --plot.")
        return None, width
    if args.no_states:
        raise InputError("--plot needs the excited states: remove --no-states.")
    path = check_picture_name(args.file.with_suffix(".png") if args.plot is True else args.plot)
    if path.exists() and path.samefile(args.file):
        raise InputError(f"The plot would overwrite {args.file}. Give --plot another name.")
    return path, width


def _requests(args: argparse.Namespace) -> list[TensorRequest]:
    requests = []
    for flag, name in TENSOR_FLAGS.items():
        for process in getattr(args, flag) or ():
            static = flag != "alpha" and (process or "static").lower() == "static"
            omega = None if static else args.omega
            requests.append(TensorRequest.parse(name, process, omega, args.damping))
    if args.omega and not any(request.omega for request in requests):
        raise InputError("--omega needs --alpha, or a process such as --beta shg.")
    if args.damping is not None and not requests:
        raise InputError("--damping needs --alpha, --beta or --gamma.")
    return requests
