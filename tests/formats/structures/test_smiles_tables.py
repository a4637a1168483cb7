"""Tables of SMILES under any ending, their columns, and quotation marks."""

import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ase_mosf import InputError, read_molecule
from ase_mosf.molecules.reader import entries
from helpers import ROOT

CASES = ROOT / "tests/data/cases"


def rows(path, *fields):
    return [tuple(getattr(entry, field) for field in fields) for entry in entries(path)]


def saved(folder, name, text, encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def test_the_samples():
    assert rows(CASES / "tab_separated.txt", "name", "solvent") == [
        ("formaldehyde", "water"),
        ("ethene", "gas"),
    ]
    assert rows(CASES / "contradicting_columns.csv", "charge", "multiplicity") == [
        (0, 3),
        (-1, None),
        (0, None),
    ]
    assert rows(CASES / "quoted_name.csv", "name", "content", "solvent") == [
        ('5" dye', "C=O", "water"),
        ('"trans" ethene', "C=C", "gas"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "smiles,name,solvent\nC=O,a,water\n",
        "Name;Canonical SMILES;Solvent\r\na;C=O;water\r\n",
        "SMILES   Name  Solvent\n# a comment\nC=O |c:0|  a\twater\n",
        "#smiles\tname\tsolvent\nC=O\ta\twater",
        "Dyes as SMILES\n\nNAME\tSMILES\tSOLVENT\ra\tC=O\twater\r",
        "smiles\tzinc_id\tsolvent\tmass\nC=O\ta\twater\t30\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_list_with_columns_is_a_table(tmp_path, text, encoding):
    path = saved(tmp_path, "a.smi", text, encoding)
    assert rows(path, "name", "content", "solvent", "problem") == [("a", "C=O", "water", None)]


@pytest.mark.parametrize(
    "header",
    ["", "smiles\n", "SMILES Compound Name\n", "smiles\tlabel\n", "# SMILES with charge\n"],
)
def test_a_list_with_names_alone_stays_one(tmp_path, header):
    path = saved(tmp_path, "a.txt", header + 'C=O "a", or b\nCC smiles\n')
    assert rows(path, "name", "content") == [('"a", or b', "C=O"), ("smiles", "CC")]


def test_a_wrong_cell_fails_its_row_and_names_its_line(tmp_path):
    path = saved(tmp_path, "a.csv", "smiles,charge,mult\nC,2-,Triplet\nC,x,\nC,,0\nC,,,4\n")
    good, *bad = entries(path)
    assert (good.charge, good.multiplicity) == (-2, 3)
    assert [entry.problem[:16] for entry in bad] == [
        "line 3: The char",
        "line 4: The mult",
        "line 5: More cel",
    ]
    with pytest.raises(InputError, match=r"a\.csv, line 3: The charge must be a whole number"):
        read_molecule(path, 1)


def test_stray_quotes_lose_no_row_in_silence(tmp_path):
    path = saved(tmp_path, "a.csv", 'name,smiles\n"open,C\n"E" b,"CC" \n"c, d",CCC\n')
    assert rows(path, "name", "content") == [('"open', "C"), ('"E" b', "CC"), ("c, d", "CCC")]
    (joined,) = entries(saved(tmp_path, "a.csv", 'name,smiles\n"open,C\n5",CC\n'))
    assert "one row of the lines up to 3" in joined.warnings[0]


@settings(max_examples=100)
@given(
    st.lists(st.text('ab,;\t"\n ').map(lambda text: f"x{text}x"), min_size=1, max_size=4),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_the_csv_module_writes_comes_back(tmp_path_factory, names, delimiter, quoting):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting)
    writer.writerows([("name", "smiles"), *((name, "C") for name in names)])
    path = saved(tmp_path_factory.getbasetemp(), "written.csv", text.getvalue())
    assert rows(path, "name", "content") == [(name, "C") for name in names]


@settings(max_examples=200)
@given(
    st.sampled_from(["smiles,name,charge\n", "name\tsmiles\n", "smiles mult\n", ""]),
    st.lists(st.sampled_from([*'C1,;"\n\r\t #|', "smiles", "charge"])),
)
def test_any_table_gives_entries_or_a_message(tmp_path_factory, header, pieces):
    try:
        names = rows(
            saved(tmp_path_factory.getbasetemp(), "a.txt", header + "".join(pieces)), "name"
        )
    except InputError as error:
        names = [(str(error).partition("a.txt, line ")[2],)]
    assert all(name for (name,) in names)
