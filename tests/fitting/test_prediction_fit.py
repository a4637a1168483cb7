"""The program that fits the correction, on a few dyes with made-up maxima."""

from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

from ase_mosf.prediction.correction import Correction
from fitting.measurements import Measurement
from fitting.prediction import learning, tuning
from fitting.prediction.__main__ import learned
from fitting.prediction.physics import described
from fitting.prediction.rows import Table

CORES = "c1ccccc1", "c1ccsc1", "c1ccncc1", "c1ccoc1", "C=CC=CC=O", "c1cnc[nH]1"
GROUPS = "N", "O", "N#C", "Cl", "O=C"


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """Each band lies at 70 % of the physics, with a little noise."""
    smiles = [group + core for group in GROUPS for core in CORES]
    solvents = {
        text: [Measurement(text, name, 0.0) for name in ("Hexane", "Water")] for text in smiles
    }
    with ThreadPoolExecutor(1) as pool:
        descriptions = described(solvents, tmp_path_factory.mktemp("physics"), pool)
    random = np.random.default_rng(0)

    def made_up(row):
        energy = 0.7 * descriptions[row.smiles][row.solvent].numbers["energy"] + random.normal(
            0, 0.02
        )
        return Measurement(
            row.smiles,
            row.solvent,
            energy,
            energy - 0.6,
            *random.uniform([3, 0.2, 0.2], [4, 0.5, 0.5]),
        )

    return Table({text: list(map(made_up, rows)) for text, rows in solvents.items()}, descriptions)


@pytest.fixture(scope="module")
def constants(table):
    return tuning.tuned("absorption", table.dyes, table.rows["solvent"], seed=0)


def test_the_likelihoods_slopes_against_finite_differences(table, constants):
    rows = table.rows["solvent"]
    likelihood, inflation = (
        tuning.Likelihood("absorption", table.dyes, rows),
        np.ones((2, len(rows))),
    )
    constants = constants._replace(noise=10 * constants.noise)
    direction = [
        np.random.default_rng(k).normal(size=len(part)) for k, part in enumerate(constants)
    ]
    up, down = (
        likelihood(
            learning.Constants(
                *(
                    (c * np.exp(step * d)).astype("f")
                    for c, d in zip(constants, direction, strict=True)
                )
            ),
            inflation,
        )[0]
        for step in (0.02, -0.02)
    )
    assert likelihood(constants, inflation)[1] @ np.concatenate(direction) == pytest.approx(
        (up - down) / 0.04, rel=0.03
    )


def test_the_fitted_arrays_have_learned_the_rule(table, tmp_path):
    correction = Correction(learned(table, set(), SimpleNamespace(output=tmp_path, seed=0)))
    rows = table.rows["solvent"]
    errors = [
        correction(own[solvent], "solvent").values["absorption"]
        for own in table.dyes.descriptions
        for solvent in ("Hexane", "Water")
    ] - (rows.targets["absorption"] + rows.baselines["absorption"])
    assert np.abs(errors).mean() < 0.04 < 0.1 < rows.targets["absorption"].std()
