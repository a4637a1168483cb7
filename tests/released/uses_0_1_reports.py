"""The text that the commands and the results print."""

import re
from pathlib import Path

import ase.io

import ase_mosf
from ase_mosf.screening import Counts
from recording import output_of
from uses_0_1_common import attached, coordinates, formaldehyde, formyl, water_crystal, write_xyz

#: The lines that tell of the path of an iteration or a search.
PATH = re.compile(
    r"""
    ^\ +\d+\ .*\ \d\.\d\dE[-+]\d\d\ +[a-zA-Z].*\n  # an SCF iteration
    | ^Converged\ in\ .*\n
    | ^Step\ +Heat.*\n(\ +\d.*\n)+  # the steps of a search
    | ^Lowest\ curvatures.*\n
    """,
    re.M | re.X,
)


def held(text):
    """Without the version, the path to convergence and the signs of the CI's coefficients."""
    text = PATH.sub("", text.replace(f"ase-mosf {ase_mosf.__version__}", "ase-mosf"))
    return re.sub(r"(-> +\d+ +)-", r"\1 ", text)


def written(command, *names):
    """The files that a command writes."""
    output_of(command)
    return held("".join(Path(name).read_text(encoding="utf-8") for name in names))


def single_point(keywords, sparkles=""):
    deck = f"{keywords} 1SCF GRADIENTS\nFormaldehyde\n\n{coordinates(formaldehyde())}{sparkles}\n"
    Path("job.dat").write_text(deck)
    return written("mosf mopac job.dat", "job.out")


def printed(command):
    write_xyz("dye.xyz", formaldehyde())
    write_xyz("radical.xyz", formyl())
    ase.io.write("ice.xyz", water_crystal())
    return output_of(command)


def report_deck_acetone():
    return written("mosf acetone_in_water.mos", "acetone_in_water.oms")


def report_deck_p_nitroaniline():
    return written("mosf p_nitroaniline", "p_nitroaniline.oms")


def report_ndol_zmt():
    return written("mosf ndol acrolein.zmt", "acrolein.ndol")


def report_ndol_car():
    maps = "acrolein.map-S0.xyz", "acrolein.map-S1.xyz", "acrolein.map-T2.xyz"
    return written("mosf ndol acrolein.car acrolein.opt acrolein.sym", "acrolein.ndol", *maps)


def report_mopac_sn2():
    return written("mosf mopac sn2.dat", "sn2.out")


def report_mopac_sparkles():
    return single_point("AM1 CHARGE=1 DIPG09 POLAR", "++ 0 0 5\n- 3 1 -3\n")


def report_mopac_d3():
    return single_point("PM6-D3 DENSITY 1ELEC")


def report_mopac_ci():
    return single_point("AM1 C.I.=(4,2) SINGLET ROOT=2 MECI")


def report_run_gas():
    return printed("mosf run dye.xyz")


def report_run_solvent():
    return printed("mosf run dye.xyz --solvent water --solvent-model A --cavity-radius vdw+0.5")


def report_run_open_shell():
    return printed("mosf run radical.xyz --method PM6 --multiplicity 2 --no-states")


def report_run_crystal():
    return printed("mosf run ice.xyz --method PM6 --embedding crystal --nstates 3 --alpha --beta")


def report_run_excitons():
    return printed("mosf run dye.xyz --method CNDOL/2CC --spin triplet --nstates 4 --excitons")


def report_run_tensors():
    return printed("mosf run dye.xyz --no-states --alpha --beta --beta shg --gamma thg --omega 0.8")


def report_results():
    calc = attached(formaldehyde(), nstates=3).calc
    results = [
        calc.get_excitations(),
        calc.get_excitations().table(first=1),
        calc.get_excitons(),
        calc.get_excitons().table(first=1),
        calc.get_polarizability(4.0, damping=0.1),
        calc.get_first_hyperpolarizability("shg", omega=1.165).to("esu"),
        calc.get_second_hyperpolarizability().to("esu", convention="mosf"),
        calc.get_dispersion("shg", [0.5, 1.0]),
        attached(water_crystal(), method="PM6", embedding="crystal").calc.get_crystal(),
        Counts(ok=3, failed=1, skipped=2),
    ]
    return "".join(f"{result}\n\n" for result in results).rstrip() + "\n"
