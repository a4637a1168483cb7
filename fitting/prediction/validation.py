"""Errors on dyes that a fit never saw, beside fingerprints alone; and the intervals."""

import hashlib
from typing import NamedTuple

import numpy as np
import scipy
from rdkit import Chem, DataStructs
from rdkit.Chem import rdFingerprintGenerator, rdMolDescriptors

from ase_mosf.prediction import kernel
from ase_mosf.prediction.correction import WITH_INTERVALS, doubts

from .learning import fitted, solved

FOLDS = 5
#: A dye is foreign if its Tanimoto similarity (Morgan, radius 2) to every training dye is below
#: this.
FOREIGN = 0.45
MANY_SOLVENTS = 5


class HeldOut(NamedTuple):
    """Arrays over the rows of one target."""

    dyes: np.ndarray
    #: Measured minus predicted: by the model, by fingerprints alone, and by the physics or a
    #: constant.
    errors: np.ndarray
    of_fingerprints: np.ndarray
    of_baseline: np.ndarray
    is_foreign: np.ndarray
    doubts: np.ndarray


class Folds:
    """By molecule, with its isomers; and by clusters of similar dyes."""

    def __init__(self, smiles, seed):
        molecules = [Chem.MolFromSmiles(text) for text in smiles]
        generator = rdFingerprintGenerator.GetMorganGenerator(radius=2, fpSize=2048)
        prints = [generator.GetFingerprint(molecule) for molecule in molecules]
        self.similarity = np.array(
            [DataStructs.BulkTanimotoSimilarity(p, prints) for p in prints], "f"
        )
        texts = (f"{seed} {rdMolDescriptors.CalcMolFormula(molecule)}" for molecule in molecules)
        by_formula = np.array(
            [int(hashlib.sha256(t.encode()).hexdigest(), 16) % FOLDS for t in texts]
        )

        # Butina's clusters: the dye with the most neighbours takes them all, and so on.
        near, clusters = self.similarity >= FOREIGN - 0.05, np.full(len(smiles), -1)
        for centre in np.argsort(-near.sum(axis=1), kind="stable"):
            if clusters[centre] < 0:
                clusters[near[centre] & (clusters < 0)] = centre
        by_cluster = np.random.default_rng(seed).integers(FOLDS, size=len(smiles))[clusters]
        self.schemes = {"molecule": by_formula, "cluster": by_cluster}


def held_out(target, constants, table, rows, folds, scheme):
    dyes, rows, parts = table.dyes, rows.measured(target), []
    for fold in range(FOLDS):
        outside = folds.schemes[scheme] == fold
        train, test = rows[~outside[rows.dyes]], rows[outside[rows.dyes]]
        fit = fitted(target, constants, dyes, train)
        own = kernel.tanimoto(
            test.weights, dyes.weights, kernel.squares(test.weights), kernel.squares(dyes.weights)
        )
        likeness = kernel.Likeness(dyes.likeness.counted[test.dyes], own)
        changes, named = (
            fit.predicted(test, likeness),
            dict(zip(table.names, test.descriptors.T, strict=True)),
        )
        parts.append(
            HeldOut(
                dyes=test.dyes,
                errors=test.targets[target] - changes,
                of_fingerprints=_by_fingerprints(target, dyes, train, test),
                of_baseline=test.targets[target] - fit.mean,
                is_foreign=folds.similarity[test.dyes][:, ~outside].max(axis=1) < FOREIGN,
                doubts=doubts(
                    named, likeness, dyes.similarity[test.dyes], fit.misfits, changes - fit.mean
                ),
            )
        )
    return HeldOut(*map(np.concatenate, zip(*parts, strict=True)))


def _by_fingerprints(target, dyes, train, test):
    """Kernel ridge regression on Tanimoto's similarity of the counts, and on the solvent."""

    def matrix(rows):
        solvents = (own.descriptors[:, -kernel.OF_SOLVENT :] / 4 for own in (rows, train))
        return dyes.likeness.counted[rows.dyes][:, train.dyes] * (
            1 + kernel.closeness(*solvents) / 10
        )

    known, wanted = (rows.targets[target] + rows.baselines[target] for rows in (train, test))
    weights = solved(
        matrix(train), train.dyes, np.full((2, len(train)), 0.01), known - known.mean()
    )
    return wanted - known.mean() - matrix(test) @ weights


def once_each(dyes):
    """Weights with which each dye counts once, however many solvents it was measured in."""
    return 1 / np.bincount(dyes)[dyes]


def calibrated(results):
    """The slopes of the logarithm of a Laplace distribution's width, and its two quantiles.

    Both kinds of fold count, so that the intervals hold for familiar and for foreign dyes.
    """
    errors, z = (
        np.concatenate([getattr(r, name) for r in results]) for name in ("errors", "doubts")
    )
    weights = np.concatenate([once_each(r.dyes) for r in results])

    def objective(slopes):
        scaled = np.abs(errors) * np.exp(-z @ slopes)
        return weights @ (z @ slopes + scaled), (weights * (1 - scaled)) @ z

    bounds = [
        (0 if k in (1, 2) else None, None) for k in range(z.shape[1])
    ]  # distance never narrows
    slopes = scipy.optimize.minimize(objective, np.zeros(z.shape[1]), jac=True, bounds=bounds).x
    low, high = np.quantile(
        errors * np.exp(-z @ slopes), [0.1, 0.9], weights=weights, method="inverted_cdf"
    )
    return slopes, np.array([-low, high])


def report(title, target, results, unseen):
    """On the `unseen` dyes. Their intervals are calibrated on the others alone."""
    familiar, by_cluster = results
    groups = {
        "familiar": (familiar, unseen[familiar.dyes]),
        "by cluster": (by_cluster, unseen[by_cluster.dyes]),
        "foreign": (by_cluster, unseen[by_cluster.dyes] & by_cluster.is_foreign),
    }
    if target in WITH_INTERVALS:
        slopes, quantiles = calibrated([HeldOut(*(a[~unseen[r.dyes]] for a in r)) for r in results])
    for name, (result, chosen) in groups.items():
        weights = once_each(result.dyes)[chosen]
        errors = result.errors[chosen], result.of_fingerprints[chosen], result.of_baseline[chosen]
        means = (np.average(np.abs(own), weights=weights) for own in errors)
        line = "{:.3f}; fingerprints {:.3f}; baseline {:.3f}".format(*means)
        if target in WITH_INTERVALS:
            below, above = np.outer(quantiles, np.exp(result.doubts[chosen] @ slopes))
            inside = np.average((-below < errors[0]) & (errors[0] < above), weights=weights)
            width = np.average(below + above, weights=weights)
            line += f"; {inside:.0%} inside intervals {width:.2f} wide"
        print(f"{title}, {target}, {name}, {weights.sum():.0f} dyes: {line}", flush=True)


def report_shifts(result, rows, unseen):
    """As benchmarks/solvatochromism.py does: each maximum's distance from its dye's mean."""
    measured = rows.targets["absorption"] + rows.baselines["absorption"]

    def mean_shift(dyes, values):
        counts = np.bincount(dyes)[dyes]
        chosen = unseen[dyes] & (counts >= MANY_SOLVENTS)
        shifts = np.abs(values - np.bincount(dyes, values)[dyes] / counts)
        return shifts[chosen].sum() / max(chosen.sum(), 1), len(set(dyes[chosen]))

    (ours, count), (none, _) = (
        mean_shift(result.dyes, result.errors),
        mean_shift(rows.dyes, measured),
    )
    physics, _ = mean_shift(rows.dyes, rows.targets["absorption"])
    print(f"Shifts of {count} dyes: {ours:.4f}; the physics {physics:.4f}; no shift {none:.4f}")
