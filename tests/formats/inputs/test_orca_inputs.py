"""ORCA inputs as programs and people write them."""

import numpy as np
import pytest
from ase import Atoms
from ase.io.orca import write_orca
from hypothesis import given

from ase_mosf import InputError
from ase_mosf.molecules.reader import entries, read_molecule
from helpers import ROOT, assert_water, seeds

WATER = "O 0.0 0.0 0.0\nH 0.0 0.0 0.96\nH 0.929422 0.0 -0.240365\n"
IN_BOHR = "O 0 0 0\nH 0 0 1.814137\nH 1.756353 0 -0.454224\n"
INTERNAL = "O 0 0 0 0.0 0.0 0.0\nH 1 0 0 0.96 0.0 0.0\nH 1 2 0 0.96 104.5 0.0\n"
ZMATRIX = "O\nH 1 0.96\nH 1 0.96 2 104.5\n"


def job(rows=WATER, head="! HF", kind="xyz", state="1 2"):
    return f"{head}\n* {kind} {state}\n{rows}*\n"


@pytest.fixture
def read(tmp_path):
    (tmp_path / "My water.xyz").write_text(f"3\nenergy -76.0\n{WATER}")
    (tmp_path / "anion.xyz").write_text(f"3\ncharge=-1\n{WATER}")
    (tmp_path / "bare.gzmt").write_text(ZMATRIX)
    (tmp_path / "whole.gzmat").write_text(
        "#\n\n t\n\n0 1\nO\nH 1 r\nH 1 r 2 a\nVariables:\nr= 0.96\na= 104.5\n"
    )

    def read(text):
        (tmp_path / "job.inp").write_text(text)
        return list(entries(tmp_path / "job.inp"))

    return read


def test_squarate_is_the_same_as_from_gaussian():
    cases = ROOT / "tests" / "data" / "cases"
    atoms = read_molecule(cases / "squarate.inp")
    assert atoms.info == {"name": "C4O4", "charge": -2, "multiplicity": 1}
    assert atoms == read_molecule(cases / "squarate.gjf")


SPELLINGS = {
    "plain": job(),
    "tight": f"!HF\n*xyz +1 2\n{WATER.rstrip()}*",
    "closed by end": f"! HF\n* xyz 1 2\n{WATER}end\n",
    "comments": job(WATER.replace("\n", " # atom #1\n\n## H 1 1 1\n"), head="! HF # Bohrs"),
    "closed comment": job(IN_BOHR, head="! HF # unit # Bohrs"),
    "blocks": job(head='%pal nprocs 2 end\n%basis\n newgto H "sto-3g" end\nend') + "%scf\nend\n",
    "bohr": job(IN_BOHR, head="! HF\n! bohrs"),
    "bohr after the atoms": job(IN_BOHR) + "! Bohrs\n",
    "internal": job(INTERNAL, kind="int"),
    "internal in bohr": job(INTERNAL.replace("0.96", "1.814137"), "! Bohrs", "internal"),
    "Z-matrix": job(ZMATRIX, kind="gzmt"),
    "XYZ file": '! HF\n* xyzfile 1 2 "My water.xyz"\n',
    "closed XYZ file": "*xyzfile 1 2 My water.xyz *",
    "Z-matrix file": "* gzmtfile 1 2 bare.gzmt\n",
    "Z-matrix file with variables": "* gzmtfile 1 2 whole.gzmat\n",
    "coords": f"%coords\n CTyp xyz\n Charge 1\n Mult 2\n Units Angs\n coords\n{WATER} end\nend\n",
    "coords in a line": f"%coords ctyp=internal; charge=1; mult=2; coords\n{INTERNAL}end end\n",
    "coords first": f"%coords coords\n{IN_BOHR}end\nunits bohrs\ncharge 1\nmult 2\nend\n",
    "parameters": job(
        ZMATRIX.replace("0.96", "{R}").replace("104.5", "{ 2*(half + 0.25) }"),
        head="%paras\n r = 0.96;\n Half 52\nend",
        kind="gzmt",
    ),
    "signed parameters": job(
        "O 0 0 0\nH 0 0 {sqrt(0.9216)}\nH -{x} 0 {-z}\n", "%paras x=-0.929422 z=0.240365 end"
    ),
    "parameters of coords": "%coords\nctyp internal\ncharge 1\nmult 2\npardef\nr=0.96;\nend\n"
    f"coords\n{INTERNAL.replace('0.96', '{r}')}end\nend\n",
    "fragments": job(WATER.replace("O", "O(1)").replace("H", "H (2)")),
    "atomic numbers": job(WATER.replace("O", "8").replace("H", "1")),
    "dummies": job("DA 1 1 1\nX 2 2 2\nXx 3 3 3\n" + WATER),
    "frozen": job(WATER.replace("\n", "$\n")),
    "basis by name": job(WATER.replace("\n", ' newgto "def2-TZVP" end NewAuxJGTO "def2/J" end\n')),
    "basis in full": job(WATER.replace("\n", "\n AddGTO\n S 1\n 1 0.05 1.0\n end\n")),
}


@pytest.mark.parametrize("text", SPELLINGS.values(), ids=SPELLINGS)
def test_spellings_of_the_water_cation(read, text):
    (entry,) = read(text)
    assert_water(entry)
    assert (entry.charge, entry.multiplicity, entry.solvent, entry.warnings) == (1, 2, None, ())


@given(seed=seeds)
def test_internal_coordinates_keep_their_handedness(tmp_path_factory, seed):
    """ASE measures them."""
    atoms = Atoms("CNOFS", np.random.default_rng(seed).uniform(-2, 2, (5, 3)))
    rows = {"int": "", "gzmt": ""}
    for i, symbol in enumerate(atoms.symbols):
        measures = [atoms.get_distance, atoms.get_angle, atoms.get_dihedral][:i]
        values = [measure(*range(i, i - k - 2, -1)) for k, measure in enumerate(measures)]
        references = list(range(i, 0, -1))[:3]
        columns = [*(*references, 0, 0, 0)[:3], *(*values, 0, 0, 0)[:3]]
        pairs = (f"{r} {value}" for r, value in zip(references, values, strict=True))
        rows["int"] += f"{symbol} {' '.join(map(str, columns))}\n"
        rows["gzmt"] += f"{symbol} {' '.join(pairs)}\n"
    path = tmp_path_factory.mktemp("internal") / "job.inp"
    for kind, text in rows.items():
        path.write_text(job(text, kind=kind))
        (found,) = (entry.content for entry in entries(path))
        assert found.get_all_distances() == pytest.approx(atoms.get_all_distances())
        volumes = [np.linalg.det(a.positions[1:4] - a.positions[0]) for a in (found, atoms)]
        assert volumes[0] == pytest.approx(volumes[1])


def test_what_ase_writes_with_a_ghost(tmp_path):
    atoms = Atoms("OHN", [(0, 0, 0), (0, 1e-7, 0.97), (3, 3, 3)], tags=[0, 0, 71])
    parameters = {"orcasimpleinput": "HF", "orcablocks": "", "charge": -1, "mult": 1}
    with open(tmp_path / "job.inp", "w") as file:
        write_orca(file, atoms, parameters)
    (entry,) = entries(tmp_path / "job.inp")
    assert (entry.content, entry.charge) == (atoms[:2], -1)
    assert entry.warnings == ("line 6: This ghost atom is left out.",)


def test_isotopes(read):
    (entry,) = read(job(WATER.replace("0.96", "0.96 M = 2.0141")))
    assert entry.content.get_masses() == pytest.approx([15.999, 2.0141, 1.008])


def test_the_name_from_open_babel(read):
    assert read("# ORCA input file\n# My dye\n" + job())[0].name == "My dye"


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (job(WATER + "C: 2 2 2\nC(2): 3 3 3\n"), "line 6: This ghost atom and 1 more are left out"),
        (job("Q -0.8 2.0 2.0 2.0\n" + WATER), "line 3: This point charge is left out"),
        (job(WATER + 'Na> 1.0 2 2 2 NewECP "SDD" end\n'), "This point charge is left out"),
        (job(head='%pointcharges "water.pc"'), "point charges"),
        (job(ZMATRIX.replace("104.5", "{a}"), "%paras a=104.5,120,4 end", "gzmt"), "scan of 'a'"),
        (job(ZMATRIX.replace("104.5", "{a}"), "%paras a [104.5 9] end", "gzmt"), "scan of 'a'"),
        (job(head="! CPCM(Ammonia)"), "'Ammonia' is not in the table"),
        (job(head="! CPCM"), "names no solvent"),
        (job(head="! CPCM\n%cpcm\n epsilon 4.0\n refrac 1.4\nend"), "constants of its own"),
        ("* xyzfile 1 2 anion.xyz\n", "The charge 1 is used, although anion.xyz says -1"),
        ("! Bohrs\n* xyzfile 1 2 My water.xyz\n", "read in Angstrom"),
        (job() + "$new_job\n* xyzfile 0 2\n", "asks for the charge 0"),
        (job() + "$new_job\n! SMD(THF)\n* xyzfile 1 2 job.xyz\n", "the solvent Tetrahydrofuran"),
    ],
)
def test_what_is_left_out_is_named(read, text, warning):
    (entry,) = read(text)
    assert_water(entry)
    assert (entry.charge, entry.solvent) == (1, None)
    assert [warning in message for message in entry.warnings] == [True]


@pytest.mark.parametrize(
    ("head", "solvent"),
    [
        ("! B3LYP CPCM(water)", "Water"),
        ("!cpcm( CH2Cl2 ) opt", "Dichloromethane"),
        ("! SMD(ethyl ethanoate)", "EthylAcetate"),
        ("! XTB ALPB(DMSO)", "Dimethylsulfoxide"),
        ('%cpcm smd true\n SMDsolvent "N,N-dimethylformamide"\nend', "N,N-Dimethylformamide"),
        ('! CPCM(water)\n%cpcm SMD true SMDSolvent "toluene" end', "Toluene"),
        ('! CPCM(water)\n%cpcm SMD false SMDSolvent "toluene" end', "Water"),
        ("! CPCM(hexane)\n%cpcm surfacetype vdw_gaussian end", "Hexane"),
    ],
)
def test_solvents(read, head, solvent):
    (entry,) = read(job(head=head))
    assert (entry.solvent, entry.warnings) == (solvent, ())


def test_settings_carry_over_to_later_jobs(read):
    jobs = [job(IN_BOHR, "! Bohrs CPCM(water)"), job("O 0\n"), job(IN_BOHR), job(head="! Angs")]
    first, broken, third, last = read("$new_job\n".join(jobs))
    assert "x, y and z" in broken.problem
    for entry, warnings in ((first, 0), (third, 2), (last, 1)):
        assert_water(entry)
        assert (entry.solvent, len(entry.warnings)) == ("Water", warnings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("! HF\n", "line 1: This job has no geometry"),
        ("* xyzfile 0 1\n", "line 1: This job has no geometry"),
        ("* xyzfile 0 1 absent.xyz\n", "no readable text file 'absent.xyz'"),
        ("* xyzfile 0 1 job.inp\n", "line 1: job.inp, line 1: An XYZ file begins"),
        ("* pdbfile 0 1 job.inp\n", "pdbfile is not read"),
        (job().rstrip("*\n"), "line 2: .* not closed"),
        (job(""), "has no atoms"),
        (job(state=""), "line 2: The charge and the multiplicity must be given"),
        (job(state="0.5 1"), "The charge must be a whole number"),
        (job("O 0,1 0,2 0,3\n"), "could be one number or two"),
        (job("O 8.0 0.0 0.0 0.0\n"), "line 3: .* has 4 fields"),
        (job("O 0 0 0 Z = 7.5\n"), "nuclear charge 7.5"),
        (job("O 0 0 {r}\n"), "'r' has no value"),
        (job("O 0 0 {1/0}\n"), "cannot be worked out"),
        (job("O 0 0 {9**9**9}\n"), "cannot be worked out"),
        (job(ZMATRIX, kind="int"), "three earlier atoms"),
        (job(WATER, kind="gzmt"), "atom 1 needs 0 fields"),
        (job(head="%geom GhostFrags {1} end end"), "GhostFrags"),
        (f"%coords\nunits nm\ncoords\n{WATER}end\nend\n", "not 'nm'"),
    ],
)
def test_refusals(tmp_path, text, message):
    (tmp_path / "job.inp").write_text(text)
    with pytest.raises(InputError, match=message):
        read_molecule(tmp_path / "job.inp")
