"""Large molecules, each against a yardstick timed in the same run."""

import subprocess
import sys
import time

import numpy as np
from threadpoolctl import threadpool_limits

from ase_mosf import MOSF
from ase_mosf.calculator.mosf import job_for
from ase_mosf.options import Options
from timing import best, cpu_time, molecules, parser


def row(work, ours, yardstick, theirs):
    print(f"| {work} | {ours:.3f} | {yardstick} | {theirs:.3f} | {ours / theirs:.2f} |", flush=True)


def scf(atoms):
    """Orbitals are made canonical only when someone asks for them."""
    ground = job_for(atoms, Options()).ground
    fock = ground.orbitals * ground.orbital_energies @ ground.orbitals.T
    rounds = []
    for _ in range(3):
        calc = MOSF(atoms=atoms)
        energy, levels = cpu_time(calc.get_potential_energy), cpu_time(calc.get_eigenvalues)
        rounds.append([energy, energy + levels, cpu_time(np.linalg.eigh, fock)])
    alone, with_orbitals, eigh = np.min(rounds, axis=0)
    row(f"SCF, {len(atoms)} atoms", alone, f"`numpy.linalg.eigh`, order {len(fock)}", eigh)
    row("The same with its orbitals", with_orbitals, "The same", eigh)


def threads(atoms):
    def wall_time(count):
        with threadpool_limits(count):
            start = time.perf_counter()
            MOSF().get_potential_energy(atoms)
            return time.perf_counter() - start

    one, two = best(lambda: wall_time(1), lambda: wall_time(2), seconds=40)
    row(f"SCF, {len(atoms)} atoms, one thread", one, "Two threads", two)


def states(atoms, rounds):
    times = []
    for _ in range(rounds):
        calc = MOSF(atoms=atoms)
        times.append([cpu_time(calc.get_potential_energy), cpu_time(calc.get_excitations)])
    ground, excited = np.min(times, axis=0)
    row(f"Ten states with all singles, {len(atoms)} atoms", excited, "Their SCF", ground)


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


def memory(path, space):
    script = (
        "import resource, sys, ase.io, ase_mosf\n"
        f"ase_mosf.MOSF(active_space={space!r}).get_excitations(ase.io.read(sys.argv[1]))\n"
        "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024)"
    )
    peak = int(subprocess.check_output([sys.executable, "-c", script, path]))
    print(f"Peak memory for {path.stem}, ten states, active space {space}: {peak / 1e9:.2f} GB")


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
    memory(folder / "oligomer_498.xyz", "all")  # first: a child inherits this process's peak
    memory(folder / "oligomer_1002.xyz", (100, 100))
    print("| Work | Seconds | Yardstick | Seconds | Ratio |")
    import_time()
    states(structures[204], rounds=6)
    states(structures[498], rounds=2)
    response(structures[96], "cis")
    response(structures[96], "rpa")
    threads(structures[498])
    scf(structures[498])
    scf(structures[1002])
