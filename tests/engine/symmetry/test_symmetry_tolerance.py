"""Each atom may be about 0.01 Angstrom from its symmetric place, and no more."""

import pytest
from ase.build import molecule

from helpers import calculator, moved


@pytest.mark.parametrize(("offset", "group"), [(0.007, "C2v"), (0.015, "Cs")])
def test_water_with_one_bond_longer_and_one_shorter(offset, group):
    atoms = molecule("H2O")
    for hydrogen, change in ((1, offset), (2, -offset)):
        atoms.set_distance(0, hydrogen, change, fix=0, add=True)
    assert calculator(moved(atoms, 0)[0]).get_point_group() == group
