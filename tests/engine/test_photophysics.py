"""Spin-orbit coupling, two-photon absorption, excited-state absorption and circular dichroism."""

import gc
import json
import pickle
import weakref
from functools import cache

import ase.db
import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule
from hypothesis import given, settings
from matplotlib.figure import Figure

from ase_mosf import InputError, MOSFWarning, from_smiles
from ase_mosf.cli import main
from ase_mosf.engine.analysis import spin_orbit
from ase_mosf.qcschema import run_qcschema
from ase_mosf.screening import screen
from ase_mosf.units import BOHR, HARTREE
from commands import Refused, _output, run
from helpers import (
    assert_close,
    assert_tensor,
    calculator,
    distorted,
    engine,
    manifold,
    moved,
    schema_input,
    seeds,
)

SR2 = {"method": "INDO/SR2"}
pytestmark = pytest.mark.filterwarnings("ignore:One photon is within")
built = cache(from_smiles)


def every_state(atoms, spin="singlet"):
    """The energies of all states, and the dipole from the ground state and among them."""
    found = engine(atoms, nstates="all").manifold(spin)
    mu, x = (
        found.singles.represent(found.dipoles),
        found.singles.active.flat(found.states.amplitudes),
    )
    return found.states.energies, x @ mu.from_ground.T, np.einsum("kn,xln->klx", x, mu.apply(x))


# Spin-orbit coupling


@pytest.mark.parametrize("method", ["INDO/S", "INDO/SR2", "PM6"])
def test_formaldehyde_obeys_el_sayeds_rule(method):
    """TD-wB97XD gives 60.7/cm for S0-T1 (Gao et al., J. Chem. Theory Comput. 13, 515)."""
    calc = calculator("H2CO", method=method, nstates=4)
    couplings = calc.get_spin_orbit().couplings
    assert couplings.shape == (5, 4)
    assert couplings[0, 0] == pytest.approx(60.7, rel=0.3)
    assert couplings[1, 0] < 0.01  # both n-pi*
    assert couplings[1].max() > 30


def test_an_atom_has_its_own_constant():
    """Between the p orbitals of a free atom, l has the eigenvalues -1, 0 and 1."""
    hamiltonian = engine(Atoms("Br"), charge=-1).hamiltonian
    h = 1j * hamiltonian.basis.matrix_of(spin_orbit.operator(hamiltonian))[:, 1:, 1:]
    pauli = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
    levels = np.linalg.eigvalsh(sum(map(np.kron, h, pauli / 2))) * spin_orbit.WAVENUMBERS
    assert sorted(np.unique(levels.round(3), return_counts=True)[1]) == [2, 4]
    assert np.ptp(levels) == pytest.approx(3685.2, abs=0.5)  # the splitting of the bromine atom


def test_the_lifetime_against_the_literal_sums():
    atoms = distorted("H2CO", 0)
    (singlets, from_ground, _), (triplets, _, among) = (
        every_state(atoms, s) for s in ("singlet", "triplet")
    )
    both = engine(atoms, nstates="all")
    elements = spin_orbit.SpinOrbit(
        *((m.singles, m.states) for m in map(both.manifold, ("singlet", "triplet")))
    ).elements()
    moments = (
        elements[1:, 0].T / (triplets[0] - singlets) @ from_ground
        - elements[0].T / triplets @ among[:, 0]
    )
    rate = 2.1420e10 * triplets[0] ** 3 * (moments**2).sum() / 3  # Einstein's A in atomic units
    assert calculator(atoms, nstates=2).get_spin_orbit().phosphorescence_lifetime == pytest.approx(
        1 / rate, rel=1e-3
    )


def test_phosphorescence_of_real_molecules():
    """Measured radiative lifetimes: about 6 ms, 50 ms and 30 s."""
    ketone, heavy, light = (
        calculator(built(smiles), **SR2).get_spin_orbit().phosphorescence_lifetime
        for smiles in ("O=C(c1ccccc1)c1ccccc1", "Brc1cccc2ccccc12", "c1ccc2ccccc2c1")
    )
    assert 1e-3 < ketone < 2e-2 < heavy < 0.3 < 1 < light


# Two photons, and absorption by excited states


@pytest.mark.parametrize("name", ["CH3CHO", "C5H5N"])
def test_two_photon_tensors_against_the_literal_sums(name):
    atoms = distorted(name, 1)
    energies, from_ground, among = every_state(atoms)
    found = calculator(atoms, nstates=4).get_two_photon()
    for f, (tensor, strength) in enumerate(zip(found.tensors, found.strengths, strict=True)):
        half = (from_ground.T / (energies - energies[f] / 2)) @ among[:, f]
        literal = half + half.T
        assert_tensor(tensor * np.sign(np.vdot(tensor, literal)), literal, 1e-3)
        assert strength == pytest.approx(
            (2 * literal.trace() ** 2 + 4 * (literal**2).sum()) / 30, rel=1e-3
        )


def test_the_parity_rule():
    calc = calculator("C2H4", nstates=12)
    odd = np.array([label.endswith("u") for label in calc.get_excitations().symmetries])
    strengths = calc.get_two_photon().strengths
    assert strengths[odd].max() < 1e-8 < 1 < strengths[~odd].max()


def test_the_two_level_limit_and_the_cross_section():
    calc = calculator("HF", active_space={"orbitals": [1, 4]})
    states, found = calc.get_excitations(), calc.get_two_photon()
    mu, change = (
        states.transition_dipoles[0, 2] / BOHR,
        (states.dipoles[0] - calc.get_dipole_moment())[2] / BOHR,
    )
    energy = states.energies[0] / HARTREE
    assert found.strengths[0] == pytest.approx((4 * mu * change / energy) ** 2 / 5, rel=1e-5)
    # One atomic unit of the cross section is 1.8968e-50 cm^4 s.
    expected = (
        4
        * np.pi**2
        / 137.036**2
        * (energy / 2) ** 2
        * found.strengths[0]
        / (0.1 / HARTREE)
        * 1.8968
    )
    assert found.cross_sections[0] == pytest.approx(expected, rel=1e-3)


def test_a_near_resonance_is_named():
    with pytest.warns(MOSFWarning, match="within 0.3 eV of resonance for the states at"):
        calculator(built("c1ccc2cccc2cc1"), nstates=8, **SR2).get_two_photon()


def test_excited_states_absorb_as_a_field_mixes_them():
    """A field F moves a state by -F^2 sum |mu|^2 / dE, if the ground state's orbitals are held."""
    atoms = distorted("H2O", 2)
    own, found = (
        manifold(atoms, nstates="all"),
        calculator(atoms, nstates="all").get_excited_absorption(0),
    )
    shift = own.singles.represent(own.dipoles).apply(np.eye(own.singles.size))[2]
    lowest = [
        np.linalg.eigvalsh(own.singles.matrix + field * shift)[0] for field in (1e-3, 0, -1e-3)
    ]
    expected = (
        -2 * ((found.transition_dipoles[:, 2] / BOHR) ** 2 / (found.energies / HARTREE)).sum()
    )
    assert np.dot(lowest, [1, -2, 1]) / 1e-6 == pytest.approx(expected, rel=1e-3)


def test_naphthalenes_triplet_absorbs_near_415_nm():
    found = calculator(built("c1ccc2ccccc2c1"), spin="triplet", **SR2).get_excited_absorption(0)
    assert found.energies[found.oscillator_strengths.argmax()] == pytest.approx(2.99, abs=0.5)


# Circular dichroism


def rotatory(atoms, **options):
    return calculator(atoms, **SR2 | options).get_excitations().rotatory_strengths


@pytest.mark.parametrize("theory", ["cis", "rpa"])
def test_mirror_images_change_sign_and_achiral_molecules_give_zero(theory):
    atoms = distorted("CH3CHO", 3, 0.1)
    mirrored = Atoms(atoms.numbers, 50 - atoms.positions)
    strengths = rotatory(atoms, theory=theory)
    assert np.abs(strengths).max() > 1
    assert_close(rotatory(mirrored, theory=theory), -strengths, 1e-4)
    for name in ("CH3CHO", "C3H4_D2d"):
        assert np.abs(rotatory(name, theory=theory, nstates=6)).max() < 0.02


@pytest.mark.parametrize(
    ("smiles", "sign"),
    [("C[C@@H]1CCCC(=O)C1", 1), ("C[C@H]1CCCC(=O)C1", -1), ("C[C@@H]1CCC(=O)C1", 1)],
)
def test_the_octant_rule(smiles, sign):
    """(R)-3-Methylcyclohexanone and (R)-3-methylcyclopentanone have positive n-pi* bands."""
    assert sign * rotatory(built(smiles))[0] > 0.3


def test_a_right_handed_helicene_has_a_strong_positive_band():
    smiles = "c1ccc2c(c1)ccc1ccc3ccc4ccc5ccccc5c4c3c12"
    atoms = built(smiles)
    right_handed = atoms.get_dihedral(3, 25, 24, 23) < 180
    strengths = rotatory(atoms) * (1 if right_handed else -1)
    assert strengths[np.abs(strengths) > 200][0] > 0


def test_an_exciton_couplet_has_the_classical_strength():
    """R = -/+ (w / 4) R_12 . mu_1 x mu_2 for the states in and out of phase, in atomic units."""
    first, second = molecule("C2H4"), molecule("C2H4")
    second.rotate(50, "x")
    second.translate([8, 0, 0])
    alone = calculator(first, **SR2).get_excitations()
    bright = alone.oscillator_strengths.argmax()
    pair = calculator(first + second, nstates=12, **SR2).get_excitations()
    lower, upper = np.sort(np.argsort(np.abs(pair.energies - alone.energies[bright]))[:2])
    mu = np.linalg.norm(alone.transition_dipoles[bright]) / BOHR
    size = 471.44 * alone.energies[bright] / HARTREE / 4 * 8 / BOHR * mu**2 * np.sin(np.radians(50))
    # A right-handed screw gives a positive couplet: the lower band is positive.
    assert_tensor(pair.rotatory_strengths[[lower, upper]], [size, -size], 0.05)


def test_the_curve_has_the_area_of_its_strength():
    states = calculator(distorted("H2O2", 0), nstates=1).get_excitations()
    curve = states.circular_dichroism(0.1)
    area = np.trapezoid(curve.delta_epsilon / curve.energies, curve.energies)
    assert 22.97 * area == pytest.approx(states.rotatory_strengths[0], rel=1e-3)
    assert pickle.loads(pickle.dumps(states)).rotatory_strengths == states.rotatory_strengths


def test_conformers_are_averaged_by_their_weights(tmp_path):
    def averaged(smiles):
        flags = "--conformers 20 --rotatory-strengths --nstates 2 --json".split()
        return json.loads(_output("run", "--smiles", smiles, *flags))

    chiral, achiral = averaged("C[C@@H]1CCCC(=O)C1"), averaged("CCCC=O")
    weights, energies = (
        [c[key] for c in chiral["conformers"]] for key in ("weight", "energy_kcal_per_mol")
    )
    assert len(weights) >= 2
    assert sum(weights) == pytest.approx(1)
    assert weights[1] / weights[0] == pytest.approx(np.exp(-energies[1] / 0.5925), rel=1e-3)
    assert max(abs(c["excitations"]["rotatory_strengths"][0]) for c in achiral["conformers"]) > 0.3
    assert (
        np.abs(achiral["average"]["delta_epsilon"]).max()
        < 0.02
        < np.abs(chiral["average"]["delta_epsilon"]).max()
    )
    assert "weight" in _output(
        "run", "--smiles", "CCC=O", "--conformers", 5, "--plot", tmp_path / "a.png"
    )
    with pytest.raises(Refused, match="Remove --alpha"):
        _output("run", "--smiles", "CCC=O", "--conformers", 5, "--alpha")
    with pytest.raises(Refused, match="Remove --index"):
        _output("run", "--smiles", "CCC=O", "--conformers", 5, "--index", 0)


# All of them


def everything(calc):
    coupling = calc.get_spin_orbit()
    return [
        coupling.couplings,
        np.array([coupling.phosphorescence_rate]),
        calc.get_two_photon().strengths,
        calc.get_excited_absorption(0).oscillator_strengths,
        np.abs(calc.get_excitations().rotatory_strengths),
    ]


@settings(max_examples=4)
@given(seeds)
@pytest.mark.parametrize("options", [SR2, {"method": "PM6"}, {"solvent": "water"}], ids=str)
def test_turning_shifting_and_reordering_change_nothing(options, seed):
    atoms = distorted("CH3COCl", seed, 0.06)
    first, second = (
        everything(calculator(a, nstates=4, **options)) for a in (atoms, moved(atoms, seed)[0])
    )
    for ours, theirs in zip(first, second, strict=True):
        assert_tensor(ours, theirs, 2e-3)


def test_every_way_of_asking_gives_the_same(tmp_path, capsys):
    atoms, names = (
        distorted("H2CO", 0),
        ["spin_orbit", "two_photon", "excited_absorption", "rotatory_strengths"],
    )
    calc = calculator(atoms, nstates=3)
    couplings, _, strengths, absorption, _ = everything(calc)
    atoms.write(path := tmp_path / "a.traj")
    flags = ["--nstates", "3", *("--" + name.replace("_", "-") for name in names)]
    screen(path, tmp_path / "a.db", method="INDO/S", nstates=3, properties=names, workers=1)
    row = ase.db.connect(tmp_path / "a.db").get(1)
    schema = run_qcschema(schema_input(atoms, nstates=3, properties=names)).return_result
    for found, per_cm, cgs in (
        (run(path, *flags), 1, 1),
        (row.data, 1, 1),
        (schema, 219474.63, 471.4436),
    ):
        assert_tensor(np.multiply(found["spin_orbit"]["couplings"], per_cm), couplings, 1e-4)
        assert_tensor(found["two_photon"]["strengths"], strengths, 1e-4)
        assert_tensor(found["excited_absorption"]["oscillator_strengths"], absorption, 1e-4)
        assert_tensor(
            np.multiply(found["rotatory_strengths"], cgs),
            calc.get_excitations().rotatory_strengths,
            1e-4,
        )
    assert row.singlet_triplet_gap_ev == pytest.approx(calc.get_spin_orbit().gap)
    assert main(["run", str(path), *flags]) == 0
    text = capsys.readouterr().out
    assert all(words in text for words in ("lifetime", "GM", "from 1 to", "cgs"))


def test_kept_states_do_not_keep_their_space_alive():
    calc = calculator("H2CO")
    states, singles = calc.get_excitations(), weakref.ref(calc._job.manifold().singles)
    del calc
    gc.collect()
    assert singles() is None
    assert_close(states.rotatory_strengths, np.zeros(len(states)), 1e-3)


def test_each_has_a_plot():
    calc = calculator(distorted("H2CO", 0), nstates=4)
    results = calc.get_spin_orbit(), calc.get_two_photon(), calc.get_excited_absorption(0)
    for plot in (
        *(result.plot for result in results),
        calc.get_excitations().plot_circular_dichroism,
    ):
        assert plot(ax=Figure().add_subplot()).has_data()


@pytest.mark.parametrize(
    ("subject", "options", "getter", "message"),
    [
        ("H2CO", {"theory": "rpa"}, "get_two_photon", "two_photon needs transitions"),
        ("H2CO", {"theory": "rpa"}, "get_spin_orbit", "spin_orbit needs transitions"),
        ("H2CO", {"spin": "triplet"}, "get_two_photon", "needs singlets"),
        ("H2CO", {"nstates": 1}, "get_excited_absorption", "Raise nstates"),
        ("CH3", {}, "get_spin_orbit", "closed shell"),
        (
            Atoms("TiCl4", molecule("CH4").positions * 2),
            {},
            "get_spin_orbit",
            "no spin-orbit constant for Ti",
        ),
    ],
)
def test_refusals(subject, options, getter, message):
    with pytest.raises(InputError, match=message):
        getattr(calculator(subject, **options), getter)()
