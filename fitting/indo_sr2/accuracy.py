"""The tables and the plot of docs/accuracy.md. INDO/SR2 is scored only on molecules left out."""

import csv
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from ase_mosf import ConvergenceError, InputError
from ase_mosf.geometry.routes.route import QUICK
from ase_mosf.prediction.preparation import prepare_dye

from ..measurements import load_or_compute
from .cases import FOLDS, Case
from .fit import in_parallel

OTHER_METHODS = "INDO/SR INDO/S CNDO/S CNDO/S2 CNDO/2 CNDOL/2CC PM6 AM1".split()
KINDS = [
    *("singlet", "triplet", "npi", "ppi", "CT", "dye", "azo", "azo n-pi", "shift", "brightness"),
    *("ionisation", "DFT ionisation", "dipole", "DFT dipole", "alpha", "anisotropy", "beta"),
]
#: The other methods are scored on every sixth dye only.
DYE_STRIDE = 6


def scored(cases, methods, seed):
    """Return each case's comparisons with the method of its fold, or None if that fails."""
    found = []
    for case in cases:
        try:
            found.append(case.compare(case, methods[case.fold(seed)], False))
        except (InputError, ConvergenceError):
            found.append(None)
    return found


def values(rows, kind):
    """Return computed and reference values of one kind, and weights that count each dye once."""
    chosen = [row for own in rows for row in own or () if row.kind == kind]
    weights = [row.weight if kind == "dye" else 1.0 for row in chosen]
    return np.array([[row.computed, row.reference] for row in chosen]).reshape(-1, 2).T, weights


def print_errors(title, rows):
    print(f"\n{title}: mean absolute error, mean error, error of a constant baseline, count")
    for kind in KINDS:
        (computed, reference), weights = values(rows, kind)
        if weights:
            errors, constant = computed - reference, 0 if kind == "shift" else np.median(reference)
            means = (
                np.average(x, weights=weights)
                for x in (abs(errors), errors, abs(reference - constant))
            )
            print("  {:15} {:.3f} {:+.3f} {:.3f} {}".format(kind, *means, len(errors)))


def print_gaps(folder):
    """Score the gaps of TADF emitters, which no fit saw: in toluene, at the ground geometry."""
    with (folder / "tadf_gaps.csv").open() as file:
        emitters = list(csv.DictReader(file))
    measured = np.array([float(emitter["gap_experiment_ev"]) for emitter in emitters])
    print(
        f"\n{len(measured)} TADF gaps. A constant: {abs(measured - np.median(measured)).mean():.3f}"
    )
    atoms = [prepare_dye(emitter["smiles"], QUICK, print).chromophore for emitter in emitters]
    for method in ("INDO/SR2", "INDO/SR"):
        jobs = (
            Case("", own, 0, None, None).job(method, rough=True, solvent="toluene") for own in atoms
        )
        gaps = np.array(
            [j.excitations().energies[0] - j.excitations("triplet").energies[0] for j in jobs]
        )
        errors, r = gaps - measured, np.corrcoef(gaps, measured)[0, 1]
        print(f"  {method}: {abs(errors).mean():.3f} {errors.mean():+.3f}, r = {r:.2f}")


def plot(by_method, path):
    figure = Figure(figsize=(9.6, 3.4), layout="constrained")
    panels = {"singlet": "Lowest singlets", "triplet": "Lowest triplets", "dye": "Maxima of dyes"}
    for axes, (kind, title) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        for method, colour in (("INDO/S", "0.7"), ("INDO/SR2", "C0")):
            (computed, reference), _ = values(by_method[method], kind)
            size = 3 if kind == "dye" else 6
            axes.plot(reference, computed, ".", color=colour, label=method, markersize=size)
        axes.axline((4, 4), slope=1, color="k", linewidth=0.6)
        axes.set(title=title, xlabel="Reference / eV", ylabel="Computed / eV")
    axes.legend()
    figure.savefig(path, dpi=110)


def report(molecules, dyes, trials, args, pool):
    def rows_of(name, cases, methods):
        path = args.output / f"scores.{name.replace('/', '')}.seed_{args.seed}.pickle"
        return load_or_compute(
            path, in_parallel, partial(scored, methods=methods, seed=args.seed), cases, pool
        )

    cases = molecules + dyes
    own = rows_of("INDO/SR2", cases, trials)
    print("\nFailed:", *(case.name for case, rows in zip(cases, own, strict=True) if rows is None))
    print_errors("INDO/SR2, all folds", own)
    last = [
        rows for case, rows in zip(cases, own, strict=True) if case.fold(args.seed) == FOLDS - 1
    ]
    print_errors("INDO/SR2, the held-out last fold", last)
    by_method = {"INDO/SR2": own[: len(molecules)] + own[len(molecules) :: DYE_STRIDE]}
    by_method |= {
        name: rows_of(name, molecules + dyes[::DYE_STRIDE], [name] * FOLDS)
        for name in OTHER_METHODS
    }
    for name, rows in by_method.items():
        print_errors(f"{name}, with the sample of dyes", rows)
    plot(by_method | {"INDO/SR2": own}, args.output / "parity.png")
    print_gaps(args.data)
