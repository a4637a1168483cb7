"""Fit by damped Gauss-Newton steps. Each recomputes the small molecules and some of the dyes."""

import pickle
from functools import partial
from typing import NamedTuple

import numpy as np

from ase_mosf import ConvergenceError, InputError
from ase_mosf.engine.solvers.linear import NotPositiveDefinite

from ..measurements import save
from ..regression import robust_step
from . import parameters

#: For each kind of row: its weight, and the error below which the loss is quadratic.
LOSS = {
    "singlet": (1.2, 0.08),
    "triplet": (1.3, 0.08),
    "matched": (0.8, 0.1),
    "spurious": (0.5, 0.3),
    "brightness": (0.15, 0.1),
    "ionisation": (0.5, 0.15),
    "DFT ionisation": (0.25, 0.15),
    "dipole component": (0.35, 0.1),
    "DFT dipole component": (0.3, 0.1),
    "alpha": (2.5, 0.02),
    "DFT alpha": (2.5, 0.02),
    "alpha axis": (0.8, 0.02),
    "beta": (2.2, 0.15),
    "dye": (0.5, 0.1),
    "azo": (0.3, 0.1),
    "azo n-pi": (0.3, 0.1),
    "shift": (1.5, 0.04),
}
#: An error of this size (eV) halves a dye's weight, since another band was probably measured.
OUTLIER = 0.6
RESTRAINT = 0.5
#: For each step: the share of the dyes that is computed anew, and the damping.
SCHEDULE = [
    (0, 3.0),
    (0, 1.0),
    (0.08, 1.0),
    (0.17, 0.5),
    (0.25, 0.5),
    (0.5, 0.5),
    (0.5, 0.7),
    (0.5, 1.0),
    (0, 2.0),
]


class Linear(NamedTuple):
    """errors(theta) = intercepts + jacobian @ theta, for the rows of one molecule or of many."""

    kinds: np.ndarray
    weights: np.ndarray
    intercepts: np.ndarray
    jacobian: np.ndarray

    @classmethod
    def joined(cls, parts):
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def errors(self, theta):
        return self.intercepts + self.jacobian @ theta

    def step(self, theta, damping, restraint=RESTRAINT):
        weights, knees = np.transpose([LOSS[kind] for kind in self.kinds])
        errors = self.errors(theta)
        of_dyes = np.isin(self.kinds, ["dye", "azo", "shift"])
        weights *= self.weights / (1 + of_dyes * (errors / OUTLIER) ** 2)
        return robust_step(errors, self.jacobian, weights, knees, theta, restraint, damping)

    def summary(self, theta):
        errors = np.abs(self.errors(theta))
        return ", ".join(
            f"{k} {errors[self.kinds == k].mean():.3f}" for k in LOSS if k in self.kinds
        )


def linearised(cases, theta):
    """Linearise each case's errors at theta; None if it has no stable ground state there."""
    method, found = parameters.method(theta), []
    for case in cases:
        try:
            rows = [row for row in case.compare(case, method, True) if row.kind in LOSS]
        except (InputError, ConvergenceError, NotPositiveDefinite):
            rows = []
        if not rows:
            found.append(None)
            continue
        kinds, computed, references, weights, slopes = map(np.array, zip(*rows, strict=True))
        found.append(Linear(kinds, weights, computed - references - slopes @ theta, slopes))
    return found


def in_parallel(function, cases, pool, batch=10):
    batches = [cases[k : k + batch] for k in range(0, len(cases), batch)]
    return [result for results in pool.map(function, batches) for result in results]


def fitted(molecules, dyes, pool, checkpoint, schedule=SCHEDULE):
    """Fit theta to these cases alone, beginning at the initial parameters."""
    done, theta, following, models = 0, np.zeros(parameters.SIZE), 0, {}
    if checkpoint.exists():
        done, theta, following, models = pickle.loads(checkpoint.read_bytes())
    for share, damping in schedule[done:]:
        renewed = (following + np.arange(round(share * len(dyes)))) % len(dyes)
        places = [*range(len(molecules)), *(len(molecules) + renewed).tolist()]
        cases = [(molecules + dyes)[k] for k in places]
        models |= zip(
            places, in_parallel(partial(linearised, theta=theta), cases, pool), strict=True
        )
        model = Linear.joined(filter(None, models.values()))
        print(f"{checkpoint.stem}, step {done}: {model.summary(theta)}", flush=True)
        done, theta, following = (
            done + 1,
            theta + model.step(theta, damping),
            following + len(renewed),
        )
        save(checkpoint, (done, theta, following, models))
    return theta
