"""Second-order steps in the orbital rotations: slower than DIIS, but always downhill.

For a rotation x of occupied into virtual orbitals, E = E0 + w (2 F_ov.x + x.(A + B) x), where w
is the number of electrons in an orbital.
"""

import numpy as np

from ..core.arrays import Array
from ..solvers.davidson import lowest_eigenpairs, unit_guesses, with_noise
from ..solvers.linear import trust_region_step
from .control import History
from .mean_field import MeanField
from .orbital_response import OrbitalHessian
from .orbitals import Determinant, Orbitals, densities_of, joined, split


def minimise(field: MeanField, channels: Determinant, history: History) -> Determinant:
    """Lower the energy from these orbitals until it converges, within a trust region."""
    focks, energy = field.fock(densities_of([channel.filled for channel in channels]))
    radius = 0.3
    while True:
        channels = list(map(Orbitals.canonical, channels, focks))
        gradient = joined([c.filled.T @ f @ c.empty for c, f in zip(channels, focks, strict=True)])
        norm = float(np.linalg.norm(gradient))
        if history.converged(energy, norm / np.sqrt(sum(field.occupied)), "Newton"):
            return channels
        hessian = OrbitalHessian(field, channels)
        step, predicted = trust_region_step(
            hessian.apply,
            np.maximum(hessian.diagonal, 0.05),
            gradient,
            radius,
            goal=max(min(0.1, norm) * norm, 0.1 * history.control.tolerance),
        )
        trial = _rotated(channels, step)
        trial_focks, trial_energy = field.fock(densities_of([channel.filled for channel in trial]))
        # A change below the energy's rounding error cannot be judged, and is harmless.
        noise = 1e-13 * (1 + abs(field.hamiltonian.core_repulsion) + abs(energy))
        quality = (trial_energy - energy - noise) / (2 * field.weight * predicted - noise)
        if quality > 0:
            channels, focks, energy = trial, trial_focks, trial_energy
        if quality < 0.25:
            radius /= 3
        elif quality > 0.75:
            radius = min(1.5 * radius, 1.0)


def way_down(field: MeanField, channels: Determinant) -> Determinant | None:
    """Orbitals of lower energy if these converged ones are a saddle point, else None.

    Symmetry can hold an SCF at such a point, with the wrong orbital filled.
    """
    hessian = OrbitalHessian(field, channels)
    gaps = hessian.diagonal
    if not len(gaps):
        return None

    def apply(vectors: Array) -> Array:  # one at a time, since each takes several N x N matrices
        return np.vstack([hessian.apply(vector[None]) for vector in vectors])

    if len(gaps) <= 30:
        curvatures, columns = np.linalg.eigh(apply(np.eye(len(gaps))))
        direction = columns[:, 0]
    else:
        diagonal = gaps - gaps.min() / 2
        guesses = unit_guesses(diagonal, 1)
        curvatures, (direction, *_) = lowest_eigenpairs(
            apply, diagonal, with_noise(guesses, diagonal), 1, tolerance=1e-4
        )
    if curvatures[0] > -1e-4:
        return None
    trials = [
        _rotated(channels, length * direction) for length in (0.05, 0.2, 0.6, 1.5, -0.2, -0.6)
    ]
    return min(trials, key=lambda trial: field.fock(densities_of([c.filled for c in trial]))[1])


def _rotated(channels: Determinant, vector: Array) -> Determinant:
    """Orthonormal orbitals whose occupied space is that of C_occ + C_virt x^T."""
    return [
        c._replace(
            vectors=np.linalg.qr(np.hstack([c.filled + c.empty @ x.T, c.empty - c.filled @ x]))[0]
        )
        for c, x in zip(channels, split(vector, channels), strict=True)
    ]
