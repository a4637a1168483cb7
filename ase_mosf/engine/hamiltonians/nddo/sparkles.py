"""MOPAC's sparkles: ions without orbitals, which an NDDO method sees as soft, repulsive cores."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.basis import Basis, Block
from ...core.derivatives import slope
from ...core.molecule import Molecule
from ...integrals.diatomic import Diatomics
from ...integrals.multipoles import CORE, PRODUCTS, distributions, terms
from ...parameters import Units
from .atoms import NddoAtom, Row
from .core_terms import Cores, Pairs, gaussians, pm6_wall

#: The softening radius of a sparkle's core in bohr, by the program that a table comes from.
RADII = {"MOPAC 5.022mn": 1.0, "OpenMOPAC": 0.5}
#: The exponent of a sparkle's core repulsion, in 1/Angstrom.
ALPHA = 1.5


class Sparkles(NamedTuple):
    """The sparkles' charges, and their positions in bohr."""

    charges: Array
    positions: Array

    @classmethod
    def placed(cls, setting: Mapping[str, Any], units: Units) -> "Sparkles":
        return cls(np.array(setting["charges"]), np.array(setting["positions"]) / units.bohr)

    def mutual_energy(self, table: Row) -> float:
        """The energy of the sparkles alone."""
        charges, positions = self
        a, b = both = np.array(np.triu_indices(len(charges), 1))
        r = np.linalg.norm(positions[a] - positions[b], axis=1) * table["units"]["bohr"]
        pairs = Pairs(_with_sparkles(table), ["+", "-"], (charges < 0).astype(int)[both])
        return float(_repulsion(pairs, charges[a] * charges[b], r).sum())


class SparkleTerms:
    """What sparkles add to a molecule's core matrix and core repulsion."""

    def __init__(
        self,
        sparkles: Sparkles,
        molecule: Molecule,
        *,
        basis: Basis,
        types: Sequence[NddoAtom],
        cores: Cores,
    ) -> None:
        self._sparkles, self._charges = sparkles, sparkles.charges
        self._basis, self._types, self._table = basis, types, cores.table
        self._units = Units(**cores.table["units"])
        #: From each atom to each sparkle, (atoms, sparkles, 3).
        self._bonds = sparkles.positions - molecule.positions[:, None]
        self._distances = np.linalg.norm(self._bonds, axis=2).ravel() * self._units.bohr
        signs = len(cores.labels) + (self._charges < 0)
        partners = np.array([np.repeat(basis.kinds, len(signs)), np.tile(signs, len(molecule))])
        self._pairs = Pairs(_with_sparkles(cores.table), [*cores.labels, "+", "-"], partners)

    def core_repulsion(self) -> float:
        """The sparkles' repulsion with the atoms' cores, and with each other."""
        with_atoms = float(self._core_energies(self._distances).sum())
        return with_atoms + self._sparkles.mutual_energy(self._table)

    def attraction(self) -> Array:
        """-q (mu nu|core), summed over the sparkles: a vector over pairs."""
        charges, operator = self._charges, np.zeros(len(self._basis.rows))
        for block, diatomics in self._diatomics():
            integrals = diatomics.integrals()[:, PRODUCTS, CORE]
            potential = -charges @ integrals.reshape(len(block.atoms), len(charges), -1)
            matrices, (mu, nu) = block.stacked(operator), distributions(diatomics.sizes[0])
            matrices[:, mu, nu] = matrices[:, nu, mu] = potential
        return operator

    def gradient(self, pairs: Array, with_cores: bool) -> Array:
        """The gradient of the attraction, and perhaps of the core repulsion, (atoms, 3).

        `pairs` is the one-centre part of the total density.
        """
        r, count = self._distances, len(self._charges)
        along = with_cores * slope(self._core_energies, r) / r * self._units.bohr**2
        gradient = -np.einsum("aq,aqx->ax", along.reshape(-1, count), self._bonds)
        for block, diatomics in self._diatomics():
            density, (mu, nu) = block.stacked(pairs), distributions(diatomics.sizes[0])
            folded = density[:, mu, nu] + (mu != nu) * density[:, nu, mu]
            weights = np.zeros((len(folded) * count, len(mu) + 1, 2))
            attraction = -folded[:, None] * self._charges[:, None]
            weights[:, PRODUCTS, CORE] = attraction.reshape(-1, len(mu))
            gradient[block.atoms] -= diatomics.gradient(weights).reshape(-1, count, 3).sum(axis=1)
        return gradient

    def _core_energies(self, r: Array) -> Array:
        return _repulsion(self._pairs, np.tile(self._charges, len(self._bonds)), r)

    def _diatomics(self) -> Iterator[tuple[Block, Diatomics]]:
        basis, types = self._basis, self._types
        lengths = np.array([*(kind.lengths for kind in types), np.zeros(len(types[0].lengths))])
        radius = self._pairs.rows[-1]["rho_ss"]
        radii = np.array([*(kind.radii for kind in types), np.full(lengths.shape[1], radius)])
        for block in basis.blocks:
            own = terms(block.orbitals.shape[1], 1)
            kinds = np.repeat(basis.kinds[block.atoms], len(self._charges))
            shift, softening = (table[kinds, -1] for table in own.offsets(lengths, radii))
            yield block, Diatomics(own, self._bonds[block.atoms].reshape(-1, 3), shift, softening)


def _with_sparkles(table: Row) -> Row:
    unit = {"core": 1, "rho_ss": RADII[table["source"]], "alpha": ALPHA}
    return {**table, "elements": {**table["elements"], "+": unit, "-": unit}}


def _repulsion(pairs: Pairs, q: Array, r: Array) -> Array:
    """The repulsion (ss|ss) (q + |q| exponentials) + q Gaussians in hartree, for R in Angstrom.

    q is the sparkle's charge. The exponentials of the core repulsion repel whatever its sign.
    """
    rest = q * gaussians(pairs, r)
    if "wall_power" in pairs.table:  # PM6, as OpenMOPAC treats any pair without parameters
        exponentials, rest = 10 * np.exp(-2.18 * r), 2 * rest + pm6_wall(pairs, r)
    else:
        exponentials = np.exp(-pairs.atomic("alpha") * r).sum(axis=0)
    energies = pairs.repulsion(r) * (q + np.abs(q) * exponentials) + rest
    return energies / pairs.table["units"]["hartree"]
