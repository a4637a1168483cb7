"""NDOL's Hamiltonians."""

import warnings

import numpy as np
import pytest
from ase import Atoms
from ase.calculators.fd import calculate_numerical_forces
from hypothesis import given, settings

from ase_mosf import MOSF, InputError, MOSFWarning
from helpers import assert_close, atoms_of, attached, calculator, distorted, moved, records, seeds

GAMMAS = """modified-ohno ohno ohno-klopman nishimoto-mataga modified-ohno-0.9 reduced-mataga
nishimoto-mataga""".split()
CORES = {
    "point": "point",
    "mataga_nishimoto": "nishimoto-mataga",
    "ohno": "ohno",
    "dewar_sabelli_klopman": "ohno-klopman",
    "modified_ohno": "modified-ohno",
}
#: NDOL's own bohr, hartree and debye.
BOHR, HARTREE, DEBYE = 1 / 1.88964, 27.22, 4.80302
#: Its prefactor for the oscillator strength, over the one that those constants give: 1.0007.
ROUNDING = 0.1085 * 0.8065817 / (2 / 3 / HARTREE / BOHR**2)


def options_of(record):
    given = record["options"]
    return {
        "method": record["method"],
        "parameter_set": "ndol",
        "charge": record["charge"],
        "nstates": 8,
        "dipole_origin": [0, 0, 0],
        "repulsion": GAMMAS[given["gamma"]] if "gamma" in given else None,
        "active_space": {"full": "all", "N": {"per_orbital": 1}, "2N": {"per_orbital": 2}}[
            given["cis"]
        ],
        "exponents": given.get("exponents"),
        "max_pairing": "occupation" in given,
        "modified_resonance": "betamod" in given,
    }


@pytest.mark.filterwarnings("ignore:.*(GAMMA 5|BETAMOD|is negative)")
@pytest.mark.parametrize("record", records("cndol.json"))
def test_runs_of_ndol(record):
    atoms = attached(atoms_of(record), **options_of(record))
    calc = atoms.calc
    assert_close(calc.get_eigenvalues(), record["orbital_energies_eV"], 2e-4)
    assert_close(atoms.get_charges(), record["charges_e"], 2e-5)
    assert_close(atoms.get_dipole_moment() * DEBYE, record["dipole_debye"], 2e-3)
    for spin in ("singlet", "triplet"):
        calc.set(spin=spin)
        states = calc.get_excitations()
        assert_close(states.energies, record[f"{spin}_energies_eV"], 2e-4)
        if f"{spin}_ce_eV" in record:
            assert_close(
                calc.get_excitons().coulomb_exchange_energies, record[f"{spin}_ce_eV"], 1e-3
            )
            if spin == "singlet":
                halves = record["singlet_oscillator_strengths_ndol"]
                assert_close(states.oscillator_strengths / 2 * ROUNDING, halves, 2e-5)
    for name, formula in CORES.items():
        calc.set(core_repulsion=formula, london_dispersion=True)
        terms = (
            record["electronic_energy_eV"],
            record["core_repulsion_eV"][name],
            record["dispersion_eV"],
        )
        assert atoms.get_potential_energy() == pytest.approx(sum(terms), abs=2e-3)


@pytest.mark.parametrize("method", ["CNDOL/2CC", "CNDOL/1SS", "CNDOL/2CS", "CNDOL/2SC"])
def test_hydrogen_in_closed_form(method):
    r, one = 0.74 / BOHR, (13.6 - 0.75) * 0.0367376
    overlap = np.exp(-r) * (1 + r + r * r / 3)
    two = (r * r + r / one + one**-2) ** -0.5
    gap = 2 * overlap * 13.6 * 0.0367376 + two
    hydrogen = Atoms("H2", [(0, 0, 0), (0, 0, 0.74)])
    for spin, exchange in (("singlet", one - two), ("triplet", 0)):
        calc, binding = calculator(hydrogen, method=method, spin=spin), (one + two) / 2 - exchange
        assert_close(calc.get_excitations().energies, [(gap - binding) * HARTREE], 1e-8)
        excitons = calc.get_excitons()
        assert_close(excitons.coulomb_exchange_energies, [binding * HARTREE], 1e-8)
        assert_close(excitons.binding_energies, [binding * HARTREE], 1e-8)
        assert_close([*excitons.distances, *excitons.sizes], [0, 0.74 / 2**0.5], 1e-8)


@pytest.mark.parametrize(
    ("old", "new"), [("11", "2SS"), ("12", "2CC"), ("21", "1SS"), ("22", "1CC")]
)
def test_old_names(old, new):
    energies = [calculator("H2CO", method=f"cndol/{name}").get_eigenvalues() for name in (old, new)]
    assert_close(*energies, 1e-10)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "CNDOL/2CC", "core_repulsion": "ohno", "london_dispersion": True},
        {"method": "CNDOL/2SS", "modified_resonance": True, "solvent": "water"},
        {"method": "CNDOL/2SC", "repulsion": "ohno-klopman", "charge": 1, "multiplicity": 2},
        {"method": "CNDO/1"},
        {"method": "CNDO/S", "parameter_set": "ndol"},
        {"method": "INDO/SR", "solvent": "water"},
    ],
    ids=str,
)
def test_forces_are_the_slope_of_the_energy(options):
    atoms = attached(distorted("CH3CHO", 1), **options)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MOSFWarning)
        assert_close(atoms.get_forces(), calculate_numerical_forces(atoms, 1e-4), 1e-4)


@settings(max_examples=5)
@given(seeds)
def test_any_orientation_gives_the_same_states(seed):
    atoms, options = (
        distorted("CH3SH", seed),
        {"method": "CNDOL/2SC", "solvent": "water", "solvent_model": "A", "theory": "rpa"},
    )
    one, other = (
        calculator(a, **options).get_excitations() for a in (atoms, moved(atoms, seed)[0])
    )
    assert_close(one.energies, other.energies, 1e-5)
    assert_close(one.oscillator_strengths, other.oscillator_strengths, 1e-5)


def test_users_parameters_add_iodine():
    atoms, values = (
        Atoms("HI", [(0, 0, 0), (0, 0, 1.61)]),
        {"Is": 18.0, "Ip": 12.67, "As": 13.38, "Ap": 3.52},
    )
    with pytest.raises(InputError, match="lacks Zs, Zp"):
        attached(atoms, method="CNDOL/2CC", atomic_parameters={"I": values}).get_charges()
    atoms.calc = MOSF(method="CNDOL/2CC", atomic_parameters={"I": values | {"Zsp": 2.3}})
    before = atoms.get_charges()[1]
    atoms.calc.set(atomic_parameters={"I": {k: v + 2 for k, v in values.items()} | {"Zsp": 2.3}})
    assert atoms.get_charges()[1] < before - 0.05  # it is now more electronegative
    atoms.calc.set(london_dispersion=True)
    with pytest.raises(InputError, match="no polarizability for I"):
        atoms.get_potential_energy()


@pytest.mark.parametrize(
    ("subject", "options", "message"),
    [
        ("H2O", {"max_pairing": True}, "max_pairing has no effect"),
        ("H2O", {"repulsion": "analytic"}, "not defined"),
        ("H2O", {"atomic_parameters": {"O": {"Ap": 20}}}, "must exceed"),
        ("H2O", {"atomic_parameters": {"O": {"Es": 20}}}, "no effect"),
        ("H2O", {"method": "INDO/S", "exponents": "burns"}, "no effect"),
        ("SH2", {"method": "CNDO/1"}, "no parameters for S"),
        (Atoms("Cu2", [(0, 0, 0), (0, 0, 2.2)]), {}, "no parameters for Cu"),
    ],
)
def test_refusals(subject, options, message):
    with pytest.raises(InputError, match=message):
        attached(subject, **{"method": "CNDOL/2CC"} | options).get_charges()


@pytest.mark.parametrize(
    ("options", "message"),
    [({"repulsion": "reduced-mataga"}, "not physical"), ({"modified_resonance": True}, "turned")],
)
def test_faulty_formulas_warn(options, message):
    with pytest.warns(MOSFWarning, match=message):
        attached("H2", method="CNDOL/2CC", **options).get_charges()
