"""The program that fits the correction, on a few dyes with made-up maxima."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields

import numpy as np
import pytest

from ase_mosf.prediction.correction import estimate
from ase_mosf.prediction.model import default_model, read_model, write_model
from fitting.measurements import Measurement
from fitting.prediction import recipe, tuning
from fitting.prediction.__main__ import fit_model
from fitting.prediction.gaussian_process import Hyperparameters
from fitting.prediction.physics import compute_features
from fitting.prediction.training_data import TrainingData

CORES = "c1ccccc1", "c1ccsc1", "c1ccncc1", "c1ccoc1", "C=CC=CC=O", "c1cnc[nH]1"
GROUPS = "N", "O", "N#C", "Cl", "O=C"


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """Each band lies at 70 % of the physics, with a little noise."""
    smiles = [group + core for group in GROUPS for core in CORES]
    solvents = {
        text: [Measurement(text, name, 0.0) for name in ("Hexane", "Water")] for text in smiles
    }
    with ThreadPoolExecutor(1) as pool:
        features = compute_features(solvents, tmp_path_factory.mktemp("physics"), pool)
    random = np.random.default_rng(0)

    def made_up(row):
        computed = features[row.smiles][row.solvent].descriptors["absorbing.energy"]
        energy = 0.7 * computed + random.normal(0, 0.02)
        return Measurement(
            row.smiles,
            row.solvent,
            energy,
            energy - 0.6,
            *random.uniform([3, 0.2, 0.2], [4, 0.5, 0.5]),
        )

    return TrainingData(
        {text: list(map(made_up, rows)) for text, rows in solvents.items()}, features
    )


@pytest.fixture(scope="module")
def model(data, tmp_path_factory):
    return fit_model(data, set(), tmp_path_factory.mktemp("fit"), seed=0)


def test_the_likelihoods_gradient_against_finite_differences(data):
    rows, target = data.rows, recipe.TARGETS[0]
    likelihood, factors = tuning.LogLikelihood(target, data.dyes, rows), np.ones((2, len(rows)))
    tuned = tuning.tune(target, data.dyes, rows, seed=0)
    tuned = tuned._replace(noise_variances=10 * tuned.noise_variances)
    direction = [np.random.default_rng(k).normal(size=len(group)) for k, group in enumerate(tuned)]

    def value_at(step):
        moved = ((h * np.exp(step * d)).astype("f") for h, d in zip(tuned, direction, strict=True))
        return likelihood(Hyperparameters(*moved), factors)[0]

    assert likelihood(tuned, factors)[1] @ np.concatenate(direction) == pytest.approx(
        (value_at(0.02) - value_at(-0.02)) / 0.04, rel=0.03
    )


def test_the_model_has_learned_the_rule(data, model):
    rows = data.rows
    errors = [
        estimate(model, by_solvent[solvent]).values["absorption"]
        for by_solvent in data.dyes.features
        for solvent in ("Hexane", "Water")
    ] - (rows.corrections["absorption"] + rows.baselines["absorption"])
    assert np.abs(errors).mean() < 0.04 < 0.1 < rows.corrections["absorption"].std()


def test_the_model_survives_its_file(data, model, tmp_path):
    write_model(model, tmp_path / "model.npz")
    read = read_model(tmp_path / "model.npz")
    assert read.digest == model.digest
    assert read.arrays.keys() == model.arrays.keys()
    for name, array in model.arrays.items():
        np.testing.assert_array_equal(read.arrays[name], array, strict=True)
    features = data.dyes.features[0]["Water"]
    assert estimate(read, features) == estimate(model, features)


def test_the_recipe_is_that_of_the_shipped_model(model):
    for field in fields(model):
        if field.name != "arrays":
            assert getattr(model, field.name) == getattr(default_model(), field.name)
