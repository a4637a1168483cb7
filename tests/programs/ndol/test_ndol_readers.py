"""NDOL's geometry files and records."""

import shutil
import subprocess

import numpy as np
import pytest
from ase import Atoms
from hypothesis import given, settings
from hypothesis import strategies as st

from ase_mosf import InputError
from ase_mosf.formats.text import Line
from ase_mosf.programs.ndol.geometry import read_geometry
from ase_mosf.programs.ndol.numeric import MODES
from ase_mosf.programs.ndol.records import cells, integers
from ase_mosf.programs.ndol.study import read_study
from helpers import ROOT, assert_close

EXAMPLES = ROOT / "examples"
ZMT = "PM6\n\n\nO\nH 0.96 1\nH 0.96 1 104 1 0 0 1 2 0\n"
OUT = """\
 *   CHARGE ON SYSTEM = -1
          CARTESIAN COORDINATES

    NO.       ATOM           X           Y           Z

     1         O          0.0000      0.0000      0.0000
     2         H          1.2000      0.0000      0.0000

           Empirical Formula: H O  =     2 atoms
 CYCLE:     1 TIME:   0.011 TIME LEFT:  2.00D  GRAD.:    29.077 HEAT: -20.29619
                             CARTESIAN COORDINATES

   1    O        0.100000000     0.000000000     0.000000000
   2    H        1.000000000    -0.000000002     0.000000000

 == MOPAC DONE ==
"""


def read(folder, name, text, encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return read_geometry(folder / name, pytest.fail)


def test_the_z_matrix_of_acrolein():
    geometry = read_geometry(EXAMPLES / "acrolein.zmt", pytest.fail)
    atoms = Atoms(geometry.numbers, geometry.positions)
    assert str(atoms.symbols) == "C3OH4"
    measured = atoms.get_distance(3, 2), atoms.get_angle(3, 2, 1), atoms.get_dihedral(3, 2, 1, 0)
    assert_close(measured, [1.2166778, 124.295032, 180], 1e-6)


def test_dummy_atoms_a_charge_and_the_sense_of_dihedrals(tmp_path):
    text = "* note\nPM6 +\nCHARGE=1\n\n\n" + ZMT[6:] + "XX 1 0 90 0 90 0 1 2 3\n"
    geometry = read(tmp_path, "a.ZMT", text + "H 1 1 110 1 -115 1 1 2 3 0.2\n0 0.0 0\n")
    atoms = Atoms(geometry.numbers, geometry.positions)
    assert (str(atoms.symbols), geometry.charge) == ("OH3", 1)
    assert atoms.get_dihedral(3, 0, 1, 2) == pytest.approx(360 - 115)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_columns_that_touch_in_a_file_from_windows(tmp_path, encoding):
    text = "   2\r\nAcroleína\r\n\r\n-100.123456-11.123456-12.123456  17\r\n0 0 1.5 1\r\n"
    geometry = read(tmp_path, "a.car", text, encoding)
    assert geometry.positions.tolist() == [[-100.123456, -11.123456, -12.123456], [0, 0, 1.5]]
    assert (geometry.numbers.tolist(), geometry.title[0].text) == ([17, 1], "Acroleína")


def test_the_last_geometry_of_mopac(tmp_path):
    geometry = read(tmp_path, "a.out", OUT)
    assert (geometry.positions[:, 0].tolist(), geometry.charge) == ([0.1, 1.0], -1)


def test_a_job_of_mopac_that_is_still_running(tmp_path):
    (tmp_path / "a.out").write_text(OUT.partition(" CYCLE")[0])
    messages = []
    read_geometry(tmp_path / "a.out", messages.append)
    assert [message[:28] for message in messages] == ["line 6: MOPAC did not finish"]


@pytest.mark.skipif(not shutil.which("mopac"), reason="MOPAC is not installed")
def test_mopac_places_the_atoms_of_a_z_matrix_as_we_do(tmp_path):
    text = ZMT.replace("PM6", "PM6 1SCF CHARGE=1") + "H 1 1 110 1 -115 1 1 2 3\n"
    (tmp_path / "a.mop").write_text(text)
    subprocess.run(["mopac", "a.mop"], cwd=tmp_path, check=True, capture_output=True)
    theirs, ours = read_geometry(tmp_path / "a.out", pytest.fail), read(tmp_path, "a.zmt", text)
    assert_close(ours.positions, theirs.positions, 1e-6)
    assert theirs.charge == 1


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.pdb", "x", "must end in one of"),
        ("a.car", "\n", "empty"),
        ("a.car", "2\n\n0 0 0 1\n0 0 1 1\n", "line 1: 2 atoms are announced, but 1"),
        ("a.car", "1\n\n\n0 0 0 1\n1\n", "line 5: .*MMH"),
        ("a.car", "1\n\n\n0 0 1\n", "line 4: An atom needs"),
        ("a.car", "1\n\n\n0 0 nan 1\n", "line 4: A coordinate must be a number"),
        ("a.car", "1\n\n\n0 0 1,5 1\n", "line 4: '1,5' could be"),
        ("a.car", "2\n\n\n0 0 0 1\n0 0 .1 1\n", "line 5: .* 0.100 Angstrom from the one in line 4"),
        ("a.xyz", "1\n\nH 0 0 0\n" * 2, "line 5: .*MMH"),
        ("a.xyz", "1\n\nX 0 0 0\n", "line 3: A dummy atom"),
        ("a.xyz", "1\nmultiplicity=3\nO 0 0 0\n", "line 2: .*closed shells"),
        ("a.zmt", "PM6\n\n\n", "No atoms"),
        ("a.zmt", ZMT.replace("\n\n", "\n"), "line 4: Atom 1 has more internal coordinates"),
        ("a.zmt", ZMT.replace("1 2 0", "1 3 0"), "line 6: Atom 3 is placed from atom 3"),
        ("a.zmt", ZMT.replace(" 1 2 0", ""), "line 6: An atom needs"),
        ("a.zmt", ZMT.replace("0.96 1\n", "0.96 1\n\n"), "line 7: This atom comes after line 6"),
        ("a.out", "Gaussian\n", "no table"),
        ("a.out", OUT.rpartition("CARTESIAN")[0], "line 10: .*did not finish"),
        ("a.out", OUT.partition("   2    H")[0], "line 13: .*cut off"),
        ("a.out", OUT.replace("  2 atoms", "3 atoms"), "line 14: .*2 of the 3 atoms"),
    ],
)
def test_bad_geometries(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, name, text)


@pytest.mark.parametrize(
    "text",
    ["0080001.23000002.8790000000015", "8,1.23,2.879,15.", "8 1.23 2.879 15", "8\t1.23\t2.879\t15"],
)
def test_the_manuals_line_of_parameters(text):
    assert [float(cell) for cell in cells(Line(1, text), [3] + [9] * 8)] == [8, 1.23, 2.879, 15]


def test_the_manuals_mixed_modes():
    listed = """45 1CS 46 2SS 47 2CS 54 1SC 56 2SC 57 2CC 64 1SS 65 1CS 67 2CS 74 1SC 75 1CC
    76 2SC""".split()
    expected = {int(k): f"CNDOL/{name}" for k, name in zip(listed[::2], listed[1::2], strict=True)}
    assert {code: name for code, name in MODES.items() if code > 7} == expected


@settings(max_examples=200)
@given(st.lists(st.integers(-99, 999), min_size=1, max_size=25))
def test_every_spelling_of_a_record_gives_its_numbers(codes):
    for text in (
        "".join(f"{code:03d}" for code in codes),
        "".join(f"{code:3d}" for code in codes),
        "".join(f"{code or '':>3}" for code in codes),
        ",".join(str(code or "") for code in codes),
        ", ".join(map(str, codes)),
    ):
        found = integers(Line(1, text), "")
        assert np.trim_zeros(found, "b") == np.trim_zeros(codes, "b"), text


@settings(max_examples=300)
@given(st.data())
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path_factory, data):
    texts = {f"a.{k}": (EXAMPLES / f"acrolein.{k}").read_text() for k in "car zmt opt sym".split()}
    texts |= {"a.out": OUT, "b.opt": "7,2,-1,1,,,,,,,,,,2,1,,,,,,,,,1\n8,2.2,2.1\n0.3\n1e-6\n"}
    name = data.draw(st.sampled_from(sorted(texts)))
    start = data.draw(st.integers(0, len(texts[name])))
    piece = data.draw(st.text("0129-+.,; \t\neX=²", max_size=4))
    texts[name] = texts[name][:start] + piece + texts[name][start + data.draw(st.integers(0, 9)) :]
    folder = tmp_path_factory.mktemp("damaged")
    for key, text in texts.items():
        (folder / key).write_text(text, encoding="utf-8")
    geometry = "a.car" if name[2:] in ("opt", "sym") else name
    names = geometry, "b.opt" if name == "b.opt" else "a.opt", "a.sym"
    try:
        source = read_study(*(folder / key for key in names), lambda message: None).inputs
        named = str(source["geometry"])
    except InputError as error:
        named = str(error)
    assert named.startswith(str(folder))
