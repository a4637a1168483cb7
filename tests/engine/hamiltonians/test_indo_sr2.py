"""INDO/SR2: its long range, its atoms' own polarizability, and numbers that must never change."""

import json
from dataclasses import replace

import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule
from hypothesis import given, settings

from ase_mosf import MOSF, InputError, MOSFWarning, from_smiles
from ase_mosf.qcschema import run_qcschema
from ase_mosf.units import DEBYE, HC
from helpers import (
    REFERENCE,
    assert_close,
    assert_tensor,
    atoms_of,
    attached,
    calculator,
    distorted,
    moved,
    schema_input,
    seeds,
    turned,
)

SR2 = {"method": "INDO/SR2"}
#: In eV Angstrom.
COULOMB = 14.39965
PINNED = json.loads((REFERENCE / "indo_sr2.json").read_text())


def beside(first, second, distance):
    second = second.copy()
    second.translate(first.positions.mean(0) - second.positions.mean(0) + [distance, 0, 0])
    return first + second


@pytest.mark.parametrize("record", PINNED, ids=lambda record: record["name"])
def test_its_numbers_never_change(record):
    calc = calculator(atoms_of(record), nstates=3, **SR2)
    assert calc.get_potential_energy() == pytest.approx(record["energy"], abs=1e-5)
    assert_close(calc.get_dipole_moment(), record["dipole"], 1e-5)
    assert_close(calc.get_excitations().energies, record["singlets"], 1e-4)
    assert calc.get_polarizability().average == pytest.approx(record["alpha"], abs=1e-3)


def test_the_pinned_molecules_have_every_element():
    found = {symbol for record in PINNED for symbol in record["symbols"]}
    assert found == set("H B C N O F Si P S Cl Se Br I".split())


@pytest.mark.parametrize("distance", [10, 30, 100])
def test_distant_molecules_feel_only_their_dipoles(distance):
    """Two parallel dipoles side by side repel by mu^2 / R^3."""
    one = attached("H2CO", **SR2)
    pair = attached(beside(molecule("H2CO"), molecule("H2CO"), distance), **SR2)
    classical = COULOMB * np.sum(one.get_dipole_moment() ** 2) / distance**3
    interaction = pair.get_potential_energy() - 2 * one.get_potential_energy()
    assert interaction == pytest.approx(classical, rel=0.5)


@pytest.mark.parametrize("distance", [10, 30, 100])
def test_distant_ions_repel_by_coulombs_law(distance):
    ammonium = Atoms("NH4", molecule("CH4").positions * 0.94, charges=[1, 0, 0, 0, 0])
    pair, one = (
        attached(atoms, **SR2).get_potential_energy()
        for atoms in (beside(ammonium, ammonium, distance), ammonium)
    )
    assert pair - 2 * one == pytest.approx(COULOMB / distance, rel=0.02)


@pytest.mark.parametrize("spin", ["singlet", "triplet"])
@pytest.mark.parametrize("distance", [10, 30, 100])
def test_charge_transfer_follows_mullikens_law(distance, spin):
    donor, acceptor = molecule("C2H4"), molecule("F2")
    ionisation = -calculator(donor, **SR2).get_eigenvalues()[5]
    affinity = -calculator(acceptor, **SR2).get_eigenvalues()[7]
    pair = calculator(beside(donor, acceptor, distance), nstates=30, spin=spin, **SR2)
    states = pair.get_excitations()
    first = np.flatnonzero(states.charges[:, : len(donor)].sum(axis=1) > 0.99)[0]
    assert ionisation - affinity - states.energies[first] == pytest.approx(
        COULOMB / distance, rel=0.03
    )


@pytest.mark.parametrize(
    ("name", "ionisation", "dipole", "alpha"),
    [  # eV, debye and Angstrom^3, as measured: CRC Handbook of Chemistry and Physics
        ("C6H6", 9.24, 0.0, 10.3),
        ("C5H5N", 9.6, 2.22, 9.5),
        ("CH3CH2OH", 10.64, 1.69, 5.1),
        ("C4H4S", 8.86, 0.55, 9.7),
        ("CH3CH2Cl", 11.0, 2.05, 6.4),
    ],
)
def test_ground_states_against_experiment(name, ionisation, dipole, alpha):
    calc = calculator(name, **SR2)
    homo = calc.get_eigenvalues()[calc.get_occupation_numbers() > 0][-1]
    assert -homo == pytest.approx(ionisation, abs=0.5)
    assert np.linalg.norm(calc.get_dipole_moment()) * DEBYE == pytest.approx(dipole, abs=0.4)
    assert calc.get_polarizability().to("esu").average == pytest.approx(alpha, rel=0.08)


@pytest.mark.parametrize(
    ("smiles", "solvent", "nm"),
    [
        ("CC1=CC(C)=[N+]2C1=C(c1ccccc1)c1c(C)cc(C)n1[B-]2(F)F", "toluene", 503),
        ("Oc1cc(S(=O)(=O)[O-])c2ccc3c(cc(S(=O)(=O)[O-])c4ccc1c2c34)S(=O)(=O)[O-]", "water", 403),
        ("O=P(c1ccccc1)(c1ccccc1)c1ccccc1", "ethanol", 265),
        ("[O-]C(=O)c1ccccc1C1=C2C=C(I)C(=O)C(I)=C2Oc2c1cc(I)c([O-])c2I", "water", 527),
        ("c1ccc2n[se]nc2c1", "ethanol", 331),
    ],
    ids=["BODIPY", "pyranine", "phosphine oxide", "erythrosin", "benzoselenadiazole"],
)
def test_dyes_of_the_new_elements(smiles, solvent, nm):
    calc = calculator(from_smiles(smiles), solvent=solvent, **SR2)
    assert calc.get_excitations().absorption_maximum.energy == pytest.approx(HC / nm, abs=0.25)


@pytest.mark.parametrize(("weak_energy", "expected"), [(3.2, 1), (2.6, 0)])
def test_a_weak_band_is_the_maximum_only_if_it_stands_apart(weak_energy, expected):
    states = replace(
        calculator("C2H4", nstates=2, **SR2).get_excitations(),
        energies=np.array([weak_energy, 3.9]),
        oscillator_strengths=np.array([0.03, 0.9]),
    )
    assert states.absorption_maximum.oscillator_strength == states.oscillator_strengths[expected]


def test_alpha_shows_the_atoms_part_which_a_field_also_feels():
    atoms = distorted("CH3Cl", 0)
    alpha = calculator(atoms, **SR2).get_polarizability()
    assert 0.3 * alpha.average < alpha.atomic < alpha.average
    assert alpha.to("esu").atomic / alpha.to("esu").average == pytest.approx(
        alpha.atomic / alpha.average
    )
    assert "atomic part" in repr(alpha)
    assert calculator(atoms, **SR2).get_polarizability(2.0).atomic == alpha.atomic
    assert calculator(atoms).get_polarizability().atomic == 0

    up, zero, down = (attached(atoms, electric_field=(0, 0, f), **SR2) for f in (0.02, 0, -0.02))
    column = alpha.to("esu").values[2] / COULOMB
    assert_tensor((up.get_dipole_moment() - down.get_dipole_moment()) / 0.04, column, 1e-4)
    energies = [a.get_potential_energy() for a in (up, zero, down)]
    assert np.dot(energies, [-1, 2, -1]) / 0.02**2 == pytest.approx(column[2], rel=1e-3)

    result = run_qcschema(schema_input(atoms, properties=["polarizability"], **SR2)).return_result
    assert_tensor(np.array(result["polarizability"]), alpha.values, 1e-6)
    assert result["tensors"][0]["atomic"] == pytest.approx(alpha.atomic)


def test_a_crystal_counts_the_atoms_part():
    cell = molecule("CH3Cl", cell=[30, 30, 30], pbc=True)
    chi = MOSF(atoms=cell, embedding="crystal", **SR2).get_crystal().chi1(local_field="none")
    alpha = calculator("CH3Cl", **SR2).get_polarizability().to("esu").values
    assert_tensor(np.asarray(chi), 4 * np.pi * alpha / 30**3, 1e-3)


def test_by_default_states_are_those_of_cis_and_tensors_those_of_the_rpa():
    default, cis, rpa = (calculator("C2H4", theory=t, **SR2) for t in (None, "cis", "rpa"))
    assert_close(default.get_excitations().energies, cis.get_excitations().energies, 1e-9)
    assert_tensor(default.get_polarizability().values, rpa.get_polarizability().values, 1e-9)
    assert cis.get_polarizability().average > 1.05 * default.get_polarizability().average
    assert default.todict()["theory"] == "cis+rpa"
    changed = MOSF(nstates=3)
    assert changed.parameters["theory"] == "cis"
    changed.set(**SR2)
    assert changed.parameters["theory"] == "cis+rpa"
    between = (cis.get_excitations().energies[0] + rpa.get_excitations().energies[0]) / 2
    with pytest.raises(InputError, match="first resonance"):
        default.get_polarizability(between)


@settings(max_examples=5)
@given(seeds)
def test_any_orientation_and_order_give_the_same(seed):
    atoms = distorted("C2H6SO", seed)
    other, matrix, _ = moved(atoms, seed)
    first, second = (calculator(a, **SR2) for a in (atoms, other))
    assert_close(second.get_excitations().energies, first.get_excitations().energies, 1e-5)
    assert_close(second.get_dipole_moment(), turned(first.get_dipole_moment(), matrix), 1e-6)


@pytest.mark.filterwarnings("ignore:.*never meant", "ignore:.*falls back")
@pytest.mark.parametrize(
    ("subject", "options"),
    [
        ("C2H6SO", {}),
        ("CH3COCl", {"root": 1, "solvent": "water"}),
        ("CH3CO", {"multiplicity": 2}),
        (Atoms("TiCl4", molecule("CH4").positions * 2), {}),
    ],
)
def test_forces_are_exact(subject, options):
    atoms = attached(distorted(subject, 1), **options, **SR2)
    start, forces = atoms.get_positions(), atoms.get_forces()
    direction, energies = np.random.default_rng(2).normal(size=start.shape), []
    for step in (2e-3, 1e-3, -1e-3, -2e-3):
        atoms.positions = start + step * direction
        energies.append(atoms.get_potential_energy())
    assert np.vdot(forces, direction) == pytest.approx(
        np.dot(energies, [1, -8, 8, -1]) / 12e-3, abs=1e-4
    )


def test_other_elements_fall_back_with_a_warning():
    calc = calculator("LiF", **SR2)
    with pytest.warns(MOSFWarning, match="INDO/SR2 was not fitted for Li"):
        assert calc.get_charges()[0] > 0.3
    assert calc.get_parameter_sources() == {"Li": "OpenMOPAC", "F": "INDO/SR2"}
