"""The four solvent models, evaluated from the equations of docs/solvents.md.

The reference never has a solvent. It is the molecule in a uniform field, which is iterated here
until it is the molecule's own reaction field.
"""

import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from ase import Atoms
from ase.io import read
from ase.units import Bohr, Debye, Hartree

from ase_mosf import MOSFWarning
from helpers import assert_close, attached, calculator, distorted

EPSILON, INDEX, RADIUS = 30.0, 1.6, 2.6
SOLVENT = {"solvent": {"epsilon": EPSILON, "refractive_index": INDEX}, "cavity_radius": RADIUS}
#: Of the reaction field in the Fock operator.
SHARES = {"onsager": 1.0, "A": 1.0, "B": 0.5, "B1": 0.5}
FORMATE = Atoms("CO2H", [(0, 0, 0), (1.13, 0.55, 0), (-1.11, 0.58, 0.05), (0, -1.12, 0)])
#: Each with its charge.
SOLUTES = {"ester": (distorted("HCOOCH3", 0), 0), "formate": (FORMATE, -1)}


def g(x):
    """In V/Angstrom for each e Angstrom."""
    return 2 * (x - 1) / ((2 * x + 1) * RADIUS**3) * Hartree * Bohr


@cache
def in_its_reaction_field(solute, share):
    (subject, charge), field = SOLUTES[solute], np.zeros(3)
    for _ in range(50):
        atoms = attached(subject, charge=charge, electric_field=field)
        previous, field = field, share * g(EPSILON) * atoms.get_dipole_moment()
        if np.abs(field - previous).max() < 1e-7:
            return atoms, previous
    raise AssertionError("The reaction field did not settle.")


def dissolved(solute, model, **options):
    subject, charge = SOLUTES[solute]
    return attached(subject, charge=charge, solvent_model=model, **SOLVENT, **options)


def shifted_energies(frozen, model):
    states = frozen.calc.get_excitations()
    d = states.dipoles - frozen.get_dipole_moment()
    terms = {"onsager": 0 * d, "A": d * d / 2, "B": states.dipoles * d / 2, "B1": d * d / 4}
    return states.energies - g(INDEX**2) * terms[model].sum(axis=1)


@pytest.mark.parametrize("model", SHARES)
@pytest.mark.parametrize("solute", SOLUTES)
def test_ground_state(solute, model):
    frozen, field = in_its_reaction_field(solute, SHARES[model])
    dipole, charge = frozen.get_dipole_moment(), SOLUTES[solute][1]
    cores = np.where(frozen.numbers > 2, frozen.numbers - 2, frozen.numbers)
    centre = cores @ frozen.positions / cores.sum()
    gas = frozen.get_potential_energy() + field @ (dipole + charge * centre)
    born = (1 - 1 / EPSILON) * charge**2 / (2 * RADIUS) * Hartree * Bohr
    atoms = dissolved(solute, model)
    assert_close(atoms.get_dipole_moment(), dipole, 1e-5)
    assert_close(atoms.get_potential_energy(), gas - g(EPSILON) * dipole @ dipole / 2 - born, 1e-5)


@pytest.mark.parametrize("model", SHARES)
@pytest.mark.parametrize("solute", SOLUTES)
def test_states_are_shifted_then_sorted_and_then_given_their_strengths(solute, model):
    frozen, _ = in_its_reaction_field(solute, SHARES[model])
    unshifted, energies = frozen.calc.get_excitations(), shifted_energies(frozen, model)
    strengths = unshifted.oscillator_strengths * energies / unshifted.energies
    order, states = np.argsort(energies), dissolved(solute, model).calc.get_excitations()
    assert_close(states.energies, energies[order], 1e-5)
    assert_close(states.oscillator_strengths, strengths[order], 1e-5)
    assert_close(states.dipoles, unshifted.dipoles[order], 1e-4)


@pytest.mark.parametrize("model", ["A", "B", "B1"])
def test_the_esters_states_do_change_their_order(model):
    frozen, _ = in_its_reaction_field("ester", SHARES[model])
    assert np.diff(shifted_energies(frozen, model)).min() < -0.01


@pytest.mark.parametrize("models", [("onsager", "A"), ("B", "B1")], ids="-".join)
def test_the_rpa_adds_no_shift(models):
    calcs = (dissolved("formate", model, theory="rpa", nstates=3).calc for model in models)
    assert_close(*(calc.get_excitations().energies for calc in calcs), 1e-8)


NITROANILINE = read(Path(__file__).parents[3] / "examples" / "p_nitroaniline.xyz")


@pytest.mark.parametrize(
    ("subject", "radius", "above_own", "above_5_debye"),
    [
        (NITROANILINE, 3.72, True, True),
        (NITROANILINE, 3.8, False, True),
        ("CH3CONH2", 1.9, True, True),
        ("H2CO", 1.45, True, False),
    ],
)
def test_a_runaway_induces_more_than_the_own_dipole_and_more_than_5_debye(
    subject, radius, above_own, above_5_debye
):
    own = attached(subject).get_dipole_moment()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", MOSFWarning)
        total = calculator(subject, solvent="water", cavity_radius=radius).get_dipole_moment()
    induced = np.linalg.norm(total - own)
    assert (induced > np.linalg.norm(own), induced > 5 * Debye) == (above_own, above_5_debye)
    assert any("runs away" in str(w.message) for w in caught) == (above_own and above_5_debye)
