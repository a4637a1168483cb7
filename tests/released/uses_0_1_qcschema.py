"""Both versions of QCSchema, QCEngine and `mosf qcschema`: docs/qcschema.md."""

import io
import json
from pathlib import Path
from unittest import mock

import numpy as np
from qcelemental.models import v1, v2

from ase_mosf.qcschema import register, run_qcschema
from recording import output_of, shell
from uses_0_1_common import IN_WATER, caught_as, held_options, keys_of, raised_by, unsigned

WATER = {"symbols": ["O", "H", "H"], "geometry": [0, 0, 0.22, 0.1, 1.44, -0.9, 0, -1.5, -0.95]}
CATION = WATER | {"molecular_charge": 1, "molecular_multiplicity": 2}


def task(version, driver, method, molecule=WATER, **keywords):
    specification = {"driver": driver, "model": {"method": method}, "keywords": keywords}
    if version == 1:
        return {"molecule": molecule, **specification}
    return {"molecule": molecule, "specification": specification}


def held(document):
    """What ase-mosf puts into an AtomicResult, less signs, iterations and the words of warnings."""
    answer, properties = document["return_result"], document["properties"]
    qcvars, own = document["extras"]["qcvars"], document["extras"]["mosf"]
    if isinstance(answer, dict) and "transition_dipoles" in answer:
        answer["transition_dipoles"] = np.abs(answer["transition_dipoles"])
        answer["configurations"] = unsigned(answer["configurations"])
    for name in qcvars:
        if "TRANSITION DIPOLE" in name:
            qcvars[name] = np.abs(qcvars[name])
    properties["scf_iterations"] = properties["scf_iterations"] > 0
    properties.pop("schema_name", None)
    own["warnings"] = isinstance(own["warnings"], list)
    own["options"] = held_options(own["options"])
    return {
        "version": document["schema_version"],
        "success": document["success"],
        "creator": document["provenance"]["creator"],
        "geometry": document["molecule"]["geometry"],
        "return_result": answer,
        "properties": properties,
        "qcvars": qcvars,
        "mosf": own,
    }


def answer(result):
    return held(json.loads(result.serialize("json")))


def use_qcschema_drivers():
    first = run_qcschema(v1.AtomicInput(**task(1, "energy", "CNDO/2")))
    second = run_qcschema(atomic_input=v2.AtomicInput(**task(2, "gradient", "PM6")))
    return {
        "classes": [isinstance(first, v1.AtomicResult), isinstance(second, v2.AtomicResult)],
        "energy": answer(first),
        "gradient": answer(second),
        "hessian": answer(run_qcschema(task(1, "hessian", "AM1"))),
    }


def use_qcschema_properties():
    wanted = [
        "excitations",
        "excitons",
        "polarizability",
        {"name": "polarizability", "process": "dynamic", "omega": 1.0},
        {"name": "first_hyperpolarizability", "process": "shg", "omega": 1.165, "damping": 0.1},
        "second_hyperpolarizability",
    ]
    tasks = {
        "default": task(1, "properties", "INDO/S", nstates=2),
        "all": task(2, "properties", "INDO/S", nstates=2, properties=wanted, **IN_WATER),
        "open shell": task(2, "properties", "PM6", CATION, properties=["dipole"]),
        "ci": task(1, "properties", "AM1", ci=[2, 1], properties=["charges"]),
    }
    return {name: answer(run_qcschema(given)) for name, given in tasks.items()}


def use_qcschema_errors():
    tasks = {
        "method": task(2, "energy", "B3LYP"),
        "charge": task(1, "energy", "PM6", charge=2),
        "iterations": task(2, "energy", "PM6", max_iterations=1),
    }
    return {name: caught_as(raised_by(run_qcschema, given)) for name, given in tasks.items()}


def use_qcengine():
    import qcengine

    register()
    register()
    first = qcengine.compute(v1.AtomicInput(**task(1, "gradient", "PM3")), "mosf")
    second = qcengine.compute(
        v2.AtomicInput(**task(2, "properties", "INDO/S", nstates=1)),
        "mosf",
        raise_error=True,
        task_config={"ncores": 1, "memory": 1},
    )
    bad = qcengine.compute(v2.AtomicInput(**task(2, "energy", "B3LYP")), "mosf")
    slow = qcengine.compute(v2.AtomicInput(**task(2, "energy", "PM6", max_iterations=1)), "mosf")
    return {
        "version 1": answer(first),
        "version 2": answer(second),
        "errors": [bad.error.error_type, slow.error.error_type],
    }


def use_qcschema_command():
    Path("good.json").write_text(json.dumps(task(2, "properties", "CNDO/S", nstates=1)))
    Path("bad.json").write_text(json.dumps(task(1, "energy", "B3LYP")))
    Path("slow.json").write_text(json.dumps(task(2, "energy", "PM6", max_iterations=1)))
    piped = io.BytesIO(json.dumps(task(1, "energy", "PM6")).encode())
    with mock.patch("sys.stdin", io.TextIOWrapper(piped)):
        values = {"standard input": held(json.loads(output_of("mosf qcschema -")))}
    values["file"] = held(json.loads(output_of("mosf qcschema good.json")))
    values["schema"] = keys_of(json.loads(output_of("mosf qcschema --schema"))["properties"])
    for name in ("bad", "slow"):
        status, output, _ = shell(f"mosf qcschema {name}.json")
        failure = json.loads(output)
        values[name] = [status, failure["success"], failure["error"]["error_type"]]
    return values
