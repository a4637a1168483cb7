"""Gaussian inputs as programs and people write them."""

import io

import ase.io
import numpy as np
import pytest
from ase import Atoms
from hypothesis import given

from ase_mosf import InputError
from ase_mosf.molecules.reader import entries, read_molecule
from helpers import ROOT, assert_water, seeds

CASES = ROOT / "tests" / "data" / "cases"
WATER = "O 0.0 0.0 0.0\nH 0.0 0.0 0.96\nH 0.929422 0.0 -0.240365\n"
ZMATRIX = "O\nH 1 R\nH 1 R 2 A\n"


def job(body=WATER, route="#p hf", title="water", state="0 1"):
    return f"{route}\n\n{title}\n\n{state}\n{body}\n"


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "job.gjf").write_text(text)
        return list(entries(tmp_path / "job.gjf"))

    return read


@pytest.mark.parametrize(
    ("name", "formula", "charge", "multiplicity", "first_bond"),
    [
        ("squarate", "C4O4", -2, 1, 1.434),
        ("cyanine", "C3H7N2", 1, 1, 1.367),
        ("triplet", "CH2O", 0, 3, 1.225),
        ("bohr", "CH2O", 0, 1, 1.225),
        ("comma", "CH2O", 0, 1, 1.225),
        ("variables", "H2O", 0, 1, 0.96),
    ],
)
def test_cases(name, formula, charge, multiplicity, first_bond):
    atoms = read_molecule(CASES / f"{name}.gjf")
    assert atoms.get_chemical_formula() == formula
    assert (atoms.info["charge"], atoms.info["multiplicity"]) == (charge, multiplicity)
    assert atoms.get_distance(0, 1) == pytest.approx(first_bond, abs=1e-3)


def with_labels(*labels, code="", layers=("", "", "")):
    rows = zip(labels, WATER.splitlines(), layers, strict=True)
    return "".join(f" {label} {code} {row[2:]} {layer}\n" for label, row, layer in rows)


SPELLINGS = {
    "link 0": "%chk=C:\\a b\\w.chk\n%mem=1GB\n\n" + job(),
    "comments": "! a\n" + job(WATER.replace("\n", " ! x\n! y\n"), route="# hf ! units=au"),
    "long route and title": job(route="#p hf/\n sto-3g\n# sp", title="a\nb"),
    "no final blank line": job().rstrip(),
    "blank title": job(title=" "),
    "no title": "# hf\n\n0 1\n" + WATER,
    "no blank line after the title": "# hf\n\nwater\n0 1\n" + WATER,
    "title like a charge": job(title="1 2"),
    "title like a keyword": job(title="units=au scrf geom=check"),
    "title like a route": job(title="#1"),
    "remark at the end": job() + "# the end\n",
    "commas": job(WATER.replace(" ", ","), state="0,1"),
    "tabs": job(WATER.replace(" ", "\t"), state="0\t1"),
    "slashes": job(WATER.replace(" ", "/"), state="0/1"),
    "whole numbers": job("O 1 0 0\nH 1 0 0.96\nH 1.929422 0 -2.40365D-1\n"),
    "fragments": job(
        with_labels("O(Fragment=1)", "H(Fragment=1)", "H(Fragment=2)"), state="0,1 -1,1 1,1"
    ),
    "atomic numbers": job(with_labels(8, 1, 1)),
    "atomic numbers and codes": job(with_labels(8, 1, 1, code="0")),
    "labels": job(with_labels("O1", "h2a", "H3")),
    "atom types": job(with_labels("O-OW--0.834", "H-HW-0.417", "H-")),
    "residues": job(with_labels("O(PDBName=O,ResName=HOH, ResNum=1_A)", "H-H_(PDBName=1H')", "H")),
    "frozen": job(with_labels("O", "H", "H", code="-1")),
    "layers": job(with_labels("O", "H", "H", layers=("H", "M", "L H 1"))),
    "layers and codes": job(
        with_labels("O", "H", "H", code="0", layers=("H", "High", "L H-HO 1 0. 0.")),
        state="0 1 0 1 0 1",
    ),
    "layers after whole numbers": job("O 0 0 0 H\nH 0 0 0.96 H\nH 0.929422 0 -0.240365 L\n"),
    "dummy": job("X 1.0 1.0 1.0\n" + WATER),
    "connectivity": job(WATER + "\n 1 2 1.0 3 1.0\n 2\n 3\n\nB 1 2 F\nA 2 1 3 S 5 1.0\n"),
    "basis": job(WATER + "\nO H 0\n6-31G*\n****\n\n@GAUSS_EXEDIR:none.gbs/N\n"),
    "numbers in a Z-matrix": job("O\nH 1 0.96\nH 1 0.96 2 104.5\n"),
    "labels as references": job("O1\nH2 o1 0.96\nH3 O1 0.96 H2 104.5\n"),
    "elements as references": job("O\nH O 0.96\nH O 0.96 H 104.5\n"),
    "Z-matrix with commas": job("8\n1,1,R\n1,1,R,2,A\n\nR=0.96\nA=104.5\n"),
    "Z-matrix with codes": job("O\nH 1 0.96 0\nH 1 0.96 2 104.5 0\n"),
    "Z-matrix with layers": job("O H\nH 1 0.96 H\nH 1 0.96 2 104.5 L H 1\n"),
    "Z-matrix with dummies": job("X\nO 1 1.\nH 2 R 1 A\nH 2 R 1 A 3 180. 0\n\nR .96\nA 127.75\n"),
    "headings": job(ZMATRIX + "  Variables:\nr= 0.96\n Constants:\nA = 104.5\n"),
    "heading after a blank line": job(ZMATRIX + "\nVariables:\nR 0.96\n\nConstants:\nA 104.5\n"),
    "constants": job(ZMATRIX + "\nR 0.96\n\nA 104.5 F\n\nA 2 1 3 F\n"),
    "only constants": job(ZMATRIX + "\n\nR=0.96, A=104.5\n"),
    "no blank line before variables": job(ZMATRIX + "R=0.96\nA=104.5\n"),
    "negated": job("O\nH 1 +R\nH 1 R 2 -A\n\nR 0.96\nA -104.5\n"),
    "variables named like layers": job("O\nH 1 L\nH 1 L 2 H\n\nL 0.96\nH 104.5\n"),
    "Cartesian variables": job(
        "O 0 0. 0. 0.\nH 0 0. 0. L\nH 0 x 0. -z\n\nL 0.96\nx 0.929422\nz 0.240365\n"
    ),
    "mixed": job("O 0 1.0 2.0 3.0\nH 0 1.96 2.0 3.0\nH 1 0.96 2 104.5\n"),
}


@pytest.mark.parametrize("text", SPELLINGS.values(), ids=SPELLINGS)
def test_spellings_of_water(read, text):
    (entry,) = read(text)
    assert_water(entry)
    assert (entry.charge, entry.multiplicity, entry.solvent, entry.warnings) == (0, 1, None, ())


@pytest.mark.parametrize(
    ("route", "length", "angle"),
    [
        *(
            (f"# hf {units}", 1.814137, 104.5)
            for units in ("units=au", "Units(AU)", "unit = Bohr", "units=(bohrs,deg)", "units au")
        ),
        ("#units=au,nosymm", 1.814137, 104.5),
        ("# hf\n Units=(Ang, Radians)", 0.96, 1.823869),
        ("# hf,units(rad,au)", 1.814137, 1.823869),
        ("# units=angstrom", 0.96, 104.5),
    ],
)
def test_units(read, route, length, angle):
    assert_water(*read(job(f"{ZMATRIX}\nR {length}\nA {angle}\n", route=route)))


#: 2-Fluoropropanenitrile's heavy atoms and one hydrogen, and their Z-matrix, from Open Babel 3.1.
CHIRAL = Atoms(
    "CCFCH",
    [
        (3.07535, 0.69442, -1.31589),
        (2.59469, 0.11028, -0.00145),
        (1.23029, 0.10565, -0.01399),
        (3.06367, 0.89745, 1.14752),
        (2.92268, -0.92987, 0.08847),
    ],
)


def handed_volume(atoms):
    return np.linalg.det(atoms.positions[[0, 2, 3]] - atoms.positions[1])


def test_a_z_matrix_keeps_its_handedness(read):
    rows = "C\nC 1 1.5166\nF 2 1.3645 1 108.08\nC 2 1.4696 1 111.73 3 239.90\n"
    (entry,) = read(job(rows + "H 2 1.0943 1 110.02 3 116.85\n"))
    assert entry.content.get_all_distances() == pytest.approx(CHIRAL.get_all_distances(), abs=1e-3)
    assert handed_volume(entry.content) == pytest.approx(handed_volume(CHIRAL), abs=1e-3)


def test_internal_rows_continue_cartesian_ones(read):
    rows = "".join(f"{atom.symbol} 0 {atom.x} {atom.y} {atom.z}\n" for atom in CHIRAL[:3])
    (entry,) = read(job(rows + "C 2 1.4696 1 111.73 3 239.90\nH 2 1.0943 1 110.02 3 116.85 0\n"))
    assert entry.content.positions == pytest.approx(CHIRAL.positions, abs=1e-3)


@pytest.mark.parametrize("side", [1, -1])
def test_a_second_angle_in_the_place_of_the_dihedral(read, side):
    (entry,) = read(job(f"N\nH 1 1.0\nH 1 1.0 2 107.\nH 1 1.0 2 105. 3 109. {side}\n"))
    atoms = entry.content
    assert atoms.get_angles([(3, 0, 1), (3, 0, 2)]) == pytest.approx([105, 109])
    assert np.sign(np.linalg.det(atoms.positions[0] - atoms.positions[[3, 1, 2]])) == side


@given(seed=seeds)
def test_what_ase_writes_comes_back(tmp_path_factory, seed):
    rng = np.random.default_rng(seed)
    count, charge, multiplicity = rng.integers(1, 9), rng.integers(-3, 4), rng.integers(1, 5)
    atoms = Atoms(rng.integers(1, 54, count), rng.uniform(-20, 20, (count, 3)))
    periodic = rng.integers(4)
    atoms.cell[:periodic], atoms.pbc[:periodic] = rng.uniform(-9, 9, (periodic, 3)), True
    text = io.StringIO()
    ase.io.write(text, atoms, "gaussian-in", method="hf", charge=charge, mult=multiplicity)
    path = tmp_path_factory.mktemp("ase") / "job.com"
    path.write_text(text.getvalue())
    (entry,) = entries(path)  # random points are no molecule, so they go unchecked
    found = entry.content
    assert found.numbers.tolist() == atoms.numbers.tolist()
    assert found.positions == pytest.approx(atoms.positions, abs=1e-9)
    assert found.cell.array == pytest.approx(atoms.cell.array, abs=1e-9)
    assert found.pbc.tolist() == atoms.pbc.tolist()
    name = atoms.get_chemical_formula()
    assert (entry.name, entry.charge, entry.multiplicity) == (name, charge, multiplicity)


def test_cell_vectors_follow_the_unit(read):
    (entry,) = read(job("He 0. 0. 0.\nTv 10.0 0.0 0.0\n", route="# units=au"))
    assert entry.content.cell.lengths() == pytest.approx([5.29177, 0, 0], abs=1e-5)


def test_isotopes(read):
    (entry,) = read(job(with_labels("O", "H(Iso=2)", "H(Spin=1, iso=3.016)")))
    assert entry.content.get_masses() == pytest.approx([15.999, 2.0141, 3.016], abs=1e-3)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (job(WATER + "Bq 1. 1. 1.\nC-Bq 2. 2. 2.\n"), "line 9: This ghost atom and 1 more are"),
        (job("N-Bq(Fragment=2) 2. 2. 2.\n" + WATER), "line 6: This ghost atom is left out"),
        (job(ZMATRIX + "\nR 0.96 5 0.1\nA 104.5\n"), "scan of 'R'"),
        (job(ZMATRIX + "\nR 0.96\nA=104.5 S 5 -2.\n"), "scan of 'A'"),
        (job(WATER + "\n2.0 2.0 2.0 0.5\n", route="# hf charge"), "point charges"),
        (job(route="# geom=check"), "not those of the checkpoint"),
        (job("O\nH 1 0.96\nH 0 0.929422 0. -0.240365\n"), "leaves a direction open"),
        (job(route="# scrf=(solvent=Krypton)"), "'krypton' is not in the table"),
        (job(route="# scrf=(solvent=1,2,3-TriChloroPropane,smd)"), "'1,2,3-trichloropropane'"),
        (job(route="# scrf=(solvent=generic,read)"), "constants of its own"),
        (job(WATER + "\nEps=4.0\n", route="# scrf=read"), "constants of its own"),
        (job(route="# scrf=(dipole,a0=3.0,dielectric=4.0)"), "constants of its own"),
        (job(route="# scrf=check"), "in a checkpoint"),
    ],
)
def test_what_is_left_out_is_named(read, text, warning):
    (entry,) = read(text)
    assert_water(entry)
    assert entry.solvent is None
    assert [warning in message for message in entry.warnings] == [True]


@pytest.mark.parametrize(
    ("keyword", "solvent"),
    [
        ("SCRF", "Water"),
        ("scrf=pcm opt", "Water"),
        ("scrf(smd,read)", "Water"),
        ("SCRF=(Solvent=Ethanol)", "Ethanol"),
        ("scrf=solvent=thf,opt", "Tetrahydrofuran"),
        ("scrf = (cpcm,\n solvent = DiMethylSulfoxide, read)", "Dimethylsulfoxide"),
        ("scrf=(solvent=n,n-DiMethylFormamide,smd)", "N,N-Dimethylformamide"),
        ("scrf(solvent=1,4-Dioxane)", "1,4-Dioxane"),
        ("scrf(solvent=2,2,4-TriMethylPentane)", "2,2,4-Trimethylpentane"),
        ("scrf(solvent=DiChloroEthane)", "1,2-Dichloroethane"),
        ("scrf(solvent=EthylEthanoate)", "EthylAcetate"),
        ("scrf(solvent=CH2Cl2,pcm)", "Dichloromethane"),
        ("scrf(pcm,methanol)", "Methanol"),
    ],
)
def test_solvents(read, keyword, solvent):
    (entry,) = read(job(route=f"#p td(nstates=3) {keyword}"))
    assert (entry.solvent, entry.warnings) == (solvent, ())


@pytest.mark.parametrize(
    ("title", "name"),
    [(" My dye ", "My dye"), ("a\n b", "a b"), ("Title Card Required", "H2O"), (" Title", "H2O")],
)
def test_names(read, title, name):
    assert read(job(title=title))[0].name == name


def test_each_geometry_of_a_transition_state_search(read):
    bonds, variables = "\n1 2 1.0 3 1.0\n2\n3\n", "\nR 0.96\nA 104.5\n"
    found = read(
        job(ZMATRIX + "\nR 1.5\nA 90.\n" + bonds, route="# opt=(qst3) geom=connectivity")
        + f"product\n\n0 1\n{ZMATRIX}{variables}{bonds}\nguess\n\n1 2\n{WATER}{bonds}"
    )
    assert [(e.name, e.charge) for e in found] == [("water", 0), ("product", 0), ("guess", 1)]
    assert found[0].content.get_distance(0, 1) == pytest.approx(1.5)
    assert_water(found[1])
    assert_water(found[2])


@pytest.mark.parametrize("link", ["--Link1--\n%chk=a\n", "--link1--\n\n", "%chk=a\n", "! b\n"])
def test_each_job_has_its_own_route_and_problem(read, link):
    first, broken, last = read(
        link.join([job(route="# scrf units=au"), job("O 1.0\n"), job(state="1 2")])
    )
    assert (first.solvent, first.problem) == ("Water", None)
    assert "is no row for atom 1" in broken.problem
    assert (last.solvent, last.charge, last.multiplicity) == (None, 1, 2)
    assert_water(last)


@pytest.mark.parametrize(
    ("later", "remark"),
    [
        ("# td geom=allcheck guess=read\n\n", None),
        ("# freq Geom(Checkpoint) scrf=check\n\nagain\n\n0 1\n\n", None),
        ("# geom=check\n\ncation\n\n1 2\n", "the charge 1 and the multiplicity 2"),
        ("# td geom=allcheck scrf(solvent=toluene)\n", "the solvent Toluene"),
    ],
)
def test_a_job_that_continues_adds_no_molecule(read, later, remark):
    (entry,) = read(job() + "--Link1--\n%chk=a\n" + later)
    assert (entry.charge, entry.solvent) == (0, None)
    assert [remark in message for message in entry.warnings] == ([True] if remark else [])


def test_included_files(read, tmp_path):
    (tmp_path / "Route.txt").write_text("# scrf\n")
    (tmp_path / "atoms").write_text("0 1\n" + ZMATRIX + "\n@values/N\n")
    (tmp_path / "values").write_text("R 0.96\nA 104.5\n")
    text = "@Route.txt\n\nwater\n\n@atoms /N\n"
    (entry,) = read(text)
    assert_water(entry)
    assert entry.solvent == "Water"
    (tmp_path / "values").write_text("R 0.96\nA 104,5\n")
    assert read(text)[0].problem.startswith("line 5: In 'values', line 2: '104,5'")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# geom=allcheck\n\n", "line 1: .* checkpoint"),
        ("# geom=check\n\nt\n\n0 1\n\n", "line 1: .* checkpoint"),
        ("# hf\n\nt\n\n" + WATER, "has no molecule"),
        ("hello\n", "begins with a route"),
        (job(state="1 0"), "line 5: The multiplicity must be 1 or more"),
        (job("\n" + WATER), "line 5: .* no blank line between"),
        (job(WATER + "\nH 1.0 1.0 1.0\n"), "line 10: .* blank line above"),
        (job(ZMATRIX + "\nH 1 R 2 A 3 D\n"), "line 10: .* blank line above"),
        (job("O 0,1 0,2 0,3\n"), "line 6: '0,1' could be one number or two"),
        (job("O 8.0 0.0 0.0 0.0\n"), "line 6: .* no row"),
        (job("O 0 0.0 0.0 0.0\nH 0 0.0 1.0\n"), "line 7: .* no row"),
        (job("O\nH 1 0.96\nH 1 0.96 2\n"), "line 8: .* two earlier atoms"),
        (job(ZMATRIX + "\nR 0.96\n"), "line 8: The angle is 'A'"),
        (job(ZMATRIX + "\nR 0.96\n\nA 2 1 3 F\n"), "line 8: The angle is 'A'"),
        (job(ZMATRIX + "\nR 0.96\nr 1.0\nA 90.\n"), "line 11: 'r' already has another value"),
        (job("O\nH 2 0.96\n"), "line 7: .* only the atoms before"),
        (job("O\nH N 0.96\n"), "No earlier atoms have the label 'N'"),
        (job("C\nC 1 1.5\nH C 1.1 2 109.\n"), "2 earlier atoms have the label 'C'"),
        (job("Bq 0. 0. 0.\n"), "no real atom"),
        (job("O(Znuc=7.5) 0. 0. 0.\n"), "nuclear charge 7.5"),
        (job("O(Iso=99) 0. 0. 0.\n"), "no isotope 99"),
        (job(WATER + "Tv 5. 0. 0.\nTv 9. 0. 0.\n"), "adds no direction"),
        (job(route="# units=nm"), "not 'nm'"),
        (job("@absent.xyz\n"), "line 6: There is no readable text file 'absent.xyz'"),
        (job(route="# hf\n@absent"), "line 2: There is no readable text file"),
        (job(ZMATRIX + "\n@absent\n"), "line 10: There is no readable text file"),
        (job("@job.gjf\n"), "includes itself"),
    ],
)
def test_refusals(tmp_path, text, message):
    (tmp_path / "job.gjf").write_text(text)
    with pytest.raises(InputError, match=message):
        read_molecule(tmp_path / "job.gjf")
