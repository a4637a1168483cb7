"""Spectra and polarizabilities of radicals."""

from dataclasses import replace

import ase.db
import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule
from hypothesis import given, settings

from ase_mosf import MOSF, InputError, MOSFWarning, from_smiles
from ase_mosf.engine.excited.open_shell import Unrestricted, spin_window
from ase_mosf.screening import screen
from commands import _output, run
from helpers import (
    assert_close,
    assert_tensor,
    atoms_of,
    attached,
    calculator,
    distorted,
    engine,
    moved,
    records,
    seeds,
)

SR2 = {"method": "INDO/SR2"}


@pytest.mark.parametrize(
    "record", records("indo_open_shells_openmopac.json", lambda r: r["name"] != "allyl")
)
def test_the_lowest_state_is_near_openmopacs_spin_adapted_one(record):
    """Allyl is left out: with INDO/S its determinant is far from a doublet."""
    charge = record["name"].count("+")
    calc = calculator(atoms_of(record), parameter_set="openmopac", charge=charge, multiplicity=2)
    assert calc.get_excitations().energies[0] == pytest.approx(
        record["energies_above_lowest_root_ev"][0], abs=0.1
    )


@pytest.mark.parametrize(
    ("name", "energy", "symmetry"),
    [("NH2", 2.12, "A1"), ("HCO", 2.09, "A''"), ("NO2", 2.87, "B1"), ("C2H3", 3.29, "A''")],
)
def test_the_lowest_state_against_quest(name, energy, symmetry):
    """Loos et al., J. Chem. Theory Comput. 21, 8010."""
    states = calculator(name, **SR2).get_excitations()
    assert (states.spin, states.symmetries[0]) == ("doublet", symmetry)
    assert states.energies[0] == pytest.approx(energy, abs=0.35)
    assert states.spin_squared[0] == pytest.approx(0.75, abs=0.05)


def test_a_closed_shell_taken_as_unrestricted_has_its_singlets_and_triplets():
    closed = engine(distorted("H2O", 0), nstates="all")
    field = replace(closed.field)
    vars(field)["occupied"] = (4, 4)
    ground = replace(closed.ground, field=field, determinant=[closed.ground.channels[0]] * 2)
    singles = Unrestricted(ground, spin_window((4, 4), 6, 6, 6))
    energies, vectors = np.linalg.eigh(singles.matrix)
    spins = singles.spins_squared(singles.active.grid(vectors.T))
    for spin, value in (("singlet", 0), ("triplet", 2)):
        assert_close(
            energies[np.abs(spins - value) < 1e-6], closed.manifold(spin).states.energies, 1e-8
        )


def test_a_distant_triplet_beside_a_radical_is_marked():
    """With its spin along z cancelled, it adds 2 to <S^2>, and has its own energy."""
    ethylene = molecule("C2H4")
    ethylene.translate([30, 0, 0])
    states = calculator(molecule("CH3") + ethylene, multiplicity=2, **SR2).get_excitations()
    triplet = calculator("C2H4", spin="triplet", **SR2).get_excitations()
    assert states.energies[0] == pytest.approx(triplet.energies[0], abs=1e-4)
    assert states.spin_squared[0] == pytest.approx(
        2 + calculator("CH3", **SR2).get_spin_squared(), abs=1e-4
    )
    assert "*" in str(states).splitlines()[1]
    assert "higher spin than a doublet" in str(states)
    assert_close(triplet.spin_squared, np.full(10, 2.0), 0)


@pytest.mark.parametrize("options", [SR2, {"method": "PM6", "solvent": "water"}], ids=str)
def test_the_rpas_tensors_are_derivatives_by_a_field(options):
    atoms = distorted("HCO", 0)
    calc = calculator(atoms, theory="rpa", **options)
    up, down = (
        attached(atoms, theory="rpa", electric_field=(0, f, 0), **options) for f in (0.02, -0.02)
    )
    slope = (up.get_dipole_moment() - down.get_dipole_moment()) / 0.04 * 14.39965
    assert_tensor(calc.get_polarizability().to("esu").values[1], slope, 1e-3)
    for lower, higher in (
        ("get_polarizability", "get_first_hyperpolarizability"),
        ("get_first_hyperpolarizability", "get_second_hyperpolarizability"),
    ):
        change = getattr(up.calc, lower)().values - getattr(down.calc, lower)().values
        assert_tensor(getattr(calc, higher)().values[1], change / 0.04 * 51.42207, 5e-3)


def test_alpha_of_cis_is_the_literal_sum():
    calc = calculator(distorted("NH2", 1), nstates="all")
    states = calc.get_excitations()
    literal = (states.oscillator_strengths / (states.energies / 27.211386) ** 2).sum()
    assert calc.get_polarizability().average == pytest.approx(literal, rel=1e-5)


@pytest.mark.filterwarnings("ignore:One photon is within")
@settings(max_examples=4)
@given(seeds)
def test_turning_shifting_and_reordering_change_nothing(seed):
    def values(atoms):
        calc = calculator(atoms, multiplicity=2, nstates=3, solvent="water", **SR2)
        states = calc.get_excitations()
        # Half of a higher state's energy may lie on a pole, which magnifies the cavity's noise.
        further = np.abs(states.rotatory_strengths), calc.get_two_photon().strengths[:1]
        return states.energies, states.oscillator_strengths, states.spin_squared, *further

    atoms = distorted("CH3CO", seed)
    for ours, theirs in zip(values(atoms), values(moved(atoms, seed)[0]), strict=True):
        assert_tensor(ours, theirs, 2e-3)


def test_iteration_finds_the_roots_of_the_whole_matrix():
    found = engine(from_smiles("[CH2]c1ccccc1"), nstates=4, **SR2).manifold()
    assert not found.singles.small
    assert_close(found.states.energies, np.linalg.eigvalsh(found.singles.matrix)[:4], 1e-8)


def test_the_command_lists_a_radicals_states(tmp_path):
    molecule("NH2").write(tmp_path / "a.traj")
    Atoms("H", magmoms=[1]).write(tmp_path / "h.traj")
    assert run(tmp_path / "a.traj")["excitations"]["spin_squared"][0] == pytest.approx(
        0.75, abs=0.02
    )
    assert "<S^2>  leading" in _output("run", tmp_path / "a.traj", "--alpha")
    assert "excitations" not in run(tmp_path / "h.traj")


@pytest.mark.slow
def test_screening_takes_radicals_and_a_copper_porphyrin(tmp_path):
    porphine = "C1=CC2=CC3=CC=C([N-]3)C=C4C=CC(=N4)C=C5C=CC(=CC1=N2)[N-]5.[Cu+2]"
    (tmp_path / "a.smi").write_text(f"[CH2]c1ccccc1\n[OH]\n{porphine}")
    screen(tmp_path / "a.smi", tmp_path / "a.db", workers=1)
    benzyl, hydroxyl, copper = rows = list(ase.db.connect(tmp_path / "a.db").select())
    assert [(row.status, row.multiplicity) for row in rows] == [("ok", 2)] * 3
    assert benzyl.lambda_max_nm == pytest.approx(316, abs=25)  # its strong band, as measured
    assert benzyl.alpha_au > 70
    assert abs(hydroxyl.lowest_doublet_ev) < 0.1  # the other half of its Pi level
    assert copper.data.spin_populations[copper.numbers == 29] > 0.4


def test_a_contaminated_ground_state_draws_a_warning():
    atoms = from_smiles("[CH2]C=CC=CC=CC=CC=CC=C")
    with pytest.warns(MOSFWarning, match="in place of 0.75"):
        MOSF(method="PM6").get_excitations(atoms)
    MOSF(method="INDO/SR2").get_excitations(atoms)


@pytest.mark.parametrize("method", ["INDO/S", "INDO/SR2"])
@pytest.mark.filterwarnings("ignore:INDO/SR2 was not fitted")
def test_copper_acetylacetonate_has_its_spin_on_the_metal(method):
    """Its ESR shows a d9 ion. The usual start of INDO/S ends in a ligand's radical."""
    atoms = from_smiles("CC(=O)C=C(C)[O-].CC(=O)C=C(C)[O-].[Cu+2]")
    atoms.calc = MOSF(method=method)
    assert atoms.get_magnetic_moments()[atoms.numbers == 29] > 0.4
    assert atoms.calc.get_spin_squared() == pytest.approx(0.75, abs=0.02)


@pytest.mark.parametrize(
    ("options", "getter", "message"),
    [
        ({"active_space": {"configurations": 5}}, "get_excitations", "two counts"),
        ({}, "get_excitons", "Excitons need a closed shell"),
        ({"root": 1}, "get_potential_energy", "root has no effect on an open shell"),
    ],
)
def test_refusals(options, getter, message):
    with pytest.raises(InputError, match=message):
        getattr(calculator("NH2", **options), getter)()
