"""How an atom's orbitals feel its neighbours, beyond their charges.

Zero differential overlap leaves out penetration and orthogonalisation, which both act on the
one-centre block of the core matrix. Each neighbour B in the direction u adds to that of atom A

    <s|H|s> = v_s,   <s|H|p> = v_sp u,   <p|H|p> = v_sigma u u^T + v_pi (1 - u u^T)

as in Slater and Koster's tables. Each v is a sum of two functions of x = R / (r_A + r_B) - 1, with
coefficients for the pair of elements: one counts bonds, and one grows as a bond shortens.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from ...core.arrays import Array, Indices
from ...core.basis import Basis
from ...core.derivatives import onto_atoms, slope
from ...core.molecule import Molecule

#: Beyond this x, both functions are below 1e-10.
REACH = 1.5


def radial_functions(x: Array) -> Array:
    """The two radial functions of each neighbour, (neighbours, 2)."""
    counting = 1 / (1 + np.exp(16 * (x - 0.3) + 4 * x * x))
    return np.stack([counting, np.exp(-4 * x - 8 * x * x)], axis=1)


def angular_blocks(directions: Array) -> Array:
    """What v_s, v_sp, v_sigma and v_pi each multiply: (neighbours, 4, 4, 4)."""
    blocks = np.zeros((len(directions), 4, 4, 4), directions.dtype)
    blocks[:, 0, 0, 0] = 1
    blocks[:, 1, 0, 1:] = blocks[:, 1, 1:, 0] = directions
    blocks[:, 2, 1:, 1:] = directions[:, :, None] * directions[:, None]
    blocks[:, 3, 1:, 1:] = np.eye(3) - blocks[:, 2, 1:, 1:]
    return blocks


@dataclass(frozen=True, eq=False)
class NeighbourField:
    molecule: Molecule
    basis: Basis
    radii: Array
    #: By the kinds of A and B: the four v of the first function, then those of the second.
    coefficients: Array

    @cached_property
    def neighbours(self) -> tuple[Indices, Indices]:
        """Each atom A, with each B within reach."""
        near = self.molecule.distances < (1 + REACH) * (self.radii[:, None] + self.radii)
        np.fill_diagonal(near, False)
        own, other = np.nonzero(near)
        return own, other

    @cached_property
    def potential(self) -> Array:
        """The neighbours' potential, over the one-centre pairs."""
        own, count = self.neighbours[0], len(self.molecule)
        sums = scipy.sparse.csr_matrix(
            (np.ones(len(own)), (own, np.arange(len(own)))), (count, len(own))
        )
        blocks = np.zeros((count, 9, 9))
        blocks[:, :4, :4] = (sums @ self._blocks(self.vectors).reshape(-1, 16)).reshape(-1, 4, 4)
        return blocks[self._places]

    def gradient(self, pairs: Array) -> Array:
        """The gradient of a density's energy in this potential, (atoms, 3)."""
        own, other = self.neighbours
        densities = self.on_atoms(pairs)[own]

        def energies(vectors: Array) -> Array:
            return (self._blocks(vectors) * densities).sum(axis=(1, 2))

        slopes = np.transpose([slope(energies, self.vectors, axis) for axis in np.eye(3)])
        return onto_atoms(len(self.molecule), own, other, slopes)

    def on_atoms(self, pairs: Array) -> Array:
        """The s and p part of each atom's block, (atoms, 4, 4)."""
        blocks = np.zeros((len(self.molecule), 9, 9))
        blocks[self._places] = pairs
        return blocks[:, :4, :4]

    @cached_property
    def vectors(self) -> Array:
        """R_B - R_A."""
        own, other = self.neighbours
        return self.molecule.positions[other] - self.molecule.positions[own]

    def factors(self, vectors: Array) -> tuple[Array, Array]:
        """The radial functions and the angular blocks."""
        own, other = self.neighbours
        r = np.sqrt((vectors * vectors).sum(axis=1))
        x = r / (self.radii[own] + self.radii[other]) - 1
        return radial_functions(x), angular_blocks(vectors / r[:, None])

    def _blocks(self, vectors: Array) -> Array:
        own, other = self.basis.kinds[np.array(self.neighbours)]
        radial, angular = self.factors(vectors)
        v = radial[:, None] @ self.coefficients[own, other].reshape(-1, 2, 4)
        return (v @ angular.reshape(-1, 4, 16)).reshape(-1, 4, 4)

    @cached_property
    def _places(self) -> tuple[Indices, Indices, Indices]:
        basis = self.basis
        return basis.atom[basis.rows], basis.place[basis.rows], basis.place[basis.columns]
