"""One place chooses the model. No seed or solver option changes it, and a lost correction warns."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import ase.db
import pytest
from ase.build import molecule

from ase_mosf import MOSFWarning
from ase_mosf.cli import main
from ase_mosf.screening import installation, level_of_theory, screen
from ase_mosf.screening.installation import Installation

pytestmark = pytest.mark.usefixtures("workers_in_process")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.smi").write_text("O=Cc1ccccc1")


def row_of(library="a.smi", **settings):
    screen(library, "a.db", workers=1, properties=["excitations"], **settings)
    return list(ase.db.connect("a.db").select())[-1]


@pytest.mark.parametrize("settings", [{"seed": 1}, {"max_iterations": 77}, {"nstates": 3}])
def test_a_seed_or_a_solver_option_keeps_the_prediction(settings):
    usual, row = row_of(), row_of(**settings)
    assert (row.id, row.model) == (2, "INDO/SR2 + dyes-1")
    assert row.lambda_max_nm == pytest.approx(usual.lambda_max_nm, abs=0.5)


@pytest.mark.parametrize(
    ("settings", "model", "geometry"),
    [
        ({"theory": "rpa"}, "INDO/SR2", "pi force field"),
        ({"active_space": [5, 5]}, "INDO/SR2", "pi force field"),
        ({"conformers": 2}, "INDO/SR2", "PM6"),
        ({"optimize": "none"}, "INDO/SR2", "MMFF94s"),
        ({"repulsion": "ohno"}, "INDO/S", "PM6"),
    ],
)
def test_an_option_that_drops_the_correction_warns(settings, model, geometry):
    with pytest.warns(MOSFWarning, match=f"With {next(iter(settings))}, .* physics of {model}\\."):
        row = row_of(**settings)
    assert (row.model, row.geometry) == (model, geometry)
    assert "emission_nm" not in row


@pytest.mark.parametrize(("name", "model"), [("H2CO", "INDO/SR2"), ("LiF", "INDO/S")])
def test_a_structure_gets_the_newest_refit_where_it_applies(name, model):
    molecule(name).write("a.xyz")
    assert row_of("a.xyz").model == model


def test_rdkits_version_counts_only_for_built_geometries(monkeypatch):
    molecule("H2CO").write("a.xyz")
    row_of(), row_of("a.xyz")
    builds, reads = (Installation.current(needs_d3=False, builds=b) for b in (True, False))
    for module in (installation, level_of_theory):
        monkeypatch.setattr(module, "rdkit_version", lambda: "2099.03.1")
    again = [screen(f, "a.db", workers=1, properties=["excitations"]) for f in ("a.smi", "a.xyz")]
    assert [counts.other_model for counts in again] == [1, 0]
    assert "has RDKit 2099.03.1" in builds.shortfall()
    assert reads.shortfall() is replace(builds, rdkit="2099.03.1").shortfall() is None


@pytest.mark.parametrize(
    ("name", "flags", "points"),
    [("H2CO", [], True), ("LiF", [], False), ("H2CO", ["--method=INDO/S"], False)],
)
def test_the_report_of_the_default_method_points_to_the_refit(name, flags, points, capsys):
    molecule(name).write("a.xyz")
    main(["run", "a.xyz", *flags])
    assert ("--method INDO/SR2 is more accurate" in capsys.readouterr().out) == points


@pytest.mark.filterwarnings("default::ase_mosf.MOSFWarning")
def test_predict_takes_a_solvents_constants(capsys):
    solvent = '{"epsilon": 3, "refractive_index": 1.49}'
    assert main(["predict", "O=Cc1ccccc1", "--solvent", solvent]) == 0
    assert "'epsilon': 3" in capsys.readouterr().out


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_output_survives_the_consoles_encoding(encoding):
    Path("a.xyz").write_text("2\nname=β-form\nH 0 0 0\nH 0 0 0.74", encoding="utf-8")
    printed = subprocess.check_output(
        [sys.executable, "-m", "ase_mosf", "run", "a.xyz"],
        env=os.environ | {"PYTHONIOENCODING": encoding},
    )
    assert b"\\u03b2-form" in printed


def test_the_solvent_gas_gives_the_physics_without_one():
    row = row_of(solvent="gas")
    assert (row.model, row.get("solvent")) == ("INDO/SR2", None)
