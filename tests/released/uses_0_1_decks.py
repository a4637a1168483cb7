"""The keywords of other programs' files: docs/decks.md, ndol-files.md and mopac-decks.md."""

import re
from pathlib import Path

from ase import Atoms
from ase.build import molecule

from recording import output_of
from uses_0_1_common import coordinates, formaldehyde, formyl, keys_of, water, write_xyz

DYE = coordinates(formaldehyde())
Z_MATRIX = "O\nH 1 R\nH 1 R 2 104.5\n\nR = 0.96\n"
INTERNAL = "O\nH 1.0 1 0 0 0 0 1 0 0\nH 1.0 1 100 1 0 0 1 2 0\n"

#: Keywords of MOS-F, and the sections that follow the title.
DECKS = {
    "Coord=Cart": DYE,
    "Coord=Cart CNDO/2 G=A CI Singlet NStates=3 Display=Silent TSS CheckParm": DYE,
    "Coord=Cart CNDO/S G=PP OldOxygenBeta CI(3 2) NStates=All ECharge Display=S L/P": DYE,
    "Coord=Cart CNDO/S2 G=NM k-NM=1.1 CI=All ECharge=1 Display=Verbose PrintSolvent": DYE,
    "Coord=Cart CNDO/S3 G=O FS=1.1 FP=0.7 ECharge=All Display=V ParmOut=All": DYE,
    "Coord=Cart INDO/S G=NMW Weiss=1.1 P-Sigma=1.2 P-Pi=0.6 Dipole=ZDO ParmOut=Type": DYE,
    "Coord=Cart INDO/S G=OK Triplet UseTripletParm ANCHOR PrtIOp Symm ParmOut=Atom": DYE,
    "Coord=Cart G=DH Charge=2 NoCheckParm Symmetry AtDist SOut GOut Guess HCore Fock Dens": DYE,
    "Coord=Cart Charges=2 CI(2 2)\nMOCoef=2 MODens=2 MOInt CIMat CIVec Dipole TMom": DYE,
    "Coord=Cart MOCoeff MODens TMom=All Beta": DYE,
    "Coord=Cart MOCcoef=All MODens=All NoCI": DYE,
    "Coord=Cart SCFCyc=500 SCFCrt=1e-9 Shift=0.3 Diag=Inv": DYE,
    "Coord=Cart Shift Diag=QL": DYE,
    "Coord=Cart NoShift SCF=NoExtrap": DYE,
    "Coord=Cart SCRF Solvent=Water CavityRadius=vdW+0.5": DYE,
    "Coord=Cart SCRF=Onsager DielectricConstant=5 CavityRadius=vdW": DYE,
    "Coord=Cart SCRF=Onsager_A DielectricConstant=2 RefractiveIndex=1.4 CavityRadius=vdW_cube": DYE,
    "Coord=Cart SCRF=Onsager_B Solvent=Ethanol CavityRadius=3.1": DYE,
    "Coord=Cart SCRF=Onsager_B1 Solvent=Acetonitrile": DYE,
    "Coord=Cart Parm=Type": DYE + "\nC Es=14.2 Zsp=1.6 \\\n Bsp=17\n",
    "Coord=Cart Parm=Atom CI=Read": DYE + "\n3 Es=7.5\n\n5 6 7 8\n",
    "Coord=Cart INDO/S UseCNDOParm": coordinates(molecule("SH2")),
    "Coord=Cart CNDO/2 Don2 FD=0.8": coordinates(molecule("SH2")),
    "Coord=Cart CNDO/2 Don3 NoCI Parm=Type": "H 0 0 0\nBr 0 0 1.4\n\nBr Ed=1 Bd=9 Zd=1.5\n",
    "Coord=Cart INDO/S NoCI D-Sigma=0.9 D-Pi=0.8 D-Delta=0.7": "Cu 0 0 0\nCu 0 0 2.2\n",
    "Coord=MCart": "O 0 1 0 1 0.12 1\nH 0 1 0.76 1 -0.48 1\nH 0 1 -0.76 1 -0.48 1\n",
    "Coord=Inter Plane=X-Y": INTERNAL,
    "Coord=Z Plane=Z-X Pi=3.14 ToAng=0.53 AUtoEV=27.2 EVtoKC=23": Z_MATRIX,
    "Coord=Z Plane=Z-Y AUtoEr=4.36 EVtoEr=1.6 Avogdr=6 ToCal=4.2 Planck=6.6 SLight=3": Z_MATRIX,
    "Coord=Z PCNOE": Z_MATRIX,
}
TENSORS = [
    "Alpha Beta Gamma MinorBetaTensor MinorGammaTensor",
    "AlphaStatic BetaStatic GammaStatic AlphaDynamic AlphaFreqStep=4 BetaEO",
    "BetaEOPE BetaSHG BetaOR YAGNM=1000 HeNeNM=700",
    "GammaKerr GammaDCSHG GammaTHG GammaDFWM GammaDCOR",
    "BetaDispersionEOPE BetaDispersionSHG BetaDispersionOR BetaFreqStep=3",
    """GammaDispersionKerr GammaDispersionDCSHG GammaDispersionTHG GammaDispersionDFWM
        GammaDispersionDCOR GammaFreqStep=2.5""",
]
NDOL_OPTIONS = [
    "FOCK-CN1 LIMCI-N CIS1 SYMC2V",
    "FOCK-CN2 LIMCI-2N CIS3 SYMC2",
    "FOCK-CNS LIMCI-IP MOTRANS 2 SYMCS",
    "FOCK-2SS MAXPOCCU BETAMOD EXPBURNS GAMMA 1",
    "FOCK-2CS EXPSLAT GAMMA 2 MAXIT 200 CONVLMT 1e-8 DAMP05 SCF0S",
    "FOCK-2SC EXPCLEM GAMMA 3 OUTR OUTGAM OUTSCFXX OUTCIC OUTCIC2 OUTSYMMO",
    "NOCIS CHARGE 2 GAMMA 4 OUTFGAM DAMPP 0.5 SCF0SQ",
    "NEWPARAM 1 EXPOP 1 DAMPF005 SCF0AA 0.5",
    "TEST DAMPF 0.1 SCF0AA3",
    "006-01000000003",
    "6,-1,101,,3",
]
#: Keywords of MOPAC, and the atoms.
SINGLE_POINTS = {
    "MNDO SINGLET SCFCRT=1e-9 ITRY=200 GEO-OK NOINTER NOXYZ": DYE,
    "AM1 CM2 HHON MMOK VECTORS DENSITY 1ELEC POLAR": DYE,
    "PM3 EXTERNAL=job.srp NOMM HCORE PULAY SHIFT=1 T=100 ANALYT": DYE,
    "RM1 CHARGE=2 DIPG09": DYE + "++ 0 0 5\n-- 4 0 0\n",
    "PM6 TRIPLET UHF": DYE,
    "PM6G09 TRIPLET": DYE,
    "PM6G09-D BIRADICAL": DYE,
    "PDG EXCITED": DYE,
    "MDG C.I.=2 ROOT=2": DYE,
    "MINDO3 DOUBLET": coordinates(formyl()),
    "AM1 OPEN(3,2)": coordinates(molecule("OH")),
    "AM1 QUARTET": coordinates(Atoms("N")),
    "PM3-D SDAMP": DYE,
    "PMOV1": coordinates(water()),
    "PMO2": coordinates(water()),
    "PMO2A": coordinates(water()),
    "MNDO MOD1 MOD2 MOD3": coordinates(water()).replace("H", "Hp"),
    "MNDO MOD4": coordinates(water()).replace("H", "Hp"),
    "MNDO MOD5 MOD6 MOD7": coordinates(water()).replace("H", "Hp"),
}
SEARCHES = {
    "PM3 EF GNORM=0.01 CYCLES=100 DMAX=0.1 DDMIN=0.002 DDMAX=0.3 HESS=3 RECALC=5": INTERNAL,
    "AM1 XYZ PRECISE RMIN=0 RMAX=10 OMIN=0.5 IUPD=1 RSCAL NONR LET PRNT=1 DERIV": INTERNAL,
    "AM1 TS MODE=1 HESS=1 SYMMETRY": (
        "N\nXX 1 0 0 0 0 0 1 0 0\nH 1 1 95 1 0 0 1 2 0\nH 1 0 95 0 120 0 1 2 3\n"
        "H 1 0 95 0 -120 0 1 2 3\n\n3 1 4 5\n3 2 4 5\n"
    ),
}


def first_numbers(pattern, text, count):
    return [float(word) for word in re.findall(pattern, text, re.M)[:count]]


def headings(text):
    """Those of a report that name no number."""
    return keys_of(re.findall(r"^([^\d\n]+)\n-{3,}$", text, re.M))


def run_deck(keywords, sections):
    Path("job.mos").write_text(f"{keywords}\n\nTitle\n\n{sections}")
    output_of("mosf job")
    return Path("job.oms").read_text(encoding="utf-8")


def run_mopac(keywords, atoms):
    Path("job.dat").write_text(f"{keywords}\nTitle\n\n{atoms}\n")
    output_of("mosf mopac job.dat")
    return Path("job.out").read_text(encoding="utf-8")


def heat(report):
    return first_numbers(r"^Heat of formation +(\S+)", report, 1)


def use_deck_keywords():
    values, seen = {}, {}
    for keywords, sections in DECKS.items():
        report = run_deck(keywords, sections)
        values[keywords] = {
            "energy": first_numbers(r"^Total +\S+ +(\S+) +\S+$", report, 1),
            "states": first_numbers(r"^ +\d+ +(\S+) +\S+ +\S+ +\S+ +\d+ ->", report, 2),
        }
        seen |= headings(report)
    return values | {"headings": seen}


def use_deck_files():
    values = {}
    for keyword in ("wms=NoCIDens", "wms=CIDens(2 2)", "wms=CIDens=20M", "wms=CIDens=ECharge"):
        run_deck(f"Coord=Cart WinMOPAC ECharge=2 {keyword}", "H 0 0 0\nF 0 0 0.9\n")
        files = [*Path().glob("job.molden"), *Path().glob("job.*.cube")]
        values[keyword] = sorted(path.name for path in files)
        for path in files:
            path.unlink()
    return values


def report_deck_tensors():
    reports = [run_deck(f"Coord=Z INDO/S {keywords}", Z_MATRIX) for keywords in TENSORS]
    starts = ("Alpha(", "Beta(", "Gamma(", "Dispersion of", "  Average =", "  X =")
    lines = [line for report in reports for line in report.splitlines() if line.startswith(starts)]
    return "\n".join(lines) + "\n"


def use_ndol_keywords():
    Path("atomic_parameters.opt").write_text("8, 2.2, 2.2, 32.0, 17.0, 15.0, 2.0\n")
    values = {}
    for k, options in enumerate(NDOL_OPTIONS):
        write_xyz(f"job{k:02}.xyz", water())
        Path("job.opt").write_text(options + "\n")
        output_of(f"mosf ndol job{k:02}.xyz job.opt")
        report = Path(f"job{k:02}.ndol").read_text(encoding="utf-8")
        values[options] = {
            "energy": first_numbers(r"^Electronic energy +(\S+)", report, 1),
            "singlet": first_numbers(r"^ +S1 +(\d+\.\d+)", report, 1),
            "triplet": first_numbers(r"^ +T1 +(\d+\.\d+)", report, 1),
            "files": keys_of(sorted(path.name for path in Path().glob(f"job{k:02}.*"))),
        }
    gammas = [float(word) for word in Path("gammas.txt").read_text().split()]
    return values | {"gammas.txt": gammas}


def use_mopac_keywords():
    Path("job.srp").write_text("USS C -47.0\nEND\n")
    return {
        keywords: heat(run_mopac(f"1SCF {keywords}", atoms))
        for keywords, atoms in SINGLE_POINTS.items()
    }


def use_mopac_searches():
    return {keywords: heat(run_mopac(keywords, atoms)) for keywords, atoms in SEARCHES.items()}
