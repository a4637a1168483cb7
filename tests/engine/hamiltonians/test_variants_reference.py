"""The variants of MOPAC 5.022mn against that program's own results."""

import warnings

import numpy as np
import pytest
from ase import Atoms
from ase.units import Debye

from ase_mosf.formats import read_external
from helpers import assert_close, attached, records

#: The program's kcal/mol in an eV.
KCAL = 23.061
SINGLE_POINTS = ("ok", "other_end_point", "search_failed")


def set_up(record, folder=None, **options):
    """The atoms of a record, with the calculator that its keywords ask for."""
    words = dict(word.partition("=")[::2] for word in record["keywords"].split())
    symbols, positions = np.array(record["symbols"]), np.array(record["positions_angstrom"])
    sparkle = np.isin(symbols, ["+", "-"])
    options |= {key: record[key] for key in ("method", "charge", "multiplicity")}
    options["modifications"] = [
        word for word in words if word.startswith("MOD") and word != "MODE"
    ] or None
    if record["multiplicity"] > 1 and "UHF" not in words:
        options["half_electron"] = True
    if "SDAMP" in words:
        options["dispersion_damping"] = "sdamp"
    if "HHON" in words:
        options["hhon"] = words["HHON"] or True
    if "CM2" in words:
        options["charge_model"] = "cm2"
    if "Hp" in symbols and not record["method"].startswith("PMO"):
        options["hydrogen_p"] = np.flatnonzero(symbols == "Hp")
    if sparkle.any():
        charges = [float(sign + "1") for sign in symbols[sparkle]]
        options["sparkles"] = {"charges": charges, "positions": positions[sparkle]}
    if "external_parameters" in record:
        lines = [" ".join(map(str, line)) for line in record["external_parameters"]]
        (folder / "SRP").write_text("\n".join([*lines, "END"]))
        options["reaction_parameters"] = read_external(folder / "SRP")
    atoms = Atoms([s.replace("Hp", "H") for s in symbols[~sparkle]], positions[~sparkle])
    return attached(atoms, parameter_set="mopac-mn", **options)


def surplus_amine_term(record):
    """The program adds PM6's term for atom n (from 1) n - 1 times, where once is right."""
    atoms, surplus = Atoms(record["symbols"], record["positions_angstrom"]), 0.0
    for n in np.flatnonzero(atoms.numbers == 7):
        bonded = [k for k in range(len(atoms)) if 0 < atoms.get_distance(n, k) < 1.6]
        if len(bonded) == 3 and (atoms.numbers[bonded] == 1).sum() < 2:
            angles = sum(atoms.get_angle(bonded[k - 1], n, bonded[k]) for k in range(3))
            surplus += (n - 1) * -0.5 * np.exp(-10 * np.radians(360 - angles))
    return surplus


def expected_heat(record):
    """The record's heat without the program's faults. It adds the amide term despite NOMM."""
    heat = record["heat_of_formation_kcal"] - record.get("amide_term_kcal", 0.0)
    return heat - (surplus_amine_term(record) if record["method"].startswith("PM6") else 0.0)


def ionisation(atoms):
    spins = range(atoms.calc.get_number_of_spins())
    return -max(
        atoms.calc.get_eigenvalues(spin=s)[atoms.calc.get_occupation_numbers(spin=s) > 0].max()
        for s in spins
    )


@pytest.mark.parametrize("record", records("nddo_mopac5022mn.json") + records("mindo3_mopac7.json"))
def test_single_points(record):
    atoms = set_up(record)
    tolerance = 0.01 if record["method"].startswith("PMO") else 0.001
    assert_close(atoms.get_potential_energy() * KCAL, expected_heat(record), tolerance)
    assert_close(atoms.get_charges(), record["charges"], 2e-4)
    dipole = atoms.get_dipole_moment() / Debye
    if record["charge"] and record["method"].startswith("PMO"):
        # The program gives Hp the mass of fluorine, which moves an ion's origin.
        masses = np.where(atoms.numbers == 1, 18.9984, atoms.get_masses())
        atoms.calc.set(dipole_origin=masses @ atoms.positions / masses.sum())
        dipole = atoms.get_dipole_moment() / Debye
    assert_close(np.linalg.norm(dipole), record["dipole_debye"], 0.002)
    if "dipole_vector_debye" in record:
        assert_close(dipole, record["dipole_vector_debye"], 0.002)
    if record["multiplicity"] == 1:
        assert_close(ionisation(atoms), record["ionization_potential_ev"], 0.001)


@pytest.mark.parametrize(
    "record", records("nddo_mopac5022mn.json", lambda record: record.get("amide_term_kcal"))
)
def test_amide_term(record):
    heat = set_up(record, amide_correction=True).get_potential_energy() * KCAL
    assert_close(heat, record["heat_of_formation_kcal"], 0.001)


@pytest.mark.parametrize(
    "record", records("mopac5022mn_suite.json", lambda record: record["status"] in SINGLE_POINTS)
)
def test_published_runs(record, tmp_path):
    atoms = set_up(record, tmp_path)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "These reaction_parameters have no effect")
        assert_close(atoms.get_potential_energy() * KCAL, expected_heat(record), 0.02)
    assert_close(atoms.get_charges(), record["charges"][: len(atoms)], 1e-3)
