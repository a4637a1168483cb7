"""The tables and the plot of docs/accuracy.md. INDO/SR is scored only on molecules left out."""

import argparse
import pickle
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

import data
import dyes
import quest
from ase_mosf import ConvergenceError, InputError
from fit import Problem

OTHERS = "INDO/S CNDO/S CNDO/S2 CNDO/S3 CNDO/2 CNDOL/2CC CNDOL/2SS CNDOL/2CS CNDOL/2SC".split()
CLASSES = ("singlet", "triplet", "npi", "ppi", "CT")
#: All methods are compared on one dye in so many.
SAMPLE = 4


class Point(NamedTuple):
    kind: str
    name: str
    reference: float
    computed: float


def quest_points(molecule, method):
    """The lowest root of each spin, and every matched state under its class."""
    points = []
    for spin in quest.SPINS:
        try:
            job = data.job(
                molecule["atoms"], molecule["charge"], method, spin=spin, nstates=quest.STATES
            )
            energies = job.excitations().energies
        except (InputError, ConvergenceError):
            return []
        states = [
            (state["nature"], state, k)
            for state, k in quest.matched(molecule, job)
            if quest.usable(state)
        ]
        states += [("CT", state, k) for _, state, k in states if state["flag"] in ("wCT", "sCT")]
        states += [(spin, lowest, 0)] if (lowest := quest.lowest_valence(molecule, spin)) else []
        points += [
            Point(kind, molecule["name"], state["tbe_ev"], energies[k]) for kind, state, k in states
        ]
    return points


def dye_points(dye, method):
    try:
        energies = dyes.vertical_energies(dye, method)
    except (InputError, ConvergenceError):
        return []
    offset = 0.0 if isinstance(method, str) else method[-1]
    kind = "ion" if dye.charge else "neutral"
    return [
        Point(kind, dye.smiles, measured, e - offset)
        for (_, measured), e in zip(dye.measured, energies, strict=True)
    ]


def errors(points, kind=None):
    return np.array([p.computed - p.reference for p in points if kind in (None, p.kind)])


def cell(values):
    return (
        f"{np.abs(values).mean():.3f}, {values.mean():+.2f} ({len(values)})" if len(values) else ""
    )


def tddft_points(problem):
    """As published, and after a straight line that is fitted on the other folds."""
    rows = [
        (fold, dye.tddft, e)
        for dye, fold in zip(problem.dyes, problem.dye_folds, strict=True)
        for _, e in dye.measured
    ]
    folds, x, y = np.array([row for row in rows if np.isfinite(row[1])]).T
    lines = {fold: np.polyfit(x[folds != fold], y[folds != fold], 1) for fold in set(folds)}
    return x - y, np.array(
        [np.polyval(lines[f], value) for f, value in zip(folds, x, strict=True)]
    ) - y


def plot(states, maxima, path):
    figure = Figure(figsize=(9.6, 3.4), layout="constrained")
    panels = (
        ("Lowest singlets", states, "singlet"),
        ("Lowest triplets", states, "triplet"),
        ("Maxima of dyes", maxima, None),
    )
    for axes, (title, by_method, kind) in zip(figure.subplots(1, 3), panels, strict=True):
        for method, colour in (("INDO/S", "0.7"), ("INDO/SR", "C0")):
            pairs = [p[2:] for p in by_method[method] if kind in (None, p.kind)]
            axes.plot(
                *np.transpose(pairs), ".", color=colour, label=method, markersize=6 if kind else 3
            )
        axes.axline((4, 4), slope=1, color="k", linewidth=0.6)
        axes.set(title=title, xlabel="Reference / eV", ylabel="Computed / eV")
    axes.legend()
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("geometries", type=Path)
    parser.add_argument("output", type=Path, help="the folder that fit.py wrote to")
    args = parser.parse_args()
    seed, thetas = pickle.loads((args.output / "folds.pickle").read_bytes())
    with ProcessPoolExecutor() as pool:
        problem = Problem(args.folder, args.geometries, seed, pool)

        def gathered(function, items, folds, method):
            methods = [thetas[k] if method == "INDO/SR" else method for k in folds]
            return [point for points in pool.map(function, items, methods) for point in points]

        states, maxima = {}, {}
        sample = {dye.smiles for dye in problem.dyes[::SAMPLE]}
        print(
            "Mean absolute error, mean error (count) | " + " | ".join([*CLASSES, "sample of dyes"])
        )
        for method in ("INDO/SR", *OTHERS):
            states[method] = gathered(
                quest_points, problem.molecules, problem.molecule_folds, method
            )
            step = 1 if method == "INDO/SR" else SAMPLE
            maxima[method] = gathered(
                dye_points, problem.dyes[::step], problem.dye_folds[::step], method
            )
            columns = [errors(states[method], kind) for kind in CLASSES]
            columns.append(errors([p for p in maxima[method] if p.name in sample]))
            print(method, *map(cell, columns), sep=" | ", flush=True)
    for kind in (None, "neutral", "ion"):
        print(f"INDO/SR, {kind or 'all'} dyes:", cell(errors(maxima["INDO/SR"], kind)))
    print("TD-DFT, raw and with a line:", *map(cell, tddft_points(problem)))
    for points in (states["INDO/SR"], maxima["INDO/SR"]):
        for p in sorted(points, key=lambda p: -abs(p.computed - p.reference))[:15]:
            print(f"{p.computed - p.reference:+.2f} {p.kind} {p.name}")
    plot(states, maxima, args.output / "parity.png")


if __name__ == "__main__":
    main()
