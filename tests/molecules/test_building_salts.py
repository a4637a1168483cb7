"""Which part of a salt is computed, and how a complex is put together."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rdkit import Chem
from rdkit.Chem.rdMolDescriptors import CalcMolFormula

from ase_mosf import InputError
from ase_mosf.molecules.building import parsed_smiles, prepared
from ase_mosf.molecules.smiles import smiles_of

STILBAZOLIUM = "CN(C)c1ccc(/C=C/c2cc[n+](C)cc2)cc1"
CYANINE = "CN(C)/C=C/C=[N+](C)C"
NITROPHENOLATE = "[O-]c1ccc(cc1)[N+](=O)[O-]"
PICRATE = "[O-]c1c(cc(cc1[N+](=O)[O-])[N+](=O)[O-])[N+](=O)[O-]"
PORPHINE = "C1=CC2=CC3=CC=C([N-]3)C=C4C=CC(=N4)C=C5C=CC(=CC1=N2)[N-]5"
QUINOLINOLATE = "[O-]c1cccc2cccnc12"
BIPYRIDINE = "c1ccc(nc1)-c1ccccn1"
ANIONS = [
    "[I-]",
    "c1ccccc1[B-](c1ccccc1)(c1ccccc1)c1ccccc1",
    "Cc1ccc(cc1)S([O-])(=O)=O",
    "FC(F)(F)S(=O)(=O)[N-]S(=O)(=O)C(F)(F)F",
    "CCCCC(CC)COC(=O)CC(C(=O)OCC(CC)CCCC)S([O-])(=O)=O",
    "F[P-](F)(F)(F)(F)F",
    "[O-]Cl(=O)(=O)=O",
    "Cl[Zn-2](Cl)(Cl)Cl",
    "[Cl-].[Cl-].[Cl-].[Zn+2]",
    "OC(=O)/C=C\\C([O-])=O",
]
CATIONS = ["[Na+]", "[Ca+2]", "CCCC[N+](CCCC)(CCCC)CCCC", "c1ccccc1[P+](c1ccccc1)(c1ccccc1)C"]
SOLVENTS = ["O", "Cc1ccccc1", "CN(C)C=O", "c1ccncc1", "ClCCl"]


def prepare(smiles):
    heard = []
    _, molecule, dropped = prepared(parsed_smiles(smiles), heard.append)
    return molecule, dropped, " ".join(heard)


def kept(smiles):
    return Chem.CanonSmiles(smiles_of(prepare(smiles)[0]))


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.tuples(st.sampled_from([STILBAZOLIUM, CYANINE]), st.sampled_from(ANIONS))
    | st.tuples(st.just(NITROPHENOLATE), st.sampled_from(CATIONS)),
    st.lists(st.sampled_from(SOLVENTS), max_size=2),
    st.randoms(use_true_random=False),
)
def test_a_dye_wins_over_counter_ions_and_solvents_in_any_order(salt, solvents, random):
    parts = [*salt, *solvents]
    random.shuffle(parts)
    molecule, dropped, heard = prepare(".".join(parts))
    assert Chem.CanonSmiles(smiles_of(molecule)) == Chem.CanonSmiles(salt[0])
    assert dropped
    assert all(part in heard for part in dropped)
    assert "chromophore too" not in heard


def test_a_coloured_counter_ion_is_dropped_with_a_stronger_warning():
    assert kept(f"{PICRATE}.{STILBAZOLIUM}") == Chem.CanonSmiles(STILBAZOLIUM)
    assert "chromophore too" in prepare(f"{PICRATE}.{STILBAZOLIUM}")[2]
    assert kept(f"{PICRATE}.c1cc[nH+]cc1") == Chem.CanonSmiles(PICRATE)


def test_identical_parts_count_once():
    _, dropped, heard = prepare(f"{CYANINE}.{CYANINE}.[O-]S([O-])(=O)=O.O.O")
    assert len(dropped) == 2
    assert "chromophore too" not in heard


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("Nc1ccc(cc1)S(=O)(=O)O[K]", "Nc1ccc(cc1)S(=O)(=O)[O-]"),
        ("[Na]Oc1ccc(cc1)[N+](=O)[O-]", NITROPHENOLATE),
        ("[Na]Oc1cccc2cccnc12", QUINOLINOLATE),
        ("Nc1ccccc1S(=O)(=O)O[Ca]OS(=O)(=O)c1ccccc1N", "Nc1ccccc1S(=O)(=O)[O-]"),
        ("Nc1c2ccccc2nc2ccccc12.Cl", "Nc1c2ccccc2[nH+]c2ccccc12"),
        ("NCCc1ccc2ncccc2c1.[H+].[Cl-]", "[NH3+]CCc1ccc2ncccc2c1"),
        ("Nc1ccc2nc3ccc(=N)cc3sc2c1.Cl", "Nc1ccc2nc3ccc(=[NH2+])cc3sc2c1"),
        ("Nc1ccc(cc1)[N+](=O)[O-].Cl", "Nc1ccc(cc1)[N+](=O)[O-]"),
    ],
)
def test_covalent_salts_and_hydrochlorides(written, meant):
    assert kept(written) == Chem.CanonSmiles(meant)


@pytest.mark.parametrize(
    ("smiles", "formula", "donors"),
    [
        (f"{PORPHINE}.[Mg+2]", "C20H12MgN4", "NNNN"),
        (f"{PORPHINE}.[Fe+3].[Cl-]", "C20H12ClFeN4", "ClNNNN"),
        (f"{PORPHINE}.[Si+4].[OH-].[OH-]", "C20H14N4O2Si", "NNNNOO"),
        ("C1=CC2=[N+]3C1=Cc1ccc4n1[Zn-2]31n3c(ccc3=CC3=[N+]1C(=C4)C=C3)=C2", "C20H12N4Zn", "NNNN"),
        (f"{QUINOLINOLATE}.{QUINOLINOLATE}.{QUINOLINOLATE}.[Al+3]", "C27H18AlN3O3", "NNNOOO"),
        ("CC(=O)C=C(C)O[Cu]OC(C)=CC(C)=O", "C10H14CuO4", "OOOO"),
        ("CC1=CC(C)=O->[Be]2(O1)OC(C)=CC(C)=O->2", "C10H14BeO4", "OOOO"),
        ("[O-]c1ccccc1C=NCCN=Cc1ccccc1[O-].[Ni+2]", "C16H14N2NiO2", "NNOO"),
        (f"{BIPYRIDINE}.Cl[Zn]Cl", "C10H8Cl2N2Zn", "ClClNN"),
        ("Cl[Zn]1(Cl)n2ccccc2-c2ccccn12", "C10H8Cl2N2Zn", "ClClNN"),
    ],
)
def test_a_chelate_is_whole_and_can_be_read_again(smiles, formula, donors):
    for molecule in (prepare(smiles)[0], prepare(kept(smiles))[0]):
        (centre,) = (a for a in molecule.GetAtoms() if a.GetSymbol() not in "H C N O Cl".split())
        assert CalcMolFormula(molecule) == formula
        assert "".join(sorted(atom.GetSymbol() for atom in centre.GetNeighbors())) == donors


@pytest.mark.parametrize(
    "smiles",
    [
        "FB1(F)n2cccc2C=C2C=CC=N21",
        "FB1(F)n2cccc2C=C2C=CC=N2->1",
        "FB(F)n1cccc1C=C1C=CC=N1",
        "[B+3].[F-].[F-].C(c1ccc[n-]1)=C1C=CC=N1",
    ],
)
def test_every_spelling_of_bodipy(smiles):
    assert kept(smiles) == Chem.CanonSmiles("F[B-]1(F)n2cccc2C=C2C=CC=[N+]21")


@pytest.mark.parametrize(
    ("smiles", "message"),
    [
        ("[CH-]1C=CC=C1.[CH-]1C=CC=C1.[Fe+2]", "Organometallic compounds of Fe"),
        ("C12C3C4C5C1[Fe]23451234C5C1C2C3C45", "cannot be built"),
        (f"{PORPHINE}.[Pt+2]", "no parameters for Pt"),
        (f"{PORPHINE}.[Zn]", "Zn seems to belong"),
        (f"{BIPYRIDINE}.{BIPYRIDINE}.{BIPYRIDINE}.[Ru+2].[Cl-].[Cl-]", "no parameters for Ru"),
        ("c1cc2cc3ccc(cc4ccc(cc5ccc(cc1n2)[nH]5)n4)[nH]3.[Mg+2]", "Mg seems to belong"),
        (f"{PORPHINE}.{PORPHINE}.[Zn+2].[Cu+2]", "several metal ions"),
    ],
)
def test_a_dye_never_loses_its_metal(smiles, message):
    with pytest.raises(InputError, match=message):
        prepare(smiles)


@pytest.mark.parametrize(
    ("others", "doubted"),
    [("[Na]", True), ("[K+]", True), ("[Cl-]", True), ("[Na+].[Cl-]", False), ("O", False)],
)
def test_a_neutral_dye_beside_a_counter_ion_is_doubted(others, doubted):
    warnings = []
    prepared(parsed_smiles(f"Oc1ccc(cc1)N(=O)=O.{others}"), warnings.append)
    assert any("written as a salt" in message for message in warnings) == doubted
