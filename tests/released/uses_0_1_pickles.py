"""Objects that release 0.1 pickled, and what a program does with them after loading."""

import pickle

from ase.build import bulk

from ase_mosf import MOSF, MOSFWarning, RamanPolarizability
from ase_mosf.crystal import Mixing, TwoOrbitalStates, scan_mixing, two_orbital_states
from ase_mosf.qcschema import run_qcschema
from ase_mosf.screening import Counts
from uses_0_1_common import (
    IN_WATER,
    RECORDED,
    attached,
    caught_as,
    crystal,
    excited_states,
    excitons,
    ground_state,
    held_options,
    lithium_fluoride,
    mixing,
    raised_by,
    tensor,
    water,
    water_crystal,
)
from uses_0_1_qcschema import task


def objects_to_pickle():
    """Called only to record."""
    atoms = attached(water(), method="PM6", **IN_WATER)
    atoms.get_forces()
    calc = attached(water(), nstates=3).calc
    labelled = attached(water(), nstates=3, spin="triplet").calc.get_excitations()
    assert labelled.symmetries
    embedded = MOSF(method="PM6", embedding="crystal").get_crystal(water_crystal()[:3])
    lif = attached(lithium_fluoride(), method="MNDO").calc
    return {
        "new calculator": MOSF(method="CNDO/S", nstates=2, active_space=(3, 2)),
        "used calculator": calc,
        "atoms": atoms,
        "excitations": calc.get_excitations(),
        "labelled excitations": labelled,
        "excitons": calc.get_excitons(),
        "spectrum": calc.get_excitations().spectrum(energies=[8.0, 10.0, 12.0]),
        "band": calc.get_excitations().absorption_maximum,
        "alpha": calc.get_polarizability(1.0, damping=0.1),
        "beta": calc.get_first_hyperpolarizability("shg", 1.165).to("esu"),
        "gamma": calc.get_second_hyperpolarizability(),
        "dispersion": calc.get_dispersion("shg", [0.5, 1.0]),
        "input error": raised_by(MOSF, nstates=0),
        "scf error": raised_by(MOSF(max_iterations=1).get_potential_energy, water()),
        "qcschema input error": raised_by(run_qcschema, task(2, "energy", "PM6", nstates=0)),
        "qcschema scf error": raised_by(run_qcschema, task(2, "energy", "PM6", max_iterations=1)),
        "warning": MOSFWarning("Doubtful."),
        "raman": RamanPolarizability(method="PM6"),
        "counts": Counts(ok=3, failed=1, skipped=2),
        "crystal": embedded,
        "molecule": embedded.molecules[0],
        "mixing": scan_mixing(lif, bulk("LiF", "rocksalt", a=4.0173), 1, 7, [-10, 0, 10]),
        "two orbital states": two_orbital_states(lif, 1, 7),
    }


def load(name):
    """Each object is a pickle of its own, so that one that fails leaves the others alone."""
    return pickle.loads(pickle.loads((RECORDED / "objects.pickle").read_bytes())[name])


def use_pickled_new_calculator():
    atoms = water()
    atoms.calc = calc = load("new calculator")
    return ground_state(atoms) | {
        "class": isinstance(calc, MOSF),
        "options": held_options(calc.todict()),
        "excitations": calc.get_excitations().energies,
    }


def use_pickled_used_calculator():
    calc = load("used calculator")
    values = {"results": dict(calc.results), "excitations": calc.get_excitations().energies}
    values["pickled again"] = pickle.loads(pickle.dumps(calc)).get_polarizability().average
    calc.set(method="AM1")
    return values | {"other method": calc.get_potential_energy()}


def use_pickled_atoms():
    atoms = load("atoms")
    before = ground_state(atoms) | {"forces": atoms.get_forces()}
    atoms.positions[0, 2] += 0.05
    after = ground_state(atoms) | {"forces": atoms.get_forces()}
    return {"before": before, "after": after, "solvation": atoms.calc.get_solvation_energy()}


def use_pickled_excitations():
    states = load("excitations")
    return excited_states(states) | {
        "leading": states.configurations[0][0].virtual,
        "spectrum": states.spectrum(2.0, energies=[10.0]).absorptivity,
        "prints": states.symmetries[0] in str(states),
    }


def use_pickled_labelled_excitations():
    return excited_states(load("labelled excitations"))


def use_pickled_excitons():
    return excitons(load("excitons")) | {"prints": "exciton" in str(load("excitons"))}


def use_pickled_spectrum():
    spectrum, band = load("spectrum"), load("band")
    return {
        "spectrum": [spectrum.energies, spectrum.wavelengths, spectrum.absorptivity],
        "band": [band.energy, band.wavelength, band.oscillator_strength],
    }


def use_pickled_tensors():
    alpha, beta, gamma = load("alpha"), load("beta"), load("gamma")
    return {
        "alpha": tensor(alpha) | {"average": alpha.average, "anisotropy": alpha.anisotropy},
        "beta": tensor(beta) | {"along_dipole": beta.along_dipole, "total": beta.to("au").total},
        "gamma": tensor(gamma) | {"average": gamma.to("esu", convention="mosf").average},
    }


def use_pickled_dispersion():
    scan = load("dispersion")
    return {
        "omegas": scan.omegas,
        "values": scan.values,
        "curve": scan.to("esu").curve("along_dipole"),
    }


def use_pickled_errors():
    values = {}
    for name in ("input error", "scf error", "qcschema input error", "qcschema scf error"):
        values[name] = {"caught as": caught_as(load(name)), "says why": bool(str(load(name)))}
    warning = load("warning")
    return values | {"warning": [isinstance(warning, MOSFWarning), str(warning)]}


def use_pickled_raman_polarizability():
    return {"alpha": load("raman")(water())}


def use_pickled_counts():
    return {"equal": load("counts") == Counts(ok=3, failed=1, skipped=2)}


def use_pickled_crystal():
    result = load("crystal")
    return crystal(result) | {
        "chi1": result.chi1(1.0),
        "chi2": result.chi2("shg", 1.0),
        "molecule": ground_state(result.molecules[0]),
        "prints": "H2O" in str(result),
    }


def use_pickled_molecule_of_a_crystal():
    atoms = load("molecule")
    return ground_state(atoms) | {"excitations": atoms.calc.get_excitations().energies}


def use_pickled_two_orbital_model():
    scan, states = load("mixing"), load("two orbital states")
    return {
        "classes": [isinstance(scan, Mixing), isinstance(states, TwoOrbitalStates)],
        "mixing": mixing(scan),
        "states": [states.energies, states.charges],
    }
