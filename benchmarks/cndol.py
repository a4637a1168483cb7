"""CNDOL beside INDO/S, on 204 atoms."""

from functools import partial

from ase_mosf import MOSF
from timing import best, cpu_time, molecules, parser


def run(atoms, method, space):
    calc = MOSF(atoms=atoms, method=method, active_space=space)
    return calc.get_excitations() if space else calc.get_potential_energy()


if __name__ == "__main__":
    atoms = molecules(parser(__doc__).parse_args().molecules)[204]
    print("| Work | CNDOL/2CC, s | INDO/S, s | Ratio |")
    for work, space in {
        "SCF": None,
        "SCF and ten states, 10 by 10": (10, 10),
        "The same among N configurations": {"per_orbital": 1},
        "The same with all singles": "all",
    }.items():
        cndol, indo = best(
            *(partial(cpu_time, run, atoms, m, space) for m in ("CNDOL/2CC", "INDO/S"))
        )
        print(f"| {work} | {cndol:.2f} | {indo:.2f} | {cndol / indo:.2f} |", flush=True)
