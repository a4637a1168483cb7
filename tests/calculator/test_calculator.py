"""The calculator as ASE's machinery uses it."""

import copy
import gc
import json
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import ase.db
import ase.io
import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule
from ase.calculators import calculator as ase_calculator
from ase.calculators.singlepoint import SinglePointCalculator
from ase.optimize import BFGS

from ase_mosf import MOSF, InputError, MOSFWarning
from ase_mosf.engine.excited.cis import Cis
from ase_mosf.engine.scf import ground_state
from helpers import assert_close, attached, calculator


def everything(calc):
    """One vector of all kinds of result, from getters that are given no atoms."""
    return np.concatenate(
        [
            calc.get_excitations().energies,
            calc.get_polarizability().values.ravel(),
            calc.get_eigenvalues(),
            [calc.get_potential_energy()],
            calc.get_dipole_moment(),
            calc.get_charges(),
        ]
    )


def _move(atoms):
    atoms.positions[0, 2] += 0.05


def _transmute(atoms):
    atoms.numbers[0] = 16


CHANGES = [
    _move,
    _transmute,
    lambda atoms: atoms.rotate(80, "x"),
    lambda atoms: atoms.set_initial_charges([-1, -1, 0, 0]),
    lambda atoms: atoms.extend(Atoms("H2", [(3, 0, 0), (3.7, 0, 0)])),
    lambda atoms: atoms.calc.set(method="CNDO/S"),
    lambda atoms: atoms.calc.set(active_space=(2, 2)),
    lambda atoms: atoms.calc.parameters.update(pi_scale=0.7),
]


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize(
    "first_call",
    [lambda a: None, Atoms.get_potential_energy, lambda a: a.get_properties(["energy"])],
)
def test_a_reused_calculator_equals_a_fresh_one(change, first_call):
    atoms = attached("H2CO")
    everything(atoms.calc)
    change(atoms)
    first_call(atoms)
    assert_close(
        everything(atoms.calc), everything(calculator(atoms, **atoms.calc.parameters)), 1e-5
    )


def test_getters_take_other_atoms_without_forgetting_their_own():
    calc = calculator("H2CO")
    assert len(calc.get_excitations(atoms=molecule("H2O"))) == 8
    assert len(calc.get_eigenvalues(atoms=molecule("H2O"))) == 6
    assert len(calc.get_eigenvalues()) == 10
    assert list(calc.get_occupation_numbers()) == [2] * 6 + [0] * 4


def test_one_calculator_follows_the_atoms_last_used():
    water, methane = molecule("H2O"), molecule("CH4")
    water.calc = methane.calc = calc = MOSF()
    water.get_potential_energy()
    assert len(calc.get_eigenvalues()) == 6


def test_nothing_is_computed_twice_or_unasked(monkeypatch):
    calls = []
    for owner, name in ((ground_state, "solve"), (Cis, "lowest_roots")):
        solve = getattr(owner, name)

        def counted(*arguments, solve=solve, owner=owner):
            calls.append(owner)
            return solve(*arguments)

        monkeypatch.setattr(owner, name, counted)
    atoms = attached("H2CO")
    atoms.get_potential_energy()
    assert calls == [ground_state]
    for _ in range(2):
        everything(atoms.calc)
        atoms.calc.set(method="indo/s")
    assert calls == [ground_state, Cis]


def test_changing_a_result_does_not_change_the_next():
    calc = calculator("H2CO")
    before, states = everything(calc), calc.get_excitations()
    for array in (states.energies, calc.get_polarizability().values, calc.get_eigenvalues()):
        array[:] = 0
    assert_close(everything(calc), before, 0)


@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, lambda c: pickle.loads(pickle.dumps(c))]
)
@pytest.mark.parametrize("used", [False, True])
def test_copies_keep_their_atoms_and_are_independent(duplicate, used):
    calc = calculator("H2CO", method="CNDO/S")
    expected = everything(calculator("H2CO", method="CNDO/S"))
    if used:
        everything(calc)
    twin = duplicate(calc)
    calc.set(method="CNDO/2")
    everything(calc)
    del calc
    gc.collect()
    assert_close(everything(twin), expected, 1e-9)


def test_a_spawned_worker_returns_results_and_errors():
    used = attached("H2O")
    energy = used.get_potential_energy()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for atoms in (attached("H2O"), used):
            assert pool.submit(Atoms.get_potential_energy, atoms).result() == pytest.approx(energy)
            assert len(pool.submit(MOSF.get_excitations, atoms.calc).result()) == 8
        with pytest.raises(ase_calculator.InputError, match="Xe"):
            pool.submit(Atoms.get_potential_energy, attached(Atoms("Xe"))).result()
        with pytest.raises(ase_calculator.SCFError):
            pool.submit(Atoms.get_potential_energy, attached("H2O", max_iterations=1)).result()


@pytest.mark.parametrize("name", ["run.traj", "run.db", "run.json", "run.extxyz"])
def test_results_survive_ases_files_after_a_spectrum(name, tmp_path):
    atoms = attached("H2CO", active_space=np.array([4, 3]), atomic_parameters={1: {"Es": 19.0}})
    atoms.calc.get_excitations()
    atoms.calc.get_second_hyperpolarizability()
    ase.io.write(tmp_path / name, atoms)
    stored = ase.io.read(tmp_path / name)
    assert stored.get_potential_energy() == pytest.approx(atoms.get_potential_energy())
    assert_close(stored.get_dipole_moment(), atoms.get_dipole_moment(), 1e-7)
    assert_close(stored.get_charges(), atoms.get_charges(), 1e-7)


def test_a_stored_run_names_its_method_and_can_be_repeated(tmp_path):
    atoms = attached("H2CO", active_space=(4, 3), atomic_parameters={1: {"es": 19.0}})
    expected = everything(atoms.calc)
    json.dumps(atoms.calc.todict())
    database = ase.db.connect(tmp_path / "runs.db")
    row = database.get(database.write(atoms))
    assert (row.calculator, row.calculator_parameters["method"]) == ("mosf", "INDO/S")
    assert_close(everything(calculator(row.toatoms(), **row.calculator_parameters)), expected, 1e-9)


def test_results_hold_only_what_ase_knows():
    atoms = attached("H2CO")
    everything(atoms.calc)
    frozen = SinglePointCalculator(atoms, **atoms.calc.results)
    assert frozen.get_potential_energy(atoms) == atoms.get_potential_energy(force_consistent=True)
    assert atoms.get_properties(["energy", "dipole"])["energy"] == atoms.get_potential_energy()
    with pytest.raises(ase_calculator.PropertyNotImplementedError):
        atoms.get_stress()


def test_charge_by_keyword_or_from_the_atoms():
    hydroxide = Atoms("OH", [(0, 0, 0), (0, 0, 0.97)])
    energy = attached(hydroxide, charge=-1).get_potential_energy()
    hydroxide.set_initial_charges([-1.2001, 0.2])
    assert attached(hydroxide).get_potential_energy() == energy
    hydroxide.set_initial_charges([3, 0])
    with pytest.warns(MOSFWarning, match="initial charges add up to 3"):
        assert attached(hydroxide, charge=-1).get_potential_energy() == energy


def test_a_refused_option_changes_nothing():
    atoms = attached("H2O", method="CNDO/S")
    energy = atoms.get_potential_energy()
    with pytest.raises(InputError):
        atoms.calc.set(method="CNDO/2", nstates=0)
    assert atoms.calc.parameters["method"] == "CNDO/S"
    assert atoms.calc.results["energy"] == energy
    assert atoms.calc.set(method=None) == {"method": "INDO/S"}


def test_sources_of_the_parameters_are_named():
    calc = calculator("CH3SH", atomic_parameters={2: {"Es": 13.0}})
    assert calc.get_parameter_sources() == {
        "C": "MOS-F 4.2D",
        "S": "OpenMOPAC",
        "H": "MOS-F 4.2D and user",
    }


def test_an_optimiser_writes_a_trajectory_with_forces(tmp_path):
    atoms = attached("H2O", method="PM6")
    with BFGS(atoms, logfile=None, trajectory=str(tmp_path / "relax.traj")) as optimiser:
        assert optimiser.run(fmax=0.01, steps=30)
    first, *_, last = ase.io.read(tmp_path / "relax.traj", ":")
    assert last.get_potential_energy(force_consistent=True) < first.get_potential_energy()
    assert_close(last.get_forces(), attached(last, method="PM6").get_forces(), 1e-5)
