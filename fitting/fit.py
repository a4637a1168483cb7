"""Fit INDO/SR, and cross-validate the fit by molecule. README.md says how to run it."""

import argparse
import pickle
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import data
import dyes
import parameters
import quest
from regression import Linear

FOLDS = 5
RESTRAINT = 0.1
#: Rounds over the dyes, and steps on QUEST within each, for those are far cheaper.
ROUNDS, STEPS = 3, 3
DAMPING = 0.3


class Problem:
    """Both data sets, split into folds."""

    def __init__(self, folder, geometries, seed, pool):
        self.molecules = [m for m in data.quest(folder) if any(map(quest.usable, m["states"]))]
        self.dyes = data.dyes(folder, geometries)
        self.molecule_folds = data.folds([m["family"] for m in self.molecules], FOLDS, seed)
        self.dye_folds = data.folds([dye.smiles for dye in self.dyes], FOLDS, seed)
        self.pool = pool

    def linear_quest(self, theta):
        rows = self.pool.map(partial(quest.residuals, theta=theta), self.molecules)
        return Linear.of(list(rows), self.molecule_folds, theta)

    def linear_dyes(self, theta):
        rows = self.pool.map(partial(dyes.residuals, theta=theta), self.dyes, chunksize=4)
        return Linear.of(list(rows), self.dye_folds, theta)

    def improve(self, theta, dye_rows, steps, without=None):
        """Gauss-Newton steps that compute QUEST anew. Returns theta and the last linear model."""
        for _ in range(steps):
            rows = self.linear_quest(theta) + dye_rows
            print(rows.summary(rows.errors(theta)), flush=True)
            theta = rows.solve(RESTRAINT, without, theta, DAMPING)
        return theta, rows


def compare(rows):
    """Cross-validation of the linear model, for choosing the form and the restraint."""

    def named(*names):
        return [k for k, p in enumerate(parameters.PARAMETERS) if p.name in names]

    trials = {f"restraint {value}": (value, []) for value in (0.03, 0.1, 0.3, 1.0)} | {
        "Mataga's formula for both terms": (RESTRAINT, named(*list(parameters.FORM)[3:])),
        "exchange that tends to 1/R": (RESTRAINT, named("exchange_limit")),
        "no factors for pairs of elements": (RESTRAINT, named(*parameters.PAIRS)),
        "INDO/S's exponents": (RESTRAINT, named("Zs", "Zp")),
    }
    for name, (restraint, frozen) in trials.items():
        print(f"{name:34}", rows.summary(rows.held_out(restraint, frozen=frozen)), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds quest_train.json and uvvis_train.csv")
    parser.add_argument("geometries", type=Path, help="the dyes, from mosf screen")
    parser.add_argument("output", type=Path, help="folder for indo_sr.toml and folds.pickle")
    parser.add_argument("--seed", type=int, default=0, help="of the split into folds")
    args = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        problem = Problem(args.folder, args.geometries, args.seed, pool)
        theta = np.zeros(parameters.SIZE)
        for _ in range(STEPS):  # first QUEST alone, so that the dyes' bands are the right ones
            theta = problem.linear_quest(theta).solve(RESTRAINT, None, theta, DAMPING)
        for _ in range(ROUNDS):
            dye_rows = problem.linear_dyes(theta)
            theta, rows = problem.improve(theta, dye_rows, STEPS)
        (args.output / "indo_sr.toml").write_text(parameters.parameter_file(theta))
        compare(rows)
        # Each fold starts from the minimum of the linear model without it, not from theta.
        thetas = [
            problem.improve(rows.solve(RESTRAINT, k), dye_rows, 2, k)[0] for k in range(FOLDS)
        ]
    (args.output / "folds.pickle").write_bytes(pickle.dumps((args.seed, thetas)))


if __name__ == "__main__":
    main()
