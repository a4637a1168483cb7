"""What to cite for a result: this program, the method, the solvent's model and the property's."""

from functools import cache

from .. import __version__
from ..engine.hamiltonians.base import Method
from ..engine.hamiltonians.methods import METHODS
from ..engine.parameters import Reference, about
from ..options import Options

#: The program that each parameter set comes from.
PROGRAMS = {
    "mosf": "Matsuura, MOS-F V4.2D (Fujitsu, 2000)",
    "ndol": "Montero-Cabrera et al., NDOL 8.2.0 (Universidad de La Habana, 2024)",
    "mopac-mn": "Stewart et al., MOPAC 5.022mn (University of Minnesota, 2015)",
    "openmopac": "Stewart, OpenMOPAC 22",
}
#: For each model, what it is called and its papers.
MODELS = {
    "cis": ("CIS", "Foresman, Head-Gordon, Pople and Frisch, J. Phys. Chem. 96, 135 (1992)"),
    "rpa": ("the RPA", "McLachlan and Ball, Rev. Mod. Phys. 36, 844 (1964)"),
    "sums": ("sums over states", "Orr and Ward, Mol. Phys. 20, 513 (1971)"),
    "tdhf": ("tensors by the RPA", "Sekino and Bartlett, J. Chem. Phys. 85, 976 (1986)"),
    "half_electron": (
        "the half-electron method",
        "Dewar, Hashmall and Venier, J. Am. Chem. Soc. 90, 1953 (1968)",
    ),
    "pcm": (
        "the shaped cavity",
        "Klamt and Schuurmann, J. Chem. Soc. Perkin Trans. 2, 799 (1993)",
        "York and Karplus, J. Phys. Chem. A 103, 11060 (1999)",
    ),
    "pcm_states": (
        "CIS states in that cavity",
        "Caricato et al., J. Chem. Phys. 124, 124520 (2006)",
    ),
    "sphere": (
        "the spherical cavity",
        "Onsager, J. Am. Chem. Soc. 58, 1486 (1936)",
        "Karelson and Zerner, J. Phys. Chem. 96, 6949 (1992)",
    ),
    "MMFF94s": ("geometries by MMFF94s", "Halgren, J. Comput. Chem. 20, 720 (1999)"),
    "UFF": ("geometries by UFF", "Rappe et al., J. Am. Chem. Soc. 114, 10024 (1992)"),
    "pi force field": (
        "the pi force field",
        "Longuet-Higgins and Salem, Proc. R. Soc. A 251, 172 (1959)",
    ),
    "crystal": ("lattice sums", "Ewald, Ann. Phys. 369, 253 (1921)"),
    "spin_orbit": ("one-centre spin-orbit coupling", "McClure, J. Chem. Phys. 20, 682 (1952)"),
    "two_photon": (
        "two-photon absorption",
        "Monson and McClain, J. Chem. Phys. 53, 29 (1970)",
        "Beerepoot et al., Phys. Chem. Chem. Phys. 17, 19306 (2015)",
    ),
    "rotatory_strengths": (
        "rotatory strengths",
        "Rosenfeld, Z. Phys. 52, 161 (1929)",
        "Linderberg, Chem. Phys. Lett. 1, 39 (1967)",
    ),
}
#: Parameter files that hold only conventions and atomic data.
CONVENTIONS = frozenset({"zdo", "ndol", "mopac_atoms", "sto6g"})


def of_ground_state(options: Options, method: Method) -> tuple[str, ...]:
    models = {
        "pcm" if options.chosen_model == "pcm" else "sphere": options.solvent,
        "half_electron": options.half_electron,
        "crystal": options.embedding,
    }
    used = (model for model, given in models.items() if given)
    lines = (*_of_method(method.parameter_set, method.parameter_files), *of_models(*used))
    return (*lines, *_of_excitation(options)) if options.root and not options.ci else lines


def of_states(options: Options, method: Method, *further: str) -> tuple[str, ...]:
    """The citations for excited states, and for any `further` models that rest on them."""
    return joined(of_ground_state(options, method), _of_excitation(options), of_models(*further))


def of_tensors(options: Options, method: Method) -> tuple[str, ...]:
    models = ("cis", "sums") if options.chosen_theory == "cis" else ("tdhf",)
    return joined(of_ground_state(options, method), of_models(*models))


def of_geometry(origin: str | None) -> tuple[str, ...]:
    """The citations for the force field or the method that built a geometry, if any did."""
    if origin in METHODS:
        options = Options.parse({"method": origin})
        return of_ground_state(options, options.chosen_method)
    return of_models(origin) if origin in MODELS else ()


def of_models(*names: str) -> tuple[str, ...]:
    return tuple(f"{paper} [{MODELS[name][0]}]" for name in names for paper in MODELS[name][1:])


def joined(*lists: tuple[str, ...]) -> tuple[str, ...]:
    """Join lists of citations, keeping each line once and in order."""
    return tuple(dict.fromkeys(line for lines in lists for line in lines))


def _as_line(reference: Reference, title: str) -> str:
    """The source, and in brackets what it is cited for."""
    doi = f", doi:{reference.doi}" if reference.doi else ""
    purpose = f": {reference.purpose}" if reference.purpose else ""
    return f"{reference.citation}{doi} [{title}{purpose}]"


def _of_excitation(options: Options) -> tuple[str, ...]:
    if options.chosen_theory == "rpa":
        return of_models("rpa")
    in_cavity = options.solvent and options.chosen_model == "pcm"
    return of_models("cis", "pcm_states") if in_cavity else of_models("cis")


@cache
def _of_method(parameter_set: str, files: tuple[str, ...]) -> tuple[str, ...]:
    """All papers of its own file, and the first of each that it builds on."""
    lines = [f"ase-mosf {__version__} [this program]"]
    if parameter_set in PROGRAMS:
        lines.append(f"{PROGRAMS[parameter_set]} [the parameter set]")
    own, *others = (about(name) for name in files if name not in CONVENTIONS)
    papers = {paper.citation: _as_line(paper, own.title) for paper in own.references}
    for other in others:
        papers.setdefault(other.references[0].citation, _as_line(other.references[0], other.title))
    return (*lines, *papers.values())
