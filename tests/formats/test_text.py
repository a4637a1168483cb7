"""Files as people save them: decks and XYZ files give the same result as clean ones."""

import gzip
import re
from pathlib import Path

import ase.io
import pytest
from ase.build import molecule
from hypothesis import given
from hypothesis import strategies as st

from ase_mosf import InputError, MOSFWarning
from ase_mosf.formats.text import decode, real, whole_file
from ase_mosf.molecules.reader import read_molecule
from decks import EXAMPLE, Report
from helpers import assert_close

WIDE = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]
JAPANESE = ["ホルムアルデヒドの表", "水", "分子軌道", "ﾍﾞﾝｾﾞﾝ"]
WESTERN = ["Müller", "éléphant", "1.09 Å, 109.5°", "l\u2019eau", "Größe"]


def exponents(letter):
    """1.25 becomes 0.125e+1, which is the same number to the last bit."""
    pattern = r"(?<![\w.])(\d+)\.(\d+)"
    return lambda text: re.sub(pattern, lambda m: f"0.{m[1]}{m[2]}{letter}+{len(m[1])}", text)


HABITS = {
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: re.sub(" +", "\t", text),
    "commas": lambda text: re.sub(" +", ",", text),
    "spreadsheet": lambda text: re.sub(" +", ",", text).replace("\n", ",,\n"),
    "upper": str.upper,
    "lower": str.lower,
    "no final line": str.rstrip,
    "more final lines": lambda text: text + "\n \n\x1a",
    "padded": lambda text: " " + text.replace("\n", " \t\n "),
    "spaced equals": lambda text: text.replace("=", " = "),
    "e": exponents("e"),
    "D": exponents("D"),
    "pasted": lambda text: text.replace(" -", " \u2212").replace(" ", "\u00a0"),
    "full width": lambda text: text.replace(" ", "\u3000").replace("1", "\uff11"),
}
SAVED = {name: lambda text, f=habit: f(text).encode() for name, habit in HABITS.items()}
SAVED |= {name: lambda text, name=name: text.encode(name) for name in WIDE}
XYZ = "3\nwater, charge=-2\nO 0.0 0.0 0.125\nH 0.0 0.75 -0.5\nH 0.0 -0.75 -0.5\n"
POSITIONS = [[0, 0, 0.125], [0, 0.75, -0.5], [0, -0.75, -0.5]]
DECK = EXAMPLE.replace(" Beta Gamma WinMOPAC", "")


def results(content):
    report = Report(content)
    assert not report.warnings
    return [report[title] for title in ("Input geometry", "Ground state", "Transitions", "Alpha")]


@pytest.fixture(scope="module")
def clean():
    return results(DECK)


@pytest.fixture
def read(tmp_path):
    def structure(content, name="molecule.xyz", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_molecule(tmp_path / name, **options)

    return structure


@pytest.mark.parametrize("way", SAVED)
def test_a_deck(way, clean):
    assert results(SAVED[way](DECK)) == clean


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("columns", ["", " Properties=species:S:1:pos:R:3"])
def test_an_xyz_file(way, columns, read):
    if columns and way in ("upper", "lower", "commas", "spreadsheet", "full width"):
        first, comment, rest = XYZ.replace("-2", "-2" + columns).split("\n", 2)
        atoms = read(f"{first}\n{comment}\n".encode() + SAVED[way](rest))
    else:
        atoms = read(SAVED[way](XYZ.replace("-2", "-2" + columns)))
    assert (str(atoms.symbols), atoms.info["charge"]) == ("OH2", -2)
    assert_close(atoms.positions, POSITIONS, 0)


@pytest.mark.parametrize(
    ("title", "encoding"),
    [
        *((t, "shift_jis") for t in JAPANESE),
        *((t, "cp1252") for t in WESTERN),
        ("é \x81", "latin-1"),
    ],
)
def test_titles_keep_their_text(title, encoding, read):
    text = f"NoCI\n\n{title}\n\nH\nH 0.74\n"
    report = Report(text.encode(encoding))
    assert report["Title"] == title
    assert "read as" in report.text.splitlines()[1]
    assert len(read(XYZ.replace("water", title).encode(encoding))) == 3


@given(st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=20))
def test_unicode_is_found_with_or_without_a_mark(title):
    text = f"INDO/S\n\n{title}\n\n{XYZ}"
    assert {decode(text.encode(name))[0] for name in ["utf-8", *WIDE]} == {text}


@given(st.floats(-1e8, 1e8))
def test_numbers(value):
    assert real(repr(value)) == real(f"{value:.17E}".replace("E", "D")) == value


@pytest.mark.parametrize("field", ["nan", "inf", "1_0", "1.2.3", "", "-", "1e", "0x10", "d5"])
def test_what_is_no_number(field):
    assert real(field) is None


def test_other_kinds_of_xyz(read, tmp_path):
    boxed = molecule("H2O", vacuum=3)
    boxed.set_initial_charges([-1, 0, 0])
    ase.io.write(tmp_path / "boxed.xyz", [molecule("CO"), boxed])
    found = read_molecule(tmp_path / "boxed.xyz", -1)
    assert_close(found.cell.array, boxed.cell.array, 1e-9)
    assert found.get_initial_charges().tolist() == [-1, 0, 0]
    assert str(read_molecule(tmp_path / "boxed.xyz", 0).symbols) == "OC"
    for content, name in [
        (gzip.compress(XYZ.encode()), "packed.xyz.gz"),
        (XYZ.replace("O ", "8 ").replace("H ", "H12 "), "LABELS.XYZ"),
        (
            XYZ.replace("water, charge=-2", "it's the \"dipole, stress and pbc of no charge"),
            "a.xyz",
        ),
        ("\n" + XYZ.replace("5\n", "5 0.1 0.2 0.3\n\n"), "forces.xyz"),
    ]:
        atoms = read(content, name)
        assert str(atoms.symbols) == "OH2"
        assert_close(atoms.positions, POSITIONS, 0)
    assert read(XYZ + "VEC1 9 0 0\n").pbc.tolist() == [True, False, False]
    with pytest.warns(MOSFWarning, match="line 2: The charge 'two' is no number"):
        assert "charge" not in read(XYZ.replace("-2", "two")).info


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (XYZ.replace(".", ","), "line 3: '0,0' could be one number or two"),
        (XYZ.replace(".", ",").replace(" ", ";"), "line 3: '0,0' could be one number or two"),
        (XYZ.replace(".", ",").replace(" ", ","), "line 3: The commas could be decimal commas"),
        (XYZ.replace("O ", "O 8 "), "line 3: It is unclear whether '8'"),
        (XYZ.replace("3", "4", 1), "line 1: 4 atoms are announced, but 3 follow"),
        (XYZ.replace("3", "2", 1), "line 5: Line 1 announces 2 atoms, but more"),
        (XYZ.replace("water, charge=-2\n", ""), "line 1: .* missing comment line"),
        (XYZ.replace("0.75 ", "", 1), "line 4: An atom needs"),
        (XYZ.replace("0.125", "nan"), "line 3: A coordinate must be a number"),
        (XYZ.replace("-2", "0.5"), "line 2: The charge must be a whole number"),
        (XYZ.replace("O ", "Q "), "line 3: 'Q' is no atomic number"),
        (XYZ.replace("water,", "Properties=species:S:1:pos:R:3:q:R:1"), "line 2: .* do not fit"),
        (XYZ.encode("utf-16")[:-1], "line 5: The file begins as UTF-16-LE but is cut off"),
        (b"PK\x03\x04\0\0 a workbook", "not a text file"),
    ],
)
def test_an_unclear_xyz_file_is_refused(content, message, read):
    with pytest.raises(InputError, match=f"molecule.xyz.*{message}"):
        read(content)


def test_a_file_is_written_whole_or_not_at_all(tmp_path, monkeypatch):
    path = tmp_path / "report"
    path.write_text("old")

    def write(failure=None):
        with whole_file(path) as file:
            file.write("new")
            if failure:
                raise failure

    def full_disk(self, target):
        raise OSError(28, "No space left on device")

    with pytest.raises(KeyboardInterrupt):
        write(KeyboardInterrupt)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", full_disk)
        with pytest.raises(OSError, match="No space"):
            write()
    assert [p.read_text() for p in tmp_path.iterdir()] == ["old"]
    write()
    assert [p.read_text() for p in tmp_path.iterdir()] == ["new"]
