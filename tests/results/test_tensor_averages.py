"""The averages of beta and gamma, at frequencies where Kleinman's symmetry fails.

The 60 rotations of the icosahedron average a tensor of up to fifth rank exactly.
"""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from helpers import assert_close, attached, calculator, distorted

#: The laboratory's Z axis, as a molecule in each orientation sees it.
Z = Rotation.create_group("I").apply([0.36, 0.48, 0.8])


@pytest.mark.parametrize("process", ["shg", "eope", "or"])
def test_betas_vector_is_what_a_poled_liquid_shows(process):
    """<beta_ZZZ Z> is a fifth of the vector."""
    atoms = attached(distorted("H2CO", 0))
    beta = atoms.calc.get_first_hyperpolarizability(process, 1.5)
    vector = 5 * np.einsum("ijk,ni,nj,nk,nl->l", beta.values, Z, Z, Z, Z) / len(Z)
    dipole = atoms.get_dipole_moment()
    assert_close(beta.vector, vector, 1e-9)
    assert_close(beta.total, np.linalg.norm(vector), 1e-9)
    assert_close(beta.along_dipole, vector @ dipole / np.linalg.norm(dipole), 1e-9)


@pytest.mark.parametrize("process", ["kerr", "dc-shg", "dfwm"])
def test_gammas_average_is_that_of_zzzz_over_all_orientations(process):
    gamma = calculator(distorted("H2CO", 0)).get_second_hyperpolarizability(process, 1.5)
    expected = np.einsum("ijkl,ni,nj,nk,nl->", gamma.values, Z, Z, Z, Z) / len(Z)
    assert_close(gamma.average, expected, 1e-8)
