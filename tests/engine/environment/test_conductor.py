"""The conductor around a union of spheres, against closed forms and its own invariances."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import eval_legendre

from ase_mosf.engine.environment import conductor
from ase_mosf.engine.environment.cavity import Cavity
from ase_mosf.engine.environment.conductor import Conductor
from ase_mosf.engine.environment.surface import lebedev
from helpers import assert_close, seeds


def test_the_grid_integrates_polynomials_up_to_degree_17():
    grid = lebedev()
    assert len(grid.weights) == 110
    cosines = grid.directions @ np.array([2.0, 3.0, 6.0]) / 7
    integrals = [grid.weights @ eval_legendre(degree, cosines) for degree in range(19)]
    assert_close(integrals[:18], [4 * np.pi] + [0] * 17, 1e-12)
    assert abs(integrals[18]) > 0.01


@given(st.floats(1.5, 8.0))
def test_a_central_charge_and_dipole(a):
    """Born's 1 / a, Onsager's 1 / a^3, and a sphere's capacitance a."""
    screening = Conductor(np.zeros((1, 3)), np.array([a])).screening
    assert screening[0, 0] == pytest.approx(1 / a, rel=1e-5)
    assert screening[-1, -1] == pytest.approx(a, rel=1e-5)
    assert_close(screening[1:4, 1:4] * a**3, np.eye(3), 2e-3)


@given(seeds, st.floats(0.0, 0.5))
def test_kirkwoods_charge_off_the_centre(seed, fraction):
    """A small sphere that is buried in a large one only places a charge."""
    a, direction = 6.0, np.random.default_rng(seed).normal(size=3)
    centres = np.array([np.zeros(3), fraction * a * direction / np.linalg.norm(direction)])
    screening = Conductor(centres, np.array([a, 0.5])).screening
    assert screening[4, 4] == pytest.approx(a / (a**2 - (fraction * a) ** 2), rel=2e-3)


def test_the_capacitance_of_two_spheres_that_meet_at_right_angles():
    """a + b - ab / sqrt(a^2 + b^2), by images (Maxwell's Treatise, article 168)."""
    a, b = 3.0, 4.0
    centres = np.array([[0.0, 0.0, 0.0], [1.4, 0.0, 4.8]])
    capacitance = Conductor(centres, np.array([a, b])).screening[-1, -1]
    assert capacitance == pytest.approx(a + b - a * b / 5, rel=5e-3)


def cluster(seed, count):
    rng = np.random.default_rng(seed)
    steps = rng.normal(size=(count, 3))
    centres = np.cumsum(2.6 * steps / np.linalg.norm(steps, axis=1)[:, None], axis=0)
    return centres, rng.uniform(2.7, 3.9, count), rng


@given(seeds, st.integers(2, 9))
def test_the_gradient_is_the_derivative(seed, count):
    centres, radii, rng = cluster(seed, count)
    left, right = rng.normal(size=(2, 2, 4 * count + 1))
    step = 1e-4 * rng.normal(size=centres.shape)
    ahead, behind = (
        np.vdot(left @ Conductor(centres + sign * step, radii).screening, right) for sign in (1, -1)
    )
    gradient = Conductor(centres, radii).gradient(left, right)
    assert np.vdot(gradient, step) == pytest.approx((ahead - behind) / 2, abs=1e-8)
    assert_close(gradient.sum(axis=0), np.zeros(3), 1e-9)


@given(seeds, st.floats(1.0, 1.12))
def test_the_gradient_as_the_grid_starts_to_turn_with_the_molecule(seed, stretch):
    """Two of the second moments are equal, or nearly so."""
    centres, radii, rng = cluster(seed, 8)
    frame = np.linalg.svd(centres - centres.mean(axis=0), full_matrices=False)[0]
    centres = frame * [9.0, 5.0 * stretch, 5.0] @ np.linalg.qr(rng.normal(size=(3, 3)))[0]
    left, right = rng.normal(size=(2, 2, 33))
    step = 2e-5 * rng.normal(size=centres.shape)
    ahead, behind = (
        np.vdot(left @ Cavity(centres + sign * step, radii, False).screening, right)
        for sign in (1, -1)
    )
    gradient = Cavity(centres, radii, False).gradient(left, right)
    assert np.vdot(gradient, step) == pytest.approx((ahead - behind) / 2, abs=1e-10)


def test_more_harmonics_add_little_and_only_add(monkeypatch):
    """Galerkin's energy is a bound. The matrix is also built in several batches here."""
    centres, radii, rng = cluster(1, 12)
    charges = np.zeros(4 * 12 + 1)
    charges[:-1:4] = rng.normal(size=12)
    monkeypatch.setattr(conductor, "BATCH", 5)
    energies = []
    for degree in (2, 3, 6):
        monkeypatch.setattr(conductor, "degree_for", lambda _, degree=degree: degree)
        energies.append(charges @ Conductor(centres, radii).screening @ charges)
    assert 0.99 * energies[2] < energies[0] < energies[1] < energies[2]
    monkeypatch.setattr(conductor, "BATCH", 50)
    assert charges @ Conductor(centres, radii).screening @ charges == pytest.approx(energies[2])
