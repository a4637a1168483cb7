"""The minimal valence basis, and its one-centre orbital pairs.

Every method here neglects the product of two orbitals on different atoms. A charge
distribution is therefore a short vector over the *pairs* (mu, nu) on one atom, and so is any
local potential. Coulomb terms, dipoles and environments all live in that space.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Array, Indices

ORBITAL_NAMES = ("s", "px", "py", "pz", "dz2", "dxz", "dyz", "dx2-y2", "dxy")
#: Angular momentum of each of those orbitals.
ANGULAR = np.array([0, 1, 1, 1, 2, 2, 2, 2, 2])


@dataclass(frozen=True)
class Shell:
    """A radial function sum_k c_k N_k r^(n-1) exp(-zeta_k r), with each term normalised."""

    n: int
    exponents: tuple[float, ...]
    coefficients: tuple[float, ...] = (1.0,)


@dataclass(frozen=True)
class Block:
    """All atoms with n orbitals, so that their one-centre blocks can be stacked."""

    atoms: Indices
    orbitals: Indices  # (atoms, n)
    #: Where their blocks lie among the pairs, and in a flattened matrix: (atoms * n^2,).
    pairs: slice
    elements: Indices

    def stacked(self, pairs: Array) -> Array:
        """These atoms' part of vectors over pairs, as matrices: (..., atoms, n, n)."""
        count, n = self.orbitals.shape
        return pairs[..., self.pairs].reshape(*pairs.shape[:-1], count, n, n)


class Basis:
    """Orbitals in the order of the atoms, and of ORBITAL_NAMES on each atom.

    Atoms with the same parameters share a *kind*. `shells[kind]` holds its s shell, then its
    p and d shells if it has them; `kinds` gives the kind of each atom.
    """

    def __init__(self, shells: Sequence[Sequence[Shell]], kinds: Indices) -> None:
        self.shells = shells
        self.kinds = kinds
        #: Orbitals on each atom, and the index of the first of them.
        self.sizes = np.array([len(shell) ** 2 for shell in shells])[kinds]
        self.first = np.cumsum(self.sizes) - self.sizes
        self.size = int(self.sizes.sum())
        #: Atom, place on that atom, and angular momentum of each orbital.
        self.atom = np.repeat(np.arange(len(kinds)), self.sizes)
        self.place = np.arange(self.size) - self.first[self.atom]
        self.angular = ANGULAR[self.place]

        #: The pairs run through each atom's square block, with the smaller atoms first.
        self.blocks: list[Block] = []
        end = 0
        for n in sorted(set(self.sizes.tolist())):
            atoms = np.flatnonzero(self.sizes == n)
            orbitals = self.first[atoms, None] + np.arange(n)
            elements = (orbitals[:, :, None] * self.size + orbitals[:, None, :]).ravel()
            self.blocks.append(
                Block(atoms, orbitals, slice(end, end := end + len(elements)), elements)
            )
        self._elements = np.concatenate([block.elements for block in self.blocks])
        #: mu and nu of each pair, and for each orbital its pair (mu, mu).
        self.rows, self.columns = np.divmod(self._elements, self.size)
        diagonal = np.flatnonzero(self.rows == self.columns)
        self.diagonal = diagonal[np.argsort(self.rows[diagonal])]

    @cached_property
    def transposed(self) -> Indices:
        """The place of (nu, mu) for each pair (mu, nu)."""
        places = np.arange(len(self.rows))
        return np.concatenate([b.stacked(places).swapaxes(1, 2).ravel() for b in self.blocks])

    def per_orbital(self, values: Sequence[Sequence[float]]) -> Array:
        """Spread `values[kind][l]` over the orbitals."""
        table = np.array([[*row, 0.0, 0.0][:3] for row in values])
        return table[self.kinds[self.atom], self.angular]

    def per_pair(self, matrices: Sequence[Array]) -> Array:
        """Spread `matrices[kind]`, of shape (..., n, n), over the pairs: (..., pairs)."""
        flat = [matrix.reshape(*matrix.shape[:-2], -1) for matrix in matrices]
        kinds = [kind for block in self.blocks for kind in self.kinds[block.atoms].tolist()]
        return np.concatenate([flat[kind] for kind in kinds], axis=-1)

    def pairs_of(self, matrices: Array) -> Array:
        """The one-centre elements of matrices: (..., N, N) to (..., pairs)."""
        return matrices.reshape(*matrices.shape[:-2], -1).take(self._elements, axis=-1)

    def add_pairs(self, matrices: Array, pairs: Array | float) -> None:
        """Add one-centre elements to matrices, in place."""
        if matrices.size == self.size**2 and matrices.flags.c_contiguous:  # three times as quick
            matrices.reshape(-1)[self._elements] += np.ravel(pairs)
        else:
            matrices[..., self.rows, self.columns] += pairs

    def matrix_of(self, pairs: Array) -> Array:
        """Block-diagonal matrices: (..., pairs) to (..., N, N)."""
        matrices = np.zeros((*pairs.shape[:-1], self.size, self.size), pairs.dtype)
        self.add_pairs(matrices, pairs)
        return matrices

    def pairs_of_square(self, columns: Array) -> Array:
        """The one-centre elements of M M^T, without the rest: (..., N, k) to (..., pairs)."""
        pairs = np.empty((*columns.shape[:-2], len(self.rows)))
        for block in self.blocks:
            rows = columns.take(block.orbitals, axis=-2)
            block.stacked(pairs)[:] = rows @ rows.swapaxes(-1, -2)
        return pairs

    def pairs_of_product(self, left: Array, right: Array) -> Array:
        """The one-centre elements of L R^T: (N, k) and (m, N, k) to (m, pairs)."""
        pairs = np.empty((len(right), len(self.rows)))
        for block in self.blocks:
            rows, columns = left.take(block.orbitals, axis=0), right.take(block.orbitals, axis=1)
            block.stacked(pairs)[:] = np.einsum("amk,sank->samn", rows, columns)
        return pairs

    def multiply(self, pairs: Array, columns: Array) -> Array:
        """Block-diagonal matrices times a matrix: (m, pairs) and (N, k) to (m, N, k)."""
        result = np.empty((len(pairs), *columns.shape))
        for block in self.blocks:
            result[:, block.orbitals] = block.stacked(pairs) @ columns[block.orbitals]
        return result

    def per_atom(self, values: Array) -> Array:
        """Sum over the orbitals of each atom: (..., N) to (..., atoms)."""
        return np.add.reduceat(values, self.first, axis=-1)

    def between_atoms(self, matrix: Array) -> Array:
        """Sum over the block of each two atoms: (N, N) to (atoms, atoms)."""
        return self.per_atom(self.per_atom(matrix).T).T

    def products(self, left: Array, right: Array) -> Array:
        """Charge distributions of orbital products: (N, p) and (N, q) to (p, q, pairs)."""
        return left.T.take(self.rows, axis=1)[:, None] * right.T.take(self.columns, axis=1)
