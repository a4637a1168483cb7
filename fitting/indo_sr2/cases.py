"""The training cases: molecules, each with a function that compares it with its reference."""

import hashlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from ase import Atoms

from ase_mosf.job import Job
from ase_mosf.options import Options

#: The number of cross-validation folds. The last stayed unseen until the form was chosen.
FOLDS = 6


class Comparison(NamedTuple):
    """One computed value beside its reference."""

    kind: str
    computed: float
    reference: float
    weight: float = 1.0
    #: d(computed)/dtheta, if asked for.
    slopes: Any = None


class Case(NamedTuple):
    """A molecule with its reference data."""

    name: str
    atoms: Atoms
    charge: int
    reference: Any
    #: Takes the case, a method and whether derivatives are wanted, and returns comparisons.
    compare: Callable

    def fold(self, seed):
        """Return the fold. Isomers share one, and so does a molecule in all data sets."""
        text = f"{seed} {self.atoms.get_chemical_formula()}"
        return int(hashlib.sha256(text.encode()).hexdigest(), 16) % FOLDS

    def job(self, method, near=None, rough=False, **options):
        """Return a job for the molecule. `method` is a name, or a `Trial` of INDO/SR2."""
        named = isinstance(method, str)
        return Job(
            Options.parse(options | {"method": method if named else "INDO/SR2"}),
            self.atoms.numbers,
            self.atoms.positions,
            self.charge,
            warn=lambda _: None,
            method=None if named else method,
            near=near,
            rough=rough,
        )


def with_slopes(rows, slopes):
    return [row._replace(slopes=s.astype(np.float32)) for row, s in zip(rows, slopes, strict=True)]
