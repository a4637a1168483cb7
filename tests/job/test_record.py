"""JSON, QCSchema and the database are views of one record, and a job cannot be changed."""

import dataclasses
import json

import ase.db
import numpy as np
import pytest
from ase.units import Bohr, Hartree

from ase_mosf import MOSF
from ase_mosf.cli import main
from ase_mosf.formats.summary import EXCITATION_KEYS
from ase_mosf.job import Job
from ase_mosf.options import Options
from ase_mosf.qcschema import run_qcschema
from ase_mosf.screening import screen
from helpers import assert_close, distorted, engine, schema_input

UNITS = dict.fromkeys(["dipole", "cavity_radius", "transition_dipoles", "state_dipoles"], Bohr)
UNITS |= dict.fromkeys(["energy", "solvation_energy", "excitation_energies"], Hartree)
UNITS |= dict.fromkeys(["orbital_energies", "beta_orbital_energies"], Hartree)


@pytest.mark.parametrize(
    ("name", "multiplicity", "flags", "properties"),
    [
        ("H2CO", 1, ["--excitons", "--alpha"], ["excitations", "excitons", "polarizability"]),
        ("HCO", 2, ["--no-states"], ["dipole"]),
    ],
)
def test_every_view_holds_the_same(name, multiplicity, flags, properties, tmp_path, capsys):
    atoms, path = distorted(name, 0), tmp_path / "molecule.xyz"
    atoms.write(path)
    options = {"solvent": "water", "cavity_radius": 4.0, "multiplicity": multiplicity}

    given = [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]
    assert main(["run", str(path), "--json", *given, *flags]) == 0
    printed = json.loads(capsys.readouterr().out)
    if states := printed.pop("excitations", None):
        printed |= {entry: states[key] for entry, key in EXCITATION_KEYS.items()}
    answer = run_qcschema(schema_input(atoms, properties=properties, **options))
    schema = answer.return_result | answer.extras["mosf"]
    screen(path, tmp_path / "one.db", method="INDO/S", properties=properties, workers=1, **options)
    row = ase.db.connect(tmp_path / "one.db").get(1)
    stored = dict(row.data) | {key: row[key] for key in ("energy", "dipole", "charges")}

    # Beside the record, each view says how it was asked for, in a way of its own.
    framing = {
        "name",
        "model",
        "version",
        "units",
        "options",
        "settings",
        "symbols",
        "positions",
        "tensors",
    }
    entries = set(printed) - framing
    assert set(schema) - framing - {"polarizability"} == entries
    assert set(stored) - framing - {"polarizability"} == entries
    assert {"solvation_energy", "orbital_symmetries", "parameter_digest", "warnings"} < entries
    for entry in entries - {"configurations", "excitons"}:
        if np.asarray(printed[entry]).dtype == float and entry != "warnings":
            assert_close(stored[entry], printed[entry], 1e-9)
            assert_close(np.multiply(schema[entry], UNITS.get(entry, 1)), printed[entry], 1e-5)
        else:
            assert printed[entry] == schema[entry] == stored[entry]
    assert row.parameter_digest == printed["parameter_digest"] == MOSF().get_parameter_digest()


def test_a_record_keeps_the_warnings():
    with pytest.warns(UserWarning, match="not fitted for Si"):
        answer = run_qcschema(schema_input("SiH4", method="INDO/SR"))
    assert ["not fitted for Si" in text for text in answer.extras["mosf"]["warnings"]] == [True]


@pytest.mark.parametrize("name", ["ground", "start", "control", "active_space"])
def test_nobody_writes_into_a_calculation(name):
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(engine("H2O"), name, None)


def test_both_spins_share_one_scf():
    atoms = distorted("H2CO", 0)
    job, separate = (
        Job(Options(method="PM3", spin=spin), atoms.numbers, atoms.positions)
        for spin in ("singlet", "triplet")
    )
    assert job.manifold("triplet").singles.ground is job.manifold().singles.ground
    assert_close(job.excitations("triplet").energies, separate.excitations().energies, 1e-9)


@pytest.mark.parametrize(
    ("step", "charge", "used"), [(0.01, 0, True), (0.6, 0, False), (0, 2, False)]
)
def test_only_a_nearby_ground_state_starts_the_scf(step, charge, used):
    atoms = distorted("H2CO", 0)
    near = Job(Options(), atoms.numbers, atoms.positions).ground
    atoms.positions[0, 2] += step
    job = Job(Options(), atoms.numbers, atoms.positions, charge, near=near)
    assert (job.calculation.start is near.channels) == used
