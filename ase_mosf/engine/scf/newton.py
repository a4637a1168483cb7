"""Trust-region Newton steps in the orbital rotations: slower than DIIS, but always downhill."""

from functools import partial

import numpy as np

from ..arrays import Array
from ..solvers.linear import trust_region_step
from .control import History
from .mean_field import MeanField
from .orbitals import Orbitals, canonical


def minimise(field: MeanField, orbitals: Array, history: History) -> Orbitals:
    """Lower the energy from these orbitals until it converges.

    For a rotation x of occupied into virtual orbitals, E = E0 + 4 F_ov.x + 2 x.(A + B) x.
    """
    n = field.occupied
    fock, energy = field.fock(field.density(orbitals))
    radius = 0.3
    while True:
        levels, orbitals = canonical(orbitals, fock, n)
        gradient = orbitals[:, :n].T @ fock @ orbitals[:, n:]
        norm = float(np.linalg.norm(gradient))
        if history.converged(energy, norm / np.sqrt(n), "Newton"):
            return Orbitals(levels, orbitals)
        gaps = levels[n:] - levels[:n, None]
        step, predicted = trust_region_step(
            partial(_hessian_product, field, orbitals, gaps),
            np.maximum(gaps, 0.05).ravel(),
            gradient.ravel(),
            radius,
            goal=max(min(0.1, norm) * norm, 0.1 * history.control.tolerance),
        )
        trial = _rotated(orbitals, step.reshape(gaps.shape))
        trial_fock, trial_energy = field.fock(field.density(trial))
        # A change below the energy's rounding error cannot be judged, and is harmless.
        noise = 1e-13 * (1 + field.hamiltonian.core_repulsion + abs(energy))
        quality = (trial_energy - energy - noise) / (4 * predicted - noise)
        if quality > 0:
            orbitals, fock, energy = trial, trial_fock, trial_energy
        if quality < 0.25:
            radius /= 3
        elif quality > 0.75:
            radius = min(1.5 * radius, 1.0)


def _hessian_product(field: MeanField, orbitals: Array, gaps: Array, vector: Array) -> Array:
    """(A + B) x, in canonical orbitals."""
    filled, empty = orbitals[:, : len(gaps)], orbitals[:, len(gaps) :]
    x = vector.reshape(gaps.shape)
    change = filled @ (x @ empty.T)
    return (gaps * x + filled.T @ field.response((change + change.T)[None])[0] @ empty).ravel()


def _rotated(orbitals: Array, x: Array) -> Array:
    """Orthonormal orbitals whose occupied space is that of C_occ + C_virt x^T."""
    filled, empty = orbitals[:, : len(x)], orbitals[:, len(x) :]
    return np.linalg.qr(np.hstack([filled + empty @ x.T, empty - filled @ x]))[0]
