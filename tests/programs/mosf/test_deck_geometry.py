"""The four coordinate formats, with the molecules of the manual's Figures 3.2 to 3.8; and ASE."""

import io

import ase.io
import numpy as np
import pytest
from ase import Atoms
from hypothesis import given
from hypothesis import strategies as st

import manual
from ase_mosf import MOSF, InputError, MOSFWarning
from decks import EXAMPLE, WATER, Report, deck, geometry
from helpers import ROOT, assert_close, distorted, seeds

#: Element, length, angle, dihedral, and the three atoms that they refer to.
NITROANILINE = """
    XX 0 0 0 0 0 0; XX 2.81151 0 0 1 0 0; C 5 90 0 2 1 0; N 1.36974 90 180 3 2 1;
    H 0.98688 120.21987 90 4 3 2; H 0.98688 120.21987 -90 4 3 2; C 1.42238 120.78988 0 3 4 5;
    C 1.38296 120.69395 180 7 3 4; C 5 90 0 1 2 3; C 1.42238 120.78988 180 3 4 5;
    C 1.38296 120.69395 180 10 3 4; N 1.47693 90 180 9 1 2; O 1.20373 119.15834 0 12 9 8;
    O 1.20373 119.15834 0 12 9 11; H 1.1002 120.09613 0 7 3 4; H 1.10433 120.12039 180 8 7 3;
    H 1.10433 120.12039 180 11 10 3; H 1.1002 120.09613 0 10 3 4"""
INTERNAL = "\n".join(
    "{} {} 0 {} 0 {} 0 {} {} {}".format(*r.split()) for r in NITROANILINE.split(";")
)


def cartesian(flag):
    return "\n".join(f"{a.symbol} {a.x} {flag} {a.y} {flag} {a.z} {flag}" for a in manual.ATOMS)


@pytest.mark.parametrize(
    "text",
    [
        deck("Plane=Z-Y", INTERNAL),
        EXAMPLE,
        deck("Coord=MCart", cartesian("0")),
        deck("Coord=Cart", cartesian("")),
    ],
    ids=["3.2", "3.3", "3.7", "3.8"],
)
def test_nitroaniline(text):
    found = geometry(text)
    assert found.numbers == manual.ATOMS.numbers.tolist()
    assert_close(found.positions, manual.ATOMS.positions, 1e-9)


@pytest.mark.parametrize(
    ("matrix", "equals"),
    [
        ("H01; C02 H01 R; H03 C02 R H01 T; H04 C02 R H01 T H03 T +1; H05 C02 R H01 T H03 T -1", ""),
        ("H; C 1 R; H 2 R 1 T; H 2 R 1 T 3 T 1; H 2 R 1 T 3 T -1", "="),
    ],
    ids=["3.4", "3.5"],
)
def test_methane_by_two_angles(matrix, equals):
    variables = f"R {equals} 1.10\nT {equals} 109.471220634"
    positions = geometry(deck("Coord=Z", matrix.replace("; ", "\n"), variables)).positions
    hydrogens = Atoms("H4", positions[[0, 2, 3, 4]])
    assert_close(hydrogens.get_all_distances(), 1.1 * np.sqrt(8 / 3) * (1 - np.eye(4)), 1e-9)
    assert_close(positions[:2], [[0, 0, 0], [1.1, 0, 0]], 1e-12)
    for atom, sign in ((3, 1), (4, -1)):  # Figure 3.6
        a, b, c = positions[1] - positions[[atom, 0, 2]]
        assert np.sign(a @ np.cross(b, c)) == sign


def test_the_planes_differ_by_a_rotation():
    x, y, z = geometry(deck("CI", INTERNAL)).positions.T
    assert_close(geometry(deck("Plane=Z-X", INTERNAL)).positions, np.transpose([y, z, x]), 1e-12)
    assert_close(np.transpose([-z, y, x]), manual.ATOMS.positions, 1e-9)


@pytest.mark.parametrize(
    "text",
    [
        "8 0 0 0 0 0 0 0 0 0\n1 0.96 + 0 * 0 T 1 0 0\n1 0.96 1 104.5 1 0 0 1 2 0",
        "O 0 0 0 0 0 0 -0.4\nH 0.96 1 0 0 0 0 1 0.2\nH 0.96 1 104.5 1 0 0 1 2 0.2",
        f"{WATER}\n99 1 0 90 0 90 0 1 2 3\n0 0.0 0 0.0 0 0.0 0 0 0 0",
    ],
    ids=["flags", "charges", "closing zeros"],
)
def test_lines_as_mopac_writes_them(text):
    angle = np.radians(104.5)
    expected = 0.96 * np.array([[0, 0, 0], [1, 0, 0], [np.cos(angle), np.sin(angle), 0]])
    assert_close(geometry(deck("CI", text)).positions, expected, 1e-12)


def test_labels():
    labels = "Cl2 cl C01 c1l N01Amino XX x1 Xdummy 99 17 Fe_a Br(1) ca".split()
    text = "\n".join(f"{label} {k}.0 0 0" for k, label in enumerate(labels))
    assert geometry(deck("Coord=Cart", text)).elements == [
        17,
        17,
        6,
        6,
        7,
        0,
        0,
        0,
        0,
        17,
        26,
        35,
        20,
    ]


def test_no_limit_on_columns_lines_or_names():
    matrix = f"O1WithALongName\nH1{' ' * 200}O1WithALongName Distance1\nH2 1 Distance2 2 104.5"
    text = deck(
        "Coord=Z\n" + "\n".join("CI Alpha Beta Gamma TSS Dens Fock GOut SOut TMom".split()),
        matrix,
        "Distance2 1\nDistance1 2",
    )
    found = geometry(text.replace("A title", "A long title\n" * 6000 + "ends"))
    assert_close(np.linalg.norm(found.positions, axis=1), [0, 2, 1], 1e-12)


def test_ase_reads_a_deck():
    atoms = ase.io.read(ROOT / "examples" / "p_nitroaniline.mos")
    assert atoms.numbers.tolist() == manual.ATOMS.numbers.tolist()
    assert_close(atoms.positions, manual.ATOMS.positions, 1e-9)
    assert atoms.info["title"].startswith("p-Nitroaniline")
    with pytest.raises(InputError, match="line 1: Unknown keyword"):
        ase.io.read(io.StringIO(deck("Alpah")), format="mosf")


@given(seeds, st.integers(-3, 3))
def test_ase_round_trip(seed, charge):
    atoms, file = distorted("CH3COCl", seed, 1.0), io.BytesIO()
    atoms.set_initial_charges(np.full(len(atoms), charge / len(atoms)))
    atoms.info["title"] = "Größe\n\n水"
    ase.io.write(file, atoms, format="mosf")
    back = ase.io.read(io.BytesIO(file.getvalue()), format="mosf")
    assert (back.numbers.tolist(), back.info["title"]) == (atoms.numbers.tolist(), "Größe 水")
    assert back.get_initial_charges().sum() == charge
    assert_close(back.positions, atoms.positions, 1e-10)


def test_a_written_deck_runs(tmp_path):
    path, atoms = tmp_path / "ion.mos", Atoms("OH", [(0, 0, 0), (0, 0, 0.97)])
    ase.io.write(path, atoms, keywords="INDO/S NoCI", charge=-1)
    back = ase.io.read(path)
    back.calc = MOSF()
    assert Report(path.read_bytes()).energy == pytest.approx(back.get_potential_energy(), abs=1e-5)
    assert back.get_charges().sum() == pytest.approx(-1)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"pbc": True}, {}, "periodic cell"),
        ({"charges": [0.5, 0]}, {}, "rounded"),
        ({}, {"keywords": "Alpah"}, "will not run.*Alpha"),
    ],
)
def test_the_writer_objects_but_saves_the_atoms(change, options, message, tmp_path):
    with pytest.warns(MOSFWarning, match=message):
        ase.io.write(
            tmp_path / "a.mos", Atoms("H2", [(0, 0, 0), (0, 0, 0.74)], **change), **options
        )
    assert "0.7400000000" in (tmp_path / "a.mos").read_text()
