"""What the shaped cavity costs, beside the same work in the gas phase."""

import resource

import numpy as np

from ase_mosf import MOSF
from ase_mosf.calculator.mosf import job_for
from ase_mosf.options import Options
from timing import best, cpu_time, molecules, parser

#: Larger molecules get no spectrum.
LARGEST_DYE = 100


def spectrum(atoms, **options):
    return cpu_time(lambda: MOSF(**options).get_excitations(atoms))


def cavity(atoms):
    """All that the solvent prepares before its first answer."""
    field = job_for(atoms, Options.parse({"solvent": "water"})).calculation.field
    return cpu_time(field.solvent.interact, np.zeros(len(field.hamiltonian.basis.rows)))


def scf(atoms):
    return cpu_time(lambda: job_for(atoms, Options()).ground)


def row(work, atoms, ours, theirs):
    print(
        f"| {work} | {len(atoms)} | {ours:.3f} | {theirs:.3f} | {ours / theirs:.2f} |", flush=True
    )


def compare(atoms):
    row("The cavity, beside the SCF", atoms, *best(lambda: cavity(atoms), lambda: scf(atoms)))
    if len(atoms) <= LARGEST_DYE:
        times = best(lambda: spectrum(atoms, solvent="water"), lambda: spectrum(atoms))
        row("A spectrum", atoms, *times)


if __name__ == "__main__":
    print("| Work | Atoms | In water, s | Gas phase, s | Ratio |\n| --- | --- | --- | --- | --- |")
    for size, structure in molecules(parser(__doc__).parse_args().molecules).items():
        if size <= 500:
            compare(structure)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"\nPeak memory: {peak / 2**20:.2f} GB")
