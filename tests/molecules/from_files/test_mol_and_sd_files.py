"""MOL and SD files: charges, radicals, missing hydrogens and drawings."""

import re

import ase.io
import numpy as np
import pytest
from ase.build import molecule
from hypothesis import given
from hypothesis import strategies as st
from rdkit import Chem
from rdkit.Chem import AllChem
from scipy.spatial.transform import Rotation

from ase_mosf import MOSF, InputError
from ase_mosf.molecules.from_files import drawings
from ase_mosf.molecules.reader import entries
from chemical_files import CASES, as_atoms, embedded, formula, read
from helpers import assert_close, seeds

#: With their charges and multiplicities.
SPECIES = {
    "[O-]c1ccccc1": (-1, 1),
    "CN(C)C=CC=[N+](C)C": (1, 1),
    "[CH2]c1ccccc1": (0, 2),
    "Nc1ccc(cc1)[N+](=O)[O-]": (0, 1),
    "c1cc[nH]c1": (0, 1),
    "C[n+]1ccccc1": (1, 1),
    "CS(=O)(=O)[O-]": (-1, 1),
    "[CH2][CH2][CH2]": (0, 3),
}
WRITERS = [
    Chem.MolToMolBlock,
    Chem.MolToV3KMolBlock,
    lambda m: Chem.MolToMolBlock(m, kekulize=False),
]
WATER = """water
  by hand

  3  2  0  0  0  0  0  0  0  0999 V2000
    0.0000    0.0000    0.0000 O   0  0  0  0  0  0
    0.9600    0.0000    0.0000 H   0  0  0  0  0  0
   -0.2400    0.9300    0.0000 H   0  0  0  0  0  0
  1  2  1  0
  1  3  1  0
M  END
"""


def without_marks(block):
    """As a program writes it that knows neither charges nor radicals."""
    block = re.sub(r"(?m)^M  (CHG|RAD).*\n", "", block)
    return re.sub(r"(?m)^(.{30} [A-Z].. ).*", r"\g<1>0  0", block)


@pytest.fixture
def drawn(monkeypatch):
    """The SMILES of the molecules that go to the builder, which is skipped."""
    seen = []

    def build(drawing, route, warn):
        seen.append(Chem.MolToSmiles(Chem.RemoveHs(drawing)))
        return molecule("H2")

    monkeypatch.setattr(drawings, "build", build)
    return seen


@pytest.mark.parametrize(
    ("name", "expected", "charge", "energy"),
    [
        ("squarate.sdf", "C4O4", -2, 3.077),
        ("squarate_v3000.sdf", "C4O4", -2, 3.077),
        ("squarate.pdb", "C4O4", -2, 3.077),
        ("naphthalene_noH.sdf", "C10H8", 0, 3.88),
        ("naphthalene_noH.pdb", "C10H8", 0, 3.88),
    ],
)
def test_ions_and_bare_skeletons(tmp_path, name, expected, charge, energy):
    atoms, said = read(tmp_path, name, (CASES / name).read_text())
    assert (atoms.get_chemical_formula(), atoms.info.get("charge", 0)) == (expected, charge)
    assert ("8 missing hydrogens were added" in said) == ("H" in expected)
    assert MOSF().get_excitations(atoms).energies[0] == pytest.approx(energy, abs=0.004)


def test_stilbene_is_built_trans(tmp_path):
    atoms, _ = read(tmp_path, "a.mol", (CASES / "stilbene_drawing.mol").read_text())
    assert atoms.get_chemical_formula() == "C14H12"
    assert atoms.get_dihedral(5, 6, 7, 8) == pytest.approx(180, abs=10)


@pytest.mark.parametrize("separator", ["$$$$\n", "$$$$\n\n", ""])
def test_several_records(tmp_path, separator):
    text = (CASES / "two_molecules.sdf").read_text().replace("$$$$\n", separator)
    with pytest.raises(InputError, match="several structures"):
        read(tmp_path, "a.sdf", text)
    assert read(tmp_path, "a.sdf", text, -1)[0].get_chemical_formula() == "C6H6"


@given(st.sampled_from(list(SPECIES)), st.sampled_from(WRITERS), st.booleans(), seeds)
def test_any_order_and_orientation_comes_back(tmp_path_factory, smiles, write, bare, seed):
    rng, whole = np.random.default_rng(seed), embedded(smiles)
    whole = Chem.RenumberAtoms(whole, rng.permutation(whole.GetNumAtoms()).tolist())
    whole.GetConformer().SetPositions(Rotation.random(None, rng).apply(as_atoms(whole).positions))
    written = Chem.RemoveHs(whole) if bare else whole
    atoms, said = read(tmp_path_factory.getbasetemp(), "any.sdf", write(written))
    assert atoms.get_chemical_formula() == formula(smiles)
    assert (atoms.info["charge"], atoms.info["multiplicity"]) == SPECIES[smiles]
    assert_close(atoms.positions[: written.GetNumAtoms()], as_atoms(written).positions, 1e-4)
    assert ("were added" in said) == bare


@pytest.mark.parametrize(
    "smiles",
    ["Nc1ccccc1", "CCCO", "CC(C)C", "CC(=O)O", "C=C=CC", "CC#C", "Oc1ccccc1C=O", "CC(N)=O"],
)
def test_hydrogens_go_where_a_force_field_has_them(tmp_path, smiles):
    start = Chem.RemoveHs(embedded(smiles))
    atoms, _ = read(tmp_path, "a.sdf", Chem.MolToMolBlock(start))
    relaxed = Chem.AddHs(start)
    relaxed.GetConformer().SetPositions(atoms.positions)
    properties = AllChem.MMFFGetMoleculeProperties(relaxed, "MMFF94s")
    field = AllChem.MMFFGetMoleculeForceField(relaxed, properties)
    for atom in range(start.GetNumAtoms()):
        field.AddFixedPoint(atom)
    field.Minimize()
    assert np.linalg.norm(as_atoms(relaxed).positions - atoms.positions, axis=1).max() < 0.25


def test_an_added_hydroxyl_closes_its_hydrogen_bond(tmp_path):
    quinone = Chem.RemoveHs(embedded("Oc1cccc2C(=O)C=CC(=O)c12"))
    atoms, _ = read(tmp_path, "juglone.sdf", Chem.MolToMolBlock(quinone))
    assert atoms.get_distance(11, 13) < 1.9


def test_one_lost_hydrogen_is_added_with_a_doubt(tmp_path):
    ethanol = Chem.RWMol(embedded("CCO"))
    ethanol.RemoveAtom(3)
    atoms, said = read(tmp_path, "a.sdf", without_marks(Chem.MolToMolBlock(ethanol)))
    assert atoms.get_chemical_formula() == "C2H6O"
    assert "If C1 (counting from 1) should rather bear a charge" in said


@pytest.mark.parametrize("smiles", ["C[C+](C)C", "CC(=O)[O-]", "[cH+]1cccccc1"])
def test_an_unmarked_ion_gets_no_hydrogen(tmp_path, smiles):
    block = without_marks(Chem.MolToMolBlock(embedded(smiles)))
    atoms, said = read(tmp_path, "a.sdf", block)
    assert atoms.get_chemical_formula() == formula(smiles)
    assert "charge" not in atoms.info
    assert "ion or a radical" in said


@pytest.mark.parametrize(
    ("smiles", "charge"), [("C[N+](C)(C)C", 1), ("F[B-](F)(F)F", -1), ("C[N+](=O)[O-]", 0)]
)
def test_bonds_imply_charges(tmp_path, smiles, charge):
    atoms, said = read(tmp_path, "a.sdf", without_marks(Chem.MolToMolBlock(embedded(smiles))))
    assert (atoms.get_chemical_formula(), atoms.info["charge"]) == (formula(smiles), charge)
    assert ("imply charges" in said) == bool(charge)


def test_data_fields(tmp_path):
    block = without_marks((CASES / "squarate.sdf").read_text())
    fields = ">  <Name> (1)\nsquarate\n\n> <TOTAL_CHARGE>\n2-\n\n> <Solvent>\nwater\n\n"
    atoms, _ = read(tmp_path, "a.sdf", block + fields + "> <multiplicity>\ntriplet\n")
    assert atoms.get_chemical_formula() == "C4O4"
    assert atoms.info == {"name": "squarate", "charge": -2, "multiplicity": 3, "solvent": "water"}
    atoms, said = read(tmp_path, "a.sdf", (CASES / "squarate.sdf").read_text() + "> <charge>\n0\n")
    assert atoms.info["charge"] == 0
    assert "the atoms give -2" in said


def test_fields_that_tell_nothing_new_leave_an_entry_as_it_was(tmp_path):
    (tmp_path / "a.sdf").write_text(WATER + "> <charge>\n0\n\n> <mass>\n18\n\n$$$$\n")
    (entry,) = entries(tmp_path / "a.sdf")
    block = "\n\n\n" + WATER.split("\n", 3)[3]
    assert (entry.name, entry.content, entry.charge, entry.problem) == ("water", block, None, None)


def test_the_atom_block_has_charges_and_isotopes(tmp_path):
    text = WATER.replace("O   0  0", "O   0  3").replace("H   0", "D   0", 1)
    text = text.replace("0  3  0  0  0  0", "0  3  0  0  0  2")
    atoms, _ = read(tmp_path, "a.mol", text)
    assert (atoms.info["charge"], atoms.info["multiplicity"]) == (1, 2)
    assert_close(atoms.get_masses(), [15.999, 2.014, 1.008], 1e-3)


@pytest.mark.parametrize(("code", "multiplicity"), [(1, 1), (3, 3)])
def test_a_carbene_has_the_stated_spin(tmp_path, code, multiplicity):
    text = WATER.replace(" O ", " C ").replace("0.9600", "1.1000").replace("0.9300", "1.0700")
    atoms, _ = read(tmp_path, "a.mol", text.replace("M  END", f"M  RAD  1   1   {code}\nM  END"))
    assert (len(atoms), atoms.info["multiplicity"]) == (3, multiplicity)


@pytest.mark.parametrize("lost", [1, 2, 3])
def test_header_lines_may_be_lost(tmp_path, lost):
    assert len(read(tmp_path, "a.mol", WATER.split("\n", lost)[lost])[0]) == 3


@pytest.mark.parametrize("bonds", [False, True])
def test_files_without_bond_orders_are_plain_geometries(tmp_path, bonds):
    benzene = molecule("C6H6")
    links = (benzene.get_all_distances() < 1.5) & ~np.eye(12, dtype=bool)
    ase.io.write(tmp_path / "b.sdf", benzene, **({"connectivity": links * 1} if bonds else {}))
    atoms, said = read(tmp_path, "a.sdf", (tmp_path / "b.sdf").read_text())
    assert_close(atoms.positions, benzene.positions, 1e-4)
    assert not said


@pytest.mark.parametrize("kind", [0, 1, 8, 9])
def test_a_flat_metal_complex_is_kept_whatever_its_bonds_are_called(tmp_path, kind):
    porphine = ase.io.read(CASES / "zinc_porphine_flat.xyz")
    zinc, distances = porphine.symbols.index("Zn"), porphine.get_all_distances()
    lines = [
        f"{x:10.4f}{y:10.4f}{z:10.4f} {s}"
        for s, (x, y, z) in zip(porphine.symbols, porphine.positions, strict=True)
    ]
    for a, b in np.argwhere(np.triu(distances < 2.2, 1)):
        if zinc in (a, b):
            lines.append(f"{a + 1:3}{b + 1:3}{kind:3}")
        elif distances[a, b] < 1.6:
            lines.append(f"{a + 1:3}{b + 1:3}{1 if distances[a, b] < 1.2 else 4:3}")
    text = "\n".join(["\n\n", f" 37{len(lines) - 37:3}", *lines, "M  END"])
    atoms, said = read(tmp_path, "a.mol", text)
    assert_close(atoms.positions, porphine.positions, 1e-4)
    assert (atoms.info.get("charge", 0), said) == (0, "")


@given(
    st.sampled_from(
        ["C/C=C\\c1ccccc1", "C/C=C/c1cc[nH]c1", "C[C@H](O)C=O", "C[C@@H](O)C=O", "CC=O"]
    ),
    st.sampled_from([0.5, 0.825, 1.0, 1.2, 1.4, 1.54, 30.0]),
    st.booleans(),
    st.sampled_from(WRITERS[:2]),
)
def test_a_drawing_of_any_scale_keeps_its_stereo(tmp_path_factory, smiles, scale, whole, write):
    drawing = Chem.MolFromSmiles(smiles)
    drawing = Chem.AddHs(drawing) if whole else drawing
    AllChem.Compute2DCoords(drawing, bondLength=scale)
    seen = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(drawings, "build", lambda found, *_: seen.append(found) or molecule("H2"))
        read(tmp_path_factory.getbasetemp(), "drawing.mol", write(drawing))
    assert Chem.MolToSmiles(Chem.RemoveHs(seen[0])) == Chem.CanonSmiles(smiles)


def test_a_tilted_drawing_that_claims_to_be_3d(tmp_path, drawn):
    drawing = Chem.MolFromSmiles("C/C=C\\C=O")
    AllChem.Compute2DCoords(drawing)
    drawing.GetConformer().SetPositions(Rotation.random(None, 1).apply(as_atoms(drawing).positions))
    drawing.GetConformer().Set3D(True)
    _, said = read(tmp_path, "a.mol", Chem.MolToMolBlock(drawing))
    assert drawn == ["C/C=C\\C=O"]
    assert "those of a drawing" in said


@pytest.mark.parametrize("smiles", ["c1ccc2ccccc2c1", "c1ccccc1", "Clc1c(Cl)c(Cl)c(Cl)c(Cl)c1Cl"])
@pytest.mark.parametrize("bare", [False, True])
def test_a_flat_molecule_is_no_drawing(tmp_path, drawn, smiles, bare):
    flat = embedded(smiles)
    centred = as_atoms(flat).positions - as_atoms(flat).positions.mean(axis=0)
    flat.GetConformer().SetPositions(centred @ np.linalg.svd(centred)[2].T * [1, 1, 0])
    block = Chem.MolToMolBlock(Chem.RemoveHs(flat) if bare else flat).replace("3D", "2D")
    assert read(tmp_path, "a.mol", block)[0].get_chemical_formula() == formula(smiles)
    assert not drawn


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.0000 H ", "0.0000 Ph", "line 6: 'Ph' is no element"),
        ("0.0000 H ", "0.0000 R#", "'R#' is no element"),
        ("M  END", "A    2\nOMe\nM  END", "line 11: .*abbreviation 'OMe'"),
        ("M  END", "M  STY  1   1 SRU\nM  END", "polymer"),
        ("M  END", "M  CHG  1   7  -1\nM  END", "no atom or bond 7"),
        ("  3  2  0", "  3  1  0", "more than the 3 atoms and 1 bonds"),
        ("  3  2  0", " 30  2  0", "fewer follow"),
        ("0.9600", "0,9600", "line 6"),
    ],
)
def test_what_is_not_one_molecule_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, "a.mol", WATER.replace(old, new, 1))


def test_a_stated_valence_includes_the_bond_to_a_metal(tmp_path):
    text = WATER.replace("  3  2  0", "  4  3  0").replace(
        "O   0  0  0  0  0  0", "O   0  0  0  0  0  3"
    )
    text = text.replace(
        "  1  2  1  0\n", "   -1.2000   -1.6000    0.3000 Zn  0  2\n  1  4  1\n  1  2  1\n"
    )
    atoms, _ = read(tmp_path, "a.mol", text)
    assert (atoms.get_chemical_formula(), atoms.info["charge"]) == ("H2OZn", 2)
