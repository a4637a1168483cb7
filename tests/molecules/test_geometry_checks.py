"""Missing hydrogens, unstated charges, wrong units and drawings; and what must pass unremarked."""

import functools

import ase.io
import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule
from ase.collections import g2
from ase.units import Bohr
from hypothesis import given
from hypothesis import strategies as st
from rdkit import Chem
from rdkit.Chem import AllChem

from ase_mosf import InputError, MOSFWarning, read_molecule
from ase_mosf.geometry.routes.route import Route
from ase_mosf.molecules.checks.geometry import check_geometry
from ase_mosf.molecules.reader import atoms_of, chosen_entry
from helpers import ROOT

CASES = ROOT / "tests/data/cases"
COUMARIN = "CN(C)c1ccc2c(C)cc(=O)oc2c1"
DYES = [COUMARIN, "c1ccc2ccccc2c1", "Nc1ccc(cc1)[N+](=O)[O-]", "Oc1ccc(/N=N/c2ccccc2)cc1", "CC=O"]


@functools.cache
def _embedded(smiles, drawing):
    mol = Chem.AddHs(Chem.MolFromSmiles(smiles))
    if drawing:
        AllChem.Compute2DCoords(mol)
    else:
        AllChem.EmbedMolecule(mol, randomSeed=1)
        AllChem.MMFFOptimizeMolecule(mol, maxIters=500)
    return Atoms([a.GetAtomicNum() for a in mol.GetAtoms()], mol.GetConformer().GetPositions())


def embedded(smiles, drawing=False):
    return _embedded(smiles, drawing).copy()


def remarks(atoms, **state):
    heard = []
    check_geometry(atoms, heard.append, **state)
    return " ".join(heard)


def hydrogens_at(atoms, element):
    distances = atoms.get_all_distances() + 9 * np.eye(len(atoms))
    hosts = atoms.symbols[distances.argmin(axis=1)]
    return [k for k in range(len(atoms)) if (atoms.symbols[k], hosts[k]) == ("H", element)]


def ring(size, side):
    angles = 2 * np.pi * np.arange(size) / size
    circle = np.c_[np.cos(angles), np.sin(angles), 0 * angles]
    return circle * side / (2 * np.sin(np.pi / size))


def oxocarbon(size, side, to_oxygen):
    carbons = ring(size, side)
    oxygens = carbons * (1 + to_oxygen / np.linalg.norm(carbons[0]))
    return Atoms(f"C{size}O{size}", [*carbons, *oxygens])


def chain(symbols, *lengths):
    return Atoms(symbols, [(x, 0, 0) for x in np.cumsum([0, *lengths])])


def hexacarbonyl():
    axes = np.vstack([np.eye(3), -np.eye(3)])
    return Atoms("CrC6O6", [(0, 0, 0), *(1.92 * axes), *(3.06 * axes)])


@pytest.mark.parametrize("smiles", DYES)
def test_a_skeleton_is_refused_with_or_without_its_polar_hydrogens(smiles):
    atoms = embedded(smiles)
    del atoms[hydrogens_at(atoms, "C")]
    for skeleton in (atoms, atoms[atoms.numbers > 1]):
        with pytest.raises(InputError, match=r"Hydrogen atoms are missing.*multiplicity"):
            remarks(skeleton, charge=0)
        assert "may be missing" in remarks(skeleton, multiplicity=1)


@pytest.mark.parametrize("name", ["naphthalene_noH.pdb", "cell_no_hydrogen.cif"])
def test_the_structures_of_crystallographers(name):
    with pytest.raises(InputError, match="Hydrogen atoms are missing"):
        remarks(ase.io.read(CASES / name))


@given(st.tuples(*[st.floats(-20, 20)] * 3))
def test_bonds_cross_the_faces_of_a_cell(shift):
    atoms = molecule("C6H6", cell=[[8, 0, 0], [3, 8, 0], [1, 1, 3.8]], pbc=True)
    atoms.translate(shift)
    atoms.wrap()
    assert remarks(atoms) == ""
    with pytest.raises(InputError, match="C 0, C 1, C 2, C 3, C 4, C 5 "):
        remarks(atoms[:6])


def test_a_few_missing_hydrogens_are_named():
    assert "of C 0, C 3 (counting" in remarks(molecule("C6H6")[[*range(6), 7, 8, 10, 11]])
    aniline, diol = embedded("Nc1ccccc1"), embedded("OCCCO")
    del aniline[hydrogens_at(aniline, "N")], diol[hydrogens_at(diol, "O")]
    assert "of N 0 (counting" in remarks(aniline)
    assert "missing: the bonds of O 0, O 4 " in remarks(diol, charge=0)
    assert remarks(diol, charge=-2) == ""
    assert "O 12 " in remarks(molecule("C6H6") + Atoms("O", [(0, 0, 3.2)]))
    assert "may be missing" in remarks(molecule("H2CO")[:2])


@pytest.mark.parametrize(
    "smiles",
    [
        *DYES,
        *"Clc1c(Cl)c(Cl)c(Cl)c(Cl)c1Cl Fc1c(F)c(F)c(F)c(F)c1F N#CC(C#N)=C(C#N)C#N N#CC#N".split(),
        *"[O-][n+]1ccccc1 CN=[N+]=[N-] CS(C)(=O)=O C[N+](C)(C)CC([O-])=O CN1C=CN(C)[C]1".split(),
        "CN(C)c1ccc(cc1)C1=C([O-])C(=C2C=CC(C=C2)=[N+](C)C)C1=O",
        "CN1C=CC(C=C1)=CC=C1C=CC(=O)C=C1",
        "F[B-]1(F)n2cccc2C=C2C=CC=[N+]21",
        "c1cc2cc3ccc(cc4ccc(cc5ccc(cc1n2)[nH]5)n4)[nH]3",
        "CN1C=CC(C=C1)=C1C=CN(C)C=C1",
    ],
)
def test_neutral_molecules_pass(smiles):
    assert remarks(embedded(smiles)) == ""


def test_small_molecules_radicals_and_carbenes_pass():
    assert {name: text for name in g2.names if (text := remarks(g2[name]))} == {}


def test_molecules_without_hydrogen_pass():
    unusual = [
        molecule("C60"),
        Atoms("C18", ring(18, 1.28)),
        chain("OC3O", 1.16, 1.28, 1.28, 1.16),
        chain("C3", 1.29, 1.29),
        chain("Ar4", 3.8, 3.8, 3.8),
        oxocarbon(4, 1.56, 1.19),
        hexacarbonyl(),
        ase.io.read(CASES / "zinc_porphine_flat.xyz"),
    ]
    assert [remarks(atoms) for atoms in unusual] == [""] * len(unusual)
    assert remarks(chain("CN", 1.18), charge=-1) == ""


@given(st.sampled_from(["C60", "CO", "CO2", "CS2", "C2F4", "C6H6", "C2H6"]), st.floats(0.9, 1.3))
def test_a_distorted_geometry_is_never_refused(name, factor):
    atoms = molecule(name)
    atoms.positions *= factor
    atoms.rattle(0.05, seed=int(1000 * factor))
    assert "are missing" not in remarks(atoms)


@pytest.mark.parametrize("stretch", [0.2, 0.6, 1.0])
def test_a_breaking_bond_is_no_place_for_hydrogen(stretch):
    ethane = molecule("C2H6")
    ethane.positions[ethane.positions[:, 2] > 0, 2] += stretch
    assert remarks(ethane) == ""


@pytest.mark.parametrize(
    "smiles",
    [
        "[O-]C(=O)C(=O)[O-]",
        "[O-]C1=C([O-])C(=O)C1=O",
        "[O-]S(=O)(=O)c1ccc(N)c(c1)S([O-])(=O)=O",
        "C[n+]1ccc(cc1)-c1cc[n+](C)cc1",
        "C[N+](C)(C)CC[N+](C)(C)C",
        "[O-]C(=O)c1ccccc1C1=C2C=CC(=O)C=C2Oc2cc([O-])ccc12",
    ],
)
def test_an_ion_without_its_charge(smiles):
    charge = Chem.GetFormalCharge(Chem.MolFromSmiles(smiles))
    assert f"an ion of charge {charge:+d}" in remarks(embedded(smiles))
    assert remarks(embedded(smiles), charge=charge) == ""


def test_delocalised_squarate_and_a_diradical():
    assert "charge -2" in remarks(oxocarbon(4, 1.47, 1.26))
    assert "an ion's or a diradical's" in remarks(embedded("[CH2+]c1cccc([CH2+])c1"))


def test_an_option_settles_the_doubt(tmp_path):
    path = tmp_path / "oxalate.xyz"
    path.write_text((CASES / "oxalate.xyz").read_text().replace("charge=-2", ""))
    with pytest.warns(MOSFWarning, match=r"oxalate.xyz: No charge is stated.*charge -2"):
        read_molecule(path)
    entry = chosen_entry(path, None, None)
    assert "charge" not in atoms_of(entry, Route(), pytest.fail, {"charge": -2}).info


@pytest.mark.parametrize(("size", "unit"), [(Bohr, "bohr"), (10, "nanometres"), (0.01, "pico")])
def test_other_units(size, unit):
    dye, water = embedded(COUMARIN), molecule("H2O")
    dye.positions /= size
    water.positions /= size
    with pytest.raises(InputError, match=f"seem to be in {unit}"):
        remarks(dye)
    assert unit in remarks(water)  # which may be stretched on purpose


@pytest.mark.parametrize("smiles", ["c1ccccc1", COUMARIN, "Clc1c(Cl)c(Cl)c(Cl)c(Cl)c1Cl"])
@pytest.mark.parametrize("bond", [0.825, 1.5, 30])
def test_a_drawing(smiles, bond):
    atoms = embedded(smiles, drawing=True)
    atoms.positions *= bond / 1.5
    with pytest.raises(InputError, match="2D drawing"):
        remarks(atoms)


def test_the_diagonal_of_a_flat_ring_is_no_bond():
    half = np.array([(0.91, 0, 0), (0.183, 1.06, 0), (1.98, -0.15, 0)])
    assert "charge" not in remarks(Atoms("CNHCNH", [*half, *-half]))


@given(
    st.lists(
        st.tuples(st.sampled_from([1, 1, 5, 6, 6, 7, 8, 16, 30]), *[st.integers(-4, 4)] * 3),
        min_size=1,
        max_size=12,
    ),
    st.sampled_from([0, 0.01, 3, 9]),
    st.booleans(),
)
def test_any_heap_of_atoms_gives_a_remark_or_none(rows, edge, flat):
    table = np.array(rows)
    atoms = Atoms(table[:, 0], table[:, 1:] * [0.6, 0.7, 0 if flat else 0.5], pbc=True)
    atoms.cell = [edge] * 3
    try:
        text = remarks(atoms)
    except InputError as error:
        text = str(error)
    assert text == "" or text.endswith(".")
