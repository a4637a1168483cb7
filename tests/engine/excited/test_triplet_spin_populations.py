"""Where the two unpaired electrons of a CIS triplet are."""

from ase.build import molecule

from helpers import assert_close, attached, distorted


def test_hydrogens_triplet_has_one_on_each_atom():
    atoms = attached(molecule("H2"), spin="triplet", root=1)
    assert_close(atoms.get_magnetic_moments(), [1.0, 1.0], 1e-9)


def test_they_add_up_to_two_whatever_the_configurations():
    atoms = attached(distorted("CH3CHO", 0), spin="triplet", root=2)
    assert_close(atoms.get_magnetic_moments().sum(), 2.0, 1e-9)


def test_one_configuration_puts_them_in_its_two_orbitals():
    atoms = attached(distorted("H2CO", 0), spin="triplet", root=1, active_space=(1, 1))
    squares = (atoms.calc.get_orbital_coefficients()[:, 5:7] ** 2).sum(axis=1)
    expected = [squares[:4].sum(), squares[4:8].sum(), squares[8], squares[9]]
    assert_close(atoms.get_magnetic_moments(), expected, 1e-9)
