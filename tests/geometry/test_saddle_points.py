"""The coordinates of a search, and saddle points from Python."""

import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule
from ase.constraints import FixAtoms, FixBondLength
from ase.optimize import BFGS
from hypothesis import given

from ase_mosf import ConvergenceError, InputError
from ase_mosf.formats.text import numbered_lines
from ase_mosf.geometry.saddle_points import SearchControls, _Cartesian, saddle_point, search
from ase_mosf.programs.mopac.geometry import read_geometry
from helpers import assert_close, attached, seeds


def geometry_of(rows, symmetry=""):
    return read_geometry(numbered_lines(rows), numbered_lines(symmetry), lambda message: None)


@given(seeds)
def test_the_jacobian_is_the_slope_of_the_positions(seed):
    rng, rows = np.random.default_rng(seed), ["C"]
    for atom in range(1, 7):
        values = rng.uniform([1, 50, -180], [2, 130, 180]) * (np.arange(3) < atom)
        text = " ".join(f"{value} {int(rng.random() < 0.8)}" for value in values)
        references = " ".join(map(str, rng.permutation(atom)[:3] + 1))
        rows.append(f"{rng.choice(['C', 'XX'])} {text} {references}")
    geometry = geometry_of("\n".join(rows), f"4 {rng.integers(1, 18)} 6\n6 14 7")
    start, jacobian = geometry.start, geometry.jacobian(geometry.start)
    for column, step in zip(jacobian.T, 1e-6 * np.eye(len(start)), strict=True):
        change = geometry.positions(start + step) - geometry.positions(start - step)
        assert_close(column, change.ravel() / 2e-6, 1e-5)


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        *enumerate([(1.6, 70, 5), (1.2, 100, 5)], 1),
        *((k, (1.2, 70, x)) for k, x in enumerate([20, 70, 110, 100, 140, 160, 200], 3)),
        *((k, (1.2, 70, x)) for k, x in enumerate([220, 260, 250, 290, -20], 10)),
        *enumerate([(0.8, 70, 5), (1.2, 50, 5), (1.2, 80, 5)], 15),
    ],
)
def test_symmetry_functions(function, expected):
    rows = "C\nC 1.5 0\nC 1.5 0 110 0\nC 1.6 1 100 1 20 1 3 2 1\nC 1.2 0 70 0 5 0 3 2 1"
    geometry = geometry_of(rows, f"4, {function}, 5,")
    atoms = Atoms(positions=geometry.positions(geometry.start))
    found = atoms.get_distance(4, 2), atoms.get_angle(4, 2, 1), atoms.get_dihedral(4, 2, 1, 0)
    assert_close(found, np.mod(expected, 360), 1e-9)


def flat_ammonia():
    atoms = molecule("NH3")
    atoms.positions[:, 2] = 0
    return attached(atoms, method="AM1")


@pytest.mark.parametrize("fixed", [[], [0]])
def test_ammonia_inverts_through_its_planar_minimum(fixed):
    planar, start = flat_ammonia(), flat_ammonia()
    BFGS(planar, logfile=None).run(fmax=1e-4)
    start.positions[0] += 0.02, 0.01, 0.12
    start.set_constraint(FixAtoms(fixed))
    before, top = start.positions.copy(), saddle_point(start)
    assert top.get_potential_energy() == pytest.approx(planar.get_potential_energy(), abs=1e-6)
    assert_close(top.positions[fixed], before[fixed], 0)
    assert_close(start.positions, before, 0)


def test_linear_water_has_two_negative_curvatures():
    atoms = attached(Atoms("OHH", [[0, 0, 0], [0.93, 0, 0], [-0.93, 0, 0]]), method="AM1")
    with pytest.raises(ConvergenceError, match="2 negative"):
        saddle_point(atoms)


def test_refusals():
    with pytest.raises(InputError, match="calculator"):
        saddle_point(molecule("NH3"))
    (atoms := flat_ammonia()).set_constraint(FixBondLength(0, 1))
    with pytest.raises(InputError, match="FixAtoms"):
        saddle_point(atoms)


@pytest.mark.parametrize("mode", [0, 1])
def test_the_mode_chooses_the_saddle_point(mode):
    """-cos 3x - 2 cos 3y has saddle points at pi / 3 on either axis."""

    def energy(positions):
        heights, phases = np.array([[0, 0, 0], [1, 2, 0]]), 3 * (positions - [[0], [5]])
        return -(heights * np.cos(phases)).sum(), 3 * heights * np.sin(phases)

    coordinates = _Cartesian(
        np.array([[0, 0, 0], [5.1, 5.1, 5]]), np.array([[0, 0, 0], [1, 1, 0]]) > 0
    )
    controls = SearchControls(True, hessian="central", recalculate=1, mode=mode)
    found = search(energy, np.array([1, 1]), coordinates, controls, isolated=False)
    assert_close(found.variables - 5, np.eye(2)[mode] * np.pi / 3, 1e-3)
