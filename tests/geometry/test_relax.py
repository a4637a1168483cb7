"""The search for a minimum in internal coordinates."""

import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule
from ase.calculators.lj import LennardJones
from ase.constraints import FixAtoms
from ase.data import s22
from ase.optimize import BFGS
from hypothesis import given, settings

from ase_mosf import ConvergenceError, from_smiles
from ase_mosf.geometry import minimiser
from ase_mosf.geometry.internal_coordinates import InternalCoordinates
from ase_mosf.geometry.relax import relaxed
from helpers import assert_close, attached, distorted, moved, seeds

SHAPES = ["H2", "CO2", "C2H2", "CH3CN", "H2CO", "NH3", "C3H4_D2d", "C3H6_D3h", "CH3CONH2", "NO2"]


@pytest.mark.parametrize("name", SHAPES)
def test_it_ends_where_ases_optimiser_does(name):
    start = distorted(molecule(name), 0, 0.08)
    ours, theirs = relaxed(start, 1e-3, method="AM1"), attached(start.copy(), method="AM1")
    assert BFGS(theirs, logfile=None).run(fmax=1e-3, steps=500)
    assert np.linalg.norm(ours.get_forces(), axis=1).max() < 1e-3
    assert ours.get_potential_energy() == pytest.approx(theirs.get_potential_energy(), abs=2e-4)


@settings(max_examples=5)
@given(seeds)
def test_turning_and_reordering_lead_to_the_same_minimum(seed):
    start = distorted(molecule("CH3CH2OH"), seed, 0.05)
    one, other = (relaxed(a, 1e-3, method="PM6") for a in (start, moved(start, seed)[0]))
    assert one.get_potential_energy() == pytest.approx(other.get_potential_energy(), abs=1e-4)


@settings(max_examples=5)
@given(seeds)
def test_the_jacobian_is_the_slope_of_the_coordinates(seed):
    atoms = from_smiles("N#CCCC(=O)N")
    coordinates, rng = InternalCoordinates(atoms), np.random.default_rng(seed)
    positions, step = distorted(atoms, seed, 0.05).positions, rng.normal(size=(len(atoms), 3))
    ahead, behind = (coordinates.values(positions + size * step) for size in (1e-6, -1e-6))
    assert_close(coordinates.jacobian(positions) @ step.ravel(), (ahead - behind) / 2e-6, 1e-6)


@pytest.mark.parametrize("stretch", [1.2, 1.5, 2.0])
def test_loose_molecules_end_no_higher_than_with_ases_optimiser(stretch):
    """Beyond its hydrogen bond, PM3's water dimer has several shallow minima."""
    start = s22.create_s22_system("Water_dimer", dist=stretch)
    ours, theirs = relaxed(start, method="PM3"), attached(start.copy(), method="PM3")
    assert BFGS(theirs, logfile=None).run(fmax=0.01, steps=500)
    assert np.linalg.norm(ours.get_forces(), axis=1).max() < 0.01
    assert ours.get_potential_energy() < theirs.get_potential_energy() + 1e-3


def test_a_hydrogen_bond_and_a_lone_atom():
    dimer = relaxed(s22.create_s22_system("Water_dimer"), method="PM3")
    assert dimer.get_distance(0, 3) == pytest.approx(2.77, abs=0.03)  # Stewart's value for PM3
    assert not relaxed(Atoms("Cl"), method="PM6", charge=-1).positions.any()


def test_atoms_without_any_bond():
    atoms = Atoms("He3", [(0, 0, 0), (3.9, 0, 0), (1.5, 3.1, 0)], calculator=LennardJones(sigma=3))

    def surface(positions):
        atoms.positions = positions
        return atoms.get_potential_energy(), -atoms.get_forces()

    atoms.positions = minimiser.minimised(atoms.copy(), surface, 1e-4, None)
    assert_close(atoms.get_all_distances(), 3 * 2 ** (1 / 6) * (1 - np.eye(3)), 1e-3)


def test_a_ring_turns_in_few_steps(monkeypatch):
    """Straight steps would stretch its bonds, and need several times as many."""
    atoms = from_smiles("c1ccccc1-c1ccccc1")
    wanted = relaxed(atoms, method="AM1").get_potential_energy()
    first, second = (k for k in range(12) if (atoms.get_distances(k, range(22)) < 1.2).sum() == 1)
    axis = atoms.positions[second] - atoms.positions[first]
    side = (atoms.positions - atoms.positions[first]) @ axis > axis @ axis / 2
    ring = atoms[side]
    ring.rotate(25, axis, center=atoms.positions[first])
    atoms.positions[side] = ring.positions
    monkeypatch.setattr(minimiser, "MAX_STEPS", 12)
    assert relaxed(atoms, method="AM1").get_potential_energy() == pytest.approx(wanted, abs=1e-3)


def test_constraints_hold():
    start = distorted(molecule("H2CO"), 0, 0.1)
    start.set_constraint(FixAtoms([0, 1]))
    end = relaxed(start, method="PM6")
    assert_close(end.positions[:2], start.positions[:2], 1e-12)
    assert np.abs(end.get_forces()).max() < 0.01


def test_it_raises_rather_than_stop_early(monkeypatch):
    monkeypatch.setattr(minimiser, "MAX_STEPS", 1)
    with pytest.raises(ConvergenceError, match="did not converge"):
        relaxed(distorted(molecule("CH3CH2OH"), 0, 0.1), method="PM6")
