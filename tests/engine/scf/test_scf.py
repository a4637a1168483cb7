"""The ground state."""

from dataclasses import replace

import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule
from hypothesis import given
from hypothesis import strategies as st

from ase_mosf import ConvergenceError
from ase_mosf.engine.scf.control import Classical, Control, History
from ase_mosf.engine.scf.ground_state import solve
from ase_mosf.engine.scf.newton import minimise
from helpers import MOSF_HARTREE, assert_close, attached, distorted, engine, seeds


def assert_self_consistent(ground):
    focks, energy = ground.field.fock(ground.densities)
    assert energy == pytest.approx(ground.energy, abs=1e-9)
    for (levels, vectors, _), fock in zip(ground.channels, focks, strict=True):
        assert_close(vectors.T @ fock @ vectors, np.diag(levels), 1e-7)
        assert np.diff(levels).min() > -1e-6  # no empty orbital below a filled one


def test_hydrogen_in_closed_form():
    r, bohr = 0.74, 0.529177249
    p = 1.2 * r / bohr
    overlap = np.exp(-p) * (1 + p + p * p / 3)
    one, two = 12.85, 1.2 / (r / bohr / MOSF_HARTREE + 1.2 / 12.85)
    bonding = -13.06 - two - 12.0 * overlap
    expected = 2 * bonding + (one + two) / 2 + MOSF_HARTREE * bohr / r
    atoms = attached(Atoms("H2", [(0, 0, 0), (0, 0, r)]))
    assert atoms.get_potential_energy() == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("method", ["INDO/S", "CNDO/2", "CNDO/S"])
@pytest.mark.parametrize("name", ["CO", "N2", "O3", "C2H4", "LiF", "SO2", "H2O"])
@pytest.mark.parametrize("stretch", [1.75, 2.5, 5])
def test_stretched_bonds_converge_unattended(name, method, stretch):
    atoms = molecule(name)
    atoms.positions *= stretch
    assert_self_consistent(engine(atoms, method=method).ground)


@given(st.sampled_from(["CH3NO2", "C4H4S", "CH3COCl"]), seeds)
def test_badly_distorted_molecules_converge(name, seed):
    atoms = distorted(name, seed, 0.15)
    atoms.positions *= 1.4
    assert_self_consistent(engine(atoms).ground)


def test_newton_steps_alone_reach_the_same_minimum():
    ground = engine("CH3CONH2").ground
    history = History(Control())
    start = np.linalg.qr(np.random.default_rng(0).normal(size=ground.orbitals.shape))[0]
    minimise(ground.field, [ground.channels[0]._replace(vectors=start)], history)
    energies = [iteration.energy for iteration in history.iterations]
    assert energies[-1] == pytest.approx(ground.energy, abs=1e-10)
    assert np.diff(energies).max() < 1e-10


@pytest.mark.parametrize("extrapolate", [False, True])
def test_the_plain_iteration_shifts_levels_by_itself(extrapolate):
    """The MOS-F manual's own hard case."""
    usual = engine(Atoms("CO", [(0, 0, 0), (0, 0, 2)]), method="CNDO/2")
    plain = replace(usual, control=Control(3e-5, 100, Classical(extrapolate=extrapolate)))
    assert plain.ground.energy == pytest.approx(usual.ground.energy, abs=1e-5)


def test_a_saddle_point_is_left():
    """With the wrong orbital filled, symmetry makes the gradient vanish."""
    ground = engine("H2CO").ground
    (channel,) = ground.channels
    wrong = channel._replace(vectors=channel.vectors[:, [0, 1, 2, 3, 4, 6, 5, 7, 8, 9]])
    assert solve(ground.field, Control(), [wrong]).energy == pytest.approx(ground.energy, abs=1e-10)


def test_failure_raises_and_leaves_no_result():
    atoms = attached("CH3NO2", max_iterations=3)
    with pytest.raises(ConvergenceError, match="3 iterations"):
        atoms.get_potential_energy()
    assert atoms.calc.results == {}


def test_a_small_step_restarts_from_the_last_orbitals():
    atoms = attached("CH3NO2")
    atoms.get_potential_energy()
    atoms.positions[0, 0] += 1e-4
    atoms.get_potential_energy()
    warm, cold = atoms.calc._job.ground, engine(atoms).ground
    assert warm.iterations[0].error < 0.01 * cold.iterations[0].error
    assert len(warm.iterations) < len(cold.iterations)
    assert warm.energy == pytest.approx(cold.energy, abs=1e-11)


@pytest.mark.parametrize(
    ("atoms", "charge"),
    [(molecule("OH"), -1), (molecule("CH3"), 1), (Atoms("F"), -1), (Atoms("H"), 1)],
)
def test_charges_of_ions_add_up(atoms, charge):
    assert attached(atoms, charge=charge, multiplicity=1).get_charges().sum() == pytest.approx(
        charge
    )


def test_distant_molecules_add_up():
    one = molecule("H2CO")
    other = one.copy()
    other.positions += [5000, 0, 0]
    # Weiss's factor makes distant charges interact 1.2 times too strongly, so not INDO/S.
    pair, single = (attached(atoms, repulsion="ohno") for atoms in (one + other, one))
    assert pair.get_potential_energy() == pytest.approx(2 * single.get_potential_energy(), abs=1e-6)
