"""`mosf run --smiles SMILES --conformers N`: spectra as Boltzmann averages."""

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np

from ..calculator.mosf import job_for
from ..engine.core.errors import InputError
from ..engine.core.validators import Number
from ..formats.summary import bibliography
from ..formats.text import Line
from ..job import citations, photophysics
from ..job.notices import warn_user
from ..job.record import plain
from ..molecules.ensemble import ensemble
from ..molecules.smiles import parsed_smiles
from ..options import Options
from ..options.solvents import means_gas
from ..results.dichroism import dichroism, plot_dichroism
from ..results.plots import plot_spectrum
from ..results.spectrum import broadened
from .messages import once_each_warning

#: The flags that need one geometry or a file, and so cannot go with --conformers.
SINGLE_GEOMETRY_FLAGS = """format index no_pbc no_states excitons optimize alpha beta gamma
    spin_orbit two_photon excited_absorption root""".split()


def run(args: argparse.Namespace, flags: dict[str, Any], picture: Path | None, width: float) -> int:
    if args.smiles is None or args.file is not None:
        raise InputError("--conformers needs --smiles, and no file.")
    for name in SINGLE_GEOMETRY_FLAGS:
        value = getattr(args, name, None)  # an index of 0 is given too
        if (value is not None and value is not False) or name in flags:
            raise InputError(
                f"--conformers averages only spectra. Remove --{name.replace('_', '-')}."
            )
    starts = int(Number(1, 1000, whole=True).parse("conformers", args.conformers))
    options = Options.parse(flags | ({"solvent": None} if means_gas(flags.get("solvent")) else {}))
    with once_each_warning() as warnings:
        conformers = ensemble(parsed_smiles(Line(0, args.smiles).plain), starts, warn_user)
        states = []
        for conformer in conformers:
            job = job_for(conformer.atoms, options)
            if args.rotatory_strengths:
                photophysics.check(job, "rotatory_strengths")
            states.append(job.excitations())

    weights = np.array([conformer.weight for conformer in conformers])[:, None]
    lines = np.concatenate([excited.energies for excited in states])
    strengths = (weights * [excited.oscillator_strengths for excited in states]).ravel()
    average = broadened(lines, strengths, width)._asdict()
    names = ["energies", "oscillator_strengths"]
    if args.rotatory_strengths:
        names.append("rotatory_strengths")
        rotatory = (weights * [excited.rotatory_strengths for excited in states]).ravel()
        curve = dichroism(lines, rotatory, width, None, None)
        average["delta_epsilon"] = curve.delta_epsilon
    if picture and args.rotatory_strengths:
        plot_dichroism(curve, picture, None, None)
    elif picture:
        plot_spectrum(lines, strengths, picture, width, "wavelength", None, None)

    further = ["rotatory_strengths"] if args.rotatory_strengths else []
    cited = citations.joined(
        citations.of_states(options, options.chosen_method, *further),
        citations.of_models("MMFF94s"),
        citations.of_geometry(conformers[0].atoms.info["geometry"]),
    )
    document = {
        "smiles": conformers[0].atoms.info["smiles"],
        "options": options.in_force(),
        "symbols": conformers[0].atoms.get_chemical_symbols(),
        "conformers": [
            {
                "energy_kcal_per_mol": conformer.energy,
                "weight": conformer.weight,
                "positions": conformer.atoms.positions,
                "excitations": {name: getattr(excited, name) for name in names},
            }
            for conformer, excited in zip(conformers, states, strict=True)
        ],
        "average": average | {"width": width},
        "citations": list(cited),
        "warnings": warnings,
    }
    print(json.dumps(plain(document), indent=1) if args.json else _as_text(document))
    if picture and not args.json:
        print(f"\nThe spectrum is in {picture}")
    if args.cite and not args.json:
        print(bibliography(cited))
    return 0


def _as_text(document: dict[str, Any]) -> str:
    lines = [f"{document['smiles']}, {document['options']['method']}", ""]
    lines.append("conformer  kcal/mol  weight  lowest state/eV")
    for k, conformer in enumerate(document["conformers"], 1):
        energy, lowest = conformer["energy_kcal_per_mol"], conformer["excitations"]["energies"][0]
        lines.append(f"{k:9d} {energy:9.2f} {conformer['weight']:7.3f} {lowest:16.4f}")
    average = document["average"]
    for name in [name for name in ("absorptivity", "delta_epsilon") if name in average]:
        size = np.abs(average[name])
        peaks = 1 + np.flatnonzero(
            (size[1:-1] > size[:-2]) & (size[1:-1] >= size[2:]) & (size[1:-1] > 0.01)
        )
        lines += ["", f"       nm  mean {name.replace('_', ' ')} at its peaks, L/(mol cm)"]
        lines += [f"{average['wavelengths'][k]:9.1f} {average[name][k]:z12.2f}" for k in peaks]
    return "\n".join(lines)
