"""Analytic forces, and the tools of ASE and QCEngine that use them."""

import json

import numpy as np
import pytest
import qcengine
from ase import Atoms, units
from ase.build import molecule
from ase.md.verlet import VelocityVerlet
from ase.optimize import BFGS
from ase.vibrations import Infrared, Vibrations
from ase.vibrations.placzek import PlaczekStatic
from ase.vibrations.raman import StaticRamanCalculator
from hypothesis import given, settings

from ase_mosf import InputError, MOSFWarning, RamanPolarizability
from ase_mosf.cli import main
from ase_mosf.engine.integrals.two_centre import FORMULAS
from ase_mosf.qcschema import register, run_qcschema
from helpers import assert_close, attached, distorted, moved, schema_input, seeds

pytestmark = pytest.mark.filterwarnings("ignore:.*never meant for geometries")

CHARGES = {"charges": [0.5, -0.3], "positions": [(3, 1, 0), (0, -3, 2)]}
CASES = [
    *[("CH3COCl", {"method": method}) for method in ("MNDO", "AM1", "PM3", "RM1", "PM6", "PM6-D3")],
    *[("CH3CHO", {"method": method}) for method in ("CNDO/2", "CNDO/S", "CNDO/S2", "CNDO/S3")],
    *[("CH3SH", {"repulsion": formula}) for formula in FORMULAS if "reduced" not in formula],
    ("SO2", {"method": "CNDO/2", "d_orbitals": "S", "d_scale": 0.5}),
    ("SiCl4", {"method": "PM6"}),
    ("C3H9N", {"method": "PM6"}),
    ("CH3CONH2", {"method": "PM3", "amide_correction": True}),
    ("BCl3", {"method": "AM1"}),
    *[("CH3S", {"method": "PM6", "solvent": "water", "solvent_model": m}) for m in ("pcm", "A")],
    ("CH3CO", {"method": "INDO/S", "point_charges": CHARGES}),
    ("CH3OH", {"method": "AM1", "point_charges": CHARGES, "electric_field": (0.1, 0.3, -0.2)}),
    ("CH3OH", {"solvent": "water", "solvent_model": "onsager", "cavity_radius": 2.5}),
    ("CH3O", {"method": "PM3", "charge": -1, "multiplicity": 1, "solvent": "water"}),
    ("CH3O", {"charge": -1, "multiplicity": 1, "solvent": "THF", "cavity_radius": "vdw_cube"}),
]


def check_forces(atoms, directions):
    """Against central differences along each direction, to 1e-5 eV / Angstrom."""
    forces, start = atoms.get_forces(), atoms.positions.copy()
    for direction in directions:
        energies = []
        for sign in (-1, 1):
            atoms.positions = start + sign * 1e-4 * direction / np.linalg.norm(direction)
            energies.append(atoms.get_potential_energy())
        expected = (energies[0] - energies[1]) / 2e-4 * np.linalg.norm(direction)
        assert np.vdot(forces, direction) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(("name", "options"), CASES)
@settings(max_examples=2)
@given(seed=seeds)
def test_random_geometries(name, options, seed):
    atoms = attached(distorted(name, seed, 0.03), **options)
    check_forces(atoms, np.random.default_rng(seed).normal(size=(3, len(atoms), 3)) / len(atoms))


@pytest.mark.parametrize("method", ["INDO/S", "CNDO/2", "AM1", "PM6"])
@pytest.mark.parametrize("axis", [(0, 0, 1), (0, 0, -1), (1, 0, 0), (0, -1, 0)])
def test_linear_molecules_along_an_axis(method, axis):
    atoms = Atoms("HCCCl", np.outer([0, 1.07, 2.28, 3.9], axis))
    atoms = attached(atoms, method=method, electric_field=(0.2, 0.1, 0.3), solvent="water")
    check_forces(atoms, np.eye(12).reshape(12, 4, 3))


def test_metals_and_a_straight_angle_at_nitrogen():
    for atoms, options in (
        (Atoms("Cu2", [(0, 0, 0), (0.3, 0.5, 2.2)]), {"dd_scales": (1.2, 0.8, 0.5)}),
        (Atoms("TiO2", [(0, 0, 0), (1.6, 0, 0), (-0.5, 1.5, 0.1)]), {}),
        (Atoms("CuCl", [(0, 0, 0), (0.3, 0.5, 2.0)]), {"method": "PM6"}),
        (Atoms("NF3", [(0, 0, 0), (1.4, 0, 0), (-1.4, 0, 0), (0, 1.3, 0)]), {"method": "PM6"}),
    ):
        directions = np.eye(3 * len(atoms)).reshape(-1, len(atoms), 3)
        # The sum of the angles has a cusp when the straight one bends within the plane.
        check_forces(attached(atoms, **options), directions[::3] if len(atoms) == 4 else directions)


@given(seeds)
def test_forces_turn_with_the_atoms(seed):
    first = attached(distorted("C2H6SO", seed), method="PM6")
    atoms, matrix, order = moved(first, seed)
    assert_close(
        attached(atoms, method="PM6").get_forces(), first.get_forces()[order] @ matrix.T, 1e-5
    )


@pytest.mark.parametrize("method", ["INDO/S", "PM6"])
def test_an_ion_in_a_field_feels_qf(method):
    atoms = attached(
        "OH", method=method, charge=-1, multiplicity=1, electric_field=(0.1, -0.2, 0.3)
    )
    assert_close(atoms.get_forces().sum(axis=0), [-0.1, 0.2, -0.3], 1e-9)


@pytest.mark.parametrize("model", ["B", "B1"])
def test_an_inexact_derivative_is_refused(model):
    with pytest.raises(InputError, match="not variational"):
        attached("H2O", method="PM6", solvent="water", solvent_model=model).get_forces()


def test_spectroscopic_forces_warn_once():
    atoms = attached("H2O")
    with pytest.warns(MOSFWarning, match="never meant for geometries") as caught:  # noqa: PT031
        atoms.get_forces()
        atoms.positions[0, 2] += 0.01
        atoms.get_forces()
        attached("H2O", method="CNDO/2").get_forces()
    assert len(caught) == 1


@pytest.fixture(scope="module")
def water():
    atoms = attached(distorted("H2O", 0), method="PM3")
    assert BFGS(atoms, logfile=None).run(fmax=1e-4, steps=50)
    return atoms


#: PM3 water from OpenMOPAC 22.0.6 (PRECISE, then FORCE): kcal/mol, Angstrom, degrees and 1/cm.
HEAT, BOND, ANGLE, WAVENUMBERS = -53.43301, 0.95095, 107.694, [1743.46, 3868.67, 3989.81]


def test_bfgs(water):
    assert water.get_potential_energy() / (units.kcal / units.mol) == pytest.approx(HEAT, abs=1e-3)
    assert water.get_distance(0, 1) == pytest.approx(BOND, abs=2e-4)
    assert water.get_angle(1, 0, 2) == pytest.approx(ANGLE, abs=0.02)


@pytest.mark.slow
def test_velocity_verlet_conserves_energy():
    atoms = attached(distorted("CH3OH", 1), method="PM6", solvent="water")
    dynamics, totals, kinetic = VelocityVerlet(atoms, 0.1 * units.fs), [], []
    for _ in dynamics.irun(150):
        totals.append(atoms.get_total_energy())
        kinetic.append(atoms.get_kinetic_energy())
    assert np.ptp(totals) < 0.003 * max(kinetic)


def test_vibrations_infrared_and_raman(water, tmp_path):
    vibrations = Vibrations(water, name=tmp_path / "vib", delta=0.002)
    vibrations.run()
    assert_close(vibrations.get_frequencies()[-3:].real, WAVENUMBERS, 3)

    methane = attached("CH4", method="PM3")
    BFGS(methane, logfile=None).run(fmax=1e-4)
    infrared = Infrared(methane, name=tmp_path / "ir")
    infrared.run()
    breathing = infrared.get_energies().real.argmax()  # PM3 puts it above the other stretch
    assert infrared.intensities[breathing] < 1e-6 < 1e-3 < infrared.intensities[6:].max()

    name = tmp_path / "raman"
    StaticRamanCalculator(methane, RamanPolarizability, exkwargs={"method": "PM3"}, name=name).run()
    activities = PlaczekStatic(methane, name=name).get_absolute_intensities()
    assert activities[6:].argmax() + 6 == breathing


def test_the_raman_polarizability_is_the_field_derivative_of_the_dipole(water):
    plus, minus = (attached(water, method="PM3", electric_field=(0, 0, f)) for f in (0.01, -0.01))
    derivative = (plus.get_dipole_moment() - minus.get_dipole_moment()) / 0.02
    assert_close(RamanPolarizability(method="PM3")(water)[2], derivative, 1e-5)


@pytest.mark.parametrize("version", [1, 2])
def test_gradient_and_hessian_drivers(water, version):
    atoms = attached(distorted("CH3", 2), method="PM6")
    result = run_qcschema(schema_input(atoms, version, "gradient", "PM6"))
    assert_close(result.return_result, -atoms.get_forces() * units.Bohr / units.Hartree, 1e-7)
    assert_close(
        result.properties.return_energy * units.Hartree, atoms.get_potential_energy(), 1e-6
    )

    hessian = run_qcschema(schema_input(water, version, "hessian", "PM3")).return_result
    weights = np.repeat(water.get_masses() * units._amu / units._me, 3) ** -0.5
    squares = np.linalg.eigvalsh(hessian * np.outer(weights, weights))
    assert_close(np.sqrt(squares[-3:]) * units.Hartree / units.invcm, WAVENUMBERS, 3)


@pytest.mark.slow
@pytest.mark.parametrize("version", [1, 2])
def test_geometric_through_qcengine(version, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    register()
    task = schema_input(distorted("H2O", 0), 1, "gradient", "PM3")
    data = {"initial_molecule": task.pop("molecule")}
    if version == 1:
        data |= {"input_specification": task, "keywords": {"program": "mosf"}}
    else:
        data["specification"] = {
            "program": "geometric",
            "specification": task | {"program": "mosf"},
        }
    result = qcengine.compute(data, "geometric", raise_error=True)
    assert result.final_molecule.measure([0, 1]) * units.Bohr == pytest.approx(BOND, abs=1e-3)


def test_the_command_relaxes_first(tmp_path, capsys):
    molecule("H2O").write(tmp_path / "water.xyz")
    assert main(["run", str(tmp_path / "water.xyz"), "--optimize", "pm3", "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    atoms = attached(Atoms("OH2", document["positions"]))
    assert atoms.get_distance(0, 1) == pytest.approx(BOND, abs=1e-3)
    assert_close(document["excitations"]["energies"], atoms.calc.get_excitations().energies, 1e-6)
    assert main(["run", str(tmp_path / "water.xyz"), "--optimize", "pm7"]) == 2
