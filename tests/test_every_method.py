"""Whatever is written once works for every Hamiltonian."""

import ase.db
import numpy as np
import pytest

from ase_mosf.engine.hamiltonians.methods import METHODS
from ase_mosf.formats import write_molden
from ase_mosf.qcschema import run_qcschema
from ase_mosf.screening import screen
from helpers import assert_close, assert_tensor, attached, calculator, distorted, schema_input

EVERY = [{"method": name, "parameter_set": key} for name, sets in METHODS.items() for key in sets]


@pytest.mark.filterwarnings("ignore:.*never meant")
@pytest.mark.parametrize("options", EVERY, ids=lambda options: " ".join(options.values()))
def test_response_forces_files_and_qcschema(options, tmp_path):
    water, solvent = distorted("H2O", 0), {"solvent": "water", "cavity_radius": 3.0}
    calc = calculator(water, theory="rpa", dipole_integrals="analytic", **options, **solvent)
    up, down = (
        attached(water, electric_field=(0, 0, field), **options, **solvent).get_dipole_moment()
        for field in (0.005, -0.005)
    )
    assert_tensor(
        calc.get_polarizability().to("esu").values[2], (up - down) / 0.01 * 14.39965, 2e-3
    )

    excited, direction = (
        attached(water, root=1, **options),
        distorted("H2O", 1).positions - water.positions,
    )
    forces, energies = excited.get_forces(), []
    for step in (0.02, -0.02):
        excited.positions = water.positions + step * direction
        energies.append(excited.get_potential_energy())
    assert np.vdot(forces, direction) == pytest.approx((energies[1] - energies[0]) / 0.04, abs=1e-4)

    result = run_qcschema(schema_input(water, theory="rpa", **options, **solvent)).return_result
    assert_close(
        np.multiply(result["excitation_energies"], 27.211386), calc.get_excitations().energies, 1e-5
    )
    write_molden(tmp_path / "water.molden", calc)
    assert (tmp_path / "water.molden").read_text().count("Occup=") == len(calc.get_eigenvalues())


def test_screening_with_cndol(tmp_path):
    (tmp_path / "one.smi").write_text("C=CC=O")
    screen(tmp_path / "one.smi", tmp_path / "one.db", workers=1, method="CNDOL/2CC")
    row = ase.db.connect(tmp_path / "one.db").get(1)
    states = calculator(row.toatoms(), method="CNDOL/2CC").get_excitations()
    assert row.lowest_singlet_ev == pytest.approx(states.energies[0])
