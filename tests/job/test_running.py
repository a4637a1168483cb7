"""Threads, progress and logging; and that the fast paths give the careful results."""

import logging
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from ase.build import molecule
from threadpoolctl import threadpool_info, threadpool_limits

from ase_mosf.engine.core import progress
from ase_mosf.engine.scf.control import Classical, Control
from ase_mosf.job import running
from helpers import assert_close, attached, calculator, distorted, engine


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.mark.parametrize(("threshold", "expected"), [(400, {1}), (5, {2})])
def test_only_large_jobs_use_threads(threshold, expected, monkeypatch):
    monkeypatch.setattr(running, "THREADS_FROM", threshold)
    seen = set()
    token = progress.listener.set(lambda *_: seen.update(blas_threads()))
    with threadpool_limits(2):
        attached("H2O").get_potential_energy()
        assert blas_threads() == {2}
    progress.listener.reset(token)
    assert seen == expected


@pytest.mark.parametrize(
    ("terminal", "patience", "shown"), [(True, 0, True), (True, 1e6, False), (False, 0, False)]
)
def test_a_bar_appears_for_long_runs_on_a_terminal(terminal, patience, shown, capsys, monkeypatch):
    monkeypatch.setattr(running, "PATIENCE", patience)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    calculator("biphenyl").get_excitations()
    out, err = capsys.readouterr()
    assert out == ""
    assert ("SCF, iteration" in err and "Excited states" in err) if shown else err == ""


def test_iterations_are_logged(caplog):
    with caplog.at_level(logging.INFO, logger="ase_mosf"):
        calculator("biphenyl").get_polarizability()
    assert {record.args[0] for record in caplog.records} == {"SCF", "Excited states", "Response"}


def test_importing_the_calculator_loads_nothing_heavy():
    script = """
import sys, ase.calculators.calculator
before = set(sys.modules)
from ase_mosf import MOSF
MOSF()
print(*set(sys.modules) - before)
"""
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "ase_mosf.calculator" in loaded
    for heavy in ("scipy.linalg", "scipy.spatial", "matplotlib", "qcelemental", "tqdm"):
        assert heavy not in loaded.split()


def test_rotations_and_single_precision_give_the_result_of_plain_diagonalisation():
    atoms = distorted(molecule("C60"), 0, 0.02)
    quick = replace(engine(atoms), control=Control())
    careful = replace(quick, control=Control(1e-11, classical=Classical()))
    assert [iteration.step for iteration in quick.ground.iterations].count("diagonalisation") < 3
    assert quick.ground.energy == pytest.approx(careful.ground.energy, abs=1e-9)
    assert_close(quick.ground.orbital_energies, careful.ground.orbital_energies, 1e-7)
    assert_close(quick.ground.charges, careful.ground.charges, 1e-7)
    assert_close(quick.ground.orbitals.T @ quick.ground.orbitals, np.eye(240), 1e-11)
