"""SMILES that cannot be read, and molecules that are embedded without their hydrogens."""

import pytest
from rdkit import Chem

from ase_mosf import InputError, from_smiles
from ase_mosf.geometry.routes import embedding


@pytest.mark.parametrize(
    ("text", "cause"),
    [("c1ccccc1 benzene", "space"), ("InChI=1S/CH2O/c1-2/h1H2", "an InChI"), ("CC(C", "brackets")],
)
def test_an_unreadable_smiles_gets_its_likely_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        from_smiles(text)


@pytest.mark.parametrize("smiles", ["C[C@H](N)/C=C\\c1ccc[nH]1", "[2H][C@@H](O)/C=C/C[NH3+]"])
def test_hydrogens_that_are_placed_afterwards_reach_their_own_atoms(smiles, monkeypatch):
    monkeypatch.setattr(embedding, "TOO_MANY_ATOMS", 0)
    molecule = Chem.AddHs(Chem.MolFromSmiles(smiles))
    molecule = Chem.RenumberAtoms(molecule, list(range(molecule.GetNumAtoms()))[::-1])
    embedding.embed(molecule, 2, seed=0)
    distances = Chem.Get3DDistanceMatrix(molecule, confId=1)
    assert distances[Chem.GetAdjacencyMatrix(molecule) == 1].max() < 1.65
    Chem.AssignStereochemistryFrom3D(molecule)
    assert Chem.MolToSmiles(Chem.RemoveHs(molecule)) == Chem.CanonSmiles(smiles)
