"""The form of a molecule in solution. The expected forms are those of textbooks."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rdkit import Chem
from rdkit.Chem.rdMolDescriptors import CalcMolFormula

from ase_mosf import InputError, MOSFWarning, from_smiles
from ase_mosf.molecules.building import prepared
from ase_mosf.molecules.forms import main_form, other_forms
from ase_mosf.molecules.smiles import parsed_smiles
from helpers import seeds

CASES = Path(__file__).parents[1] / "data" / "cases"
FLUORESCEIN = "O=C1OC2(c3ccc(O)cc3Oc3cc(O)ccc32)c2ccccc21"
PHENOLPHTHALEIN = "O=C1OC(c2ccc(O)cc2)(c2ccc(O)cc2)c2ccccc21"
PHENOL_RED = "O=S1(=O)OC(c2ccc(O)cc2)(c2ccc(O)cc2)c2ccccc21"
ALIZARIN = "O=C1c2ccccc2C(=O)c2c1ccc(O)c2O"
NILE_RED = "CCN(CC)c1ccc2nc3c4ccccc4c(=O)cc3oc2c1"
METHYL_ORANGE = "CN(C)c1ccc(cc1)N=Nc1ccc(cc1)S(=O)(=O)O"
TYROSINE = "NC(Cc1ccc(O)cc1)C(=O)O"


def protons(molecule):
    """Name a molecule by its bonds and the places of its hydrogens, whatever its resonance form."""
    bare = Chem.RWMol(
        Chem.AddHs(Chem.MolFromSmiles(molecule) if isinstance(molecule, str) else molecule)
    )
    for bond in bare.GetBonds():
        bond.SetBondType(Chem.BondType.SINGLE)
        bond.SetIsAromatic(False)
    for atom in bare.GetAtoms():
        atom.SetFormalCharge(0)
        atom.SetIsAromatic(False)
        atom.SetNoImplicit(True)
    return Chem.MolToSmiles(bare, isomericSmiles=False)


@pytest.mark.parametrize(
    ("drawn", "ph", "expected"),
    [
        (FLUORESCEIN, 3.0, FLUORESCEIN),
        (FLUORESCEIN, 5.4, "O=C([O-])c1ccccc1-c1c2ccc(=O)cc-2oc2cc(O)ccc12"),
        (FLUORESCEIN, 7.4, "O=C([O-])c1ccccc1-c1c2ccc(=O)cc-2oc2cc([O-])ccc12"),
        (PHENOLPHTHALEIN, 7.0, PHENOLPHTHALEIN),
        (PHENOLPHTHALEIN, 11.0, "O=C1C=CC(=C(c2ccc([O-])cc2)c2ccccc2C(=O)[O-])C=C1"),
        (ALIZARIN, 9.0, "O=C1c2ccccc2C(=O)c2c1ccc([O-])c2O"),
        (FLUORESCEIN, 1.0, "O=C(O)c1ccccc1-c1c2ccc(O)cc2[o+]c2cc(O)ccc12"),
        ("O=C1C=CC(=C(c2ccc([O-])cc2)c2ccccc2C(=O)[O-])C=C1", 7.0, PHENOLPHTHALEIN),
        (PHENOL_RED, 5.0, "O=C1C=CC(=C(c2ccc(O)cc2)c2ccccc2S(=O)(=O)[O-])C=C1"),
        (PHENOL_RED, 9.5, "O=C1C=CC(=C(c2ccc([O-])cc2)c2ccccc2S(=O)(=O)[O-])C=C1"),
        (
            "N=C(N)c1ccc(cc1)-c1cc2ccc(cc2[nH]1)C(N)=N",
            7.4,
            "[NH2+]=C(N)c1ccc(cc1)-c1cc2ccc(cc2[nH]1)C(N)=[NH2+]",
        ),
        ("CC1=NCCc2c1[nH]c1cc(OC)ccc21", 7.0, "CC1=[NH+]CCc2c1[nH]c1cc(OC)ccc21"),
        ("OC(=O)c1cc2cc(F)c(O)c(F)c2oc1=O", 7.4, "[O-]C(=O)c1cc2cc(F)c([O-])c(F)c2oc1=O"),
        (NILE_RED, 7.0, NILE_RED),
        (METHYL_ORANGE, 7.0, "CN(C)c1ccc(cc1)N=Nc1ccc(cc1)S(=O)(=O)[O-]"),
        (METHYL_ORANGE, 2.0, "CN(C)c1ccc(cc1)N=[NH+]c1ccc(cc1)S(=O)(=O)[O-]"),
        (TYROSINE, 7.0, "[NH3+]C(Cc1ccc(O)cc1)C(=O)[O-]"),
        ("[O-]c1ccc(cc1)[N+](=O)[O-]", 5.0, "Oc1ccc(cc1)[N+](=O)[O-]"),
        ("CN(C)c1ccc2cc3ccc(cc3nc2c1)N(C)C", 7.0, "CN(C)c1ccc2cc3ccc(cc3[nH+]c2c1)N(C)C"),
        ("Oc1ccc2ccccc2c1N=Nc1ccccc1", 7.0, "O=C1C=Cc2ccccc2C1=NNc1ccccc1"),
    ],
)
def test_the_main_form_at_a_ph(drawn, ph, expected):
    assert protons(main_form(Chem.MolFromSmiles(drawn), ph)) == protons(expected)


@pytest.mark.slow
@given(
    st.sampled_from([FLUORESCEIN, PHENOLPHTHALEIN, ALIZARIN, NILE_RED, METHYL_ORANGE, TYROSINE]),
    st.floats(0, 13),
    seeds,
)
def test_the_main_form_is_stable_and_loses_protons_as_the_ph_rises(smiles, ph, seed):
    molecule = Chem.MolFromSmiles(smiles)
    (shuffled,) = Chem.MolToRandomSmilesVect(molecule, 1, randomSeed=seed % 10**6 + 1)
    form = main_form(molecule, ph)
    assert protons(main_form(Chem.MolFromSmiles(shuffled), ph)) == protons(form)
    assert protons(main_form(form, ph)) == protons(form)
    assert Chem.GetFormalCharge(main_form(molecule, ph + 1)) <= Chem.GetFormalCharge(form)


@pytest.mark.parametrize(
    ("drawn", "other", "reason"),
    [
        (PHENOLPHTHALEIN, "O=C1C=CC(=C(c2ccc([O-])cc2)c2ccccc2C(=O)[O-])C=C1", "opened lactone"),
        (
            "C1=CC2=CC3=CC=C(N3)C=C4C=CC(=N4)C=C5C=CC(=N5)C=C1N2",
            "C1=CC2=CC3=CC=C(N3)C=C4C=CC(=N4)C=C5C=CC(=CC1=N2)N5",
            "opposite rings",
        ),
        ("Oc1ccccn1", "O=c1cccc[nH]1", "usual tautomer"),
        ("Oc1ccccc1-c1nc2ccccc2o1", "O=C1C=CC=CC1=C1Nc2ccccc2O1", "excited state"),
        ("Oc1ccc2ccc(=O)oc2c1", "[O-]c1ccc2ccc(=O)oc2c1", "ionised phenol"),
    ],
)
def test_other_forms(drawn, other, reason):
    (form,) = other_forms(Chem.MolFromSmiles(drawn), None)
    assert protons(form) == protons(other)
    assert reason in form.reason


@pytest.mark.parametrize(
    "smiles", [NILE_RED, "c1ccc2cc3ccccc3cc2c1", "Oc1ccccc1", "O=C1OCc2ccccc12"]
)
def test_most_molecules_have_no_other_form(smiles):
    assert other_forms(Chem.MolFromSmiles(smiles), None) == ()


def test_a_stated_azo_group_stays_one_in_an_ion():
    base = main_form(Chem.MolFromSmiles("CN(C)c1ccc(/N=N/c2ccc(cc2)C(=O)O)cc1"), 8)
    assert Chem.MolToSmiles(base) == Chem.CanonSmiles("CN(C)c1ccc(/N=N/c2ccc(cc2)C(=O)[O-])cc1")


def test_at_a_ph_a_closed_ring_still_names_its_open_form():
    lactone = Chem.MolFromSmiles("CN(C)c1ccc2c(c1)[Si](C)(C)c1cc(N(C)C)ccc1C21OC(=O)c2ccccc21")
    assert main_form(lactone, 7.4) is lactone
    assert ["opened lactone" in form.reason for form in other_forms(lactone, 7.4)] == [True]


def test_near_its_pka_an_acid_names_its_base():
    nitrophenol = Chem.MolFromSmiles("Oc1ccc(cc1)[N+](=O)[O-]")
    (base,) = other_forms(nitrophenol, 6.8)
    assert CalcMolFormula(Chem.MolFromSmiles(base)) == "C6H4NO3-"
    assert other_forms(nitrophenol, 4.0) == ()


@pytest.mark.parametrize(
    ("line", "cation"),
    [
        (0, "CN(C)c1ccc(C(=[NH2+])c2ccc(N(C)C)cc2)cc1"),
        (1, "Cc1cc2nc3ccc(N(C)C)cc3[nH+]c2cc1N"),
        (2, "Nc1ccc2nc3c4ccccc4c(=[NH2+])cc-3oc2c1"),
    ],
)
def test_a_base_beside_its_acid_is_protonated_on_the_right_atom(line, cation):
    salt = (CASES / "salts_of_bases.smi").read_text().splitlines()[line].split()[0]
    with pytest.warns(MOSFWarning):
        assert protons(from_smiles(salt).info["smiles"]) == protons(cation)


@pytest.mark.parametrize(
    ("smiles", "message"),
    [
        ((CASES / "ferrocene.smi").read_text().split()[0], "Organometallic compounds of Fe"),
        ((CASES / "iridium_ions.smi").read_text().split()[0], "no parameters for Ir"),
        ("[C-]#Cc1ccccc1.[Cu+].c1ccc(nc1)-c1ccccn1", "Organometallic compounds of Cu"),
        ("CN1C=CN(c2ccccc2)[C]1.[Ni+2]", "of Ni"),
    ],
)
def test_a_complex_is_refused_and_not_torn(smiles, message):
    with pytest.raises(InputError, match=message):
        from_smiles(smiles)


@pytest.mark.parametrize(
    ("smiles", "formula"),
    [
        ("c1ccc([n-]1)C=C1N=CC=C1.F[B+]F", "C9H7BF2N2"),
        ("C1=CC2=CC3=CC=C([N-]3)C=C4C=CC(=N4)C=C5C=CC(=CC1=N2)[N-]5.Cl[Si+2]Cl", "C20H12Cl2N4Si"),
    ],
)
def test_a_centre_that_is_written_with_its_halides_joins_its_ligand(smiles, formula):
    assert CalcMolFormula(prepared(parsed_smiles(smiles), print).molecule) == formula
