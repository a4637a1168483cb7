"""CIF files: symmetry, syntax, disorder and the formula."""

import json
import re

import ase.io
import numpy as np
import pytest
from ase.build import molecule
from ase.spacegroup import crystal

from ase_mosf import InputError
from ase_mosf.cli import main
from chemical_files import CASES, read
from helpers import assert_close

LISTED = (CASES / "cell_operators_only.cif").read_text()
OPERATORS = re.search(r"loop_\n_symmetry.*?(?=loop_)", LISTED, re.DOTALL)[0]
SITES = [[0.24839, 0.12032, 0.25], [0.40816, 0.08871, 0.25041]]
SITES += [[0.14607, 0.02151, 0.24937], [0.19738, 0.24946, 0.25022]]


def assert_is_the_cell(atoms, in_order=True):
    """Formaldehyde in P21/c."""
    images = [
        [(x, y, z), (-x, y + 0.5, 0.5 - z), (-x, -y, -z), (x, 0.5 - y, z + 0.5)]
        for x, y, z in SITES
    ]
    expected, found = np.reshape(images, (-1, 3)) % 1, atoms.get_scaled_positions()
    assert str(atoms.symbols) == "C4O4H8"
    if not in_order:
        expected, found = (sorted(rows.round(6).tolist()) for rows in (expected, found))
    assert_close(found, expected, 1e-6)


@pytest.mark.parametrize("name", ["good", "full_symbol", "shelx_symbol", "operators_only"])
def test_listed_operators_give_the_cell(tmp_path, name):
    atoms, said = read(tmp_path, "a.cif", (CASES / f"cell_{name}.cif").read_text())
    assert_is_the_cell(atoms)
    assert not said


def test_the_energy_of_the_cell(capsys):
    command = ["run", str(CASES / "cell_shelx_symbol.cif"), "--embedding", "crystal", "--json"]
    assert main([*command, "--no-states"]) == 0
    assert json.loads(capsys.readouterr().out)["energy"] == pytest.approx(-1239.859, abs=1e-3)


@pytest.mark.parametrize(
    "symmetry",
    [
        "loop_\n_space_group_symop_id\n_space_group_symop_operation_xyz\n"
        "1 '+X, +Y, +Z'\n2 \"-X, 0.5+Y, .50-Z\"\n\n3 -x,-y,-z # inverse\n4 'x, -y-1/2, z-1/2'\n",
        "loop_ _space_group_symop.operation_xyz\nx, y, z\n-x, 1/2 + y, 1/2 - z\n-x, -y, -z\n"
        "x, 1/2 - y, 1/2 + z\n",
        "_symmetry_space_group_name_Hall '-P 2ybc'\n",
        "_symmetry_space_group_name_H-M 'P 1 21/c 1'\n",
        "_symmetry_space_group_name_H-M P2(1)/c\n_symmetry_Int_Tables_number 14\n",
        "_space_group_name_H-M_alt P 21/C\n",
        "_symmetry_space_group_name_H-M 'P 21/n'\n" + OPERATORS,
    ],
)
def test_spellings_of_the_symmetry(tmp_path, symmetry):
    atoms, said = read(tmp_path, "a.cif", LISTED.replace(OPERATORS, symmetry))
    assert_is_the_cell(atoms, in_order=False)
    assert not said


def test_a_bare_number_is_read_in_ases_order_with_a_doubt(tmp_path):
    atoms, said = read(tmp_path, "a.cif", LISTED.replace(OPERATORS, "_space_group_IT_number 14\n"))
    assert_close(atoms.positions, ase.io.read(tmp_path / "a.cif").positions, 1e-9)
    assert "standard setting" in said


def test_special_positions_of_urea(tmp_path):
    sites = {
        "C1": (0, 0.5, 0.326),
        "O1": (0, 0.5, 0.5953),
        "N1": (0.1459, 0.6459, 0.1766),
        "H1": (0.2575, 0.7575, 0.2827),
        "H2": (0.1441, 0.6441, -0.038),
    }
    text = "data_urea\n_symmetry_space_group_name_H-M 'P -4 21 m'\n"
    text += "_cell_length_a 5.565 _cell_length_b 5.565 _cell_length_c 4.684\n"
    text += "_cell_angle_alpha 90 _cell_angle_beta 90 _cell_angle_gamma 90\n"
    text += "loop_ _atom_site_label _atom_site_fract_x _atom_site_fract_y _atom_site_fract_z\n"
    text += "".join(f"{label} {x} {y} {z}\n" for label, (x, y, z) in sites.items())
    expected = crystal(
        "CONHH", list(sites.values()), spacegroup=113, cellpar=[5.565, 5.565, 4.684, 90, 90, 90]
    )
    assert_close(read(tmp_path, "a.cif", text)[0].positions, expected.positions, 1e-9)


def test_a_file_as_it_is_published(tmp_path):
    text = "data_global\n_publ_author_name 'O'Neil, A.'\nloop_ _a _b 1 2 3\n" + LISTED
    text = text.replace("7.5", "7.5000(12)").replace("0.24839", "0.24839(7)")
    text = text.replace("O2 O ", "O2' O2- ").replace("H4 H ", "D4 D ")
    text += "_chemical_formula_sum 'C H D O'\n_shelx_res_file\n;\ndata_x\nloop_ 'open\n;\n"
    atoms, said = read(tmp_path, "a.cif", text)
    assert_is_the_cell(atoms)
    assert (atoms.get_masses()[-1], said) == (pytest.approx(2.014, abs=1e-3), "")


def test_typed_words_in_a_name(tmp_path):
    text = LISTED + "_chemical_name_common m\u00e9thanal, 100%25 pure # no quotation marks\n"
    assert read(tmp_path, "a.cif", text)[0].info["name"] == "m\u00e9thanal, 100%25 pure"


def test_operators_about_a_moved_origin(tmp_path):
    inversion = "loop_\n_symmetry_equiv_pos_as_xyz\nx,y,z\n1/5-x,-y+0.1,0.33-z\n"
    atoms, _ = read(tmp_path, "a.cif", LISTED.replace(OPERATORS, inversion))
    expected = (np.array([0.2, 0.1, 1 / 3]) - SITES) % 1
    assert_close(atoms.get_scaled_positions()[1::2], expected, 1e-9)


def test_labels_stand_in_for_symbols(tmp_path):
    text = re.sub(r"(?m)^(\w\d) \w ", r"\1 ", LISTED.replace("_atom_site_type_symbol\n", ""))
    assert_is_the_cell(read(tmp_path, "a.cif", text.replace("C1", "CA").replace("H3", "HO3"))[0])


def test_a_molecule_without_a_cell(tmp_path):
    text = "data_OH\nloop_\n_atom_site.type_symbol\n_atom_site.pdbx_formal_charge\n"
    text += "_atom_site.Cartn_x\n_atom_site.Cartn_y\n_atom_site.Cartn_z\nO -1 0 0 0\nH ? 0 0 .97\n"
    atoms, _ = read(tmp_path, "a.cif", text)
    assert (atoms.info["charge"], atoms.pbc.any()) == (-1, False)
    ase.io.write(tmp_path / "b.cif", [molecule("H2O"), molecule("NH3")])
    assert len(read(tmp_path, "a.cif", (tmp_path / "b.cif").read_text(), 1)[0]) == 4


def test_a_formula_with_more_than_the_atoms(tmp_path):
    _, said = read(tmp_path, "a.cif", LISTED + "_chemical_formula_sum 'C2 H4 Cl2 O'\n")
    assert "solvent or a counter-ion" in said


def with_occupancies(last):
    text = LISTED.replace("_z\n", "_z\n_atom_site_occupancy\n")
    return re.sub(r"(?m)^(\w\d .*)", r"\1 1", text)[:-2] + last


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_occupancies("0.55(2)"), "line 24: The crystal is disordered: 'H4'"),
        (LISTED + "N5 N 0.24839 0.12032 0.25\n", "disordered: 'N5' and 'C1'"),
        (LISTED.partition("H4")[0] + "_chemical_formula_sum 'C H2 O'", "Hydrogens are missing"),
        (LISTED.replace("'-x,-y,-z'\n", ""), "no group"),
        (LISTED.replace("'-x,-y,-z'", "'-x,-y'"), "line 12: '-x,-y' is no symmetry operator"),
        (LISTED.replace("gamma 90", "gamma 110"), "does not fit"),
        (LISTED.replace("_cell_length_b 8.0\n", ""), "no _cell_length_b"),
        (LISTED + "_cell_length_a 7.6\n", "_cell_length_a is given twice"),
        (LISTED.replace(" 0.25041", ""), "do not fill its rows"),
        (LISTED.replace(OPERATORS, "_space_group_name_H-M_alt 'Q 7'\n"), "'Q 7' is unknown"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, "a.cif", text)


def test_fractional_coordinates_without_a_cell(tmp_path):
    text = re.sub(r"_cell.*\n", "", LISTED)
    with pytest.raises(InputError, match="no _cell_length_a"):
        read(tmp_path, "a.cif", text)
    water = text.partition("C1")[0] + "O1 O 0 0 0\nH2 H 0.96 0 0\nH3 H -0.24 0.93 0\n"
    atoms, said = read(tmp_path, "a.cif", water)
    assert (atoms.get_distance(0, 1), atoms.pbc.any()) == (0.96, False)
    assert "taken as Angstrom" in said
