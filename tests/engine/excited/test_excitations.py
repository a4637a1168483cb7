"""CIS states, and the solver behind large spaces."""

import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule
from ase.units import Bohr, Hartree
from hypothesis import given
from hypothesis import strategies as st

from ase_mosf import ConvergenceError, MOSFWarning
from ase_mosf.engine.excited import cis
from ase_mosf.engine.solvers.davidson import lowest_eigenpairs, with_noise
from ase_mosf.job import wave_function
from helpers import assert_close, attached, calculator, distorted, manifold, seeds


def test_hydrogen_in_closed_form():
    """One configuration: gap - J + 2K for the singlet, gap - J for the triplet."""
    r = 0.74
    atoms = Atoms("H2", [(0, 0, 0), (0, 0, r)])
    one, two = 12.85, 1 / np.hypot(r / Bohr / Hartree, 1 / 12.85)
    for spin, exchange in (("singlet", one - two), ("triplet", 0.0)):
        calc = calculator(atoms, repulsion="ohno", spin=spin)
        states = calc.get_excitations()
        expected = np.diff(calc.get_eigenvalues()) - (one + two) / 2 + exchange
        assert_close(states.energies, expected, 1e-5)
        moment = r / np.sqrt(2) if spin == "singlet" else 0.0
        assert_close(np.abs(states.transition_dipoles), [[0, 0, moment]], 1e-9)


@pytest.mark.parametrize("spin", ["singlet", "triplet"])
@pytest.mark.parametrize("window", ["all", (3, 5)])
def test_products_agree_with_the_matrix_from_integrals(spin, window):
    singles = manifold(distorted("CH3CHO", 1), spin=spin, active_space=window).singles
    assert_close(singles.apply(np.eye(singles.size)), singles.matrix, 1e-12)


@pytest.mark.parametrize("spin", ["singlet", "triplet"])
@pytest.mark.parametrize("name", ["C6H6", "SiCl4", "C3H6_D3h", "2-butyne", "NCCN", "C5H8"])
def test_iteration_skips_no_root_of_a_symmetric_molecule(name, spin, monkeypatch):
    singles = manifold(name, spin=spin).singles
    exact = np.linalg.eigvalsh(singles.matrix)
    monkeypatch.setattr(cis, "is_dense", lambda *_: False)
    for count in range(1, 14):
        energies, _ = cis.Cis(singles).lowest_roots(count)
        assert_close(energies, exact[exact < exact[count - 1] + 1e-6], 1e-10)


def test_a_large_space_against_all_of_its_states(monkeypatch):
    monkeypatch.setattr(wave_function, "USUAL", wave_function.TIGHT)
    atoms = molecule("biphenyl")
    few, every = (calculator(atoms, nstates=n).get_excitations() for n in (7, "all"))
    assert len(every) == 29 * 29
    assert not manifold(atoms).singles.small
    assert_close(few.energies, every.energies[:7], 1e-8)
    assert_close(few.oscillator_strengths, every.oscillator_strengths[:7], 1e-6)


@given(seeds, st.integers(1, 4))
def test_davidson_finds_a_root_in_a_block_that_no_guess_touches(seed, count):
    diagonal = np.sort(np.random.default_rng(seed).uniform(0.2, 1.5, 300))
    matrix = np.diag(diagonal)
    matrix[100:, 100:] -= 0.005  # a collective state, far below its own diagonal elements
    exact = np.linalg.eigvalsh(matrix)
    assert exact[0] < diagonal[0]
    values, _ = lowest_eigenpairs(
        lambda x: x @ matrix, diagonal, with_noise(np.eye(300)[: count + 4], diagonal), count
    )
    assert_close(values[:count], exact[:count], 1e-10)


def test_davidson_raises_rather_than_return_unconverged_roots():
    matrix = np.random.default_rng(0).normal(size=(200, 200))
    matrix += matrix.T
    with pytest.raises(ConvergenceError):
        lowest_eigenpairs(
            lambda x: x @ matrix, np.diag(matrix), np.eye(200)[:5], 1, max_iterations=2
        )


def test_state_charges_and_dipoles_agree():
    """Hydrogen has no hybrid dipoles, so its dipole is that of its charges."""
    atoms = Atoms("H4", [(0, 0, 0), (0, 0, 0.8), (0.3, 0.2, 2.0), (1.1, 0, 2.3)])
    states = calculator(atoms).get_excitations()
    assert np.abs(states.dipoles).max() > 0.1
    assert_close(states.charges @ atoms.positions, states.dipoles, 1e-10)
    assert_close(states.charges.sum(axis=1), np.zeros(4), 1e-12)


def test_degenerate_states_share_their_mean_density():
    """Even when nstates ends within the level."""
    states = calculator("SiH4", nstates=2).get_excitations()
    assert_close(states.dipoles, np.zeros((2, 3)), 1e-8)
    assert np.ptp(states.charges[:, 1:]) < 1e-8


def test_a_window_is_cut_to_what_exists():
    assert len(calculator("H2O", active_space=(50, 50), nstates=100).get_excitations()) == 8
    assert len(calculator("H2O", active_space=(3, 1), nstates="all").get_excitations()) == 3


def test_a_window_through_degenerate_orbitals_warns():
    with pytest.warns(MOSFWarning, match="degenerate") as caught:
        calculator("C6H6", active_space=(1, 2)).get_excitations()
    assert caught[0].filename == __file__
    assert len(calculator("C6H6", active_space=(2, 2)).get_excitations()) == 4  # no warning


def test_a_negative_excitation_energy_warns():
    atoms = attached(molecule("O2"), multiplicity=1, spin="triplet")
    with pytest.warns(MOSFWarning, match="negative"):
        assert atoms.calc.get_excitations().energies[0] < 0


def test_states_print_as_a_table():
    states = calculator("H2CO", nstates=3).get_excitations()
    header, *rows = str(states).splitlines()
    assert header.split()[:4] == ["singlet", "eV", "nm", "f"]
    assert_close([float(row.split()[1]) for row in rows], states.energies, 5e-5)
    assert "5->6" in rows[0]  # n to pi*: twelve electrons, orbitals from 0
