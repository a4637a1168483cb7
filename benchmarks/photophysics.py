"""What each further property costs, beside the ten states that it belongs to, at 96 atoms."""

import warnings

import numpy as np

from ase_mosf import MOSF
from timing import cpu_time, molecules, parser

WORK = {
    "Spin-orbit coupling, with its ten triplets": MOSF.get_spin_orbit,
    "Two-photon absorption": MOSF.get_two_photon,
    "Excited-state absorption": MOSF.get_excited_absorption,
    "Rotatory strengths": lambda calc: calc.get_excitations().rotatory_strengths,
}


def one_round(atoms):
    calc = MOSF(atoms=atoms, method="INDO/SR2")
    calc.get_potential_energy()
    return [cpu_time(work, calc) for work in (MOSF.get_excitations, *WORK.values())]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    atoms = molecules(parser(__doc__).parse_args().molecules)[96]
    states, *times = np.min([one_round(atoms) for _ in range(8)], axis=0)
    print(f"| Work | Times the ten states, which take {states:.2f} s |")
    for name, seconds in zip(WORK, times, strict=True):
        print(f"| {name} | {seconds / states:.2f} |")
