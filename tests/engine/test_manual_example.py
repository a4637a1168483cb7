"""The worked example of the MOS-F manual, through both adapters."""

import numpy as np
import pytest
from ase.units import Debye, Hartree

import manual
from ase_mosf.engine.scf.control import Classical, Control
from ase_mosf.job import Job
from ase_mosf.options import Options
from ase_mosf.qcschema import run_qcschema
from helpers import MOSF_DEBYE, MOSF_HARTREE, assert_close, attached, engine, schema_input


def test_calculator():
    atoms = attached(manual.ATOMS, **manual.OPTIONS)
    calc = atoms.calc
    manual.check_ground_state(
        atoms.get_potential_energy() / MOSF_HARTREE,
        calc.get_eigenvalues(),
        atoms.get_charges(),
        atoms.get_dipole_moment() / Debye,
    )
    states = calc.get_excitations()
    manual.check_states(states.energies, states.oscillator_strengths, states.dipoles / Debye)
    assert states.wavelengths[0] == pytest.approx(316.012, abs=0.25)
    for found, printed in zip(states.configurations, manual.CONFIGURATIONS, strict=True):
        leading = [(i + 1, a + 1, 100 * c * c) for i, a, c in found[: len(printed)]]
        assert_close(leading, printed, 0.7)

    alpha, beta, gamma = (
        tensor.to("esu", convention="mosf")
        for tensor in (
            calc.get_polarizability(),
            calc.get_first_hyperpolarizability(),
            calc.get_second_hyperpolarizability(),
        )
    )
    for tensor in (alpha, beta, gamma):
        manual.check_tensor(tensor.values)
    assert alpha.average == pytest.approx(10.40859, rel=0.003)
    assert [beta.vector[2], beta.along_dipole, beta.total] == pytest.approx([10.122] * 3, rel=0.003)
    assert gamma.average == pytest.approx(0.0640342, abs=0.003)


@pytest.mark.parametrize("version", [1, 2])
def test_qcschema(version):
    names = ["polarizability", "first_hyperpolarizability", "second_hyperpolarizability"]
    result = run_qcschema(
        schema_input(manual.ATOMS, version, properties=["excitations", *names], **manual.OPTIONS)
    )
    found = {
        key: np.array(value)
        for key, value in result.return_result.items()
        if key not in ("configurations", "tensors")
    }
    manual.check_ground_state(
        result.properties.return_energy * Hartree / MOSF_HARTREE,
        found["orbital_energies"] * Hartree,
        found["charges"],
        found["dipole"] * MOSF_DEBYE,
    )
    manual.check_states(
        found["excitation_energies"] * Hartree,
        found["oscillator_strengths"],
        found["state_dipoles"] * MOSF_DEBYE,
    )
    # The manual's factors from atomic units to esu (Appendix C), and its convention.
    factors = [0.529177249**3, 0.00863922004455 / 4, 0.000503669413736 / 24]
    for name, factor in zip(names, factors, strict=True):
        manual.check_tensor(found[name] * factor)


def test_core_repulsion():
    hamiltonian = engine(manual.ATOMS, **manual.OPTIONS).hamiltonian
    assert hamiltonian.core_repulsion == pytest.approx(manual.CORE_REPULSION, abs=1e-7)


def test_the_plain_iteration_gives_every_printed_digit():
    control = Control(tolerance=3e-5, classical=Classical(extrapolate=False))
    job = Job(
        Options.parse(manual.OPTIONS), manual.ATOMS.numbers, manual.ATOMS.positions, control=control
    )
    energies = [iteration.energy - manual.CORE_REPULSION for iteration in job.ground.iterations]
    assert_close(
        energies[::3], [-263.093806015, -263.203217933, -263.203538212, -263.203542326], 2e-7
    )
    errors = [iteration.error for iteration in job.ground.iterations]
    assert errors[1::4] == pytest.approx([1.56e-2, 3.80e-4, 2.46e-5], rel=0.004)
    assert_close(job.orbital_energies, manual.ORBITAL_ENERGIES, 5.1e-5)
    assert_close(job.charges, manual.CHARGES, 5.1e-6)
    assert_close(job.excitations().energies, manual.STATES, 5.1e-6)
    assert_close(job.excitations().oscillator_strengths, manual.STRENGTHS, 5.1e-7)
