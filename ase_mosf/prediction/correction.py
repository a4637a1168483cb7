"""The learned correction: Gaussian processes on what the physics leaves over. See `kernel`.

Its file holds the training dyes' hashed environments and descriptors, and a weight for each. It
holds no structure and no measurement. fitting/prediction writes it.
"""

import hashlib
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np
import scipy

from ..engine.core.arrays import Array, Indices
from . import kernel
from .descriptors import Description

#: A new fit gets a new name.
CORRECTION = "dyes-1"
#: Each quantity, and the state whose atoms and bonds have linear terms in it. Widths are
#: logarithms.
TARGETS = {
    "absorption": "band",
    "emission": "lowest",
    "log_epsilon": None,
    "absorption_width": None,
    "emission_width": None,
}
WITH_INTERVALS = ("absorption", "emission")


class Learned(NamedTuple):
    #: Of each target; energies and widths are in eV.
    values: dict[str, float]
    #: How far the 80 % interval of each maximum reaches below and above it.
    margins: dict[str, tuple[float, float]]
    similarity: float


def baseline(target: str, description: Description) -> float:
    """What the correction is added to."""
    return description.numbers["energy"] if target in WITH_INTERVALS else 0.0


def matrix_of(vectors: Sequence[kernel.Sparse], vocabulary: Indices) -> Any:
    """A sparse row for each vector, without the features that the vocabulary lacks."""
    places, values = zip(*(kernel.among(vocabulary, vector) for vector in vectors), strict=True)
    parts = np.concatenate(values), np.concatenate(places), np.cumsum([0, *map(len, places)])
    return scipy.sparse.csr_matrix(parts, (len(vectors), len(vocabulary)), np.float32)


def doubts(
    descriptors: Mapping[str, Any],
    likeness: kernel.Likeness,
    similarity: Array,
    misfits: Array,
    correction: Any,
) -> Array:
    """What the logarithm of an error bar is linear in, for some dyes beside the training dyes.

    `misfits` say how badly each training dye could be fitted, and are negative for those without a
    value.
    """
    known = misfits >= 0
    votes = (likeness.weighted[:, known] * likeness.counted[:, known]) ** 2 + 1e-5
    return np.column_stack(
        [
            np.ones(len(votes)),
            1 - similarity[:, known].max(axis=1),
            1 - likeness.weighted[:, known].max(axis=1),
            np.log(votes @ misfits[known] / votes.sum(axis=1)),
            np.abs(correction) ** 0.5,
            *(
                descriptors[name]
                for name in ("band strength", "mean 0.8", "band dipole change", "energy")
            ),
        ]
    )


class Correction:
    """The fitted arrays, ready for use."""

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        self.arrays, self._rows = arrays, cache(self._training_rows)
        self.vocabulary, self.linear_vocabulary = (
            np.cumsum(arrays[k]) for k in ("atom_steps", "linear_steps")
        )
        starts = np.cumsum(np.append(0, arrays["lengths"]))
        shape = len(starts) - 1, len(self.vocabulary)
        counts, weights = (
            scipy.sparse.csr_matrix((values, arrays["columns"], starts), shape, np.float32)
            for values in (arrays["counts"], arrays["weights"] / arrays["weight_steps"])
        )
        matrices = kernel.occurrences(counts), weights, kernel.nearby(counts, self.vocabulary)
        #: By columns, since a dye has few of the environments; and their x.x.
        self._dyes = [(matrix.tocsc(), kernel.squares(matrix)) for matrix in matrices]

    def __call__(self, description: Description, setting: str) -> Learned:
        """`setting` is "solvent", or "average" for the physics of the gas phase."""
        arrays = self.arrays
        numbers = np.array([[description.numbers[name] for name in arrays["names"]]])
        x = kernel.standardised(numbers, arrays["centres"], arrays["spreads"])
        likeness, similarity = self._likeness(description)
        values, margins = {}, {}
        for target, state in TARGETS.items():
            own = f"{setting}.{target}"
            dyes, others, weights = self._rows(setting, target)
            closenesses = kernel.closenesses(x, others, arrays[f"{target}.scales"])
            parts = kernel.terms(*closenesses, kernel.Likeness(*(m[:, dyes] for m in likeness)))
            change = arrays[f"{target}.amplitudes"] @ np.vstack(parts) @ weights
            change += np.append(x, 1) @ arrays[f"{own}.slopes"]
            for vector in kernel.linear(description, state) if state else ():
                places, amounts = kernel.among(self.linear_vocabulary, vector)
                change += amounts @ arrays[f"{own}.linear"][places] * arrays[f"{own}.linear_step"]
            value = float(baseline(target, description) + change)
            values[target] = float(np.exp(value)) if target.endswith("width") else value
            if target in WITH_INTERVALS:
                named = dict(zip(arrays["names"], x.T, strict=True))
                z = doubts(
                    named,
                    likeness,
                    similarity,
                    arrays[f"{own}.misfits"].astype(float),
                    [change - arrays[f"{own}.mean"]],
                )
                below, above = np.exp(z[0] @ arrays[f"{own}.doubts"]) * arrays[f"{own}.quantiles"]
                margins[target] = float(below), float(above)
        return Learned(values, margins, round(float(similarity.max()), 4))

    def _training_rows(self, setting: str, target: str) -> tuple[Indices, Array, Array]:
        """The dye, the descriptors and the weight of each row that has this target."""
        weights = self.arrays[f"{setting}.{target}.weights"]
        rows = np.flatnonzero(weights)
        descriptors = self.arrays[f"{setting}.descriptors"][rows] / np.float32(kernel.STEPS)
        return self.arrays[f"{setting}.dyes"][rows].astype(int), descriptors, weights[rows]

    def _likeness(self, description: Description) -> tuple[kernel.Likeness, Array]:
        """To each training dye. Environments that none of them has count against all."""
        features, counts = kernel.counted(description)
        weights = kernel.weighted(description)
        known = matrix_of([(features, counts)], self.vocabulary)
        own = (
            (kernel.occurrences(known), counts.clip(max=kernel.MOST_COPIES).sum()),
            (matrix_of([weights], self.vocabulary), weights[1] @ weights[1]),
            (kernel.nearby(known, self.vocabulary), (features % 4 <= 2).sum()),
        )
        *likeness, similarity = (
            kernel.tanimoto(vector, matrix, np.array([square], np.float32), squares)
            for (vector, square), (matrix, squares) in zip(own, self._dyes, strict=True)
        )
        return kernel.Likeness(*likeness), similarity


def corrected(description: Description, in_solvent: bool) -> Learned:
    return _shipped()(description, "solvent" if in_solvent else "average")


def citation() -> str:
    """The measurements that it has learned from, and their terms."""
    return str(_shipped().arrays["citation"])


@cache
def digest() -> str:
    """It changes with any of the fitted numbers."""
    return hashlib.sha256(_FILE.read_bytes()).hexdigest()[:12]


@cache
def _shipped() -> Correction:
    with _FILE.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        return Correction(dict(arrays))


_FILE = files(__package__) / "correction.npz"
