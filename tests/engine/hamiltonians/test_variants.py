"""The variants of MOPAC 5.022mn: fixed figures, forces, invariance and refusals."""

import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule
from ase.units import Bohr, Debye, Hartree
from dftd3.interface import DispersionModel, ZeroDampingParam
from hypothesis import given
from hypothesis import strategies as st

from ase_mosf import MOSF, InputError, MOSFWarning
from ase_mosf.calculator.mosf import job_for
from ase_mosf.engine.hamiltonians.nddo.derived_parameters import INPUTS, atom_energy, rederived
from ase_mosf.engine.parameters import load
from ase_mosf.engine.scf.control import Control
from ase_mosf.job import Job
from ase_mosf.options import Options
from helpers import assert_close, attached, calculator, distorted, moved, seeds

KCAL = 23.061
MN = {"parameter_set": "mopac-mn"}
WATER = Atoms(
    "OH2",
    [
        (-0.25903633, 0.009961, 0.31086567),
        (0.71128567, -0.160979, 0.31631167),
        (-0.45224933, 0.151018, -0.62717733),
    ],
)


def energy(subject, method, **options):
    return attached(subject, method=method, **options).get_potential_energy()


#: Heats of formation of WATER from MOPAC 5.022mn; for MINDO/3, from MOPAC 7.
@pytest.mark.parametrize(
    ("method", "options", "expected"),
    [
        ("MNDO", {}, -59.30552),
        ("AM1", {}, -58.93428),
        ("PM3", {}, -52.38079),
        ("RM1", {}, -57.39555),
        ("PM6", {}, -53.87523),
        ("PM6G09", {}, -53.87523),
        ("PDDG/PM3", {}, -52.2332),
        ("PDDG/MNDO", {}, -51.76493),
        ("MNDO-D", {}, -59.30892),
        ("AM1-D", {}, -164.76412),
        ("PM3-D", {}, -79.60385),
        ("RM1-D", {}, -57.39895),
        ("PM6-D", {}, -53.87863),
        ("AM1-D", {"dispersion_damping": "sdamp"}, -182.54157),
        ("AM1", {"hhon": True}, -57.87889),
        ("PM3", {"hhon": "pm3_chc_srp"}, -49.5041),
        ("PM3", {"hhon": [[3.0, 1.7, 0.522], [0.198, 1.7, 0.522]]}, -49.5041),
        ("PMOv1", {}, -68.55216),
        ("PMO2", {}, -74.68926),
        ("PMO2a", {}, -67.93072),
        ("MINDO/3", {}, -52.57534),
    ],
)
def test_water(method, options, expected):
    tolerance = 0.01 if method.startswith("PMO") else 0.001
    assert_close(energy(WATER, method, **MN, **options) * KCAL, expected, tolerance)


def test_cm2_changes_charges_and_dipole_but_no_spectrum():
    atoms = attached(WATER, method="AM1", charge_model="cm2", **MN)
    assert_close(atoms.get_charges(), [-0.7117, 0.3568, 0.3549], 1e-4)
    assert_close(np.linalg.norm(atoms.get_dipole_moment()) / Debye, 2.829, 0.001)
    plain = calculator(WATER, method="AM1", **MN).get_excitations()
    assert_close(atoms.calc.get_excitations().dipoles, plain.dipoles, 1e-10)


def test_cm2_takes_the_bond_orders_of_the_chosen_state():
    """The same state by CIS and by a complete CI, which has no other of its symmetry."""
    options = {"method": "AM1", "charge_model": "cm2"}
    by_cis = attached("H2O", root=1, active_space=(1, 1), **options).get_charges()
    assert_close(by_cis, attached("H2O", root=1, ci=2, **options).get_charges(), 1e-6)
    shift = by_cis - attached("H2O", method="AM1", root=1, ci=2).get_charges()
    ground = attached("H2O", **options).get_charges() - attached("H2O", method="AM1").get_charges()
    assert ground[0] + 0.05 < shift[0] < 0  # an antibonding electron weakens the bonds


@pytest.mark.parametrize(("origin", "expected"), [("mass", 0.966), ("nuclear charge", 1.201)])
def test_dipole_origins(origin, expected):
    ion = Atoms("OH", [(3, 0, 0), (3.944, 0, 0)])
    dipole = attached(ion, method="AM1", charge=-1, dipole_origin=origin, **MN).get_dipole_moment()
    assert_close(dipole / Debye, [expected, 0, 0], 0.001)


def test_hydrogen_with_p_orbitals():
    h2 = Atoms("H2", [(0, 0, 0), (0.74872, 0, 0)])
    assert_close(energy(h2, "AM1", hydrogen_p=True, **MN) * KCAL, -65.85902, 0.001)
    calc = calculator("H2O", method="AM1", hydrogen_p=[2], **MN)
    assert len(calc.get_eigenvalues()) == 4 + 1 + 4
    assert calc.get_point_group() == "Cs"


CATION, ANION = (-1.2, -1.5, 0.4), (0.5, -2.5, 0.4)
SPARKLES = {"charges": [1, -1], "positions": [CATION, ANION]}


#: From OpenMOPAC 22.0.6.
@pytest.mark.parametrize(
    ("method", "expected"),
    [("MNDO", -147.95444), ("AM1", -148.2136), ("PM3", -140.69934), ("PM6", -14.02395)],
)
def test_sparkles_next_to_a_molecule(method, expected):
    water = Atoms("OH2", [(0, 0, 0), (0.96, 0, 0), (-0.24, 0.93, 0)])
    assert_close(energy(water, method, sparkles=SPARKLES) * 23.060547830619, expected, 0.001)


def test_sparkles_alone():
    sparkles = {"charges": [1, -1], "positions": [(50, 0, 0), (-50, 0, 0)]}
    assert_close(energy(Atoms(), "AM1", sparkles=sparkles, **MN), -0.143978278, 1e-8)


CASES = [
    ("MINDO/3", {}),
    ("PDDG/PM3", {}),
    ("PDDG/MNDO", {}),
    ("PM6G09-D", {}),
    ("AM1-D", {"dispersion_damping": "sdamp", "hhon": True}),
    ("PM3-D", {"reaction_parameters": {"BETSP": {"H-O": -18.6}, "ZP": {"O": 2.2}}}),
    ("MNDO", {"hydrogen_p": True, "modifications": ["MOD2"]}),
    ("AM1", {"hydrogen_p": [2, 3], "modifications": ["MOD1", "MOD3", "MOD4", "MOD6"]}),
    ("PMOv1", {}),
    ("PMO2", {}),
    ("PMO2a", {}),
]


def pair_of_waters(seed, radical=False):
    second = molecule("H2O")
    second.translate((2.4, 0.5, 0.6))
    atoms = molecule("H2O") + second
    return distorted(atoms[[0, 3, 1, 2, 4, 5][: 6 - radical]], seed)


def assert_forces(atoms):
    """With a tight SCF, since an excited state's energy and forces are linear in its error."""
    job = job_for(atoms, Options.parse(atoms.calc.parameters))
    state, control = (job.molecule.charge, job.molecule.multiplicity), Control(tolerance=1e-11)
    forces = Job(job.options, atoms.numbers, atoms.positions, *state, control=control).forces()
    assert_close(atoms.get_forces(), forces, 1e-4)
    for direction in np.random.default_rng(1).normal(size=(3, len(atoms), 3)):
        direction /= np.linalg.norm(direction)
        places = [atoms.positions + k * 4e-4 * direction for k in (-2, -1, 1, 2)]
        jobs = [Job(job.options, atoms.numbers, p, *state, control=control) for p in places]
        expected = np.dot([-1, 8, -8, 1], [moved_job.energy for moved_job in jobs]) / 48e-4
        assert_close(np.vdot(forces, direction), expected, 2e-5)


@pytest.mark.parametrize("state", [{}, {"multiplicity": 2}, {"root": 1}, {"ci": 2}], ids=str)
@pytest.mark.parametrize(("method", "options"), CASES)
def test_forces(method, options, state):
    atoms = pair_of_waters(0, "multiplicity" in state)
    assert_forces(attached(atoms, method=method, **MN, **options, **state))


@pytest.mark.parametrize(
    ("subject", "method", "options"),
    [
        ("CH3CONH2", "MINDO/3", {"amide_correction": True, "solvent": "water"}),
        ("CH3CONH2", "PMO2a", {"solvent": "water"}),
        ("C2H6SO", "PDDG/PM3", {}),
        ("CH3Cl", "MNDO", {"modifications": ["MOD7"], **MN}),
        ("SH2", "PM6", {"sparkles": SPARKLES}),
        ("NH2", "AM1", {"sparkles": SPARKLES, **MN}),
        ("H2O", "PMO2", {"sparkles": SPARKLES, "root": 1}),
    ],
)
def test_forces_of_other_elements_and_in_surroundings(subject, method, options):
    assert_forces(attached(distorted(subject, 2), method=method, **options))


@given(st.sampled_from(CASES), seeds)
def test_energy_and_forces_follow_the_atoms(case, seed):
    method, options = case
    atoms = attached(pair_of_waters(seed), method=method, **MN, **options)
    other, matrix, order = moved(atoms, seed)
    if isinstance(chosen := options.get("hydrogen_p"), list):
        options = options | {"hydrogen_p": np.flatnonzero(np.isin(order, chosen))}
    other = attached(other, method=method, **MN, **options)
    assert_close(other.get_potential_energy(), atoms.get_potential_energy(), 1e-7)
    assert_close(other.get_forces(), atoms.get_forces()[order] @ matrix.T, 1e-4)


@pytest.mark.parametrize("method", ["PMOv1", "PMO2", "MINDO/3"])
def test_distant_molecules_do_not_interact(method):
    far = WATER.copy()
    far.translate((2000, 0, 0))
    assert_close(energy(WATER + far, method), 2 * energy(WATER, method), 1e-6)


@pytest.mark.parametrize("table", ["pmo2", "pmo2a", "pmov1", "pm6_mn", "rm1_mn"])
def test_derived_quantities_are_the_programs(table):
    for label, row in load(table)["elements"].items():
        stale = {**row, **{name: 1.1 * row[name] for name in INPUTS if name in row}}
        new = rederived(label, stale, row, 27.2111)
        assert_close(atom_energy(row), row["Eisol"], 1e-4)
        for name in {"Dsp", "Dpp", "rho_ss", "rho_sp", "rho_pp"} & {*row}:
            assert new[name] == pytest.approx(row[name], rel=1e-4), (label, name)


@given(st.sampled_from(["AM1", "PM6", "PDDG/PM3"]), st.floats(-2, 2), st.floats(-2, 2))
def test_a_free_atom_keeps_its_heat_whatever_its_parameters(method, u, g):
    changes = {"USS": {"O": -95 + u}, "UPP": {"O": -75 - u}, "GP2": {"O": 12 + g}}
    changed = energy(Atoms("O"), method, multiplicity=3, reaction_parameters=changes)
    assert_close(changed, energy(Atoms("O"), method, multiplicity=3), 1e-8)


def test_a_pairs_resonance_is_the_mean_by_default_and_tables_stay_as_they_are():
    before = energy(WATER, "AM1")
    mean = (-6.173787 - 29.272773) / 2  # Dewar's beta s of H and beta p of O
    assert_close(energy(WATER, "AM1", reaction_parameters={"betsp": {"h o": mean}}), before, 1e-9)
    changes = {"BETSP": {"H-O": -20}, "FN11": {"O": 0.0}, "USS": {"H": -11}}
    assert abs(energy(WATER, "AM1", reaction_parameters=changes) - before) > 0.1
    assert energy(WATER, "AM1") == before


def test_d3_parameters():
    atoms = molecule("C6H6")
    damping = ZeroDampingParam(s6=1.0, rs6=1.287, s8=0.928, s9=0.0)
    model = DispersionModel(atoms.numbers, atoms.positions / Bohr)
    expected = model.get_dispersion(damping, grad=False)["energy"] * Hartree
    changed = energy(atoms, "AM1-D3", reaction_parameters={"SR6": 1.287, "S8": 0.928}, **MN)
    assert_close(changed - energy(atoms, "AM1", **MN), expected, 1e-6)


def test_a_parameter_without_effect_among_others_is_named():
    changes = {"USS": {"H": -11.3}, "UPP": {"H": -3.0}, "S6": 1.0}
    with pytest.warns(MOSFWarning, match="no effect on AM1.*UPP H, S6"):
        energy(WATER, "AM1", reaction_parameters=changes)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("AM1", {"dispersion_damping": "sdamp"}, "dispersion_damping has no effect"),
        ("PM6-D3", {"dispersion_damping": "sdamp"}, "dispersion_damping has no effect"),
        ("MNDO", {"hhon": True}, "hhon has no effect"),
        ("AM1", {"hhon": "other"}, "AM1-CHC-SRP"),
        ("AM1", {"hhon": [[1, 1, 0]]}, "width"),
        ("AM1", {"hydrogen_p": True}, "parameter_set='mopac-mn'"),
        ("PMO2", {"hydrogen_p": True}, "hydrogen_p has no effect"),
        ("RM1", {"charge_model": "cm2"}, "charge_model has no effect"),
        ("PDDG/PM3", {"amide_correction": True}, "amide_correction has no effect"),
        ("MINDO/3", {"reaction_parameters": {"USS": {"C": -50}}}, "no effect on MINDO/3"),
        ("INDO/S", {"sparkles": SPARKLES}, "sparkles has no effect"),
        ("AM1", {"sparkles": {"charges": [1], "positions": [CATION, ANION]}}, "as many"),
        ("MNDO-D", {"modifications": ["MOD8"]}, "MOD7"),
        ("MNDO-D", {"modifications": ["MOD4"]}, "MOD4 has no effect without hydrogen_p"),
        ("MNDO-D", {"modifications": ["MOD3", "MOD5"]}, "MOD3 has no effect with MOD5"),
        ("PMOv1", {"modifications": ["MOD1"]}, "MOD1 is part of PMOv1"),
        ("AM1", {"reaction_parameters": {}}, "no values"),
        ("AM1", {"reaction_parameters": {"S6": 1.0}}, "no effect on AM1.*S6"),
        ("PMO2", {"reaction_parameters": {"USS": {"H": -11}}}, "no effect on PMO2.*USS H"),
        ("AM1", {"reaction_parameters": {"ZS": {"C": -1}}}, "from 0.05"),
        ("AM1", {"reaction_parameters": {"BETSS": {"C": -1}}}, "two elements"),
        ("AM1", {"reaction_parameters": {"BETSS": {"C-H": -1, "H-C": -2}}}, "two values"),
        ("PM6", {"reaction_parameters": {"ZS": {"S": 2}}}, "d orbitals"),
    ],
)
def test_bad_options(method, options, message):
    with pytest.raises(InputError, match=message):
        MOSF(method=method, **options)


@pytest.mark.parametrize(
    ("subject", "method", "options", "message"),
    [
        ("CH4", "PMOv1", {}, "PMOv1 has no parameters for C"),
        ("HCl", "MNDO-D", {}, "MNDO-D has no parameters for Cl"),
        ("SiO", "MINDO/3", {}, "pair Si-O"),
        ("BF3", "AM1", {"charge_model": "cm2"}, "CM2 has no parameters for B"),
        ("H2O", "MNDO-D", {"hydrogen_p": [0]}, "atom 0 .* is O"),
        ("H2O", "MNDO-D", {"hydrogen_p": [3]}, "atom 3 .* is not there"),
        ("H2O", "AM1", {"sparkles": {"charges": [1], "positions": [(0, 0, 0)]}}, "from atom 0"),
        ("H2O", "PM6", {"sparkles": SPARKLES | {"positions": [ANION] * 2}}, "Sparkles 0 and 1"),
    ],
)
def test_bad_molecules(subject, method, options, message):
    with pytest.raises(InputError, match=message):
        energy(subject, method, **options)
