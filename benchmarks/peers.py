"""Beside OpenMOPAC, SCINE Sparrow and tblite. It needs the packages scine-sparrow and tblite.

OpenMOPAC runs the same methods. Those of the other two differ, so only the times compare.
"""

from functools import partial

from ase.units import Bohr

from ase_mosf import MOSF
from timing import best, cpu_time, molecules, mopac, parser


def our_spectrum(space, atoms):
    calc = MOSF(atoms=atoms, parameter_set="openmopac", active_space=space)
    return calc.get_excitations(), calc.get_polarizability()


def our_states(atoms):
    return MOSF().get_excitations(atoms)


def our_forces(atoms):
    return MOSF(method="PM6").get_forces(atoms)


def openmopac(keywords, expect):
    return lambda atoms: mopac(atoms, keywords, expect)[0]


def sparrow_states(atoms):
    """The SCF of DFTB2, and ten singlets of TD-DFTB."""
    import scine_sparrow  # noqa: F401  (registers its calculators)
    import scine_utilities as scine

    manager = scine.core.ModuleManager.get_instance()
    ground = manager.get("calculator", "DFTB2")
    states = manager.get("calculator_with_reference", "TD-DFTB")
    ground.log = states.log = scine.core.Log.silent()
    elements = [getattr(scine.ElementType, symbol) for symbol in atoms.symbols]
    ground.structure = scine.AtomCollection(elements, atoms.positions / Bohr)
    states.reference_calculator = ground
    states.settings["number_eigenstates"] = states.settings["initial_subspace_dimension"] = 10
    states.reference_calculation()
    return states.calculate()


def tblite_forces(atoms):
    from tblite.ase import TBLite

    return TBLite(method="GFN2-xTB", verbosity=0).get_forces(atoms)


#: For each kind of work: ours, the clocks of the peers, and the numbers of atoms.
WORK = {
    "Spectrum, 10 by 10": (
        partial(our_spectrum, (10, 10)),
        {"OpenMOPAC": openmopac("INDO CIS C.I.=(20,10) WRTCI=11", "Polarizability")},
        (16, 36, 96, 204),
    ),
    "Ten states, all singles": (
        our_states,
        {"Sparrow": partial(cpu_time, sparrow_states)},
        (16, 36, 96),
    ),
    "Energy and forces": (
        our_forces,
        {
            "OpenMOPAC": openmopac("PM6 1SCF GRADIENTS", "FINAL HEAT"),
            "tblite": partial(cpu_time, tblite_forces),
        },
        (36, 96, 204),
    ),
    "Spectrum, all singles": (
        partial(our_spectrum, "all"),
        {"OpenMOPAC": openmopac("INDO CIS MAXCI=600 WRTCI=11", "Polarizability")},
        (16,),
    ),
}


def compare(work, atoms):
    """Our seconds, and then each peer's."""
    ours, peers, _ = WORK[work]
    ours(atoms)  # warms the interpreter
    us, *theirs = best(
        lambda: min(cpu_time(ours, atoms) for _ in range(3)),
        *(partial(clock, atoms) for clock in peers.values()),
        seconds=8 if len(atoms) < 90 else 20,
    )
    for peer, them in zip(peers, theirs, strict=True):
        print(f"| {work} | {len(atoms)} | {us:.4f} | {peer} | {them:.3f} | {them / us:.1f} |")
    return us, *theirs


def plot(times, path):
    from matplotlib.figure import Figure

    colours = {"ase-mosf": "C0", "OpenMOPAC": "C1", "Sparrow": "C2", "tblite": "C3"}
    figure = Figure(figsize=(9, 3.1), layout="constrained")
    panels = figure.subplots(1, 3, sharey=True)
    for axes, work in zip(panels, WORK, strict=False):
        _, peers, sizes = WORK[work]
        for name, seconds in zip(["ase-mosf", *peers], zip(*times[work], strict=True), strict=True):
            axes.loglog(sizes, seconds, "o-", label=name, color=colours[name])
        axes.set_xticks(sizes, map(str, sizes))
        axes.set_xticks([], minor=True)
        axes.set(xlabel="Atoms", title=work)
        axes.legend(frameon=False)
    panels[0].set_ylabel("CPU seconds")
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    flags = parser(__doc__)
    flags.add_argument("--plot", help="image file for time against size")
    args = flags.parse_args()
    structures = molecules(args.molecules)
    print("| Work | Atoms | ase-mosf, s | Peer | Peer, s | Times faster |")
    times = {
        work: [compare(work, structures[size]) for size in sizes]
        for work, (_, _, sizes) in WORK.items()
    }
    if args.plot:
        plot(times, args.plot)
