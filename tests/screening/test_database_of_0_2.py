"""A database that release 0.2 wrote opens whole, exports what it did then, and resumes."""

import csv
import sqlite3
from contextlib import closing

import ase.db
import pytest

from ase_mosf.screening import export, screen
from helpers import ROOT

#: Release 0.2 wrote results.sql and exported.csv from these libraries. Never write them again.
RELEASE = ROOT / "tests/data/screening_release_0_2"


@pytest.fixture
def database(tmp_path):
    with closing(sqlite3.connect(tmp_path / "a.db")) as connection:
        connection.executescript((RELEASE / "results.sql").read_text())
    return tmp_path / "a.db"


def table(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def test_it_exports_as_it_did(database, tmp_path):
    assert export(database, tmp_path / "a.csv") == export(database, tmp_path / "a.html") == 3
    for old, new in zip(table(RELEASE / "exported.csv"), table(tmp_path / "a.csv"), strict=True):
        assert old.items() <= new.items()


@pytest.mark.usefixtures("workers_in_process")
def test_resuming_keeps_its_rows_and_brings_the_further_columns(database):
    before = [row.key_value_pairs for row in ase.db.connect(database).select()]
    assert screen(RELEASE / "plain.xyz", database, method="INDO/S", nstates=2).skipped == 1
    screen(RELEASE / "dyes.csv", database, nstates=2)
    rows = list(ase.db.connect(database).select())
    assert all(
        old.items() <= row.key_value_pairs.items() for old, row in zip(before, rows, strict=False)
    )
    assert {row.name: row.lot for row in rows if "lot" in row} == {"coumarin": "007", "broken": "x"}
