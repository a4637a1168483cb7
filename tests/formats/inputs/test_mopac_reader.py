"""OpenMOPAC's decks and archives as structures."""

import warnings

import ase.db
import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule
from ase.calculators.mopac import MOPAC
from ase.units import Bohr
from hypothesis import given, settings
from hypothesis import strategies as st

from ase_mosf import MOSFWarning, read_molecule
from ase_mosf.cli import main
from ase_mosf.engine.core.errors import InputError
from ase_mosf.molecules.reader import entries
from helpers import ROOT, assert_close

HEAD = "PM6 1SCF\nwater\n\n"
ROWS = "O 0 0 0\nH 0.96 0 0\nH 0 0.96 0\n"
WATER = Atoms("OH2", [(0, 0, 0), (0.96, 0, 0), (0, 0.96, 0)])
ARCHIVE = (ROOT / "tests" / "data" / "water_cation.arc").read_text()
SPELLINGS = {
    "bare": HEAD + ROWS,
    "flags": HEAD + "O 0 1 0 1 0 1\nH .96 +1 0 +0 0 +1\nH 0 * 9.6D-1 * 0 *\n",
    "charges": HEAD + "O 0 1 0 1 0 1 -0.4\nH 0.96 1 0 1 0 1 0 0 0 0.2\nH 0 0.96 0 0.2\n",
    "z-matrix": HEAD + "O\nH 0.96 1\nH 0.96 1 90 1 0 0 1 2\n0 0 0 0\n",
    "open babel": HEAD + "O 0 1 0 1 0 1 0 0 0\nH 0.96 1 0 1 0 1 1 0 0\nH 0.96 1 90 1 0 1 1 2 0\n",
    "mixed": HEAD + "O 0 0 0\nH 0.96 0 0\nXX 0 0 1\nH 0.96 1 90 1 -90 1 1 3 2\n",
    "labels": HEAD + "O(ATOM 1,2 (O)) 0 0 0\nH1 0.96 0 0\n1(b) 0 0.96 0\n",
    "isotopes": HEAD + "O18.0 0 0 0\nD 0.96 0 0\nT(x) 0 0.96 0\n",
    "dummies": HEAD + "XX 5 5 5\n" + ROWS + "X 3 3 3\n99 4 4 4\n",
    "comments": "* a\nPM6\n* b\nwater\n\nO 0 0 0\n* c\nH 0.96 0 0\nH 0 0.96 0\n",
    "blank lines": "\n\n" + HEAD + "\n" + ROWS + "\n\n",
    "no keywords": "\nwater\n\n" + ROWS,
    "bohr": f"PM6 A0\nwater\n\nO\nH {0.96 / Bohr} 1\nH {0.96 / Bohr} 1 90 1 0 0 1 2\n",
    "symmetry": "PM6 SYM\nwater\n\nO\nH 0.96 1\nH 5 0 90 1 0 0 1 2\n\n2 1 3\n",
    "cartesian symmetry": "PM6 SYMMETRY\nwater\n\nO 0 0 0\nH 0.96 0 0\nH 0 5 0\n\n2 14 3\n",
    "aigin": "PM6 AIGIN\nwater\n\nO1\nH O1 r\nH 1 R 2 a\n\nr=0.96\n\na 90\n",
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("decks")

    def read(text, name="job.mop", **more):
        (folder / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return read_molecule(folder / name, **more)

    return read


def assert_same(atoms, expected, tolerance=1e-6):
    assert list(atoms.numbers) == list(expected.numbers)
    assert_close(atoms.positions, expected.positions, tolerance)


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings_of_water(read, name):
    atoms = read(SPELLINGS[name])
    assert_same(atoms, WATER)
    assert atoms.info == {"name": "water", "charge": 0}


@pytest.mark.parametrize(
    ("head", "charge", "multiplicity"),
    [
        ("PM6 CHARGE=+1\n\n\n", 1, 2),
        ("pm6,1scf,charge = -2\n\n\n", -2, None),
        (" AUX LARGE CHARGE=0 SINGLET NOOPT PM6\nTitle\n\n", 0, 1),
        ("PUT KEYWORDS HERE CHARGE=-1\n\n\n", -1, 2),
        ("UHF TRIP\n\n\n", 0, 3),
        ("NONET\n\n\n", 0, 9),
        ("CHARGE=1 MS=-1.5\n\n\n", 1, 4),
        ("PM6 +\n1SCF +\nCHARGE=2\na\nb\n", 2, None),
        ("PM6 ++\nCHAR++\nGE=2\na\nb\n", 2, None),
        ("PM6 &\nCHARGE=2\na\n", 2, None),
        ("PM6 &\n1SCF &\nCHARGE=2\n", 2, None),
        ("PM6 CHARGES\na doublet\n2026 12 20\n", 0, None),
    ],
)
def test_charge_and_spin(read, head, charge, multiplicity):
    atoms = read(head + ROWS)
    assert_same(atoms, WATER)
    assert (atoms.info["charge"], atoms.info.get("multiplicity")) == (charge, multiplicity)


@given(st.integers(0, 2**32 - 1))
def test_rows_of_either_kind_in_any_order(tmp_path_factory, seed):
    random = np.random.default_rng(seed)
    atoms = Atoms("CNOFSH2", random.uniform(-3, 3, (7, 3)))
    rows = []
    for k, atom in enumerate(atoms):
        values, links = atom.position, []
        if k > 2 and random.random() < 0.7:
            a, b, c = random.permutation(k)[:3]
            values = atoms.get_distance(k, a), atoms.get_angle(k, a, b)
            values, links = (*values, atoms.get_dihedral(k, a, b, c)), [a + 1, b + 1, c + 1]
        rows.append(" ".join([atom.symbol, *(f"{v:.10f} 1" for v in values), *map(str, links)]))
    (path := tmp_path_factory.mktemp("rows") / "job.mop").write_text(HEAD + "\n".join(rows))
    (entry,) = entries(path)  # random points are no molecule, so they go unchecked
    assert_same(entry.content, atoms)


def test_a_periodic_radical_as_ase_writes_it(tmp_path):
    atoms = molecule("CH3", cell=[[9, 0, 0], [1, 8, 0], [0, 0, 0]], pbc=[True, True, False])
    MOPAC(label=str(tmp_path / "job"), method="PM6").write_input(atoms)
    found = read_molecule(tmp_path / "job.mop")
    assert_same(found, atoms)
    assert_close(found.cell.array, atoms.cell.array, 1e-9)
    assert (list(found.pbc), found.info["multiplicity"]) == ([True, True, False], 2)


def test_an_archive_gives_its_final_geometry(read):
    atoms = read(ARCHIVE, "job.arc")
    assert atoms.info == {"name": "water cation", "charge": 1, "multiplicity": 2}
    assert atoms.get_distance(1, 2) == pytest.approx(1.60962, abs=1e-5)  # as its summary says
    assert_same(read(ARCHIVE + ARCHIVE.replace("PM3", "PM3 A0"), "job.arc", index=1), atoms)
    with pytest.raises(InputError, match="no FINAL GEOMETRY"):
        read(ARCHIVE[:500], "job.arc")


def test_open_babel_may_have_lost_a_charge(read):
    with pytest.warns(MOSFWarning, match="neutral radical.*CHARGE"):
        assert read("PUT KEYWORDS HERE\n\n\nO\nH 0.96 1\n").info["multiplicity"] == 2


def test_several_jobs(read):
    text = SPELLINGS["symmetry"] + "\nAM1 OLDGEO CHARGE=1\n\n\n\nPM3\n\n\nH 0 0 0\nF 0 0 1\n"
    with pytest.raises(InputError, match="several structures"):
        read(text)
    with pytest.warns(MOSFWarning, match="OLDGEO"):
        cation = read(text, index=1)
    assert_same(cation, WATER)
    assert (cation.info["charge"], read(text, index=2).info["name"]) == (1, "HF")


def test_eps_is_the_solvent_of_a_screened_molecule(read, tmp_path):
    text = "PM6 EPS=78.4 N**2=1.69\n\n\n" + ROWS
    assert read(text).info["solvent"] == {"epsilon": 78.4, "refractive_index": 1.3}
    (tmp_path / "job.mop").write_text(text)
    assert main(["screen", str(tmp_path / "job.mop"), "--db", str(tmp_path / "a.db")]) == 0
    assert ase.db.connect(tmp_path / "a.db").get(1).solvent == "custom"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("PM6 CHARGE=1\n\n\n" + ROWS + "+ 0 0 4\n", "own charge is 0"),
        ("PM6\nCHARGE=2\n\n" + ROWS, "line 2: .*CHARGE is not used"),
        ("PM6 MOZYME\n\n\n" + ROWS, "MOZYME"),
        (HEAD + ROWS + "\n2 1 3\n", "line 8: .*not used"),
        (HEAD + ROWS + "\nThe end.\n", "line 8: .*not used"),
        (HEAD + "H\nO 0.96 1\nH 0.96 1 90 1\n", "line 6: .*as in MOPAC 5"),
    ],
)
def test_warnings(read, text, message):
    with pytest.warns(MOSFWarning, match=message):
        atoms = read(text)
    assert sorted(atoms.get_all_distances().flat)[-1] == pytest.approx(0.96 * 2**0.5)
    assert atoms.info.get("charge", 0) == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("PM6\nwater\n" + ROWS, "line 3: .*where the title belongs"),
        ("PM6\n*** water\n\n" + ROWS, "line 4: .*where the title belongs"),
        (HEAD + "O 0 0 0\nH 0.96 0 0\n\nH 0 0.96 0\n", "line 7: More atoms follow"),
        (HEAD + "O 0 1 0 1 0 1\nH 0.96 1 0", "line 5: .*cut off"),
        (HEAD + "O 0 0 0\nH 0.96 0 0 1 0 0\nH 0.96 104.5 0 1 2 0\n", "line 6: An atom needs"),
        (HEAD + ROWS + "H 1 1 90 1 90 1 1 2 7\n", "line 7: .*from atom 7"),
        (HEAD + ROWS + "H 0,5 0,5 0,5\n", "line 7: .*one number or two"),
        (HEAD + ROWS + "Cb 0 0 1.7\n", "line 7: Capped bonds"),
        (HEAD + "XX 0 0 0\n", "no real atoms"),
        ("PM6 CHRAGE=1\n\n\n" + ROWS, "line 1: .*Did you mean CHARGE"),
        ("PM6 CHARGE=1 CHARGE=2\n\n\n" + ROWS, "line 1: .*contradicts"),
        ("PM6 CHARGE=0.5\n\n\n" + ROWS, "line 1: .*whole number"),
        ("PM6 EPS=0\n\n\n" + ROWS, "line 1: EPS must be at least 1"),
        ("PM6 SETUP\n\n\n" + ROWS, "line 1: SETUP"),
        ('PM6 GEO_DAT="a b.xyz"\n\n\n', "line 1: GEO_DAT"),
        ("PM6 ADD-H\n\n\nO 0 0 0\n", "line 1: ADD-H"),
        ("PM6 OLDGEO\n\n\n", "line 1: OLDGEO needs"),
        ("PM6 AIGIN\n\n\nH\nF 1 r\n", "line 5: The variable 'r'"),
        pytest.param(HEAD + "H 0 0 0\n" * 5001, "limit is 5,000 atoms", id="many atoms"),
    ],
)
def test_errors(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "3\n\n" + ROWS,
        "step x y z\n" + "".join(f"{k} 0.1 0.2 0.{k}\n" for k in range(1, 7)),
        "# a\n# b\n# c\n1 0.1 0.2 0.3\n",
        "memory 1 GB\n\nmolecule {\n0 1\n" + ROWS + "}\n",
    ],
)
def test_other_programs_use_the_ending_dat(read, text):
    with pytest.raises(InputError, match=r"no MOPAC deck.*--format"):
        read(text, "input.dat")


@pytest.mark.parametrize(("name", "format"), [("a.arc", "dmol-arc"), ("POSCAR.dat", "vasp")])
def test_files_that_ase_knows_stay_with_it(tmp_path, name, format):
    atoms = Atoms(WATER, cell=[9, 9, 9], pbc=True)
    atoms.write(tmp_path / name, format=format)
    assert_same(read_molecule(tmp_path / name), WATER)


def test_a_punch_file_of_gamess_stays_with_ase(read):
    with pytest.warns(MOSFWarning, match="Only the atoms"):
        assert read(" $DATA\nneon\nC1\nNe 10.0 0.0 0.0 0.0\n $END\n", "a.dat").symbols == "Ne"


@pytest.mark.parametrize("text", [*SPELLINGS.values(), ARCHIVE], ids=[*SPELLINGS, "archive"])
def test_files_as_people_save_them(read, text):
    expected = read(text)
    for encoding, end, case in (
        ("utf-8-sig", "\r\n", str.lower),
        ("utf-16", "\n", str.upper),
        ("cp1252", "\r", str),
    ):
        atoms = read(case(text).replace("\n", end).encode(encoding), "JOB.MOP")
        assert_same(atoms, expected)
        assert atoms.info == expected.info | {"name": case(expected.info["name"])}


PIECES = [*"\n *+&()=,.-01", "\n\n", " ++\n", "1e999", "nan", "Tv", "XX", " OLDGEO ", " MS=", "é"]


@settings(max_examples=300)
@given(
    st.sampled_from([*SPELLINGS.values(), ARCHIVE[:60] + ARCHIVE[ARCHIVE.index("FINAL") - 9 :]]),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), st.sampled_from(PIECES)), max_size=4),
)
def test_damaged_files_give_a_result_or_an_error(read, text, damages):
    for place, length, piece in damages:
        start = int(place * len(text))
        text = text[:start] + piece + text[start + length :]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MOSFWarning)
        try:
            atoms = read(text, index=-1)
        except InputError:
            return
    assert len(atoms)
    assert np.isfinite(atoms.positions).all()
