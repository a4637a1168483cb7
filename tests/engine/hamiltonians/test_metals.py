"""INDO/S for Sc to Cu."""

import numpy as np
import pytest
from ase import Atoms

from ase_mosf.engine.parameters import load
from helpers import MOSF_HARTREE, assert_close, attached, calculator, moved

TETRAHEDRON = np.array([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]) / np.sqrt(3)
OCTAHEDRON = np.vstack([np.eye(3), -np.eye(3)])


def carbonyl(metal, directions, bond, co=1.14):
    count = len(directions)
    positions = [(0, 0, 0), *directions * bond, *directions * (bond + co)]
    return Atoms(f"{metal}C{count}O{count}", positions)


def ferrocene(staggered):
    def ring(radius, height):
        angles = 2 * np.pi / 5 * (np.arange(5) + 0.5 * (staggered and height < 0))
        return [(radius * np.cos(a), radius * np.sin(a), height) for a in angles]

    rings = [ring(radius, height) for radius in (1.22, 2.30) for height in (1.66, -1.66)]
    return Atoms("FeC10H10", [(0, 0, 0), *np.vstack(rings)])


TICL4 = Atoms("TiCl4", [(0, 0, 0), *TETRAHEDRON * 2.17])
NICO4 = carbonyl("Ni", TETRAHEDRON, 1.84)


def level_sizes(energies):
    return np.diff([0, *np.flatnonzero(np.diff(energies) > 1e-5) + 1, len(energies)]).tolist()


@pytest.mark.parametrize(
    ("atoms", "allowed"),
    [
        (TICL4, {1, 2, 3}),
        (NICO4, {1, 2, 3}),
        (carbonyl("Cr", OCTAHEDRON, 1.92), {1, 2, 3}),
        (ferrocene(staggered=False), {1, 2}),
        (ferrocene(staggered=True), {1, 2}),
    ],
    ids=lambda value: value.get_chemical_formula() if isinstance(value, Atoms) else "",
)
@pytest.mark.parametrize("spin", ["singlet", "triplet"])
def test_complexes_keep_their_degeneracies_in_any_orientation(atoms, allowed, spin):
    first = attached(atoms, spin=spin)
    levels, states = first.calc.get_eigenvalues(), first.calc.get_excitations().energies
    assert set(level_sizes(levels)) == allowed
    assert max(level_sizes(states)) == max(allowed)
    assert np.linalg.norm(first.get_dipole_moment()) < 1e-6
    for seed in range(3):
        calc = calculator(moved(atoms, seed)[0], spin=spin)
        assert_close(calc.get_eigenvalues(), levels, 1e-5)
        assert_close(calc.get_excitations().energies, states, 1e-5)


@pytest.mark.parametrize(
    ("atoms", "energy", "charge", "first_state"),
    [(TICL4, -35.02528178, 0.803855, 5.716087), (NICO4, -39.23334889, -0.191153, 4.258052)],
)
def test_against_the_second_implementation(atoms, energy, charge, first_state):
    atoms = attached(atoms)
    assert_close(atoms.get_potential_energy() / MOSF_HARTREE, energy, 1e-6)
    assert_close(atoms.get_charges()[0], charge, 1e-5)
    assert_close(atoms.calc.get_excitations().energies[0], first_state, 1e-4)


def test_triplets_with_a_metal_use_the_weiss_formula():
    default = attached(TICL4, spin="triplet")
    spelled_out = attached(TICL4, repulsion="nishimoto-mataga-weiss", pi_scale=0.68)
    assert default.get_potential_energy() == spelled_out.get_potential_energy()


@pytest.mark.parametrize("metal", "Sc Ti V Cr Mn Fe Co Ni Cu".split())
def test_each_metals_3d_function_is_normalised_and_its_hydride_converges(metal):
    p = load("indo_s")["elements"][metal]
    overlap = (2 * np.sqrt(p["Zd"] * p["Zd2"]) / (p["Zd"] + p["Zd2"])) ** 7
    norm = p["CC1"] ** 2 + p["CC2"] ** 2 + 2 * p["CC1"] * p["CC2"] * overlap
    assert norm == pytest.approx(1, abs=1e-4)
    atoms = Atoms([metal, "H"], [(0, 0, 0), (0, 0, 1.6)])
    charge = int(atoms.numbers.sum() % 2)
    assert attached(atoms, charge=charge).get_charges().sum() == pytest.approx(charge)


@pytest.mark.parametrize(
    "name", "Ed Es2 Ep2 Ed2 CSq1 Bd Zd Zd2 CC1 CC2 Gsd Gdd G2sd G1pd F2pd G3pd F2dd F4dd".split()
)
def test_each_d_parameter_has_an_effect(name):
    value = 0.9 * load("indo_s")["elements"]["Ti"][name]
    changed = attached(TICL4, atomic_parameters={"Ti": {name: value}})
    assert abs(changed.get_potential_energy() - attached(TICL4).get_potential_energy()) > 1e-4
