"""Estimates of the peak memory of each step, in bytes. They err on the large side."""

from ..engine.core.basis import Basis
from ..engine.excited.active_space import ActiveSpace
from ..engine.excited.states import is_dense
from ..engine.hamiltonians.base import Hamiltonian
from ..engine.response.processes import Waves
from ..engine.solvers.davidson import GUARD_ROOTS, VECTORS_PER_ROOT


def ground_state(hamiltonian: Hamiltonian) -> float:
    """The integrals, and each channel's DIIS history, orbitals and workspace."""
    channels = min(hamiltonian.molecule.multiplicity, 2)
    return 8.0 * (hamiltonian.stored_numbers + 25 * channels * hamiltonian.basis.size**2)


def excited_states(basis: Basis, space: ActiveSpace, count: int, coupled: bool) -> float:
    """What the ground state keeps, and the matrix or the search space."""
    if is_dense(basis, space, count):
        work = 4 * space.size**2 + 3 * max(space.shape) ** 2 * len(basis.rows)
    else:
        work = (2 * VECTORS_PER_ROOT + 8) * (count + GUARD_ROOTS) * space.size
    return 8.0 * (8 * basis.size**2 + work * (3 if coupled else 1) + 3 * count * len(basis.rows))


def response(basis: Basis, space: ActiveSpace, waves: Waves, coupled: bool) -> float:
    """The search for the first resonance, or the equations' vectors if they take more."""
    work = (40, 80, 200)[waves.order - 1] * space.size
    if coupled:
        work = 2 * work + (30, 100, 250)[waves.order - 1] * sum(space.shape) ** 2
    equations = 8.0 * (16 * basis.size**2 + work * (2 if waves.damping else 1))
    return max(excited_states(basis, space, 1, coupled), equations)
