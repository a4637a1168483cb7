"""run_qcschema and the QCEngine harness."""

import json
import subprocess
import sys

import jsonschema
import numpy as np
import pytest
import qcengine
from ase.units import Bohr, Hartree
from qcelemental.models import v1, v2
from threadpoolctl import threadpool_info

from ase_mosf import InputError, MOSFWarning
from ase_mosf.qcschema import harness, register, run_qcschema
from helpers import ROOT, assert_close, assert_tensor, attached, distorted, schema_input

MODELS = {1: v1, 2: v2}
FOLDER = ROOT / "qcschema"
EVERYTHING = [
    "excitations",
    "polarizability",
    {"name": "first_hyperpolarizability", "process": "shg", "omega": 1.165},
    {"name": "second_hyperpolarizability", "process": "thg", "omega": 2.0, "damping": 0.1},
    "first_hyperpolarizability",
]


def through_qcengine(data, **arguments):
    register()
    return qcengine.compute(data, "mosf", **arguments)


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("as_model", [False, True])
@pytest.mark.parametrize("run", [run_qcschema, through_qcengine])
def test_the_answer_has_the_version_of_the_question(version, as_model, run):
    data = schema_input("H2O", version, "energy", "cndo/s")
    result = run(MODELS[version].AtomicInput(**data) if as_model else data)
    assert isinstance(result, MODELS[version].AtomicResult)
    assert result.return_result == result.properties.return_energy
    energy = attached("H2O", method="CNDO/S").get_potential_energy()
    assert result.return_result * Hartree == pytest.approx(energy, abs=1e-6)


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("run", [run_qcschema, through_qcengine])
def test_both_adapters_agree_on_every_quantity_after_json(version, run):
    atoms = attached(distorted("CH3O", 1), charge=-1, multiplicity=1, nstates=4)
    calc = atoms.calc
    result = run(schema_input(atoms, version, charge=-1, nstates=4, properties=EVERYTHING))
    document = json.loads(result.serialize("json"))
    found, states = document["return_result"], calc.get_excitations()
    jsonschema.validate(found, json.loads((FOLDER / "result.schema.json").read_text()))
    for key, expected in {
        "dipole": atoms.get_dipole_moment() / Bohr,
        "charges": atoms.get_charges(),
        "orbital_energies": calc.get_eigenvalues() / Hartree,
        "excitation_energies": states.energies / Hartree,
        "oscillator_strengths": states.oscillator_strengths,
        "transition_dipoles": states.transition_dipoles / Bohr,
        "state_dipoles": states.dipoles / Bohr,
        "state_charges": states.charges,
        "polarizability": calc.get_polarizability().values,
        "first_hyperpolarizability": calc.get_first_hyperpolarizability("shg", 1.165).values,
    }.items():
        assert_tensor(found[key], expected, 1e-6)
    gamma = np.array(found["second_hyperpolarizability"]) + 1j * np.array(
        found["second_hyperpolarizability_imaginary"]
    )
    assert_tensor(gamma, calc.get_second_hyperpolarizability("thg", 2.0, damping=0.1).values, 1e-6)
    static = found["tensors"][-1]["first_hyperpolarizability"]
    assert_tensor(static, calc.get_first_hyperpolarizability().values, 1e-6)

    assert_close(document["properties"]["scf_dipole_moment"], found["dipole"], 0)
    qcvars = document["extras"]["qcvars"]
    assert qcvars["TD-INDO/S ROOT 0 -> ROOT 1 EXCITATION ENERGY"] == found["excitation_energies"][0]
    assert qcvars["DIPOLE POLARIZABILITY XY"] == found["polarizability"][0][1]


def changed(path, value, **arguments):
    data = target = schema_input("H2O", 1, **arguments)
    *parents, last = path.split(".")
    for key in parents:
        target = target[key]
    target[last] = value
    return data


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (changed("molecule.real", [True, True, False], charge=-1), "ghost"),
        (changed("molecule.geometry", [0, 0, 0, 0, 0, 2, 0, np.nan, 0]), "NaN"),
        (changed("molecule.molecular_charge", 0.5), "whole number"),
        (changed("molecule.molecular_multiplicity", 9), "multiplicity"),
        (changed("keywords.charge", 2), "disagrees"),
        (changed("keywords.multiplicity", 3), "disagrees"),
        (changed("keywords.method", "CNDO/2"), "disagrees"),
        (changed("keywords.nstate", 2), "Did you mean 'nstates'"),
        (changed("keywords.properties", ["polarisability"]), "Did you mean 'polarizability'"),
        (changed("keywords.properties", [{"name": "excitations", "omega": 1}]), "takes no omega"),
        (changed("keywords.properties", [{"name": "polarizability", "omega": 40}]), "resonance"),
        (changed("keywords.properties", ["dipole"], driver="energy"), "needs driver"),
        (changed("model.method", "B3LYP"), "method must be"),
        (changed("model.basis", "6-31G"), "basis"),
        (changed("protocols", {"wavefunction": "all"}), "wavefunction"),
    ],
)
def test_input_errors(data, message):
    with pytest.raises(InputError, match=message):
        run_qcschema(data)
    failure = through_qcengine(data)
    assert failure.error.error_type == "input_error"
    with pytest.raises(qcengine.exceptions.InputError, match=message):
        through_qcengine(data, raise_error=True)


@pytest.mark.parametrize("data", [{}, [], "water", changed("molecule.symbols", ["Qq", "H", "H"])])
def test_what_is_no_atomic_input(data):
    with pytest.raises(InputError, match="AtomicInput"):
        run_qcschema(data)


def test_failure_to_converge():
    failure = through_qcengine(schema_input("H2O", max_iterations=2))
    assert failure.error.error_type == "convergence_error"


def test_warnings_are_kept_in_the_result():
    with pytest.warns(MOSFWarning):
        result = run_qcschema(schema_input("C6H6", active_space=[1, 1]))
    assert "degenerate" in result.extras["mosf"]["warnings"][0]


def test_the_tasks_cores_and_memory_hold(monkeypatch):
    failure = through_qcengine(schema_input("C6H6"), task_config={"memory": 1e-5})
    assert "memory" in failure.error.error_message
    threads = []

    def watched(*arguments, compute=harness.compute, **more):
        threads.extend(
            pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"
        )
        return compute(*arguments, **more)

    monkeypatch.setattr(harness, "compute", watched)
    assert through_qcengine(schema_input("H2O"), task_config={"ncores": 2}).success
    assert set(threads) == {2}


def test_only_qcelemental_is_needed():
    script = f"""
import sys
sys.modules["qcengine"] = sys.modules["ase"] = None
from ase_mosf.qcschema import register, run_qcschema
assert run_qcschema({schema_input("H2O")!r}).success
register()
"""
    finished = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert 'pip install ".[qcengine]"' in finished.stderr.splitlines()[-1]


@pytest.mark.parametrize("path", sorted(FOLDER.glob("examples/*.input.json")), ids=lambda p: p.name)
def test_examples_fit_the_schema_and_their_stored_answers(path):
    data = json.loads(path.read_text())
    schema = json.loads((FOLDER / "keywords.schema.json").read_text())
    jsonschema.validate(data.get("specification", data)["keywords"], schema)
    stored = json.loads(path.with_name(path.name.replace("input", "result")).read_text())
    result = run_qcschema(data)
    assert result.properties.return_energy == pytest.approx(stored["properties"]["return_energy"])
    if isinstance(result.return_result, dict):
        assert result.return_result.keys() == stored["return_result"].keys()


@pytest.mark.parametrize("keywords", [{"nstate": 1}, {"nstates": 0}, {"spin": "quintet"}])
def test_the_schema_refuses_bad_keywords(keywords):
    schema = json.loads((FOLDER / "keywords.schema.json").read_text())
    jsonschema.validate({"spin": "Triplet", "active_space": [2, 3]}, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(keywords, schema)
