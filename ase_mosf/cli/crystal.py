"""`mosf run FILE --embedding crystal`: a molecular crystal and its susceptibilities."""

import argparse
import json
from collections.abc import Sequence
from itertools import compress

import numpy as np

from ..engine.core.errors import InputError
from ..formats import summary
from ..job import citations
from ..job.crystal.cell import CrystalJob
from ..job.crystal.susceptibility import susceptibility
from ..job.record import record_of
from ..options.properties import PHOTOPHYSICS, TensorRequest, Wanted
from .run_input import RunInput

SUSCEPTIBILITIES = {"polarizability": "chi1", "first_hyperpolarizability": "chi2"}


def run(
    run_input: RunInput,
    requests: Sequence[TensorRequest],
    args: argparse.Namespace,
    warnings: list[str],
) -> int:
    """Print the cell's energies and susceptibilities, and then the summary of each molecule.

    `warnings` is the list in which the caller collects the run's warnings; it goes into the JSON.
    """
    if given := [
        flag.replace("_", "-")
        for flag in ("optimize", "plot", "excitons", *PHOTOPHYSICS)
        if getattr(args, flag)
    ]:
        raise InputError(f"--{given[0]} is for a molecule, not for a crystal.")
    crystal = CrystalJob(run_input.atoms, run_input.options)
    wanted = Wanted(excitations=not args.no_states, tensors=tuple(requests))
    excitable = crystal.excitable if wanted != Wanted() else [False] * len(crystal.free)
    for job in compress(crystal.free, excitable):
        job.check(wanted)
    records = [
        record_of(job, wanted if can else Wanted())
        for job, can in zip(crystal.jobs, excitable, strict=True)
    ]
    chis = [
        (SUSCEPTIBILITIES[r.name], r, susceptibility(crystal, r, "lorentz"))
        for r in requests
        if r.name in SUSCEPTIBILITIES
    ]
    cited = citations.joined(*(r.citations for r in records), citations.of_models("crystal"))
    if args.json:
        energies = "energy", "lattice_energy", "electrostatic_energy"
        document = {name: getattr(crystal, name) for name in energies} | {
            "indices": [group.tolist() for group in crystal.indices],
            "molecules": [summary.as_json(record) for record in records],
            "susceptibilities": [
                vars(request)
                | {"name": name, "values": chi.real.tolist(), "imaginary": chi.imag.tolist()}
                for name, request, chi in chis
            ],
            "citations": list(cited),
            **run_input.about,
            "warnings": warnings,
        }
        print(json.dumps(document, indent=1))
        return 0
    print(crystal.table(first=1))
    for name, request, chi in chis:
        title = f"{name}, {request.process} at {request.omega:g} eV, with Lorentz's local field"
        unit = ", in pm/V" if name == "chi2" else ""
        print(f"\n{title}{unit}")
        print(np.array2string(chi.round(4) + 0.0, suppress_small=True))
    for k, (job, record) in enumerate(zip(crystal.jobs, records, strict=True), 1):
        print(f"\nMolecule {k}: {summary.as_text(job, record)}")
    if args.cite:
        print(summary.bibliography(cited))
    return 0
