"""The examples of docs/architecture.md do what the page says."""

import re

import numpy as np
import pytest

from ase_mosf.job import Job
from ase_mosf.options import Options
from helpers import ROOT, assert_close, attached, distorted


@pytest.fixture(scope="module")
def page():
    names = {}
    for code in re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text(), re.S
    ):
        exec(code, names)
    return names


def test_the_new_method_has_states_and_forces(page):
    known = attached("H2CO", repulsion="ohno")
    assert_close(page["job"].excitations().energies, known.calc.get_excitations().energies, 1e-7)
    with pytest.warns(UserWarning, match="never meant for geometries"):
        assert_close(page["job"].forces(), known.get_forces(), 1e-6)


@pytest.mark.parametrize("root", [0, 2])
def test_the_new_environment_has_exact_forces(page, root):
    atoms, step = distorted("H2CO", 0), 1e-4 * np.random.default_rng(0).normal(size=(4, 3))

    def job(shift):
        return Job(Options(root=root), atoms.numbers, atoms.positions + shift)

    here, up, down = (page["surrounded"](job(shift)).state for shift in (0, step, -step))
    assert page["surrounded"](job(0)).ground.energy < job(0).ground.energy - 1e-3
    slope = np.vdot(here.gradient(), step) / job(0).units.bohr
    assert (up.energy - down.energy) / 2 == pytest.approx(slope, rel=1e-5)


def test_the_new_property_adds_up_to_the_transition_dipole(page):
    without_hybrids = attached("H2CO", repulsion="ohno", dipole_integrals="zdo").calc
    dipoles = page["transition_charges"] @ page["atoms"].positions
    assert np.abs(dipoles).max() > 0.3
    assert_close(dipoles, without_hybrids.get_excitations().transition_dipoles, 1e-6)
