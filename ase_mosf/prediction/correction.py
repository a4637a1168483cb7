"""Applying a model: a Gaussian process for each target corrects what the physics gives.

    value = baseline + intercept + sum over training rows of weight k(dye, row)

`kernel` defines k. Its linear terms were summed into slopes when the model was fitted.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import scipy

from ..engine.core.arrays import Array, Indices
from . import kernel
from .descriptors import DyeFeatures, solvent_columns
from .fingerprints import radius_of
from .model import DyeModel


class Estimates(NamedTuple):
    """What a model gives for one dye."""

    #: The value of each target. Energies and widths are in eV.
    values: dict[str, float]
    #: How far the 80 % interval reaches below and above the value, for the targets that have one.
    margins: dict[str, tuple[float, float]]
    #: The Morgan similarity to the nearest training dye.
    similarity: float


def estimate(model: DyeModel, features: DyeFeatures) -> Estimates:
    """Evaluate all targets of a model. A descriptor that a dye lacks is taken to be average."""
    arrays, training = model.arrays, _training_set(model)
    means = zip(model.descriptors, arrays["descriptor_means"], strict=True)
    descriptors = np.array([[features.descriptors.get(name, mean) for name, mean in means]])
    x = kernel.standardised(
        descriptors, arrays["descriptor_means"], arrays["descriptor_deviations"]
    )
    similarities, morgan = training.similarities_to(features)
    values, margins = {}, {}
    for target in model.targets:
        correction = training.nonlinear_sum(target.name, x, similarities)
        correction += x[0] @ arrays[f"{target.name}.descriptor_slopes"]
        for vector in kernel.linear_features(features, target.state) if target.state else ():
            indices, amounts = kernel.look_up(vector, training.linear_keys)
            slopes, unit = (
                arrays[f"{target.name}.key_slopes"],
                arrays[f"{target.name}.key_slope_unit"],
            )
            correction += amounts @ slopes[indices] * unit
        value = target.baseline_for(features) + arrays[f"{target.name}.intercept"] + correction
        values[target.name] = float(np.exp(value) if target.logarithmic else value)
        if target.has_interval:
            z = error_features(
                x[:, [model.descriptors.index(name) for name in model.error_descriptors]],
                similarities,
                morgan,
                arrays[f"{target.name}.dye_residuals"].astype(float),
                np.array([correction]),
            )
            error_scale = np.exp(z[0] @ arrays[f"{target.name}.error_coefficients"])
            below, above = error_scale * arrays[f"{target.name}.error_quantiles"]
            margins[target.name] = float(below), float(above)
    return Estimates(values, margins, round(float(morgan.max()), 4))


def error_features(
    descriptors: Array,
    similarities: kernel.Similarities,
    morgan: Array,
    dye_residuals: Array,
    corrections: Array,
) -> Array:
    """Return the features from which the log of a prediction's error is regressed, a row a dye.

    They are 1, two distances to the nearest training dye, the log of the mean residual of similar
    training dyes, the square root of the correction, and the model's error descriptors. A negative
    residual marks a training dye for which the target was not measured.
    """
    measured = dye_residuals >= 0
    by_counts, by_excitation = (matrix[:, measured] for matrix in similarities)
    weights = (by_excitation * by_counts) ** 2 + 1e-5
    return np.column_stack(
        [
            np.ones(len(weights)),
            1 - morgan[:, measured].max(axis=1),
            1 - by_excitation.max(axis=1),
            np.log(weights @ dye_residuals[measured] / weights.sum(axis=1)),
            np.abs(corrections) ** 0.5,
            descriptors,
        ]
    )


class _TrainingSet:
    """A model's training dyes and rows, unpacked from its small integers."""

    def __init__(self, model: DyeModel) -> None:
        self.arrays = arrays = model.arrays
        self.solvent_columns = solvent_columns(model.descriptors)
        self.atom_keys = np.cumsum(arrays["atom_key_gaps"])
        self.linear_keys = np.cumsum(arrays["linear_key_gaps"])
        starts = np.cumsum(np.append(0, arrays["dyes.keys_per_dye"]))
        shape = len(starts) - 1, len(self.atom_keys)
        weights = arrays["dyes.key_weights"] / np.float32(kernel.WEIGHT_STEPS)
        counts, weights = (
            scipy.sparse.csr_matrix((values, arrays["dyes.key_indices"], starts), shape, np.float32)
            for values in (arrays["dyes.key_counts"], weights)
        )
        matrices = kernel.unary_counts(counts), weights, kernel.morgan_bits(counts, self.atom_keys)
        # Columns are faster, since a query dye has few of the keys.
        self._fingerprints = [(m.tocsc(), kernel.squared_norms(m)) for m in matrices]
        self._rows = lru_cache(self._measured_rows)

    def similarities_to(self, features: DyeFeatures) -> tuple[kernel.Similarities, Array]:
        """Return T, W and the Morgan similarity. Keys that no training dye has lower them all."""
        counts, weights = kernel.key_counts(features), kernel.key_weights(features)
        known = kernel.sparse_matrix([counts], self.atom_keys)
        queries: list[tuple[Any, Any]] = [  # each vector, and its x.x over all its keys
            (kernel.unary_counts(known), counts.values.clip(max=kernel.MAX_COUNT).sum()),
            (kernel.sparse_matrix([weights], self.atom_keys), weights.values @ weights.values),
            (kernel.morgan_bits(known, self.atom_keys), (radius_of(counts.keys) <= 2).sum()),
        ]
        t, w, morgan = (
            kernel.tanimoto(vector, matrix, np.array([norm], np.float32), norms)
            for (vector, norm), (matrix, norms) in zip(queries, self._fingerprints, strict=True)
        )
        return kernel.Similarities(t, w), morgan

    def nonlinear_sum(self, target: str, x: Array, similarities: kernel.Similarities) -> float:
        """Return the sum of weight k(dye, row) over the rows, without the linear terms of k."""
        dyes, rows, weights = self._rows(target)
        solvent, solvents = (matrix.take(self.solvent_columns, axis=1) for matrix in (x, rows))
        terms = kernel.terms(
            kernel.exponential(x, rows, self.arrays[f"{target}.descriptor_scales"]),
            kernel.exponential(solvent, solvents, self.arrays[f"{target}.solvent_scales"]),
            kernel.Similarities(*(matrix[:, dyes] for matrix in similarities)),
        )
        return float(self.arrays[f"{target}.term_variances"] @ np.vstack(terms) @ weights)

    def _measured_rows(self, target: str) -> tuple[Indices, Array, Array]:
        """Return the dye, the descriptors and the weight of each row that has this target."""
        weights = self.arrays[f"{target}.row_weights"]
        rows = np.flatnonzero(weights)
        steps = self.arrays["rows.descriptors"][rows]
        dyes = self.arrays["rows.dye_indices"][rows].astype(int)
        return dyes, steps / np.float32(kernel.DESCRIPTOR_STEPS), weights[rows]


#: Unpacking takes longer than a prediction, so it is done once for each model.
_training_set = lru_cache(maxsize=4)(_TrainingSet)
