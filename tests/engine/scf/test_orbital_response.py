"""The orbital Hessian, against the response of the SCF to a finite field."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from ase_mosf.engine.environment.external import UniformField
from ase_mosf.engine.scf.control import Control
from ase_mosf.engine.scf.orbital_response import OrbitalHessian
from helpers import assert_tensor, distorted, engine, seeds


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("H2CO", {}),
        ("H2CO", {"solvent": "water", "cavity_radius": 3.0}),
        ("HCO", {}),
        ("HCO", {"solvent": "water", "cavity_radius": 3.0}),
        ("HCO", {"half_electron": True}),
    ],
)
@settings(max_examples=3)
@given(seeds)
def test_its_solutions_are_the_densities_that_fields_induce(name, options, seed):
    calculation = replace(
        engine(distorted(name, seed), method="AM1", **options), control=Control(1e-11)
    )
    ground, hamiltonian = calculation.ground, calculation.hamiltonian

    def densities(field):
        in_field = replace(calculation.field, externals=(UniformField(hamiltonian, field),))
        return replace(calculation, field=in_field, start=ground.channels).ground.densities

    def slope(step):
        return np.array([(densities(f) - densities(-f)) / (2 * step) for f in step * np.eye(3)])

    finite = (4 * slope(1e-5) - slope(2e-5)) / 3
    dipoles = hamiltonian.basis.matrix_of(hamiltonian.dipoles)
    in_orbitals = np.stack([c.vectors.T @ dipoles @ c.vectors for c in ground.channels], axis=1)
    hessian = OrbitalHessian(ground.field, ground.channels)
    assert_tensor(hessian.densities(hessian.solve(hessian.elements(in_orbitals))), finite, 1e-5)
