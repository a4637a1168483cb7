"""Screening is `predict` for many."""

import csv

import ase.db
import numpy as np
import pytest

from ase_mosf import MOSF, predict
from ase_mosf.prediction.model import default_model
from ase_mosf.screening import export, screen
from helpers import assert_close

LIBRARY = {
    "coumarin": ("CCN(CC)c1ccc2c(C)cc(=O)oc2c1", "ethanol"),
    "greasy": ("CCCCCCN(CCCCCC)c1ccc(C#N)cc1", ""),
    "acetone": ("CC(C)=O", "water"),
    "benzyl": ("[CH2]c1ccccc1", ""),
}
OF_PREDICTIONS = """lambda_max_low_nm lambda_max_high_nm emission_nm emission_low_nm
    emission_high_nm log_epsilon similarity""".split()


def screened(folder, names, **settings):
    lines = ["name,smiles,solvent", *(",".join([name, *LIBRARY[name]]) for name in names)]
    (folder / "dyes.csv").write_text("\n".join(lines))
    counts = screen(folder / "dyes.csv", folder / "dyes.db", workers=1, **settings)
    return counts, {row.name: row for row in ase.db.connect(folder / "dyes.db").select()}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("predicted")


@pytest.fixture(scope="module")
def rows(folder):
    return screened(folder, LIBRARY)[1]


@pytest.mark.parametrize("name", ["coumarin", "greasy"])
def test_a_row_holds_the_prediction(rows, name):
    row, dye = rows[name], predict(LIBRARY[name][0], LIBRARY[name][1] or None)
    expected = [*dye.absorption.interval, dye.emission.wavelength, *dye.emission.interval]
    assert_close(
        [row[key] for key in OF_PREDICTIONS],
        [*expected, dye.absorption.log_epsilon, dye.similarity],
        0.01,
    )
    assert row.lambda_max_nm == pytest.approx(dye.absorption.wavelength, abs=0.01)
    assert row.raw_lambda_max_nm == pytest.approx(dye.absorption.raw_wavelength, abs=0.01)
    assert (row.model, row.method, row.geometry) == (dye.model, "INDO/SR2", "pi force field")


def test_the_physics_of_a_row_is_that_of_the_whole_molecule(rows):
    row = rows["greasy"]
    calc = MOSF(atoms=row.toatoms(), **row.calculator_parameters)
    solvated = MOSF(atoms=row.toatoms(), method="INDO/SR2", solvent=default_model().average_solvent)
    states = solvated.get_excitations()
    assert row.formula == "C19H30N2"
    assert row.alpha_au == pytest.approx(calc.get_polarizability().average, rel=1e-4)
    assert row.beta_au == pytest.approx(calc.get_first_hyperpolarizability().total, rel=1e-3)
    assert row.energy == pytest.approx(calc.get_potential_energy(), abs=1e-5)
    # The states come from the chromophore alone, in the average solvent.
    assert_close(row.data.excitation_energies[:2], states.energies[:2], 0.04)
    changes = row.data.state_charges[:2] - row.charges
    assert_close(changes, states.charges[:2] - solvated.get_charges(), 0.02)
    assert row.data.configurations[1][0][:2] == list(states.configurations[1][0][:2])


@pytest.mark.parametrize("name", ["acetone", "benzyl"])
def test_beyond_the_domain_a_row_has_the_physics_alone(rows, name):
    assert (rows[name].status, rows[name].model) == ("ok", "INDO/SR2")
    assert not any(key in rows[name] for key in OF_PREDICTIONS)
    assert rows[name].warnings


def test_resuming_and_the_table(rows, folder):
    assert screened(folder, LIBRARY)[0].skipped == len(rows)
    export(folder / "dyes.db", folder / "dyes.out.csv", select="emission_nm>400,solvent")
    (line,) = csv.DictReader((folder / "dyes.out.csv").read_text("utf-8-sig").splitlines())
    assert float(line["log_epsilon"]) == pytest.approx(rows["coumarin"].log_epsilon)


def test_naming_a_method_gives_plain_physics(tmp_path):
    settings = {"method": "INDO/SR2", "properties": ["excitations"]}
    row = screened(tmp_path, ["coumarin"], **settings)[1]["coumarin"]
    assert (row.model, row.geometry) == ("INDO/SR2", "pi force field")
    assert not any(key in row for key in OF_PREDICTIONS)


def test_the_number_of_states_leaves_the_prediction_alone(rows, tmp_path):
    row = screened(tmp_path, ["coumarin"], properties=["excitations"], nstates=2)[1]["coumarin"]
    assert np.shape(row.data.excitation_energies) == (2,)
    assert row.emission_nm == pytest.approx(rows["coumarin"].emission_nm, abs=0.2)
