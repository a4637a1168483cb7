"""Derivatives of energies, transition dipoles and moments with respect to the parameters.

The orbitals' response is folded into a density by one Z-vector equation (Handy and Schaefer,
J. Chem. Phys. 81, 5031 (1984)). What remains is linear in the integrals, so each parameter costs
one new Hamiltonian and no SCF.
"""

import numpy as np

import parameters
from ase_mosf.engine.core.elements import SYMBOLS
from ase_mosf.engine.excited.gradient import relaxed_differences
from ase_mosf.engine.scf.mean_field import MeanField
from ase_mosf.engine.scf.orbital_response import OrbitalHessian

STEP = 1e-5
#: Of the Z-vector equations. A Gauss-Newton step needs few digits.
TOLERANCE = 1e-4


def responses(ground, sources):
    """Densities P such that tr(P dF) is the change in sources . x, for the orbitals' rotation x."""
    hessian = OrbitalHessian(ground.field, ground.channels)
    z = hessian.solve(sources.reshape(len(sources), -1), TOLERANCE)
    return -hessian.densities(z)[:, 0] / 2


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
        hamiltonian = parameters.method(theta + STEP * np.eye(parameters.SIZE)[k]).build(
            base.molecule
        )
        rows[:, k] = (value(hamiltonian) - start) / STEP
    return rows


def energies_measure(manifold, amplitudes):
    """For `jacobian`: the excitation energies of some CIS states, in eV."""
    singles = manifold.singles
    terms = [manifold.space.energy_terms(x[None]) for x in amplitudes]
    relaxed = relaxed_differences(singles.ground, terms, TOLERANCE)
    transition = singles.matrices(amplitudes)
    hartree, coulomb = singles.hamiltonian.units.hartree, singles.coulomb

    def measure(hamiltonian, fock):
        own = np.einsum("kmn,kmn->k", transition, hamiltonian.two_electron(transition, coulomb))
        return hartree * (np.tensordot(relaxed, fock, 2) + own)

    return measure


def strengths_measure(manifold, energies, amplitudes):
    """For `jacobian`: the lengths m.x of the transition dipoles of some lone singlets.

    The state changes by -(A - w)^-1 dA x, which makes -y.dA x with y = (A - w)^-1 m; and
    4 y.A x is the difference of the expectation values for x + y and x - y.
    """
    singles, dipoles = manifold.singles, manifold.singles.represent(manifold.dipoles)
    x = amplitudes.reshape(len(amplitudes), -1)
    directions = x @ dipoles.from_ground.T
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    y = []
    for w, state, m in zip(energies, x, directions @ dipoles.from_ground, strict=True):
        shifted = singles.matrix - w * np.eye(len(m)) + np.outer(state, state)
        y.append(np.linalg.solve(shifted, m - (m @ state) * state).reshape(singles.shape))
    energy_rows = energies_measure(manifold, np.concatenate([amplitudes - y, amplitudes + y]))
    moved = np.einsum("kx,xkn->kn", directions, dipoles.apply(x))
    relaxed = responses(singles.ground, np.sqrt(2) * moved)
    pairs = singles.hamiltonian.basis.pairs_of(singles.matrices(amplitudes))

    def measure(hamiltonian, fock):
        minus, plus = np.split(energy_rows(hamiltonian, fock) / hamiltonian.units.hartree, 2)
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
