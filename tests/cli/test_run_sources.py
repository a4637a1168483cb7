"""`mosf run`: SMILES, what a file states, open shells and warnings."""

import json
import re

import pytest
from ase import Atoms
from ase.build import molecule

from ase_mosf.cli import main
from helpers import ROOT, assert_close, attached, calculator

ALLYL = str(ROOT / "tests" / "data" / "cases" / "allyl_pm6.mop")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main(["run", *arguments])
        return status, *capsys.readouterr()

    return run


def write(formula, **info):
    atoms = molecule(formula)
    Atoms(atoms.numbers, atoms.positions, info=info).write("a.extxyz")
    return "a.extxyz"


def atoms_in(out):
    document = json.loads(out)
    return Atoms(document["symbols"], document["positions"])


def test_a_smiles_is_shown_with_its_geometry(run, tmp_path):
    status, out, err = run("--smiles", "C(=O)[O-]", "--plot")
    assert (status, err) == (0, "")
    assert out.startswith("CHO2, charge -1")
    assert "SMILES      O=C[O-]\n" in out
    assert re.search(r"Geometry from .+, in Angstrom\nC ", out)
    assert (tmp_path / "spectrum.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("method", "length"), [("am1", 0.961), ("PM3", 0.951), ("none", 0.969)])
def test_optimize_chooses_the_refinement(run, monkeypatch, method, length):
    """Water's bond as published for AM1, PM3 and MMFF94."""
    monkeypatch.delattr("ase_mosf.cli.run_input.relaxed")  # there is no second relaxation
    out = run("--smiles", "O", "--optimize", method, "--json")[1]
    assert atoms_in(out).get_distance(0, 1) == pytest.approx(length, abs=0.002)
    assert json.loads(out)["smiles"] == "O"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "a structure file, or"),
        ("a.xyz --smiles O", "not both"),
        ("--smiles O --index 0", "--index is for a file"),
        ("--smiles O --format xyz", "--format is for a file"),
        ("--smiles O --no-pbc", "--no-pbc is for a file"),
        ("--smiles O --embedding crystal", "--embedding is for a file"),
        ("--smiles O --optimize INDO/S", "never meant for geometries"),
        ("--smiles C(", "SMILES"),
    ],
)
def test_refusals(run, arguments, message):
    status, out, err = run(*arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_what_the_file_states_is_shown(run):
    status, out, _ = run(write("H2O", name="ion", charge=1, multiplicity=2, solvent="water"))
    assert status == 0
    for line in ("H2O, charge 1", "Name +ion", "Spin +multiplicity 2", "Solvent +Water"):
        assert re.search(f"^{line}", out, re.MULTILINE)


@pytest.mark.parametrize(
    ("stated", "flags", "solvent"),
    [
        ("water", "", "water"),
        ("Gas", "", None),
        ("water", "--solvent none", None),
        ("water", "--solvent GAS", None),
        ("treacle", "--solvent ethanol", "ethanol"),
    ],
)
def test_the_solvent_in_force(run, stated, flags, solvent):
    out = run(write("H2CO", solvent=stated), "--json", *flags.split())[1]
    expected = calculator("H2CO", solvent=solvent).get_excitations().energies
    assert_close(json.loads(out)["excitations"]["energies"], expected, 1e-5)


def test_an_unknown_solvent_names_the_file_and_the_flag(run):
    assert re.search(r"a.extxyz: .*treacle.*--solvent", run(write("H2O", solvent="treacle"))[2])


def test_an_open_shell_gives_its_spectrum(run):
    status, out, _ = run(ALLYL, "--nstates", "4", "--alpha", "--json")
    document = json.loads(out)
    assert status == 0
    assert len(document["excitations"]["spin_squared"]) == 4
    assert "excitations" not in json.loads(run(ALLYL, "--no-states", "--json")[1])


@pytest.mark.parametrize("flags", ["--excitons", "--spin-orbit", "--root 1", "--spin triplet"])
def test_an_open_shell_refuses_what_needs_a_closed_one(run, flags):
    status, out, err = run(ALLYL, *flags.split())
    assert (status, out) == (2, "")
    assert "multiplicity" in err or "open shell" in err


def test_the_state_in_force_is_relaxed(run):
    flags = "--method PM6 --optimize PM6 --charge 1 --multiplicity 2 --no-states --json"
    _, out, err = run(write("H2O", charge=0, multiplicity=1), *flags.split())
    forces = attached(atoms_in(out), method="PM6", charge=1, multiplicity=2).get_forces()
    assert_close(forces, 0 * forces, 0.01)
    assert err.count("sources of the charge disagree") == 1


def test_warnings_of_the_reader_reach_the_json(run, tmp_path):
    (tmp_path / "a.mop").write_text("PM6 1SCF\n\n\nH 0 0 0\nF 0 0 0.9\n\nThe end\n")
    _, out, err = run("a.mop", "--json")
    (warning,) = json.loads(out)["warnings"]
    assert warning.startswith("a.mop, line 7")
    assert err == f"mosf: warning: {warning}\n"


def test_only_mopacs_methods_have_a_heat_of_formation(run):
    methods = ("PM6", "MINDO/3", "PMO2", "INDO/S", "CNDO/2")
    texts = [run(write("H2O"), "--method", method, "--no-states")[1] for method in methods]
    assert ["kcal/mol" in text for text in texts] == [True, True, True, False, False]


def test_a_flag_that_overrules_a_smiles_is_reported_once_and_by_its_name(run):
    status, _, err = run("--smiles", "[OH-]", "--charge", "0", "--multiplicity", "2")
    assert status == 0
    assert err.count("sources of the charge disagree") == 1
    assert "--charge is 0, but the SMILES gives -1" in err
