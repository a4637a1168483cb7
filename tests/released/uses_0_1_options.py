"""Every method, option and value: docs/options.md, docs/environments.md and the methods' pages."""

from ase import Atoms
from ase.build import molecule

from ase_mosf import MOSF
from uses_0_1_common import IN_WATER, attached, formaldehyde, formyl, water

#: The methods of each parameter set.
METHODS = {
    "mosf": "INDO/S CNDO/S CNDO/S2 CNDO/S3 CNDO/2",
    "ase-mosf": "INDO/SR",
    "ndol": """CNDO/1 CNDO/2 CNDO/S CNDOL/1CC CNDOL/1CS CNDOL/1SC CNDOL/1SS CNDOL/2CC CNDOL/2CS
        CNDOL/2SC CNDOL/2SS CNDOL/11 CNDOL/12 CNDOL/21 CNDOL/22""",
    "openmopac": "INDO/S MNDO AM1 PM3 RM1 PM6 MNDO-D3 AM1-D3 PM3-D3 RM1-D3 PM6-D3",
    "mopac-mn": """MNDO AM1 PM3 RM1 PM6 MNDO-D3 AM1-D3 PM3-D3 RM1-D3 PM6-D3 PDDG/PM3 PDDG/MNDO
        PM6G09 MNDO-D AM1-D PM3-D RM1-D PM6-D PM6G09-D PMOv1 PMO2 PMO2a MINDO/3""",
}


def state(atoms, **options):
    """The energy and the dipole."""
    atoms.calc = MOSF(**options)
    return [atoms.get_potential_energy(), atoms.get_dipole_moment()]


def forces(atoms, **options):
    """The same, with the force on the first atom."""
    return [*state(atoms, **options), atoms.get_forces()[0]]


def spectrum(atoms, **options):
    """The same, with the energies and strengths of the lowest states."""
    ground = state(atoms, **options)
    states = atoms.calc.get_excitations()
    return [*ground, len(states), states.energies[:3], states.oscillator_strengths[:3]]


def use_methods():
    values = {}
    for parameter_set, methods in METHODS.items():
        for method in methods.split():
            atoms = water() if method == "PMOv1" else formaldehyde()
            values[f"{method} of {parameter_set}"] = [
                *spectrum(atoms, method=method, parameter_set=parameter_set),
                atoms.get_forces()[0],
            ]
            if method not in values:
                values[method] = attached(atoms, method=method).get_potential_energy()
    return values


def use_state_options():
    atoms = formaldehyde()
    return {
        "charge": spectrum(formyl(), charge=1, multiplicity=1),
        "multiplicity": forces(atoms, method="PM3", multiplicity=3),
        "singlet": spectrum(atoms, spin="singlet", theory="cis", nstates=2, max_iterations=100),
        "triplet": spectrum(atoms, method="CNDO/S", spin="triplet"),
        "rpa": spectrum(atoms, theory="rpa"),
        "all states": spectrum(atoms, nstates="all", active_space="all"),
        "window": spectrum(atoms, active_space=(3, 2)),
        "orbitals": spectrum(atoms, active_space={"orbitals": [3, 5, 6, 8]}),
        "configurations": spectrum(atoms, active_space={"configurations": 7}),
        "bound": spectrum(atoms, active_space={"configurations": "bound"}),
        "per_orbital": spectrum(atoms, method="CNDOL/2CC", active_space={"per_orbital": 1}),
        "root": forces(atoms, method="AM1", root=1, nstates=1),
        "triplet root": forces(atoms, method="AM1", root=1, spin="triplet"),
        "ci": forces(atoms, method="AM1", ci=2),
        "ci root": forces(atoms, method="AM1", ci=(4, 2), root=1),
        "half_electron": forces(formyl(), method="AM1", half_electron=True),
        "open": state(molecule("OH"), method="AM1", half_electron=(3, 2)),
        "zdo": spectrum(atoms, dipole_integrals="zdo"),
        "analytic": spectrum(atoms, method="CNDOL/2CC", dipole_integrals="analytic"),
        "fixed origin": state(atoms, charge=2, dipole_origin=(1, 0, 0)),
        "mass": state(atoms, charge=2, dipole_origin="mass"),
        "nuclear charge": state(atoms, charge=2, dipole_origin="nuclear charge"),
    }


def use_repulsions():
    values = {}
    for repulsion in """analytic pariser-parr nishimoto-mataga nishimoto-mataga-weiss ohno
            ohno-klopman dasgupta-huzinaga""".split():
        values[repulsion] = spectrum(water(), method="CNDO/S", repulsion=repulsion)
    for repulsion in ("modified-ohno", "modified-ohno-0.9", "reduced-mataga"):
        values[repulsion] = spectrum(water(), method="CNDOL/2CC", repulsion=repulsion)
    return values


def use_integral_options():
    chlorine = Atoms("Cl2", [(0, 0, 0), (0, 0, 2.0)])
    d_shell = {"Cl": {"Ed": 3, "Bd": 9}}
    return {
        "factors": spectrum(formaldehyde(), weiss_factor=1.1, mataga_factor=1.5),
        "scales": spectrum(formaldehyde(), sigma_scale=1.1, pi_scale=0.7),
        "d_orbitals": state(molecule("SH2"), method="CNDO/2", d_orbitals=["S"]),
        "d_scale": state(molecule("SH2"), method="CNDO/2", d_orbitals="S", d_scale=0.5),
        "dd_scales": state(
            chlorine, d_orbitals="Cl", dd_scales=(1, 0.8, 0.2), atomic_parameters=d_shell
        ),
    }


def use_atomic_parameters():
    carbon = {"Es": 19.42, "Ep": 10.7, "Bs": 16, "Bp": 18, "Zs": 1.6, "Zp": 1.7, "Gss": 11}
    oxygen = {"Es1": 32, "Ep1": 16, "Bsp": 33, "Zsp": 2.2, "F0ss": 13, "G1sp": 11, "F2pp": 7}
    others = {"C": carbon, "O": oxygen, 3: {"G": 10.5, "Pk": 0.5}}
    ndol = {"C": {"Is": 21, "Ip": 11, "As": 9, "Ap": 0.5}}
    metals = {
        "levels": {"Ed": 10.7, "Es2": 7.7, "Ep2": 4.0, "Ed2": 6.5, "CSq1": 0.1, "Bd": 40},
        "shape": {"Zd": 5.9, "Zd2": 2.3, "CC1": 0.6, "CC2": 0.57, "Gsd": 6.5, "Gdd": 14},
        "exchange": {"G2sd": 0.5, "G1pd": 0.7, "F2pd": 1.3, "G3pd": 0.8, "F2dd": 10, "F4dd": 7},
        "other names": {"Ed1": 10.7, "Zd1": 5.9, "F0sd": 6.5, "F0dd": 14},
        "all shells": {"Bspd": 20, "Zspd": 2.0},
    }
    values = {
        "main group": spectrum(
            formaldehyde(), repulsion="dasgupta-huzinaga", atomic_parameters=others
        ),
        "ndol": spectrum(formaldehyde(), method="CNDOL/2CC", atomic_parameters=ndol),
        "vdW": spectrum(formaldehyde(), atomic_parameters={"O": {"vdW": 1.9}}, **IN_WATER),
    }
    for name, copper in metals.items():
        atoms = Atoms("CuCl", [(0, 0, 0), (0, 0, 2.05)])
        values[name] = state(atoms, atomic_parameters={"Cu": copper})
    return values


def use_ndol_options():
    atoms = formaldehyde()
    values = {
        "max_pairing": state(atoms, method="CNDOL/2SS", max_pairing=True),
        "modified_resonance": state(atoms, method="CNDOL/2SS", modified_resonance=True),
        "london_dispersion": state(atoms, method="CNDOL/2CC", london_dispersion=True),
    }
    for exponents in ("clementi", "slater", "burns"):
        values[exponents] = state(atoms, method="CNDOL/2CC", exponents=exponents)
    for formula in ("point", "nishimoto-mataga", "ohno", "ohno-klopman", "modified-ohno"):
        values[formula] = state(atoms, method="CNDOL/2CC", core_repulsion=formula)
    return values


def use_nddo_options():
    atoms = formaldehyde()
    sparkles = {"charges": [1, -1], "positions": [[0, 0, 4], [3, 1, -3]]}
    values = {
        "amide_correction": forces(molecule("CH3CONH2"), method="PM3", amide_correction=True),
        "fermi": forces(atoms, method="AM1-D", dispersion_damping="fermi"),
        "sdamp": forces(atoms, method="AM1-D", dispersion_damping="sdamp"),
        "cm2": state(atoms, method="AM1", charge_model="cm2"),
        "sparkles": forces(atoms, method="AM1", sparkles=sparkles),
    }
    for hhon in (True, "AM1-CHC-SRP", "PM3-CHC-SRP", [[2.0, 1.7, 0.5]]):
        values[f"hhon {hhon}"] = state(atoms, method="AM1", hhon=hhon)
    mndo = {"method": "MNDO", "parameter_set": "mopac-mn"}
    values["hydrogen_p"] = state(atoms, hydrogen_p=[2], **mndo)
    for name in ("MOD1", "MOD2", "MOD3", "MOD4", "MOD5", "MOD6", "MOD7"):
        values[name] = state(water(), hydrogen_p=True, modifications=[name], **mndo)
    return values


def use_reaction_parameters():
    energies = {"USS": -51, "UPP": -39, "BETAS": -15, "BETAP": -8, "ZS": 1.8, "ZP": 1.7, "ALP": 2.6}
    integrals = {"GSS": 12, "GSP": 11, "GPP": 11.2, "GP2": 9.8, "HSP": 2.4}
    heights = {"FN11": 0.02, "FN12": 0.04, "FN13": -0.03, "FN14": -0.002}
    exponents = {"FN21": 5.1, "FN22": 5.2, "FN23": 4.8, "FN24": 4.9}
    gaussians = heights | exponents | {"FN31": 1.5, "FN32": 1.8, "FN33": 2.0, "FN34": 2.6}
    repulsion = {"C0AB": 0.5, "C1AB": 0.1, "C2AB": 0.1, "C3AB": 0.1}
    decay = {"ALPPR": 2.5, "ALPP3": 2.0, "C3PWR": 2.0, "KPRSS": 0.1, "KPRSP": 0.1, "KPRPP": 0.1}
    by_pair = repulsion | decay | {"CPAIR": 1.0, "DPAIR": 1.0}
    idle = {"RPNUM": 1.0, "RPDEN": 1.0, "DPDEN": 1.0, "SPDEN": 1.0}
    cases = {
        "AM1": {name: {"C": value} for name, value in (energies | integrals | gaussians).items()},
        "PM3": {"BETSS": {"H-O": -25}, "BETSP": {"H-O": -18.6}, "BETPP": {"C-O": -14}},
        "PM6": {"ALPM6": {"C-O": 1.0}, "XPM6": {"C-O": 0.9}},
        "AM1-D3": {"S6": 1.38, "SR6": 1.2, "S8": 0.7},
        "AM1-D": {"C6": {"C": 2}, "RVDW": {"C": 1.5}, "S6": 1.38, "ALPD": 20},
        "PMOv1": {"PMODS": {"1": 3.0, "3": 0.04}, "USS": {"Hp": -11}},
        "PMO2": {name: {"Hp-O": value} for name, value in by_pair.items()} | idle,
    }
    values = {}
    for method, parameters in cases.items():
        atoms = water() if method.startswith("PMO") else formaldehyde()
        values[method] = state(atoms, method=method, reaction_parameters=parameters)
    values["ATMIP"] = state(
        formaldehyde(),
        method="AM1-D",
        dispersion_damping="sdamp",
        reaction_parameters={"ATMIP": {"C": 11.0}},
    )
    return values


def use_solvents():
    cases = {
        "onsager": ({"epsilon": 20}, "onsager", "vdw+0.5"),
        "A": ("ethanol", "A", "vdw+0.5"),
        "B": ({"epsilon": 35.7, "refractive_index": 1.34}, "B", 4.2),
        "B1": ("acetonitrile", "B1", "vdw+0.5"),
        "vdw": ("H2O", "A", "vdw"),
        "vdw_cube": ({"epsilon": 2, "refractive_index": 1.4}, "A", "vdw_cube"),
        "gyration": ("Me CN", "A", "gyration"),
    }
    values = {}
    for name, (solvent, model, radius) in cases.items():
        atoms = formaldehyde()
        values[name] = [
            *spectrum(atoms, solvent=solvent, solvent_model=model, cavity_radius=radius),
            atoms.calc.get_solvation_energy(),
            atoms.calc.get_cavity_radius(),
        ]
    values["forces"] = forces(formaldehyde(), method="PM6", **IN_WATER)
    values["rpa"] = spectrum(formaldehyde(), theory="rpa", **IN_WATER)
    return values


def use_bare_solvents():
    """Only that they run: the default model and cavity, and the table, may be corrected."""
    values = {}
    for method, solvent in (("INDO/S", "diethyl ether"), ("INDO/SR", "dmso")):
        calc = attached(formaldehyde(), method=method, solvent=solvent, nstates=2).calc
        values[method] = [len(calc.get_excitations()), calc.get_solvation_energy() < 0]
    return values


def use_fields():
    atoms = formaldehyde()
    charges = {"charges": [-0.8, 0.4], "positions": [[3.0, 0, 0], [3.9, 0.3, 0]]}
    sites = {"potentials": [0.5, 0, -0.2, 0.1], "fields": [(0.1, 0, 0.2)] * 4}
    return {
        "electric_field": forces(atoms, electric_field=(0, 0, 0.1)),
        "point_charges": forces(atoms, point_charges=charges),
        "site_potentials": spectrum(atoms, site_potentials=sites),
        "together": spectrum(atoms, electric_field=(0, 0.1, 0), point_charges=charges, **IN_WATER),
    }
