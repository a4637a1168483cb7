"""Derivatives of energies, transition dipoles and moments with respect to the parameters.

The orbitals' response is folded into a density by one Z-vector equation (Handy and Schaefer,
J. Chem. Phys. 81, 5031 (1984)). What remains is linear in the integrals, so each parameter costs
one new Hamiltonian and no SCF.
"""

import numpy as np

import parameters
from ase_mosf.engine.core.elements import SYMBOLS
from ase_mosf.engine.hamiltonians import methods
from ase_mosf.engine.scf.mean_field import MeanField
from ase_mosf.engine.solvers.linear import conjugate_gradients

STEP = 1e-5


def responses(ground, sources):
    """Densities P such that tr(P dF) is the change in sources . x, for the orbitals' rotation x."""
    (orbitals,) = ground.channels
    filled, empty, gaps = orbitals.filled, orbitals.empty, orbitals.gaps

    def densities(z):
        half = filled @ z.reshape(-1, *gaps.shape) @ empty.T
        return half + half.swapaxes(1, 2)

    def hessian(z):
        return z * gaps.ravel() + (filled.T @ ground.field.response(densities(z)) @ empty).reshape(
            z.shape
        )

    z = conjugate_gradients(
        hessian, gaps.ravel(), sources.reshape(len(sources), -1), tolerance=1e-4
    )
    return -densities(z) / 2


def state_densities(singles, x):
    """For x.A x = tr(T F) + X.(cJ - K)[X]: T, X, and the derivative for an orbital rotation."""
    filled, empty, ground = singles.holes, singles.particles, singles.ground
    transition, x_t = singles.transition_densities(x), x.swapaxes(1, 2)
    unrelaxed = empty @ (x_t @ x) @ empty.T - filled @ (x @ x_t) @ filled.T
    g_t = ground.hamiltonian.two_electron(transition, 0.0 if singles.triplet else 2.0).swapaxes(
        1, 2
    )
    sources = filled.T @ ground.field.response(unrelaxed) @ empty
    sources += x @ (empty.T @ g_t @ empty) - (filled.T @ g_t @ filled) @ x
    return unrelaxed, transition, 2 * sources


def jacobian(ground, theta, measure):
    """d measure(hamiltonian, fock) / d theta at a fixed density, (quantities, parameters)."""
    base, densities = ground.hamiltonian, ground.densities
    present = {SYMBOLS[number] for number in base.molecule.numbers}

    def value(hamiltonian):
        return measure(hamiltonian, MeanField(hamiltonian).fock(densities)[0][0])

    start = value(base)
    rows = np.zeros((len(start), parameters.SIZE))
    for k, (element, name, *_) in enumerate(parameters.PARAMETERS):
        if not present.issuperset([element] if element else name.split("_") * name[0].isupper()):
            continue
        hamiltonian = methods.build(
            base.molecule, parameters.model(theta + STEP * np.eye(parameters.SIZE)[k])
        )
        if name[0] != "Z" and not name.endswith("scale"):
            hamiltonian.overlap = base.overlap
        rows[:, k] = (value(hamiltonian) - start) / STEP
    return rows


def energies_measure(singles, amplitudes):
    """For `jacobian`: the excitation energies of some states, in eV."""
    unrelaxed, transition, sources = state_densities(singles, amplitudes)
    relaxed = unrelaxed + responses(singles.ground, sources)
    hartree, coulomb = singles.hamiltonian.model.units.hartree, 0.0 if singles.triplet else 2.0

    def measure(hamiltonian, fock):
        own = np.einsum("kmn,kmn->k", transition, hamiltonian.two_electron(transition, coulomb))
        return hartree * (np.tensordot(relaxed, fock, 2) + own)

    return measure


def strengths_measure(singles, energies, amplitudes):
    """For `jacobian`: the lengths m.x of the transition dipoles of some lone singlets.

    The state changes by -(A - w)^-1 dA x, which makes -y.dA x with y = (A - w)^-1 m; and
    4 y.A x is the difference of the expectation values for x + y and x - y.
    """
    x = amplitudes.reshape(len(amplitudes), -1)
    directions = x @ singles.transition_dipoles.T
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    y = []
    for w, state, m in zip(energies, x, directions @ singles.transition_dipoles, strict=True):
        shifted = singles.matrix - w * np.eye(len(m)) + np.outer(state, state)
        y.append(np.linalg.solve(shifted, m - (m @ state) * state).reshape(singles.shape))
    energy_rows = energies_measure(singles, np.concatenate([amplitudes - y, amplitudes + y]))
    moved = np.einsum("kx,xkn->kn", directions, singles.apply_dipole(x))
    relaxed = responses(singles.ground, np.sqrt(2) * moved)
    pairs = singles.hamiltonian.basis.pairs_of(singles.transition_densities(amplitudes))

    def measure(hamiltonian, fock):
        minus, plus = np.split(energy_rows(hamiltonian, fock) / hamiltonian.model.units.hartree, 2)
        direct = np.sqrt(2) * ((directions @ hamiltonian.dipoles) * pairs).sum(axis=1)
        return (minus - plus) / 4 + np.tensordot(relaxed, fock, 2) + direct

    return measure


def moments_measure(ground):
    """For `jacobian`: the dipole, and then the atomic charges, in atomic units."""
    base, (orbitals,) = ground.hamiltonian, ground.channels
    basis, atoms = base.basis, np.arange(len(base.molecule))
    charges = -1.0 * ((basis.atom[basis.rows] == atoms[:, None]) & (basis.rows == basis.columns))
    operators = basis.multiply(np.vstack([base.dipoles, charges]), orbitals.empty)
    relaxed = responses(ground, 4 * orbitals.filled.T @ operators)

    def measure(hamiltonian, fock):
        direct = np.concatenate([hamiltonian.dipole_moment(ground.pairs), 0 * atoms])
        return direct + np.tensordot(relaxed, fock, 2)

    return measure
