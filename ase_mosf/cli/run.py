"""`mosf run`: the spectrum and tensors of one structure, from a file or a SMILES."""

import argparse
import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..engine.core.errors import InputError
from ..engine.hamiltonians.methods import NEWEST_REFIT
from ..engine.response.processes import PROCESSES
from ..options import Options
from ..options.properties import PHOTOPHYSICS, TensorRequest, Wanted
from ..results.plots import check_picture_name
from ..results.spectrum import DEFAULT_WIDTH, check_width
from .flags import add_option_flags, given_options
from .messages import once_each_warning

if TYPE_CHECKING:
    from ..job import Job

TENSOR_FLAGS = {
    "alpha": "polarizability",
    "beta": "first_hyperpolarizability",
    "gamma": "second_hyperpolarizability",
}
PHOTOPHYSICS_HELP = {
    "rotatory_strengths": "rotatory strengths; --plot then draws the circular dichroism",
    "spin_orbit": "spin-orbit couplings, the singlet-triplet gap and the phosphorescence lifetime",
    "two_photon": "two-photon strengths and cross sections",
    "excited_absorption": "absorption from the lowest excited state to the higher ones",
}
#: The options that say how to compute a spectrum.
SPECTRUM_OPTIONS = ("nstates", "theory", "active_space", "dipole_integrals")


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "run",
        help="compute a structure file or a SMILES",
        description="Print the energy, charges, dipole and excited states of a molecule.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "file",
        type=Path,
        nargs="?",
        help="XYZ, MOL, SDF, MOL2, PDB, CIF, an input or output of Gaussian, ORCA or MOPAC, or any "
        "structure that ASE reads",
    )
    parser.add_argument("--smiles", help="build this molecule instead of reading a file")
    parser.add_argument(
        "--format", help="the file's format, as an ending or ASE's name, if its name does not tell"
    )
    parser.add_argument("--index", type=int, help="which structure of the file to take, from 0")
    parser.add_argument("--no-pbc", action="store_true", help="treat a periodic cell as a box")
    parser.add_argument("--no-states", action="store_true", help="skip the excited states")
    parser.add_argument(
        "--excitons", action="store_true", help="add exciton binding energies and sizes"
    )
    parser.add_argument(
        "--optimize",
        metavar="METHOD",
        help="first relax in the gas phase, with PM6 for example; with none, a molecule that is "
        "built keeps the geometry of MMFF94s",
    )
    parser.add_argument(
        "--conformers",
        type=int,
        metavar="N",
        help="with --smiles: average the spectrum over the conformers found from N random starts",
    )
    parser.add_argument("--json", action="store_true", help="print JSON, not a summary")
    parser.add_argument("--cite", action="store_true", help="list what to cite for the results")
    group = parser.add_argument_group("more from the excited states")
    for name in PHOTOPHYSICS:
        group.add_argument(
            "--" + name.replace("_", "-"), action="store_true", help=PHOTOPHYSICS_HELP[name]
        )
    group = parser.add_argument_group("picture")
    group.add_argument(
        "--plot",
        nargs="?",
        const=True,
        metavar="FILE",
        help="save the spectrum as .png, .pdf or .svg; by default beside the structure, as .png, "
        "and for --smiles as spectrum.png",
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
    from ..job import citations
    from ..job.record import record_of
    from . import conformers, crystal
    from .run_input import read_input, relax

    flags, requests = given_options(args), _tensor_requests(args)
    picture, width = _picture(args)
    if args.conformers is not None:
        return conformers.run(args, flags, picture, width)
    asks_for_states = _asks_for_states(args, flags)
    with once_each_warning() as warnings:
        run_input = read_input(args, flags, spectrum=asks_for_states or bool(requests))
        if run_input.options.embedding:
            return crystal.run(run_input, requests, args, warnings)
        job = job_for(run_input.atoms, run_input.options)
        skip_states = not asks_for_states and not _has_spectrum(job)
        wanted = Wanted(
            excitations=not (args.no_states or skip_states),
            tensors=tuple(requests),
            excitons=args.excitons,
            photophysics=tuple(name for name in PHOTOPHYSICS if getattr(args, name)),
        )
        job.check(wanted)
        if run_input.refinement:
            run_input = relax(run_input, job)
            job = job_for(run_input.atoms, run_input.options)
        record = record_of(job, wanted)
    of_geometry = citations.of_geometry(run_input.about.get("geometry"))
    record = replace(record, citations=citations.joined(record.citations, of_geometry))
    if picture and record.excitations is not None:  # first, since a closed pipe ends the command
        states = record.excitations
        plot = states.plot_circular_dichroism if args.rotatory_strengths else states.plot
        plot(picture, width=width)
    if args.json:
        document = summary.as_json(record) | run_input.about | {"warnings": warnings}
        print(json.dumps(document, indent=1))
        return 0
    print(summary.as_text(job, record, run_input.about))
    if origin := run_input.about.get("geometry"):
        print(f"\nGeometry from {origin}, in Angstrom\n{summary.coordinates(job)}")
    if "method" not in flags and (advice := _better_method(job, wanted)):
        print(f"\n{advice}")
    if picture:
        print(f"\nThe spectrum is in {picture}")
    if args.cite:
        print(summary.bibliography(record.citations))
    return 0


def _better_method(job: "Job", wanted: Wanted) -> str | None:
    """Point from the default method to the newest refit, if that was fitted for this molecule."""
    if job.options.method != Options().method or not (wanted.excitations or wanted.tensors):
        return None
    if Options.parse({"method": NEWEST_REFIT}).chosen_method.warnings(job.molecule.numbers):
        return None
    return f"This is MOS-F's {job.options.method}. Here --method {NEWEST_REFIT} is more accurate."


def _has_spectrum(job: "Job") -> bool:
    """Return whether there are single excitations: not with a CI, nor for a hydrogen atom."""
    if job.calculation.cas is not None:
        return False
    filled, size = job.calculation.field.occupied, job.hamiltonian.basis.size
    return len(filled) == 1 or any(0 < count < size for count in filled)


def _asks_for_states(args: argparse.Namespace, flags: dict[str, Any]) -> bool:
    """Return whether any given flag makes sense only with excited states."""
    if any(getattr(args, name) for name in ("plot", "excitons", *PHOTOPHYSICS)):
        return True
    return not args.no_states and any(name in flags for name in SPECTRUM_OPTIONS)


def _picture(args: argparse.Namespace) -> tuple[Path | None, float]:
    """Return the path for the plot, or None without --plot, and the width of its bands in eV."""
    width = check_width(DEFAULT_WIDTH if args.plot_width is None else args.plot_width)
    if args.plot is None:
        if args.plot_width is not None:
            raise InputError("--plot-width needs --plot.")
        return None, width
    if args.no_states:
        raise InputError("--plot needs the excited states: remove --no-states.")
    beside = args.file if args.file and args.file.name else Path("spectrum")
    path = check_picture_name(beside.with_suffix(".png") if args.plot is True else args.plot)
    if args.file and args.file.exists() and path.exists() and path.samefile(args.file):
        raise InputError(f"The plot would overwrite {args.file}. Give --plot another name.")
    return path, width


def _tensor_requests(args: argparse.Namespace) -> list[TensorRequest]:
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
