"""`mosf mopac`, against MOPAC 5.022mn's published runs and the calculator."""

import re
import sys

import numpy as np
import pytest
from ase import Atoms
from scipy.optimize import minimize_scalar

from helpers import ROOT, assert_close, attached, records
from mopac_suite import heat, run, values, write_deck

KCAL = 23.061
WATER = "O\nH 0.96 1\nH 0.96 1 104 1 0 0 1 2\n"
HYDROXYL = "O\nH 0.944 0\n"
METHYLENE = "C\nH 1.07 0\nH 1.07 0 140 0 0 0 1 2\n"


@pytest.fixture
def deck(tmp_path):
    def write(keywords, atoms=WATER):
        (path := tmp_path / "job.dat").write_text(f"{keywords}\nA title\n\n{atoms}")
        return path

    return write


@pytest.fixture
def report(deck):
    def compute(*parts):
        status, text, messages = run(deck(*parts))
        assert status == 0, messages
        return text

    return compute


def table(report, title):
    rows = re.search(rf"{title}.*\n-+\n((?:.+\n)+)", report)[1].splitlines()
    return np.array([[float(x) for x in re.findall(r"-?\d+\.\d+", row)] for row in rows])


def final(report):
    return Atoms(positions=table(report, "Cartesian coordinates"))


def calculated(symbols, positions, **options):
    atoms = attached(Atoms(symbols, positions), method="AM1", parameter_set="mopac-mn", **options)
    return atoms.get_potential_energy() * KCAL


def quick(record):
    return record["status"] == "ok" and len(record["symbols"]) <= 10


@pytest.mark.parametrize("record", records("mopac5022mn_suite.json", quick))
def test_published_runs(record, tmp_path):
    moving = "start_positions_angstrom" in record and len(record["symbols"]) <= 6
    moving &= record["name"] not in ("test51", "test56")  # they stopped short of the minimum
    status, text, messages = run(write_deck(record, tmp_path, moving))
    assert status == 0, messages
    assert heat(text) == pytest.approx(record["heat_of_formation_kcal"], abs=0.02)
    if not moving:
        assert_close(table(text, "Charges")[:, 0], record["charges"], 0.001)
    if not moving and record["name"] != "test50":  # for this ion's origin, Hp weighed as much as F
        dipole = values(text, "Dipole")[:3]  # the program's debye has four digits
        np.testing.assert_allclose(dipole, record["dipole_vector_debye"], rtol=1e-4, atol=0.003)
    if "polarizability_angstrom3" in record:
        mean = values(text, "Mean polarizability")[0]
        assert mean == pytest.approx(record["polarizability_angstrom3"], rel=0.002)


def mended(record):
    return record["name"][4:] in ("08", "10", "11", "16", "19", "21")


@pytest.mark.parametrize("record", records("mopac5022mn_suite.json", mended))
def test_runs_that_the_program_gets_wrong_reach_the_expected_heat(record, tmp_path):
    _, text, _ = run(write_deck(record, tmp_path, "start_positions_angstrom" in record))
    assert heat(text) == pytest.approx(record["suite_expected_heat_kcal"], abs=0.02)


def test_the_example_finds_the_transition_state_of_published_run_4(tmp_path):
    (path := tmp_path / "sn2.dat").write_bytes((ROOT / "examples" / "sn2.dat").read_bytes())
    _, text, messages = run(path)
    atoms = final(text)
    assert heat(text) == pytest.approx(-14.18939, abs=0.002)
    assert_close(atoms.get_distances(1, [0, 5]), [2.47157, 2.14142], 0.002)
    assert np.ptp(atoms.get_distances(1, [2, 3, 4])) < 2e-6
    assert not messages
    assert sorted(file.name for file in tmp_path.iterdir()) == ["sn2.dat", "sn2.out"]


def test_hydroxide_is_published_run_29(report):
    text = report("AM1 DIPG09 CHARGE=-1", HYDROXYL)
    assert heat(text) == pytest.approx(-14.11565, abs=0.001)
    assert values(text, "Ionization potential") == pytest.approx([0.87787], abs=1e-4)
    assert values(text, "Dipole")[3] == pytest.approx(0.966, abs=0.001)
    assert values(text, "About the centre of nuclear charge")[3] == pytest.approx(1.201, abs=0.001)


def test_a_frozen_angle_stays_and_tied_bonds_relax(report):
    text = report("AM1 SYMMETRY", "O\nH 1.1 1\nH 0.9 0 130 0 0 0 1 2\n\n2 1 3\n")
    ray = np.array([[0, 0, 0], [1, 0, 0], [np.cos(np.radians(130)), np.sin(np.radians(130)), 0]])
    best = minimize_scalar(lambda r: calculated("OHH", r * ray), bounds=(0.9, 1.1))
    assert_close(final(text).positions, best.x * ray, 1e-4)
    assert heat(text) == pytest.approx(best.fun, abs=1e-4)


def test_frozen_cartesian_coordinates_stay(report):
    text = report("AM1", "O 1 0 1 0 1 0\nH 2.1 0 1 0 1 0\nH 0.7 1 1.9 1 1.2 0\n")
    atoms = final(text)
    assert_close(atoms.positions[:2], [[1, 1, 1], [2.1, 1, 1]], 0)
    assert atoms.positions[2, 2] == 1.2
    assert abs(atoms.positions[2, 1] - 1.9) > 0.005


@pytest.mark.parametrize(
    "keywords", ["XYZ", "EF HESS=3", "RECALC=2", "DMAX=0.02 DDMAX=0.05 DDMIN=0.002"]
)
def test_controls_change_the_path_but_not_the_minimum(report, keywords):
    start = WATER.replace("104", "140")
    plain, text = report("AM1", start), report(f"AM1 {keywords}", start)
    assert heat(text) == pytest.approx(heat(plain), abs=1e-4)
    assert text.partition("Search")[2][:300] != plain.partition("Search")[2][:300]


def test_a_search_outlives_a_z_matrix_that_comes_into_line(report):
    bent = "C\nC 1.2 1\nC 1.45 1 150 1 0 0 2 1\nH 1.06 1 170 1 0 1 1 2 3\n"
    bent += "".join(f"H 1.1 1 110 1 {twist} 1 3 2 1\n" for twist in (0, 120, 240))
    text = report("AM1 PRECISE", bent)
    assert "began again in Cartesian" in text
    assert final(text).get_angle(0, 1, 2) == pytest.approx(180, abs=0.05)
    assert heat(text) == pytest.approx(43.4, abs=0.05)  # propyne, in the paper on AM1


def test_the_printed_geometry_is_a_deck(report):
    text = report("PM3")
    again = report("PM3 1SCF GRAD", re.search(r"as in a deck\n-+\n((?:.+\n)+)", text)[1])
    assert heat(again) == pytest.approx(heat(text), abs=1e-5)
    assert values(again, "Gradient norm")[0] < 0.1


@pytest.mark.parametrize(
    ("keywords", "options"),
    [
        ("TRIPLET", {"multiplicity": 3, "half_electron": True}),
        ("TRIPLET UHF", {"multiplicity": 3}),
        ("CHARGE=1", {"charge": 1, "multiplicity": 2, "half_electron": True}),
        ("OPEN(2,2)", {"multiplicity": 3, "half_electron": True}),
        ("OPEN(2,2) ROOT=2", {"half_electron": (2, 2)}),
        ("BIRADICAL", {"half_electron": (2, 2)}),
        ("EXCITED", {"half_electron": (2, 2), "root": 1}),
        ("c.i. = (3, 1) singlet root=2 meci", {"ci": (3, 1), "root": 1}),
    ],
)
def test_states(report, keywords, options):
    text = report(f"AM1 {keywords}", METHYLENE)
    assert heat(text) == pytest.approx(
        calculated("CHH", final(text).positions, **options), abs=1e-3
    )


def test_the_amide_term_is_on_unless_nomm(report):
    twisted = """C\nO 1.22 0\nN 1.38 0 122 0 0 0 1 2\nH 1.1 0 122 0 180 0 1 2 3
    H 1 0 120 0 90 0 3 1 2\nH 1 0 120 0 -90 0 3 1 2\n"""
    default, on, off = (heat(report(f"AM1 {word}", twisted)) for word in ("", "MMOK", "NOMM"))
    assert default == on
    assert on - off == pytest.approx(2 * 3.3191, abs=1e-4)


def test_a_sparkle_relaxes_and_counts_in_the_charge(report):
    rows = "O\nH 0.96 0\nH 0.96 0 104 0 0 0 1 2\n+ {} 128 0 180 0 1 2 3\n"
    text = report("AM1 CHARGE=1", rows.format("2.5 1"))
    distance = final(text).get_distance(0, 3)
    assert table(text, "Charges").sum() == pytest.approx(1, abs=1e-4)
    for step in (-0.03, 0.03):
        assert heat(report("AM1 CHARGE=1", rows.format(f"{distance + step} 0"))) > heat(text)


@pytest.mark.parametrize(
    "word", ["RMIN=0", "RMAX=4", "OMIN=0.8", "IUPD=1", "RSCAL", "NONR", "LET", "TS", "GNORM=1"]
)
def test_a_keyword_without_effect_warns_by_name(deck, word):
    status, text, messages = run(deck(f"1SCF {word}"))
    assert status == 0
    for place in (messages, text):
        assert f"line 1: {word.partition('=')[0]} has no effect" in place


@pytest.mark.parametrize(
    ("keywords", "atoms", "message"),
    [
        ("PRESISE", WATER, "line 1: Unknown keyword 'PRESISE'. Did you mean 'PRECISE'"),
        ("AM1 +\nFORCE", WATER, "line 2: .*FORCE is not supported"),
        ("AM1 PM3", WATER, "line 1: PM3 contradicts AM1"),
        ("CHARGE", WATER, "line 1: CHARGE needs a value"),
        ("UHF=1", WATER, "line 1: UHF takes no value"),
        ("GNORM=0,1", WATER, "line 1: .*must be a number"),
        ("HESS=2", WATER, "line 1: HESS must be"),
        ("DMAX=2", WATER, "line 1: DMAX must lie"),
        ("DOUBLET", WATER, "line 1: DOUBLET does not fit"),
        ("ROOT=2", WATER, "line 1: ROOT needs C.I."),
        ("C.I.=2 ROOT=5", WATER, "line 1: ROOT .*4 states"),
        ("UHF C.I.=2", WATER, "line 1: C.I. does not go with UHF"),
        ("POLAR", HYDROXYL, "line 1: POLAR needs a closed shell"),
        ("TS", HYDROXYL, "line 1: TS needs coordinates"),
        ("TS MODE=4", WATER, "line 1: MODE is too high"),
        ("XYZ", HYDROXYL, "line 1: XYZ frees"),
        ("AM1 SDAMP", WATER, "line 1: SDAMP"),
        ("EXTERNAL=absent", WATER, "line 1: EXTERNAL names a file"),
        ("AM1", "", "No atoms"),
        ("AM1", "O\nU 2 0", "line 5: .*U"),
        ("AM1", "O\nH 0.6 1", "line 5: .*GEO-OK"),
        ("AM1", "O\nH 0.96 -1", "line 5: .*Reaction paths"),
        ("AM1", "O\nH 0.9x 1", "line 5: .*must be a number"),
        ("AM1", WATER + "H 1 1 90 1 90 1", "line 7: An atom needs"),
        ("AM1", WATER + "\n2 1 3", "line 8: .*keyword SYMMETRY"),
        ("SYMMETRY", WATER + "\n2 19 3", "line 8: .*function from 1 to 17"),
        ("SYMMETRY", WATER + "\n2 2 3", "line 8: There is no atom 2 with"),
        ("SYMMETRY", WATER + "\n2 1 3\n3 1 2", "line 8: .*depends on itself"),
    ],
)
def test_bad_decks(deck, keywords, atoms, message):
    path = deck(keywords, atoms)
    status, _, messages = run(path)
    assert status == 2
    assert re.search(rf"job\.dat.*{message}", messages), messages
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [("CYCLES=1", "not converge in 1 steps"), ("ITRY=2", "ITRY"), ("TS GNORM=999", "0 negative")],
)
def test_a_failure_leaves_no_result(deck, keywords, message):
    path = deck(keywords)
    status, _, messages = run(path)
    assert status == 1
    assert message in messages
    assert list(path.parent.iterdir()) == [path]


def test_inputs_are_not_overwritten(deck):
    path = deck("EXTERNAL=job.out")
    path.with_suffix(".out").write_text(parameters := "USS H -11.3\nEND\n")
    assert run(path)[0] == 2
    assert path.with_suffix(".out").read_text() == parameters
    text = (path := deck("AM1").replace(path.with_suffix(".out"))).read_text()
    assert run(path)[0] == 2
    assert path.read_text() == text


def test_only_a_search_needs_the_extra(deck, monkeypatch):
    monkeypatch.setitem(sys.modules, "geometric", None)
    assert run(deck("1SCF"))[0] == 0
    assert ".[search]" in run(deck("EF"))[2]
