"""Large molecules, each against a yardstick timed in the same run."""

import resource
import subprocess
import sys

import numpy as np

from ase_mosf import MOSF
from ase_mosf.calculator.mosf import job_for
from ase_mosf.options import Options
from timing import best, cpu_time, molecules, parser


def row(work, ours, yardstick, theirs):
    print(f"| {work} | {ours:.3f} | {yardstick} | {theirs:.3f} | {ours / theirs:.2f} |", flush=True)


def scf(atoms):
    def solve():
        return job_for(atoms, Options()).ground

    ground = solve()
    fock = ground.orbitals * ground.orbital_energies @ ground.orbitals.T
    ours, theirs = best(lambda: cpu_time(solve), lambda: cpu_time(np.linalg.eigh, fock), seconds=20)
    row(f"SCF, {len(atoms)} atoms", ours, f"`numpy.linalg.eigh`, order {len(fock)}", theirs)


def product(atoms):
    singles = job_for(atoms, Options()).calculation.manifold().singles
    x = np.random.default_rng(0).normal(size=singles.shape)
    holes, particles = singles.holes, singles.particles
    ours, theirs = best(
        lambda: cpu_time(singles.apply, x.reshape(1, -1)),
        lambda: cpu_time(lambda: holes.T @ (holes @ (x @ particles.T)) @ particles),
    )
    row(f"One all-singles product, {len(atoms)} atoms", ours, "Its four matrix products", theirs)


def response(atoms, theory):
    def after_scf(*getters):
        calc = MOSF(atoms=atoms, theory=theory)
        calc.get_potential_energy()
        return sum(cpu_time(getter, calc) for getter in getters)

    tensors = (
        MOSF.get_polarizability,
        MOSF.get_first_hyperpolarizability,
        MOSF.get_second_hyperpolarizability,
    )
    ours, theirs = best(lambda: after_scf(*tensors), lambda: after_scf(MOSF.get_excitations))
    row(f"Static alpha, beta and gamma, {len(atoms)} atoms, `{theory}`", ours, "Ten states", theirs)


def memory(folder):
    script = (
        "import sys, ase.io, ase_mosf\n"
        "ase_mosf.MOSF(active_space=(100, 100)).get_excitations(ase.io.read(sys.argv[1]))"
    )
    subprocess.run([sys.executable, "-c", script, folder / "oligomer_1002.xyz"], check=True)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024
    print(f"Peak memory for 1002 atoms, ten states, 100 by 100 window: {peak / 1e9:.2f} GB")


def import_time():
    script = (
        "import time; a = time.perf_counter(); import ase.calculators.calculator\n"
        "b = time.perf_counter(); from ase_mosf import MOSF; print(b - a, time.perf_counter() - b)"
    )
    runs = [subprocess.check_output([sys.executable, "-c", script]).split() for _ in range(5)]
    theirs, ours = np.array(runs, float).min(axis=0)
    row("`from ase_mosf import MOSF`, after ASE's", ours, "ASE's calculator base", theirs)


if __name__ == "__main__":
    folder = parser(__doc__).parse_args().molecules
    structures = molecules(folder)
    memory(folder)  # first, while this process is small: a child inherits its peak
    print("| Work | Seconds | Yardstick | Seconds | Ratio |")
    import_time()
    product(structures[204])
    response(structures[96], "cis")
    response(structures[96], "rpa")
    scf(structures[498])
    scf(structures[1002])
