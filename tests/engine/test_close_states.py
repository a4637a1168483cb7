"""In the shaped cavity, close states are shifted together, so a small change has a small effect."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ase_mosf import MOSF, from_smiles
from helpers import seeds

NITROANILINE = "Nc1ccc(cc1)[N+](=O)[O-]"


def brightest(atoms, nstates, solvent):
    """The mean energy of the states, weighted by their squared strengths."""
    atoms.calc = MOSF(method="INDO/SR2", solvent=solvent, nstates=nstates)
    states = atoms.calc.get_excitations()
    return np.average(states.energies, weights=states.oscillator_strengths**2)


def pair_of_nitroanilines():
    one = from_smiles(NITROANILINE)
    one.positions += (0, 0, 10)
    other = one.copy()
    other.positions *= -1
    return one + other


def test_two_distant_molecules_absorb_like_one():
    alone = brightest(from_smiles(NITROANILINE), 3, "water")
    assert brightest(pair_of_nitroanilines(), 6, "water") == pytest.approx(alone, abs=0.01)


@settings(max_examples=6)
@given(st.booleans(), seeds)
def test_noise_in_the_geometry_hardly_moves_a_band(is_pair, seed):
    azo_dye = "CN(C)c1ccc(N=Nc2sc3ccccc3[n+]2C)cc1"
    atoms, count = (pair_of_nitroanilines(), 6) if is_pair else (from_smiles(azo_dye), 3)
    shaken = atoms.copy()
    shaken.positions += np.random.default_rng(seed).uniform(-0.001, 0.001, atoms.positions.shape)
    before, after = (brightest(each, count, "ethanol") for each in (atoms, shaken))
    assert after == pytest.approx(before, abs=0.01)
