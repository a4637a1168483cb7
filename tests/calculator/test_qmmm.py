"""Embedded charges, and ASE's QM/MM calculators."""

import copy
import pickle

import numpy as np
import pytest
from ase import Atoms
from ase.calculators.lj import LennardJones
from ase.calculators.qmmm import EIQMMM, Embedding, LJInteractions, SimpleQMMM
from ase.calculators.tip3p import TIP3P, epsilon0, sigma0
from ase.calculators.tip4p import TIP4P
from ase.units import Bohr, Hartree
from hypothesis import given, settings

from ase_mosf import MOSF, InputError, MOSFWarning
from helpers import assert_close, attached, distorted, seeds

pytestmark = pytest.mark.filterwarnings("ignore:.*never meant for geometries")

QM = [0, 1, 2, 3]
TIP3P_CHARGES = [-0.834, 0.417, 0.417] * 2
FIXED = {"charges": [0.5], "positions": [[0.5, 3.5, -2.0]]}


def wet_formaldehyde():
    atoms = distorted("H2CO", 0)
    for seed, place in enumerate([(0.3, 0.5, 3.7), (3.2, -0.4, -0.6)]):
        water = distorted("H2O", seed)
        water.translate(place)
        atoms += water
    return atoms


def in_qmmm(atoms, calc, mm=TIP3P, **keywords):
    repulsion = LJInteractions({("O", "O"): (epsilon0, sigma0)})
    atoms.calc = EIQMMM(QM, calc, mm(rc=6.0), repulsion, **keywords)
    return atoms


def assert_forces_are_the_slope(atoms, seed=0):
    """Along a random direction of the QM atoms, and another of the MM atoms."""
    forces, start, step = atoms.get_forces(), atoms.get_positions(), 3e-3
    for part in (slice(0, 4), slice(4, None)):
        direction, energies = np.zeros_like(start), {}
        direction[part] = np.random.default_rng(seed).normal(size=start[part].shape)
        for k in (-2, -1, 1, 2):
            atoms.positions = start + k * step * direction
            energies[k] = atoms.get_potential_energy()
        slope = (8 * (energies[1] - energies[-1]) - (energies[2] - energies[-2])) / (12 * step)
        assert -np.vdot(forces, direction) == pytest.approx(slope, abs=1e-4)
    atoms.positions = start


@pytest.mark.parametrize(
    "options",
    [
        {"method": "PM6"},
        {"method": "INDO/S", "root": 2},
        {"method": "AM1", "root": 1, "spin": "triplet"},
        {"method": "AM1", "ci": (4, 2), "root": 1},
        {"method": "PM3", "charge": 1, "multiplicity": 2},
        {"method": "PM3", "charge": 1, "multiplicity": 2, "half_electron": True},
        {"method": "PM3", "root": 1, "solvent": "water", "solvent_model": "onsager"},
    ],
    ids=str,
)
def test_forces_are_exact_and_cancel(options):
    atoms = in_qmmm(wet_formaldehyde(), MOSF(**options))
    forces = atoms.get_forces()
    assert_close(forces.sum(axis=0), np.zeros(3), 1e-7)
    assert_close(np.cross(atoms.positions, forces).sum(axis=0), np.zeros(3), 1e-4)
    assert_forces_are_the_slope(atoms)


@settings(max_examples=3)
@given(seeds)
def test_forces_beside_fixed_charges_and_a_field(seed):
    calc = MOSF(method="PM3", root=1, point_charges=FIXED, electric_field=[0.1, 0, 0])
    assert_forces_are_the_slope(in_qmmm(wet_formaldehyde(), calc), seed)


def test_forces_with_virtual_sites():
    assert_forces_are_the_slope(in_qmmm(wet_formaldehyde(), MOSF(method="PM3"), TIP4P))


def test_a_distant_charge_feels_an_ion_by_coulombs_law():
    ion = attached(Atoms("F"), method="PM3", charge=-1)
    charges = ion.calc.embed([2.0])
    charges.set_positions([[0, 0, 10.0]])
    assert_close(charges.get_forces(ion.calc), [[0, 0, -2 * Hartree * Bohr / 10**2]], 1e-4)


@pytest.mark.parametrize("vacuum", [None, 4.0])
def test_the_spectrum_is_that_among_the_nearest_images_of_the_charges(vacuum):
    atoms, calc = wet_formaldehyde(), MOSF(method="PM6")
    sites = {"charges": TIP3P_CHARGES, "positions": atoms.positions[4:].copy()}
    expected = MOSF(point_charges=sites).get_excitations(atoms[QM]).energies
    free = in_qmmm(atoms.copy(), MOSF(method="PM6")).get_forces()
    atoms.cell, atoms.pbc = [15, 15, 15], True
    atoms.positions[4:7] += [15, 0, -30]
    assert_close(in_qmmm(atoms, calc, vacuum=vacuum).get_forces(), free, 1e-5)
    calc.set(method="INDO/S")
    assert_close(calc.get_excitations().energies, expected, 1e-6)
    assert abs(expected[0] - MOSF().get_excitations(atoms.calc.qmatoms).energies[0]) > 0.02


def test_moving_the_charges_alone_renews_every_result_from_the_last_orbitals():
    atoms = attached("H2CO", point_charges=FIXED)
    charges, places = atoms.calc.embed([-0.4]), np.array([[2.0, 1, 3]])
    charges.set_positions(places)
    atoms.get_potential_energy()
    charges.set_positions(places)
    assert "energy" in atoms.calc.results
    places += 0.01
    charges.set_positions(places)
    assert atoms.calc.results == {}
    both = {"charges": [0.5, -0.4], "positions": [*FIXED["positions"], places[0]]}
    fresh = attached("H2CO", point_charges=both)
    assert atoms.get_potential_energy() == pytest.approx(fresh.get_potential_energy(), abs=1e-8)
    assert_close(
        atoms.calc.get_polarizability().values, fresh.calc.get_polarizability().values, 1e-4
    )
    assert len(atoms.calc._job.ground.iterations) < len(fresh.calc._job.ground.iterations)
    assert charges.get_forces(atoms.calc).shape == (1, 3)
    assert atoms.calc.todict()["point_charges"] == FIXED


def test_charges_break_the_symmetry_until_they_are_removed():
    calc = attached("H2CO").calc
    calc.embed([1]).set_positions([[3, 0, 1]])
    assert calc.get_point_group() == "Cs"
    calc.embed(None)
    assert calc.get_point_group() == "C2v"
    calc.embed([]).set_positions(np.zeros((0, 3)))
    assert calc.pcpot.get_forces(calc).shape == (0, 3)


@pytest.mark.parametrize("duplicate", [copy.copy, lambda calc: pickle.loads(pickle.dumps(calc))])
def test_a_copy_has_charges_of_its_own(duplicate):
    calc = attached("H2O").calc
    charges = calc.embed([1])
    charges.set_positions([[0, 0, 3]])
    energy, twin = calc.get_potential_energy(), duplicate(calc)
    charges.set_positions([[0, 0, -3]])
    assert twin.get_potential_energy() == energy != calc.get_potential_energy()


@pytest.mark.parametrize("simple", [False, True])
def test_the_qm_region_has_the_charge_in_info(simple):
    atoms, calc = wet_formaldehyde(), MOSF(method="PM3")
    atoms.info = {"charge": 1, "multiplicity": 2}
    if simple:
        atoms.calc = SimpleQMMM(QM, calc, LennardJones(sigma=0.8), LennardJones(sigma=0.8), 3.0)
    else:
        in_qmmm(atoms, calc)
    assert_forces_are_the_slope(atoms)
    assert calc.get_charges().sum() == pytest.approx(1)


def test_a_charge_in_info_is_doubtful_beside_counter_ions():
    atoms = attached("H2O")
    atoms.info["charge"] = 0
    atoms.calc.embed([1]).set_positions([[0, 0, 4]])
    with pytest.warns(MOSFWarning, match="may be that of the whole system"):
        atoms.get_potential_energy()


def test_fixed_charges_are_doubtful_with_a_vacuum():
    atoms = in_qmmm(wet_formaldehyde(), MOSF(method="PM3", point_charges=FIXED), vacuum=4.0)
    with pytest.warns(MOSFWarning, match="Leave vacuum out"):
        atoms.get_potential_energy()


@pytest.mark.parametrize(
    ("charges", "positions", "cause"),
    [
        ([np.nan], None, "finite charges"),
        (["one"], None, "finite charges"),
        (1.0, None, "list of"),
        ([1], None, "no positions yet"),
        ([1, 1], [[0, 0, 3]], "2 rows of three"),
        ([1, 1], [[0, 0, 3], [0, 0]], "2 rows of three"),
        ([1], [[0, 0, 0.1]], "closer than"),
    ],
)
def test_bad_charges_are_refused(charges, positions, cause):
    def compute():
        atoms = attached("H2O")
        embedded = atoms.calc.embed(charges)
        if positions:
            embedded.set_positions(positions)
        atoms.get_potential_energy()

    with pytest.raises(InputError, match=cause):
        compute()


def test_what_would_be_ignored_is_refused():
    with pytest.raises(InputError, match="embed takes no rc"):
        in_qmmm(wet_formaldehyde(), MOSF(), embedding=Embedding(rc=0.2)).get_potential_energy()
    crystal = attached(
        Atoms("H2", [(0, 0, 0), (0, 0, 0.7)], cell=[4] * 3, pbc=True), embedding="crystal"
    )
    old = crystal.calc.embed([1])
    with pytest.raises(InputError, match="not for a crystal"):
        crystal.get_potential_energy()
    crystal.calc.embed(None)
    with pytest.raises(InputError, match="do not surround"):
        old.get_forces(crystal.calc)
