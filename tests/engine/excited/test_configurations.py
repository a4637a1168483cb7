"""Configurations chosen by energy, and the states as excitons."""

import json

import numpy as np
import pytest
from ase.build import molecule
from ase.io import read
from hypothesis import given, settings
from hypothesis import strategies as st

from ase_mosf import InputError, MOSFWarning
from ase_mosf.cli import main
from ase_mosf.qcschema import run_qcschema
from helpers import (
    ROOT,
    assert_close,
    assert_tensor,
    calculator,
    distorted,
    engine,
    schema_input,
    seeds,
)

METHODS = st.sampled_from(["INDO/S", "INDO/SR", "CNDOL/2SS", "PM3"])


@settings(max_examples=12)
@given(METHODS, st.integers(1, 260), seeds)
def test_the_lowest_block_of_the_whole_matrix(method, count, seed):
    atoms = distorted("C6H6", seed)
    whole = engine(atoms, method=method)
    matrix, hartree = whole.manifold().singles.matrix, whole.hamiltonian.units.hartree
    chosen = np.argsort(matrix.diagonal())[:count]
    energies = np.linalg.eigvalsh(matrix[chosen][:, chosen])
    part = engine(atoms, method=method, active_space={"configurations": count}, nstates=3)
    assert_close(part.manifold().states.energies * hartree, energies[:3] * hartree, 1e-6)


def test_alpha_is_the_sum_over_their_states():
    calc = calculator(distorted("CH3CHO", 0), active_space={"per_orbital": 2}, nstates="all")
    states = calc.get_excitations()
    assert len(states) == 32
    dipoles, energies = states.transition_dipoles / 0.52917721, states.energies / 27.211386
    assert_tensor(calc.get_polarizability().values, 2 * dipoles.T / energies @ dipoles, 1e-6)


def test_static_tensors_keep_their_permutation_symmetry():
    calc = calculator(distorted("CH3CHO", 0), active_space={"configurations": 20})
    tensors = [calc.get_first_hyperpolarizability(), calc.get_second_hyperpolarizability()]
    calc.set(theory="rpa")
    for tensor in (*tensors, calc.get_first_hyperpolarizability()):
        assert_tensor(tensor.values, tensor.values.swapaxes(0, 1), 1e-6)
    with pytest.raises(InputError, match="gamma is defined only"):
        calc.get_second_hyperpolarizability()


def test_more_than_there_are_is_all():
    many, plain = (
        calculator("H2CO", active_space=s, theory="rpa") for s in ({"configurations": 999}, "all")
    )
    assert_close(many.get_excitations().energies, plain.get_excitations().energies, 1e-8)


def test_the_ionisation_limit():
    whole = engine(distorted("C6H6", 0), method="CNDOL/2CC")
    bound = (whole.manifold().singles.matrix.diagonal() < -whole.ground.orbital_energies[14]).sum()
    assert bound > 30
    for atoms, count in ((distorted("C6H6", 0), bound), ("H2O", 6)):
        assert (
            engine(
                atoms, method="CNDOL/2CC", active_space={"configurations": "bound"}
            ).active_space.size
            == count
        )


def test_a_cut_through_a_degenerate_level_warns():
    with pytest.warns(MOSFWarning, match="degenerate orbitals"):
        calculator("C6H6", active_space={"configurations": 3}).get_excitations()


@pytest.mark.parametrize(
    "space", [{}, {"configurations": 0}, {"configurations": 3, "per_orbital": 1}]
)
def test_bad_choices(space):
    with pytest.raises(InputError, match="active_space"):
        calculator("H2O", active_space=space)


@pytest.mark.parametrize("method", ["INDO/S", "PM6", "CNDOL/2CC"])
def test_a_distant_charge_transfer_is_bound_by_coulombs_law(method):
    donor, acceptor = molecule("NH3"), molecule("F2")
    acceptor.positions += (60, 0, 0)
    calc = calculator(donor + acceptor, method=method, nstates="all")
    excitons = calc.get_excitons()
    k = np.argmax(excitons.distances > 30)
    assert_close([excitons.distances[k], excitons.sizes[k]], [60, 60], 1.0)
    assert_close(
        [excitons.binding_energies[k] - excitons.ionisation_energies[k]],
        calc.get_eigenvalues()[[11]],
        1e-9,
    )
    assert excitons.coulomb_exchange_energies[k] == pytest.approx(
        14.4 / 60 * (1.2 if method == "INDO/S" else 1), rel=0.03
    )


def test_the_command_and_qcschema_give_the_same_excitons(capsys):
    path = ROOT / "examples" / "p_nitroaniline.xyz"
    assert main(["run", str(path), "--excitons", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    result = run_qcschema(schema_input(read(path), properties=["excitons"])).return_result
    assert_close(
        np.multiply(result["excitons"]["sizes"], 0.52917721), printed["excitons"]["sizes"], 1e-5
    )
    assert result["point_group"] == printed["point_group"]


@pytest.mark.parametrize("name", ["LiF", "HCl", "H2CO"])
def test_a_mean_distance_never_exceeds_its_root_mean_square(name):
    excitons = calculator(name).get_excitons()
    assert (excitons.distances <= excitons.sizes + 1e-9).all()
