"""SCF, ten states and alpha with INDO/S, beside OpenMOPAC."""

import re

from ase_mosf import MOSF
from timing import best, cpu_time, molecules, mopac, parser

WINDOW = (10, 10), "INDO CIS C.I.=(20,10) WRTCI=11"
ALL_SINGLES = "all", "INDO CIS MAXCI=600 WRTCI=11"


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


if __name__ == "__main__":
    structures = molecules(parser(__doc__).parse_args().molecules)
    print("| Atoms | Active space | ase-mosf, s | OpenMOPAC, s | Ratio | S1 differs by, eV |")
    for size in (16, 36, 96, 204):
        compare(structures[size], *WINDOW)
    compare(structures[16], *ALL_SINGLES)
