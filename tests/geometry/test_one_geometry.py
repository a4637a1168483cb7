"""One molecule gets one geometry, with the symmetry and the handedness that it should have."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rdkit import Chem
from rdkit.Chem import rdCIPLabeler

from ase_mosf import MOSF, from_smiles, read_molecule
from helpers import assert_close, seeds

CASES = Path(__file__).parents[1] / "data" / "cases"
ZINC_PORPHINE = "C1=CC2=CC3=CC=C([N-]3)C=C4C=CC(=N4)C=C5C=CC(=CC1=N2)[N-]5.[Zn+2]"
DYES = [
    "c1ccc(cc1)C(=C(c1ccccc1)c1ccccc1)c1ccccc1",
    "CCN(CC)c1ccc2cc(-c3nc4ccccc4s3)c(=O)oc2c1",
    "N#CC(=Cc1ccc(s1)-c1ccc(cc1)N(c1ccccc1)c1ccccc1)C(=O)O",
    "C[C@H]1CC[C@@H](c2ccccc2)C(=O)C1=Cc1ccco1",
    "CN1c2ccccc2C(C)(C)C1=CC=CC1=[N+](C)c2ccccc2C1(C)C",
]


def cases(name):
    """The SMILES of a file of cases, by their names."""
    return dict(line.split()[::-1] for line in (CASES / name).read_text().splitlines())


def distances(atoms):
    """All distances in ascending order, which depend on neither the atoms' order nor the frame."""
    return np.sort(atoms.get_all_distances().ravel())


def states(atoms, **options):
    atoms.calc = MOSF(method="INDO/SR2", nstates=3, **options)
    return atoms.calc.get_excitations()


def signed_dihedral(atoms, chain):
    return (atoms.get_dihedral(*chain) + 180) % 360 - 180


def twists(smiles, smarts):
    """The angle between the two planes, from 0 to 90 degrees, for each match."""
    found = Chem.MolFromSmiles(smiles).GetSubstructMatches(Chem.MolFromSmarts(smarts))
    atoms = from_smiles(smiles)
    return np.array([90 - abs(90 - atoms.get_dihedral(*chain) % 180) for chain in found])


@settings(max_examples=10)
@given(st.sampled_from(DYES), seeds)
def test_neither_the_seed_nor_the_order_of_atoms_matters(smiles, seed):
    seed %= 2**31 - 2
    (shuffled,) = Chem.MolToRandomSmilesVect(Chem.MolFromSmiles(smiles), 1, randomSeed=seed + 1)
    assert_close(distances(from_smiles(shuffled, seed=seed)), distances(from_smiles(smiles)), 1e-3)


@settings(max_examples=8)
@given(
    st.sampled_from(
        [
            "CN(C)c1ccc(cc1)C=Cc1cc[n+](C)cc1",
            "[O-]c1ccc2ccc(=O)oc2c1",
            "CN(C)c1ccc2nc3ccc(=[N+](C)C)cc3sc2c1",
            "[O-]c1ccc(cc1)C=Cc1cc[n+](C)cc1",
        ]
    ),
    seeds,
)
def test_any_resonance_form_gives_one_geometry(smiles, seed):
    flags = Chem.KEKULE_ALL | Chem.ALLOW_CHARGE_SEPARATION
    forms = list(Chem.ResonanceMolSupplier(Chem.MolFromSmiles(smiles), flags))
    form = Chem.MolToSmiles(forms[seed % len(forms)], kekuleSmiles=True)
    assert_close(distances(from_smiles(form)), distances(from_smiles(smiles)), 1e-3)


def test_the_pairs_of_resonance_forms_have_one_spectrum():
    drawn = [*cases("resonance.smi").values(), *cases("resonance_pairs.smi").values()]
    for pair in zip(drawn[::2], drawn[1::2], strict=True):
        first, second = (states(from_smiles(smiles), solvent="ethanol") for smiles in pair)
        assert_close(first.energies, second.energies, 0.002)


@settings(max_examples=8)
@given(st.lists(st.sampled_from(["@", "@@"]), min_size=3, max_size=3))
def test_mirror_images_give_mirror_images(marks):
    template = "C[C{}H]1C[C{}H](O)C(=O)C=C1[C{}H](F)c1ccccc1"
    one = from_smiles(template.format(*marks))
    mirror = from_smiles(template.format(*({"@": "@@", "@@": "@"}[mark] for mark in marks)))
    heavy = one.numbers > 1
    shape, other = (a.positions[heavy] - a.positions[heavy].mean(axis=0) for a in (one, mirror))
    operation = np.linalg.lstsq(shape, other, rcond=None)[0]
    assert_close(shape @ operation, other, 1e-3)
    assert np.linalg.det(operation) == pytest.approx(-1, abs=1e-3)


@pytest.mark.parametrize("name", ["ring_enantiomers.smi", "allenes.smi", "atropisomers.sdf"])
def test_enantiomers_have_opposite_dichroism(name):
    one, mirror = (states(read_molecule(CASES / name, index=k)) for k in (0, 1))
    assert np.abs(one.rotatory_strengths).max() > 1
    assert_close(one.rotatory_strengths, -mirror.rotatory_strengths, 0.05)


@pytest.mark.parametrize("mark", ["@", "@@"])
@pytest.mark.parametrize("options", [{}, {"conformers": 2, "optimize": "none"}])
def test_an_allene_has_the_hand_of_the_stereocentre_with_its_mark(mark, options):
    """OpenSMILES reads an allene as if its three carbons were one stereocentre."""

    def hand(smiles, substituents):
        corners = from_smiles(smiles, **options).positions[substituents]
        return np.sign(np.linalg.det(corners[1:] - corners[0]))

    allene = hand(f"FC(Br)=[C{mark}]=C(Cl)C", [0, 2, 5, 6])
    assert allene == hand(f"F[C{mark}](Br)(Cl)C", [0, 2, 3, 4])


@pytest.mark.parametrize("index", [0, 1])
def test_an_atropisomer_has_the_helicity_that_rdkit_labels(index):
    drawing = list(Chem.SDMolSupplier(CASES / "atropisomers.sdf"))[index]
    rdCIPLabeler.AssignCIPLabels(drawing)
    (label,) = [bond.GetProp("_CIPCode") for bond in drawing.GetBonds() if bond.HasProp("_CIPCode")]
    # P is a positive dihedral between the substituents of highest priority, which bear the NH2.
    sign, chain = {"P": 1, "M": -1}[label], Chem.MolFromSmarts("[$(cN)]c-c[$(cN)]")
    drawn = read_molecule(CASES / "atropisomers.sdf", index=index)
    assert 60 < sign * signed_dihedral(drawn, drawing.GetSubstructMatch(chain)) < 120
    text = Chem.MolToCXSmiles(drawing)
    matched = Chem.MolFromSmiles(text).GetSubstructMatch(chain)
    assert 60 < sign * signed_dihedral(from_smiles(text), matched) < 120


def test_an_allenes_ends_are_perpendicular():
    (smiles,) = cases("flat_allene.smi").values()
    assert states(from_smiles(smiles)).energies[0] == pytest.approx(4.7, abs=0.2)
    assert abs(signed_dihedral(from_smiles("CC=C=CC"), (0, 1, 3, 4))) == pytest.approx(90, abs=3)


@pytest.mark.parametrize(
    ("smiles", "group"),
    [
        (cases("crowded.smi")["tetraphenylethene"], "D2"),
        (cases("crowded.smi")["2CzPN"], "C2"),
        ("c1ccccc1N(c1ccccc1)c1ccccc1", "D3"),
        ("Nc1ccc(cc1)[N+](=O)[O-]", "C2v"),
        ("C1C2CC3CC1CC(C2)C3", "Td"),
        (ZINC_PORPHINE, "D4h"),
        ("CN1c2ccccc2C(C)(C)C1=CC=CC=CC1=[N+](C)c2ccccc2C1(C)C", "C2v"),
    ],
)
def test_symmetric_molecules_come_out_symmetric(smiles, group):
    atoms = from_smiles(smiles)
    assert atoms.info["geometry"] == "pi force field"
    assert MOSF().get_point_group(atoms) == group


def test_a_flat_molecule_has_no_dichroism_in_water():
    nitroaniline = from_smiles("Nc1ccc(cc1)[N+](=O)[O-]")
    assert_close(states(nitroaniline, solvent="water").rotatory_strengths, np.zeros(3), 0.01)


def test_two_crowded_carbazoles_stand_at_sixty_degrees():
    assert twists(cases("crowded.smi")["2CzPN"], "cn-cc") == pytest.approx(60, abs=10)


def test_a_substituent_of_a_chair_is_equatorial():
    atoms = from_smiles("c1ccccc1C1CCCCC1")
    assert abs(signed_dihedral(atoms, (5, 6, 7, 8))) > 165
    assert abs(signed_dihedral(atoms, (6, 7, 8, 9))) == pytest.approx(56, abs=5)


def test_a_crowded_furyl_group_turns_and_leaves_its_porphyrin_flat():
    porphyrin = "{0}-c2c3nc(c({1})c4ccc([nH]4)c(-c4ccco4)c4nc(c({1})c5ccc2[nH]5)C=C4)C=C3"
    assert twists(porphyrin.format("Cc1ccc(cc1)", "-c6ccc(C)cc6"), "nccc").max() < 20


@pytest.mark.parametrize(
    ("smiles", "donors", "length"),  # the lengths of crystal structures
    [
        (ZINC_PORPHINE, 4, 2.04),
        (ZINC_PORPHINE.replace("Zn", "Mg"), 4, 2.06),
        ("[O-]c1cccc2cccnc12." * 3 + "[Al+3]", 6, 1.95),
    ],
)
def test_chelates_take_the_quick_route(smiles, donors, length):
    atoms = from_smiles(smiles)
    assert atoms.info["geometry"] == "pi force field"
    to_metal = np.sort(atoms.get_all_distances()[atoms.numbers.argmax()])[1:]
    assert to_metal[:donors].mean() == pytest.approx(length, abs=0.06)
    assert to_metal[donors] > 2.6
