"""Reading libraries, and making one molecule's row, all in this process."""

import gzip

import ase.db
import ase.io
import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule
from hypothesis import given, settings
from hypothesis import strategies as st
from rdkit import Chem
from rdkit.Chem import AllChem, rdDetermineBonds

from ase_mosf import InputError
from ase_mosf.formats.structures.entry import Entry
from ase_mosf.molecules.reader import entries as entries_of
from ase_mosf.screening.compute import compute
from ase_mosf.screening.settings import ScreeningSettings
from helpers import assert_close, attached

TABLE = 'name,smiles,charge,solvent\n"é, 1",CC=O,,water\n007,[OH-],-1,\n'
ENTRIES = [Entry("é, 1", "smiles", "CC=O", solvent="water"), Entry("007", "smiles", "[OH-]", -1)]


def read(folder, name, content):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return list(entries_of(folder / name))


def outcome(entry, optimize=None, properties=None, seed=0, **options):
    entry = Entry(entry, "smiles", entry) if isinstance(entry, str) else entry
    return compute(entry, ScreeningSettings.parse(options, properties, optimize, 10, seed, True))


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        TABLE.encode("utf-8-sig"),
        TABLE.replace("\n", "\r\n").encode("utf-16"),
        TABLE.encode("utf-16-be"),
        TABLE.encode("cp1252"),
        TABLE.replace("\n", "\r"),
        "sep=;\nName;SMILES;Charge;Solvent\né, 1;CC=O;;water\n007;[OH-];-1,0;",
        "Dyes, with SMILES and names\n\n" + TABLE.replace("\n", "\n,,,\n\n"),
        "ID\t Canonical_SMILES \tnotes\tSolvent\tcharge\n"
        "é, 1\t CC=O\tx\twater\n007\t[OH-]\t\t\t\u22121\n",
    ],
)
def test_tables_as_spreadsheets_save_them(tmp_path, content):
    assert read(tmp_path, "library.CSV", content) == ENTRIES


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp932"])
def test_smiles_lists(tmp_path, encoding):
    text = "SMILES Name\r\n# a comment\r\nC#N\t青酸  gas \r\n\r\n CCO\r\nCC |c:1| ethane"
    expected = [("青酸  gas", "C#N"), ("CCO", "CCO"), ("ethane", "CC")]
    for name, content in (
        ("a.smi", text.encode(encoding)),
        ("a.smi.gz", gzip.compress(text.encode(encoding))),
    ):
        assert [(entry.name, entry.content) for entry in read(tmp_path, name, content)] == expected


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", "name,formula\nx,CH4\n", "SMILES"),
        ("a.csv", "smiles,SMILES\nC,C\n", "line 1: Two columns"),
        ("a.csv", 'smiles,name\nC,a\nCC,"b\nCCC,c\n', "line 3: A quotation mark"),
        ("a.smi", b"C\n\0\0\0C" * 3 + b"CC" * 20, "zero byte"),
        ("a.xyz", "3\n\nH 0 0 0\n", "3 atoms are announced"),
        ("a.db", "no database", "ASE cannot read"),
        ("a.docx", "C", "ASE cannot read it"),
    ],
)
def test_a_fault_of_the_whole_file_is_named(tmp_path, name, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, name, content)


@settings(max_examples=200)
@given(
    st.sampled_from(["smi", "csv", "sdf", "xyz"]),
    st.lists(st.sampled_from([*'C1,;"\n\r $|é\0', "smiles", "$$$$", "H 0 0 0"])),
)
def test_any_text_gives_entries_or_a_message(tmp_path_factory, ending, pieces):
    try:
        entries = read(tmp_path_factory.getbasetemp(), f"fuzz.{ending}", "".join(pieces))
    except InputError as error:
        entries = [Entry(str(error).partition(f"fuzz.{ending}")[2], "message", "")]
    assert all(entry.name for entry in entries)


def test_structure_files_keep_geometry_name_and_charge(tmp_path):
    water, hydroxide = molecule("H2O"), molecule("OH")
    hydroxide.set_initial_magnetic_moments(None)
    water.info["name"], hydroxide.info["charge"] = "pure water", -1
    ase.io.write(tmp_path / "a.xyz", [water, hydroxide])
    ase.io.write(tmp_path / "a.traj", [water, hydroxide])
    hydroxide.set_initial_charges([-1, 0])
    database = ase.db.connect(tmp_path / "a.db")
    database.write(water, name="pure water")
    database.write(hydroxide)
    for name in ("a.xyz", "a.traj", "a.db"):
        entries = list(entries_of(tmp_path / name))
        first, second = map(outcome, entries)
        assert [entry.name for entry in entries] == ["pure water", "HO"]
        assert_close(first.atoms.positions, water.positions, 1e-7)
        assert second.scalars["total_charge"] == -1


def test_sdf_keeps_a_geometry_but_not_a_drawing(tmp_path):
    spatial = Chem.AddHs(Chem.MolFromSmiles("CC(=O)[O-]"))
    AllChem.EmbedMolecule(spatial, randomSeed=1)
    spatial.SetProp("_Name", "acetate")
    flat = Chem.MolFromXYZBlock("3\n\nO 0 0 0\nH 0.96 0 0\nH -0.24 0.93 0\n")
    rdDetermineBonds.DetermineBonds(flat)
    drawings = [Chem.MolFromSmiles("C=O"), Chem.AddHs(Chem.MolFromSmiles("C=O"))]
    blocks = [*map(Chem.MolToMolBlock, [spatial, flat, *drawings]), "broken\n\n\nM  END\n"]
    entries = read(tmp_path, "a.sdf", "$$$$\n".join(blocks))
    acetate, water, *aldehydes, broken = map(outcome, entries)
    assert (entries[0].name, acetate.scalars["total_charge"]) == ("acetate", -1)
    assert_close(acetate.atoms.positions, spatial.GetConformer().GetPositions(), 1e-4)
    assert_close(water.atoms.positions[2], [-0.24, 0.93, 0], 1e-4)
    assert [a.atoms.get_distance(0, 1) for a in aldehydes] == pytest.approx([1.205] * 2, abs=0.02)
    assert "mol block cannot be read" in broken.error


def test_a_row_holds_what_the_calculator_gives():
    result = outcome(
        Entry("x", "smiles", "C=CC=O", solvent="DCM"), method="CNDO/S", solvent_model="B"
    )
    atoms = attached(result.atoms, method="CNDO/S", solvent="DCM", solvent_model="B")
    states = atoms.calc.get_excitations()
    assert (
        states.oscillator_strengths[0] < 0.01 < 0.1 < states.oscillator_strengths[1]
    )  # n-pi*, pi-pi*
    expected = {
        "lowest_singlet_ev": states.energies[0],
        "lambda_max_nm": states.wavelengths[1],
        "oscillator_strength": states.oscillator_strengths[1],
        "alpha_au": atoms.calc.get_polarizability().average,
        "beta_au": atoms.calc.get_first_hyperpolarizability().total,
        "dipole_debye": np.linalg.norm(atoms.get_dipole_moment()) / ase.units.Debye,
    }
    assert {key: result.scalars[key] for key in expected} == pytest.approx(expected)
    assert_close(result.data["state_charges"], states.charges, 1e-9)


def test_a_rows_solvent_wins_and_may_be_none():
    def solvent(given, **options):
        return outcome(Entry("x", "smiles", "O", solvent=given), **options).scalars.get("solvent")

    assert [solvent(given, solvent="THF") for given in ("water", None, "Gas")] == [
        "Water",
        "Tetrahydrofuran",
        None,
    ]
    assert solvent(None, solvent_model="B") is None


def test_the_search_is_seeded_and_finds_the_lowest_conformer():
    first, again, other = (
        outcome("CCCC", properties=["dipole"], optimize="none", seed=seed).atoms
        for seed in (0, 0, 1)
    )
    assert_close(first.positions, again.positions, 0)
    assert np.abs(first.positions - other.positions).max() > 0.01
    assert first.get_dihedral(0, 1, 2, 3) == pytest.approx(180, abs=1)
    assert (
        outcome(r"F/C=C\F").atoms.get_distance(0, 3)
        < 3
        < outcome("F/C=C/F").atoms.get_distance(0, 3)
    )


@pytest.mark.parametrize("smiles", ["CC=O", "CC#N", "c1ccccc1N", "[Cl-]"])
def test_refinement_reaches_a_minimum(smiles):
    result = outcome(smiles, optimize="pm6", properties=["dipole"])
    assert np.linalg.norm(attached(result.atoms, method="PM6").get_forces(), axis=1).max() < 0.05


def test_a_salt_is_its_largest_part_and_says_so():
    result = outcome("[Cl-].C[n+]1ccccc1")
    assert (result.scalars["smiles"], result.scalars["total_charge"]) == ("C[n+]1ccccc1", 1)
    assert "largest" in result.scalars["warnings"]


@pytest.mark.parametrize(
    ("entry", "options", "message"),
    [
        ("C1CC", {}, "cannot be read"),
        ("CC O", {}, "cannot be read"),
        ("", {}, "cannot be read"),
        ("C(C)(C)(C)(C)C", {}, "valence"),
        ("*C", {}, "wildcard"),
        ("C[Te]C", {}, "no parameters for Te"),
        ("[CH3]", {"properties": ["excitons"]}, "closed shell"),
        ("CC=O", {"max_iterations": 2}, "did not converge"),
        (Entry("x", "smiles", "C", solvent="beer"), {}, "Unknown solvent"),
        (Entry("x", "smiles", "C", charge=1), {}, "odd number"),
    ],
)
def test_failures_name_their_cause(entry, options, message):
    assert message in outcome(entry, **options).error


def test_a_guessed_code_page_is_reported_once(tmp_path):
    path, heard = tmp_path / "library.smi", []
    path.write_bytes("C methane\nCCO éthanol\nCO méthanol\n".encode("cp1252"))
    assert [entry.name for entry in entries_of(path, warn=heard.append)][1] == "éthanol"
    (message,) = heard
    assert "line 2: This is not UTF-8, so it was read as Windows-1252" in message


def test_pm6_refines_only_what_is_built_and_keeps_the_molecule():
    def force(entry, **settings):
        result = outcome(entry, properties=["dipole"], method="INDO/S", **settings)
        return np.abs(attached(result.atoms, method="PM6").get_forces()).max()

    smiles = Entry("acrolein", "smiles", "C=CC=O")
    water = Entry("water", "atoms", Atoms("OH2", np.eye(3)))
    assert force(smiles) < 0.05 < min(force(smiles, optimize="none"), force(water))
    # In the gas phase, a proton crosses from the cation to the anion.
    betaine = Entry("zwitterion", "smiles", "[NH3+]CCC[O-]")
    assert (
        "made or broke a bond"
        in outcome(betaine, properties=["dipole"], method="INDO/S").scalars["warnings"]
    )
