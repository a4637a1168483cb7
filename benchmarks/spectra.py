"""SCF, ten states and alpha with INDO/S, beside OpenMOPAC."""

import re

from ase_mosf import MOSF
from timing import best, cpu_time, molecules, mopac, parser

WINDOW = (10, 10), "INDO CIS C.I.=(20,10) WRTCI=11"
ALL_SINGLES = "all", "INDO CIS MAXCI=600 WRTCI=11"
WIDE_WINDOW = (40, 40), "INDO CIS C.I.=(80,40) MAXCI=1700 WRTCI=11"


def ours(atoms, space):
    atoms.calc = calc = MOSF(parameter_set="openmopac", active_space=space)
    states = calc.get_excitations()
    calc.get_polarizability()
    return states.energies[0]


def compare(atoms, space, keywords):
    outputs = []

    def theirs():
        seconds, output = mopac(atoms, keywords, expect="Polarizability")
        outputs.append(output)
        return seconds

    first_state = ours(atoms, space)  # also warms the interpreter
    us, them = best(lambda: min(cpu_time(ours, atoms, space) for _ in range(3)), theirs)
    their_state = float(re.search(r"CI trans\..*\n.*\n\s+2\s+(\S+)", outputs[0])[1])
    print(
        f"| {len(atoms)} | {space} | {us:.4f} | {them:.3f} | {them / us:.1f} "
        f"| {abs(first_state - their_state):.4f} |",
        flush=True,
    )
    return us, them


def plot(sizes, times, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5, 3.4), layout="constrained")
    axes = figure.subplots()
    axes.loglog(sizes, times, "o-", label=["ase-mosf", "OpenMOPAC"])
    axes.set_xticks(sizes, map(str, sizes))
    axes.set_xticks([], minor=True)
    axes.set(xlabel="Atoms", ylabel="CPU seconds", title="SCF, ten states and alpha; 10 by 10")
    axes.legend(frameon=False)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    flags = parser(__doc__)
    flags.add_argument("--wide", action="store_true", help="add a 40 by 40 window (minutes)")
    flags.add_argument("--plot", help="image file for time against size")
    args = flags.parse_args()
    structures, sizes = molecules(args.molecules), (16, 36, 96, 204)
    print("| Atoms | Active space | ase-mosf, s | OpenMOPAC, s | Ratio | S1 differs by, eV |")
    times = [compare(structures[size], *WINDOW) for size in sizes]
    compare(structures[16], *ALL_SINGLES)
    if args.wide:
        compare(structures[96], *WIDE_WINDOW)
    if args.plot:
        plot(sizes, times, args.plot)
