"""PM6 energy and forces from a cold start, and a whole optimisation, beside OpenMOPAC."""

import os
import tempfile
import time

from ase.calculators.mopac import MOPAC
from ase.optimize import BFGS

from ase_mosf import MOSF
from timing import best, cpu_time, molecules, mopac, parser

QUIET = "mopac PREFIX.mop > /dev/null 2>&1"


def single_point(atoms):
    def ours():
        return cpu_time(MOSF(method="PM6").get_forces, atoms)

    ours()  # warms the interpreter
    us, them = best(ours, lambda: mopac(atoms, "PM6 1SCF GRADIENTS", expect="FINAL HEAT")[0])
    print(
        f"| Energy and forces | {len(atoms)} | {us:.3f} | {them:.3f} | {them / us:.2f} |",
        flush=True,
    )


def optimisation(atoms):
    def relax(calculator):
        copy = atoms.copy()
        copy.calc, start = calculator, time.perf_counter()
        optimiser = BFGS(copy, logfile=None)
        optimiser.run(fmax=0.02, steps=500)
        return time.perf_counter() - start, optimiser.nsteps, copy.get_potential_energy()

    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    us = relax(MOSF(method="PM6"))
    with tempfile.TemporaryDirectory() as folder:
        them = relax(
            MOPAC(label=f"{folder}/job", method="PM6", task="1SCF GRADIENTS NOMM", command=QUIET)
        )
    print(
        f"| BFGS, {us[1]} and {them[1]} steps, ending {abs(us[2] - them[2]):.4f} eV apart "
        f"| {len(atoms)} | {us[0]:.2f} | {them[0]:.2f} | {them[0] / us[0]:.2f} |"
    )


if __name__ == "__main__":
    structures = molecules(parser(__doc__).parse_args().molecules)
    print("| Work | Atoms | ase-mosf, s | OpenMOPAC, s | Ratio |")
    for size in (36, 96, 204):
        single_point(structures[size])
    optimisation(structures[36])
