"""The measurements and the features as arrays, with one row for each dye and solvent."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from ase_mosf.prediction import kernel
from ase_mosf.prediction.descriptors import STATES, solvent_columns

from .recipe import DESCRIPTORS, TARGETS

#: Measurements beyond these limits are misprints, or in other units.
PLAUSIBLE = {
    "log_epsilon": (1.5, 5.8),
    "absorption_width": (0.03, 1.4),
    "emission_width": (0.03, 1.2),
}


class TrainingDyes:
    """The dyes' fingerprints and mutual similarities, which hold in any solvent."""

    def __init__(self, features):
        """`features` maps each SMILES to its features by solvent, with None for the gas phase."""
        self.smiles, self.features = list(features), list(features.values())
        counts = [kernel.key_counts(by_solvent[None]) for by_solvent in self.features]
        self.atom_keys = np.unique(np.concatenate([vector.keys for vector in counts]))
        self.counts = kernel.sparse_matrix(counts, self.atom_keys)
        # A dye is stored once, so its keys' weights are the mean over its solvents.
        weights = [
            kernel.SparseVector(
                keys, np.mean([kernel.key_weights(f).values for f in by_solvent.values()], axis=0)
            )
            for (keys, _), by_solvent in zip(counts, self.features, strict=True)
        ]
        self.weights = kernel.sparse_matrix(weights, self.atom_keys)
        self.weights.data = np.rint(self.weights.data * kernel.WEIGHT_STEPS) / kernel.WEIGHT_STEPS
        unary = kernel.unary_counts(self.counts)
        bits = kernel.morgan_bits(self.counts, self.atom_keys)
        self.similarities = kernel.Similarities(
            tanimoto(unary, unary), tanimoto(self.weights, self.weights)
        )
        self.morgan = tanimoto(bits, bits)

    def similarities_between(self, first, second):
        """Return T and W between two `TrainingRows`."""
        return kernel.Similarities(*(m[first.dyes][:, second.dyes] for m in self.similarities))


def tanimoto(first, second):
    return kernel.tanimoto(first, second, kernel.squared_norms(first), kernel.squared_norms(second))


@dataclass(frozen=True)
class TrainingRows:
    """Arrays with one row for each measurement. Indexing selects rows."""

    #: The index of each row's dye.
    dyes: np.ndarray
    #: The standardised descriptors.
    descriptors: np.ndarray
    #: By target's name: the measured value minus its baseline, or NaN; and that baseline.
    corrections: dict
    baselines: dict
    #: By state: a sparse matrix for each of `kernel.linear_features`.
    linear_features: dict
    #: The keys' weights in this row's solvent.
    key_weights: scipy.sparse.csr_matrix

    def __len__(self):
        return len(self.dyes)

    def __getitem__(self, chosen):
        return TrainingRows(
            dyes=self.dyes[chosen],
            descriptors=self.descriptors[chosen],
            corrections={name: values[chosen] for name, values in self.corrections.items()},
            baselines={name: values[chosen] for name, values in self.baselines.items()},
            linear_features={
                state: [matrix[chosen] for matrix in matrices]
                for state, matrices in self.linear_features.items()
            },
            key_weights=self.key_weights[chosen],
        )

    @property
    def solvent_descriptors(self):
        return self.descriptors.take(solvent_columns(DESCRIPTORS), axis=1)

    def only_descriptors(self, chosen):
        """Select rows of `dyes` and `descriptors` alone, as the sparse matrices are slow to cut."""
        return replace(self, dyes=self.dyes[chosen], descriptors=self.descriptors[chosen])

    def measured(self, target):
        """Return the rows that have a value for this target."""
        return self[np.isfinite(self.corrections[target.name])]


class TrainingData:
    """The training dyes, and their `TrainingRows`."""

    def __init__(self, measurements, features):
        self.dyes = TrainingDyes({s: f for s, f in features.items() if not isinstance(f, str)})
        given = []  # each entry is a dye's index, features, and the targets' values
        for index, smiles in enumerate(self.dyes.smiles):
            rows = measurements[smiles]
            values = np.array([[_target_value(row, target) for target in TARGETS] for row in rows])
            for row, row_values in zip(rows, values, strict=True):
                given.append((index, features[smiles][row.solvent], row_values))

        descriptors = _descriptor_matrix(f for _, f, _ in given)
        self.means, self.deviations = descriptors.mean(axis=0), descriptors.std(axis=0) + 1e-6
        vectors = (v for _, f, _ in given for v in kernel.linear_features(f, "absorbing"))
        self.linear_keys = np.unique(np.concatenate([vector.keys for vector in vectors]))
        self.rows = self._rows(given)

    def _rows(self, entries):
        dyes, features, values = zip(*entries, strict=True)
        baselines = {t.name: np.array([t.baseline_for(f) for f in features]) for t in TARGETS}
        columns = zip(baselines, np.transpose(values), strict=True)
        linear = {state: [kernel.linear_features(f, state) for f in features] for state in STATES}
        weights = [kernel.key_weights(f) for f in features]
        return TrainingRows(
            dyes=np.array(dyes),
            descriptors=kernel.standardised(
                _descriptor_matrix(features), self.means, self.deviations
            ),
            corrections={name: column - baselines[name] for name, column in columns},
            baselines=baselines,
            linear_features={
                state: [kernel.sparse_matrix(v, self.linear_keys) for v in zip(*rows, strict=True)]
                for state, rows in linear.items()
            },
            key_weights=kernel.sparse_matrix(weights, self.dyes.atom_keys),
        )


def _descriptor_matrix(features):
    return np.array([[f.descriptors[name] for name in DESCRIPTORS] for f in features])


def _target_value(measurement, target):
    """Return the number that is fitted, or NaN if the measurement is missing or implausible."""
    value = getattr(measurement, target.name)
    low, high = PLAUSIBLE.get(target.name, (0, np.inf))
    if not low < value < high:
        return np.nan
    return np.log(value) if target.logarithmic else value
