"""Files whose charge or spin is in doubt, and flags that settle it."""

import ase.io
import pytest
from rdkit import Chem

from ase_mosf import read_molecule
from ase_mosf.molecules.checks import ions
from chemical_files import as_atoms, embedded, mol2, read
from commands import run

CYANINE = "CN(C)C=CC=[N+](C)C"
VIOLOGEN = "C[n+]1ccc(cc1)-c1cc[n+](C)cc1"


def with_valences(smiles, radical=None):
    """As Open Babel writes the bonds that it guessed: those of `radical`, and only valences."""
    molecule = embedded(radical or smiles)
    molecule.GetConformer().SetPositions(embedded(smiles).GetConformer().GetPositions())
    lines = Chem.MolToMolBlock(molecule).splitlines(keepends=True)
    return "".join(line for line in lines if not line.startswith("M  RAD"))


def rows(atoms):
    return "".join(f"{atom.symbol} {atom.x:.5f} {atom.y:.5f} {atom.z:.5f}\n" for atom in atoms)


def test_a_radical_by_its_valence_alone_may_be_an_ion(tmp_path):
    atoms, warnings = read(tmp_path, "a.sdf", with_valences(CYANINE, "CN(C)C=C[CH]N(C)C"))
    assert atoms.info["multiplicity"] == 2
    assert "too few bonds at C6 (counting from 1)" in warnings
    result = run(tmp_path / "a.sdf", "--charge", 1, "--no-states")
    assert sum(result["charges"]) == pytest.approx(1)
    assert result["warnings"] == []


def test_a_dication_with_guessed_bonds_is_no_triplet(tmp_path):
    text = with_valences(VIOLOGEN, "CN1C=C[C](C=C1)[C]1C=CN(C)C=C1")
    atoms, warnings = read(tmp_path, "a.sdf", text)
    assert "multiplicity" not in atoms.info
    assert "Only the geometry is used" in warnings


def test_a_nitroxide_by_its_valence_is_a_radical(tmp_path):
    atoms, warnings = read(tmp_path, "a.sdf", with_valences("CN(C)[O]"))
    assert (atoms.info["charge"], atoms.info["multiplicity"], warnings) == (0, 2, "")


def test_a_magnesium_ion_is_no_radical(tmp_path):
    molecule = Chem.AddHs(Chem.MolFromSmiles("[F-]->[Mg+2]<-[F-]"))
    molecule.GetAtomWithIdx(1).SetNumRadicalElectrons(2)
    conformer = Chem.Conformer(3)
    for atom in range(3):
        conformer.SetAtomPosition(atom, (0, 0, 1.77 * atom))
    molecule.AddConformer(conformer)
    atoms, _ = read(tmp_path, "a.mol", Chem.MolToMolBlock(molecule))
    assert (atoms.info["charge"], atoms.info["multiplicity"]) == (0, 1)


@pytest.mark.parametrize("ending", ["mol2", "pdb"])
def test_a_flag_answers_the_request_for_it(ending, tmp_path):
    radical = embedded("[CH2]C=C")
    text = mol2(radical) if ending == "mol2" else Chem.MolToPDBBlock(radical)
    path = tmp_path / f"a.{ending}"
    path.write_text(text)
    assert run(path, "--multiplicity", 2, "--no-states")["warnings"] == []


@pytest.mark.parametrize(("keywords", "doubted"), [("PM6", True), ("PM6 CHARGE=0", False)])
def test_a_deck_without_a_charge_is_checked(keywords, doubted, tmp_path):
    text = f"{keywords}\n\n\n{rows(as_atoms(embedded(VIOLOGEN)))}"
    atoms, warnings = read(tmp_path, "a.mop", text)
    assert atoms.info["charge"] == 0
    assert ("ion of charge +2" in warnings) == doubted


def test_the_initial_charges_of_an_ion_reach_info(tmp_path):
    atoms = as_atoms(embedded("[OH-]"))
    atoms.set_initial_charges([-1, 0])
    ase.io.write(tmp_path / "a.json", atoms)
    assert read_molecule(tmp_path / "a.json").info["charge"] == -1


def test_two_like_ions_do_not_cancel(tmp_path):
    ion = as_atoms(embedded("[CH2+]C=C"))
    pair = ion + ion
    pair.positions[len(ion) :] += 8
    _, warnings = read(tmp_path, "a.xyz", f"{len(pair)}\n\n{rows(pair)}")
    assert "No charge is stated" in warnings


def test_a_check_that_gives_up_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(ions, "_SECONDS", 0.0)
    atoms = as_atoms(embedded(VIOLOGEN))
    _, warnings = read(tmp_path, "a.xyz", f"{len(atoms)}\n\n{rows(atoms)}")
    assert "too large to check" in warnings


def test_a_multiplicity_overrules_a_guessed_charge(tmp_path):
    path = tmp_path / "nitroxide.mol2"
    path.write_text(mol2(embedded("CN(C)[O]")))
    assert run(path, "--no-states")["options"]["charge"] == -1
    options = run(path, "--multiplicity", 2, "--no-states")["options"]
    assert (options["charge"], options["multiplicity"]) == (0, 2)
