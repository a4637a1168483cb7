"""What XYZ comments, ASE's files and screening databases state; and the choice of a structure."""

import bz2
import gzip
import lzma
import sqlite3
from contextlib import closing

import ase.db
import ase.io
import numpy as np
import pytest
from ase.build import molecule
from ase.calculators.singlepoint import SinglePointCalculator
from ase.io.trajectory import TrajectoryReader
from hypothesis import given, settings
from hypothesis import strategies as st

from ase_mosf import MOSF, InputError, MOSFWarning, read_molecule
from ase_mosf.molecules.reader import entries
from ase_mosf.screening import screen
from helpers import ROOT, assert_close

CASES = ROOT / "tests/data/cases"
WATER = np.array([[0, 0, 0.125], [0, 0.75, -0.5], [0, -0.75, -0.5]])
KEYS = ("charge", "multiplicity", "solvent")


def xyz(comment, scale=1.0, head="3"):
    rows = [f"{s} {x} {y} {z}" for s, (x, y, z) in zip("OHH", WATER * scale, strict=True)]
    return "\n".join([head, comment, *rows, ""])


def saved(folder, content, name="a.xyz"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def state(atoms):
    return tuple(atoms.info.get(key) for key in KEYS)


@pytest.mark.parametrize(
    ("comment", "expected"),
    [
        ("chrg=1 uhf=1", (1, 2, None)),
        ("total_charge: -1, mult: 2", (-1, 2, None)),
        ("Charge = +1 Multiplicity = doublet", (1, 2, None)),
        ("charge 2+ multiplicity 3", (2, 3, None)),
        ("-1 2", (-1, 2, None)),
        ("0 3 water", (0, 3, None)),
        ("solvent=1,4-dioxane,charge=0", (0, None, "1,4-dioxane")),
        ('solvent="diethyl ether"', (None, None, "diethyl ether")),
        ("dye (solvent: water)", (None, None, "water")),
        ('name="charge=2" UHF: -75.98 a.u.', (None, None, None)),
        ("1,1 dichloroethene, charge transfer, energy units=au", (None, None, None)),
        ('Properties=species:S:1:pos:R:3 total_charge=1 uhf=1 pbc="F F F"', (1, 2, None)),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_comment_in_any_case_and_encoding(tmp_path, comment, expected, encoding):
    atoms = read_molecule(saved(tmp_path, xyz(comment).encode(encoding)))
    assert state(atoms) == expected
    assert_close(atoms.positions, WATER, 0)
    if "Properties" not in comment:
        text = xyz(comment).upper().replace("\n", "\r\r\n")
        assert state(read_molecule(saved(tmp_path, text.encode(encoding))))[:2] == expected[:2]


@pytest.mark.parametrize(
    ("head", "comment", "size"),
    [
        ("3", "units=bohr", 0.529177),
        ("3", "Unit: A.U.", 0.529177),
        ("3", "water, coordinates in Bohr", 0.529177),
        ("3 au", "0 1 water", 0.529177),
        ("3", "Properties=species:S:1:pos:R:3 units=au", 0.529177),
        ("3", "units=nm", 10),
        ("3", "gradient in Eh/bohr", 1),
    ],
)
def test_a_unit_is_applied_once(tmp_path, head, comment, size):
    atoms = read_molecule(saved(tmp_path, xyz(comment, 1 / size, head)))
    ase.io.write(tmp_path / "again.xyz", atoms)
    assert_close(read_molecule(tmp_path / "again.xyz").positions, WATER, 1e-5)


@pytest.mark.parametrize(
    ("comment", "message"),
    [("0 2", "do not fit"), ("1 2 diol", "part of the name"), ("spin=2", "Write multiplicity=")],
)
def test_what_is_unclear_is_not_used(tmp_path, comment, message):
    with pytest.warns(MOSFWarning, match=f"line 2: .*{message}"):
        assert state(read_molecule(saved(tmp_path, xyz(comment)))) == (None, None, None)


@pytest.mark.parametrize("comment", ["charge=1 chrg=0", "mult=1 uhf=2", "units=bohr unit=nm"])
def test_a_contradiction_is_refused(tmp_path, comment):
    with pytest.raises(InputError, match=r"line 2: .* Keep one"):
        read_molecule(saved(tmp_path, xyz(comment)))


def test_the_samples():
    assert state(read_molecule(CASES / "solvent_in_comment.xyz")) == (None, None, "water")
    assert state(read_molecule(CASES / "computed.extxyz")) == (0, None, None)


def test_a_neutral_singlet_stays_the_same_entry_of_a_screening(tmp_path):
    for path in (saved(tmp_path, xyz("0 1")), CASES / "computed.extxyz"):
        (entry,) = entries(path)
        assert (entry.charge, entry.multiplicity) == (None, None)


def test_a_doubtful_label_warns_a_user_and_fails_in_a_library(tmp_path):
    path = saved(tmp_path, "2\n\nCi 0 0 0\nO 0 0 1.13\n")
    with pytest.warns(MOSFWarning, match="'Ci' is read as C"):
        read_molecule(path)
    assert next(entries(path)).problem.startswith("line 3: 'Ci' is read as C")


@pytest.mark.parametrize("ending", ["extxyz", "traj", "db", "json"])
def test_a_computed_ion_comes_back(tmp_path, ending):
    atoms = molecule("H2O")
    atoms.calc = MOSF(method="PM6", charge=1, multiplicity=2)
    atoms.get_potential_energy()
    ase.io.write(tmp_path / f"a.{ending}", atoms)
    assert state(read_molecule(tmp_path / f"a.{ending}")) == (1, 2, None)


def test_stored_charges_count_only_if_whole_and_unopposed(tmp_path):
    def back(charges, **info):
        atoms = molecule("H2O")
        atoms.info, atoms.calc = info, SinglePointCalculator(atoms, charges=np.array(charges))
        ase.io.write(tmp_path / "a.extxyz", atoms)
        return read_molecule(tmp_path / "a.extxyz").info.get("charge")

    assert back([-0.8, 0.3, 0.2]) is None
    with pytest.warns(MOSFWarning, match=r"charge 2, which is used.*those of the charge -1"):
        assert back([-0.8, -0.1, -0.1], charge=2) == 2


def test_a_screening_database_is_a_library(tmp_path):
    screen(CASES / "oxalate.xyz", tmp_path / "a.db", workers=1, properties=["dipole"])
    atoms = read_molecule(tmp_path / "a.db")
    assert (atoms.info["name"], *state(atoms)) == ("oxalate", -2, 1, None)


def test_the_first_format_of_the_database(tmp_path):
    with closing(sqlite3.connect(tmp_path / "a.db")) as connection:
        connection.executescript((ROOT / "tests/data/screening_format_1.sql").read_text())
    atoms = read_molecule(tmp_path / "a.db", 0)
    assert (atoms.info["name"], atoms.info["smiles"]) == ("formaldehyde", "C=O")
    with pytest.raises(InputError, match=r"Row 2 has no atoms. It failed: The SMILES 'C1'"):
        read_molecule(tmp_path / "a.db", -1)


def test_the_solvent_of_a_row(tmp_path):
    for solvent in ("Water", "custom"):
        ase.db.connect(tmp_path / "a.db").write(molecule("H2O"), solvent=solvent)
    named, custom = entries(tmp_path / "a.db")
    assert (named.solvent, custom.solvent) == ("Water", None)
    assert "not taken over" in custom.warnings[0]


@pytest.mark.parametrize("ending", ["xyz", "traj", "db", "json"])
def test_an_index(tmp_path, ending):
    path, names = tmp_path / f"a.{ending}", ["H2O", "CO2", "CH4"]
    ase.io.write(path, [molecule(name) for name in names])
    found = [read_molecule(path, k).get_chemical_formula() for k in np.arange(-3, 3)]
    assert found == names + names
    for index in (3, -4):
        with pytest.raises(InputError, match="no structure at that index"):
            read_molecule(path, index)


def test_only_the_chosen_frame_of_a_trajectory_is_read(tmp_path, monkeypatch):
    ase.io.write(tmp_path / "a.traj", [molecule("H2O")] * 20)
    read, frame = [], TrajectoryReader.__getitem__
    monkeypatch.setattr(
        TrajectoryReader, "__getitem__", lambda self, k: read.append(k) or frame(self, k)
    )
    read_molecule(tmp_path / "a.traj", -1)
    assert read == [19]


def test_an_atom_beyond_the_count_is_noticed_with_an_index(tmp_path):
    with pytest.raises(InputError, match="announces 2 atoms, but more"):
        read_molecule(saved(tmp_path, xyz("", head="2")), 0)


@pytest.mark.parametrize(("packing", "module"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
@pytest.mark.parametrize("ending", ["xyz", "json", "gen", "traj"])
def test_compressed_files(tmp_path, ending, packing, module):
    ase.io.write(tmp_path / f"a.{ending}", molecule("H2O"))
    packed, name = module.compress((tmp_path / f"a.{ending}").read_bytes()), f"a.{ending}.{packing}"
    atoms = read_molecule(saved(tmp_path, packed, name))
    assert_close(atoms.positions, molecule("H2O").positions, 1e-6)
    with pytest.raises(InputError, match=r"cut off|cannot read"):
        read_molecule(saved(tmp_path, packed[:-12], name))


def test_formats_by_name_and_by_contents(tmp_path):
    ase.io.write(tmp_path / "a.hidden", molecule("H2O"), format="turbomole")
    assert len(read_molecule(tmp_path / "a.hidden", format="Turbomole")) == 3
    assert len(read_molecule(saved(tmp_path, xyz(""), "coordinates"))) == 3
    ase.io.write(tmp_path / "a.txt", molecule("H2O"), format="traj")
    assert len(read_molecule(tmp_path / "a.txt")) == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"format": "turbomol"}, "Did you mean 'turbomole'"),
        ({"format": 3}, "format must be a name"),
        *(({"index": index}, "index must be") for index in (":", 0.5, True, -(10**30))),
    ],
)
def test_wrong_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        read_molecule(CASES / "oxalate.xyz", **arguments)


WORDS = "charge mult uhf units name solvent Properties=species:S:1:pos:R:3 pbc= spin bohr T".split()


@settings(max_examples=200)
@given(st.lists(st.sampled_from([*WORDS, *"==  :\"',-+012²٣", "1e99", "nan"]), max_size=12))
def test_any_comment_gives_a_state_or_a_problem(tmp_path_factory, pieces):
    (entry,) = entries(saved(tmp_path_factory.getbasetemp(), xyz("".join(pieces)), "comment.xyz"))
    if entry.problem:
        assert entry.problem.startswith("line 2: ")
    else:
        assert isinstance(entry.charge or 0, int)
        assert (entry.multiplicity or 1) >= 1
