"""Each option has an effect, and bad input gets an error that names the cause."""

import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule
from ase.calculators import calculator as ase_calculator
from hypothesis import given, settings
from hypothesis import strategies as st

from ase_mosf import MOSF, ConvergenceError, InputError
from ase_mosf.engine.hamiltonians.methods import METHODS
from ase_mosf.engine.scf import ground_state
from ase_mosf.job import limits
from ase_mosf.options import Options
from ase_mosf.options.vocabulary import GROUPS, KINDS
from helpers import assert_close, attached, calculator

#: For each option: a value, and the options that it is tried with.
EFFECTS = {
    "method": ("CNDO/S", {}),
    "parameter_set": ("openmopac", {}),
    "charge": (2, {}),
    "multiplicity": (3, {}),
    "spin": ("triplet", {}),
    "theory": ("rpa", {}),
    "nstates": (3, {}),
    "active_space": ((4, 3), {}),
    "root": (1, {}),
    "ci": (2, {}),
    "half_electron": ((2, 2), {}),
    "repulsion": ("ohno", {}),
    "weiss_factor": (1.1, {}),
    "mataga_factor": (1.5, {}),
    "sigma_scale": (1.0, {}),
    "pi_scale": (0.7, {}),
    "atomic_parameters": ({"C": {"Ep": 11.0}}, {}),
    "d_orbitals": (["Cl"], {"method": "CNDO/2"}),
    "d_scale": (0.5, {"method": "CNDO/2", "d_orbitals": "Cl"}),
    "dd_scales": (
        (1, 1, 0.2),
        {"d_orbitals": "Cl", "atomic_parameters": {"Cl": {"Ed": 3, "Bd": 9}}},
    ),
    "exponents": ("burns", {"method": "CNDOL/2CC"}),
    "max_pairing": (True, {"method": "CNDOL/2SS"}),
    "modified_resonance": (True, {"method": "CNDOL/2SS"}),
    "core_repulsion": ("ohno", {"method": "CNDOL/2CC"}),
    "london_dispersion": (True, {"method": "CNDOL/2CC"}),
    "amide_correction": (True, {"method": "PM3"}),
    "dispersion_damping": ("sdamp", {"method": "AM1-D"}),
    "hhon": (True, {"method": "AM1"}),
    "hydrogen_p": (True, {"method": "AM1", "parameter_set": "mopac-mn"}),
    "modifications": (["MOD5"], {"method": "PM3", "parameter_set": "mopac-mn"}),
    "reaction_parameters": ({"USS": {"C": -50.0}}, {"method": "AM1"}),
    "charge_model": ("cm2", {"method": "AM1"}),
    "sparkles": ({"charges": [1], "positions": [(5, 0, 0)]}, {"method": "AM1"}),
    "solvent": ("water", {}),
    "solvent_model": ("B", {"solvent": "water"}),
    "cavity_radius": ("vdw", {"solvent": "water"}),
    "electric_field": ((0, 0.1, 0), {}),
    "point_charges": ({"charges": [1], "positions": [(5, 0, 0)]}, {}),
    "site_potentials": ({"potentials": [1, 0, 0, 0, 0], "fields": [(0, 0, 0)] * 5}, {}),
    "dipole_integrals": ("zdo", {}),
    "dipole_origin": ((1, 0, 0), {"charge": 2}),
    "max_iterations": (2, {}),
}
SUBJECTS = {"PM3": "CH3CONH2", "AM1-D": "H2CO"}
#: test_crystals.py has their effects.
CRYSTAL_OPTIONS = ("embedding", "fragments", "fragment_charges")


def outcome(**options):
    atoms = attached(SUBJECTS.get(options.get("method"), "H2CCl2"), **options)
    try:
        ground = [atoms.get_potential_energy(), *atoms.get_dipole_moment()]
        if "ci" in options or "half_electron" in options:
            return ground
        states = atoms.calc.get_excitations()
        return np.round([*ground, *states.energies, *states.oscillator_strengths], 5).tolist()
    except (ConvergenceError, InputError) as error:
        return type(error)


@pytest.mark.filterwarnings("ignore:.*BETAMOD")
@pytest.mark.parametrize("name", [name for name in KINDS if name not in CRYSTAL_OPTIONS])
def test_every_option_changes_the_outcome(name):
    value, others = EFFECTS[name]
    plain, changed = outcome(**others), outcome(**others, **{name: value})
    assert isinstance(plain, list)
    assert changed != plain
    assert name not in ("ci", "half_electron") or abs(changed[0] - plain[0]) > 1e-4
    assert isinstance(changed, list) or name in ("multiplicity", "max_iterations")


@pytest.mark.parametrize("name", "Es Ep Bs Bp Bsp Zs Zp Zsp G Gss F0ss G1sp F2pp Pk".split())
def test_every_atomic_parameter_changes_the_outcome(name):
    value = {"E": 15.0, "B": 20.0, "Z": 1.7, "P": 0.6}.get(name[0], 9.0)
    options = {"repulsion": "dasgupta-huzinaga"}
    changed = outcome(**options, atomic_parameters={"c": {name.upper(): value}})
    assert isinstance(changed, list)
    assert changed != outcome(**options)


def test_an_atoms_parameters_win_and_specific_names_win():
    by_element = {"O": {"Zs": 2.0, "Zsp": 2.4, "Es": 30.0}, 0: {"Es": 33.0}}
    spelled_out = {0: {"Zs": 2.0, "Zp": 2.4, "Es": 33.0}}
    charges = [
        attached("H2CO", atomic_parameters=p).get_charges() for p in (by_element, spelled_out)
    ]
    assert_close(*charges, 1e-12)


def test_complete_parameters_add_an_element():
    atoms = Atoms("SeH2", [(0, 0, 0), (1.46, 0, 0), (0, 1.46, 0)])
    values = {"Es": 20.8, "Ep": 10.8, "Bsp": 12.0, "G": 9.0, "G1sp": 5.6}
    with pytest.raises(InputError, match="lacks F2pp"):
        attached(atoms, atomic_parameters={"Se": values}).get_charges()
    charges = attached(atoms, atomic_parameters={"Se": values | {"F2pp": 4.0}}).get_charges()
    assert charges[1] == pytest.approx(-charges[0] / 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nstate": 3}, "Unknown option 'nstate'. Did you mean 'nstates'"),
        ({"method": "INDO-S"}, "Did you mean 'INDO/S'"),
        ({"method": 3}, "method must be"),
        ({"repulsion": "ohno klopman"}, "Did you mean 'ohno-klopman'"),
        ({"method": "CNDO/S", "parameter_set": "openmopac"}, "no parameter_set"),
        ({"nstates": 0}, "nstates must be"),
        ({"nstates": 2.5}, "nstates must be"),
        ({"nstates": True}, "nstates must be"),
        ({"charge": 0.5}, "whole number"),
        ({"pi_scale": float("nan")}, "pi_scale must be"),
        ({"active_space": (0, 3)}, r"active_space\[0\]"),
        ({"active_space": (1, 2, 3)}, "active_space must be"),
        ({"active_space": 5}, "active_space must be"),
        ({"active_space": {"orbital": [1]}}, "Did you mean 'orbitals'"),
        ({"active_space": {"orbitals": []}}, "one or more"),
        ({"active_space": {"orbitals": [-1, 5]}}, "at least 0"),
        ({"active_space": {"orbitals": [3, 3, 5]}}, "twice"),
        ({"atomic_parameters": {"Qq": {"Es": 1}}}, "element symbol"),
        ({"atomic_parameters": {"C": {"Zps": 1}}}, "Did you mean 'Zs'|Did you mean 'Zp'"),
        ({"atomic_parameters": {"C": {"Zs": 0}}}, "from 0.05"),
        ({"repulsion": "ohno", "weiss_factor": 1.0}, "weiss_factor has no effect"),
        ({"method": "CNDO/2", "mataga_factor": 2.0}, "mataga_factor has no effect"),
        ({"method": "CNDO/2", "dd_scales": (1, 1, 2)}, "dd_scales has no effect"),
        ({"method": "PM6", "pi_scale": 0.5}, "pi_scale has no effect on PM6"),
        ({"method": "AM1", "atomic_parameters": {"C": {"Es": 9}}}, "no effect on AM1"),
        ({"amide_correction": True}, "no effect on INDO/S"),
        ({"d_orbitals": ["C"]}, "from Na to Br"),
        ({"solvent": "acetonitril"}, "Did you mean 'Acetonitrile'"),
        ({"solvent": {"epsilon": 0.5, "refractive_index": 1.3}}, "at least 1"),
        ({"solvent": {"epsilon": 5}}, "needs a refractive_index"),
        ({"solvent_model": "B"}, "solvent_model has no effect"),
        ({"cavity_radius": 3}, "cavity_radius has no effect"),
        ({"solvent": "water", "cavity_radius": 0}, "cavity_radius must be"),
        ({"atomic_parameters": {"C": {"vdW": 2}}}, "vdW has no effect"),
        ({"electric_field": (0, 1)}, "list of 3"),
        ({"point_charges": {"charges": [1, 1], "positions": [(0, 0, 9)]}}, "as many"),
    ],
)
def test_bad_options_are_refused_at_once(options, message):
    with pytest.raises(ase_calculator.InputError, match=message):
        MOSF(**options)


def water(**changes):
    return Atoms(**{"symbols": "OH2", "positions": molecule("H2O").positions} | changes)


def grid(symbol, count):
    return Atoms(f"{symbol}{count}", 2.0 * np.indices((18,) * 3).reshape(3, -1).T[:count])


@pytest.fixture
def no_scf(monkeypatch):
    monkeypatch.setattr(ground_state, "solve", lambda *_: pytest.fail("the SCF was started"))


@pytest.mark.usefixtures("no_scf")
@pytest.mark.parametrize(
    ("atoms", "options", "message"),
    [
        (Atoms(), {}, "no atoms"),
        (water(symbols="SeH2"), {}, "no parameters for Se.*method='CNDO/2'"),
        (water(symbols="SiH2"), {"method": "CNDO/S2"}, "no parameters for Si.*method='INDO/S'"),
        (water(symbols="ArH2"), {}, "no parameters for Ar.*MNDO"),
        (water(symbols="UH2"), {}, "no parameters for U, and no other method"),
        (water(), {"charge": 1}, "odd number"),
        (water(), {"charge": -6}, "14 valence electrons for 6 orbitals"),
        (water(), {"charge": 10}, "-2 valence electrons"),
        (water(), {"multiplicity": 2}, "multiplicity"),
        (molecule("O2"), {"spin": "triplet"}, "no effect on an open shell"),
        (water(), {"multiplicity": 7}, "cannot have multiplicity 7"),
        (water(symbols="PtH2"), {"method": "PM6"}, "PM6 has no parameters for Pt"),
        (water(symbols="SiH2"), {"method": "RM1"}, "no parameters for Si.*PM6"),
        (water(charges=[0.4, 0, 0]), {}, "not a whole number"),
        (water(positions=[(0, 0, 0), (0, 0, 1), (0, np.nan, 0)]), {}, "atom 2.*NaN"),
        (water(positions=[(0, 0, 0), (0, 0, 1), (0, np.inf, 0)]), {}, "finite"),
        (water(positions=[(0, 0, 0), (0, 0, 1), (0, 0.29, 1)]), {}, "Atoms 1 and 2.*0.290"),
        (water(positions=np.zeros((3, 3))), {}, "Atoms 0 and 1"),
        (water(symbols="OHX"), {}, "ghost"),
        (water(cell=[9, 9, 9], pbc=[0, 0, 1]), {}, "atoms.pbc = False"),
        (water(), {"active_space": {"orbitals": [3, 6]}}, "orbital 6.*0 to 5"),
        (water(), {"active_space": {"orbitals": [2, 3]}}, "occupied and a virtual"),
        (water(), {"atomic_parameters": {8: {"Es": 30}}}, "atom 8"),
        (water(), {"atomic_parameters": {"H": {"Ep": 3}}}, "Ep would have no effect on H"),
        (water(), {"atomic_parameters": {"O": {"Pk": 0.5}}}, "Pk would have no effect"),
        (water(), {"method": "CNDO/S", "atomic_parameters": {"O": {"G1sp": 3}}}, "no effect"),
        (water(), {"point_charges": {"charges": [1], "positions": [(0, 0, 0)]}}, "from atom 0"),
        (water(), {"spin": "triplet", "weiss_factor": 1.1}, "weiss_factor has no effect"),
        (water(symbols="SH2"), {"d_orbitals": "S"}, "S with d orbitals.*lacks Ed, Bd"),
        (water(symbols="TiH2"), {"repulsion": "analytic"}, "not defined"),
        (water(symbols="TiH2"), {"method": "CNDO/2"}, "lacks Zs, Zp, Zd.*INDO/S"),
        (water(symbols="RuH2"), {}, "no parameters for Ru"),
        (Atoms("F"), {"charge": -1}, "nothing to excite"),
        (grid("H", 5002), {}, "5,000"),
        (grid("C", 2502), {}, "10,000"),
        (grid("C", 1000), {"nstates": "all"}, "GB.*nstates"),
    ],
)
def test_bad_molecules_are_refused_before_the_scf(atoms, options, message):
    with pytest.raises(ase_calculator.InputError, match=message):
        calculator(atoms, **options).get_excitations()


@pytest.mark.usefixtures("no_scf")
def test_a_job_that_does_not_fit_in_memory_is_refused(monkeypatch):
    assert limits.free_memory() > 1e7
    monkeypatch.setattr(limits, "free_memory", lambda: 1e8)
    atoms = attached(grid("C", 500))
    for getter in (atoms.get_potential_energy, atoms.calc.get_polarizability):
        with pytest.raises(InputError, match=r"only 0\.1 GB are free"):
            getter()


@pytest.mark.usefixtures("no_scf")
@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: c.get_polarizability(-1.0), "omega"),
        (lambda c: c.get_polarizability(np.nan), "omega"),
        (lambda c: c.get_polarizability(1.0, damping=-0.1), "damping"),
        (lambda c: c.get_first_hyperpolarizability("thg", 1.0), "one of.*shg"),
        (lambda c: c.get_first_hyperpolarizability("shg"), "needs omega"),
        (lambda c: c.get_second_hyperpolarizability(omega=1.0), "name a process"),
        (lambda c: (c.set(spin="triplet"), c.get_polarizability()), "singlet"),
        (lambda c: c.get_eigenvalues(spin=2), "spin"),
        (lambda c: c.get_solvation_energy(), "no solvent"),
        (lambda c: MOSF().get_excitations(), "no atoms"),
    ],
)
def test_bad_requests_are_refused_before_the_scf(call, message):
    with pytest.raises(ase_calculator.InputError, match=message):
        call(calculator("H2O"))


json_values = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.sampled_from(["all", "C", "3", ""]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["orbitals", "C", "Es", 1, None]), inner, max_size=2)
    ),
)


@settings(max_examples=500)
@given(st.sampled_from(list(KINDS)), json_values)
def test_any_value_is_refused_or_survives_a_round_trip(name, value):
    try:
        options = Options.parse({name: value})
    except InputError as error:
        message = str(error)
    else:
        assert Options.parse(options.as_dict()) == options
        return
    assert name in message


def test_each_option_is_in_one_group_and_the_everyday_ones_lead():
    assert sorted(name for names in GROUPS.values() for name in names) == sorted(KINDS)
    assert next(iter(GROUPS.values()))[:2] == ["method", "charge"]


def test_each_setting_of_a_family_means_something_to_one_of_its_methods():
    methods = [method for sets in METHODS.values() for method in sets.values()]
    declared = {name for method in methods for name in method.settings.names()}
    assert {name for method in methods for name in method.takes} == declared <= set(KINDS)
