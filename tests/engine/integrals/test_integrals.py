"""Integrals against numerical integration, closed forms and printed tables."""

from math import factorial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.spatial.transform import Rotation

from ase_mosf.engine.core.basis import Basis, Shell
from ase_mosf.engine.core.molecule import Molecule
from ase_mosf.engine.integrals.dipole import atomic_dipoles
from ase_mosf.engine.integrals.harmonics import harmonics
from ase_mosf.engine.integrals.one_centre import SLATER_CONDON, multipole_integrals
from ase_mosf.engine.integrals.overlap import overlap_matrix
from ase_mosf.engine.integrals.two_centre import FORMULAS, Clouds, analytic_one_centre
from ase_mosf.engine.parameters import Units
from helpers import assert_close, seeds


def slater_orbitals(shells, points):
    """The nine orbitals at some points, from the textbook formulas."""
    r = np.linalg.norm(points, axis=1)
    x, y, z = points.T / r
    root = np.sqrt
    angular = [
        [np.ones_like(r)],
        [root(3) * x, root(3) * y, root(3) * z],
        root(15) * np.array([(3 * z * z - 1) / root(12), x * z, y * z, (x * x - y * y) / 2, x * y]),
    ]
    values = []
    for shell, factors in zip(shells, angular, strict=True):
        radial = sum(
            c * (2 * zeta) ** (shell.n + 0.5) * r ** (shell.n - 1) * np.exp(-zeta * r)
            for zeta, c in zip(shell.exponents, shell.coefficients, strict=True)
        )
        values += [radial * factor / root(4 * np.pi * factorial(2 * shell.n)) for factor in factors]
    return np.array(values)


def random_shells(rng):
    n = int(rng.integers(2, 6))
    s, p, d1, d2 = rng.uniform(0.9, 3.0, 4)
    return [Shell(n, (s,)), Shell(n, (p,)), Shell(3, (d1, 2 * d2), (0.7, 0.4))]


def pair_overlap(shells_a, shells_b, bond):
    molecule = Molecule(np.array([1, 1]), np.array([np.zeros(3), bond]))
    size = len(shells_a) ** 2
    return overlap_matrix(molecule, Basis([shells_a, shells_b], np.arange(2)))[:size, size:]


@given(seeds)
def test_overlaps_of_s_p_and_d_against_a_grid(seed):
    rng = np.random.default_rng(seed)
    a, b, r = random_shells(rng), random_shells(rng), rng.uniform(1, 7)
    frame = Rotation.from_quat(rng.normal(size=4)).as_matrix()
    (t, w_t), (eta, w_eta) = (np.polynomial.legendre.leggauss(n) for n in (90, 40))
    xi, eta, phi = np.meshgrid(1 + 25 / r * (t + 1), eta, np.arange(6) * np.pi / 3, indexing="ij")
    weights = (
        (r / 2) ** 3 * (xi**2 - eta**2) * np.outer(w_t * 25 / r, w_eta)[:, :, None] * np.pi / 3
    )
    rho = np.sqrt((xi**2 - 1) * (1 - eta**2))
    local = np.stack([rho * np.cos(phi), rho * np.sin(phi), 1 + xi * eta], -1).reshape(-1, 3)
    points, bond = r / 2 * local @ frame.T, r * frame[:, 2]
    expected = slater_orbitals(a, points) * weights.ravel() @ slater_orbitals(b, points - bond).T
    assert_close(pair_overlap(a, b, bond), expected, 1e-9)


@given(st.floats(0.5, 60), st.sampled_from([0.0, 1e-12, -1e-10]))
def test_overlap_is_accurate_for_equal_and_nearly_equal_exponents(r, difference):
    p = 1.2 * r
    overlap = pair_overlap([Shell(1, (1.2,))], [Shell(1, (1.2 + difference,))], [0, r, 0])
    assert_close(overlap[0, 0], np.exp(-p) * (1 + p + p * p / 3), 1e-9)


def test_dipole_integrals_against_a_grid():
    shells = random_shells(np.random.default_rng(1))
    (t, w_t), (z, w_z) = (np.polynomial.legendre.leggauss(n) for n in (120, 4))
    r, z, phi = np.meshgrid(15 * (t + 1), z, np.arange(8) * np.pi / 4, indexing="ij")
    weights = (r**2 * np.outer(15 * w_t, w_z)[:, :, None] * np.pi / 4).ravel()
    rho = r * np.sqrt(1 - z * z)
    points = np.stack([rho * np.cos(phi), rho * np.sin(phi), r * z], -1).reshape(-1, 3)
    values = slater_orbitals(shells, points)
    expected = np.einsum("mg,ng,gx,g->xmn", values, values, points, weights)
    assert_close(atomic_dipoles(shells), expected, 1e-9)


ROOT3 = np.sqrt(3)
REDUCTION = dict(zip(SLATER_CONDON, [3, 25, 5, 15, 35, 245, 49, 441], strict=True))


@pytest.mark.parametrize(
    ("indices", "coefficients"),
    [
        ("2121", {"G1sp": 1}),
        ("2222", {"F2pp": 4}),
        ("3232", {"F2pp": 3}),
        ("3322", {"F2pp": -2}),
        ("5151", {"G2sd": 1}),
        ("5252", {"G1pd": 1, "G3pd": 18}),
        ("5454", {"G1pd": 4, "G3pd": 27}),
        ("5544", {"F2pd": 4}),
        ("5555", {"F2dd": 4, "F4dd": 36}),
        ("6254", {"G1pd": 2 * ROOT3, "G3pd": -9 * ROOT3}),
        ("6452", {"G1pd": -ROOT3, "G3pd": 12 * ROOT3}),
        ("6542", {"F2pd": ROOT3}),
        ("6565", {"F2dd": 1, "F4dd": 30}),
        ("6655", {"F2dd": 2, "F4dd": -24}),
        ("8473", {"G3pd": -15}),
        ("8566", {"F2dd": -2 * ROOT3, "F4dd": 10 * ROOT3}),
        ("8743", {"F2pd": -3}),
        ("9283", {"G1pd": -3, "G3pd": 21}),
        ("9687", {"F2dd": -3, "F4dd": 15}),
        ("9898", {"F4dd": 35}),
        ("9988", {"F2dd": 4, "F4dd": -34}),
    ],
)
def test_one_centre_integrals_against_the_manual(indices, coefficients):
    """Appendix B.1 of the MOS-F manual, which uses reduced parameters."""
    index = tuple(int(digit) - 1 for digit in indices)
    for name, reduction in REDUCTION.items():
        value = multipole_integrals({name: reduction}, 9)[index]
        assert value == pytest.approx(coefficients.get(name, 0), abs=1e-11)


@given(seeds)
def test_one_centre_integrals_are_rotation_invariant(seed):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(30, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    turned = Rotation.from_quat(rng.normal(size=4)).apply(points)
    u = np.linalg.lstsq(harmonics(points), harmonics(turned), rcond=None)[0]
    integrals = multipole_integrals({name: rng.uniform(1, 5) for name in SLATER_CONDON}, 9)
    rotated = np.einsum("abcd,ai,bj,ck,dl->ijkl", integrals, u, u, u, u, optimize=True)
    assert_close(rotated, integrals, 1e-10)


def gamma(formula, r, n=(2, 2), exponents=(1.6, 2.2), weiss=1.2, mataga=1.0):
    n, exponents = np.array(n), np.array(exponents)
    clouds = Clouds(
        np.array([0.4, 0.5]),
        n,
        exponents,
        exponents,
        np.full(2, 0.4),
        Units(0.529177, 27.2114),
        weiss,
        mataga,
    )
    return FORMULAS[formula](np.array([[0, r], [r, 0]], float), clouds)[0, 1]


@pytest.mark.parametrize("n", [(1, 1), (1, 2), (2, 1), (3, 2), (4, 3), (5, 5)])
def test_analytic_repulsion_against_its_fourier_integral(n):
    def form_factor(k, n, zeta):
        transform = ((2 * zeta - 1j * k) ** (-2 * n)).imag
        return (2 * zeta) ** (2 * n + 1) * transform / (2 * n * k)

    def integral(r, zeta_a, zeta_b, n_a, n_b):
        def integrand(k):
            return (
                form_factor(k, n_a, zeta_a) * form_factor(k, n_b, zeta_b) * np.sinc(k * r / np.pi)
            )

        return 2 / np.pi * quad(integrand, 0, 200, limit=1000)[0]

    assert gamma("analytic", 2.3, n) == pytest.approx(integral(2.3, 1.6, 2.2, *n), abs=1e-8)
    assert analytic_one_centre(n[0], 1.6) == pytest.approx(integral(0, 1.6, 1.6, n[0], n[0]), 1e-7)


@pytest.mark.parametrize("formula", [name for name in FORMULAS if name != "reduced-mataga"])
def test_every_physical_formula_becomes_coulombs_law(formula):
    factor = 1.2 if formula.endswith("weiss") else 1.0
    assert gamma(formula, 1e5) * 1e5 == pytest.approx(factor, rel=1e-4)


def test_factors_of_the_nishimoto_mataga_formulas():
    assert gamma("nishimoto-mataga", 3.0, mataga=2.0) == pytest.approx(1 / (3 + 2 * 2 / 0.9))
    assert gamma("nishimoto-mataga-weiss", 3.0, weiss=1.4, mataga=2.0) == pytest.approx(
        1.4 / (3 + 2 * 1.4 * 2 / 0.9)
    )
