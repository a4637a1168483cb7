"""The densities that every transition property and every state's solvent shift come from."""

import numpy as np
import pytest
from ase.units import Bohr, Hartree

from helpers import assert_close, calculator, distorted, manifold


def test_the_rpas_densities_obey_the_equation_of_motion():
    """w T = [F, T] + [G[T], D] for the whole transition density T, whose halves are x and y."""
    found = manifold(distorted("H2CO", 0), theory="rpa", nstates=3)
    singles, states, ground = found.singles, found.states, found.singles.ground
    (fock,), _ = ground.field.fock(ground.densities)
    for w, (x, y), pairs in zip(
        states.energies, states.vectors, states.transition_densities, strict=True
    ):
        # Rows are the hole's orbital, so the density matrix itself is the transpose.
        density = np.sqrt(2) * (singles.matrices(x) + singles.matrices(y).T).T
        (potential,), (scf,) = ground.field.response(density[None]), ground.densities
        motion = fock @ density - density @ fock + potential @ scf - scf @ potential
        assert_close(motion, w * density, 1e-6)
        assert_close(pairs, ground.hamiltonian.basis.pairs_of(density.T), 1e-12)


@pytest.mark.parametrize("integrals", ["analytic", "zdo"])
def test_a_solvent_feels_the_dipoles_that_the_states_report(integrals):
    atoms, solvent = distorted("H2CO", 0), {"epsilon": 30, "refractive_index": 1.5}
    frozen, shifted = (
        calculator(
            atoms,
            solvent=solvent,
            solvent_model=model,
            cavity_radius=2.5,
            dipole_integrals=integrals,
            nstates=1,
        )
        for model in ("onsager", "A")
    )
    change = frozen.get_excitations().dipoles[0] - frozen.get_dipole_moment()
    g = 2 * (1.5**2 - 1) / (2 * 1.5**2 + 1) / 2.5**3 * Hartree * Bohr
    shift = shifted.get_excitations().energies[0] - frozen.get_excitations().energies[0]
    assert shift == pytest.approx(-g * change @ change / 2, rel=1e-5)


@pytest.mark.parametrize("spin", ["singlet", "triplet"])
def test_one_configuration_is_bound_by_its_coulomb_and_exchange_terms(spin):
    excitons = calculator("H2CO", active_space=(1, 1), spin=spin).get_excitons()
    assert_close(excitons.coulomb_exchange_energies, excitons.binding_energies, 1e-9)
