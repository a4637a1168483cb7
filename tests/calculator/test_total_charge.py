"""The charge and the multiplicity: where they come from, and that they are never lost or stale."""

import pickle
import warnings

import ase.io
import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule
from ase.optimize import BFGS
from hypothesis import given
from hypothesis import strategies as st

from ase_mosf import MOSF, InputError, MOSFWarning
from ase_mosf.geometry.relax import relaxed
from helpers import ROOT, attached


def hydroxyl(charges=None, magmoms=None, **info):
    return Atoms("OH", [(0, 0, 0), (0, 0, 0.97)], charges=charges, magmoms=magmoms, info=info)


def water(**info):
    atoms = molecule("H2O")
    atoms.info = info
    return atoms


def total(atoms):
    return round(atoms.get_charges().sum())


def heard(action):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        action()
    return [str(warning.message) for warning in caught if warning.category is MOSFWarning]


def test_oxalate_read_by_ase_is_a_dianion():
    atoms = ase.io.read(ROOT / "tests" / "data" / "cases" / "oxalate.xyz")
    assert MOSF().get_excitations(atoms).energies[0] == pytest.approx(3.391, abs=1e-3)


@pytest.mark.parametrize("value", [-1, -1.0, "-1", " -1.0", np.int8(-1), np.array(-1.0)])
def test_spellings_of_a_charge(value):
    assert total(attached(hydroxyl(charge=value))) == -1


@pytest.mark.parametrize("name", ["charge", "multiplicity"])
@pytest.mark.parametrize("value", [0.5, "two", "", "nan", True, [1], np.ones(2), np.inf, 1j])
def test_values_that_are_no_whole_number_are_refused(name, value):
    with pytest.raises(InputError, match=rf'info\["{name}"\] must be a whole number'):
        attached(hydroxyl(**{name: value})).get_potential_energy()


def test_the_option_overrides_an_unusable_entry():
    with pytest.warns(MOSFWarning, match="'anion'.*option charge=-1 is used"):
        assert total(attached(hydroxyl(charge="anion"), charge=-1)) == -1


@given(*[st.sampled_from([None, -2, 0, 2])] * 3)
def test_the_first_source_wins_and_any_disagreement_is_reported(option, info, array):
    atoms = attached(water(charge=info), charge=option)
    if array is not None:
        atoms.set_initial_charges([array - 1, 1, 0])
    stated = [value for value in (option, info, array) if value is not None] or [0]
    messages = heard(atoms.get_potential_energy)
    assert total(atoms) == stated[0]
    assert len(messages) == len(set(stated)) - 1


@pytest.mark.parametrize(
    ("atoms", "options", "words"),
    [
        (hydroxyl(charge=1), {"charge": -1}, ["option charge is -1", 'info["charge"] is 1']),
        (hydroxyl([0.5, 0.5]), {"charge": -1}, ["option charge is -1", "charges add up to 1"]),
        (hydroxyl([1, 0], charge=-1), {}, ['info["charge"] is -1', "add up to 1", "-1, is used"]),
        (hydroxyl(multiplicity=4), {"multiplicity": 2}, ["option multiplicity", "2, is used"]),
        (hydroxyl(None, [3, 0], multiplicity=2), {}, ['"] is 2', "moments give", "2, is used"]),
    ],
)
def test_a_disagreement_is_reported_once_in_an_optimisation(atoms, options, words):
    optimiser = BFGS(attached(atoms, method="PM3", **options), logfile=None)
    (message,) = heard(lambda: optimiser.run(fmax=1e-4, steps=3))
    assert optimiser.nsteps > 1
    assert [word for word in words if word not in message] == []


@pytest.mark.parametrize(
    ("atoms", "options"),
    [
        (hydroxyl([0, 0], [0, 0], charge=1, multiplicity=3), {}),
        (hydroxyl([0.3, 0.1], [0.3, 0.1], charge=1, multiplicity=3), {}),
        (hydroxyl([-0.4, 0.4], [1, 0]), {"charge": 1, "multiplicity": 3}),
    ],
)
def test_arrays_that_state_nothing_are_passed_over_in_silence(atoms, options):
    atoms = attached(atoms, **options)
    assert heard(atoms.get_potential_energy) == []
    assert (total(atoms), atoms.get_magnetic_moment()) == (1, 2)


@pytest.mark.parametrize(
    "ask",
    [
        Atoms.get_potential_energy,
        lambda atoms: atoms.get_properties(["energy"])["energy"],
        lambda atoms: atoms.calc.get_eigenvalues()[0],
        lambda atoms: pickle.loads(pickle.dumps(atoms)).get_potential_energy(),
    ],
)
def test_info_is_watched(ask):
    atoms = attached(water())
    ask(atoms)
    for info, options in [
        ({"charge": np.array(2)}, {"charge": 2}),
        ({"multiplicity": 3}, {"multiplicity": 3}),
        ({}, {}),
    ]:
        atoms.info = info
        assert atoms.calc.calculation_required(atoms, ["energy"])
        assert ask(atoms) == pytest.approx(ask(attached(water(), **options)))


def test_a_charge_that_is_changed_in_place_is_seen_and_other_entries_are_not():
    atoms = attached(water(charge=np.array(2)))
    assert total(atoms) == 2
    atoms.info["name"] = "water"
    assert not atoms.calc.calculation_required(atoms, ["energy"])
    atoms.info["charge"] -= 2
    assert total(atoms) == 0


def test_results_that_were_pickled_before_info_counted_are_renewed():
    atoms = attached(water())
    atoms.get_potential_energy()
    atoms.info["charge"] = atoms.calc.atoms.info["charge"] = 2
    del atoms.calc._unwatched, atoms.calc._reported
    assert total(pickle.loads(pickle.dumps(atoms))) == 2


def test_relaxing_keeps_the_state():
    result = relaxed(water(charge=1, multiplicity=2), method="PM3")
    assert result.info == {"charge": 1, "multiplicity": 2}
    assert total(result) == 1


@pytest.mark.parametrize("computed", [False, True])
@pytest.mark.parametrize("atoms", [hydroxyl(charge=1, multiplicity=3), hydroxyl([1, 0], [2, 0])])
def test_the_state_survives_extended_xyz(atoms, computed, tmp_path):
    atoms = attached(atoms)
    if computed:
        atoms.get_potential_energy()
    ase.io.write(tmp_path / "ion.xyz", atoms)
    back = ase.io.read(tmp_path / "ion.xyz")
    back.calc = MOSF()
    assert (total(back), back.get_magnetic_moment()) == (1, 2)


def test_the_option_leaves_the_atoms_alone_and_its_loss_in_a_file_is_reported(tmp_path):
    atoms = attached(water(), charge=2)
    atoms.get_potential_energy()
    assert (atoms.info, atoms.has("initial_charges")) == ({}, False)
    ase.io.write(tmp_path / "ion.xyz", atoms)
    back = ase.io.read(tmp_path / "ion.xyz")
    assert heard(lambda: MOSF(charge=2).get_potential_energy(back)) == []
    for action in (lambda: MOSF().get_potential_energy(back), lambda: MOSF(atoms=back)):
        (message,) = heard(action)
        assert "belong to a charge of 2" in message


def cell(*parts, **info):
    atoms = Atoms(cell=[9, 6, 6], pbc=True, info=info)
    for k, part in enumerate(parts):
        atoms += Atoms(part, positions=part.positions + np.array([4.5 * k, 0, 0]))
    return atoms


def test_a_cell_that_gets_a_charge_is_refused():
    atoms = attached(cell(water(), water(), charge=0, multiplicity=1), embedding="crystal")
    assert total(atoms) == 0
    atoms.info["charge"] = 2
    with pytest.raises(InputError, match="gives the cell a charge of 2"):
        atoms.get_potential_energy()


def test_the_state_of_a_cell_is_not_that_of_its_molecules():
    salt = cell(hydroxyl([-1, 0]), hydroxyl([1, 0], [2, 0]), charge=0, multiplicity=3)
    anion, cation = MOSF(embedding="crystal").get_crystal(salt).molecules
    assert (anion.info, cation.info) == ({"charge": -1}, {"charge": 1, "multiplicity": 3})
    with pytest.raises(InputError, match="is 3, but the molecules of the cell have 0 unpaired"):
        MOSF(embedding="crystal").get_crystal(cell(water(), water(), multiplicity=3))


def test_fragment_charges_that_contradict_the_initial_charges_are_reported():
    salt = cell(hydroxyl([1, 0]), hydroxyl([0, 0], [2, 0]))
    with pytest.warns(MOSFWarning, match="fragment_charges is -1, but the initial charges"):
        MOSF(embedding="crystal", fragment_charges=[-1, 1]).get_crystal(salt)


def test_options_for_spectra_go_to_the_closed_shells_of_a_cell():
    calc, radical = MOSF(embedding="crystal", nstates=2), hydroxyl(None, [1, 0])
    assert len(calc.get_crystal(cell(water(), radical)).molecules[0].calc.get_excitations()) == 2
    with pytest.raises(InputError, match="nstates has no effect on an open shell"):
        calc.get_crystal(cell(radical, radical))
