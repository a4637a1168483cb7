"""Cross-validation against two baselines, and the calibration of the 80 % intervals."""

import hashlib
from typing import NamedTuple

import numpy as np
import scipy
from rdkit import Chem, DataStructs
from rdkit.Chem import rdFingerprintGenerator, rdMolDescriptors

from ase_mosf.prediction import kernel
from ase_mosf.prediction.correction import error_features

from .gaussian_process import fit_target, solve
from .recipe import DESCRIPTORS, ERROR_DESCRIPTORS
from .training_data import tanimoto

FOLDS = 5
#: A dye is foreign if its Tanimoto similarity (Morgan, radius 2) to every training dye is below
#: this.
FOREIGN = 0.45
#: Solvent shifts are reported for dyes that were measured in at least this many solvents.
MANY_SOLVENTS = 5


class HeldOut(NamedTuple):
    """The results of a cross-validation, with an entry for each row of one target."""

    dyes: np.ndarray
    #: Measured minus predicted: by the model, by fingerprints alone, and by the physics plus
    #: a constant.
    errors: np.ndarray
    fingerprint_errors: np.ndarray
    baseline_errors: np.ndarray
    is_foreign: np.ndarray
    error_features: np.ndarray


class Folds:
    """Each dye's fold in two schemes: by molecular formula, and by cluster of similar dyes."""

    def __init__(self, smiles, seed):
        molecules = [Chem.MolFromSmiles(text) for text in smiles]
        generator = rdFingerprintGenerator.GetMorganGenerator(radius=2, fpSize=2048)
        fingerprints = [generator.GetFingerprint(molecule) for molecule in molecules]
        self.similarity = np.array(
            [DataStructs.BulkTanimotoSimilarity(p, fingerprints) for p in fingerprints], "f"
        )
        texts = (f"{seed} {rdMolDescriptors.CalcMolFormula(molecule)}" for molecule in molecules)
        by_formula = np.array(
            [int(hashlib.sha256(t.encode()).hexdigest(), 16) % FOLDS for t in texts]
        )

        # Butina's clusters: the dye with the most neighbours takes them all, and so on.
        neighbours, clusters = self.similarity >= FOREIGN - 0.05, np.full(len(smiles), -1)
        for centre in np.argsort(-neighbours.sum(axis=1), kind="stable"):
            if clusters[centre] < 0:
                clusters[neighbours[centre] & (clusters < 0)] = centre
        by_cluster = np.random.default_rng(seed).integers(FOLDS, size=len(smiles))[clusters]
        self.schemes = {"molecule": by_formula, "cluster": by_cluster}


def cross_validate(target, hyperparameters, dyes, rows, folds, scheme):
    """Predict each fold of a scheme from the others, and return one `HeldOut` for all rows."""
    rows, results = rows.measured(target), []
    error_columns = [DESCRIPTORS.index(name) for name in ERROR_DESCRIPTORS]
    for fold in range(FOLDS):
        in_fold = folds.schemes[scheme] == fold
        train, test = rows[~in_fold[rows.dyes]], rows[in_fold[rows.dyes]]
        fit = fit_target(target, hyperparameters, dyes, train)
        similarities = kernel.Similarities(
            dyes.similarities.by_counts[test.dyes], tanimoto(test.key_weights, dyes.weights)
        )
        predicted, measured = fit.predict(test, similarities), test.corrections[target.name]
        results.append(
            HeldOut(
                dyes=test.dyes,
                errors=measured - predicted,
                fingerprint_errors=_fingerprint_errors(target, dyes, train, test),
                baseline_errors=measured - fit.intercept,
                is_foreign=folds.similarity[test.dyes][:, ~in_fold].max(axis=1) < FOREIGN,
                error_features=error_features(
                    test.descriptors[:, error_columns],
                    similarities,
                    dyes.morgan[test.dyes],
                    fit.dye_residuals,
                    predicted - fit.intercept,
                ),
            )
        )
    return HeldOut(*map(np.concatenate, zip(*results, strict=True)))


def _fingerprint_errors(target, dyes, train, test):
    """Return the errors of kernel ridge regression on T and the solvent, without any physics."""

    def matrix(rows):
        s = kernel.exponential(rows.solvent_descriptors, train.solvent_descriptors, 0.25)
        return dyes.similarities.by_counts[rows.dyes][:, train.dyes] * (1 + s / 10)

    known, wanted = (r.corrections[target.name] + r.baselines[target.name] for r in (train, test))
    weights = solve(matrix(train), train.dyes, np.full((2, len(train)), 0.01), known - known.mean())
    return wanted - known.mean() - matrix(test) @ weights


def equal_dye_weights(dyes):
    """Return row weights with which each dye counts once, however many solvents it has."""
    return 1 / np.bincount(dyes)[dyes]


def calibrate_intervals(results):
    """Regress the log of a Laplace distribution's width on the error features.

    Returns the coefficients, and how many widths the 80 % interval reaches below and above.
    Both schemes of folds count, so that the intervals hold for familiar and for foreign dyes.
    """
    errors = np.concatenate([r.errors for r in results])
    z = np.concatenate([r.error_features for r in results])
    weights = np.concatenate([equal_dye_weights(r.dyes) for r in results])

    def objective(slopes):
        scaled = np.abs(errors) * np.exp(-z @ slopes)
        return weights @ (z @ slopes + scaled), (weights * (1 - scaled)) @ z

    # Features 1 and 2 are distances to the training dyes, which must not narrow an interval.
    bounds = [(0 if k in (1, 2) else None, None) for k in range(z.shape[1])]
    slopes = scipy.optimize.minimize(objective, np.zeros(z.shape[1]), jac=True, bounds=bounds).x
    low, high = np.quantile(
        errors * np.exp(-z @ slopes), [0.1, 0.9], weights=weights, method="inverted_cdf"
    )
    return slopes, np.array([-low, high])


def report(target, results, unseen):
    """Print the errors of the `unseen` dyes, with intervals calibrated on the other dyes alone."""
    familiar, by_cluster = results
    groups = {
        "familiar": (familiar, unseen[familiar.dyes]),
        "by cluster": (by_cluster, unseen[by_cluster.dyes]),
        "foreign": (by_cluster, unseen[by_cluster.dyes] & by_cluster.is_foreign),
    }
    if target.has_interval:
        slopes, quantiles = calibrate_intervals(
            [HeldOut(*(a[~unseen[r.dyes]] for a in r)) for r in results]
        )
    for name, (result, chosen) in groups.items():
        weights = equal_dye_weights(result.dyes)[chosen]
        errors = (
            result.errors[chosen],
            result.fingerprint_errors[chosen],
            result.baseline_errors[chosen],
        )
        means = (np.average(np.abs(e), weights=weights) for e in errors)
        line = "{:.3f}; fingerprints {:.3f}; baseline {:.3f}".format(*means)
        if target.has_interval:
            below, above = np.outer(quantiles, np.exp(result.error_features[chosen] @ slopes))
            inside = np.average((-below < errors[0]) & (errors[0] < above), weights=weights)
            width = np.average(below + above, weights=weights)
            line += f"; {inside:.0%} inside intervals {width:.2f} wide"
        print(f"{target.name}, {name}, {weights.sum():.0f} dyes: {line}", flush=True)


def report_shifts(result, rows, unseen):
    """Print the errors of the shifts from each dye's mean, like benchmarks/solvatochromism.py."""
    measured = rows.corrections["absorption"] + rows.baselines["absorption"]

    def mean_shift(dyes, values):
        counts = np.bincount(dyes)[dyes]
        chosen = unseen[dyes] & (counts >= MANY_SOLVENTS)
        shifts = np.abs(values - np.bincount(dyes, values)[dyes] / counts)
        return shifts[chosen].sum() / max(chosen.sum(), 1), len(set(dyes[chosen]))

    ours, count = mean_shift(result.dyes, result.errors)
    none, _ = mean_shift(rows.dyes, measured)
    physics, _ = mean_shift(rows.dyes, rows.corrections["absorption"])
    print(f"Shifts of {count} dyes: {ours:.4f}; the physics {physics:.4f}; no shift {none:.4f}")
