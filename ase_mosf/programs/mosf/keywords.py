"""Every keyword, once. This table drives the parser, its warnings and docs/decks.md.

Keywords with one `setting` exclude each other. Their needs are tested in the order of the
table, so a keyword comes after those that it depends on.
"""

from math import pi
from typing import Any

from . import needs as n
from .needs import Need
from .operands import (
    ALL,
    NO_SOLVENT,
    Count,
    Number,
    Operand,
    Optical,
    Radius,
    Size,
    Solvent,
    States,
    Step,
    Window,
)


class Keyword:
    """One row of the table. `value` is what the setting becomes, or the operand that gives it."""

    def __init__(
        self,
        spellings: str,
        setting: str,
        value: Any,
        meaning: str,
        *needs: Need,
        default: bool = False,
    ) -> None:
        self.spellings = spellings.split(", ")
        self.setting, self.value, self.meaning, self.needs = setting, value, meaning, needs
        #: What the setting is without any keyword, if this row says so.
        self.default = value.default if isinstance(value, Operand) else value if default else None


K = Keyword
TENSOR_NAMES = {1: "alpha", 2: "beta", 3: "gamma"}
_DEFAULT = "The default is used."
_FACTOR = Number(0, 10)
_LIGHTS = {"HeNeNM": "the He-Ne wavelength", "YAGNM": "the YAG wavelength", "THG": "1907 nm"}


def _tensor(spellings: str, optical: Optical, meaning: str) -> Keyword:
    return K(spellings, spellings, optical, meaning, n.CI, n.SINGLET)


def _process(order: int, process: str, endings: str, effect: str, light: str) -> list[Keyword]:
    """The keywords for a process at one wavelength, and for its dispersion."""
    name = TENSOR_NAMES[order].title()
    at, scan = (
        ", ".join(stem + ending for ending in endings.split())
        for stem in (name, f"{name}Dispersion")
    )
    return [
        _tensor(at, Optical(order, process, light), f"{name} of {effect}, at {_LIGHTS[light]}."),
        _tensor(scan, Optical(order, process, scan=True), "Its dispersion."),
    ]


def _constant(name: str, value: float, meaning: str, *needs: Need, derived: bool = False) -> K:
    """More than a factor of ten from its value, a constant has the wrong power of ten."""
    operand = Number(value / 10, value * 10, None if derived else value)
    return K(f"{name}=x", name, operand, meaning, *needs)


# fmt: off
GROUPS: dict[str, list[Keyword]] = {
    "Method and molecule": [
        *(K(name, "method", name, f"The {name} Hamiltonian.", default=name == "CNDO/S")
          for name in ("CNDO/2", "CNDO/S", "CNDO/S2", "CNDO/S3", "INDO/S")),
        K("Charge=n, Charges=n", "charge", Number(-1e5, 1e5, 0, whole=True), "The total charge."),
        K("Coord=Inter", "coordinates", "Inter", "MOPAC's internal coordinates.", default=True),
        K("Coord=Z", "coordinates", "Z", "A symbolic Z-matrix, as in Gaussian."),
        K("Coord=MCart", "coordinates", "MCart", "MOPAC's Cartesian coordinates, with flags."),
        K("Coord=Cart", "coordinates", "Cart", "Plain Cartesian coordinates."),
        *(K(f"Plane={a.upper()}-{b.upper()}", "plane", a + b,
            f"Atom 2 on the +{a} axis, atom 3 towards +{b}.", n.INTERNAL, default=a == "x")
          for a, b in ("xy", "zx", "zy")),
        K("PCNOE", "check_only", True, "Check the deck, report the input, and stop."),
    ],
    "Excited states": [
        K("CI(m n)", "window", Window(),
          "Excite from the m highest occupied to the n lowest virtual orbitals; -1 is all."),
        K("CI", "window", Window.default, "The same as `CI(10 10)`."),
        K("CI=All", "window", (ALL, ALL), "Excite among all orbitals."),
        K("CI=Read", "window", "read", "Excite among the orbitals listed in the last section."),
        K("NoCI", "window", "none", "The ground state only."),
        K("Singlet", "spin", "singlet", "Singlet excited states.", n.CI, default=True),
        K("Triplet", "spin", "triplet",
          "Triplet excited states, with the method's defaults for triplets.", n.CI),
        K("NStates=n", "states", Count(10, 10), "List the n lowest states; -1 is all.", n.CI),
        K("NStates=All", "states", ALL, "List all states.", n.CI),
        K("ECharge=n", "state_charges", Count("NStates"),
          "Atomic charges of the n lowest states, and their changes; -1 is all.", n.CI),
        K("ECharge", "state_charges", "NStates", "The same for the listed states.", n.CI),
        K("ECharge=All", "state_charges", ALL, "The same for all states.", n.CI),
        K("Dipole=ZDO", "zdo_dipoles", True,
          "Leave one-centre s-p and p-d dipoles out of excitations and response.", n.CI, n.ONE_P),
    ],
    "Parameters and integrals": [
        K("Parm=Type", "parameters", "Type", "Read parameters by element."),
        K("Parm=Atom", "parameters", "Atom", "Read parameters by atom."),
        K("CheckParm", "check", True, "A missing or zero parameter is an error.", default=True),
        K("NoCheckParm", "check", False, "A missing energy parameter counts as zero."),
        K("OldOxygenBeta", "old_oxygen", True,
          "-45 eV instead of -30 eV for oxygen's beta.", n.CNDO_S, n.OXYGEN),
        K("UseCNDOParm, UseCNDOParam", "borrow_cndo", True,
          "Complete F and S from the CNDO tables, not from OpenMOPAC's.", n.INDO_S, n.F_OR_S),
        K("Don2", "don2", n.SECOND_ROW, "d orbitals on Na to Cl.", n.SECOND_ROW_ATOM),
        K("Don3", "don3", n.THIRD_ROW, "d orbitals on K, Ca, and Ga to Br.", n.THIRD_ROW_ATOM),
        K("FS=x, P-Sigma=x", "sigma_scale", _FACTOR, "Factor on p-p sigma overlaps.", n.TWO_P),
        K("FP=x, P-Pi=x", "pi_scale", _FACTOR, "Factor on p-p pi overlaps.", n.TWO_P),
        K("FD=x", "d_scale", _FACTOR, "Factor on every overlap with a d orbital.", n.ONE_D),
        *(K(f"D-{part.title()}=x", f"dd_{part}", Number(0, 10, 1.0),
            f"Factor on d-d {part} overlaps.", n.INDO_S, n.TWO_D)
          for part in ("sigma", "pi", "delta")),
        K("G=A", "repulsion", "analytic", "Two-centre repulsion of s orbitals.", n.SP_FORMULA),
        K("G=PP", "repulsion", "pariser-parr", "The Pariser-Parr formula.", n.SP_FORMULA),
        K("G=NM", "repulsion", "nishimoto-mataga", "The Nishimoto-Mataga formula."),
        K("G=NMW", "repulsion", "nishimoto-mataga-weiss", "The Nishimoto-Mataga-Weiss formula."),
        K("G=O", "repulsion", "ohno", "The Ohno formula."),
        K("G=OK", "repulsion", "ohno-klopman", "The Ohno-Klopman formula."),
        K("G=DH", "repulsion", "dasgupta-huzinaga", "The DasGupta-Huzinaga formula."),
        K("k-NM=x", "mataga_factor", Number(0.01, 100, 1.0, instead=_DEFAULT),
          "k of both Nishimoto-Mataga formulas.", n.MATAGA),
        K("Weiss=x", "weiss_factor", Number(0.01, 100, 1.2, instead=_DEFAULT),
          "f of the Nishimoto-Mataga-Weiss formula.", n.WEISS),
    ],
    "SCF": [
        K("SCFCyc=n", "cycles", Number(1, 999, whole=True, instead=_DEFAULT),
          "The limit on iterations, up to 999."),
        K("SCFCrt=x", "criterion", Number(1e-9, 1e-2, instead=_DEFAULT),
          "Stop when the density changes by less, from 1e-9 to 0.01."),
        K("Shift=x", "shift", Number(0, 1000, instead="0.5 is used.", fallback=0.5),
          "Raise the virtual orbitals by x hartree while iterating."),
        K("Shift", "shift", 0.5, "The same as `Shift=0.5`."),
        K("NoShift", "shift", 0.0, "No level shift, even if the energy rises."),
        K("SCF=NoExtrap", "plain", True, "No extrapolation between iterations."),
        K("Diag=Inv", "driver", "evx", "Diagonalise with LAPACK's `dsyevx`."),
        K("Diag=QL", "driver", "ev", "Diagonalise by the QL method, LAPACK's `dsyev`."),
    ],
    "Solvent": [
        K("SCRF, SCRF=Onsager_B", "solvent_model", "B", "A reaction field, model B.", n.MEDIUM),
        K("SCRF=Onsager_A", "solvent_model", "A", "Model A.", n.MEDIUM),
        K("SCRF=Onsager_B1", "solvent_model", "B1", "Model B1.", n.MEDIUM),
        K("SCRF=Onsager", "solvent_model", "onsager",
          "The ground state's field, with no correction to excitation energies.", n.MEDIUM),
        K("DielectricConstant=x", "epsilon", Number(1, 1e8, instead=NO_SOLVENT, fallback=0.0),
          "The static permittivity. It wins over `Solvent`.", n.SCRF),
        K("RefractiveIndex=x", "index", Number(1, 100, instead="1 is used.", fallback=1.0),
          "The refractive index. It wins over `Solvent`.", n.SCRF, n.RELAXING, n.CI),
        K("Solvent=name", "solvent", Solvent(),
          "Both numbers from the table of solvents.", n.SCRF, n.OPEN_SOLVENT),
        K("CavityRadius=x", "cavity", Radius(), "The cavity's radius in Angstrom.", n.SCRF),
        K("CavityRadius=vdW", "cavity", "vdw", "A sphere of the van der Waals volume.", n.SCRF),
        K("CavityRadius=vdW+0.5", "cavity", "vdw+0.5", "0.5 Angstrom more.", n.SCRF, default=True),
        K("CavityRadius=vdW_cube", "cavity", "vdw_cube",
          "Half the edge of a cube of that volume.", n.SCRF),
    ],
    "Polarizabilities": [
        _tensor("Alpha, AlphaStatic", Optical(1, "static"), "The static polarizability."),
        _tensor("AlphaDynamic, AlphaDispersion", Optical(1, "dynamic", scan=True),
                "Its dispersion: a scan up to the first resonance."),
        _tensor("Beta, BetaStatic", Optical(2, "static"), "The static first hyperpolarizability."),
        *_process(2, "eope", "EOPE EO", "the Pockels effect", "HeNeNM"),
        *_process(2, "shg", "SHG", "second-harmonic generation", "YAGNM"),
        *_process(2, "or", "OR", "optical rectification", "HeNeNM"),
        _tensor("Gamma, GammaStatic", Optical(3, "static"), "The static second one."),
        *_process(3, "kerr", "Kerr", "the Kerr effect", "HeNeNM"),
        *_process(3, "dc-shg", "DCSHG", "the field-induced second harmonic", "YAGNM"),
        *_process(3, "thg", "THG", "third-harmonic generation", "THG"),
        *_process(3, "dfwm", "DFWM", "degenerate four-wave mixing", "HeNeNM"),
        *_process(3, "dc-or", "DCOR", "field-induced rectification", "HeNeNM"),
        *(K(f"{name.title()}FreqStep=x", f"{name}_step", Step(), "The step of a scan, in eV.",
            n.tensor(f"a dispersion of {name}", order, scan=True))
          for order, name in TENSOR_NAMES.items()),
        K("MinorBetaTensor", "whole_beta", True, "All 27 elements.", n.tensor("beta", 2)),
        K("MinorGammaTensor", "whole_gamma", True, "All 81 elements.", n.tensor("gamma", 3)),
    ],
    "Report": [
        K("Display=Silent, Display=S", "verbose", False,
          "Only warnings and errors go to the standard error stream.", default=True),
        K("Display=Verbose, Display=V", "verbose", True, "So does each step and iteration."),
        K("TSS", "width", 80, "Tables fit 80 columns.", default=True),
        K("L/P", "width", 133, "Tables fit 133 columns."),
        K("PrintSolvent", "solvent_table", True, "The table of solvents."),
        K("ParmOut=Type", "parameter_table", "Type", "The parameters of each element present."),
        K("ParmOut=Atom", "parameter_table", "Atom", "The parameters of each atom."),
        K("ParmOut=All", "parameter_table", "All", "The method's parameters for all elements."),
        K("AtDist", "distances", True, "Interatomic distances."),
        K("SOut", "overlap", True, "Overlap integrals, with their scale factors."),
        K("GOut", "gamma", True, "The repulsion integrals gamma between atoms."),
        K("Guess", "guess", True, "The Hueckel matrix that starts the SCF, and its orbitals."),
        K("HCore", "core", True, "The core Hamiltonian."),
        K("Fock", "fock", True, "The converged Fock matrix."),
        K("Dens", "density", True, "The converged density matrix."),
        K("MOCoef=n, MOCoeff=n, MOCcoef=n", "coefficients", Count(10),
          "The n highest occupied and n lowest virtual orbitals; -1 is all."),
        K("MOCoef, MOCoeff, MOCcoef", "coefficients", 10, "The same with n = 10."),
        K("MOCoef=All, MOCoeff=All, MOCcoef=All", "coefficients", ALL, "All orbitals."),
        K("MODens=n", "shares", Count(10), "Each atom's share of those orbitals; -1 is all."),
        K("MODens", "shares", 10, "The same with n = 10."),
        K("MODens=All", "shares", ALL, "The same for all orbitals."),
        K("MOInt", "integrals", True, "The repulsion integrals in the CI matrix.", n.CI),
        K("CIMat", "ci_matrix", True, "The CI matrix.", n.CI),
        K("CIVec", "ci_vectors", True, "All its eigenvalues and eigenvectors.", n.CI),
        K("Dipole", "dipole_integrals", True, "Dipole integrals of the active orbitals.", n.CI),
        K("TMom", "moments", "ground", "Transition moments to the listed states.", n.CI),
        K("TMom=All", "moments", "all",
          "Also those between them, if beta or gamma is asked for.", n.CI),
    ],
    "Molden and cube files": [
        K("WinMOPAC", "pictures", True,
          "Write the orbitals as a Molden file, and with `ECharge` up to 100 MB of cube files."),
        *(K(spelling, "cubes", value, meaning, n.WINMOPAC, n.ECHARGE)
          for spelling, value, meaning in [
            ("wms=CIDens(m n)", States(), "Difference densities of the states m to n."),
            ("wms=CIDens=ECharge", "all", "Those of all states of `ECharge`, whatever their size."),
            ("wms=CIDens=size", Size(), "As many of them as fit, say, `500KB`, `20M` or `1.5GB`."),
            ("wms=NoCIDens", "none", "No cube files."),
        ]),
    ],
    "Constants": [
        K("Pi=x", "Pi", Number(3, 3.3, pi), "Pi, for turning degrees into radians.", n.ANGLES),
        _constant("ToAng", 0.529177249, "One bohr in Angstrom."),
        _constant("AUtoEV", 27.2, "One hartree in eV; else 10 AUtoEr / EVtoEr.", derived=True),
        _constant("AUtoEr", 4.3597482, "One hartree in 1e-11 erg.", n.ERG),
        _constant("EVtoEr", 1.60217733, "One eV in 1e-12 erg."),
        _constant("EVtoKC", 23.1, "eV to kcal/mol; else 10 EVtoEr Avogdr / ToCal.", derived=True),
        _constant("Avogdr", 6.0221367, "Avogadro's number over 1e23.", n.DERIVED_KCAL),
        _constant("ToCal", 4.184, "One calorie in joule.", n.DERIVED_KCAL),
        _constant("Planck", 6.6260755, "Planck's constant in 1e-34 J s.", n.CI),
        _constant("SLight", 2.99792458, "The speed of light in 1e8 m/s."),
        K("YAGNM=x", "YAGNM", Number(10, 1e8, 1064.8), "The YAG wavelength in nm.",
          n.laser("BetaSHG or GammaDCSHG", "YAGNM")),
        K("HeNeNM=x", "HeNeNM", Number(10, 1e8, 632.82), "The He-Ne wavelength in nm.",
          n.laser("a process at that wavelength", "HeNeNM")),
    ],
    # Each of these draws its meaning as a warning.
    "Without effect": [
        K("UseTripletParm, UseTripletParam", "triplet_parameters", None,
          "Changes nothing: its values were never published.", n.INDO_S, n.TRIPLET),
        K("ANCHOR", "anchor", None, "Writes nothing: the ANCHOR II format is not documented."),
        K("PrtIOp", "codes", None, "Prints nothing: there are no internal option codes."),
        K("Symm, Symmetry", "symmetry", None, "Changes nothing: symmetry is not used."),
    ],
}
# fmt: on

KEYWORDS = [keyword for group in GROUPS.values() for keyword in group]
DEFAULTS = {k.setting: k.default for k in KEYWORDS if k.default is not None} | {"THG": 1907.0}

#: Keywords of MOS-F V1, which are errors, and what to do about each.
OBSOLETE = {
    "EO, E0, EOPE": "Write BetaDispersionEOPE.",
    "OR": "Write BetaDispersionOR.",
    "SHG": "Write BetaDispersionSHG.",
    "EO=Rev, E0=Rev, EOPE=Rev": "Nothing replaces it; BetaDispersionEOPE comes closest.",
    "OR=Rev": "Nothing replaces it; BetaDispersionOR comes closest.",
    "SHG=Rev": "Nothing replaces it; BetaDispersionSHG comes closest.",
    "NoBeta": "Remove it: beta is computed only on request.",
    "SlaCon": "Write ParmOut=Type, with INDO/S.",
}
