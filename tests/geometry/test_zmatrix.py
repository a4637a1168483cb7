"""Internal coordinates, against ASE's measurements of the positions that they give."""

import numpy as np
import pytest
from ase import Atoms
from hypothesis import given

from ase_mosf import InputError
from ase_mosf.formats.text import Line
from ase_mosf.geometry.zmatrix import ZMatrixRow, cartesian
from helpers import assert_close, seeds

BENT = [((), ()), ((0,), (1.0,)), ((1, 0), (1.0, 90.0))]


def place(entries, warn=pytest.fail, **options):
    rows = [ZMatrixRow(*row, says=Line(k, "").says) for k, row in enumerate(entries, 1)]
    return cartesian(rows, warn, **options)


@given(seeds)
def test_measured_coordinates_give_the_molecule_back(seed):
    rng = np.random.default_rng(seed)
    atoms, entries = Atoms("H7", rng.uniform(-2, 2, (7, 3))), [((), ())]
    for i in range(1, 7):
        a, b, c = [*rng.permutation(i).tolist(), 0, 0][:3]
        values, side = [atoms.get_distance(i, a)], 0
        if i > 1:
            values.append(atoms.get_angle(i, a, b))
        if i > 2 and rng.random() < 0.5:
            values.append(atoms.get_dihedral(i, a, b, c))
        elif i > 2:
            values.append(atoms.get_angle(i, a, c))
            side = int(np.sign(np.linalg.det(atoms.positions[a] - atoms.positions[[i, b, c]])))
        entries.append(((a, b, c)[:i], tuple(values), side))
    found = Atoms("H7", place(entries, warn=lambda message: None))
    assert_close(found.get_all_distances(), atoms.get_all_distances(), 1e-7)
    assert found.get_dihedral(0, 1, 2, 3) == pytest.approx(atoms.get_dihedral(0, 1, 2, 3), abs=1e-5)


@pytest.mark.parametrize(
    ("plane", "third"), [("xy", [1, 1, 0]), ("zx", [1, 0, 1]), ("zy", [0, 1, 1])]
)
def test_planes(plane, third):
    assert_close(place(BENT, plane=plane)[2], third, 1e-12)


def test_a_straight_chain_needs_no_plane():
    chain = [*BENT[:2], ((1, 0), (1.0, 180.0)), ((2, 1, 0), (1.0, 180.0, 0.0))]
    assert_close(place(chain), np.outer(range(4), [1, 0, 0]), 1e-12)


def test_a_planar_centre_by_two_angles():
    assert_close(place([*BENT, ((1, 0, 2), (2**0.5, 135.0, 135.0), 1)])[3], [2, -1, 0], 1e-7)


def test_references_nearly_in_line_draw_a_warning():
    warnings = []
    place([*BENT[:2], ((1, 0), (1.0, 179.9)), ((2, 1, 0), (1.0, 90.0, 0.0))], warnings.append)
    assert ["line 4" in text and "nearly in line" in text for text in warnings] == [True]


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([*BENT[:2], ((1, 0), (1.0, 180.0)), ((2, 1, 0), (1.0, 90.0, 0.0))], "lie in line"),
        ([*BENT, ((1, 0, 2), (1.0, 20.0, 20.0), 1)], "No direction"),
        ([*BENT, ((1, 0, 3), (1.0, 90.0, 0.0))], "only the atoms before"),
        ([*BENT, ((1, 0, 1), (1.0, 90.0, 0.0))], "must differ"),
        ([*BENT, ((1, 0, 2), (0.0, 90.0, 0.0))], "must be positive"),
        ([*BENT[:2], ((1, 0), (1.0, 0.0)), ((2, 0, 1), (1.0, 90.0, 0.0))], "one point"),
    ],
)
def test_refusals(entries, message):
    with pytest.raises(InputError, match=f"line 4: .*{message}"):
        place(entries)
