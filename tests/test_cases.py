"""Small inputs that once gave another molecule's numbers, through the commands themselves.

Energies are the lowest singlet in eV, with INDO/S unless a method is named.
"""

import ase.io
import numpy as np
import pytest
from ase.symbols import Symbols

from ase_mosf import MOSF
from commands import Refused, run, screened
from helpers import ROOT

CASES = ROOT / "tests" / "data" / "cases"
KCAL = 23.060548
pytestmark = [
    pytest.mark.usefixtures("workers_in_process"),
    pytest.mark.filterwarnings("default::ase_mosf.MOSFWarning"),
]


def formula(printed):
    return Symbols.fromsymbols(printed["symbols"]).get_chemical_formula()


@pytest.mark.parametrize(
    ("name", "composition", "charge", "singlet"),
    [
        *(
            (f"squarate{end}", "C4O4", -2, 3.077)
            for end in ".gjf .sdf .pdb .inp _v3000.sdf".split()
        ),
        ("oxalate.xyz", "C2O4", -2, 3.391),
        ("bohr.gjf", "CH2O", 0, 3.170),
        ("comma.gjf", "CH2O", 0, 3.170),
        ("naphthalene_noH.sdf", "C10H8", 0, 3.88),
        ("naphthalene_noH.pdb", "C10H8", 0, 3.88),
        ("benzene.mol2", "C6H6", 0, None),
        ("cyanine.gjf", "C3H7N2", 1, None),
        ("variables.gjf", "H2O", 0, None),
        ("stilbene_drawing.mol", "C14H12", 0, None),
        ("acetamide_no_element_column.pdb", "C2H5NO", 0, None),
        ("computed.extxyz", "CH2O", 0, None),
    ],
)
def test_both_commands_compute_the_molecule_that_a_file_means(name, composition, charge, singlet):
    route = ["--optimize", "PM6"] if "drawing" in name else []  # screening's, in plain physics
    printed, (row,) = run(CASES / name, *route), screened(CASES / name, "--method", "INDO/S")
    assert formula(printed) == row.formula == composition
    assert printed["options"]["charge"] == row.total_charge == charge
    lowest = printed["excitations"]["energies"][0]
    assert row.lowest_singlet_ev == pytest.approx(lowest, abs=1e-5)
    assert singlet is None or lowest == pytest.approx(singlet, abs=0.005)


def test_a_triplet_runs_as_one():
    assert run(CASES / "triplet.gjf")["spin_squared"] == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize(
    ("name", "flags", "message"),
    [
        ("cell_no_hydrogen.cif", ["--embedding", "crystal"], "ydrogen"),
        ("two_molecules.sdf", [], "several structures"),
        ("no_method.mop", [], "PM7"),
    ],
)
def test_refusals(name, flags, message):
    with pytest.raises(Refused, match=message):
        run(CASES / name, *flags)


def test_the_last_of_several():
    assert formula(run(CASES / "two_molecules.sdf", "--index", "-1")) == "C6H6"


@pytest.mark.parametrize("kind", ["good", "full_symbol", "shelx_symbol", "operators_only"])
def test_a_cell_follows_its_operators(kind):
    printed = run(CASES / f"cell_{kind}.cif", "--embedding", "crystal", "--no-states")
    assert printed["energy"] == pytest.approx(-1239.859, abs=1e-3)
    assert not printed.get("warnings")


@pytest.mark.parametrize(
    ("name", "heat"),
    {
        "propyne_pm6": 46.22,
        "amineborane_am1": -12.97,
        "allyl_pm6": 33.37,
        "thiophene_pm6": 31.92,
        "ase_written": -20.48,
        "water_from_arc": -53.43,
    }.items(),
)
def test_a_deck_gives_openmopacs_heat(name, heat):
    assert run(CASES / f"{name}.mop")["energy"] * KCAL == pytest.approx(heat, abs=0.01)


def test_the_calculator_takes_the_charge_that_ase_has_read():
    states = MOSF().get_excitations(ase.io.read(CASES / "oxalate.xyz"))
    assert states.energies[0] == pytest.approx(3.391, abs=1e-3)


def test_salts_give_their_dyes():
    rows = screened(CASES / "salts.smi", "--method", "INDO/S", "--properties", "dipole")
    formulas = [
        row.toatoms().get_chemical_formula() if row.status == "ok" else None for row in rows
    ]
    assert formulas == [*["C16H19N2"] * 2, *["C6H4NO3"] * 2, None, "C20H12N4Zn"]
    assert all("." in row.input_smiles for row in rows)
    assert all(row.dropped and row.warnings for row in rows[:4])


def test_chelates_stay_whole():
    rows = screened(CASES / "chelates.smi", "--method", "INDO/S", "--properties", "excitations")
    for row, donors in zip(rows, (4, 4, 4), strict=True):
        (zinc,) = np.flatnonzero(row.numbers == 30)
        distances = row.toatoms().get_distances(zinc, np.flatnonzero(np.isin(row.numbers, (7, 8))))
        assert len(distances) == donors
        assert distances.max() < 2.2
    for row in rows[:2]:
        assert row.data.excitation_energies[:2] == pytest.approx([1.86, 1.86], abs=0.06)


@pytest.mark.parametrize("name", ["solvent_in_comment.xyz", "tab_separated.txt"])
def test_a_stated_solvent_is_used(name):
    assert screened(CASES / name)[0].solvent == "Water"
    assert run(CASES / name, "--index", 0)["options"]["solvent"] == "Water"


def test_columns_win_with_a_warning():
    triplet, ammonium, oxalate = screened(CASES / "contradicting_columns.csv")
    assert triplet.multiplicity == 3
    for row, charge in ((ammonium, -1), (oxalate, 0)):
        assert row.status == "failed" or row.total_charge == charge
        assert "disagree" in row.warnings


def test_stray_quotes_end_no_run():
    assert [row.status for row in screened(CASES / "quoted_name.csv")] == ["ok", "ok"]


def test_a_deck_with_eps_is_screened_in_a_solvent(tmp_path):
    text = (CASES / "propyne_pm6.mop").read_text().replace("1SCF", "1SCF EPS=35")
    (tmp_path / "wet.mop").write_text(text)
    (row,) = screened(tmp_path / "wet.mop")
    assert row.calculator_parameters["solvent"]["epsilon"] == 35
