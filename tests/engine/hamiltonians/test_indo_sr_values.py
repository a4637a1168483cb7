"""INDO/SR keeps the numbers that it was released with, and they are near the best estimates.

tests/data/indo_sr_pinned.json holds PINNED values: the output of release 0.1.0, not of another
program. Never write it anew. A refit that changes them is another method, with another name.
Between them its molecules have all seven elements and all six pairs with a factor of their own.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from ase import Atoms

from helpers import assert_close, attached, calculator

PINNED = json.loads((Path(__file__).parents[2] / "data" / "indo_sr_pinned.json").read_text())
each_molecule = pytest.mark.parametrize("pinned", PINNED.values(), ids=list(PINNED))


def molecule_of(pinned, **options):
    atoms = Atoms(pinned["symbols"], pinned["positions_angstrom"])
    return attached(atoms, method="INDO/SR", nstates=4, **options)


@each_molecule
def test_pinned_ground_state(pinned):
    atoms = molecule_of(pinned)
    assert_close(atoms.get_potential_energy(), pinned["energy_ev"], 1e-6)
    assert_close(atoms.get_dipole_moment(), pinned["dipole_e_angstrom"], 1e-5)
    assert_close(atoms.get_charges(), pinned["charges"], 1e-5)


@each_molecule
def test_pinned_singlets(pinned):
    states = molecule_of(pinned).calc.get_excitations()
    assert_close(states.energies, pinned["singlets_ev"], 1e-5)
    assert_close(states.oscillator_strengths, pinned["oscillator_strengths"], 1e-5)
    assert_close(states.dipoles[0], pinned["first_singlet_dipole_e_angstrom"], 1e-4)
    assert_close(states.absorption_maximum.energy, pinned["absorption_maximum_ev"], 1e-5)


@each_molecule
def test_pinned_triplets(pinned):
    states = molecule_of(pinned, spin="triplet").calc.get_excitations()
    assert_close(states.energies, pinned["triplets_ev"], 1e-5)


@each_molecule
@pytest.mark.parametrize("theory", ["cis", "rpa"])
def test_pinned_response(pinned, theory):
    calc = molecule_of(pinned, theory=theory).calc
    alpha, beta = calc.get_polarizability(), calc.get_first_hyperpolarizability("shg", 1.0)
    assert_close(alpha.values.diagonal(), pinned[f"{theory}_alpha_diagonal_au"], 1e-4)
    assert_close(beta.vector, pinned[f"{theory}_shg_vector_au"], 1e-3)


@each_molecule
def test_pinned_solution_with_the_default_cavity_and_model(pinned):
    calc = molecule_of(pinned, solvent="water").calc
    assert_close(calc.get_cavity_radius(), pinned["cavity_radius_angstrom"], 1e-6)
    assert_close(calc.get_solvation_energy(), pinned["solvation_energy_ev"], 1e-6)
    assert_close(calc.get_excitations().energies, pinned["singlets_in_water_ev"], 1e-5)


def test_a_maximum_lies_the_documented_offset_below_its_state():
    states = calculator("butadiene", method="INDO/SR").get_excitations()
    assert_close(states.energies[0] - states.absorption_maximum.energy, 0.338, 1e-12)


#: The lowest valence state of a symmetry, in eV. QUEST: Loos, Boggio-Pasqua, Blondel, Lipparini
#: and Jacquemin, J. Chem. Theory Comput. 21, 8010 (2025); CC BY-SA 4.0.
BEST_ESTIMATES = {
    "singlet": {"H2CO": ("A2", 3.966), "C6H6": ("B2u", 5.045), "C5H5N": ("B1", 4.959)},
    "triplet": {"H2CO": ("A2", 3.572), "C6H6": ("B1u", 4.159), "C2H4": ("B1u", 4.545)},
}


@pytest.mark.parametrize("spin", BEST_ESTIMATES)
def test_lowest_states_are_within_the_documented_error_of_the_best_estimates(spin):
    """docs/accuracy.md gives 0.27 eV as the mean. These molecules were part of the fit."""
    errors = []
    for name, (symmetry, energy) in BEST_ESTIMATES[spin].items():
        states = calculator(name, method="INDO/SR", spin=spin, nstates=1).get_excitations()
        assert states.symmetries == (symmetry,)
        errors.append(states.energies[0] - energy)
    assert np.abs(errors).mean() < 0.27
