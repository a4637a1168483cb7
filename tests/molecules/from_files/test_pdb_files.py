"""PDB files: elements from names, charges, models, alternate locations and cells."""

import ase.io
import pytest
from ase.build import molecule
from rdkit import Chem
from rdkit.Chem import AllChem

from ase_mosf import MOSF, InputError
from ase_mosf.molecules.reader import entries
from chemical_files import CASES, as_atoms, embedded, formula, read
from helpers import assert_close

ACETAMIDE = (CASES / "acetamide_no_element_column.pdb").read_text()


def record(serial, name, position, location=" ", occupancy=1.0):
    x, y, z = position
    start = f"HETATM{serial:5} {name:4}{location}UNL A   1    "
    return f"{start}{x:8.3f}{y:8.3f}{z:8.3f}{occupancy:6.2f}\n"


def test_an_alpha_carbon_is_no_calcium(tmp_path):
    atoms, said = read(tmp_path, "a.pdb", ACETAMIDE)
    assert (atoms.get_chemical_formula(), said) == ("C2H5NO", "")
    assert "charge" not in atoms.info
    assert MOSF(method="PM6").get_excitations(atoms).energies[0] == pytest.approx(4.36, abs=0.005)


@pytest.mark.parametrize("indent", ["", " "])
def test_names_are_told_by_their_neighbours(tmp_path, indent):
    names = ["CL1", "CA", "CD", "NE", "HG", "1HA", "HE1", "HE2", "HO", "HF"]
    positions = as_atoms(embedded("ClCCN")).positions
    text = "".join(record(k + 1, indent + name, positions[k]) for k, name in enumerate(names))
    text += record(11, indent + "CA", (6, 0, 0)) + record(12, indent + "CL", (9, 0, 0))
    (tmp_path / "a.pdb").write_text(text)
    (entry,) = entries(tmp_path / "a.pdb")
    assert str(entry.content.symbols) == "ClC2NH6CaCl"


def test_columns_may_have_slipped(tmp_path):
    lines = (CASES / "squarate.pdb").read_text().splitlines()
    atoms, _ = read(tmp_path, "a.pdb", "\n".join(" ".join(line.split()) for line in lines))
    assert (atoms.get_chemical_formula(), atoms.info["charge"]) == ("C4O4", -2)


def test_without_bond_orders_no_hydrogen_is_added(tmp_path):
    text = (CASES / "naphthalene_noH.pdb").read_text().partition("CONECT")[0]
    (tmp_path / "a.pdb").write_text(text)
    (entry,) = entries(tmp_path / "a.pdb")
    assert (entry.content.get_chemical_formula(), entry.charge) == ("C10", None)


def test_models_share_the_bonds_that_follow_them(tmp_path):
    aldehyde = embedded("CCC=O")
    aldehyde.SetProp("_Name", "propanal")
    AllChem.EmbedMultipleConfs(aldehyde, 2, randomSeed=1)
    text = Chem.MolToPDBBlock(Chem.RemoveHs(aldehyde))
    with pytest.raises(InputError, match="several"):
        read(tmp_path, "a.pdb", text)
    atoms, _ = read(tmp_path, "a.pdb", text, -1)
    assert (atoms.get_chemical_formula(), atoms.info["name"]) == (formula("CCC=O"), "propanal")
    assert_close(atoms.positions[:4], aldehyde.GetConformer(1).GetPositions()[:4], 1e-3)


def test_the_most_occupied_location_is_kept(tmp_path):
    text = record(1, " O", (0, 0, 0)) + record(2, " H1", (0.96, 0, 0))
    text += record(3, " H2", (-0.24, 0.93, 0), "A", 0.3) + record(
        4, " H2", (-0.24, 0, 0.93), "B", 0.7
    )
    atoms, said = read(tmp_path, "a.pdb", text)
    assert_close(atoms.positions[2:], [[-0.24, 0, 0.93]], 1e-9)
    assert "alternate locations" in said


def test_cells(tmp_path):
    placeholder = "CRYST1    1.000    1.000    1.000  90.00  90.00  90.00 P 1           1\n"
    assert not read(tmp_path, "a.pdb", placeholder + ACETAMIDE)[0].pbc.any()
    boxed = molecule("H2CO", cell=[7, 8, 9, 90, 100, 90], pbc=True)
    ase.io.write(tmp_path / "b.pdb", boxed)
    text = (tmp_path / "b.pdb").read_text()
    atoms, said = read(tmp_path, "a.pdb", text)
    assert atoms.pbc.all()
    assert not said
    assert_close(atoms.cell.array, boxed.cell.array, 1e-3)
    assert "'P 21/c' was not applied" in read(tmp_path, "a.pdb", text.replace("P 1", "P 21/c"))[1]


def test_a_drawing_is_built(tmp_path):
    drawing = Chem.MolFromSmiles("CC=O")
    AllChem.Compute2DCoords(drawing)
    atoms, said = read(tmp_path, "a.pdb", Chem.MolToPDBBlock(drawing))
    assert atoms.get_distance(1, 2) == pytest.approx(1.21, abs=0.02)
    assert "drawing" in said


def test_an_unknown_name_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 4: The element of the atom 'QA'"):
        read(tmp_path, "a.pdb", ACETAMIDE.replace(" CA ", " QA "))
