"""The shapes that from_smiles gives, its checks and its limits."""

import contextlib
import subprocess
import sys

import numpy as np
import pytest
from ase import Atoms
from hypothesis import given, settings
from hypothesis import strategies as st
from rdkit import Chem

from ase_mosf import InputError, MOSFWarning, from_smiles
from ase_mosf.geometry.internal_coordinates import dihedral_angles
from ase_mosf.geometry.routes.restraints import Restraints
from ase_mosf.geometry.routes.soundness import fault
from ase_mosf.geometry.routes.torsions import conjugated_torsions
from ase_mosf.molecules.building import parsed_smiles, prepared
from helpers import ROOT, assert_close, attached

CASES = {
    line.split()[1]: line.split()[0]
    for name in ("salts", "chelates", "shapes")
    for line in (ROOT / "tests/data/cases" / f"{name}.smi").read_text().splitlines()
}
PORPHINE = CASES["zinc_porphine_ionic"].removesuffix(".[Zn+2]")


def quick(smiles, **options):
    return from_smiles(smiles, optimize="none", **options)


def thickness(positions):
    """The largest distance from the best plane."""
    centred = positions - positions.mean(axis=0)
    return np.abs(centred @ np.linalg.svd(centred)[2][-1]).max()


def dihedral(atoms, *chain):
    return abs((atoms.get_dihedral(*chain) + 180) % 360 - 180)


def test_what_it_returns():
    with pytest.warns(MOSFWarning, match=r"Dropped: \[Na\+\]"):
        atoms = from_smiles("[Na+].[O-]C=O")
    expected = {"charge": -1, "multiplicity": 1, "smiles": "O=C[O-]", "geometry": "pi force field"}
    assert atoms.info == expected | {"dropped": "[Na+]"}
    assert atoms.calc is None
    assert from_smiles("CCO", conformers=2).info["geometry"] == "PM6"
    assert quick("CCO").info["geometry"] == "MMFF94s"


@pytest.mark.parametrize(
    "arguments",
    [{"smiles": None}, {"conformers": 0}, {"seed": -1}, {"seed": 0.5}, {"optimize": "INDO/S"}],
)
def test_arguments_are_checked(arguments):
    with pytest.raises(InputError, match=r"must be|never meant"):
        from_smiles(**{"smiles": "C"} | arguments)


@pytest.mark.parametrize("name", ["zinc_porphine", "zinc_porphine_dative", "zinc_porphine_ionic"])
def test_zinc_porphine_is_flat_and_delocalised(name):
    atoms = attached(from_smiles(CASES[name], conformers=1), method="INDO/S")
    (zinc,) = np.flatnonzero(atoms.numbers == 30)
    assert_close(atoms.get_distances(zinc, np.flatnonzero(atoms.numbers == 7)), [2.04] * 4, 0.03)
    assert thickness(atoms.positions) < 0.05
    assert_close(atoms.calc.get_excitations().energies[:2], [1.86, 1.86], 0.06)
    assert not atoms.constraints


def test_a_quinolinolate_closes_its_rings_in_the_same_way_each_time():
    atoms, again = (quick(CASES["zinc_quinolinolate"]) for _ in range(2))
    (zinc,) = np.flatnonzero(atoms.numbers == 30)
    donors = np.flatnonzero(np.isin(atoms.numbers, (7, 8)))
    assert_close(atoms.get_distances(zinc, donors), [2.0] * 4, 0.12)
    assert_close(atoms.positions, again.positions, 0)


@pytest.mark.parametrize(
    ("ions", "multiplicity"), [("[Cu+2]", 2), ("[Ni+2]", 1), ("O=[V+2]", 2), ("[Al+3].[Cl-]", 1)]
)
def test_the_spin_of_a_metal(ions, multiplicity):
    assert quick(f"{PORPHINE}.{ions}", conformers=1).info["multiplicity"] == multiplicity


def test_a_guessed_spin_is_named():
    with pytest.warns(MOSFWarning, match="multiplicity was taken to be 6"):
        quick(f"{PORPHINE}.[Fe+3].[Cl-]", conformers=1)


@pytest.mark.parametrize("optimize", [None, "none"])
@pytest.mark.parametrize(
    "smiles",
    [
        CASES["azobenzene"],
        CASES["butter_yellow"],
        "c1ccccc1C=Cc1ccccc1",
        "F[B-]1(F)n2cccc2C=C2C=CC=[N+]21",
    ],
)
def test_flat_dyes_are_flat(smiles, optimize):
    atoms = from_smiles(smiles, conformers=2, optimize=optimize)
    assert thickness(atoms.positions[np.isin(atoms.numbers, (6, 7))]) < 0.3


def test_a_named_method_is_held_in_conjugation_too_and_says_so():
    with pytest.warns(MOSFWarning, match="torsions were held"):
        atoms = from_smiles("Cc1ccccc1C=C", conformers=1, optimize="PM6")
    assert abs(90 - dihedral(atoms, 5, 6, 7, 8)) > 60


def test_cis_azobenzene_stays_cis_with_its_rings_aslant():
    atoms = quick(r"c1ccccc1/N=N\c1ccccc1")
    assert dihedral(atoms, 5, 6, 7, 8) < 15
    assert 90 - abs(90 - dihedral(atoms, 4, 5, 6, 7)) == pytest.approx(53, abs=8)


@settings(derandomize=True, max_examples=8, deadline=None)
@given(st.integers(2, 6), st.integers(0, 1000))
def test_polyenes_are_all_trans(double_bonds, seed):
    atoms = quick("O=C" + "C=C" * double_bonds + "N", conformers=1, seed=seed)
    assert min(dihedral(atoms, *range(k, k + 4)) for k in range(2 * double_bonds)) > 170


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("N#CC(=Cc1ccccc1)c1ccccc1", r"N#C/C(=C\c1ccccc1)c1ccccc1"),
        ("OC(=O)C(C#N)=Cc1ccccc1", "OC(=O)/C(C#N)=C/c1ccccc1"),
        ("CC(O)=CC(C)=O", "C/C(O)=C/C(C)=O"),
        (r"C/C=C\C=CC", r"C/C=C\C=C\C"),
        ("C1=CCCCCCC1", "C1=CCCCCCC1"),
    ],
)
def test_open_double_bonds_follow_the_conjugated_chain(written, meant):
    assert Chem.CanonSmiles(quick(written, conformers=1).info["smiles"]) == Chem.CanonSmiles(meant)


def test_a_group_that_no_force_field_knows_is_relaxed():
    atoms = quick("FS(F)(F)(F)(F)c1ccccc1")
    assert_close(atoms.get_distances(1, [0, 2, 3, 4, 5]), [1.58] * 5, 0.08)
    angles = sorted(atoms.get_angle(6, 1, fluorine) for fluorine in (0, 2, 3, 4, 5))
    assert_close(angles, [90, 90, 90, 90, 180], 6)


def test_faults_are_found():
    def found(smiles, positions):
        return fault(Chem.AddHs(Chem.MolFromSmiles(smiles)), positions)

    alanine, ethene = "C[C@H](N)C(=O)O", "F/C=C/F"
    positions = quick(alanine).positions
    assert found(alanine, positions) is None
    assert "stereocentre" in found(alanine, -positions)
    assert "the bonded" in found(alanine, 1.3 * positions)
    assert "double bond" in found(r"F/C=C\F", quick(ethene).positions)
    assert "unbonded" in found("[Cl-].[Cl-]", np.array([(0, 0, 0), (0, 0, 2.0)]))


def test_the_jacobian_of_the_restraints_is_the_slope_of_their_values():
    molecule = prepared(parsed_smiles("C=CN=NC"), print).molecule
    atoms = Atoms(quick("C=CN=NC"))
    restraints = Restraints(atoms.positions, conjugated_torsions(molecule), [(0, 1)])
    atoms.rattle(0.05, seed=1)
    step = np.random.default_rng(0).normal(size=(len(atoms), 3))
    ahead, behind = (restraints.values(atoms.positions + size * step) for size in (1e-6, -1e-6))
    slopes = restraints.jacobian(atoms.positions) @ step.ravel()
    assert (ahead - behind) / 2e-6 == pytest.approx(slopes, rel=1e-5)


@pytest.mark.parametrize(
    ("smiles", "message"),
    [
        ("C" * 2000, "6,002 atoms"),
        ("C" * 10**6, "too long"),
        ("C1[C@H]2C[C@H]1[C@H]2(F)(F)F", "no valid molecule"),
        ("C[C@]12CC[C@](C1)(C)CC2", "stereochemistry"),
    ],
    ids=["large", "long", "valence", "inside out"],
)
def test_refusals_are_clear_and_leave_stderr_alone(smiles, message, capfd):
    with pytest.raises(InputError, match=message):
        from_smiles(smiles, conformers=1)
    assert capfd.readouterr().err == ""


PIECES = "C N O S B F Cl = # ~ . 1 ( ) / -> c1ccccn1 [Zn] [Zn+2] [Cu] [Na] [Al] [O-] [N+] [H] [H+]"


@pytest.mark.filterwarnings("ignore::ase_mosf.MOSFWarning")
@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.lists(st.sampled_from(PIECES.split()), max_size=7).map("".join))
def test_any_text_gives_a_molecule_or_a_clear_error(smiles):
    with contextlib.suppress(InputError):
        assert np.isfinite(quick(smiles, conformers=1).positions).all()


def test_dihedrals_are_those_of_ase_and_bear_three_atoms_in_a_line():
    atoms = Atoms("C4", np.random.default_rng(0).normal(size=(4, 3)))
    chains = np.array([[0, 1, 2, 3], [1, 0, 2, 3], [0, 1, 3, 2]])
    assert np.degrees(dihedral_angles(atoms.positions, chains)) == pytest.approx(
        atoms.get_dihedrals(chains)
    )
    straight = np.array([[0.0, 1, 0], [0, 0, 0], [1, 0, 0], [2, 0, 0]])
    assert np.isfinite(dihedral_angles(straight, chains[:1])).all()


@pytest.mark.parametrize("smiles", ["CCC=O", "CC([O-])=CC(C)=O.CC([O-])=CC(C)=O.[Zn+2]"])
def test_a_search_in_a_fresh_interpreter(smiles):
    """The tests import all of RDKit, which would hide a part that the package forgets to load."""
    program = f"import ase_mosf; ase_mosf.from_smiles({smiles!r}, optimize='none')"
    subprocess.run([sys.executable, "-c", program], check=True)
