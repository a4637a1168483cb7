"""The pi force field's torsional profiles, beside our own from PBE0-D3."""

import json

import numpy as np
import pytest

from ase_mosf.engine.parameters import load
from fitting import twists

RECORDS = {record["name"]: record for record in json.loads(twists.PROFILES.read_text())}
SHIPPED = np.array(
    [
        (load("pi_field")[section][name] - start) / width
        for (section, name), (start, width) in twists.PRIORS.items()
    ]
)


@pytest.mark.parametrize(
    "name",
    ["biphenyl", "N-phenylcarbazole", "triphenylamine", "8-phenyl-BODIPY", "N-phenylphenoxazine"],
)
def test_the_shipped_profiles(name):
    energy, degrees = twists.scores(RECORDS[name], twists.profile(RECORDS[name], SHIPPED)[0])
    assert energy < 0.6
    assert degrees < 6


def test_the_slopes_against_finite_differences_of_relaxed_profiles():
    direction = np.random.default_rng(0).normal(size=len(SHIPPED))
    up, down = (
        twists.profile(RECORDS["biphenyl"], SHIPPED + step * direction)[0] for step in (0.05, -0.05)
    )
    slopes = twists.profile(RECORDS["biphenyl"], SHIPPED, with_slopes=True)[1]
    assert slopes @ direction == pytest.approx((up - down) / 0.1, abs=0.05)
