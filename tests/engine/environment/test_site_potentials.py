"""Potentials and fields given for each atom, in V and V/Angstrom."""

import numpy as np
import pytest
from ase.units import Bohr, Hartree

from helpers import assert_close, attached, distorted


@pytest.mark.parametrize("method", ["INDO/S", "PM3"])
def test_coulombs_potentials_and_fields_act_as_the_point_charge_does(method):
    atoms, charge, place = distorted("H2CO", 0), 0.8, np.array([1.0, 1.5, 2.5])
    vectors = atoms.positions - place
    r = np.linalg.norm(vectors, axis=1)
    potentials = charge * Hartree * Bohr / r
    sites = {"potentials": potentials, "fields": (potentials / r**2)[:, None] * vectors}
    given = attached(atoms, method=method, site_potentials=sites)
    real = attached(atoms, method=method, point_charges={"charges": [charge], "positions": [place]})
    assert_close(given.get_potential_energy(), real.get_potential_energy(), 1e-6)
    assert_close(given.get_dipole_moment(), real.get_dipole_moment(), 1e-6)
