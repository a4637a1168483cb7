"""A library's own columns come along, as text, and never replace a result."""

import csv
import sqlite3
from contextlib import closing

import ase.db
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ase_mosf import InputError
from ase_mosf.cli import main
from ase_mosf.screening import export, screen
from ase_mosf.screening.keys import KEYS, column_keys

pytestmark = pytest.mark.usefixtures("workers_in_process")
SQL = "'); DROP TABLE systems; --"
TABLE = [
    ["Structure", "Medium", "Lot", "Max (nm)", "lambda_max_nm", "energy", "=A1", SQL, "Lot"],
    ["C=CC=O", "PBS", "007", "95", "1", "high", "=SUM(A1)", SQL, "True"],
    ["C=CC=C", "MeOH/H2O (1:1)", "1e5", "217", "2", "", "-1.5", "<b>", "nan"],
    ["C(C", "", "x", "", "3", "", "", "", ""],
]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def screened(table=TABLE):
    with open("dyes.csv", "w", newline="") as file:
        csv.writer(file).writerows(table)
    return screen("dyes.csv", "dyes.db", method="INDO/SR2", properties=["excitations"], workers=1)


def exported(**arguments):
    export("dyes.db", "out.csv", **arguments)
    with open("out.csv", encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_they_are_in_the_database_and_the_table():
    assert screened().columns == {"smiles": "Structure", "solvent": "Medium"}
    first, second, failed = ase.db.connect("dyes.db").select()
    assert (first.Lot, first.Lot_2, second.Lot, second.Lot_2) == ("007", "True", "1e5", "nan")
    assert (first.library_lambda_max_nm, failed.library_lambda_max_nm) == ("1", "3")
    assert first.lambda_max_nm > 150
    assert (first.solvent, second.solvent) == ("Water (pH 7.4)", "Methanol/Water (1:1)")
    table = exported()
    assert list(table[0])[-7:] == [
        *("Lot", "Max (nm)", "library_lambda_max_nm", "energy", "'=A1", SQL, "Lot_2")
    ]
    assert [list(row.values())[-7:] for row in table[:2]] == [
        ["007", "95", "1", "high", "'=SUM(A1)", SQL, "True"],
        ["1e5", "217", "2", "", "-1.5", "<b>", "nan"],
    ]
    assert float(table[0]["lambda_max_nm"]) == pytest.approx(first.lambda_max_nm)


@pytest.mark.parametrize(
    ("arguments", "lots"),
    [
        ({"sort": "Max_nm"}, "007 1e5 x"),
        ({"select": "Max_nm>100"}, "1e5"),
        ({"select": "input_smiles=C=CC=O, status==OK, multiplicity=1"}, "007"),
        ({"select": "Lot='x'"}, "x"),
        ({"select": "lambda_max_nm>100 and status=ok"}, "007 1e5"),
        ({"select": "100nm<lambda_max_nm<900 nm AND Lot=007"}, "007"),
        ({"select": "solvent=H2O/MeOH (50:50, v/v),status=ok"}, "1e5"),
        ({"select": "solvent=Water (pH 7.4) & status=ok"}, "007"),
    ],
)
def test_queries(arguments, lots):
    screened()
    assert [row["Lot"] for row in exported(**arguments)] == lots.split()


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("lambda_max_nm>3eV", "'3eV', which is no number"),
        ("lambda_max_nm>300 status", "no number"),
        ("status=ok or status=failed", "no 'or'"),
    ],
)
def test_a_query_that_would_find_nothing_is_refused(query, message):
    screened()
    with pytest.raises(InputError, match=message):
        exported(select=query)


def test_a_changed_column_reaches_finished_rows_and_leaves_their_results():
    def results():
        with closing(sqlite3.connect("dyes.db")) as connection:
            query = "SELECT id, unique_id, energy, positions, calculator_parameters FROM systems"
            return connection.execute(query).fetchall()

    screened([row[:2] for row in TABLE])
    before, energies = results(), ase.db.connect("dyes.db").get(1).data.excitation_energies
    assert screened().skipped == 3
    assert [row["Lot"] for row in exported()] == ["007", "1e5", "x"]
    assert results() == before
    assert list(ase.db.connect("dyes.db").get(1).data.excitation_energies) == list(energies)


def test_the_command_says_what_it_took(capsys):
    screened()
    main("screen dyes.csv --db other.db --workers 1 --name-column Max(nm) --seed 1".split())
    said = capsys.readouterr().err
    assert "name from 'Max (nm)', smiles from 'Structure', solvent from 'Medium'" in said
    assert "A SMILES gets INDO/SR2 + dyes-1." in said


@given(st.lists(st.text(max_size=6) | st.sampled_from([*KEYS, "data", "CO", "__dict__", "a", "A"])))
def test_any_headings_get_distinct_keys_that_ase_takes(headings):
    keys = column_keys(tuple(headings))
    assert len({key.lower() for key in keys}) == len(headings)
    assert not set(keys) & set(KEYS)
    ase.db.core.check(dict.fromkeys(keys, "text"))
