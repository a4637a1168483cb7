"""Time-dependent Hartree-Fock."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from ase import Atoms
from ase.build import molecule
from ase.units import Bohr, Hartree
from scipy.integrate import solve_ivp

from ase_mosf import InputError
from ase_mosf.engine.excited import rpa
from ase_mosf.engine.response.processes import PROCESSES, Waves
from ase_mosf.engine.scf.control import Control
from helpers import assert_close, assert_tensor, calculator, distorted, engine, manifold

ALDEHYDE = distorted("CH3CHO", 5)
DIRECTION = np.array([2, -1, 2]) / 3


def tensors(calc):
    return [
        calc.get_polarizability().values,
        calc.get_first_hyperpolarizability().values,
        calc.get_second_hyperpolarizability().values,
    ]


def along(tensor):
    """Contract every index but the first with DIRECTION."""
    while tensor.ndim > 1:
        tensor = tensor @ DIRECTION
    return tensor


def test_acetaldehyde_as_in_the_second_implementation():
    calc = calculator("CH3CHO", theory="rpa", nstates=3)
    assert_close(calc.get_excitations().energies, [3.298284, 7.807481, 7.90832], 1e-4)
    assert_close(np.diag(calc.get_polarizability(1.0).values), [20.23295, 8.33849, 7.32863], 1e-3)


@pytest.mark.parametrize(
    "options",
    [{}, {"method": "CNDO/2"}, {"solvent": "water"}, {"solvent": "THF", "solvent_model": "B"}],
)
def test_static_tensors_against_finite_fields(options):
    def dipole(field):
        calculation = engine(ALDEHYDE, electric_field=field * DIRECTION * Hartree / Bohr, **options)
        tight = Control(tolerance=1e-12)  # third derivatives magnify any noise
        return replace(calculation, control=tight).ground.dipole

    fields = np.linspace(-0.006, 0.006, 9)
    series = np.polynomial.polynomial.polyfit(fields / 0.006, [dipole(f) for f in fields], 6)
    for order, tensor in enumerate(tensors(calculator(ALDEHYDE, theory="rpa", **options)), 1):
        derivative = series[order] * (1, 2, 6)[order - 1] / 0.006**order
        assert_tensor(along(tensor), derivative, (2e-6, 1e-5, 1e-4)[order - 1])


def test_harmonics_against_the_motion_of_the_density_in_time():
    """Drive i dD/dt = [F, D] with a field exp(-i w t) that grows from nothing, at complex w."""
    calculation = engine(distorted("H2O", 1), theory="rpa")
    ground, w, strength = calculation.ground, 0.1 + 0.05j, 0.01
    hamiltonian, start = ground.hamiltonian, ground.densities[0]
    mu = hamiltonian.basis.matrix_of(hamiltonian.dipoles)

    def motion(t, flat, amplitude):
        d = flat.reshape(start.shape)
        fock = hamiltonian.core - amplitude * np.exp(-1j * w * t) * np.tensordot(DIRECTION, mu, 1)
        parts = hamiltonian.two_electron(np.array([d.real, d.imag]), 2.0)
        fock += parts[0] + 1j * parts[1]
        return (-1j * (fock @ d - d @ fock)).ravel()

    dipoles = []
    for amplitude in strength * np.exp(2j * np.pi * np.arange(5) / 5):
        run = solve_ivp(
            motion,
            (-280, 0),
            start.ravel() + 0j,
            "DOP853",
            args=[amplitude],
            rtol=1e-11,
            atol=1e-13,
        )
        dipoles.append(2 * np.tensordot(mu, run.y[:, -1].reshape(start.shape), 2))
    series = np.fft.fft(dipoles, axis=0) / 5

    class Growing(Waves):
        def frequency(self, waves):
            return -self.order * w if 0 in waves else len(waves) * w

    for order, factorial in ((1, 1), (2, 2), (3, 6)):
        tensor = calculation.manifold().tensor(Growing((1,) * order, w.real, w.imag))
        assert_tensor(along(tensor), series[order] * factorial / strength**order, 2e-3)


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("options", [{}, {"active_space": (5, 4)}])
def test_every_process_has_the_static_limit(order, options):
    calculation = engine(ALDEHYDE, theory="rpa", **options)
    static = calculation.manifold().tensor(Waves((0,) * order))
    for multiples in PROCESSES[order].values():
        assert_tensor(calculation.manifold().tensor(Waves(multiples, 1e-5)), static, 1e-6)


@pytest.mark.parametrize("multiples", [(1, 1), (0, 1), (1, 1, 0), (-1, 1, 1), (1, 1, 1), (1, 0, 0)])
@pytest.mark.parametrize("options", [{}, {"solvent": "water", "active_space": (6, 5)}])
def test_waves_may_be_permuted_with_their_indices(multiples, options):
    calculation = engine(ALDEHYDE, theory="rpa", **options)
    tensor = calculation.manifold().tensor(Waves(multiples, 0.03))
    assert (
        np.abs(tensor - calculation.manifold().tensor(Waves(multiples))).max()
        > 0.01 * np.abs(tensor).max()
    )
    every = np.array([-sum(multiples), *multiples])
    for order in list(permutations(range(len(every))))[1::4]:
        permuted = calculation.manifold().tensor(
            Waves(tuple(every[list(order[1:])].tolist()), 0.03)
        )
        assert_tensor(permuted, tensor.transpose(order), 1e-6)


@pytest.mark.parametrize(("omega", "damping"), [(0, 0), (2.0, 0), (8.0, 0.2)])
@pytest.mark.parametrize("options", [{}, {"active_space": (4, 3)}])
def test_alpha_is_the_sum_over_the_rpa_states(omega, damping, options):
    calc = calculator(ALDEHYDE, theory="rpa", nstates="all", **options)
    states, w = calc.get_excitations(), (omega + 1j * damping) / Hartree
    e, m = states.energies / Hartree, states.transition_dipoles / Bohr
    expected = m.T * (2 * e / (e * e - w * w)) @ m
    assert_tensor(calc.get_polarizability(omega, damping=damping).values, expected, 1e-6)


def test_only_the_solvents_electrons_follow_light():
    """Onsager's alpha / (1 - g alpha), from the response in the frozen reaction field."""
    calcs = [
        calculator(
            ALDEHYDE,
            theory="rpa",
            cavity_radius=3.0,
            solvent={"epsilon": 20, "refractive_index": n},
        )
        for n in (1.0, 1.5)
    ]
    frozen, free = (calc.get_polarizability(1.5).values for calc in calcs)
    g = 2 * 1.25 / 5.5 / (3.0 / Bohr) ** 3
    assert_tensor(free, np.linalg.solve(np.eye(3) - g * frozen, frozen), 1e-6)
    assert_tensor(*(calc.get_polarizability().values for calc in calcs), 1e-7)
    energies = [calc.get_excitations().energies for calc in calcs]
    assert (energies[1] <= energies[0] + 1e-9).all()
    assert (energies[1] - energies[0]).min() < -0.02


def test_two_distant_molecules_respond_twice_as_much_as_one():
    other = ALDEHYDE.copy()
    other.positions += [2000, 0, 0]
    ratios = {}
    for theory in ("cis", "rpa"):
        one, two = (tensors(calculator(a, theory=theory)) for a in (ALDEHYDE, ALDEHYDE + other))
        ratios[theory] = [
            np.abs(b - 2 * a).max() / np.abs(b).max() for a, b in zip(one, two, strict=True)
        ]
    assert max(ratios["rpa"]) < 1e-5
    assert ratios["cis"][2] > 0.1  # why gamma needs the RPA


@pytest.mark.parametrize(
    ("name", "spin"), [("C6H6", "singlet"), ("C5H8", "singlet"), ("C3H6_D3h", "triplet")]
)
def test_iteration_skips_no_root(name, spin, monkeypatch):
    monkeypatch.setattr(rpa, "is_dense", lambda *_: False)
    singles = manifold(name, spin=spin).singles
    plus, minus = rpa.Rpa(singles).sum_and_difference(np.eye(singles.size)).swapaxes(0, 1)
    exact = np.sqrt(np.sort(np.linalg.eigvals(minus @ plus).real))
    for count in range(1, 9):
        energies, vectors = rpa.Rpa(singles).lowest_roots(count)
        x, y = vectors.swapaxes(0, 1)
        assert_close(energies, exact[exact < exact[count - 1] + 1e-6], 1e-9)
        assert_close(x @ x.T - y @ y.T, np.eye(len(x)), 1e-8)


def test_hydrogens_triplet_in_closed_form_until_it_is_unstable():
    def hydrogen(r):
        return calculator(
            Atoms("H2", [(0, 0, 0), (0, 0, r)]), theory="rpa", spin="triplet", repulsion="ohno"
        )

    one, two = 12.85, 1 / np.hypot(0.74 / Bohr / Hartree, 1 / 12.85)
    a, b = np.diff(hydrogen(0.74).get_eigenvalues()) - (one + two) / 2, (one - two) / 2
    assert_close(hydrogen(0.74).get_excitations().energies, np.sqrt(a * a - b * b), 1e-5)
    with pytest.raises(InputError, match="unstable"):
        hydrogen(2.5).get_excitations()


def test_an_unstable_reference_has_no_response():
    calc = calculator(molecule("O2"), multiplicity=1, theory="rpa")
    for call in (
        calc.get_excitations,
        calc.get_polarizability,
        lambda: calc.get_polarizability(1, damping=0.1),
    ):
        with pytest.raises(InputError, match="unstable"):
            call()
