"""Iterations stop early and run in single precision, but within the stated bounds."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ase_mosf import from_smiles
from ase_mosf.calculator.mosf import job_for
from ase_mosf.engine.excited import cis, resolvent
from ase_mosf.engine.scf.control import Classical, Control
from ase_mosf.engine.solvers.cholesky import inverse_cholesky
from ase_mosf.job import memory
from ase_mosf.options import Options
from ase_mosf.units import BOHR, HARTREE
from helpers import assert_close, attached, distorted, engine, seeds

NILE_RED = "CCN(CC)c1ccc2nc3c4ccccc4c(=O)cc3oc2c1"


@pytest.mark.parametrize("method", ["INDO/S", "INDO/SR2", "PM6"])
@settings(max_examples=2)
@given(seed=seeds)
def test_the_usual_tolerances_against_plain_iteration_in_double_precision(method, seed):
    usual = engine(distorted(from_smiles(NILE_RED), seed, 0.02), method=method)
    careful = replace(
        usual,
        control=Control(1e-10, 1000, Classical()),
        excitation=replace(usual.excitation, tolerance=1e-8),
    )
    assert_close(usual.ground.orbital_energies, careful.ground.orbital_energies, 1e-5 / HARTREE)
    assert_close(usual.ground.gradient(), careful.ground.gradient(), 1e-4 * BOHR / HARTREE)
    exact, dipoles = careful.manifold().states, careful.manifold().dipoles
    for limit in (cis.POLISH_UP_TO, 0):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(cis, "POLISH_UP_TO", limit)
            states = replace(usual).manifold().states
        assert_close(states.energies, exact.energies, 1e-5 / HARTREE)
        assert_close(
            states.oscillator_strengths(dipoles), exact.oscillator_strengths(dipoles), 1e-4
        )


def test_sums_over_states_in_single_precision(monkeypatch):
    def results():
        calc = attached(from_smiles(NILE_RED), method="INDO/SR2", nstates=3).calc
        return calc.get_two_photon().strengths, calc.get_spin_orbit().phosphorescence_rate

    strengths, rate = results()
    monkeypatch.setattr(resolvent, "LARGE", np.inf)
    exact_strengths, exact_rate = results()
    assert 0 < np.abs(strengths - exact_strengths).max() < 1e-4 * exact_strengths.max()
    assert rate == pytest.approx(exact_rate, rel=1e-4)


@pytest.mark.parametrize("space", ["all", (30, 30)])
def test_the_estimate_of_memory_errs_large(space):
    atoms = from_smiles("c1ccccc1" + "/C=C/c1ccc(cc1)" * 5)
    job = job_for(atoms, Options.parse({"active_space": space}))
    assert job.energy < 0
    tracemalloc.start()
    job.excitations()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    theory = job.calculation.excitation.theory
    assert 1 < memory.excited_states(job.hamiltonian.basis, job.active_space, 10, theory) / peak < 5


@given(seeds, st.integers(1, 300))
def test_the_inverse_cholesky_factor(seed, size):
    x = np.random.default_rng(seed).normal(size=(size, size)) / np.sqrt(size)
    matrix = np.eye(size) + x @ x.T
    assert_close(inverse_cholesky(matrix) @ np.linalg.cholesky(matrix), np.eye(size), 1e-12)
