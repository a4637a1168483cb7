"""The solvent with the molecule's shape, through the calculator."""

import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule
from ase.units import Bohr, Hartree, kcal, mol
from hypothesis import given, settings
from hypothesis import strategies as st

import manual
from ase_mosf import MOSF, InputError, MOSFWarning, from_smiles
from helpers import (
    assert_close,
    assert_tensor,
    atoms_of,
    attached,
    calculator,
    distorted,
    moved,
    records,
    seeds,
)

COULOMB = Hartree * Bohr
#: A sphere of the cavity has so many times the van der Waals radius.
SCALE = 1.2
BY_POLARITY = ["hexane", "diethyl ether", "chloroform", "dichloromethane", "acetone", "DMSO"]


def medium(epsilon, index=1.0):
    return {"epsilon": epsilon, "refractive_index": index}


def radii(**of_spheres):
    return {symbol: {"vdW": radius / SCALE} for symbol, radius in of_spheres.items()}


def bright(calc):
    states = calc.get_excitations()
    return states.energies[states.oscillator_strengths > 0.2][0]


@given(st.floats(1.0, 100.0), st.sampled_from(["INDO/S", "PM6", "CNDO/2"]))
def test_borns_ion_at_any_permittivity(epsilon, method):
    calc = calculator(Atoms("F"), method=method, charge=-1, solvent=medium(epsilon))
    a = SCALE * 1.47
    born = -(1 - 1 / epsilon) * COULOMB / (2 * a)
    assert calc.get_solvation_energy() == pytest.approx(born, rel=2e-4, abs=1e-9)
    assert calc.get_cavity_radius() == pytest.approx(a)


@pytest.mark.parametrize("epsilon", [2.0, 78.0])
def test_onsagers_dipole_at_any_permittivity(epsilon):
    """The sphere of one atom is so large that it holds the whole molecule."""
    dipole = np.linalg.norm(attached("H2CO").get_dipole_moment())
    calc = calculator("H2CO", solvent=medium(epsilon), atomic_parameters=radii(C=30.0))
    expected = -(epsilon - 1) / (2 * epsilon + 1) * dipole**2 / 30.0**3 * COULOMB
    assert calc.get_solvation_energy() == pytest.approx(expected, rel=3e-3)


def test_kirkwoods_ion_off_the_centre():
    """The series in a dielectric, for a lithium ion halfway out in a neon atom's huge sphere."""
    a, b, epsilon, n = 20.0, 10.0, 78.0, np.arange(40)
    atoms = Atoms("HeLi", [(0, 0, 0), (0, 0, b)])
    options = {"method": "PM6", "charge": 1, "atomic_parameters": radii(He=a)}
    calc = calculator(atoms, solvent=medium(epsilon), **options)
    terms = (n + 1) * (epsilon - 1) / ((n + 1) * epsilon + n) * (b / a) ** (2 * n)
    assert calc.get_solvation_energy() == pytest.approx(-terms.sum() * COULOMB / (2 * a), rel=3e-3)


@pytest.mark.parametrize("record", records("cosmo_openmopac.json"))
def test_openmopacs_cosmo(record):
    spheres = radii(H=1.30, C=2.00, N=1.83, O=1.72)
    calc = calculator(
        atoms_of(record),
        method="PM6",
        charge=record["charge"],
        solvent=medium(78.4),
        atomic_parameters={symbol: spheres[symbol] for symbol in record["symbols"]},
    )
    expected = record["heat_kcal"]["water"] - record["heat_kcal"]["gas"]
    assert calc.get_solvation_energy() / (kcal / mol) == pytest.approx(expected, abs=1.0)


def test_a_huge_cavity_shifts_states_as_a_sphere_and_its_transition_dipole_do():
    a, solvent = 20.0, medium(30.0, 1.5)
    gas = calculator("H2CO").get_excitations()
    sphere = calculator("H2CO", solvent=solvent, cavity_radius=a).get_excitations()
    shaped = calculator("H2CO", solvent=solvent, atomic_parameters=radii(C=a)).get_excitations()
    g = 2 * (1.5**2 - 1) / (2 * 1.5**2 + 1) / a**3 * COULOMB
    expected = sphere.energies - g * (gas.transition_dipoles**2).sum(axis=1) - gas.energies
    assert_tensor(shaped.energies - gas.energies, expected, 0.03)


@pytest.mark.parametrize("theory", ["cis", "rpa"])
def test_a_vacuum_is_the_gas_phase(theory):
    wet, gas = (calculator("H2CO", theory=theory, solvent=s) for s in (medium(1.0), None))
    assert_close(wet.get_excitations().energies, gas.get_excitations().energies, 1e-7)


@pytest.mark.parametrize("options", [{}, {"method": "INDO/SR", "solvent_model": "pcm"}])
def test_p_nitroaniline_moves_steadily_to_the_red(options):
    """At one refractive index, so that only the polarity changes; and in real solvents."""
    for solvents in ([medium(x, 1.4) for x in (2, 4, 9, 20, 80)], BY_POLARITY):
        energies = [bright(calculator(manual.ATOMS, solvent=s, **options)) for s in solvents]
        assert (np.diff(energies) < 0).all()
        assert 0.25 < energies[0] - energies[-1] < 0.8  # measured, from hexane to DMSO: 0.7 eV


def test_a_ketones_n_pi_band_moves_to_the_blue():
    hexane, water = (calculator("CH3COCH3", solvent=s).get_excitations() for s in ("hexane", "H2O"))
    assert 0.05 < water.energies[0] - hexane.energies[0] < 0.4  # measured: 0.22 eV


@settings(max_examples=6)
@given(seeds)
def test_turning_a_dye_leaves_its_states(seed):
    atoms = distorted(manual.ATOMS, seed, 0.02)
    one, other = (calculator(a, solvent="water", nstates=5) for a in (atoms, moved(atoms, seed)[0]))
    assert_close(one.get_excitations().energies, other.get_excitations().energies, 1e-6)


@settings(max_examples=6)
@given(seeds)
def test_turning_a_symmetric_top_hardly_moves_its_states(seed):
    """It has no axes for the grid to follow."""
    one, other = (
        calculator(a, solvent="water") for a in ("CH3CN", moved(molecule("CH3CN"), seed)[0])
    )
    assert_close(one.get_excitations().energies, other.get_excitations().energies, 0.005)


@pytest.mark.parametrize("name", ["C6H6", "CH3CN", "CH4", "CO2", "BF3", "NH3"])
def test_symmetry_is_kept_in_any_orientation(name):
    atoms = moved(molecule(name), 3)[0]
    gas, wet = (calculator(atoms, solvent=s, nstates=6) for s in (None, "water"))
    assert sorted(wet.get_orbital_symmetries()) == sorted(gas.get_orbital_symmetries())
    levels = [np.diff(calc.get_eigenvalues()) < 1e-4 for calc in (gas, wet)]
    assert levels[0].sum() == levels[1].sum() > 0
    states = wet.get_excitations()
    assert "?" not in states.symmetries
    partners = [
        k for k in range(5) if states.symmetries[k][0] in "ETΠΔ" or "Pi" in states.symmetries[k]
    ]
    gaps = np.abs(states.energies[:, None] - states.energies) + np.eye(6)
    assert partners
    assert (gaps[partners].min(axis=1) < 1e-4).all()


FORCES = [
    ("CH3CONH2", {"method": "PM6"}),
    ("CH3SH", {"method": "PM6"}),
    ("CH3O", {"method": "AM1", "charge": -1, "multiplicity": 1, "solvent": "hexane"}),
    ("CH3CO", {"method": "PM3", "multiplicity": 2}),
    ("HCO", {"method": "MNDO", "multiplicity": 2, "half_electron": True}),
    ("H2CO", {"method": "AM1", "ci": (3, 2), "root": 1}),
    ("H2CO", {"method": "AM1", "root": 1}),
    ("H2CO", {"method": "PM6", "root": 1, "spin": "triplet"}),
    ("CH3CONH2", {"method": "PM6", "root": 2}),
    ("HCOOH", {"method": "AM1", "root": 2, "active_space": (3, 3)}),
    ("HCOOH", {"method": "INDO/S", "root": 1, "electric_field": (0.1, 0.0, 0.2)}),
    ("C5H5N", {"method": "INDO/SR", "solvent_model": "pcm", "root": 2}),
    ("H2CO", {"method": "CNDOL/21"}),
]


def assert_forces(atoms, options, seed):
    """Against the change of the energy along a random direction."""
    options = {"solvent": "water"} | options
    step = 3e-5 * np.random.default_rng(seed).normal(size=(len(atoms), 3))
    energies = []
    for sign in (1, -1):
        other = attached(atoms, **options)
        other.positions += sign * step
        energies.append(other.get_potential_energy())
    slope = -np.vdot(attached(atoms, **options).get_forces(), step) / np.linalg.norm(step)
    assert slope == pytest.approx(np.subtract(*energies) / (2 * np.linalg.norm(step)), abs=2e-5)


@pytest.mark.filterwarnings("ignore:.*geometries")
@pytest.mark.parametrize(("name", "options"), FORCES)
def test_forces(name, options):
    atoms = distorted(name, 5)
    atoms.set_initial_magnetic_moments(None)
    assert_forces(atoms, options, 1)


@pytest.mark.parametrize("noise", [0.0, 0.0001, 0.004])
@pytest.mark.parametrize(
    ("name", "root"), [("CH3COCH3", 1), ("NH3", 0), ("NH3", 1), ("CH3CN", 0), ("HCN", 0)]
)
def test_forces_where_the_cavity_is_symmetric_or_nearly(name, root, noise):
    atoms = distorted(moved(molecule(name), 2)[0], 1, noise)
    assert_forces(atoms, {"method": "AM1", "root": root}, 1)


def test_the_static_polarizability_is_the_derivative_of_the_dipole():
    atoms, field = distorted("CH3CONH2", 1), np.array([0.0, 0.002, 0.0])
    options = {"solvent": "water", "theory": "rpa", "method": "PM6"}
    calcs = [calculator(atoms, electric_field=k * field, **options) for k in (1, -1)]
    calc, width = calculator(atoms, **options), 2 * field[1] * Bohr / Hartree
    steps = [
        (lambda c: c.get_dipole_moment() / Bohr, lambda c: c.get_polarizability().values),
        (
            lambda c: c.get_polarizability().values,
            lambda c: c.get_first_hyperpolarizability().values,
        ),
        (
            lambda c: c.get_first_hyperpolarizability().values,
            lambda c: c.get_second_hyperpolarizability().values,
        ),
    ]
    for lower, higher in steps:
        assert_tensor((lower(calcs[0]) - lower(calcs[1])) / width, higher(calc)[..., 1], 2e-3)


def test_only_the_solvents_electrons_follow_light():
    """A molecule without moments leaves the slow part idle, unless the field is static."""
    hydrogen = molecule("H2")
    slow, fast = (calculator(hydrogen, theory="rpa", solvent=medium(x, 1.5)) for x in (80, 2.25))
    assert_close(slow.get_excitations().energies, fast.get_excitations().energies, 1e-8)
    assert_close(slow.get_polarizability(1.0).values, fast.get_polarizability(1.0).values, 1e-8)
    assert slow.get_polarizability().values[2, 2] > 1.02 * fast.get_polarizability().values[2, 2]


def test_emission_in_the_gas_phase_is_the_absorption_at_that_geometry():
    states, band = calculator("C2H4").get_excitations(), calculator("C2H4", root=1).get_emission()
    expected = states.energies[0], states.wavelengths[0], states.oscillator_strengths[0]
    assert band == pytest.approx(expected, abs=1e-6)


def test_lipperts_stokes_shift():
    """2 (f(epsilon) - f(n^2)) d^2 / a^3, with f = (x - 1) / (2x + 1), in a huge sphere."""
    a, options = 20.0, {"solvent": medium(30.0, 1.5), "atomic_parameters": radii(C=20.0)}
    ground, excited = attached("H2CO", **options), attached("H2CO", root=1, **options)
    change = excited.get_dipole_moment() - ground.get_dipole_moment()
    expected = 2 * (29 / 61 - 1.25 / 5.5) * change @ change / a**3 * COULOMB
    shift = ground.calc.get_excitations().energies[0] - excited.calc.get_emission().energy
    assert shift == pytest.approx(expected, rel=0.03)


def test_a_polar_state_emits_further_to_the_red_in_a_polar_solvent():
    shifts = []
    for solvent in (medium(2.0, 2**0.5), medium(37.0, 2**0.5)):
        calc = calculator(manual.ATOMS, solvent=solvent)
        root = 1 + int(np.argmax(calc.get_excitations().oscillator_strengths > 0.2))
        shifts.append(
            bright(calc)
            - calculator(manual.ATOMS, solvent=solvent, root=root).get_emission().energy
        )
    assert 0 <= shifts[0] + 1e-9 < 1e-6 < 0.2 < shifts[1] < 1.0


def test_a_fluorophores_stokes_shift_grows_as_measured():
    """4-Aminophthalimide's grows by about 0.3 eV from an apolar solvent to acetonitrile."""
    atoms = from_smiles("Nc1ccc2C(=O)NC(=O)c2c1", conformers=1, optimize="none")
    absorbed = calculator(atoms, solvent="acetonitrile").get_excitations()
    state = int(np.argmax(absorbed.oscillator_strengths > 0.05))
    emitted = calculator(atoms, solvent="acetonitrile", root=state + 1).get_emission()
    assert absorbed.energies[state] - emitted.energy == pytest.approx(0.3, abs=0.15)


@pytest.mark.parametrize("options", [{}, {"ci": 2, "root": 1}])
def test_emission_needs_a_root_of_singles(options):
    with pytest.raises(InputError, match="root=1"):
        calculator("H2CO", **options).get_emission()


@pytest.mark.parametrize(
    ("options", "model"),
    [
        ({}, "pcm"),
        ({"method": "PM6"}, "pcm"),
        ({"cavity_radius": 3.0}, "A"),
        ({"cavity_radius": "vdw+0.5"}, "A"),
        ({"method": "INDO/SR"}, "A"),
    ],
)
def test_the_default_model(options, model):
    default, named = (
        attached("H2CO", solvent="water", solvent_model=name, **options) for name in (None, model)
    )
    assert default.get_potential_energy() == named.get_potential_energy()
    assert default.calc.todict()["solvent_model"] == model


def test_the_default_model_follows_later_changes():
    calc = MOSF(solvent="water")
    calc.set(cavity_radius=3.0)
    assert calc.todict()["solvent_model"] == "A"
    calc.set(solvent=None, cavity_radius=None)
    assert calc.todict() == MOSF().todict()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solvent_model": "pcm"}, "without a solvent"),
        ({"solvent": "water", "solvent_model": "pcm", "cavity_radius": 3.0}, "for a sphere"),
        ({"solvent": {"epsilon": 30.0}}, "refractive_index"),
    ],
)
def test_options_that_would_be_ignored(options, message):
    with pytest.raises(InputError, match=message):
        MOSF(**options)


@pytest.mark.filterwarnings("ignore:.*reaction field")
@pytest.mark.parametrize("model", ["pcm", "A", "B", "B1"])
@pytest.mark.parametrize("solvent", ["toluene", "water"])
def test_the_lowest_state_does_not_depend_on_nstates(model, solvent):
    lowest = [
        calculator(manual.ATOMS, solvent=solvent, solvent_model=model, nstates=count)
        .get_excitations()
        .energies[0]
        for count in (1, 2, 40)
    ]
    assert_close(lowest[:2], [lowest[2]] * 2, 1e-4)


@pytest.mark.parametrize("solvent", ["chloroform", "ethyl acetate", medium(7.77, 1.427)])
def test_a_sphere_warns_when_its_response_is_close_to_running_away(solvent):
    """These put the band beyond 510 nm, while the dipole alone looks harmless."""
    with pytest.warns(MOSFWarning, match="close to running away"):
        calculator(manual.ATOMS, solvent=solvent, solvent_model="A").get_excitations()
