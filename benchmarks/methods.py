"""CNDOL and the refits beside INDO/S."""

from functools import partial

from ase_mosf import MOSF
from timing import best, cpu_time, molecules, parser

METHODS = ("INDO/S", "CNDOL/2CC", "INDO/SR", "INDO/SR2")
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
    arguments = parser(__doc__)
    arguments.add_argument("--atoms", type=int, default=204)
    args = arguments.parse_args()
    atoms = molecules(args.molecules)[args.atoms]
    print("| Work | INDO/S, s | CNDOL/2CC, times that | INDO/SR | INDO/SR2 |")
    for work, space in WORK.items():
        indo, *others = best(*(partial(cpu_time, run, atoms, name, space) for name in METHODS))
        print(f"| {work} | {indo:.2f} |", *(f"{time / indo:.2f} |" for time in others), flush=True)
