"""Configuration interaction, half-electron open shells, and the forces of excited states."""

import json
from itertools import product

import numpy as np
import pytest
from ase import Atoms
from ase.units import kcal, mol
from hypothesis import given, settings

from ase_mosf import InputError, MOSFWarning
from ase_mosf.cli import main
from ase_mosf.qcschema import run_qcschema
from ase_mosf.screening import screen
from helpers import (
    assert_close,
    atoms_of,
    attached,
    calculator,
    distorted,
    engine,
    records,
    schema_input,
    seeds,
)

KCAL = kcal / mol
CHARGES = {"charges": [0.3], "positions": [(3, 2, 1)]}


@pytest.mark.parametrize(
    "record",
    records("nddo_mopac.json", lambda r: "C.I." in r["keywords"] or "RHF" in r["keywords"]),
)
def test_openmopac(record):
    words = record["keywords"]
    options = (
        {"ci": [int(n) for n in words.split("C.I.=(")[1][:3].split(",")]}
        if "C.I." in words
        else {"half_electron": True}
    )
    atoms = attached(
        atoms_of(record),
        method=record["method"],
        multiplicity=record["multiplicity"],
        root=int("ROOT=2" in words),
        **options,
    )
    assert_close(atoms.get_potential_energy() / KCAL, record["heat_of_formation_kcal"], 0.001)
    assert_close(-atoms.get_forces() / KCAL, record["gradient_kcal_per_angstrom"], 0.05)
    assert_close(atoms.get_charges(), record["charges"], 1e-4)


@pytest.mark.filterwarnings("ignore:.*never meant")
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("CH3CHO", {"method": "PM3", "root": 1}),
        ("CH3CHO", {"root": 2, "spin": "triplet", "electric_field": (0.1, 0.2, 0)}),
        (
            "CH3CHO",
            {"method": "INDO/SR", "root": 2, "solvent": "water", "solvent_model": "onsager"},
        ),
        (
            "CH3CHO",
            {"method": "CNDOL/2CC", "root": 1, "active_space": (3, 2), "point_charges": CHARGES},
        ),
        ("CH3SH", {"method": "PM6", "root": 2, "active_space": {"configurations": 7}}),
        ("CH3CHO", {"method": "AM1", "ci": (4, 2), "root": 1, "solvent": "water"}),
        ("CH3CHO", {"method": "CNDO/2", "ci": 5, "spin": "triplet"}),
        ("CH3SH", {"method": "PM6", "ci": (3, 1)}),
        ("CH3CO", {"method": "PM3", "half_electron": True}),
        ("CH3CO", {"method": "MNDO", "ci": 4, "root": 1}),
        ("H2CO", {"method": "AM1", "half_electron": (2, 2), "ci": (3, 1)}),
    ],
    ids=str,
)
@settings(max_examples=2)
@given(seed=seeds)
def test_forces_are_the_slope_of_the_energy(name, options, seed):
    atoms = attached(distorted(name, seed), **options)
    direction = np.random.default_rng(seed).normal(size=(len(atoms), 3)) / len(atoms)
    forces, start, energies = atoms.get_forces(), atoms.positions.copy(), []
    # These energies feel the SCF's residual in first order, so the steps must not be tiny.
    for steps in (-2, -1, 1, 2):
        atoms.positions = start + 2e-3 * steps * direction
        energies.append(atoms.get_potential_energy())
    slope = np.dot([1, -8, 8, -1], np.subtract(energies, energies[0])) / 12 / 2e-3
    assert np.vdot(forces, direction) == pytest.approx(-slope, abs=5e-5)


def test_two_orbitals_in_closed_form():
    """Hydrogen's ground state mixes only with the double excitation, through K."""
    hydrogen = Atoms("H2", [(0, 0, 0), (0, 0, 1.2)])
    found = engine(hydrogen, method="MNDO")
    both = found.ground.orbitals
    g, gap = (
        found.manifold().singles.integrals(*[both] * 4) * found.hamiltonian.units.hartree,
        np.diff(found.ground.orbital_energies)[0] * found.hamiltonian.units.hartree,
    )
    j, k = g[0, 0, 1, 1], g[0, 1, 0, 1]
    double = 2 * gap + g[0, 0, 0, 0] + g[1, 1, 1, 1] - 4 * j + 2 * k
    low, high = np.linalg.eigvalsh([[0, k], [k, double]])
    scf = attached(hydrogen, method="MNDO").get_potential_energy()
    cases = [{"root": 0}, {"root": 1}, {"root": 2}, {"multiplicity": 3}, {"spin": "triplet"}]
    energies = [
        attached(hydrogen, method="MNDO", ci=2, **case).get_potential_energy() for case in cases
    ]
    assert_close(energies, scf + np.array([low, gap - j + 2 * k, high, gap - j, gap - j]), 1e-8)


@pytest.mark.parametrize(
    ("name", "size", "multiplicity"), [("H2O", 6, 1), ("H2O", 6, 3), ("NH2", 6, 2)]
)
def test_ci_in_all_orbitals_does_not_depend_on_the_scf(name, size, multiplicity):
    shells = [
        {"ci": (size, 3 if name == "NH2" else 4)},
        {"ci": (size, 2), "half_electron": (3 if name == "NH2" else 4, 3)},
    ]
    one, other = (
        attached(distorted(name, 0), method="PM3", multiplicity=multiplicity, **shell)
        for shell in shells
    )
    assert one.get_potential_energy() == pytest.approx(other.get_potential_energy(), abs=1e-7)
    assert_close(one.get_charges(), other.get_charges(), 1e-6)


def test_one_electron_is_exact_in_the_half_electron_method():
    ion = Atoms("H2", [(0, 0, 0), (0, 0, 1.06)])
    half, unrestricted = (
        attached(ion, method="AM1", charge=1, multiplicity=2, half_electron=h) for h in (True, None)
    )
    assert half.get_potential_energy() == pytest.approx(
        unrestricted.get_potential_energy(), abs=1e-8
    )
    assert_close(half.get_magnetic_moments(), [0.5, 0.5], 1e-8)
    assert list(half.calc.get_occupation_numbers()) == [1, 0]


@pytest.mark.parametrize("name", ["CH3", "OH", "NO", "O2", "NO2", "C2H5", "CH2_s3B1d"])
def test_restricted_open_shells_are_pure_and_lie_above_unrestricted_ones(name):
    half, free = (attached(name, method="PM3", half_electron=h) for h in (True, None))
    assert 0 < half.get_potential_energy() - free.get_potential_energy() < 0.6
    spin = half.get_magnetic_moments().sum() / 2
    assert half.calc.get_spin_squared() == pytest.approx(spin * (spin + 1))


def test_a_cis_root_is_that_state_of_the_spectrum():
    for spin, root in product(("singlet", "triplet"), (1, 3)):
        ground, excited = (
            attached("H2CO", spin=spin, root=r, nstates=n) for r, n in ((0, 4), (root, 1))
        )
        states = ground.calc.get_excitations()
        assert excited.get_potential_energy() - ground.get_potential_energy() == pytest.approx(
            states.energies[root - 1]
        )
        assert_close(excited.get_dipole_moment(), states.dipoles[root - 1], 1e-6)
        assert_close(excited.calc.get_excitations().dipoles, states.dipoles[:1], 1e-6)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("N2", {"root": 2, "active_space": (1, 2)}, "degenerate with another"),
        ("OH", {"half_electron": (3, 2)}, "degenerate with another"),
        ("H2", {"root": 2}, "no root 2"),
        ("H2", {"ci": 2, "root": 3}, "no root 3"),
        ("H2", {"ci": 3}, "1 full, 0 open and 1 empty"),
        ("H2O", {"ci": 2, "multiplicity": 5}, "cannot have multiplicity 5"),
        ("C6H6", {"ci": 8}, "4,900 determinants"),
        ("H2O", {"half_electron": True}, "needs an open shell"),
        ("H2O", {"half_electron": (1, 2)}, "cannot form"),
        ("H2O", {"root": 1, "theory": "rpa"}, "RPA state"),
        ("H2O", {"root": 1, "solvent": "water", "solvent_model": "A"}, "Model A"),
        ("H2O", {"ci": 2, "method": "INDO/SR"}, "no configuration interaction"),
        ("H2O", {"ci": 2, "active_space": (2, 2)}, "active_space has no effect"),
    ],
)
def test_refusals(name, options, message):
    with pytest.raises(InputError, match=message):
        attached(name, **{"method": "PM3"} | options).get_forces()


def test_a_cut_through_degenerate_orbitals_warns():
    with pytest.warns(MOSFWarning, match="degenerate orbitals"):
        attached("C6H6", method="AM1", ci=2).get_potential_energy()


def test_response_is_only_for_the_scf():
    with pytest.raises(InputError, match="Remove root"):
        calculator("H2O", root=1).get_polarizability()
    with pytest.raises(InputError, match="no spectrum"):
        calculator("H2O", ci=2).get_excitations()


def test_the_command_relaxes_and_names_the_chosen_state(tmp_path, capsys):
    distorted("H2CO", 0).write(path := tmp_path / "formaldehyde.xyz")
    command = ["run", str(path), "--method", "AM1", "--root", "1", "--optimize"]
    assert main([*command, "AM1", "--json"]) == 0
    relaxed = Atoms("OCH2", json.loads(capsys.readouterr().out)["positions"])
    assert np.abs(attached(relaxed, method="AM1", root=1).get_forces()).max() < 0.01
    assert main(command[:-1]) == 0
    assert "excited singlet 1" in capsys.readouterr().out.splitlines()[0]
    assert main([*command, "INDO/S"]) == 2


def test_qcschemas_scf_properties_are_the_scfs():
    plain, excited = (
        run_qcschema(schema_input("H2CO", driver="energy", root=root)).properties for root in (0, 1)
    )
    assert_close(excited.scf_dipole_moment, plain.scf_dipole_moment, 1e-9)
    assert excited.scf_total_energy == plain.return_energy < excited.return_energy


@pytest.mark.slow
def test_screening_asks_only_for_what_the_state_has(tmp_path):
    (library := tmp_path / "one.smi").write_text("C=O")
    for options in ({"root": 1}, {"ci": 2}):
        assert screen(library, tmp_path / "one.db", workers=1, method="INDO/S", **options).ok == 1
        with pytest.raises(InputError, match="remove"):
            screen(library, tmp_path / "one.db", properties=["polarizability"], **options)
