"""Photon energies and damping go in as eV, and a tensor comes out in atomic units."""

import numpy as np
import pytest
from ase.units import Bohr, Hartree

from helpers import assert_close, calculator, distorted


@pytest.mark.parametrize("theory", ["cis", "rpa"])
def test_damping_is_the_half_width_of_each_state(theory):
    """On a resonance, where the width decides the height."""
    calc = calculator(distorted("H2CO", 0), theory=theory, nstates="all")
    states, damping = calc.get_excitations(), 0.2
    omega = states.energies[states.oscillator_strengths.argmax()]
    z, moments = omega + 1j * damping, states.transition_dipoles / Bohr
    poles = Hartree / (states.energies - z) + Hartree / (states.energies + z)
    expected = np.einsum("k,ki,kj->ij", poles, moments, moments)
    alpha = calc.get_polarizability(omega, damping=damping).values
    assert_close(alpha, expected, 1e-5 * np.abs(expected).max())
