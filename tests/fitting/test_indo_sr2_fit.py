"""The program that fits INDO/SR2: its slopes, its file, and that it resumes."""

import tomllib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from ase_mosf.engine.parameters import load
from fitting.indo_sr2 import derivatives, fit, ground_states, parameters
from fitting.indo_sr2.cases import Case
from helpers import assert_close, assert_tensor, distorted

ATOMS = distorted("CH3CONH2", 0)
CASES = [
    Case("levels", ATOMS, 0, ("ionisation", [10.0, 10.3]), ground_states.ionisation),
    Case("dipole", ATOMS, 0, ("dipole", [0.1, -1.5, 0.1]), ground_states.dipole),
    Case("alpha", ATOMS, 0, ("", [40.0, 42.0, 30.0]), ground_states.alpha),
]


def trial(seed):
    return np.random.default_rng(seed).normal(0, 0.1, (2, parameters.SIZE))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_slopes_of_the_ground_state_against_finite_differences(case):
    theta, direction = trial(0)
    rows, up, down = (
        [
            row
            for row in case.compare(case, parameters.method(theta + step * direction), True)
            if row.weight
        ]
        for step in (0, 1e-2, -1e-2)
    )
    expected = np.array([a.computed - b.computed for a, b in zip(up, down, strict=True)]) / 2e-2
    assert_tensor([row.slopes @ direction for row in rows], expected, 5e-3)


def test_slopes_of_the_states_against_finite_differences():
    theta, direction = trial(1)
    here, up, down = (
        CASES[0].job(parameters.method(theta + step * direction), nstates=3).manifold()
        for step in (0, 1e-3, -1e-3)
    )

    def values(manifold):
        lengths = np.linalg.norm(manifold.states.transition_moments(manifold.dipoles), axis=1)
        return np.array([manifold.states.energies, lengths])

    of = derivatives.Derivatives(here.singles.ground)
    slopes = of.excitations(here, [0, 1, 2]), of.transition_dipoles(here, [0, 1, 2])
    for found, expected in zip(slopes, (values(up) - values(down)) / 2e-3, strict=True):
        assert_tensor(found @ direction, expected, 5e-3)


def test_the_file_holds_the_table():
    theta = trial(2)[0]
    written, table = tomllib.loads(parameters.parameter_file(theta)), parameters.table_of(theta)
    assert written.keys() - {"about"} == load("indo_sr2").keys()
    assert written["band_offset"] == pytest.approx(table["band_offset"], abs=5e-4)
    assert written["elements"]["Se"] == pytest.approx(table["elements"]["Se"], abs=1e-5)
    for section in ("resonance", "neighbours"):
        assert written["form"][section].keys() == load("indo_sr2")["form"][section].keys()
        assert_close([*written["form"][section].values()], [*table["form"][section].values()], 1e-5)


def test_a_fit_lowers_its_errors_and_resumes(tmp_path):
    def fitted(name, steps):
        with ThreadPoolExecutor(1) as pool:
            return fit.fitted(CASES[:2], [], pool, tmp_path / name, [(0, 0.1)] * steps)

    fitted("stopped", 1)
    theta = fitted("stopped", 3)
    assert_close(theta, fitted("whole", 3), 1e-6)
    before, after = (
        np.abs(fit.Linear.joined(fit.linearised(CASES[:2], t)).errors(t)).mean()
        for t in (0 * theta, theta)
    )
    assert after < before / 3
