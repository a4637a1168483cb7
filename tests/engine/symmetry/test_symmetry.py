"""Point groups, and the labels of orbitals and states."""

import pickle
from collections import Counter

import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule
from hypothesis import given, settings
from hypothesis import strategies as st

from ase_mosf.engine.symmetry.groups import point_group
from helpers import calculator, distorted, moved, seeds

GROUPS = {
    "H2O": "C2v",
    "NH3": "C3v",
    "CH4": "Td",
    "C2H6": "D3d",
    "C2H4": "D2h",
    "C6H6": "D6h",
    "BF3": "D3h",
    "C3H4_D2d": "D2d",
    "butadiene": "C2h",
    "H2O2": "C2",
    "CH3OH": "Cs",
    "HCN": "Cinfv",
    "CO2": "Dinfh",
    "C60": "Ih",
}


def naphthalene():
    a, h = 1.40 * 3**0.5 / 2, 1.08 * 3**0.5 / 2
    quarter = [("C", a, 1.4), ("C", 2 * a, 0.7), ("H", a, 2.48), ("H", 2 * a + h, 1.24)]
    rows = [(s, i * x, j * y) for s, x, y in quarter for i in (1, -1) for j in (1, -1)]
    rows += [("C", 0, 0.7), ("C", 0, -0.7)]
    return Atoms([row[0] for row in rows], [(x, y, 0) for _, x, y in rows])


@pytest.mark.parametrize(("name", "group"), GROUPS.items())
@settings(max_examples=3)
@given(seed=seeds)
def test_groups_in_any_orientation_and_with_rounded_coordinates(name, group, seed):
    atoms = moved(molecule(name), seed)[0]
    atoms.positions = atoms.positions.round(3)
    assert name == "C60" or calculator(atoms, method="CNDO/2").get_point_group() == group
    found = point_group(atoms.positions - atoms.positions.mean(axis=0), atoms.numbers, 0.03)
    assert found.name == group


@settings(max_examples=25)
@given(st.integers(2, 8), st.sampled_from(["C", "Cv", "Ch", "D", "Dh", "Dd", "S"]), seeds)
def test_orbits_of_axial_groups_have_complete_character_tables(n, family, seed):
    def turn(angle, z=1):
        c, s = np.cos(angle), np.sin(angle)
        return np.array([[c, -s, 0], [s, c, 0], [0, 0, z]])

    extra = {"v": np.diag([1, -1, 1]), "h": turn(0, -1), "D": np.diag([1, -1, -1])}
    extra |= dict.fromkeys("dS", turn(np.pi / n, -1))
    matrices = [turn(2 * np.pi * k / n) for k in range(n)]
    for letter in family.lstrip("C"):
        matrices += [extra[letter] @ matrix for matrix in matrices]
    starts = np.array([(3.0, 0.2, 0.5), (2.0, 0.9, -1.7), (4.1, -0.5, 2.9)])
    orbit = Atoms([1, 2, 3] * len(matrices), np.vstack([starts @ m.T for m in matrices]))
    orbit = moved(orbit, seed)[0]
    group = point_group(orbit.positions - orbit.positions.mean(axis=0), orbit.numbers, 0.01)
    assert group.name == family[0] + str(2 * n if family == "S" else n) + family[1:]
    # The projectors onto the irreps add up to the identity operation.
    characters = np.array(list(group.irreps.values()))
    weights = characters.max(axis=1) / (characters**2).sum(axis=1)
    assert np.sort(weights @ characters) == pytest.approx(np.eye(len(matrices))[-1], abs=1e-6)


@pytest.mark.parametrize("method", ["INDO/S", "INDO/SR"])
@settings(max_examples=3)
@given(seed=seeds)
def test_textbook_states_in_any_orientation(method, seed):
    def labels(atoms, **options):
        return (
            calculator(moved(atoms, seed)[0], method=method, **options).get_excitations().symmetries
        )

    benzene = labels(molecule("C6H6"), nstates=16)
    assert benzene[0] == "B2u"
    assert Counter(benzene) >= Counter({"B1u": 1, "E1u": 2})
    assert labels(molecule("C6H6"), spin="triplet")[0] == "B1u"
    assert labels(molecule("H2CO"))[0] == "A2"
    assert set(labels(naphthalene())[:2]) == {"B2u", "B1u"}


@pytest.mark.parametrize("method", ["CNDOL/2CC", "PM6", "INDO/S"])
@pytest.mark.parametrize("theory", ["cis", "rpa"])
def test_labels_obey_the_selection_rules(method, theory):
    states = calculator(naphthalene(), method=method, theory=theory, nstates=20).get_excitations()
    # x is normal to the plane, y the long axis, and z the bond that the rings share.
    axes = {"B3u": 2, "B2u": 0, "B1u": 1}
    assert "?" not in states.symmetries
    for label, dipole in zip(states.symmetries, states.transition_dipoles, strict=True):
        assert set(np.flatnonzero(np.abs(dipole) > 1e-4)) <= {axes.get(label)}


@pytest.mark.parametrize(
    ("subject", "options", "expected"),
    [
        ("H2O", {}, "a1 b2 a1 b1"),
        ("CH4", {}, "a1 t2 t2 t2"),
        ("N2", {}, "sigmag+ sigmau+ piu piu sigmag+"),
        (Atoms("Mg"), {}, "sg pu pu pu"),
        ("CH3", {"multiplicity": 2}, "a1' e' e' a2''"),
    ],
)
def test_textbook_orbitals(subject, options, expected):
    labels = calculator(subject, method="PM3", **options).get_orbital_symmetries()
    assert list(labels[: len(expected.split())]) == expected.split()


def test_surroundings_and_an_atoms_own_parameters_lower_the_symmetry():
    assert calculator("C6H6", electric_field=(0, 0, 0.1)).get_point_group() == "C6v"
    assert calculator("C6H6", atomic_parameters={0: {"Ep": 11}}).get_point_group() == "C2v"
    charge = {"charges": [0.1], "positions": [(5, 1, 0)]}
    assert calculator("C6H6", point_charges=charge).get_point_group() == "Cs"
    assert set(calculator(distorted("C6H6", 0)).get_excitations().symmetries) == {"A"}


def test_states_keep_their_labels_through_pickling():
    states = pickle.loads(pickle.dumps(calculator("H2CO").get_excitations()))
    assert "A2" in repr(states).splitlines()[1]


def test_a_slightly_rough_geometry_keeps_its_group():
    assert calculator(distorted("C6H6", 1, size=0.003)).get_point_group() == "D6h"
