"""MOL2 files: atom types, and a total charge that the format has no place for."""

import numpy as np
import pytest
from rdkit import Chem

from ase_mosf import InputError
from chemical_files import CASES, embedded, formula, mol2, read

ACETATE = "C.3 C.2 O.co2 O.co2"


def spread(total, molecule):
    count = molecule.GetNumAtoms()
    return np.linspace(-0.2, 0.2, count) + total / count


def test_several_molecules(tmp_path):
    text = "# a comment\n" + (CASES / "benzene.mol2").read_text() + mol2(embedded("CO"))
    benzene, said = read(tmp_path, "a.mol2", text, 0)
    assert (benzene.get_chemical_formula(), said) == ("C6H6", "")
    assert benzene.info == {"name": "benzene", "charge": 0}
    assert read(tmp_path, "a.mol2", text, -1)[0].get_chemical_formula() == "CH4O"


@pytest.mark.parametrize("case", [str.lower, str.upper])
def test_force_field_types_are_no_metals(tmp_path, case):
    smiles, types = "Clc1cc(Br)cn1O", case("cl ca cd ce br cc na os ha ha ho")
    atoms, _ = read(tmp_path, "a.mol2", mol2(embedded(smiles), types))
    assert atoms.get_chemical_formula() == formula(smiles)


@pytest.mark.parametrize("bare", [False, True])
@pytest.mark.parametrize(
    ("smiles", "types", "charge"),
    [
        ("CC(=O)[O-]", ACETATE, -1),
        ("CC(=O)O", ACETATE, 0),
        ("C[NH3+]", "C.3 N.4", 1),
        ("C[n+]1ccccc1", "C.3 N.ar C.ar C.ar C.ar C.ar C.ar", 1),
        ("C[N+](=O)[O-]", "C.3 N.pl3 O.2 O.2", 0),
        ("CN(C)c1ccc2nc3ccccc3[s+]c2c1", "", None),
    ],
)
def test_types_and_bonds_tell_the_charge(tmp_path, smiles, types, charge, bare):
    molecule = Chem.RemoveHs(embedded(smiles)) if bare else embedded(smiles)
    atoms, said = read(tmp_path, "a.mol2", mol2(molecule, types))
    if charge is None and bare:  # nothing tells the dye from its leuco form
        assert "do not tell the tautomer" in said
    else:
        expected = formula(smiles), 1 if charge is None else charge
        assert (atoms.get_chemical_formula(), atoms.info["charge"]) == expected


def test_guanidinium_with_single_bonds(tmp_path):
    text = mol2(embedded("NC(N)=[NH2+]"), "N.pl3 C.cat N.pl3 N.pl3").replace("2 4 2\n", "2 4 1\n")
    assert read(tmp_path, "a.mol2", text)[0].info["charge"] == 1


@pytest.mark.parametrize(
    ("smiles", "total", "charge", "warning"),
    [
        ("[O-]c1ccccc1", -1, -1, ""),
        ("[cH+]1cccccc1", 1, 1, ""),
        ("c1ccccc1", 1, 1, "the atom types and bonds give +0"),
        ("C[NH3+]", 0, 1, "the partial charges give +0"),
        ("CO", 0.4, 0, "no whole number"),
        ("[O-]c1ccccc1", None, -1, "taken as -1"),
        ("[cH+]1cccccc1", None, None, "Give its charge or multiplicity"),
        ("[O]c1ccccc1", 0, None, "Give its charge or multiplicity"),
    ],
)
def test_partial_charges(tmp_path, smiles, total, charge, warning):
    molecule = embedded(smiles)
    charges = None if total is None else spread(total, molecule)
    atoms, said = read(tmp_path, "a.mol2", mol2(molecule, charges=charges))
    assert (atoms.get_chemical_formula(), atoms.info.get("charge")) == (formula(smiles), charge)
    assert warning in said if warning else not said


def test_formal_charges_win_over_gasteigers(tmp_path):
    molecule, formal = embedded("[O-]c1ccccc1"), "@<TRIPOS>UNITY_ATOM_ATTR\n1 1\ncharge -1\n"
    text = mol2(molecule, charges=spread(0, molecule), method="GASTEIGER", extra=formal)
    atoms, said = read(tmp_path, "a.mol2", text)
    assert (atoms.info["charge"], said) == (-1, "")


def test_lone_pairs_are_left_out(tmp_path):
    text = mol2(embedded("O"), extra="4 LP1 0.1 0.9 0.3 LP\n").replace("3 2\n", "4 3\n", 1)
    atoms, said = read(tmp_path, "a.mol2", text + "3 1 4 1\n")
    assert atoms.get_chemical_formula() == "H2O"
    assert "lone pairs" in said


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("12 12", "13 12", "line 3: 13 atoms are announced, but 12"),
        ("C.ar", "Hal ", "line 8: .*wildcard"),
        ("1 1 2 ar", "1 1 20 ar", "line 21: There is no atom '20'"),
        ("MOLECULE", "", "not a MOL2 file"),
    ],
)
def test_faults_are_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, "a.mol2", (CASES / "benzene.mol2").read_text().replace(old, new, 1))
