"""Symmetry labels of orbitals and excited states."""

from collections.abc import Iterator, Sequence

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
    group: PointGroup,
    basis: Basis,
    orbitals: tuple[Array, Array],
    spins: tuple[Array, Array],
    amplitudes: Array,
    open_shell: Sequence[Array],
) -> tuple[str, ...]:
    """Mulliken's label of each state, from its amplitudes over the holes and the particles.

    `open_shell` has the filled orbitals of each spin, unless the ground state is totally symmetric.
    """
    if group.name == "C1":
        return ("A",) * len(amplitudes)
    holes, particles = (
        [(own.T @ moved) * (spin[:, None] == spin) for moved in _moved(group, basis, own)]
        for own, spin in zip(orbitals, spins, strict=True)
    )
    expectations = np.array(
        [
            (left @ amplitudes @ right.T * amplitudes).sum(axis=(1, 2))
            for left, right in zip(holes, particles, strict=True)
        ]
    )
    for filled in open_shell:
        characters = [np.linalg.det(filled.T @ moved) for moved in _moved(group, basis, filled)]
        expectations *= np.array(characters)[:, None]
    return group.labels(expectations / (amplitudes**2).sum(axis=(1, 2)))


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
