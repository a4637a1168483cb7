"""Estimates of the peak memory of each step, in bytes. They err on the large side."""

from ..engine.core.basis import Basis
from ..engine.excited.active_space import ActiveSpace
from ..engine.excited.cis import is_dense
from ..engine.excited.frontier import window_size
from ..engine.manifold import Theory
from ..engine.response.processes import Waves
from ..engine.scf.mean_field import MeanField
from ..engine.solvers.davidson import GUARD_ROOTS, VECTORS_PER_ROOT


def ground_state(field: MeanField) -> float:
    """The integrals, the cavity, and each channel's DIIS history, orbitals and workspace."""
    hamiltonian = field.hamiltonian
    stored = hamiltonian.stored_numbers + sum(part.stored_numbers for part in field.environments)
    channels = min(hamiltonian.molecule.multiplicity, 2)
    return 8.0 * (stored + 25 * channels * hamiltonian.basis.size**2)


def excited_states(basis: Basis, space: ActiveSpace, count: int, theory: Theory) -> float:
    """What the ground state keeps, and the matrix or the search space."""
    if is_dense(basis, space, count):
        work = 4 * space.size**2 + 3 * max(space.shape) ** 2 * len(basis.rows)
    else:
        window = int(min(window_size(basis, space, count + GUARD_ROOTS), space.size))
        work = (2 * VECTORS_PER_ROOT + 8) * (count + GUARD_ROOTS) * space.size
        work += 3 * window * (window + len(basis.rows))
    return 8.0 * (12 * basis.size**2 + work * theory.space.workspace + 3 * count * len(basis.rows))


def response(basis: Basis, space: ActiveSpace, waves: Waves, theory: Theory) -> float:
    """The search for the first resonance, or the equations' vectors if they take more."""
    work = theory.response.workspace(space, waves)
    equations = 8.0 * (16 * basis.size**2 + work * (2 if waves.damping else 1))
    return max(excited_states(basis, space, 1, theory._replace(space=theory.poles)), equations)
