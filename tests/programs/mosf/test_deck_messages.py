"""The conditions of the manual's Appendix F, and decks that are damaged at random."""

import random
import re

import pytest

from ase_mosf import ConvergenceError, InputError
from ase_mosf.job import limits
from ase_mosf.programs.mosf.deck import read_deck
from ase_mosf.programs.mosf.keywords import KEYWORDS
from decks import EXAMPLE, WATER, Report, deck

Z = "O1\nH1 O1 R\nH2 O1 R H1 A"
VALUES = "R 0.96\nA 104.5"
HYDROXYL = "O\nH 0.96"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def water(keywords, *sections):
    """The atoms are in lines 5 to 7, and the next section begins in line 9."""
    return deck(keywords, WATER, *sections)


def symbolic(matrix=Z, *sections):
    return deck("Coord=Z", matrix, *(sections or [VALUES]))


# fmt: off
ERRORS = [
    # Sections
    ("", 1, "empty"),
    ("\n" + water("CI"), 1, "first line is blank"),
    ("CI\n", 1, "title is missing"),
    ("CI\n\n\n" + WATER, 3, "title is missing"),
    ("CI\n\nTitle\n" + WATER, 3, "no molecule follows"),
    ("CI\n\nTitle\n\n\n" + WATER, 5, "one blank line"),
    ("CI\nWater\n\n" + WATER, 2, "If this line is the title"),
    (deck("Coord=Cart", "H 0 0 0\nH 0 0 0.7", "H 0 0 3.0\nH 0 0 3.7"), 8, "blank line 7"),
    # Keywords
    (water("CI\nAlpah"), 2, "Did you mean 'Alpha'"),
    (water("SCFCrit=0.001"), 1, "Did you mean 'SCFCrt=0.001'"),
    (water("Coord=XYZ"), 1, "choices are Coord=Inter, Coord=Z"),
    (water("Alpha=1"), 1, "takes no value"),
    (water("FS=1,2"), 1, "decimal point"),
    (water("CI=Read\nCI(10 15)"), 2, "contradicts CI=Read in line 1"),
    (water("INDO/S CNDO/2"), 1, "contradicts"),
    (water("CI(5 x)"), 1, "whole number"),
    (water("CI(5)"), 1, "two whole numbers"),
    (water("CI(0 5)"), 1, "no configuration"),
    (water("Charge=0.5"), 1, "whole number"),
    (water("FS=1234567890"), 1, "too large"),
    (water("FS=-1"), 1, "from 0 to 10"),
    (water("Planck=6.6e-34"), 1, "must be from"),
    (water("AlphaDynamic AlphaFreqStep=1e-6"), 1, "too many frequencies"),
    (water("SCRF Solvent"), 1, "value is missing"),
    (water("SCRF Solvent=Watr"), 1, "Did you mean 'Water'"),
    (water("SCRF CavityRadius="), 1, "value is missing"),
    (water("SCRF CavityRadius=vdWcube"), 1, "Did you mean 'vdW_cube'"),
    (water("wms=CIDens=lots"), 1, "positive size"),
    (water("wms=CIDens=0KB"), 1, "positive size"),
    (water("wms=CIDens(3 2)"), 1, "first cannot follow"),
    (water("wms=CIDens(1 2"), 1, "bracket is missing"),
    (water("wms=CIDens(1 2.5)"), 1, "whole number"),
    *((water(old), 1, f"obsolete.*{new}") for old, new in [
        ("EO", "BetaDispersionEOPE"), ("EOPE", "BetaDispersionEOPE"), ("OR", "BetaDispersionOR"),
        ("SHG", "BetaDispersionSHG"), ("EO=Rev", "Nothing"), ("EOPE=Rev", "Nothing"),
        ("OR=Rev", "Nothing"), ("SHG=Rev", "Nothing"), ("NoBeta", "Remove"), ("SlaCon", "ParmOut"),
    ]),
    # Atoms
    (deck("CI", "XX\nH 1.0"), 5, "two atoms or more"),
    (deck("CI", "H\nHe 1.0"), 6, "noble gas"),
    (deck("CI", "H\nU 2.0"), 6, "cannot treat U"),
    (deck("CI", "H\nBr 1.4"), 6, "lacks Es, Ep, Bs.*INDO/S.* has parameters"),
    (deck("CI", "H\n104 1.0"), 6, "from 1 to 99"),
    (deck("CI", "H\n001Nitro 1.0"), 6, "letter O"),
    (deck("CI", "H\nQ1 1.0"), 6, "no element's symbol"),
    (deck("CI", "H\nNamino 1.0"), 6, "could be N or Na"),
    (deck("CI", HYDROXYL), 1, r"odd \(7\)"),
    (water("CI\nCharge=10"), 2, "leaves -2 valence electrons"),
    (water("Charge=8"), 1, "nothing can be excited"),
    (deck("Coord=Cart", "X 0 0 0\nH 0 0 0\nH 0 0 0.2"), 7, "Atom 3 .* 0.200 .* atom 2 in line 6"),
    (deck("Coord=Cart", "H 0 0 0\nH 0 0 1e8"), 6, "million"),
    (deck("Coord=Cart", "H 0 0 0\nH 0 0"), 6, "3 fields, but Coord=Cart expects 4"),
    (deck("Coord=Cart", "H 0 0 0\nH 0 0 O.7"), 6, "must be a number"),
    (deck("Coord=Cart", "H 0 0 0\nH 0 0,7"), 6, "one number or two"),
    (deck("Coord=MCart", "H 0 1 0 1 0"), 5, "expects 7"),
    (deck("CI", "H 0 0 0\nH 0.7 0 0"), 5, "Is the format Coord=Cart"),
    (deck("CI", "H 0 1 0 1 0 1\nH 0.7 1 0 1 0 1"), 6, "Is the format Coord=MCart"),
    (deck("CI", WATER + "\nH 1 0 90 0 90 0 1 2"), 8, "9 fields"),
    (deck("CI", WATER + "\nH 1 0 90 0 90 0 1 2 2"), 8, "must differ"),
    (deck("CI", WATER + "\nH 1 0 90 0 90 0 1 2 0"), 8, "atoms before"),
    (deck("CI", WATER + "\nH 1 0 90 0 90 0 1 2 3.5"), 8, "whole number"),
    (deck("CI", WATER + "\nH 1 0 90 0 361 0 1 2 3"), 8, "dihedral"),
    (deck("CI", WATER.replace("104.5", "180")), 7, "dummy atom"),
    (deck("CI", "H\nH -0.7"), 6, "positive"),
    # Symbolic Z-matrices
    (symbolic("O\nH 1"), 6, "expects 3"),
    (symbolic(Z.replace("H1 A", "H7 A")), 7, "No atom has the label 'H7'"),
    (symbolic(Z.replace("H1 A", "9 A")), 7, "no atom 9"),
    (symbolic("H\nH 1 R\nO H R 2 A"), 7, "labels the atoms in lines 5 and 6"),
    (symbolic(Z + "\nH 1 R 2 A 3 A 2"), 8, "0, 1 or -1"),
    (symbolic(Z + "\nH 1 R 2 A 3 190 1"), 8, "between 0 and 180"),
    (symbolic(Z + "\nH 1 R 2 10 3 10 1"), 8, "No direction"),
    (symbolic(Z.replace("A", "R")), 7, "both a length and an angle"),
    (symbolic(Z, "R 0.96"), 7, "'A' has no value"),
    (deck("Coord=Z", Z), 6, "'R' has no value"),
    (symbolic(Z, "\n" + VALUES), 9, "Only one blank line"),
    (symbolic(Z, "R\nA 104"), 9, "Expected a variable"),
    (symbolic(Z, "R 0.9x\nA 104"), 9, "must be a number"),
    (symbolic(Z, VALUES + "\nr 1.0"), 11, "already has a value in line 9"),
    # Parameters and orbitals
    (water("Parm=Type", "O Ess=1"), 9, "Unknown parameter 'Ess'. Did you mean 'Es'"),
    (water("Parm=Type", "O Es"), 9, "no value"),
    (water("Parm=Type", "O"), 9, "no parameters"),
    (water("Parm=Type", "O Es=x"), 9, "must be a number"),
    (water("Parm=Type", "O Es=30\nEp=15"), 10, "backslash"),
    (water("Parm=Type", "O Es=30 \\"), 9, "section ends here"),
    (water("Parm=Type", "0 Es=32.5"), 9, "letter O"),
    (water("Parm=Type", "N Es=25"), 9, "no such atom"),
    (water("Parm=Type", "99 Es=25"), 9, "dummy"),
    (water("Parm=Type", "O Es=0"), 9, "NoCheckParm allows"),
    (water("Parm=Type NoCheckParm", "O Zs=0"), 9, "cannot be zero"),
    (water("Parm=Atom", "4 Es=25"), 9, "no atom 4"),
    (water("Parm=Atom", "H Es=13"), 9, "lines 6 and 7"),
    (deck("Parm=Atom", "X\nH 1.0\nH 1.0 0 90", "1 Es=13"), 9, "dummy"),
    (water("CI=Read"), 8, "none follows"),
    (water("CI=Read", "4 5.5"), 9, "whole number"),
    (water("CI=Read", "4 5000000000"), 9, "too large"),
    (water("CI=Read", "5 6"), 9, "no occupied orbital. They are 1 to 4"),
    (water("CI=Read", "3 4"), 9, "no virtual orbital. They are 5 to 6"),
]

#: The deck, the line and the words of its first warning, and a deck with the same results.
WARNINGS = [
    *((water(f"{base}\n{word}"), 2, message, water(f"{base} {same}"))
      for base, word, message, same in [
        ("CI", "k-NM=0", "default", ""), ("INDO/S", "Weiss=101", "default", ""),
        ("CI", "SCFCyc=1000", "default", ""), ("CI", "SCFCrt=0.1", "default", ""),
        ("CI", "Shift=-1", "0.5 is used", "Shift"), ("CI", "NStates=0", "10 is used", ""),
        ("CI", "ECharge=-2", "NStates is used", "ECharge"), ("CI", "ECharge=0", "nothing", ""),
        ("CI", "MOCoef=-2", "10 is used", "MOCoef"), ("CI", "MODens=-2", "10 is used", "MODens"),
        ("AlphaDynamic", "AlphaFreqStep=0", "0.2 eV", ""), ("Alpha", "AlphaStatic", "repeats", ""),
        ("TSS", "CI(-2 1)", "10 is used", "CI(4 1)"), ("TSS", "CI(2 1", "bracket", "CI(2 1)"),
        ("TSS", "CI(5 1)", "All occupied", "CI(4 1)"), ("TSS", "CI(1 3)", "All virtual", "CI(1 2)"),
        ("CI", "UseCNDOParm", "needs INDO/S", ""), ("CI", "UseTripletParm", "needs INDO/S", ""),
        ("INDO/S", "UseTripletParm", "needs triplet", ""), ("CI", "Symm", "symmetry", ""),
        ("INDO/S Triplet", "UseTripletParm", "never published", ""),
        ("CI", "SCRF", "needs a Solvent", ""), ("CI", "Solvent=Water", "needs SCRF", ""),
        ("DielectricConstant=5", "SCRF", "RefractiveIndex", "SCRF RefractiveIndex=1"),
        ("SCRF Solvent=H2O", "RefractiveIndex=0", "1 is used", "RefractiveIndex=1"),
        ("CI", "SCRF Solvent=H2O DielectricConstant=0.5", "without a solvent", ""),
        ("CI", "SCRF Solvent=H2O CavityRadius=0", "without a solvent", ""),
        ("CI", "BetaSHG YAGNM=100", "2 x 12.3984 eV reaches", ""),
        ("CI", "GammaKerr HeNeNM=50", "Not computed", ""),
        ("CI", "AlphaDynamic AlphaFreqStep=30", "Not computed", ""),
        ("NoCI", "Alpha", "needs a CI", ""), ("Triplet", "Beta", "needs singlet", ""),
        ("CI", "TMom=All", "need beta or gamma", "TMom"),
    ]),
    (deck("INDO/S G=PP", "Cu\nH 1.46"), 1, "G=NMW is used", deck("INDO/S", "Cu\nH 1.46")),
    (water("Parm=Type"), 8, "section is empty", water("ParmOut=Type")),
    (water("CI", "O Es=30"), 9, "is not read", water("CI")),
    (water("Parm=Type", "O Es=-3"), 9, "left unchanged", water("ParmOut=Type")),
    (water("Parm=Type", "O Es=9 \\\nEs=30"), 10, "replaces", water("Parm=Type", "O Es=30")),
    (water("Parm=Type", "O Bp=9 Bsp=20"), 9, "replaces the Bp", water("Parm=Type", "O Bsp=20")),
    (water("Parm=Type", "H1 Es=7"), 9, "all H atoms", water("Parm=Type", "1 Es=7")),
    (water("CI=Read", "4 5\n0 7"), 10, "Orbital 0 is left out", water("CI(1 1)")),
    (water("CI=Read", "4 5 4"), 9, "twice", water("CI(1 1)")),
    (symbolic(Z, VALUES + "\nB 1"), 11, "does not use", water("CI")),
    (symbolic(Z.replace("A", "AngleHOH1"), "R .96\nAngleHOH 104.5"), 10, "first 8", water("CI")),
    (symbolic(Z.replace("O1", "O1Oxygen").replace("n", "n1", 1)), 6, "first 8", water("CI")),
    (water("CI").replace("O\n", "Ox\n"), 5, "read as O", water("CI")),
]
# fmt: on


@pytest.mark.parametrize(("text", "line", "message"), ERRORS, ids=[row[2] for row in ERRORS])
def test_errors(text, line, message):
    with pytest.raises(InputError, match=f"^line {line}: .*{message}"):
        Report(text)


@pytest.mark.parametrize(
    ("text", "line", "message", "same"), WARNINGS, ids=[w[2] for w in WARNINGS]
)
def test_warnings(text, line, message, same):
    def results(report):
        return (
            report.text[report.text.index("\nGround state") :]
            .split("\nWarnings")[0]
            .split("\nThe job")[0]
        )

    report = Report(text)
    assert re.match(f"line {line}: .*{message}", report.warnings[0])
    assert report.warnings[0] in " ".join(report["Warnings"].split())
    assert results(report) == results(Report(same))


def test_an_scf_that_ends_above_an_earlier_energy():
    report = Report(deck("CNDO/2 NoCI\nSCFCrt=0.01 Shift", "C\nO 2.0"))
    assert re.match("line 2: SCFCrt=0.01: .* above an earlier", report.warnings[0])
    lower = report.energy - Report(deck("CNDO/2 NoCI", "C\nO 2.0")).energy
    assert f"solution {lower:.2f} eV below" in report.warnings[1]


def test_limits_are_met_before_any_work(monkeypatch):
    chain = "\n".join(f"H 0 0 {k}.0" for k in range(200))
    monkeypatch.setattr(limits, "free_memory", lambda: 1e9)
    with pytest.raises(InputError, match=r"line 2: CIMat: The print-outs would need .* GB"):
        Report(deck("Coord=Cart CI=All SCFCyc=1\nCIMat", chain))
    with pytest.raises(InputError, match=r"line 1: CI=All: 10,000 states .* CI\(m n\)"):
        Report(deck("Coord=Cart CI=All SCFCyc=1 NStates=All", chain))
    for name in ("MAX_ORBITALS", "MAX_ATOMS"):
        monkeypatch.setattr(limits, name, 100)
        with pytest.raises(InputError, match=r"line 105: .* 100"):
            Report(deck("Coord=Cart", chain))


SEEDS = [
    water(
        "INDO/S CI(3 2) Alpha BetaSHG SCRF Solvent=H2O Parm=Type", "O Es=30 \\\nZsp=2.2\n1 Bs=11"
    ),
    deck(
        "Coord=Z CI=Read Parm=Atom", Z + "\nX 1 R 2 A 3 A -1", "R 0.96", "A=104.5", "H1 G=12", "4 5"
    ),
    deck("CNDO/2 Don2 NoCheckParm TMom ECharge=1 ToAng=0.53 Shift=0.2 SCFCyc=60", "SH2"),
    deck("Coord=MCart INDO/S Parm=Type", "Cu 0 1 0 1 0 1\nH 0 1 0 1 1.5 1", "Cu CC1=0.4 Zd2=2.7"),
]
PIECES = [
    *'0 -1 1 2 99 180 360 1e-9 1e8 1e400 nan . , ; = ( ) \\ - + " X XX He Fe Og 1,5 {0} %s'.split(),
    *["\n", "\n\n", " ", "\t", "\r", "\0", "\x1b", "\u00b2", "\u0663", "\u0130", "水", "9" * 5000],
]
WORDS = [re.sub(r"=[xn]$", "=3", s) for k in KEYWORDS for s in k.spellings if s != "WinMOPAC"]


def damaged(text, rng):
    parts = re.findall(r"[\w.]+|\W", text)
    for _ in range(rng.choice([1, 1, 2, 4])):
        k, piece = rng.randrange(len(parts)), rng.choice(rng.choice([PIECES, WORDS]))
        parts[k] = rng.choice(
            ["", piece, f"{parts[k]} {piece}", parts[k] + piece, rng.choice(parts)]
        )
    data = "".join(parts).encode(rng.choice(["utf-8"] * 8 + ["utf-16-le", "cp932"]), "replace")
    if data and rng.random() < 0.1:
        k = rng.randrange(len(data))
        data = data[:k] + rng.randbytes(1) + data[k + 1 :] * rng.randrange(2)
    return data


@pytest.mark.parametrize(("texts", "count"), [(SEEDS, 1200), ([EXAMPLE], 500)], ids=["run", "read"])
def test_a_damaged_deck_gives_a_result_or_a_message(texts, count):
    rng, messages = random.Random(count), []
    for _ in range(count):
        data = damaged(rng.choice(texts), rng)
        try:
            if texts is SEEDS:
                assert (
                    " nan" not in Report(data).text.partition("Input geometry")[2].split("Warn")[0]
                )
            else:
                read_deck(data, lambda message: None)
        except (InputError, ConvergenceError) as error:
            messages.append(str(error))
    assert 0.05 * count < len(messages) < 0.95 * count
    assert [m for m in messages if not re.fullmatch(r"line \d+: .{9,400}", m)] == []
