"""The calculator, its results and its errors: docs/ase.md and docs/geometries.md."""

import copy
import logging
import warnings
from logging.handlers import BufferingHandler

import ase.db
import ase.io
import numpy as np
from ase import Atoms
from ase.build import molecule
from ase.constraints import FixAtoms
from ase.optimize import BFGS
from ase.vibrations import Infrared
from ase.vibrations.raman import StaticRamanCalculator

import ase_mosf
from ase_mosf import MOSF, MOSFWarning, RamanPolarizability, saddle_point
from uses_0_1_common import (
    IN_WATER,
    attached,
    caught_as,
    excited_states,
    excitons,
    formaldehyde,
    formyl,
    ground_state,
    held_options,
    keys_of,
    raised_by,
    tensor,
    water,
    water_crystal,
)


def use_ground_state():
    atoms = attached(formaldehyde())
    calc = atoms.calc
    return ground_state(atoms) | {
        "forces": atoms.get_forces().tolist(),
        "free_energy": atoms.get_potential_energy(force_consistent=True),
        "eigenvalues": calc.get_eigenvalues().tolist(),
        "occupations": calc.get_occupation_numbers().tolist(),
        "coefficients": abs(calc.get_orbital_coefficients()).tolist(),
        "sources": calc.get_parameter_sources(),
        "spins": [calc.get_number_of_spins(), calc.get_spin_polarized()],
        "results": calc.results,
        "version": isinstance(ase_mosf.__version__, str),
    }


def use_open_shell():
    atoms = attached(formyl(), method="PM6")
    calc = atoms.calc
    return ground_state(atoms) | {
        "forces": atoms.get_forces(),
        "moment": atoms.get_magnetic_moment(),
        "moments": atoms.get_magnetic_moments(),
        "spin_squared": calc.get_spin_squared(),
        "spins": [calc.get_number_of_spins(), calc.get_spin_polarized()],
        "eigenvalues": [calc.get_eigenvalues(0, 0), calc.get_eigenvalues(kpt=0, spin=1)],
        "occupations": [
            calc.get_occupation_numbers(0, 0),
            calc.get_occupation_numbers(kpt=0, spin=1),
        ],
        "coefficients": abs(calc.get_orbital_coefficients(spin=1)[:, 4]),
        "symmetries": calc.get_orbital_symmetries(spin=1),
    }


def use_getters_with_atoms():
    calc, atoms = MOSF(nstates=2, **IN_WATER), water()
    return {
        "energy": calc.get_potential_energy(atoms=atoms),
        "charges": calc.get_charges(atoms=atoms),
        "dipole": calc.get_dipole_moment(atoms=atoms),
        "forces": calc.get_forces(atoms=atoms),
        "eigenvalues": calc.get_eigenvalues(atoms=atoms),
        "occupations": calc.get_occupation_numbers(atoms=atoms),
        "coefficients": abs(calc.get_orbital_coefficients(atoms=atoms)),
        "spin_squared": calc.get_spin_squared(atoms=atoms),
        "point_group": calc.get_point_group(atoms=atoms),
        "symmetries": calc.get_orbital_symmetries(atoms=atoms),
        "sources": calc.get_parameter_sources(atoms=atoms),
        "solvation_energy": calc.get_solvation_energy(atoms=atoms),
        "cavity_radius": calc.get_cavity_radius(atoms=atoms),
        "excitations": calc.get_excitations(atoms=atoms).energies,
        "excitons": calc.get_excitons(atoms=atoms).sizes,
        "nto_weights": calc.get_nto_weights(state=1, atoms=atoms),
        "alpha": calc.get_polarizability(atoms=atoms).average,
        "beta": calc.get_first_hyperpolarizability(atoms=atoms).total,
        "gamma": calc.get_second_hyperpolarizability(atoms=atoms).average,
        "dispersion": calc.get_dispersion(process="shg", omegas=[1.0], atoms=atoms).curve(),
        "by position": [
            calc.get_excitations(atoms).energies,
            calc.get_excitons(atoms).sizes,
            calc.get_point_group(atoms),
            calc.get_spin_squared(atoms),
            calc.get_parameter_sources(atoms),
            calc.get_solvation_energy(atoms),
            calc.get_cavity_radius(atoms),
        ],
    }


def use_changes():
    atoms = water()
    calc = MOSF(atoms=atoms, method="pm3")
    values = {"first": atoms.get_potential_energy()}
    values["changed"] = calc.set(method="AM1", nstates=3)
    values["other method"] = atoms.get_potential_energy()
    calc.set(method=None)
    values["default method"] = atoms.get_potential_energy()
    atoms.positions[0, 2] += 0.05
    values["moved"] = atoms.get_potential_energy()
    atoms.set_initial_charges([2, 0, 0])
    values["charged"] = atoms.get_potential_energy()
    values["copied"] = copy.deepcopy(calc).get_potential_energy()
    return values


def use_calculator_protocol():
    calc, atoms = MOSF(method="PM6"), water()
    calc.set_atoms(atoms=atoms)
    calc.calculate(atoms=atoms, properties=["forces"], system_changes=["positions"])
    values = {
        "implemented": keys_of(MOSF.implemented_properties),
        "defaults": held_options(MOSF.default_parameters),
        "parameters": held_options(calc.parameters),
        "todict": held_options(calc.todict()),
        "without defaults": calc.todict(skip_default=True),
        "changes": calc.check_state(atoms=atoms, tol=1e-10),
        "forces": calc.get_property(name="forces", atoms=atoms, allow_calculation=False),
    }
    calc.reset()
    return values | {"results after reset": len(calc.results)}


def use_storage():
    atoms = attached(water(), method="AM1", nstates=2)
    energies = atoms.calc.get_excitations().energies
    ase.io.write("water.traj", atoms)
    database = ase.db.connect("water.db")
    row = database.get(database.write(atoms, data={"energies": energies}))
    return {
        "trajectory": ground_state(ase.io.read("water.traj")),
        "row": [row.calculator, row.energy, row.data.energies],
        "options": held_options(row.calculator_parameters),
    }


def use_excited_states():
    calc = attached(formaldehyde(), nstates=4).calc
    states = calc.get_excitations()
    band, leading = states.absorption_maximum, states.configurations[0][0]
    values = {
        "singlets": excited_states(states),
        "band": [band.energy, band.wavelength, band.oscillator_strength],
        "leading": [leading.occupied, leading.virtual, abs(leading.coefficient)],
        "excitons": excitons(calc.get_excitons()),
        "nto_weights": calc.get_nto_weights(2).tolist(),
    }
    calc.set(spin="triplet")
    values["triplets"] = excited_states(calc.get_excitations())
    values["triplet excitons"] = excitons(calc.get_excitons())
    calc.set(spin=None, theory="rpa")
    values["rpa"] = excited_states(calc.get_excitations())
    calc.set(theory=None, method="INDO/SR")
    values["refitted band"] = calc.get_excitations().absorption_maximum
    return values


def use_symmetry():
    values = {}
    for name in ("H2CO", "C2H4", "N2"):
        calc = attached(molecule(name), nstates=5).calc
        values[name] = [
            calc.get_point_group(),
            calc.get_orbital_symmetries(),
            calc.get_excitations().symmetries,
        ]
    return values


def use_tensors():
    calc = attached(formaldehyde()).calc
    alpha = calc.get_polarizability(omega=1.0)
    beta = calc.get_first_hyperpolarizability("shg", omega=1.165)
    gamma = calc.get_second_hyperpolarizability("thg", omega=1.2, damping=0.1)
    return {
        "alpha": tensor(alpha) | {"average": alpha.average, "anisotropy": alpha.anisotropy},
        "beta": tensor(beta) | {"vector": beta.vector.tolist(), "total": beta.total},
        "along_dipole": beta.along_dipole,
        "gamma": tensor(gamma) | {"average": gamma.average},
        "alpha in esu": tensor(alpha.to("esu")),
        "beta as MOS-F": tensor(beta.to("esu", convention="mosf")),
        "gamma as MOS-F": gamma.to(units="esu", convention="mosf").average,
        "gamma's unit": gamma.to("esu").unit_name,
        "and back": beta.to("esu", "mosf").to("au", "taylor").total,
        "as an array": np.asarray(alpha),
    }


def use_processes():
    values = {}
    for theory in ("cis", "rpa"):
        calc = attached(formaldehyde(), theory=theory).calc
        values[f"{theory} static"] = [
            calc.get_polarizability().average,
            calc.get_first_hyperpolarizability().vector,
            calc.get_second_hyperpolarizability("static").average,
        ]
        values[f"{theory} damped"] = [
            calc.get_polarizability(4.0, damping=0.2).average,
            calc.get_first_hyperpolarizability("shg", 4.0, damping=0.2).vector,
        ]
        for process in ("shg", "eope", "or"):
            beta = calc.get_first_hyperpolarizability(process=process, omega=0.8)
            values[f"{theory} {process}"] = [beta.frequencies, beta.values[2]]
        for process in ("kerr", "dc-shg", "thg", "dfwm", "dc-or"):
            gamma = calc.get_second_hyperpolarizability(process=process, omega=0.8)
            values[f"{theory} {process}"] = [gamma.frequencies, gamma.average, gamma.values[2, 1]]
    return values


def use_ase_tools():
    atoms = attached(water(), method="PM6")
    BFGS(atoms, logfile=None).run(fmax=1e-4)
    infrared = Infrared(atoms)
    infrared.run()
    StaticRamanCalculator(atoms, RamanPolarizability, exkwargs={"method": "PM6"}, indices=[0]).run()
    return {
        "energy": atoms.get_potential_energy(),
        "distances": atoms.get_all_distances(),
        "vibrations": infrared.get_energies()[-3:].real,
        "intensities": infrared.intensities[-3:],
    }


def use_raman_polarizability():
    return {
        "rpa": RamanPolarizability(method="PM6")(water()).tolist(),
        "cis": RamanPolarizability(method="PM6", theory="cis")(water()).tolist(),
    }


def use_saddle_point():
    atoms = attached(molecule("NH3"), method="PM6")
    atoms.positions[:, 2] *= 0.2
    top = saddle_point(atoms, fmax=0.001)
    atoms.set_constraint(FixAtoms([0]))
    held = saddle_point(atoms=atoms, fmax=0.001, steps=100)
    return {
        "energies": [top.get_potential_energy(), held.get_potential_energy()],
        "distances": top.get_all_distances(),
        "fixed atom": held.positions[0],
        "start": atoms.positions,
        "too few steps": caught_as(raised_by(saddle_point, atoms, steps=1)),
    }


def use_errors():
    calc = attached(formaldehyde()).calc
    errors = {
        "unknown option": raised_by(MOSF, colour="red"),
        "bad value": raised_by(calc.set, nstates=0),
        "option without effect": raised_by(MOSF, method="PM6", weiss_factor=1.1),
        "no atoms": raised_by(MOSF().get_excitations),
        "resonance": raised_by(calc.get_polarizability, 5.0),
        "resonant scan": raised_by(calc.get_dispersion, "shg", [0.5, 2.5]),
        "periodic": raised_by(MOSF().get_potential_energy, water_crystal()),
        "odd electrons": raised_by(MOSF().get_potential_energy, Atoms("H")),
        "iterations": raised_by(MOSF(max_iterations=1).get_potential_energy, formaldehyde()),
    }
    return {name: caught_as(error) for name, error in errors.items()}


def use_warnings():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        attached(water(), method="INDO/S").get_forces()
    return {
        "warned": any(issubclass(warning.category, MOSFWarning) for warning in caught),
        "is a UserWarning": issubclass(MOSFWarning, UserWarning),
    }


def use_logger():
    logger, handler = logging.getLogger("ase_mosf"), BufferingHandler(1000)
    level = logger.level
    logger.setLevel(logging.DEBUG)
    logger.addHandler(handler)
    try:
        attached(water()).get_potential_energy()
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
    return {"iterations are logged": len(handler.buffer) > 1}
