"""Gaussian and ORCA inputs alike: under other endings, as people save them, and damaged."""

import gzip
import random
import re

import numpy as np
import pytest

from ase_mosf import InputError
from ase_mosf.molecules.reader import entries, read_molecule

GAUSSIAN = """%chk=a.chk
#p opt=qst2 units=(ang,deg) scrf=(solvent=1,4-dioxane) ! 25 °C

ammonium

1,1 1,1
N1-N3--0.4(Fragment=1) H
H2 N1 R H
H 1 R 2 A L H 1
X 1 1.0 2 A 3 -D 0
H 1 R 2 A 3 A 1
H(Iso=2.014) 1 R 2 A 3 A -1
Variables:
R=1.02 5 0.1
A 109.47
D 6.0D1

product

-1 1
8 0 0.0 0.0 0.0
H -1 0.0 0.0 0.97
Bq 1.0 1.0 1.0
Tv 9.0 0.0 0.0

--Link1--
# geom=check

again

0 2
"""
ORCA = """! HF Angs CPCM(water) # 25 °C
%paras r = 1.02, 1.2, 3 end
%cpcm smd true SMDsolvent "ethanol" end
* int 1 1
N(1) 0 0 0 0 0 0 NewGTO "def2-SVP" end
H 1 0 0 {r} 0 0 M = 2.014
H: 1 2 0 {r*1.0} 109.47 0
DA 1 2 3 1.0 109.47 -1.2e2
*
$new_job
%coords CTyp xyz Charge -1 Mult 1 Units Bohrs
coords
O 0.0 0.0 0.0$
H 0.0 0.0 1.83
Q 0.5 4.0 4.0 4.0
end
end
$new_job
* gzmt 0 2
O
H 1 0.97
*
$new_job
* xyzfile 0 2
"""
SAMPLES = pytest.mark.parametrize(
    ("text", "name"), [(GAUSSIAN, "job.gjf"), (ORCA, "job.inp")], ids=["Gaussian", "ORCA"]
)


def molecules(path, data):
    path.write_bytes(data)
    found = list(entries(path))
    assert [entry.problem for entry in found if entry.problem] == []
    assert [entry.charge for entry in found[:2]] == [1, -1]
    return [(e.name.lower(), e.content, e.charge, e.multiplicity, e.solvent) for e in found]


@SAMPLES
def test_encodings_line_ends_and_case_change_nothing(tmp_path, text, name):
    expected = molecules(tmp_path / name, text.encode())
    for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"):
        assert molecules(tmp_path / name, text.encode(encoding)) == expected
    for changed in (
        text.replace("\n", "\r\n"),
        text.replace("\n", "\r"),
        text.replace("\n", " \t\n  "),
        text.replace(" ", "\u00a0").replace(" -", " \u2212"),
        text.upper(),
        text.lower(),
    ):
        assert molecules(tmp_path / name.upper(), changed.encode()) == expected
    assert molecules(tmp_path / f"{name}.gz", gzip.compress(text.encode())) == expected


@SAMPLES
@pytest.mark.parametrize("ending", ["inp", "com", "gau"])
def test_the_content_counts_more_than_the_ending(tmp_path, text, name, ending):
    data = text.encode()
    assert molecules(tmp_path / f"other.{ending}", data) == molecules(tmp_path / name, data)


@pytest.mark.parametrize("ending", ["inp", "com"])
@pytest.mark.parametrize(
    ("program", "text"),
    [
        ("GAMESS", "! for GAMESS\n $CONTRL SCFTYP=RHF $END\n $DATA\nt\nC1\nHe 2. 0 0 0\n $END\n"),
        ("CP2K", "# helium\n&GLOBAL\n PROJECT he\n&END GLOBAL\n"),
        ("Molpro", "***,helium\ngeometry={He}\nhf\n"),
        ("Q-Chem", "$molecule\n0 1\nHe 0.0 0.0 0.0\n$end\n"),
        ("Psi4", "# helium\n\nmolecule he {\n0 1\nHe 0.0 0.0 0.0\n}\n"),
    ],
)
def test_other_programs_are_named(tmp_path, program, text, ending):
    (path := tmp_path / f"job.{ending}").write_text(text)
    with pytest.raises(InputError, match=f"an input of {program}"):
        read_molecule(path)


@pytest.mark.parametrize("ending", ["inp", "com"])
def test_what_ase_recognises_is_left_to_it(tmp_path, ending):
    (path := tmp_path / f"job.{ending}").write_text("$coord\n0 0 0 h\n0 0 1.4 h\n$end\n")
    assert read_molecule(path).get_distance(0, 1) == pytest.approx(0.74085, abs=1e-5)


PIECES = [
    *"0 1 -1 2 99 1e308 1e-320 nan 180 0.0 H L X Tv Bq Q end".split(),
    *"*(){}=,/:@#!%$-.",
    *("", "\n", "\n\n", "\n--Link1--\n", "\n$new_job\n", "\u00b2", "\u0663", "\0", "9" * 5000),
]


def damaged(text, rng):
    pieces = re.findall(r"\s+|\w+|.", text)
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(pieces))
        stop = start + rng.choice([0, 1, 1, 1, 3, 30])
        pieces[start:stop] = [rng.choice(rng.choice([PIECES, pieces]))]
    return "".join(pieces if rng.random() < 0.9 else pieces[: rng.randrange(len(pieces))])


@SAMPLES
@pytest.mark.filterwarnings("error::RuntimeWarning", "error::SyntaxWarning")
def test_damaged_files_give_molecules_or_clear_errors(tmp_path, text, name):
    rng, outcomes = random.Random(0), set()
    for _ in range(300):
        (tmp_path / name).write_bytes(damaged(text, rng).encode())
        try:
            found = list(entries(tmp_path / name))
        except InputError:
            continue
        for entry in found:
            outcomes.add(entry.problem is None)
            if entry.problem:
                assert entry.problem.startswith("line ")
            else:
                assert entry.content.numbers.min() > 0
                assert np.isfinite(entry.content.positions).all()
                assert entry.multiplicity > 0
    assert outcomes == {True, False}
