"""MNDO, AM1, PM3, RM1 and PM6, closed and open shells."""

import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule
from ase.units import Bohr, Debye, Hartree, kcal, mol
from dftd3.interface import DispersionModel, ZeroDampingParam
from hypothesis import given

from ase_mosf import InputError
from ase_mosf.formats import write_density_cube, write_molden
from helpers import (
    assert_close,
    assert_tensor,
    atoms_of,
    attached,
    calculator,
    distorted,
    engine,
    manifold,
    moved,
    records,
    seeds,
)

KCAL = kcal / mol
METHODS = ["MNDO", "AM1", "PM3", "RM1", "PM6"]


def heat(subject, method, **options):
    return attached(subject, method=method, **options).get_potential_energy() / KCAL


@pytest.mark.parametrize(
    "record",
    records(
        "nddo_mopac.json", lambda r: "C.I." not in r["keywords"] and "RHF" not in r["keywords"]
    ),
)
def test_openmopac(record):
    options = {key: record[key] for key in ("method", "charge", "multiplicity")}
    atoms = attached(atoms_of(record), **options)
    assert_close(atoms.get_potential_energy() / KCAL, record["heat_of_formation_kcal"], 0.001)
    assert_close(-atoms.get_forces() / KCAL, record["gradient_kcal_per_angstrom"], 0.01)
    assert_close(atoms.get_charges(), record["charges"], 1e-5)
    assert_close(atoms.get_dipole_moment() / Debye, record["dipole_vector_debye"], 0.001)
    if record["multiplicity"] == 1:
        levels, n = (
            atoms.calc.get_eigenvalues(),
            np.count_nonzero(atoms.calc.get_occupation_numbers()),
        )
        assert_close(levels[n - 1 : n + 1], [record["homo_ev"], record["lumo_ev"]], 1e-3)


def diatomic(symbols, r):
    return Atoms(symbols, [(0, 0, 0), (0, 0, r)])


#: Molecule, method, options, and the heat from OpenMOPAC 22.0.6 with SCFCRT=1.D-10.
HEATS = [
    ("CH3CONH2", "MNDO", {}, -45.08669),
    ("CH3CONH2", "AM1", {}, -48.23154),
    ("CH3CONH2", "PM3", {}, -48.14989),
    ("CH3CONH2", "RM1", {}, -56.16547),
    ("CH3CONH2", "PM6", {}, -53.54871),
    ("CH3CONH2", "PM3", {"amide_correction": True}, -47.3563),
    ("C3H9N", "PM6", {}, -0.90793),
    ("CH3CN", "PM6", {}, 21.63418),
    ("2-butyne", "PM6", {}, 36.33954),
    ("C2H6SO", "PM6", {}, -31.27692),
    ("SiCl4", "PM6", {}, -149.6359),
    ("PF3", "PM6", {}, -227.01814),
    ("BF3", "AM1", {}, -271.36662),
    ("AlCl3", "PM6", {}, -139.85728),
    (diatomic("IBr", 2.47), "PM6", {}, 9.66511),
    (diatomic("SiO", 1.51), "PM6", {}, 10.94956),
    (diatomic("CuCl", 2.05), "PM6", {}, 17.59323),
    (diatomic("GaH", 1.66), "MNDO", {}, 58.38887),
    (diatomic("NaCl", 2.36), "PM3", {}, -40.30855),
    (diatomic("GeZn", 2.4), "PM6", {"charge": 4}, 1517.23521),
    ("CH3", "AM1", {}, 30.02974),
    ("NO2", "PM6", {}, -5.04985),
]


@pytest.mark.parametrize(("subject", "method", "options", "expected"), HEATS)
def test_heats_of_formation(subject, method, options, expected):
    assert heat(subject, method, **options) == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("symbol", "multiplicity", "measured"), [("H", 2, 52.102), ("N", 4, 113.0)]
)
def test_a_free_atom_has_its_measured_heat_of_formation(method, symbol, multiplicity, measured):
    assert heat(Atoms(symbol), method, multiplicity=multiplicity) == pytest.approx(
        measured, abs=1e-3
    )


@pytest.mark.parametrize("method", METHODS)
def test_d3_is_that_of_the_dftd3_package(method):
    atoms = molecule("C6H6")
    model = DispersionModel(atoms.numbers, atoms.positions / Bohr)
    parameters = ZeroDampingParam(s6=1.0, rs6=1.345, s8=0.612, s9=0.0)
    expected = model.get_dispersion(parameters, grad=False)["energy"] * Hartree / KCAL
    assert expected < -0.5
    assert heat(atoms, method + "-d3") - heat(atoms, method) == pytest.approx(expected, abs=1e-6)


def test_a_urea_is_corrected_whatever_the_order_of_its_atoms():
    positions = [(0, 0, 1.24), (0, 0, 0), (0, 1.16, -0.75), (0, -1.16, -0.75)]
    positions += [(0.3, 2.0, -0.25), (0.4, 1.1, -1.7), (-0.2, -2.0, -0.25), (0, -1.1, -1.75)]
    urea = Atoms("OCN2H4", positions)
    heats = [heat(moved(urea, seed)[0], "PM3", amide_correction=True) for seed in range(4)]
    assert np.ptp(heats) < 1e-6
    assert heats[0] > heat(urea, "PM3") + 0.5


@pytest.mark.parametrize("method", ["AM1", "PM6"])
def test_excitations_and_response_need_no_code_of_their_own(method):
    atoms = distorted("CH3SH", 1)
    singles = manifold(atoms, method=method).singles
    assert_close(singles.apply(np.eye(singles.size)), singles.matrix, 1e-12)
    options = {"method": method, "solvent": "water"}
    singlets, triplets = (
        calculator(atoms, spin=s, **options).get_excitations() for s in ("singlet", "triplet")
    )
    assert 0 < triplets.energies[0] < singlets.energies[0]
    dipoles = [
        [
            attached(atoms, electric_field=sign * step, **options).get_dipole_moment()
            for step in 0.005 * np.eye(3)
        ]
        for sign in (1, -1)
    ]
    alpha = calculator(atoms, theory="rpa", **options).get_polarizability().values
    assert_tensor(alpha, np.subtract(*dipoles) / 0.01 * Hartree / Bohr**2, 1e-4)


@pytest.mark.parametrize("method", ["INDO/S", "CNDO/S", "CNDO/2", "AM1", "PM6"])
@pytest.mark.parametrize("name", ["CH3", "O2", "NO2", "CH3CO", "OH"])
def test_open_shells(method, name):
    atoms = attached(name, method=method)  # G2 gives them initial moments
    unpaired = round(atoms.get_initial_magnetic_moments().sum())
    assert atoms.get_magnetic_moment() == unpaired > 0
    assert atoms.get_magnetic_moments().sum() == pytest.approx(unpaired)
    assert abs(atoms.get_charges().sum()) < 1e-9
    pure = unpaired / 2 * (unpaired / 2 + 1)
    assert pure - 1e-9 < atoms.calc.get_spin_squared() < pure + 0.15
    alpha, beta = (atoms.calc.get_occupation_numbers(spin=spin).sum() for spin in (0, 1))
    assert (atoms.calc.get_number_of_spins(), alpha - beta) == (2, unpaired)
    by_keyword = attached(
        Atoms(atoms.numbers, atoms.positions), method=method, multiplicity=unpaired + 1
    )
    assert by_keyword.get_potential_energy() == atoms.get_potential_energy()
    with pytest.raises(InputError, match="closed shell"):
        atoms.calc.get_excitons()


def test_one_electron_does_not_repel_itself():
    calculation = engine(diatomic("H2", 1.06), charge=1, multiplicity=2)
    hamiltonian = calculation.hamiltonian
    expected = np.linalg.eigvalsh(hamiltonian.core)[0] + hamiltonian.core_repulsion
    assert calculation.ground.energy == pytest.approx(expected, abs=1e-12)
    assert calculation.ground.spin_squared == 0.75


@given(seeds)
def test_spin_populations_follow_the_atoms(seed):
    first = attached(distorted("C2H3", seed), method="PM3")
    atoms, _, order = moved(first, seed)
    assert_close(
        attached(atoms, method="PM3").get_magnetic_moments(),
        first.get_magnetic_moments()[order],
        1e-5,
    )


def test_a_closed_shell_has_no_spin():
    atoms = attached("H2O", method="PM6")
    assert atoms.calc.get_spin_squared() == atoms.get_magnetic_moment() == 0
    assert not atoms.get_magnetic_moments().any()
    assert not atoms.calc.get_spin_polarized()


def test_files_of_an_open_shell(tmp_path):
    from ase.io.cube import read_cube

    calc = calculator("CH3", method="PM6")
    write_density_cube(tmp_path / "density.cube", calc)
    with (tmp_path / "density.cube").open() as file:
        cube = read_cube(file)
    assert cube["data"].sum() * np.linalg.det(cube["spacing"] / Bohr) == pytest.approx(7, rel=0.005)
    write_molden(tmp_path / "methyl.molden", calc)
    text = (tmp_path / "methyl.molden").read_text()
    assert (text.count("Alpha"), text.count("Beta"), text.count("Occup= 1.0")) == (7, 7, 7)
