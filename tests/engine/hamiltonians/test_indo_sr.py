"""INDO/SR is a Hamiltonian like the others."""

import numpy as np
import pytest
from ase.build import molecule
from hypothesis import given, settings

from ase_mosf import InputError, MOSFWarning
from helpers import (
    assert_close,
    attached,
    calculator,
    distorted,
    manifold,
    moved,
    seeds,
)


def states(subject, **options):
    return calculator(subject, method="INDO/SR", **options).get_excitations()


@settings(max_examples=5)
@given(seeds)
def test_any_orientation_gives_the_same_states(seed):
    atoms = distorted("CH3COCl", seed)
    one, other = (states(a, solvent="water") for a in (atoms, moved(atoms, seed)[0]))
    assert_close(one.energies, other.energies, 1e-5)


def test_distant_molecules_keep_their_energies_and_states():
    first, second = molecule("H2CO"), molecule("C4H4S")
    second.positions += 1e5  # the repulsion formula nears 1/R only slowly
    energies = [
        attached(a, method="INDO/SR").get_potential_energy()
        for a in (first, second, first + second)
    ]
    assert energies[0] + energies[1] == pytest.approx(energies[2], abs=1e-6)
    apart = np.concatenate([states(first).energies, states(second).energies])
    assert_close(states(first + second, nstates=4).energies, np.sort(apart)[:4], 1e-5)


def test_singlets_and_triplets_share_one_ground_state():
    levels = [
        calculator("C5H5N", method="INDO/SR", spin=s).get_eigenvalues()
        for s in ("singlet", "triplet")
    ]
    assert_close(*levels, 1e-10)


@pytest.mark.parametrize("spin", ["singlet", "triplet"])
def test_the_matrix_and_its_products_agree(spin):
    singles = manifold(distorted("H2CO", 0), method="INDO/SR", spin=spin).singles
    assert_close(singles.matrix, singles.apply(np.eye(singles.size)), 1e-12)


@pytest.mark.parametrize(
    ("name", "measured"), [("H2O", 1.85), ("H2CO", 2.33), ("C5H5N", 2.2), ("CH3CN", 3.92)]
)
def test_dipoles_stay_within_a_debye_or_so_of_experiment(name, measured):
    dipole = np.linalg.norm(attached(name, method="INDO/SR").get_dipole_moment()) * 4.8032
    assert dipole == pytest.approx(measured, abs=1.25)


def test_other_elements_fall_back_with_a_warning():
    with pytest.warns(MOSFWarning, match="not fitted for Si"):
        sources = calculator("SiH4", method="INDO/SR").get_parameter_sources()
    assert sources == {"H": "INDO/SR", "Si": calculator("SiH4").get_parameter_sources()["Si"]}


def test_its_repulsion_is_fixed():
    with pytest.raises(InputError, match="repulsion has no effect on INDO/SR"):
        calculator("H2O", method="INDO/SR", repulsion="ohno")


def test_the_offset_acts_on_maxima_alone():
    for method, lowered in (("INDO/S", False), ("INDO/SR", True)):
        found = calculator("butadiene", method=method).get_excitations()
        vertical = found.energies[np.argmax(found.oscillator_strengths > 0.3)]
        assert (found.absorption_maximum.energy < vertical) == lowered
        assert (
            found.absorption_maximum.wavelength * found.absorption_maximum.energy
            == pytest.approx(1239.842)
        )
    assert states("H2CO", spin="triplet").absorption_maximum is None
