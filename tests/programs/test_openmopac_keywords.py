"""`mosf run job.mop`. The numbers are those of OpenMOPAC 22.0.6, at ASE's geometries.

Its default SCF is loose enough to move an excitation by 0.001 eV.
"""

import json
import re

import pytest
from ase.build import molecule

from ase_mosf.cli import main
from helpers import ROOT, assert_close, attached, calculator

CASES = ROOT / "tests" / "data" / "cases"
HEATS = [
    ("H2CO", "AM1 CHARGE=1", 207.90004),
    ("CH3O", "MNDO CHARGE=-1", -27.96147),
    ("C2H5", "PM3 CHARGE=+1", 227.18621),
    ("NO2", "RM1 CHARGE=-1", -43.94855),
    ("CH3", "PM6", 28.44808),
    ("CH3", "PM6 RHF", 28.86171),
    ("HCO", "PM6 C.I.=3 ROOT=2", 28.82770),
    ("H2CO", "PM6 UHF TRIPLET", 14.64544),
    ("H2CO", "PM6 UHF MS=-1", 14.64544),
    ("H2CO", "PM6 OPEN(2,2) TRIPLET", 19.03062),
    ("O2", "PM6 OPEN(2,2)", -3.44119),
    ("O2", "PM6 OPEN(2,2) SINGLET ROOT=2", 73.82553),
    ("H2CO", "PM6 EXCITED", 37.40356),
    ("H2CO", "PM6 C.I.=(4,1)", -22.06547),
    ("H2CO", "PM6 C.I.=2 ROOT=2", 18.44505),
    ("H2CO", "PM6 C.I.=2 ROOT=2 SINGLET", 38.03362),
    ("H2CO", "PM6 CIS C.I.=5 ROOT=4 SINGLET", 152.63735),
    ("H2CO", "PM6 CIS C.I.=5 TRIPLET ROOT=2", 91.58258),
    ("CH3CONH2", "PM6", -53.27260),
    ("CH3CONH2", "PM6 NOMM", -53.54871),
    ("CH3CONH2", "PM3 MMOK", -47.35632),
    ("CH3CONH2", "AM1", -47.86496),
]
#: The number of excited states, and the first energies and oscillator strengths.
SPECTRA = [
    ("C5H5N", "CIS", 210, [4.3813, 4.7474, 5.399], [0.0125, 0.0746, 0.0]),
    ("C5H5N", "CIS C.I.=7", 12, [4.466, 4.808, 5.4652], [0.0108, 0.0563, 0.0]),
    ("C5H5N", "C.I.=(8,3)", 15, [4.4657, 4.8078, 5.4649], [0.0108, 0.0563, 0.0]),
    ("C5H5N", "CIS MAXCI=20", 19, [4.4417, 4.8078, 5.4645], [0.0116, 0.0563, 0.0]),
    ("C5H5N", "CIS C.I.=16 MAXCI=12", 11, [4.4657, 4.808, 5.4652], [0.0108, 0.0563, 0.0]),
    ("C5H5N", "CIS WRTCI=4", 3, [4.3813, 4.7474, 5.399], [0.0125, 0.0746, 0.0]),
    ("C5H5N", "CIS TRIPLET", 210, [2.4044, 3.5953, 3.6518], [0.0, 0.0, 0.0]),
    ("C4H4S", "CIS C.I.=200", 132, [4.5118, 5.4757, 5.9142], [0.2014, 0.0124, 0.0079]),
    ("CH3CONH2", "CIS C.I.=(16,14)", 48, [3.8976, 6.8183, 7.9461], [0.0008, 0.3308, 0.027]),
    ("NO2", "CIS CHARGE=-1", 27, [1.7364, 4.2908, 6.4058], [0.003, 0.0, 0.4144]),
]


@pytest.fixture
def mosf(capsys):
    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def deck(tmp_path):
    def write(keywords, name="H2CO", flag=1):
        rows = [
            " ".join([atom.symbol, *(f"{x:.6f} {flag}" for x in atom.position)])
            for atom in molecule(name)
        ]
        (path := tmp_path / "job.mop").write_text("\n".join([keywords, "A title", "", *rows, ""]))
        return path

    return write


@pytest.fixture
def document(mosf):
    def run(path, *flags):
        status, out, err = mosf("run", path, "--json", *flags)
        assert status == 0, err
        return json.loads(out)

    return run


def heat(text):
    return float(re.search(r"^Heat of formation +(\S+) kcal/mol", text, re.MULTILINE)[1])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("propyne_pm6", 46.22),
        ("amineborane_am1", -12.97),
        ("allyl_pm6", 33.37),
        ("thiophene_pm6", 31.92),
        ("ase_written", -20.48),
        ("water_from_arc", -53.43),
    ],
)
def test_heats_of_the_cases(mosf, name, expected):
    status, out, _ = mosf("run", CASES / f"{name}.mop")
    assert status == 0
    assert heat(out) == pytest.approx(expected, abs=0.006)


@pytest.mark.parametrize(("name", "keywords", "expected"), HEATS)
def test_heats_of_ions_radicals_amides_and_roots(mosf, deck, name, keywords, expected):
    status, out, err = mosf("run", deck(f"{keywords} 1SCF", name), "--no-states")
    assert (status, err) == (0, "")
    assert heat(out) == pytest.approx(expected, abs=0.005)


def test_the_spectrum_of_the_cases(document):
    result = document(CASES / "indo_cis.mop")
    states = result["excitations"]
    assert (len(states["energies"]), result["warnings"]) == (24, [])
    assert_close(states["energies"][:4], [3.19928, 8.15405, 8.77642, 8.86537], 2e-3)
    assert_close(states["oscillator_strengths"][:4], [0, 0.02715, 0.33160, 0.01758], 2e-4)


@pytest.mark.parametrize(("name", "keywords", "count", "energies", "strengths"), SPECTRA)
def test_indo_spectra(document, deck, name, keywords, count, energies, strengths):
    result = document(deck(f"INDO {keywords}", name))
    states = result["excitations"]
    assert (len(states["energies"]), result["warnings"]) == (count, [])
    assert_close(states["energies"][:3], energies, 2e-3)
    assert_close(states["oscillator_strengths"][:3], strengths, 3e-4)


def test_sparkles_count_in_the_charge(mosf, tmp_path):
    atoms = "O 0 0 0\nH 0.96 0 0\nH -0.24 0.93 0\n+ 0 0 4\n"
    (path := tmp_path / "job.mop").write_text(f"PM6 1SCF CHARGE=1\n\n\n{atoms}")
    assert heat(mosf("run", path)[1]) == pytest.approx(-54.68384, abs=0.005)


def test_an_archive_is_not_told_to_optimise(mosf):
    status, out, err = mosf("run", ROOT / "tests" / "data" / "water_cation.arc")
    assert (status, "optimi" in err) == (0, False)
    assert heat(out) == pytest.approx(224.15751, abs=0.005)


def test_the_default_method_is_not_here(mosf):
    status, out, err = mosf("run", CASES / "no_method.mop")
    assert (status, out) == (2, "")
    assert re.search("PM7.*--method", err)
    out = mosf("run", CASES / "no_method.mop", "--method", "pm6")[1]
    assert heat(out) == pytest.approx(-20.48, abs=0.006)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ("PM7", "'PM7' is not here.*--method"),
        ("PM6-D3H4", "'PM6-D3H4' is not here"),
        ("PM6-D3", "dispersion of MOPAC 5.022mn"),
        ("MINDO3", "mosf mopac"),
        ("PM6 AM1", "'AM1' contradicts 'PM6'"),
        ("PM6 UHF C.I.=2", "UHF does not go with C.I."),
        ("PM6 C.I.=2 ROOT=9", "there are 4 levels"),
        ("PM6 OPEN=2", "two whole numbers"),
        ("INDO C.I.=(4,4)", "an occupied and an empty orbital"),
        ("INDO CIS MAXCI=1", "MAXCI must be at least 2"),
    ],
)
def test_refused_keywords(mosf, deck, keywords, message):
    status, out, err = mosf("run", deck(keywords))
    assert (status, out) == (2, "")
    assert re.search(f"job.mop, line 1: .*{message}", err), err


def test_one_warning_names_all_that_is_left_aside(document, deck):
    (warning,) = document(deck("PM6 AUX GNORM=0.1 CHARGE=0 FIELD=(0,0,1) ROOT=2"))["warnings"]
    assert "left aside: AUX GNORM=0.1 FIELD=(0,0,1) ROOT=2." in warning
    assert re.search("not optimised.*--optimize PM6", warning)


@pytest.mark.parametrize(
    ("keywords", "flag", "flags"),
    [("PM6 NOOPT", 1, ""), ("PM6", 0, ""), ("INDO", 1, ""), ("PM6", 1, "--optimize PM6")],
)
def test_no_warning_where_the_geometry_is_as_meant(document, deck, keywords, flag, flags):
    assert document(deck(keywords, "H2O", flag), *flags.split())["warnings"] == []


@pytest.mark.parametrize(("more", "index"), [("", 2**0.5), ("N**2=1.776", 1.776**0.5)])
def test_eps_is_the_solvent(document, deck, more, index):
    result = document(deck(f"PM6 1SCF EPS=78.4 {more}"))
    solvent = {"epsilon": 78.4, "refractive_index": index}
    assert result["options"]["solvent"] == pytest.approx(solvent)
    assert ["COSMO" in warning for warning in result["warnings"]] == [True]


@pytest.mark.parametrize(
    ("keywords", "flags", "options"),
    [
        ("PM6 MMOK C.I.=2 ROOT=2", "--method INDO/S", {}),
        ("INDO CIS C.I.=4 WRTCI=3", "--method INDO/SR", {"method": "INDO/SR"}),
        ("INDO CIS", "--method PM3", {"method": "PM3"}),
        ("PM7", "--method MINDO/3", {"method": "MINDO/3"}),
        ("PM6 EPS=78.4", "--solvent none", {"method": "PM6"}),
        ("PM6 EPS=78.4", "--solvent hexane", {"method": "PM6", "solvent": "hexane"}),
        ("PM6 C.I.=2", "--nstates 3", {"method": "PM6", "nstates": 3}),
        ("PM6 RHF CHARGE=1", "--charge 0", {"method": "PM6"}),
        ("PM6 UHF TRIPLET", "--multiplicity 1", {"method": "PM6"}),
        (
            "INDO CIS TRIPLET MAXCI=4",
            "--spin singlet --active-space all --nstates 10",
            {"parameter_set": "openmopac"},
        ),
    ],
)
def test_a_flag_wins(document, deck, keywords, flags, options):
    result = document(deck(f"{keywords} 1SCF"), *flags.split())
    expected = calculator("H2CO", **options).get_excitations().energies
    assert_close(result["excitations"]["energies"], expected, 1e-4)


def test_the_implied_spin_follows_a_flag_for_the_charge(document, deck):
    energy = attached("H2CO", method="PM6", charge=1, multiplicity=2).get_potential_energy()
    assert document(deck("PM6 1SCF"), "--charge", "1")["energy"] == pytest.approx(energy, abs=1e-5)


def test_mosf_mopac_says_which_program_it_follows(mosf, tmp_path):
    (path := tmp_path / "job.mop").write_text((CASES / "propyne_pm6.mop").read_text())
    status, out, _ = mosf("mopac", path)
    report = path.with_suffix(".out").read_text()
    assert (status, heat(report)) == (0, pytest.approx(34.40, abs=0.006))
    assert all(re.search("5.022mn.*mosf run", text) for text in (out, report))


@pytest.mark.parametrize(
    "text",
    [
        *(f"{word}\n\n\nH 0 0 0\nF 0 0 1\n" for word in ("INDO", "PM7", "EPS=4", "CIS", "MS=1")),
        "PM6\n\n\nH(one) 0 0 0\nF 0 1 0 1 1 1\n",
        "PM6\n\n\nH 0 0 0\nF 0 0 1\n\nAM1\n\n\nH 0 0 0\nF 0 0 1\n",
        (ROOT / "tests" / "data" / "water_cation.arc").read_text(),
    ],
    ids=range(8),
)
def test_mosf_mopac_points_to_mosf_run(mosf, tmp_path, text):
    (path := tmp_path / "job.dat").write_text(text)
    status, _, err = mosf("mopac", path)
    assert (status, "mosf run" in err, "MINDO" in err) == (2, True, False)
