"""A row counts as done only at the level of theory that made it, also if release 0.1 wrote it."""

import csv
import os
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import Future
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import ase.db
import pytest
from ase.build import molecule
from hypothesis import given
from hypothesis import strategies as st

from ase_mosf import MOSF, InputError
from ase_mosf.cli import main
from ase_mosf.engine import parameters
from ase_mosf.options import Options, solvents
from ase_mosf.prediction.model import default_model
from ase_mosf.screening import Counts, driver, export, model_choice, screen
from ase_mosf.screening.compute import Outcome, compute
from ase_mosf.screening.model_choice import ModelChoice
from helpers import ROOT

#: Release 0.1 wrote results.sql from these libraries, with --nstates 2. Never write it again.
RELEASE = ROOT / "tests/data/screening_release"
DOUBTFUL = {"ammonium_salt", "metal", "azo", "triene"}


class InThisProcess:
    """A pool that sees the test's changes, and tells what it was given."""

    def __init__(self):
        self.names, self.timeouts, self.idle = [], set(), False

    def capacity(self):
        return 1

    def submit(self, entry, settings, timeout):
        self.names.append(entry.name)
        self.timeouts.add(timeout)
        future = Future()
        future.set_result(Outcome(error="Skipped.") if self.idle else compute(entry, settings))
        return future

    def outcome(self, future):
        return future.result()

    def close(self):
        pass


@pytest.fixture(autouse=True)
def pool(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pool = InThisProcess()
    monkeypatch.setattr(driver, "LocalPool", lambda count: pool)
    return pool


@pytest.fixture(autouse=True)
def plain_physics(request, monkeypatch):
    """Most of these tests are about plain rows, with the choice of a method that 0.1 made."""
    if "prediction" not in request.node.name:
        monkeypatch.setattr(ModelChoice, "dye_model", lambda self, is_smiles: None)
        monkeypatch.setattr(ModelChoice, "warning", lambda self, has_smiles: None)
        named = property(lambda self: self.settings.options.get("method", "INDO/SR"))
        monkeypatch.setattr(ModelChoice, "method", named)


@pytest.fixture
def released():
    with closing(sqlite3.connect("results.db")) as connection:
        connection.executescript((RELEASE / "results.sql").read_text())


def change(what, monkeypatch):
    """Change a parameter file, a solvent's constant or a default, as a later release might."""
    if what == "solvent_model":
        defaults = list(Options.__init__.__defaults__)
        defaults[Options.names().index(what)] = "B"
        monkeypatch.setattr(Options.__init__, "__defaults__", tuple(defaults))
        monkeypatch.setattr(Options, what, "B")
    elif what in solvents.table():
        monkeypatch.setitem(solvents.table()[what], "epsilon", 50.0)
    else:
        real = parameters._digest_of_file
        monkeypatch.setattr(
            parameters, "_digest_of_file", lambda name: "new" if name == what else real(name)
        )


def rows(**selection):
    return list(ase.db.connect("results.db").select(**selection))


def raw_rows():
    with closing(sqlite3.connect("results.db")) as connection:
        return connection.execute("SELECT * FROM systems").fetchall()


def written(name, text):
    Path(name).write_text(text)
    return name


def resume_release(endings="smi csv sdf xyz", **options):
    return [
        screen(RELEASE / f"dyes.{e}", "results.db", nstates=2, **options) for e in endings.split()
    ]


@pytest.mark.parametrize(
    ("what", "again"),
    [
        ("am1", ""),
        ("indo_sr", "gas wet dry"),
        ("indo_s", "gas bromide wet dry"),
        ("pm6", "gas bromide wet dry"),
        ("Water", "wet"),
        ("radii", "wet dry"),
        ("solvent_model", "wet dry"),
    ],
)
def test_only_the_rows_of_a_changed_model_are_computed_again(what, again, pool, monkeypatch):
    table = "name,smiles,solvent\ngas,O,\nbromide,Br,\nwet,O,water\ndry,O,hexane\nbad,C1,water\n"
    library, again = written("a.csv", table), again.split()
    screen(library, "results.db", properties=["dipole"])
    before, pool.names = raw_rows(), []
    assert len({row.settings for row in rows(status="ok")}) == 4
    with monkeypatch.context() as patch:
        change(what, patch)
        counts = screen(library, "results.db", properties=["dipole"])
        assert (counts, counts.other_model) == (Counts(4, 1, 5 - len(again)), len(again))
        assert screen(library, "results.db", properties=["dipole"]).skipped == 5
    assert screen(library, "results.db", properties=["dipole"]).skipped == 5
    assert pool.names == again
    assert raw_rows()[:5] == before
    assert not {row.settings for row in rows()[:5]} & {row.settings for row in rows()[5:]}


@pytest.mark.parametrize(("optimize", "skipped"), [(None, 1), ("none", 1), ("PM6", 0)])
def test_the_refinement_counts_only_where_it_was_used(optimize, skipped, monkeypatch):
    molecule("H2O").write("a.xyz")
    screen("a.xyz", "results.db", optimize=optimize)
    assert screen("a.xyz", "results.db", optimize=optimize).skipped == 1
    change("pm6", monkeypatch)
    assert screen("a.xyz", "results.db", optimize=optimize).skipped == skipped


@pytest.mark.slow
def test_a_really_changed_file_gives_new_numbers_under_a_new_label(released):
    shutil.copytree(ROOT / "ase_mosf", "next/ase_mosf")
    file = Path("next/ase_mosf/engine/parameters/indo_sr.toml")
    methods = Path("next/ase_mosf/engine/hamiltonians/methods.py")
    methods.write_text(methods.read_text() + 'NEWEST_REFIT = "INDO/SR"')
    file.write_text(file.read_text().replace("\nband_offset = ", "\nband_offset = 1.0 # "))
    command = ["screen", RELEASE / "dyes.xyz", "--db", "results.db", "--nstates=2", "--workers=1"]
    output = subprocess.check_output(
        [sys.executable, "-m", "ase_mosf", *command], env=os.environ | {"PYTHONPATH": "next"}
    )
    assert b"(0 from earlier runs)\n2 rows came from an earlier model" in output
    old, new = rows(name="water")
    assert new.lambda_max_nm > old.lambda_max_nm + 5
    assert new.settings != old.settings


def test_a_database_of_the_release_resumes_and_exports(released, pool):
    before = raw_rows()
    smiles, *others = resume_release()
    assert set(pool.names) == DOUBTFUL | {"radical"}
    assert (smiles.skipped, smiles.doubtful, smiles.other_model) == (7, 4, 1)
    assert others == [Counts(3, 1, 4), Counts(2, 0, 2), Counts(2, 0, 2)]
    assert [counts.skipped for counts in resume_release()] == [12, 4, 2, 2]
    assert raw_rows()[:20] == before
    assert export("results.db", "all.csv") == export("results.db", "all.html") == 25


@pytest.mark.parametrize(
    ("what", "again"),
    [
        ("am1", ""),
        ("indo_sr", "in_water in_dmso in_gas formate_3d drawing water hydroxide"),
        ("pm6", "in_water in_dmso in_gas drawing"),
        ("Dimethylsulfoxide", "in_dmso"),
        ("radii", "in_water in_dmso"),
        ("solvent_model", "in_water in_dmso"),
    ],
)
def test_the_rows_of_the_release_hold_only_for_its_model(what, again, released, pool, monkeypatch):
    change(what, monkeypatch)
    pool.idle = True
    counts = resume_release("csv sdf xyz")
    assert pool.names == again.split()
    assert sum(count.other_model for count in counts) == len(again.split())


def test_a_prediction_replaces_no_row_of_the_release_and_counts_them(released, capsys):
    before = raw_rows()
    main(["screen", str(RELEASE / "dyes.csv"), "--db", "results.db", "--nstates", "2"])
    assert "3 rows came from an earlier model" in capsys.readouterr().out
    assert raw_rows()[:20] == before
    assert [row.model for row in rows()[20:]] == ["INDO/SR2"] * 3
    assert resume_release("csv") == [Counts(3, 1, 4)]


@pytest.mark.parametrize(
    ("what", "skipped"), [("pm6", 1), ("indo_sr2", 0), ("pi_field", 0), ("correction", 0)]
)
def test_a_prediction_holds_only_for_its_model(what, skipped, monkeypatch):
    screen(written("a.smi", "c1ccccc1"), "results.db")
    if what == "correction":
        model = default_model()
        arrays = model.arrays | {"absorption.intercept": 0.0}
        monkeypatch.setattr(model_choice, "default_model", lambda: replace(model, arrays=arrays))
    change(what, monkeypatch)
    assert screen("a.smi", "results.db").skipped == skipped


def test_naming_the_former_default_resumes_its_rows(released, monkeypatch):
    change("solvent_model", monkeypatch)
    assert resume_release("csv", solvent_model="A") == [Counts(3, 1, 4)]


def test_a_retry_replaces_a_failed_row_of_the_release(released):
    assert resume_release("csv", retry_failed=True) == [Counts(3, 1, 3)]
    assert [row.input_smiles for row in rows(name="failed_in_dmso")] == ["C1"]


def test_resuming_builds_nothing(released, monkeypatch):
    monkeypatch.delattr("rdkit.Chem")
    for name in ["rdkit.Chem", *(name for name in sys.modules if name.startswith("rdkit.Chem"))]:
        monkeypatch.setitem(sys.modules, name, None)
    assert [counts.skipped for counts in resume_release("csv xyz")] == [4, 2]


def test_a_row_keeps_the_input_beside_what_was_computed():
    screen(written("a.smi", "[Na+].[O-]C=O salt\nC1 bad\n[CH3] methyl"), "results.db")
    export("results.db", "a.csv")
    with open("a.csv", encoding="utf-8-sig", newline="") as file:
        table = [(r["input_smiles"], r["smiles"], r["multiplicity"]) for r in csv.DictReader(file)]
    assert table == [("[Na+].[O-]C=O", "O=C[O-]", ""), ("C1", "C1", ""), ("[CH3]", "[CH3]", "2")]
    assert rows()[0].data["model"]["refinement"] == "PM6"


@given(st.sampled_from([(0, 1), (0, 3), (1, 2), (-1, 2), (2, 1)]), st.booleans())
def test_the_state_survives_the_database(tmp_path_factory, state, by_option):
    folder = tmp_path_factory.mktemp("state")
    stated, atoms = dict(zip(("charge", "multiplicity"), state, strict=True)), molecule("H2CO")
    atoms.info |= {} if by_option else stated
    atoms.write(folder / "a.traj")
    options = stated if by_option else {}
    screen(folder / "a.traj", folder / "a.db", method="PM6", properties=["dipole"], **options)
    row = ase.db.connect(folder / "a.db").get(charge=state[0])
    assert (row.total_charge, row.get("multiplicity", 1)) == state
    expected = MOSF(method="PM6", **stated).get_potential_energy(molecule("H2CO"))
    assert MOSF(method="PM6").get_potential_energy(row.toatoms()) == pytest.approx(expected)


def test_a_stated_charge_wins_with_one_warning_and_shapes_the_geometry():
    screen(written("a.csv", "smiles,charge\nO,2\n"), "results.db", properties=["dipole"], charge=0)
    (row,) = rows()
    assert (row.total_charge, row.warnings.count("neutral")) == (2, 1)
    assert abs(MOSF(method="PM6", charge=2).get_forces(row.toatoms())).max() < 0.05


def test_an_open_shell_gives_its_states_but_no_triplets():
    library = written("a.smi", "[CH3] methyl")
    assert screen(library, "results.db", nstates=3) == Counts(1, 0, 0)
    (row,) = rows()
    assert "lowest_doublet_ev" in row
    assert "lowest_singlet_ev" not in row
    assert row.data["spin_populations"].sum() == pytest.approx(1)
    assert screen(library, "results.db", spin="triplet") == Counts(0, 1, 0)
    assert screen(library, "results.db", nstates=3) == Counts(1, 0, 1)


@pytest.mark.parametrize(
    ("flags", "timeout"),
    [("", 3600), ("--timeout 5", 5), ("--timeout None", None), ("--timeout 0", None)],
)
def test_the_timeout(flags, timeout, pool):
    pool.idle = True
    main(["screen", written("a.smi", "O"), "--db", "results.db", *flags.split()])
    assert pool.timeouts == {timeout}


@pytest.mark.parametrize(
    ("query", "names"),
    [
        ("solvent=WATER", "in_water"),
        ("solvent=dmso", "in_dmso failed_in_dmso"),
        ("status=ok, solvent = Dimethyl sulfoxide", "in_dmso"),
        ("solvent!=DMSO", "in_water"),
        ("solvent=gas,formula=CH2O", "in_gas"),
        ("solvent=1,2-dichloroethane,status=ok", ""),
        ("Br,-error,1<natoms<9", "bromomethane"),
        ("gamma_au>0", ""),
    ],
)
def test_queries(query, names, released):
    export("results.db", "a.csv", select=query)
    with open("a.csv", encoding="utf-8-sig", newline="") as file:
        assert [row["name"] for row in csv.DictReader(file)] == names.split()


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("lambda_max>400", "unknown key 'lambda_max'. Did you mean 'lambda_max_nm'"),
        ("status=ok,-warning", "Did you mean 'warnings'"),
        ("Solvent=water", "Did you mean 'solvent'"),
        ("xyzzy=1", "The keys are"),
        ("solvent=watr", "Did you mean 'Water'"),
    ],
)
def test_a_query_names_what_it_does_not_know(query, message, released):
    with pytest.raises(InputError, match=message):
        export("results.db", "a.csv", select=query)
    assert not Path("a.csv").exists()


def test_a_query_takes_the_users_own_keys(released):
    ase.db.connect("results.db").update(1, batch=7)
    assert export("results.db", "a.csv", select="batch=7") == 1
