"""Results of OpenMOPAC, MolDS and a separate implementation of the MOS-F equations."""

import numpy as np
import pytest
from ase import Atoms
from ase.units import Debye

from helpers import (
    MOSF_BOHR,
    MOSF_HARTREE,
    assert_close,
    assert_tensor,
    atoms_of,
    attached,
    calculator,
    manifold,
    records,
)

#: Where MolDS's INDO/S differs from the MOS-F tables.
MOLDS = {
    "C": {"Es": 19.84, "Ep": 10.93},
    "O": {"Es": 32.90, "Ep": 17.28},
    "S": {"Es": 21.11, "Ep": 12.39},
}


@pytest.mark.parametrize("record", records("indo_openmopac.json"))
def test_openmopac_spectra(record):
    states = calculator(atoms_of(record), parameter_set="openmopac", nstates=8).get_excitations()
    assert_close(states.energies, record["singlet_energies_ev"], 1e-4)
    assert_close(states.oscillator_strengths, record["oscillator_strengths"], 1e-4)


def _third_party_options(record):
    options = {"method": record["method"]}
    if "has d orbitals" in record["note"]:
        # MolDS scales the S-H resonance integral by Santry and Segal's 0.75, which MOS-F's
        # equations lack, and does not round Slater's exponent. This beta has the same effect.
        sulfur = {"Bspd": 0.75 * (18.15 + 9.0) - 9.0, "Zspd": 5.45 / 3}
        options |= {"d_orbitals": ["S"], "atomic_parameters": {"S": sulfur}}
    if ci := record.get("ci"):
        options |= {
            "spin": "singlet" if ci["spin"] == 1 else "triplet",
            "active_space": (ci["n_occupied"], ci["n_virtual"]),
            "nstates": len(ci["energies_ev"]),
        }
    if record["program"].startswith("MOPAC"):
        return options | {"parameter_set": "openmopac"}
    return options | ({"atomic_parameters": MOLDS} if record["method"] == "INDO/S" else {})


@pytest.mark.parametrize("record", records("third_party_zdo.json"))
def test_third_party_test_suites(record):
    atoms = attached(atoms_of(record), **_third_party_options(record))
    loose = record["program"].startswith("MOPAC")  # see the tight run of CO below
    tolerance = 0.004 if loose else 1e-4
    assert_close(atoms.calc.get_eigenvalues(), record["orbital_energies_ev"], tolerance)
    assert_close(atoms.get_charges(), record["atomic_charges"], 1e-3 if loose else 1e-5)
    if "dipole_debye" in record:
        assert_close(atoms.get_dipole_moment() / Debye, record["dipole_debye"], 0.005)
    if "total_energy_hartree" in record:
        energy = atoms.get_potential_energy() / MOSF_HARTREE
        assert_close(energy, record["total_energy_hartree"], 1e-4)
    if ci := record.get("ci"):
        states = atoms.calc.get_excitations()
        assert_close(states.energies, ci["energies_ev"], tolerance)
        if "oscillator_strengths" in ci:
            assert_close(states.oscillator_strengths, ci["oscillator_strengths"], 0.002)


@pytest.mark.parametrize("record", records("second_implementation.json"))
def test_second_implementation(record):
    atoms = attached(atoms_of(record), **record["options"])
    calc = atoms.calc
    assert_close(atoms.get_potential_energy() / MOSF_HARTREE, record["energy_hartree"], 1e-6)
    assert_close(atoms.get_charges(), record["charges"], 1e-5)
    assert_close(atoms.get_dipole_moment() / MOSF_BOHR, record["dipole_au"], 1e-5)
    # That program shifts just the lowest roots, though a higher one may fall below them.
    count = len(record["excitation_energies_ev"])
    more = record["options"] | {"nstates": count + 4}
    lowest = np.sort(np.argsort(manifold(atoms, **more).states.frozen_energies)[:count])
    states = calculator(atoms, **more).get_excitations()
    assert_close(states.energies[lowest], record["excitation_energies_ev"], 1e-4)
    assert_close(states.oscillator_strengths[lowest], record["oscillator_strengths"], 1e-5)
    if omega := record.get("omega_ev"):
        assert_tensor(calc.get_polarizability(omega).values, record["alpha_au"], 1e-4)
        for process, beta in record["beta_au"].items():
            assert_tensor(calc.get_first_hyperpolarizability(process, omega).values, beta, 1e-4)
        for process, gamma in record["gamma_au"].items():
            assert_tensor(calc.get_second_hyperpolarizability(process, omega).values, gamma, 1e-4)
        calc.set(theory="rpa")
        assert_close(calc.get_excitations().energies, record["rpa_energies_ev"], 1e-4)
        assert_tensor(calc.get_polarizability(omega).values, record["coupled_alpha_au"], 1e-4)


# The tests below need no reference file.


def test_carbon_monoxide_as_in_a_tight_run_of_openmopac():
    """Version 22.0.6, SCFCRT=1.D-12. Its default criterion gives -0.460 D and 6.6907 eV."""
    atoms = attached(Atoms("CO", [(0, 0, 0), (1.173, 0, 0)]), parameter_set="openmopac")
    assert_close(atoms.get_dipole_moment()[0] / Debye, -0.463405, 1e-4)
    assert_close(atoms.calc.get_excitations().energies[0], 6.6873273, 1e-4)


def test_hydrogen_iodide_as_in_openmopac():
    """OpenMOPAC 22.0.6, all singles. Iodine has 5s and 5p orbitals."""
    atoms = Atoms("HI", [(0, 0, 0), (0, 0, 1.61)])
    states = calculator(atoms, parameter_set="openmopac").get_excitations()
    assert_close(states.energies, [2.9590807, 2.9590807, 7.4880659, 14.7559307], 1e-4)
    assert_close(states.oscillator_strengths, [0.002227, 0.002227, 0.759906, 0.0107], 1e-4)


@pytest.mark.parametrize(
    ("options", "energy", "first_state"),
    [
        ({"method": "CNDO/2"}, -35.54511173, 4.550543),
        ({"method": "CNDO/S"}, -12.21745391, 3.433637),
        ({"method": "CNDO/S2"}, -9.73736641, 3.899561),
        ({"method": "CNDO/S3"}, -10.20675293, 3.62496),
        ({"spin": "triplet"}, -16.44685882, 3.548301),
        ({"repulsion": "ohno"}, -17.78568241, 3.655881),
        ({"repulsion": "ohno-klopman"}, -17.73524526, 3.649356),
        ({"repulsion": "dasgupta-huzinaga"}, -18.41713277, 3.673282),
    ],
)
def test_acetaldehyde_as_in_the_second_implementation(options, energy, first_state):
    atoms = attached("CH3CHO", **options)
    assert_close(atoms.get_potential_energy() / MOSF_HARTREE, energy, 1e-6)
    assert_close(atoms.calc.get_excitations().energies[0], first_state, 1e-4)


@pytest.mark.parametrize(
    ("method", "elements"),
    [
        ("INDO/S", "H Li Be B C N O F Na Mg Al Si P S Cl K Zn Br I"),
        ("CNDO/2", "H Li Be B C N O F Na Mg Al Si P S Cl Ge As Se Br"),
        ("CNDO/S", "H Li Be B C N O F Na Mg Al Si P S Cl"),
        ("CNDO/S2", "H C N O F S Cl Br"),
        ("CNDO/S3", "H C N O F S Cl Br"),
    ],
)
def test_every_tabulated_element_makes_a_hydride(method, elements):
    corners = np.array([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]) * 1.35 / np.sqrt(3)
    valence = dict.fromkeys("Be O Mg S Zn Se".split(), 2) | dict.fromkeys("B N Al P As".split(), 3)
    valence |= dict.fromkeys(["C", "Si", "Ge"], 4)
    for symbol in elements.split():
        count = valence.get(symbol, 1)
        atoms = attached(Atoms(f"{symbol}H{count}", [(0, 0, 0), *corners[:count]]), method=method)
        assert abs(atoms.get_charges().sum()) < 1e-10
        assert 0.5 < atoms.calc.get_excitations().energies[0] < 15, symbol
