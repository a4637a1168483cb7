"""Outputs of other programs keep their charge, multiplicity and solvent, or say what is lost."""

import shutil
import sys
import warnings
from pathlib import Path

import iodata
import pytest
from ase.build import molecule

from ase_mosf import InputError, MOSFWarning, read_molecule
from ase_mosf.formats.outputs import reader
from commands import run
from helpers import ROOT, assert_close

CASES, OUTPUTS = ROOT / "tests/data/cases", ROOT / "tests/data/outputs"
CHECKPOINTS = Path(iodata.__file__).parent / "test/data"


def read(path, index=None):
    """The formula, charge, multiplicity and solvent; and all warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        atoms = read_molecule(path, index)
    state = (atoms.info.get(key) for key in ("charge", "multiplicity", "solvent"))
    said = " ".join(str(w.message) for w in caught if w.category is MOSFWarning)
    return (atoms.get_chemical_formula(), *state), said


def edited(folder, name, old, new):
    text = (CASES / name).read_text()
    assert old in text
    (path := folder / name).write_text(text.replace(old, new, 1))
    return path


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        (CASES / "orca_state.out", ("C10H8", 1, 2, None)),
        (CASES / "orca4.out", ("C7H6O", 0, 1, None)),
        (CASES / "gaussian_state.log", ("C3H6O", 0, 3, None)),
        (CASES / "gaussian_windows.out", ("C6H6O", 0, 1, None)),
        (CASES / "xtbopt.log", ("C5H5N", None, None, None)),
        (CASES / "eht.coord", ("C6H7N", 1, 2, None)),
        (CASES / "gaussian_frozen.gjf", ("H2O", 0, 1, None)),
        (CASES / "diazonium.xyz", ("C6H4FN2", 1, None, None)),
        (OUTPUTS / "xtb_cation.out.gz", ("H2O", 1, 2, "Water")),
        (OUTPUTS / "nwchem_cation.out.gz", ("H2O", 1, 2, "Methanol")),
        (
            OUTPUTS / "mopac_cation.out.gz",
            ("H2O", 1, 2, {"epsilon": 78.4, "refractive_index": 1.414214}),
        ),
        (CHECKPOINTS / "ch3_hf_sto3g.fchk", ("CH3", 0, 2, None)),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_what_a_file_states(path, expected):
    assert read(path) == (expected, "")


def test_the_geometry_is_the_final_one():
    atoms = read_molecule(OUTPUTS / "mopac_cation.out.gz")
    assert_close(atoms.positions[1], [0, 0.7857939, -0.53318004], 1e-7)


def test_the_command_uses_the_state_and_the_solvent():
    printed = run(OUTPUTS / "mopac_cation.out.gz", "--no-states")
    assert sum(printed["charges"]) == pytest.approx(1)
    assert printed["solvation_energy"] < -2


@pytest.mark.parametrize(
    ("name", "old", "new", "solvent", "warning"),
    [
        ("gaussian_state.log", "pop=none", "scrf=(smd,solvent=toluene)", "Toluene", ""),
        (
            "gaussian_state.log",
            "pop=none",
            "pop=none".ljust(39) + "scrf=(solvent\n =ethanol)",
            "Ethanol",
            "",
        ),
        ("gaussian_state.log", "pop=none", "field=x+10", None, "Field is left out"),
        ("gaussian_state.log", "Normal termination", "Error", None, "did not end normally"),
        (
            "orca_state.out",
            "Number of atoms",
            "|  1> ! B3LYP CPCM(DMSO)\nNumber of",
            "Dimethylsulfoxide",
            "",
        ),
    ],
)
def test_the_repeated_input_is_read(tmp_path, name, old, new, solvent, warning):
    (*_, found), said = read(edited(tmp_path, name, old, new))
    assert found == solvent
    assert warning in said
    assert bool(said) == bool(warning)


@pytest.mark.parametrize(
    ("path", "expected", "warning"),
    [
        (CASES / "xtb_folder/xtbopt.xyz", ("C6H4O2", -1, 2, None), ".CHRG gives the charge -1"),
        (CASES / "orca_regions.inp", ("H2MgO", 2, 1, None), "Charge_Total"),
        (CASES / "gaussian_scipcm.gjf", ("H2O", 0, 1, None), "constants of its own"),
        (CASES / "gaussian_field.gjf", ("H2O", 0, 1, None), "Field is left out"),
        (CHECKPOINTS / "water_dimer_ghost.fchk", ("H2O", 0, 1, None), "3 ghost"),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_what_is_followed_or_left_out_is_named(path, expected, warning):
    found, said = read(path)
    assert found == expected
    assert warning in said


@pytest.mark.parametrize(
    ("name", "old", "new", "warning"),
    [
        ("gaussian_scipcm.gjf", "scipcm", "dipole", "constants of its own"),
        ("gaussian_scipcm.gjf", "scipcm", "(ipcm)", "constants of its own"),
        ("gaussian_field.gjf", "field=z+100", "Massage", "Massage"),
        ("orca_regions.inp", "%qmmm", "%scf EField 0, 0, 0.01 end\n%qmmm", "EField"),
        ("orca_regions.inp", "Charge_Total 2", "", "Charge_Total is absent"),
    ],
)
def test_other_keywords_of_those_kinds(tmp_path, name, old, new, warning):
    (*_, solvent), said = read(edited(tmp_path, name, old, new))
    assert solvent is None
    assert warning in said


def test_xtbs_hidden_files_are_not_forced_on_another_structure(tmp_path):
    shutil.copytree(CASES / "xtb_folder", folder := tmp_path / "run")
    molecule("H2O").write(folder / "water.xyz", format="xyz")
    found, said = read(folder / "water.xyz")
    assert found == ("H2O", None, None, None)
    assert "If that is meant for this molecule" in said


def test_without_cclib_what_is_unknown_is_said(monkeypatch):
    monkeypatch.setitem(sys.modules, "cclib", None)
    found, said = read(CASES / "gaussian_state.log")
    assert found[0] == "C3H6O"
    assert "multiplicity and solvent of this output are not read" in said
    with pytest.raises(InputError, match=r"\.\[outputs\]"):
        read_molecule(OUTPUTS / "mopac_cation.out.gz")


def test_refusals(monkeypatch):
    with pytest.raises(InputError, match=r"No geometry .* Give xtbopt\.xyz"):
        read_molecule(OUTPUTS / "xtb_single_point.out.gz")
    monkeypatch.setattr(reader, "MAX_OUTPUT", 9000)
    with pytest.raises(InputError, match="larger than the limit"):
        read_molecule(OUTPUTS / "nwchem_cation.out.gz")


@pytest.mark.parametrize("name", ["orca_state.out", "gaussian_state.log"])
def test_an_output_that_is_cut_off_never_passes_in_silence(tmp_path, name):
    lines = (CASES / name).read_text().splitlines(keepends=True)
    for end in range(3, len(lines) - 1, 2):
        (path := tmp_path / name).write_text("".join(lines[:end]))
        try:
            said = read(path)[1]
        except InputError as error:
            said = str(error)
        assert name in said
