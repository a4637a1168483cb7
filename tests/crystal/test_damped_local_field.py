"""Lorentz's local field in an absorbing crystal."""

import numpy as np
from ase import Atoms
from ase.build import molecule

from helpers import assert_close, calculator


def test_rectification_takes_the_squared_modulus_of_the_local_field():
    """In a cubic crystal L = (epsilon + 2) / 3, and a real field has L(-omega) = L(omega)*."""
    methane = Atoms(molecule("CH4"), cell=[4.2] * 3, pbc=True)
    crystal = calculator(methane, method="PM3", embedding="crystal").get_crystal()
    static, optical = (1 + crystal.chi1(omega, damping=0.5)[0, 0] / 3 for omega in (0.0, 8.5))
    assert optical.imag > 0.01
    bare = crystal.chi2("or", 8.5, damping=0.5, local_field="none")
    expected = static * abs(optical) ** 2 * bare
    assert_close(crystal.chi2("or", 8.5, damping=0.5), expected, 1e-6 * np.abs(expected).max())
