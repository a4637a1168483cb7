"""Symmetry labels of orbitals and excited states."""

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Array
from ..core.basis import Basis
from ..integrals.harmonics import orbital_rotations
from .groups import PointGroup


def orbital_labels(group: PointGroup, basis: Basis, orbitals: Array) -> tuple[str, ...]:
    """Mulliken's label of each orbital (column), in lower case as is the custom."""
    if group.name == "C1":
        return ("a",) * orbitals.shape[1]
    expectations = [(orbitals * moved).sum(axis=0) for moved in _moved(group, basis, orbitals)]
    return tuple(label.lower() for label in group.labels(np.array(expectations)))


def state_labels(
    group: PointGroup, basis: Basis, holes: Array, particles: Array, amplitudes: Array
) -> tuple[str, ...]:
    """Mulliken's label of each state, if the ground state is totally symmetric.

    The amplitudes are (states, holes, particles).
    """
    if group.name == "C1":
        return ("A",) * len(amplitudes)
    expectations = [
        ((holes.T @ left @ amplitudes @ (right.T @ particles)) * amplitudes).sum(axis=(1, 2))
        for left, right in zip(
            _moved(group, basis, holes), _moved(group, basis, particles), strict=True
        )
    ]
    return group.labels(np.array(expectations) / (amplitudes**2).sum(axis=(1, 2)))


def _moved(group: PointGroup, basis: Basis, orbitals: Array) -> Iterator[Array]:
    """The orbitals after each operation."""
    matrices = np.array([operation.matrix for operation in group.operations])
    rotations = orbital_rotations(matrices, int(basis.sizes.max()))
    for rotation, (_, images) in zip(rotations, group.operations, strict=True):
        moved = np.empty_like(orbitals)
        for block in basis.blocks:
            n = block.orbitals.shape[1]
            targets = basis.first[images[block.atoms], None] + np.arange(n)
            moved[targets] = rotation[:n, :n] @ orbitals[block.orbitals]
        yield moved
