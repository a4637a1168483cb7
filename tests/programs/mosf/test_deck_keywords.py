"""No keyword is accepted and silently ignored, and each means what the calculator's option does."""

from functools import cache

import pytest
from ase import Atoms

from ase_mosf import ConvergenceError, InputError
from ase_mosf.engine.parameters.names import TARGETS
from ase_mosf.formats.text import Line
from ase_mosf.programs.mosf.keywords import KEYWORDS
from ase_mosf.programs.mosf.settings import read_settings
from decks import FORMALDEHYDE, WATER, Report, deck
from helpers import assert_close, attached

SUBJECTS = {
    "H2CO": FORMALDEHYDE,
    "H2": "H2",
    "LiH": "LiH",
    "SH2": "SH2",
    "C6H6": "C6H6",
    "water": WATER,
    "HBr": Atoms("HBr", [(0, 0, 0), (0, 0, 1.41)]),
    "Cu2": Atoms("Cu2", [(0, 0, 0), (0, 0, 2.22)]),
    "CuH": Atoms("CuH", [(0, 0, 0), (0, 0, 1.46)]),
}
WET = "SCRF Solvent=Water"

#: The keywords of the manual's Appendix G: where they must act, and the section that shows it.
#: A keyword that states a default is compared with its opposite, after the "|".
ACTIVE = [
    ("H2CO", "", "Ground state", "CNDO/2 CNDO/S|INDO/S CNDO/S2 CNDO/S3 INDO/S Charge=2 Charges=-2"),
    ("H2CO", "", "Ground state", "OldOxygenBeta FS=1.1 P-Sigma=1.1 FP=0.7 P-Pi=0.7 k-NM=2 Triplet"),
    ("H2CO", "", "Ground state", "G=A G=PP G=NM|G=O G=NMW G=O G=OK G=DH SCFCrt=0.01"),
    ("H2CO", "", "Ground state", "ToAng=0.53 AUtoEV=27 AUtoEr=4.3 EVtoEr=1.6 EVtoKC=23"),
    ("H2CO", "", "Ground state", "Avogdr=6 ToCal=4.2"),
    ("H2CO", "INDO/S", "Ground state", "Weiss=1.5"),
    ("SH2", "INDO/S", "Ground state", "UseCNDOParm UseCNDOParam"),
    ("SH2", "CNDO/2", "Ground state", "Don2"),
    ("SH2", "CNDO/2 Don2", "Ground state", "FD=0.5"),
    ("HBr", "CNDO/2 NoCheckParm", "Ground state", "Don3"),
    ("Cu2", "INDO/S NoCI", "Orbital energies", "D-Sigma=2 D-Pi=2 D-Delta=2"),
    ("water", "", "Input geometry", "Plane=X-Y|Plane=Z-X Plane=Z-X Plane=Z-Y Pi=3.1"),
    ("H2CO", "SCFCrt=0.001", "Closed-shell", "Shift Shift=0.2 NoShift|Shift SCF=NoExtrap"),
    ("H2CO", "", "Closed-shell", "SCFCyc=50 Diag=Inv|Diag=QL Diag=QL"),
    ("H2CO", "DielectricConstant=9 RefractiveIndex=2", "Transitions", "SCRF SCRF=Onsager_A"),
    ("H2CO", "Solvent=DMF", "Transitions", "SCRF=Onsager SCRF=Onsager_B SCRF=Onsager_B1"),
    ("H2CO", "SCRF", "Transitions", "Solvent=H2O"),
    ("H2CO", WET, "Transitions", "DielectricConstant=2 RefractiveIndex=2 CavityRadius=3"),
    ("H2CO", WET, "Transitions", "CavityRadius=vdW CavityRadius=vdW_cube"),
    ("H2CO", WET, "Transitions", "CavityRadius=vdW+0.5|CavityRadius=vdW"),
    ("H2CO", "", "Transitions", "CI(2,2) CI|NoCI NoCI Singlet|Triplet Dipole=ZDO NStates=3"),
    ("H2CO", "", "Transitions", "NStates=All Planck=6.6 SLight=3 PCNOE"),
    ("C6H6", "", "Transitions", "CI=All"),
    ("H2CO", "", "Alpha", "Alpha AlphaStatic"),
    ("H2CO", "", "Beta", "Beta BetaStatic BetaEOPE BetaEO BetaSHG BetaOR"),
    ("H2CO", "HeNeNM=1500", "Gamma", "GammaKerr GammaDFWM GammaDCOR"),
    ("H2CO", "", "Gamma", "Gamma GammaStatic GammaDCSHG GammaTHG"),
    ("H2CO", "", "Dispersion of Alpha", "AlphaDynamic AlphaDispersion"),
    ("H2CO", "", "Dispersion of Beta", "BetaDispersionEOPE BetaDispersionEO BetaDispersionSHG"),
    ("H2CO", "", "Dispersion of Beta", "BetaDispersionOR"),
    ("H2CO", "", "Dispersion of Gamma", "GammaDispersionKerr GammaDispersionDCSHG"),
    (
        "H2CO",
        "",
        "Dispersion of Gamma",
        "GammaDispersionTHG GammaDispersionDFWM GammaDispersionDCOR",
    ),
    ("H2CO", "AlphaDynamic", "Dispersion", "AlphaFreqStep=1"),
    ("H2CO", "BetaDispersionOR", "Dispersion", "BetaFreqStep=1"),
    ("H2CO", "GammaDispersionTHG", "Dispersion", "GammaFreqStep=0.5"),
    ("H2CO", "BetaSHG", "Beta", "MinorBetaTensor YAGNM=1300"),
    ("H2CO", "GammaKerr", "Gamma", "MinorGammaTensor HeNeNM=900"),
    ("H2CO", "", "Orbital energies", "L/P TSS|L/P"),
    ("H2CO", "", "Solvents", "PrintSolvent"),
    ("H2CO", "", "Atomic parameters", "ParmOut=Type ParmOut=Atom|ParmOut=Type"),
    ("H2CO", "", "Atomic parameters", "ParmOut=All|ParmOut=Type"),
    ("H2CO", "", "Interatomic", "AtDist"),
    ("H2CO", "", "Overlap", "SOut"),
    ("H2CO", "", "Repulsion integrals", "GOut MOInt"),
    ("H2CO", "", "Hueckel", "Guess"),
    ("H2CO", "", "Core", "HCore"),
    ("H2CO", "", "Fock", "Fock"),
    ("H2CO", "", "Density", "Dens"),
    ("C6H6", "", "MO coeff", "MOCoef MOCoeff MOCcoef MOCoef=2|MOCoef MOCoeff=2 MOCcoef=-1|MOCoef"),
    ("C6H6", "", "MO coeff", "MOCoef=All|MOCoef MOCoeff=All MOCcoef=All"),
    ("C6H6", "", "MO densities", "MODens MODens=2|MODens MODens=All|MODens"),
    ("H2CO", "", "CI ", "CIMat CIVec"),
    ("H2CO", "", "Dipole integrals", "Dipole"),
    ("H2CO", "", "Transition moments", "TMom"),
    ("H2CO", "Beta", "Moments between", "TMom=All|TMom"),
    ("H2CO", "", "Atomic charges of state 10", "ECharge"),
    ("H2CO", "", "Atomic charges of state 11", "ECharge=11|ECharge ECharge=All|ECharge"),
    ("H2", "", "Files", "WinMOPAC"),
    ("H2", "WinMOPAC ECharge", "Files", "wms=NoCIDens wms=CIDens(1,1)|wms=NoCIDens"),
    (
        "H2",
        "WinMOPAC ECharge",
        "Files",
        "wms=CIDens=ECharge|wms=NoCIDens wms=CIDens=1G|wms=NoCIDens",
    ),
]
CASES = [(*row[:3], *word.partition("|")[::2]) for row in ACTIVE for word in row[3].split()]
#: These steer the reading of the deck or the messages, and have tests of their own.
STEERING = """Coord=Inter Coord=Z Coord=MCart Coord=Cart Parm=Type Parm=Atom CI=Read CheckParm
    NoCheckParm Display=Silent Display=S Display=Verbose Display=V""".split()
WARNING_ONLY = "UseTripletParm UseTripletParam ANCHOR PrtIOp Symm Symmetry".split()


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@cache
def run(keywords, subject):
    return Report(deck(keywords or "CheckParm", SUBJECTS[subject]))


def row_of(word):
    (given,) = read_settings([Line(1, word)], pytest.fail).given.values()
    return given.keyword


def test_the_cases_cover_every_spelling_in_the_table():
    tried = {}
    for word in [*(case[3] for case in CASES), *STEERING, *WARNING_ONLY]:
        tried.setdefault(row_of(word), set()).add(word)
    assert [k.spellings for k in KEYWORDS if len(tried.get(k, ())) < len(k.spellings)] == []


@pytest.mark.parametrize(("subject", "base", "section", "word", "opposite"), CASES)
def test_each_keyword_acts(subject, base, section, word, opposite):
    def shown(report):
        return [(title, text) for title, text in report.body.items() if title.startswith(section)]

    report = run(f"{base} {word}".strip(), subject)
    assert shown(report) != shown(run(f"{base} {opposite}".strip(), subject))
    assert not [text for text in report.warnings if f" {word}:" in text]


@pytest.mark.parametrize(
    ("subject", "base"), [("water", ""), ("LiH", "NoCI"), ("CuH", "INDO/S Triplet CI(1 1)")]
)
def test_anywhere_else_it_acts_or_says_why_not(subject, base):
    """Numbers must change, not only the lines that repeat the settings."""

    def results(report):
        echoes = ("calculation", "Onsager reaction field", "states")
        return {k: v for k, v in report.body.items() if not k.endswith(echoes) or "Trans" in k}

    # These molecules have no more orbitals or states to give, and no table that needs more room.
    restating = {"CI=All", "NStates=All", "NStates=3", "L/P"}
    usual = run(base, subject)
    for word in {*(case[3] for case in CASES if not case[4]), *WARNING_ONLY} - restating:
        try:
            report = run(f"{base} {word}".strip(), subject)
        except InputError:
            continue
        warned = any(text.startswith(f"line 1: {word}:") for text in report.warnings)
        is_default = (subject, word) == ("CuH", "G=NMW")
        assert warned or is_default or results(report) != results(usual), word


def test_checking_of_parameters():
    with pytest.raises(InputError, match="line 5: CNDO/S lacks Ed for S with d orbitals"):
        run("Don2 CheckParm", "SH2")
    unchecked = run("Don2 NoCheckParm", "SH2")
    assert "counts as zero" in unchecked.warnings[0]
    atoms = attached("SH2", method="CNDO/S", d_orbitals="S", atomic_parameters={"S": {"Ed": 0}})
    assert unchecked.energy == pytest.approx(atoms.get_potential_energy(), abs=1e-5)


def test_display():
    for word in ("Display=Verbose", "Display=V"):
        assert {"SCF", "SCF, iteration 1", "Alpha"} <= set(run(f"{word} Alpha", "H2CO").steps)
    assert run("Display=Silent", "H2CO").steps == run("Display=S", "H2CO").steps == []


def test_a_level_shift_rescues_stretched_carbon_monoxide():
    """Section 5.3.7 of the manual."""
    text = deck("CNDO/2 NoCI SCF=NoExtrap SCFCrt=0.00003 {}", "C\nO 2.0")
    with pytest.raises(ConvergenceError, match=r"line 1: .* within 100 iterations.*SCFCyc"):
        Report(text.format("NoShift"))
    unattended = Report(deck("CNDO/2 NoCI", "C\nO 2.0"))
    assert Report(text.format("Shift")).energy == unattended.energy


@pytest.mark.parametrize("name", TARGETS)
@pytest.mark.parametrize("by", ["Type", "Atom"])
def test_each_parameter_acts_or_says_why_not(name, by):
    """Appendix H. All but NDOL's act on copper, and most would be idle on hydrogen."""
    base = f"INDO/S G=DH CI(1 1) {WET}"
    usual = run(base, "CuH").body
    for owner, acts in (
        ("Cu", name[0] not in "IA"),
        ("H", TARGETS[name][0] in "Es Bs Zs Gss Pk vdW".split()),
    ):
        value = 0.5 if name[0] == "C" else 2.1 if name[0] in "ZPv" else 9.5
        report = Report(deck(f"{base} Parm={by}", SUBJECTS["CuH"], f"{owner} {name}={value}"))
        if by == "Atom" and name in "G1sp F2pp G2sd G1pd F2pd G3pd F2dd F4dd vdW".split():
            acts = False
        assert (report["Ground state"] != usual["Ground state"]) == acts
        assert any(text.startswith(f"line 8: {name} ") for text in report.warnings) != acts


@pytest.mark.parametrize(
    ("keywords", "subject", "options"),
    [
        ("", "C6H6", {"active_space": (10, 10)}),
        ("CNDO/S2 CI(-1 3)", "H2CO", {"method": "CNDO/S2", "active_space": (6, 3)}),
        (
            "CNDO/S3 G=OK FS=1.1 FP=0.7",
            "H2CO",
            {"method": "CNDO/S3", "repulsion": "ohno-klopman", "sigma_scale": 1.1, "pi_scale": 0.7},
        ),
        ("INDO/S Triplet", "H2CO", {"method": "INDO/S", "spin": "triplet"}),
        (
            "G=NMW Weiss=1.4 k-NM=0.8",
            "H2CO",
            {"repulsion": "nishimoto-mataga-weiss", "weiss_factor": 1.4, "mataga_factor": 0.8},
        ),
        ("G=A Charge=2", "H2CO", {"repulsion": "analytic", "charge": 2}),
        ("G=PP Dipole=ZDO", "H2CO", {"repulsion": "pariser-parr", "dipole_integrals": "zdo"}),
        ("G=O Shift=0.3 Diag=QL", "H2CO", {"repulsion": "ohno"}),
        ("G=DH Diag=Inv", "H2CO", {"repulsion": "dasgupta-huzinaga"}),
        ("OldOxygenBeta", "H2CO", {"atomic_parameters": {"O": {"Bsp": 45}}}),
        ("CNDO/2 Don2 FD=0.5", "SH2", {"method": "CNDO/2", "d_orbitals": "S", "d_scale": 0.5}),
        (
            "INDO/S CI=All D-Sigma=2 D-Pi=3 D-Delta=4",
            "Cu2",
            {"method": "INDO/S", "dd_scales": [2, 3, 4]},
        ),
        ("SCRF Solvent=1.2-Dichlorobenzene", "H2CO", {"solvent": "ODCB", "solvent_model": "B"}),
        (
            "Solvent=N,N-Dimethylformamide,SCRF=Onsager_A",
            "H2CO",
            {"solvent": "DMF", "solvent_model": "A"},
        ),
        (
            "SCRF=Onsager_A Solvent=DCM",  # a deck keeps the printed constants
            "H2CO",
            {"solvent": {"epsilon": 7.77, "refractive_index": 1.42721}, "solvent_model": "A"},
        ),
        (
            'SCRF=Onsager_B1 Solvent="diethyl ether" CavityRadius=vdW',
            "H2CO",
            {"solvent": "diethyl ether", "solvent_model": "B1", "cavity_radius": "vdw"},
        ),
        (
            "SCRF=Onsager DielectricConstant=5 CavityRadius=3",
            "H2CO",
            {"solvent": {"epsilon": 5}, "solvent_model": "onsager", "cavity_radius": 3},
        ),
        (
            "SCRF=Onsager_A Solvent=DMF DielectricConstant=5 CavityRadius=vdW_cube",
            "H2CO",
            {"solvent": {"epsilon": 5, "refractive_index": 1.4269}, "cavity_radius": "vdw_cube"},
        ),
    ],
)
def test_a_deck_agrees_with_the_calculator(keywords, subject, options):
    report, atoms = (
        run(keywords, subject),
        attached(SUBJECTS[subject], **{"method": "CNDO/S"} | options),
    )
    states = atoms.calc.get_excitations()
    assert report.energy == pytest.approx(atoms.get_potential_energy(), abs=6e-6)
    assert_close(report.states[:, 0], states.energies, 6e-6)
    if subject == "H2CO":  # elsewhere degenerate states share their strength at will
        assert_close(report.states[:, 3], states.oscillator_strengths, 1e-6)
