"""A job's gradients of excitation energies, and its Hessian."""

import numpy as np
import pytest
from ase.build import molecule
from ase.vibrations import Vibrations

from ase_mosf import InputError
from ase_mosf.engine.excited import mixing
from ase_mosf.engine.excited.cis import Cis
from ase_mosf.engine.scf import ground_state
from ase_mosf.job import Job
from ase_mosf.options import Options
from helpers import assert_close, attached, distorted

CHARGES = {"charges": [0.3], "positions": [(3, 2, 1)]}


@pytest.fixture(autouse=True)
def unmixed_roots(monkeypatch):
    """A gradient is that of a root, before the solvent mixes it with any close ones."""
    monkeypatch.setattr(mixing, "MOST_MIXED", 0)


def job_at(atoms, positions=None, charge=0, multiplicity=1, **options):
    positions = atoms.positions if positions is None else positions
    return Job(Options.parse(options), atoms.numbers, positions, charge, multiplicity)


def slopes_along(direction, atoms, **options):
    """The slopes of all excitation energies, by finite differences of fourth order."""
    energies = [
        job_at(atoms, atoms.positions + 2e-3 * steps * direction, **options).excitations().energies
        for steps in (-2, -1, 1, 2)
    ]
    return np.dot([1, -8, 8, -1], energies) / 12 / 2e-3


@pytest.mark.parametrize("spin", ["singlet", "triplet"])
@pytest.mark.parametrize(
    "options",
    [
        {"method": "INDO/SR2"},
        {"method": "INDO/SR2", "solvent": "water"},
        {"method": "INDO/SR2", "solvent": "toluene", "charge": 2},
        {"method": "INDO/S", "solvent": "ethanol", "dipole_integrals": "zdo"},
        {"method": "INDO/SR", "solvent": "water", "solvent_model": "onsager"},
        {"method": "CNDO/S", "electric_field": (0.1, 0.2, 0)},
        {"method": "CNDOL/2CC", "active_space": (3, 2), "point_charges": CHARGES},
        {"method": "MINDO/3"},
        {"method": "AM1", "sparkles": {"charges": [1], "positions": [(3, 2, 1)]}},
        {"method": "PM6", "solvent": "water", "active_space": {"configurations": 7}},
    ],
    ids=str,
)
def test_the_gradient_is_the_slope_of_each_excitation_energy(options, spin):
    atoms, options = distorted("CH3CHO", 3), options | {"spin": spin, "nstates": 4}
    direction = np.random.default_rng(0).normal(size=(len(atoms), 3)) / len(atoms)
    job = job_at(atoms, **options)
    slopes = [np.vdot(job.excitation_gradient(state), direction) for state in range(4)]
    assert_close(slopes, slopes_along(direction, atoms, **options), 5e-5)


@pytest.mark.parametrize("solvent", [None, "acetonitrile"])
def test_the_gradients_of_iterated_states(solvent):
    atoms = distorted("C5H5N", 1) + distorted("CH3CONH2", 1)
    atoms.positions[11:, 0] += 4.5
    options = {"method": "INDO/SR2", "solvent": solvent, "nstates": 10}
    direction = np.random.default_rng(0).normal(size=(len(atoms), 3)) / len(atoms)
    job = job_at(atoms, **options)
    assert not job.manifold().singles.small
    slopes = [np.vdot(job.excitation_gradient(state), direction) for state in range(10)]
    assert_close(slopes, slopes_along(direction, atoms, **options), 1e-3)


def test_the_gradient_is_that_of_the_root_less_that_of_the_ground_state():
    atoms = distorted("H2CO", 0)
    job = job_at(atoms, method="PM3")
    for spin in ("singlet", "triplet"):
        root = job_at(atoms, method="PM3", root=2, spin=spin)
        assert_close(job.excitation_gradient(1, spin), job.forces() - root.forces(), 1e-5)


def test_nothing_is_solved_again_and_the_ground_state_needs_no_gradient(monkeypatch):
    job = job_at(distorted("H2CO", 0), method="INDO/SR2", solvent="water", nstates=12)
    job.excitations()
    monkeypatch.delattr(ground_state, "solve")
    monkeypatch.delattr(ground_state.GroundState, "density_matrices")
    monkeypatch.setattr(Cis, "lowest_roots", None)
    for state in (0, 11):
        assert_close(job.excitation_gradient(state).sum(axis=0), np.zeros(3), 1e-8)


@pytest.mark.parametrize(
    ("state", "options", "message"),
    [
        (0, {"theory": "rpa"}, 'RPA.*theory="cis"'),
        (0, {"solvent": "water", "solvent_model": "A"}, "shifts a CIS state afterwards"),
        (0, {"solvent": "water", "solvent_model": "B"}, "not variational"),
        (0, {"charge": 1, "multiplicity": 2}, "need a closed shell"),
        (0, {"ci": 2}, "With ci"),
        (3, {"nstates": 3}, "numbered 0 to 2. Raise nstates"),
        (-1, {}, "at least 0"),
    ],
)
def test_an_inexact_gradient_is_refused_before_any_work(state, options, message):
    job = job_at(molecule("H2CO"), **options)
    with pytest.raises(InputError, match=message):
        job.excitation_gradient(state)
    assert job.known_ground is None


@pytest.mark.parametrize("solvent", [None, "water"])
def test_a_degenerate_state_is_refused_even_if_its_partner_was_not_asked_for(solvent):
    job = job_at(molecule("CO"), nstates=1, solvent=solvent)
    with pytest.raises(InputError, match="State 0 is degenerate"):
        job.excitation_gradient(0)


def test_the_hessian_against_the_vibrations_of_ase(tmp_path):
    atoms = attached(distorted("H2O", 0), method="AM1")
    vibrations = Vibrations(atoms, name=tmp_path / "water", delta=0.002, nfree=4)
    vibrations.run()
    expected = vibrations.get_vibrations().get_hessian_2d()
    assert_close(job_at(atoms, method="AM1").hessian(), expected, 1e-3)
