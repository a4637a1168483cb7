"""The measurements as arrays: one row for each dye and solvent."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from ase_mosf.prediction import kernel
from ase_mosf.prediction.correction import TARGETS, baseline, matrix_of

#: Measurements beyond these limits are misprints, or in other units.
PLAUSIBLE = {
    "log_epsilon": (1.5, 5.8),
    "absorption_width": (0.03, 1.4),
    "emission_width": (0.03, 1.2),
}
#: The weights of the atoms are stored in so many steps for each unit.
WEIGHT_STEPS = 160


class Dyes:
    """What belongs to a dye in any solvent."""

    def __init__(self, descriptions):
        """`descriptions` has, for each SMILES, those by solvent."""
        self.smiles, self.descriptions = list(descriptions), list(descriptions.values())
        counts = [kernel.counted(own[None]) for own in self.descriptions]
        self.vocabulary = np.unique(np.concatenate([features for features, _ in counts]))
        self.counts = matrix_of(counts, self.vocabulary)
        # A dye is stored once, so its atoms' weights are the mean over its solvents.
        means = [
            (features, np.mean([kernel.weighted(d)[1] for d in own.values()], axis=0))
            for (features, _), own in zip(counts, self.descriptions, strict=True)
        ]
        self.weights = matrix_of(means, self.vocabulary)
        self.weights.data = np.rint(self.weights.data * WEIGHT_STEPS) / WEIGHT_STEPS
        self.likeness = kernel.Likeness(
            *map(self._among_themselves, (kernel.occurrences(self.counts), self.weights))
        )
        self.similarity = self._among_themselves(kernel.nearby(self.counts, self.vocabulary))

    @staticmethod
    def _among_themselves(matrix):
        return kernel.tanimoto(matrix, matrix, kernel.squares(matrix), kernel.squares(matrix))


@dataclass(frozen=True)
class Rows:
    dyes: np.ndarray
    #: Standardised.
    descriptors: np.ndarray
    #: Of each target: what was measured less its baseline, or NaN.
    targets: dict
    baselines: dict
    #: For each state, a matrix for each linear term; and the row's own weights of its atoms.
    linear: dict
    weights: scipy.sparse.csr_matrix

    def __len__(self):
        return len(self.dyes)

    def __getitem__(self, chosen):
        return replace(
            self,
            dyes=self.dyes[chosen],
            descriptors=self.descriptors[chosen],
            targets={name: values[chosen] for name, values in self.targets.items()},
            baselines={name: values[chosen] for name, values in self.baselines.items()},
            linear={
                state: [m[chosen] for m in matrices] for state, matrices in self.linear.items()
            },
            weights=self.weights[chosen],
        )

    def only_descriptors(self, chosen):
        """Some rows without their sparse matrices, which are slow to cut."""
        return replace(self, dyes=self.dyes[chosen], descriptors=self.descriptors[chosen])

    def measured(self, target):
        return self[np.isfinite(self.targets[target])]


class Table:
    """The rows in each solvent; and those of the gas phase's physics, with each dye's mean."""

    def __init__(self, measurements, descriptions):
        self.dyes = dyes = Dyes({s: d for s, d in descriptions.items() if not isinstance(d, str)})
        entries = {"solvent": [], "average": []}
        for k, (smiles, own) in enumerate(zip(dyes.smiles, dyes.descriptions, strict=True)):
            values = np.array(
                [[_value(row, name) for name in TARGETS] for row in measurements[smiles]]
            )
            entries["solvent"] += [
                (k, own[row.solvent], v)
                for row, v in zip(measurements[smiles], values, strict=True)
            ]
            entries["average"].append(
                (k, own[None], np.ma.masked_invalid(values).mean(axis=0).filled(np.nan))
            )

        described = [entry[1] for entry in entries["solvent"]]
        self.names = list(described[0].numbers)
        numbers = np.array([list(description.numbers.values()) for description in described])
        self.centres, self.spreads = numbers.mean(axis=0), numbers.std(axis=0) + 1e-6
        every = (d for own in entries.values() for _, d, _ in own)
        self.vocabulary = np.unique(
            np.concatenate([f for d in every for f, _ in kernel.linear(d, "band")])
        )
        self.rows = {
            setting: self._rows(*zip(*own, strict=True)) for setting, own in entries.items()
        }

    def _rows(self, dyes, descriptions, values):
        numbers = np.array([list(description.numbers.values()) for description in descriptions])
        baselines = {name: np.array([baseline(name, d) for d in descriptions]) for name in TARGETS}
        return Rows(
            dyes=np.array(dyes),
            descriptors=kernel.standardised(numbers, self.centres, self.spreads),
            targets={
                name: v - baselines[name]
                for name, v in zip(TARGETS, np.transpose(values), strict=True)
            },
            baselines=baselines,
            linear={
                state: [
                    matrix_of(part, self.vocabulary)
                    for part in zip(*(kernel.linear(d, state) for d in descriptions), strict=True)
                ]
                for state in ("band", "lowest")
            },
            weights=matrix_of([kernel.weighted(d) for d in descriptions], self.dyes.vocabulary),
        )


def _value(measurement, name):
    value = getattr(measurement, name)
    low, high = PLAUSIBLE.get(name, (0, np.inf))
    if not low < value < high:
        return np.nan
    return np.log(value) if name.endswith("width") else value
