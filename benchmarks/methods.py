"""CNDOL and INDO/SR beside INDO/S, on 204 atoms."""

from functools import partial

from ase_mosf import MOSF
from timing import best, cpu_time, molecules, parser

METHODS = ("INDO/S", "CNDOL/2CC", "INDO/SR")
WORK = {
    "SCF": None,
    "SCF and ten states, 10 by 10": (10, 10),
    "The same among N configurations": {"per_orbital": 1},
    "The same with all singles": "all",
}


def run(atoms, method, space):
    calc = MOSF(atoms=atoms, method=method, active_space=space)
    return calc.get_excitations() if space else calc.get_potential_energy()


if __name__ == "__main__":
    atoms = molecules(parser(__doc__).parse_args().molecules)[204]
    print("| Work | INDO/S, s | CNDOL/2CC, times that | INDO/SR, times that |")
    for work, space in WORK.items():
        indo, *others = best(*(partial(cpu_time, run, atoms, name, space) for name in METHODS))
        print(f"| {work} | {indo:.2f} |", *(f"{time / indo:.2f} |" for time in others), flush=True)
