"""Turning, mirroring, shifting and reordering atoms changes no scalar, and turns each tensor."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import assert_close, assert_tensor, attached, distorted, moved, seeds, turned

CASES = [
    ("CH3CONH2", {}),
    ("CH3SH", {"method": "CNDO/2"}),
    ("CH3COCl", {"method": "CNDO/S", "active_space": (4, 3)}),
    ("CH3CHO", {"method": "CNDO/S2", "repulsion": "dasgupta-huzinaga"}),
    ("CH3CHO", {"method": "CNDO/S3", "repulsion": "pariser-parr"}),
    ("CH3CO", {"charge": 1, "multiplicity": 1}),
    ("CH3O", {"charge": -1, "multiplicity": 1, "parameter_set": "openmopac"}),
    ("CH3CHO", {"solvent": "water", "solvent_model": "A"}),
    ("CH3O", {"charge": -1, "multiplicity": 1, "solvent": "THF", "solvent_model": "B"}),
    ("CH3SH", {"method": "CNDO/S2", "d_orbitals": "S", "d_scale": 0.6}),
    ("CH3CHO", {"theory": "rpa", "solvent": "water", "solvent_model": "A"}),
    ("CH3CONH2", {"method": "AM1", "amide_correction": True}),
    ("CH3CH2SH", {"method": "PM6", "solvent": "water", "solvent_model": "A"}),
    ("CH3COCl", {"method": "PM6", "theory": "rpa"}),
    ("CH3CONH2", {"solvent": "water"}),
    ("CH3CONH2", {"method": "PM6", "theory": "rpa", "solvent": "water"}),
    ("H2CO", {"spin": "triplet"}),
]


@pytest.mark.parametrize(("name", "options"), CASES)
@settings(max_examples=4)
@given(seed=seeds)
def test_every_result_follows_the_atoms(name, options, seed):
    first = attached(distorted(name, seed), **options)
    atoms, matrix, order = moved(first, seed)
    second = attached(atoms, **options)

    assert_close(second.get_potential_energy(), first.get_potential_energy(), 1e-8)
    assert_close(second.calc.get_eigenvalues(), first.calc.get_eigenvalues(), 1e-6)
    assert_close(second.get_charges(), first.get_charges()[order], 1e-7)
    assert_close(second.get_dipole_moment(), matrix @ first.get_dipole_moment(), 1e-7)

    old, new = first.calc.get_excitations(), second.calc.get_excitations()
    assert_close(new.energies, old.energies, 1e-6)
    assert_close(new.oscillator_strengths, old.oscillator_strengths, 1e-6)
    assert_close(new.charges, old.charges[:, order], 1e-5)
    assert_close(new.dipoles, old.dipoles @ matrix.T, 1e-5)
    expected = old.transition_dipoles @ matrix.T
    signs = np.sign((new.transition_dipoles * expected).sum(axis=1, keepdims=True))
    assert_close(new.transition_dipoles * signs, expected, 1e-5)

    if "spin" not in options:
        for getter, arguments in (
            ("get_polarizability", (0.7,)),
            ("get_first_hyperpolarizability", ("shg", 0.5)),
            ("get_second_hyperpolarizability", ("dc-shg", 0.5)),
        ):
            old, new = (getattr(atoms.calc, getter)(*arguments) for atoms in (first, second))
            assert_tensor(new.values, turned(old.values, matrix), 1e-6)


@given(seeds)
def test_parameters_of_one_atom_follow_that_atom(seed):
    first = attached("CH3CHO", atomic_parameters={3: {"Zsp": 1.5, "G": 10.0}})
    atoms, _, order = moved(first, seed)
    second = attached(atoms, atomic_parameters={list(order).index(3): {"Zsp": 1.5, "G": 10.0}})
    assert_close(second.get_charges(), first.get_charges()[order], 1e-7)


@given(st.lists(st.floats(-30, 30), min_size=3, max_size=3))
def test_an_ions_dipole_about_a_fixed_origin(shift):
    atoms = attached("OH", charge=-1, multiplicity=1, dipole_origin=(0, 0, 0))
    centre = np.average(atoms.positions, axis=0, weights=[6, 1])  # of the core charges
    own = attached("OH", charge=-1, multiplicity=1).get_dipole_moment()
    atoms.positions += shift
    assert_close(atoms.get_dipole_moment(), own - centre - shift, 1e-7)
