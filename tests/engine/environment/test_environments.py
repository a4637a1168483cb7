"""Solvent, uniform field and point charges."""

import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule
from ase.units import Bohr, Hartree
from hypothesis import given
from hypothesis import strategies as st

import manual
from ase_mosf import MOSF, MOSFWarning
from ase_mosf.engine.environment.volume import union_volume
from ase_mosf.engine.parameters import load
from ase_mosf.qcschema import run_qcschema
from helpers import assert_close, attached, calculator, distorted, moved, schema_input, seeds

HYDROXIDE = Atoms("OH", [(0, 0, 0), (0, 0, 0.97)])
MODELS = ["onsager", "A", "B", "B1"]


def test_borns_energy_of_a_spherical_ion():
    calc = calculator(Atoms("F"), charge=-1, solvent="water", cavity_radius=2.0)
    born = -(1 - 1 / 80.1) * Hartree * Bohr / (2 * 2.0)
    assert calc.get_solvation_energy() == pytest.approx(born, rel=1e-6)
    assert calc.get_cavity_radius() == pytest.approx(2.0)


@pytest.mark.parametrize("model", MODELS)
def test_onsagers_energy_of_a_dipole_in_a_wide_cavity(model):
    gas = attached("H2CO")
    dipole = np.linalg.norm(gas.get_dipole_moment())
    wet = attached("H2CO", solvent="acetone", solvent_model=model, cavity_radius=30.0)
    expected = -(20.7 - 1) / (2 * 20.7 + 1) * dipole**2 / 30.0**3 * Hartree * Bohr
    assert wet.calc.get_solvation_energy() == pytest.approx(expected, rel=2e-4)
    difference = wet.get_potential_energy() - gas.get_potential_energy()
    assert wet.calc.get_solvation_energy() == pytest.approx(difference, abs=1e-9)


@pytest.mark.parametrize("model", MODELS)
def test_a_vacuum_is_the_gas_phase(model):
    vacuum = {"epsilon": 1, "refractive_index": 1}
    wet, gas = calculator("H2CO", solvent=vacuum, solvent_model=model), calculator("H2CO")
    assert_close(wet.get_excitations().energies, gas.get_excitations().energies, 1e-9)


def test_a_solvent_acts_as_its_frozen_reaction_field():
    wet = attached("CH3CHO", solvent="water", solvent_model="onsager", cavity_radius=2.8)
    field = 2 * 79.1 / 161.2 / 2.8**3 * wet.get_dipole_moment() * Hartree * Bohr
    frozen = calculator("CH3CHO", electric_field=field)
    assert_close(wet.calc.get_excitations().energies, frozen.get_excitations().energies, 1e-5)
    for calc in (wet.calc, calculator("CH3CHO", solvent="water", cavity_radius=2.8)):
        calc.get_excitations()  # model A shifts the states, but not the poles of the response
        betas = (c.get_first_hyperpolarizability("shg", 1.0).values for c in (calc, frozen))
        assert_close(*betas, 1e-3)


def charge_transfer_band(**options):
    states = calculator(manual.ATOMS, **options).get_excitations()
    return states.wavelengths[states.oscillator_strengths > 0.2][0]


@pytest.mark.parametrize("model", MODELS)
def test_solvatochromism(model):
    """From hexane to water, charge transfer moves to the red and n-pi* to the blue."""
    hexane, water = (
        charge_transfer_band(solvent=solvent, solvent_model=model, cavity_radius=4.2)
        for solvent in ("hexane", "water")
    )
    assert water > hexane + 10
    hexane, water = (
        calculator("CH3COCH3", solvent=solvent, solvent_model=model).get_excitations()
        for solvent in ("hexane", "water")
    )
    assert water.wavelengths[0] < hexane.wavelengths[0] - 5


def test_an_automatic_cavity_is_widened_if_the_reaction_field_runs_away():
    radius = calculator(manual.ATOMS, solvent="hexane", solvent_model="A").get_cavity_radius()
    atoms = attached(manual.ATOMS, solvent="water", solvent_model="A")
    with pytest.warns(MOSFWarning, match="runs away.*widened"):
        assert atoms.calc.get_cavity_radius() == pytest.approx(radius + 0.5)
    fixed = attached(manual.ATOMS, solvent="water", cavity_radius=radius + 0.5)
    assert_close(atoms.get_dipole_moment(), fixed.get_dipole_moment(), 1e-6)
    with pytest.warns(MOSFWarning):
        water = charge_transfer_band(solvent="water", solvent_model="A")
    assert water > charge_transfer_band(solvent="hexane", solvent_model="A") + 10


def test_a_given_cavity_is_kept_but_a_runaway_warns():
    calc = calculator(manual.ATOMS, solvent="water", cavity_radius=3.5)
    with pytest.warns(MOSFWarning, match="not physical"):
        assert calc.get_cavity_radius() == pytest.approx(3.5)


@given(seeds, st.sampled_from(MODELS))
def test_a_moved_ion_keeps_its_solvation_energy(seed, model):
    options = {"charge": -1, "solvent": "water", "solvent_model": model, "dipole_origin": (0, 0, 0)}
    energies = [
        calculator(atoms, **options).get_solvation_energy()
        for atoms in (HYDROXIDE, moved(HYDROXIDE, seed)[0])
    ]
    assert energies[0] < -2
    assert energies[1] == pytest.approx(energies[0], abs=1e-7)


def test_a_solvent_keeps_degenerate_states_together():
    calc = calculator(moved(molecule("CCl4"), 1)[0], solvent="water", solvent_model="A")
    energies = calc.get_excitations().energies
    assert_close(energies, calculator("CCl4").get_excitations().energies, 1e-6)


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("1,2-dichloroethane", "1,2-Dichloroethane"),
        ("1.2-Dichloroethane-25C", "1,2-Dichloroethane-25C"),
        ("diethyl ether", "DiethylEther"),
        ("dmso", "Dimethylsulfoxide"),
        ("DCM", "Dichloromethane"),
        ("CH\N{SUBSCRIPT TWO}Cl\N{SUBSCRIPT TWO}", "Dichloromethane"),
        ("n-hexane", "Hexane"),
        ("CFC-113", "1,1,2-Trichlorotrifluoroethane"),
    ],
)
def test_solvents_as_people_type_them(typed, name):
    assert MOSF(solvent=typed).parameters["solvent"] == name


def test_every_name_and_alias_leads_to_its_own_solvent():
    assert len(load("solvents")) == 80
    for name, entry in load("solvents").items():
        for alias in (name, *entry["aliases"]):
            assert MOSF(solvent=alias.upper()).parameters["solvent"] == name


@pytest.mark.filterwarnings("ignore:.*close to running away")
def test_cavity_rules_for_two_equal_spheres():
    atoms, r, d = Atoms("N2", [(0, 0, 0), (0, 0, 1.1)]), 1.55, 1.1
    volume = 2 * 4 / 3 * np.pi * r**3 - np.pi * (4 * r + d) * (2 * r - d) ** 2 / 12
    sphere = (3 * volume / (4 * np.pi)) ** (1 / 3)
    for rule, radius in {
        "vdW": sphere,
        "vdw+0.5": sphere + 0.5,
        "vdw_cube": volume ** (1 / 3) / 2,
    }.items():
        calc = calculator(atoms, solvent="water", cavity_radius=rule)
        assert calc.get_cavity_radius() == pytest.approx(radius, rel=1e-9)
    swallowed = calculator(
        atoms, solvent="water", solvent_model="A", atomic_parameters={0: {"vdW": 3.0}}
    )
    assert swallowed.get_cavity_radius() == pytest.approx(3.5)


def sliced_volume(centres, radii, points=500):
    """Exact lengths along z, summed over a grid in x and y."""
    low, high = centres.min(axis=0) - radii.max(), centres.max(axis=0) + radii.max()
    x, y = np.meshgrid(*np.linspace(low, high, points).T[:2])
    squares = (
        radii**2 - (x.reshape(-1, 1) - centres[:, 0]) ** 2 - (y.reshape(-1, 1) - centres[:, 1]) ** 2
    )
    half = np.sqrt(np.maximum(squares, 0))
    starts, ends = np.sort(centres[:, 2] - half), np.sort(centres[:, 2] + half)
    gaps = np.maximum(starts[:, 1:] - ends[:, :-1], 0).sum(axis=1)
    return (ends[:, -1] - starts[:, 0] - gaps).sum() * np.prod((high - low)[:2] / (points - 1))


@given(seeds)
def test_volume_and_gradient_of_random_spheres(seed):
    rng = np.random.default_rng(seed)
    centres, radii = rng.normal(size=(9, 3)), rng.uniform(0.4, 1.8, 9)
    volume, gradient = union_volume(centres, radii)
    assert volume == pytest.approx(sliced_volume(centres, radii, 300), rel=3e-4)
    step = 1e-6 * rng.normal(size=centres.shape)
    change = union_volume(centres + step, radii)[0] - union_volume(centres - step, radii)[0]
    assert change == pytest.approx(2 * (gradient * step).sum(), abs=1e-10)


@pytest.mark.parametrize("name", ["C6H6", "CCl4", "NCCN", "C2H6", "cyclobutane", "C60"])
def test_volume_of_symmetric_molecules_in_any_orientation(name):
    atoms = molecule(name)
    volumes = [
        union_volume(a.positions, np.where(a.numbers == 1, 1.2, 1.7))[0]
        for a in (atoms, *(moved(atoms, seed)[0] for seed in range(4)))
    ]
    assert np.ptp(volumes) < 1e-7 * volumes[0]
    radii = np.where(atoms.numbers == 1, 1.2, 1.7)
    assert volumes[0] == pytest.approx(sliced_volume(atoms.positions, radii, 300), rel=3e-4)


def test_three_spheres_through_one_circle():
    centres, radii = np.array([(0.0, 0, 0), (0, 0, 1), (0, 0, 2)]), np.sqrt([2.0, 1, 2])
    expected = union_volume(centres[::2], radii[::2])[0]
    assert union_volume(centres, radii)[0] == pytest.approx(expected, rel=1e-8)


@pytest.mark.filterwarnings("ignore:.*close to running away")
def test_atoms_far_outside_the_cavity_warn():
    with pytest.warns(MOSFWarning, match="far outside the cavity"):
        attached("C6H6", solvent="water", cavity_radius=1.5).get_potential_energy()


@pytest.mark.parametrize(
    "options", [{}, {"solvent": "water"}, {"charge": 2, "dipole_origin": (0, 0, 0)}]
)
def test_minus_the_field_derivative_of_the_energy_is_the_dipole(options):
    atoms, field = distorted("CH3CHO", 1), np.array([0.1, -0.2, 0.05])
    atoms.positions += [3, 2, 1]

    def energy(field):
        return attached(atoms, electric_field=field, **options).get_potential_energy()

    derivative = [(energy(field + step) - energy(field - step)) / 2e-4 for step in 1e-4 * np.eye(3)]
    dipole = attached(atoms, electric_field=field, **options).get_dipole_moment()
    assert_close(-np.array(derivative), dipole, 1e-6)


def test_an_ion_in_a_field_feels_the_force_qf():
    atoms = attached(HYDROXIDE, charge=-1, electric_field=(0.3, 0, 0))
    before, levels = atoms.get_potential_energy(), atoms.calc.get_eigenvalues()
    atoms.positions += [2, 1, 0]
    assert atoms.get_potential_energy() - before == pytest.approx(2 * 0.3, abs=1e-8)
    assert_close(atoms.calc.get_eigenvalues(), levels, 1e-6)
    atoms.calc.set(dipole_origin=(5, 5, 5))
    assert atoms.get_potential_energy() - before == pytest.approx(2 * 0.3, abs=1e-8)


def test_distant_charges_act_as_a_uniform_field():
    q, r = 4000.0, 1000.0
    charges = {"charges": [q, -q], "positions": [(0, -r, 0), (0, r, 0)]}
    pair = attached("CH3CHO", point_charges=charges)
    uniform = attached("CH3CHO", electric_field=(0, 2 * q / r**2 * Hartree * Bohr, 0))
    assert_close(pair.get_potential_energy(), uniform.get_potential_energy(), 1e-6)
    assert_close(pair.get_dipole_moment(), uniform.get_dipole_moment(), 1e-6)


def test_coulombs_law_between_an_ion_and_a_charge():
    charged = attached(
        Atoms("F"), charge=-1, point_charges={"charges": [0.5], "positions": [(3, 4, 0)]}
    )
    shift = charged.get_potential_energy() - attached(Atoms("F"), charge=-1).get_potential_energy()
    assert shift == pytest.approx(-0.5 / 5 * Hartree * Bohr, rel=1e-6)


def test_all_of_it_through_qcschema():
    options = {
        "solvent": "dmso",
        "solvent_model": "b1",
        "electric_field": [0, 0.1, 0.2],
        "point_charges": {"charges": [0.4], "positions": [[4, 0, 1]]},
    }
    atoms = attached("H2CO", **options)
    result = run_qcschema(schema_input("H2CO", **options))
    found, calc = result.return_result, atoms.calc
    assert_close(result.properties.return_energy * Hartree, atoms.get_potential_energy(), 1e-6)
    assert_close(found["solvation_energy"] * Hartree, calc.get_solvation_energy(), 1e-6)
    assert_close(found["cavity_radius"] * Bohr, calc.get_cavity_radius(), 1e-7)
    energies = np.array(found["excitation_energies"]) * Hartree
    assert_close(energies, calc.get_excitations().energies, 1e-6)
