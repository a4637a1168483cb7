"""Embedding, Ewald sums and the two-orbital model: docs/crystals.md."""

from pathlib import Path

import numpy as np
from ase.build import bulk
from matplotlib.figure import Figure

from ase_mosf import MOSF
from ase_mosf.crystal import (
    Mixing,
    TwoOrbitalStates,
    corresponding_orbitals,
    ewald_energy,
    ewald_fields,
    ewald_potentials,
    madelung_constant,
    minimize_mixing,
    scan_mixing,
    two_orbital_states,
)
from uses_0_1_common import (
    attached,
    caught_as,
    crystal,
    ground_state,
    keys_of,
    lithium_fluoride,
    mixing,
    raised_by,
    water,
    water_crystal,
)


def use_embedding():
    cell = attached(water_crystal(), method="PM6", embedding="crystal", theory="rpa", nstates=2)
    result = cell.calc.get_crystal()
    first = result.molecules[0]
    return {
        "cell": ground_state(cell),
        "crystal": crystal(result),
        "molecule": ground_state(first),
        "excitations": first.calc.get_excitations().energies,
        "site_potentials": first.calc.parameters["site_potentials"],
        "chi1": [result.chi1().tolist(), result.chi1(1.165).tolist()],
        "chi2": [result.chi2().tolist(), result.chi2("shg", 1.165).tolist()],
        "bare chi1": result.chi1(omega=1.0, damping=0.1, local_field="none"),
        "bare chi2": result.chi2(process="eope", omega=1.0, damping=0.1, local_field="none")[2],
        "lorentz": result.chi1(local_field="lorentz").trace(),
        "forces": caught_as(raised_by(cell.get_forces)),
    }


def use_fragments():
    salt = bulk("LiF", "rocksalt", a=4.0173)
    calc = MOSF(method="MNDO", embedding="crystal", fragments=[[0], [1]], fragment_charges=[1, -1])
    return crystal(calc.get_crystal(atoms=salt)) | {"energy": calc.get_potential_energy(salt)}


def use_ewald_sums():
    cell, salt = water_crystal(), bulk("NaCl", "rocksalt", a=5.64)
    charges, dipoles = [-0.8, 0.4, 0.4] * 2, np.linspace(-0.2, 0.3, 18).reshape(6, 3)
    return {
        "energy": [ewald_energy(cell, charges), ewald_energy(cell, charges, dipoles)],
        "potentials": ewald_potentials(cell, charges).tolist(),
        "fields": ewald_fields(cell, charges).tolist(),
        "energy by keyword": ewald_energy(
            atoms=cell, charges=charges, dipoles=dipoles, accuracy=1e-9, splitting=0.6
        ),
        "potentials by keyword": ewald_potentials(
            atoms=cell, charges=charges, dipoles=dipoles, accuracy=1e-9, splitting=0.6
        ),
        "fields by keyword": ewald_fields(
            atoms=cell, charges=charges, dipoles=dipoles, accuracy=1e-9, splitting=0.6
        ),
        "madelung": [
            madelung_constant(salt, [1, -1]),
            madelung_constant(atoms=salt, charges=[2, -2]),
        ],
    }


def use_mixing():
    calc = attached(lithium_fluoride(), method="MNDO", parameter_set="mopac-mn").calc
    salt = bulk("LiF", "rocksalt", a=4.0173)
    whole = scan_mixing(calc, salt, occupied=1, empty=7)
    few = scan_mixing(calc=calc, crystal=salt, occupied=1, empty=4, angles=[-5, 5], sites=[0, 1])
    best = minimize_mixing(calc, salt, 1, 7)
    other = minimize_mixing(calc=calc, crystal=salt, occupied=0, empty=7, sites=[0, 1])
    whole.plot("mixing.png")
    return {
        "classes": [isinstance(whole, Mixing), isinstance(best, Mixing)],
        "whole": [len(whole.angles), whole.energies.min()],
        "few": mixing(few),
        "by position": mixing(scan_mixing(calc, salt, 1, 7, [-10, 0, 10])),
        "best": mixing(best),
        "other": mixing(other),
        "png": Path("mixing.png").read_bytes().startswith(b"\x89PNG"),
        "lines": keys_of(
            line.get_label() for line in few.plot(path=None, ax=Figure().subplots()).lines
        ),
    }


def use_two_orbitals():
    calc = attached(water(), method="MNDO").calc
    states = two_orbital_states(calc, 3, 4)
    first = calc.get_orbital_coefficients()[:, :3]
    second = MOSF(method="PM3").get_orbital_coefficients(atoms=water())[:, :3]
    left, right, overlaps = corresponding_orbitals(first, second)
    return {
        "class": isinstance(states, TwoOrbitalStates),
        "energies": states.energies.tolist(),
        "charges": states.charges.tolist(),
        "as a tuple": two_orbital_states(calc=calc, occupied=2, empty=5),
        "overlaps": [overlaps, left.T @ right],
        "by keyword": corresponding_orbitals(first=first, second=second[:, :2])[2],
    }
