"""Alpha, beta and gamma against the literal sums over states, and against finite fields."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ase_mosf import ConvergenceError, InputError
from ase_mosf.engine.response.processes import PROCESSES, Waves
from ase_mosf.engine.solvers.linear import conjugate_gradients
from helpers import assert_close, assert_tensor, calculator, distorted, engine

ALL_PROCESSES = [
    pytest.param(multiples, id=f"{order}-{name}")
    for order, processes in PROCESSES.items()
    for name, multiples in processes.items()
]


def state_picture(calculation):
    """Energies, <0|mu|e> and <e|mu - mu_00|e'> of all states, by the Slater-Condon rules."""
    singles, ground = calculation.manifold().singles, calculation.ground
    energies, vectors = np.linalg.eigh(singles.matrix)
    hamiltonian, n = ground.hamiltonian, ground.occupied
    mu = ground.orbitals.T @ hamiltonian.basis.matrix_of(hamiltonian.dipoles) @ ground.orbitals
    o, v = (np.eye(size) for size in singles.shape)
    between = np.array([np.kron(o, m[n:, n:]) - np.kron(m[:n, :n], v) for m in mu])
    return (
        energies,
        np.sqrt(2) * mu[:, :n, n:].reshape(3, -1) @ vectors,
        vectors.T @ between @ vectors,
    )


def literal_sum(e, m, mu, incoming):
    """Sections 5.5 to 5.7 of the MOS-F manual, without their factors 1/4 and 1/24."""
    w = [-sum(incoming), *incoming]
    tensor = 0
    for order in permutations(range(len(w))):
        f = [w[k] for k in order]
        bra, ket = m / (e + f[0]), m / (e - f[-1])
        if len(w) == 2:
            term = m @ ket.T
        elif len(w) == 3:
            term = np.einsum("ie,jef,kf->ijk", bra, mu, ket)
        else:
            term = np.einsum(
                "ie,jef,kfg,lg->ijkl", bra, mu / (e - f[2] - f[3]), mu, ket, optimize=True
            )
            term -= np.einsum("ie,je,kf,lf->ijkl", bra, m, m / (e + f[2]), ket)
        tensor = tensor + term.transpose(np.argsort(order))
    return tensor


def damped_sum(e, m, mu, incoming, width):
    """Orr and Ward, Mol. Phys. 20, 513 (1971): complex state energies, term by term."""
    z, c, total = e - 1j * width, e + 1j * width, sum(incoming)
    tensor = 0
    for order in permutations(range(len(incoming))):
        w = [incoming[k] for k in order]
        if len(w) == 1:
            term = m / (z - w[0]) @ m.T + m / (c + w[0]) @ m.T
        elif len(w) == 2:
            chains = [
                ("sba", z - total, z - w[0]),
                ("abs", c + w[0], c + total),
                ("bsa", c + w[1], z - w[0]),
            ]
            term = sum(
                np.einsum(f"{p}e,{q}ef,{r}f->sab", m / first, mu, m / last)
                for (p, q, r), first, last in chains
            )
        else:
            chains = [
                ("scba", z - total, z - w[0] - w[1], z - w[0]),
                ("csba", c + w[2], z - w[0] - w[1], z - w[0]),
                ("absc", c + w[0], c + w[0] + w[1], z - w[2]),
                ("abcs", c + w[0], c + w[0] + w[1], c + total),
            ]
            term = sum(
                np.einsum(
                    f"{p}e,{q}ef,{r}fg,{t}g->sabc",
                    m / first,
                    mu / middle,
                    mu,
                    m / last,
                    optimize=True,
                )
                for (p, q, r, t), first, middle, last in chains
            )
            secular = [
                ((z - total) * (z - w[2]), z - w[0]),
                (z - w[2], (c + w[1]) * (z - w[0])),
                ((c + total) * (c + w[2]), c + w[1]),
                (c + w[2], (c + w[1]) * (z - w[0])),
            ]
            term -= sum(np.einsum("se,ce,bf,af->sabc", m / x, m, m / y, m) for x, y in secular)
        tensor = tensor + term.transpose(0, *(1 + np.argsort(order)))
    return tensor


@pytest.fixture(params=["direct", "iterative"])
def acetamide(request):
    calculation = engine(distorted("CH3CONH2", 3))
    calculation.manifold().singles.small = request.param == "direct"
    return calculation


@pytest.mark.parametrize("multiples", ALL_PROCESSES)
def test_literal_sums(acetamide, multiples):
    expected = literal_sum(*state_picture(acetamide), np.array(multiples) * 0.04)
    assert_tensor(acetamide.manifold().tensor(Waves(multiples, 0.04)), expected, 1e-7)


@pytest.mark.parametrize("multiples", ALL_PROCESSES)
def test_damped_sums_past_the_resonance(acetamide, multiples):
    expected = damped_sum(*state_picture(acetamide), np.array(multiples) * 0.25, 0.005)
    assert_tensor(acetamide.manifold().tensor(Waves(multiples, 0.25, 0.005)), expected, 1e-6)


def test_static_tensors_are_field_derivatives_of_the_ci_energy():
    calculation = engine(distorted("H2CO", 2))
    e, m, mu = state_picture(calculation)
    direction = np.array([2, -1, 2]) / 3
    coupling = np.block(
        [[0, direction @ m], [(direction @ m)[:, None], np.tensordot(direction, mu, 1)]]
    )
    fields = np.linspace(-0.01, 0.01, 11)
    energies = [np.linalg.eigvalsh(np.diag([0, *e]) - f * coupling)[0] for f in fields]
    series = np.polynomial.Polynomial.fit(fields, energies, 8).convert().coef
    for order, factorial in ((1, 2), (2, 6), (3, 24)):
        value = calculation.manifold().tensor(Waves((0,) * order))
        for _ in range(order + 1):
            value = value @ direction
        assert value == pytest.approx(-factorial * series[order + 1], rel=1e-4)


@given(st.floats(0, 12))
def test_damped_alpha_absorbs(omega):
    alpha = calculator("H2CO").get_polarizability(omega, damping=0.1).values
    assert np.iscomplexobj(alpha)
    assert np.linalg.eigvalsh(alpha.imag).min() > -1e-12


def test_weak_damping_gives_the_undamped_tensor():
    calc = calculator("H2CO")
    for getter, process in (
        (calc.get_first_hyperpolarizability, "shg"),
        (calc.get_second_hyperpolarizability, "dfwm"),
    ):
        assert_tensor(getter(process, 0.8, damping=1e-7).values, getter(process, 0.8).values, 1e-6)


def test_response_does_not_depend_on_nstates():
    few, many = (calculator("H2CO", nstates=n) for n in (1, "all"))
    few.get_excitations()
    assert_close(*(c.get_second_hyperpolarizability().values for c in (few, many)), 1e-9)


@pytest.mark.parametrize(
    ("getter", "process", "photons"),
    [
        ("get_polarizability", (), 1),
        ("get_first_hyperpolarizability", ("shg",), 2),
        ("get_first_hyperpolarizability", ("eope",), 1),
        ("get_first_hyperpolarizability", ("or",), 1),
        ("get_second_hyperpolarizability", ("kerr",), 1),
        ("get_second_hyperpolarizability", ("dc-shg",), 2),
        ("get_second_hyperpolarizability", ("thg",), 3),
        ("get_second_hyperpolarizability", ("dfwm",), 2),
        ("get_second_hyperpolarizability", ("dc-or",), 1),
    ],
)
def test_the_first_resonance_is_refused_by_name(getter, process, photons):
    lowest = calculator("H2CO").get_excitations().energies[0]
    compute = getattr(calculator("H2CO"), getter)
    assert np.isfinite(compute(*process, 0.999 * lowest / photons).values).all()
    for factor in (1.0, 1.3):
        with pytest.raises(InputError, match=rf"resonance.*{lowest:.4f} eV.*damping"):
            compute(*process, factor * lowest / photons)


def test_tensors_know_their_units_and_frequencies():
    beta = calculator("H2CO").get_first_hyperpolarizability("SHG", omega=1.165)
    assert (beta.process, beta.units, beta.convention) == ("shg", "au", "taylor")
    assert beta.frequencies == (-2.33, 1.165, 1.165)
    printed = beta.to("esu", convention="mosf")
    assert_tensor(printed.values, beta.values * 8.63922e-3 / 4, 1e-5)
    assert_tensor(printed.to("au").values, beta.values / 4, 1e-14)
    assert_tensor(printed.to("AU", "Taylor").values, beta.values, 1e-14)
    assert "1e-30 cm^5/esu" in repr(printed)
    with pytest.raises(InputError, match="units"):
        beta.to("furlongs")


def test_averages_of_a_linear_molecule():
    calc = calculator("N2")
    alpha = calc.get_polarizability()
    assert alpha.anisotropy == pytest.approx(abs(alpha.values[2, 2] - alpha.values[0, 0]))
    with pytest.raises(InputError, match="no dipole"):
        _ = calc.get_first_hyperpolarizability().along_dipole


def test_the_linear_solver_raises_rather_than_return_an_unconverged_vector():
    matrix = np.diag(np.linspace(1, 1000, 50))
    with pytest.raises(ConvergenceError):
        conjugate_gradients(lambda x: x @ matrix, np.ones(50), np.ones((1, 50)), max_iterations=5)
