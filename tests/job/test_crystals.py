"""Molecules embedded in their crystal."""

import json
import pickle
import runpy

import numpy as np
import pytest
from ase import Atoms
from ase.build import bulk, molecule
from ase.calculators.calculator import PropertyNotImplementedError
from ase.io import read
from hypothesis import given, settings

from ase_mosf import MOSF, ConvergenceError, InputError, MOSFWarning
from ase_mosf.cli import main
from ase_mosf.crystal import ewald_energy
from helpers import ROOT, assert_close, assert_tensor, attached, calculator, distorted, moved, seeds


@pytest.fixture(scope="module")
def urea():
    return runpy.run_path(str(ROOT / "examples" / "urea_crystal.py"))["urea"].copy()


def embedded(atoms, **options):
    return attached(atoms, embedding="crystal", **{"method": "PM3"} | options)


def boxed(subject, *lengths):
    return Atoms(distorted(subject, 0), cell=lengths * (3 // len(lengths)), pbc=True)


def test_ureas_dipole_grows_and_its_chi2_has_the_crystals_symmetry(urea):
    crystal = embedded(urea).calc.get_crystal()
    assert [m.get_chemical_formula() for m in crystal.molecules] == ["CH4N2O"] * 2
    assert all(m.get_all_distances().max() < 4.1 for m in crystal.molecules)
    assert all(np.abs(crystal.dipoles[:, 2]) > 1.2 * np.abs(crystal.gas_dipoles[:, 2]))
    assert crystal.electrostatic_energy < crystal.lattice_energy < 0
    assert crystal.molecules[0].calc.get_point_group() == "C2v"
    chi2 = crystal.chi2("shg", 1.0)  # -42m allows only xyz in any order
    assert {tuple(sorted(index)) for index in np.argwhere(np.abs(chi2) > 1e-5)} == {(0, 1, 2)}


@settings(max_examples=3)
@given(seed=seeds)
def test_a_doubled_turned_and_reordered_cell_gives_the_same_for_each_molecule(urea, seed):
    one, doubled = embedded(urea), urea.repeat((1, 2, 1))
    other, matrix, order = moved(doubled, seed)
    other.cell = [[1, 0, 0], [3, 1, 0], [0, -2, 1]] @ doubled.cell.array @ matrix.T
    other.wrap()
    other = embedded(other)
    assert other.get_potential_energy() == pytest.approx(2 * one.get_potential_energy(), abs=1e-5)
    assert_close(other.get_charges(), np.tile(one.get_charges(), 2)[order], 1e-5)


def test_a_huge_cell_gives_the_gas_phase():
    atoms, free = embedded(boxed("H2CO", 2000), method="INDO/S"), attached(distorted("H2CO", 0))
    assert atoms.get_potential_energy() == pytest.approx(free.get_potential_energy(), abs=1e-7)
    assert_close(atoms.get_dipole_moment(), free.get_dipole_moment(), 1e-6)
    (inside,) = atoms.calc.get_crystal().molecules
    assert_close(inside.calc.get_excitations().energies, free.calc.get_excitations().energies, 1e-6)


def test_a_dilute_cubic_lattice_against_closed_forms():
    """Each molecule feels Lorentz's field, and chi is the sum of alpha or beta over the volume."""
    atoms, free = (
        embedded(boxed("H2CO", 40), theory="rpa"),
        calculator(distorted("H2CO", 0), method="PM3", theory="rpa"),
    )
    crystal, volume = atoms.calc.get_crystal(), 40.0**3
    (dipole,) = crystal.gas_dipoles
    assert crystal.lattice_energy == pytest.approx(
        -2 * np.pi / 3 * 14.39965 * dipole @ dipole / volume, rel=5e-3
    )
    alpha = free.get_polarizability(1.0).to("esu").values
    assert_tensor(crystal.chi1(1.0), 4 * np.pi * alpha / volume, 1e-3)
    # One atomic unit of beta is 3.20636e-53 C^3 m^3 / J^2.
    beta = free.get_first_hyperpolarizability("shg", 1.0).values * 3.20636e-53
    assert_tensor(crystal.chi2("shg", 1.0), beta / 2 / 8.854188e-12 / (volume * 1e-30) * 1e12, 3e-3)


def test_the_local_field_of_a_cubic_crystal_is_that_of_clausius_and_mossotti():
    crystal = embedded(Atoms(molecule("CH4"), cell=[4.2] * 3, pbc=True)).calc.get_crystal()
    epsilon = {omega: 1 + crystal.chi1(omega)[0, 0] for omega in (2.0, 4.0)}
    bare = crystal.chi1(2.0, local_field="none")[0, 0]
    assert (epsilon[2] - 1) / (epsilon[2] + 2) == pytest.approx(bare / 3)
    factor = (epsilon[2] + 2) ** 2 * (epsilon[4] + 2) / 27
    assert_tensor(
        crystal.chi2("shg", 2.0), factor * crystal.chi2("shg", 2.0, local_field="none"), 1e-5
    )


def test_the_energy_is_that_of_the_polarised_molecules_and_their_ewald_sum():
    """CNDO/2's hydrogen has no atomic dipole, so charges are all there is."""
    atoms = Atoms(
        "H5",
        [(0, 0, 0), (0.9, 0, 0), (0.45, 0.8, 0), (3, 0.3, 2), (3, 0.3, 2.7)],
        cell=[6, 6, 6],
        pbc=True,
    )
    atoms += Atoms("H", [(3, 3, 4)])
    atoms = embedded(
        atoms, method="CNDO/2", fragments=[[0, 1, 2], [3, 4], [5]], fragment_charges=[1, 0, -1]
    )
    crystal, q = atoms.calc.get_crystal(), atoms.get_charges()
    own = sum(q[a] * q[b] / atoms.get_distance(a, b) for a, b in [(0, 1), (0, 2), (1, 2), (3, 4)])
    assert crystal.electrostatic_energy == pytest.approx(
        ewald_energy(atoms, q) - 14.39965 * own, abs=1e-4
    )


def test_a_salt_has_its_madelung_energy():
    salt = embedded(
        bulk("LiF", "rocksalt", a=4.0),
        method="MNDO",
        fragments=[[0], [1]],
        fragment_charges=[1, -1],
    )
    assert salt.calc.get_crystal().lattice_energy == pytest.approx(
        -1.747565 * 14.39965 / 2, abs=1e-4
    )
    with pytest.raises(PropertyNotImplementedError):
        salt.get_dipole_moment()


def test_a_centrosymmetric_crystal_has_no_chi2():
    half = distorted("H2CO", 1)
    half.positions += (2, 1.7, 2)
    crystal = embedded(
        Atoms(half + Atoms(half.numbers, -half.positions), cell=[8, 7, 7.5], pbc=True)
    ).calc.get_crystal()
    assert crystal.molecules[0].calc.get_first_hyperpolarizability().total > 5
    assert np.abs(crystal.chi2("shg", 1.0, damping=0.1)).max() < 1e-6


def test_results_follow_the_cell_and_molecules_keep_their_field(urea):
    atoms = embedded(urea)
    before, crystal = atoms.get_potential_energy(), atoms.calc.get_crystal()
    again = pickle.loads(pickle.dumps(crystal.molecules[1]))
    again.calc.reset()
    assert_close(again.get_dipole_moment(), crystal.dipoles[1], 1e-6)
    atoms = embedded(boxed("H2O", 4))
    before = atoms.get_potential_energy()
    atoms.cell *= 2
    assert atoms.get_potential_energy() > before + 1e-3
    for refused in (atoms.get_forces, atoms.get_stress):
        with pytest.raises(PropertyNotImplementedError):
            refused()
    with pytest.raises(InputError, match="get_crystal"):
        atoms.calc.get_excitations()
    with pytest.raises(InputError, match="no forces"):
        again.get_forces()


@pytest.mark.parametrize(
    ("atoms", "options", "message"),
    [
        (bulk("C", "diamond", a=3.57), {}, "network"),
        (bulk("NaCl", "rocksalt", a=5.64), {}, "give fragments"),
        (boxed("H2O", 5) + Atoms("O", [(0.3, 0, 0)]), {}, "overlap"),
        (
            boxed("CH3OH", 7) + Atoms("H", distorted("CH3OH", 0).positions[[2]] + (0, 0, 0.9)),
            {},
            "overlap",
        ),
        (boxed("H2O", 6), {"fragment_charges": [2]}, "charge of 2"),
        (boxed("H2O", 5), {"fragment_charges": [1, -1]}, "2 values for 1"),
        (boxed("H2O", 5), {"fragments": [[0, 1]]}, "each of the atoms"),
        (boxed("H2O", 5), {"fragments": [[0, 1], [2]]}, "molecule HO with atom 0"),
        (boxed("H2O", 5), {"solvent": "water"}, "not for a crystal"),
        (molecule("H2O"), {}, "three cell vectors"),
    ],
)
def test_refusals(atoms, options, message):
    with pytest.raises(InputError, match=message):
        embedded(atoms, **options).get_potential_energy()


def test_a_runaway_is_an_error():
    chain = Atoms("HCN", [(0, 0, 0), (0, 0, 1.06), (0, 0, 2.2)], cell=[9, 9, 3.1], pbc=True)
    with pytest.raises(ConvergenceError, match="runs away"):
        embedded(chain, fragments=[[0, 1, 2]]).get_potential_energy()


def test_a_cif_file_with_and_without_disorder(urea, tmp_path, capsys):
    path = tmp_path / "urea.cif"
    urea.write(path)
    with pytest.raises(InputError, match='embedding="crystal"'):
        MOSF().get_potential_energy(read(path))
    command = ["run", str(path), "--embedding", "crystal", "--method", "PM3", "--alpha", "--beta"]
    assert main([*command, "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["energy"] == pytest.approx(embedded(urea).get_potential_energy(), abs=1e-5)
    assert main(command) == 0
    assert "Molecule 2: CH4N2O" in capsys.readouterr().out
    path.write_text(path.read_text().rstrip()[:-6] + "0.5000\n")
    with pytest.raises(InputError, match="disordered"):
        embedded(read(path)).get_potential_energy()


def test_an_ion_with_a_full_shell_adds_no_susceptibility():
    cation = molecule("CH4")
    cation.numbers[0] = 7
    salt = Atoms(cation + Atoms("Cl", [(2.1, 2.1, 2.1)]), cell=[4.2] * 3, pbc=True)
    crystal = embedded(
        salt, fragments=[[0, 1, 2, 3, 4], [5]], fragment_charges=[1, -1]
    ).calc.get_crystal()
    alpha = crystal.molecules[0].calc.get_polarizability().to("esu").values
    with pytest.warns(MOSFWarning, match="ions of Cl"):
        assert_tensor(crystal.chi1(local_field="none"), 4 * np.pi * alpha / 4.2**3, 1e-6)
