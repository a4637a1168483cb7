"""What each further property costs, beside the ten states that it belongs to, at 96 atoms."""

import warnings

from ase_mosf import MOSF
from timing import cpu_time, molecules, parser

WORK = {
    "Spin-orbit coupling, with its ten triplets": MOSF.get_spin_orbit,
    "Two-photon absorption": MOSF.get_two_photon,
    "Excited-state absorption": MOSF.get_excited_absorption,
    "Rotatory strengths": lambda calc: calc.get_excitations().rotatory_strengths,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    calc = MOSF(atoms=molecules(parser(__doc__).parse_args().molecules)[96], method="INDO/SR2")
    calc.get_potential_energy()
    states = cpu_time(calc.get_excitations)
    print(f"| Work | Times the ten states, which take {states:.2f} s |")
    for name, work in WORK.items():
        print(f"| {name} | {cpu_time(work, calc) / states:.2f} |")
