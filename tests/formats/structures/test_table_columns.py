"""The columns of a table are found by their headings and contents, in text and in workbooks."""

import csv
import datetime
import io
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rdkit import Chem

from ase_mosf import InputError, MOSFWarning, read_molecule
from ase_mosf.formats.structures.entry import Source
from ase_mosf.molecules.reader import entries_of
from helpers import ROOT

CASES = ROOT / "tests/data/cases"
COUMARIN, ANILINE = "O=c1ccc2ccccc2o1", "Nc1ccc(cc1)[N+](=O)[O-]"
CIS, OPEN = r"c1ccccc1/C=C\c1ccccc1", "c1ccccc1C=Cc1ccccc1"


def read(path, **columns):
    """The entries, the headings that were taken, and the warnings."""
    warnings = []
    source = Source(path, warnings.append, columns=columns)
    return list(entries_of(source)), source.taken, warnings


def saved(folder, rows, ending="csv", delimiter=",", encoding="utf-8"):
    path = folder / f"library.{ending}"
    if ending == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
        path.write_bytes(text.getvalue().encode(encoding))
    return path


@given(
    smiles=st.sampled_from(["smi", "Structure", "SMILES (canonical)", "Chromophore", "Molécule"]),
    solvent=st.sampled_from(["Solvent name", "Solv.", "Solvents", "solvent_smiles", "Medium"]),
    order=st.permutations(range(4)),
    titles=st.sampled_from([[], [["My dyes, as SMILES"], []], [["Table 1", "2026"]]]),
    form=st.sampled_from([("xlsx",), ("csv", ";", "cp1252"), ("tsv", "\t", "utf-16"), ("csv",)]),
)
def test_any_form_gives_the_clean_rows(tmp_path_factory, smiles, solvent, order, titles, form):
    rows = [
        ["Name", smiles, solvent, "Max / nm"],
        ["é 007", COUMARIN, "CCO", 311],
        ["b", ANILINE, "NaN", 380.5],
        ["c", "C(C", "water", ""],
    ]
    rows = titles + [[row[k] for k in order] for row in rows]
    entries, taken, warnings = read(saved(tmp_path_factory.getbasetemp(), rows, *form))
    assert [(e.name, e.content, e.solvent, e.columns) for e in entries] == [
        ("é 007", COUMARIN, "CCO", (("Max / nm", "311"),)),
        ("b", ANILINE, None, (("Max / nm", "380.5"),)),
        ("c", "C(C", "water", (("Max / nm", ""),)),
    ]
    assert taken == {"smiles": smiles, "name": "Name", "solvent": solvent}
    assert all("not UTF-8" in warning for warning in warnings)


@pytest.mark.parametrize("headings", [["smiles", "Isomeric SMILES"], ["SMILES 1", "SMILES 2"]])
def test_the_smiles_with_stereochemistry_is_preferred_wherever_it_first_shows(tmp_path, headings):
    rows = [headings, *[[COUMARIN, COUMARIN]] * 200, [OPEN, CIS], [ANILINE, ""]]
    entries, taken, _ = read(saved(tmp_path, rows))
    assert [entry.content for entry in entries[-2:]] == [CIS, ANILINE]
    assert taken["smiles"] == headings[1]


def test_pubchems_tables():
    (isomer,), taken, _ = read(CASES / "pubchem_isomer.csv")
    assert (isomer.name, taken["smiles"]) == ("cis-stilbene", "isosmiles")
    with pytest.warns(MOSFWarning, match="Only the part"):
        charges = [read_molecule(CASES / "pubchem_salts.csv", k).info["charge"] for k in (0, 1)]
    assert charges == [-2, 1]


def test_a_charge_that_is_not_the_salts_stays(tmp_path):
    rows = [["smiles", "charge"], ["[Fe++].[O-2]", 0], ["C[N+](C)(C)C.[Cl-]", 2], ["[OH-]", 0]]
    assert [entry.charge for entry in read(saved(tmp_path, rows))[0]] == [None, 2, 0]


def test_columns_of_other_molecules_must_be_chosen(tmp_path):
    path = saved(tmp_path, [["donor SMILES", "acceptor SMILES"], [COUMARIN, ANILINE]])
    with pytest.raises(InputError, match="Several columns hold SMILES"):
        read(path)
    (entry,), *_ = read(path, smiles="acceptor smiles")
    assert (entry.content, entry.columns) == (ANILINE, (("donor SMILES", COUMARIN),))
    with pytest.raises(InputError, match="Did you mean 'donor SMILES'"):
        read(path, smiles="donor SMILES", name="donr SMILES")


@pytest.mark.parametrize(
    ("headings", "cells", "solvent", "warning"),
    [
        (["Solvent code"], ["A"], None, "'Solvent code' looks like a solvent's"),
        (["Solvent epsilon"], [2.4], None, "'Solvent epsilon' looks like a solvent's"),
        (["Recrystallization solvent"], ["ethanol"], None, "but is not used"),
        (["Measured in"], ["toluene"], "toluene", "'Measured in' names solvents"),
        (["Solvent", "NMR solvent"], ["water", "CDCl3"], "water", "since 'Solvent' gives"),
        (["solvent_name", "solvent_smiles"], ["ethanol", "CCO"], "ethanol", None),
        (["Solvation energy", "Solvent"], [-0.3, "DMF"], "DMF", None),
    ],
)
def test_no_likely_solvent_is_passed_over_in_silence(tmp_path, headings, cells, solvent, warning):
    path = saved(tmp_path, [["smiles", *headings], [COUMARIN, *cells]])
    (entry,), _, warnings = read(path)
    assert entry.solvent == solvent
    assert [warning in text for text in warnings] == [True] * bool(warning)
    (entry,), _, warnings = read(path, solvent="none")
    assert (entry.solvent, warnings) == (None, [])


def test_the_fields_of_an_sd_file_are_its_columns(tmp_path):
    fields = {"Solvent name": "water", "Lot": "007", "Host": "wax", "Code": "A"}
    block = Chem.MolToMolBlock(Chem.MolFromSmiles(COUMARIN))
    (path := tmp_path / "a.sdf").write_text(
        block + "".join(f"> <{key}>\n{value}\n\n" for key, value in fields.items())
    )
    (entry,), _, (warning,) = read(path, name="code")
    assert (entry.name, entry.solvent) == ("A", "water")
    assert entry.columns == (("Lot", "007"), ("Host", "wax"))
    assert "'Host' looks like a solvent's" in warning
    with pytest.raises(InputError, match="No molecule has the field 'Q'"):
        read(path, charge="Q")


@pytest.mark.parametrize("name", ["oxalate.xyz", "salts.smi"])
def test_a_choice_of_columns_is_never_ignored(name):
    with pytest.raises(InputError, match="column"):
        read(CASES / name, solvent="Medium")


def test_cxsmiles(tmp_path):
    atoms = read_molecule(CASES / "cx_radical.smi")
    assert (atoms.get_chemical_formula(), atoms.info["multiplicity"]) == ("C11H9", 2)
    with pytest.raises(InputError, match="polymer"):
        read_molecule(saved(tmp_path, [["smiles"], ["CCOC |Sg:n:1,2::ht|"]]))


def test_a_workbooks_cells_and_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    for title in ("Dyes", "More"):
        sheet = book.create_sheet(title)
        sheet.append(["ID", "SMILES", "Charge", "Made", "Pure"])
        sheet.append([12, COUMARIN, 0.0, datetime.datetime(2026, 1, 2), True, "a remark"])
    book.save(path := tmp_path / "a.xlsx")
    (entry,), _, (warning,) = read(path)
    assert (entry.name, entry.charge) == ("12", 0)
    assert entry.columns == (("Made", "2026-01-02"), ("Pure", "TRUE"), ("column 6", "a remark"))
    assert "'More' holds SMILES too" in warning


def test_a_workbook_past_the_limits_or_damaged_is_refused(tmp_path):
    path = saved(tmp_path, [["smiles"], [COUMARIN]], "xlsx")
    whole = path.read_bytes()
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b" " * 20_000_000)
    with pytest.raises(InputError, match="expands more than the limit"):
        read(path)
    for content, message in ((whole[:999], "damaged"), (b"\xd0\xcf\x11\xe0", "old kind")):
        path.write_bytes(content)
        with pytest.raises(InputError, match=message):
            read(path)


def test_merged_cells_fill_their_rows_and_a_formula_without_a_value_warns(tmp_path):
    book = openpyxl.Workbook()
    for row in (["smiles", "solvent", "x"], [COUMARIN, "water", "=1+1"], [ANILINE], [OPEN]):
        book.active.append(row)
    book.active.merge_cells("B2:B3")
    book.save(path := tmp_path / "a.xlsx")
    entries, _, (warning,) = read(path)
    assert [entry.solvent for entry in entries] == ["water", "water", None]
    assert "no saved value" in warning


def test_likely_columns_of_the_charge_and_the_spin_are_taken_or_named(tmp_path):
    path = saved(tmp_path, [["smiles", "Charge (e)", "Spin"], [ANILINE, 1, 2]])
    (entry,), _, (warning,) = read(path)
    assert (entry.charge, entry.multiplicity) == (1, None)
    assert "--multiplicity-column" in warning
