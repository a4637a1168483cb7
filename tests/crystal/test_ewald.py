"""Lattice sums, and the two-orbital model of the thesis on molecules in crystals."""

import numpy as np
import pytest
from ase import Atoms
from ase.build import bulk, make_supercell
from hypothesis import given, settings

from ase_mosf import InputError, MOSFWarning
from ase_mosf.crystal import (
    corresponding_orbitals,
    ewald_energy,
    ewald_fields,
    ewald_potentials,
    madelung_constant,
    minimize_mixing,
    scan_mixing,
    two_orbital_states,
)
from helpers import assert_close, calculator, distorted, seeds

COULOMB = 14.3996454
ROCK_SALT = bulk("LiF", "rocksalt", a=4.0173, cubic=True)


def random_lattice(seed):
    rng = np.random.default_rng(seed)
    cell = 4 * np.eye(3) + rng.uniform(-1, 1, (3, 3))
    places = np.array([(0, 0, 0), (0.5, 0.4, 0), (0, 0.5, 0.5), (0.4, 0, 0.5)])
    atoms = Atoms("X4", scaled_positions=places + rng.uniform(0, 0.2, (4, 3)), cell=cell, pbc=True)
    charges = rng.normal(size=4)
    return atoms, charges - charges.mean(), rng.normal(size=(4, 3))


@pytest.mark.parametrize(
    ("atoms", "charges", "constant", "digits"),
    [
        (bulk("NaCl", "rocksalt", a=5.64), [1, -1], 1.747565, 6),
        (ROCK_SALT, [1, -1] * 4, 1.747565, 6),
        (bulk("CsCl", "cesiumchloride", a=4.12), [1, -1], 1.762675, 6),
        (bulk("CaF2", "fluorite", a=5.46), [2, -1, -1], 2.51939, 5),
        (bulk("ZnS", "wurtzite", a=3.82), [2, -2] * 2, 1.6413, 4),
    ],
)
def test_madelung_constants(atoms, charges, constant, digits):
    assert round(madelung_constant(atoms, charges), digits) == constant


@settings(max_examples=8)
@given(seeds)
def test_neither_the_splitting_nor_the_cell_matters(seed):
    atoms, charges, dipoles = random_lattice(seed)
    energy = ewald_energy(atoms, charges, dipoles)
    for splitting in (0.25, 1.3):
        assert ewald_energy(atoms, charges, dipoles, splitting=splitting) == pytest.approx(
            energy, abs=1e-8
        )
    assert ewald_energy(atoms, charges, dipoles, accuracy=1e-4) == pytest.approx(
        energy, abs=1e-4 * COULOMB
    )
    skewed = atoms.copy()
    skewed.cell = [[1, 0, 0], [37, 1, 0], [-55, 210, -1]] @ atoms.cell.array
    assert ewald_energy(skewed, charges, dipoles) == pytest.approx(energy, abs=1e-7)
    doubled = make_supercell(atoms, [[1, 1, 0], [-1, 1, 0], [0, 0, 1]])
    assert ewald_energy(doubled, [*charges] * 2, [*dipoles] * 2) == pytest.approx(
        2 * energy, abs=1e-8
    )


def test_potentials_and_fields_are_the_slopes_of_the_energy():
    atoms, charges, dipoles = random_lattice(0)
    _, dq, dmu = random_lattice(1)
    up, down = (ewald_energy(atoms, charges + s * dq, dipoles + s * dmu) for s in (1, -1))
    slope = ewald_potentials(atoms, charges, dipoles) @ dq - np.vdot(
        ewald_fields(atoms, charges, dipoles), dmu
    )
    assert slope == pytest.approx((up - down) / 2, abs=1e-8)
    shifted = [
        Atoms(positions=atoms.positions + s * dmu, cell=atoms.cell, pbc=True) for s in (1e-5, -1e-5)
    ]
    up, down = (ewald_energy(a, charges) for a in shifted)
    assert -np.vdot(charges[:, None] * ewald_fields(atoms, charges), dmu) == pytest.approx(
        (up - down) / 2e-5, abs=1e-5
    )


def test_a_cubic_lattice_of_dipoles_has_lorentzs_field():
    atoms = Atoms("X", cell=[3, 3, 3], pbc=True)
    assert_close(
        ewald_fields(atoms, [0], [(0.3, 0, 1)]),
        4 * np.pi / 81 * COULOMB * np.array([(0.3, 0, 1)]),
        1e-7,
    )


def test_a_dipole_is_the_limit_of_two_charges():
    atoms, charges, dipoles = random_lattice(2)
    step = 1e-3
    pair = Atoms("X2", atoms.positions[0] + np.outer([step, -step], dipoles[0]))
    split = ewald_potentials(atoms + pair, [*charges, 0.5 / step, -0.5 / step])[1:4]
    dipoles[1:] = 0
    assert_close(ewald_potentials(atoms, charges, dipoles)[1:], split, 1e-4)


@pytest.mark.parametrize(
    ("atoms", "arguments", "message"),
    [
        (ROCK_SALT, {"charges": [1, 0] * 4}, "charge of 4"),
        (ROCK_SALT, {"charges": [1, -1]}, "shape"),
        (ROCK_SALT, {"charges": [np.nan] * 8}, "finite"),
        (ROCK_SALT, {"charges": [0] * 8, "splitting": 1e-3}, "millions"),
        (Atoms("X2", cell=[3, 3, 3], pbc=True), {"charges": [1, -1]}, "same place"),
        (Atoms("X", cell=[3, 3, 3]), {"charges": [0]}, "pbc"),
    ],
)
def test_refusals(atoms, arguments, message):
    with pytest.raises(InputError, match=message):
        ewald_energy(atoms, **arguments)


@pytest.fixture
def lif():
    return calculator(
        Atoms("LiF", [(0, 0, 0), (2.00865, 0, 0)]), method="MNDO", parameter_set="mopac-mn"
    )


def test_the_theses_molecule(lif):
    levels = [-35.83281, -10.32503, -10.10889, -10.10889, 0.03437, 2.40056, 2.40056, 5.80529]
    assert_close(lif.get_eigenvalues(), levels, 5e-5)
    assert lif.get_charges()[0] == pytest.approx(0.64407, abs=1e-5)


def test_two_orbital_states_from_the_theses_integrals(lif):
    gap, j, k, j_ss, j_uu = 35.83281 + 5.80529, 8.71600, 0.63131, 15.73639, 6.52704
    states = two_orbital_states(lif, 0, 7)
    double = 2 * gap + j_ss + j_uu - 4 * j + 2 * k
    assert_close(states.energies, [0, gap - j, gap - j + 2 * k, double], 2e-4)
    moved = 0.14884**2 + 0.21924**2 - 0.43611**2 - 0.83442**2
    assert_close(states.charges[:, 0], 0.64407 + moved * np.array([0, 1, 1, 2]), 1e-4)


@pytest.mark.parametrize(
    ("pair", "energy", "unit", "charge"),
    [
        ((0, 4), -0.0066, 1e-4, 0.6448),
        ((0, 7), -0.731, 1e-3, 0.7177),
        ((1, 4), -0.106, 1e-3, 0.6526),
        ((1, 7), -0.958, 1e-3, 0.7226),
    ],
)
def test_minima_of_the_mixing(lif, pair, energy, unit, charge):
    scan = scan_mixing(lif, ROCK_SALT, *pair)
    k = scan.energies.argmin()
    assert scan.energies[k] == pytest.approx(energy, abs=unit / 2)
    assert scan.charges[k, 0] == pytest.approx(charge, abs=5e-5)
    best = minimize_mixing(lif, bulk("LiF", "rocksalt", a=4.0173), *pair)
    assert abs(best.angles[0] - scan.angles[k]) <= 0.25
    assert scan.energies[k] - 0.005 < best.energies[0] <= scan.energies[k]


def test_mixing_for_another_hamiltonian_and_its_plot(tmp_path):
    atoms = distorted("H2CO", 0)
    calc, crystal = calculator(atoms), Atoms(atoms, cell=[4, 5, 5], pbc=True).repeat((2, 1, 1))
    scan = scan_mixing(calc, crystal, "HOMO-1", "LUMO", [-5, 0, 5])
    charges = [ewald_energy(crystal, [*q, *q]) / 2 for q in scan.charges]
    assert_close(scan.electrostatic_energies, charges - np.array(charges[1]), 1e-8)
    assert scan.molecular_energies[0] > scan.molecular_energies[1] == 0 < scan.molecular_energies[2]
    assert len(scan.plot(tmp_path / "mixing.png").lines) == 3
    with pytest.raises(InputError, match="Give sites"):
        scan_mixing(calc, crystal[::-1], "HOMO", "LUMO")
    turned = scan_mixing(calc, crystal[::-1], "HOMO-1", "LUMO", [-5, 0, 5], sites=[3, 2, 1, 0] * 2)
    assert_close(turned.energies, scan.energies, 1e-8)


def test_bad_pairs(lif):
    with pytest.raises(InputError, match="occupied orbital and then an empty"):
        scan_mixing(lif, ROCK_SALT, 4, 1)
    with pytest.warns(MOSFWarning, match="degenerate"):
        two_orbital_states(lif, "HOMO", "LUMO")


def test_corresponding_orbitals_pair_up_and_span_the_same_spaces():
    sets = [
        calculator("H2CO", method=m).get_orbital_coefficients()[:, :6] for m in ("MNDO", "CNDO/2")
    ]
    a, b, overlaps = corresponding_orbitals(*sets)
    assert_close(a.T @ b, np.diag(overlaps), 1e-12)
    for new, old in zip((a, b), sets, strict=True):
        assert_close(new @ new.T, old @ old.T, 1e-12)
