"""The part of an NDDO energy that depends on the nuclei alone, as a sum of small terms.

The published formulas are in eV and Angstrom, and so are the terms. Each is written for
complex distances too, which gives its derivative.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Array, Indices, total
from ...core.derivatives import onto_atoms, slope
from ...core.molecule import Molecule
from ...parameters import Units
from .atoms import Row, atomic_number


class DiatomicParameters(NamedTuple):
    """alpha and x of each pair's 2 x exp(-alpha R). Both are zero if the pair has none."""

    alpha: Array
    x: Array


@dataclass(frozen=True, eq=False)
class Pairs:
    """All pairs of atoms, with the heavier of each first, and their parameters."""

    table: Mapping[str, Any]
    #: For each kind of atom, its row's name in the table.
    labels: Sequence[str]
    #: The kinds of the two atoms, (2, pairs).
    kinds: Indices

    @cached_property
    def rows(self) -> list[Row]:
        return [self.table["elements"][label] for label in self.labels]

    @cached_property
    def elements(self) -> list[int]:
        return [atomic_number(label) for label in self.labels]

    @cached_property
    def numbers(self) -> Indices:
        return np.array(self.elements)[self.kinds]

    def atomic(self, name: str) -> Array:
        """A parameter of both atoms, (2, pairs); zero where it is absent."""
        return np.array([row.get(name, 0.0) for row in self.rows])[self.kinds]

    def pairwise(self, value: Callable[[int, int], Any]) -> Array:
        """A function of the two kinds, for each pair: (..., pairs)."""
        kinds = range(len(self.rows))
        table = np.array([value(a, b) for a in kinds for b in kinds], float)
        return np.moveaxis(table, 0, -1).take(self.kinds[0] * len(kinds) + self.kinds[1], axis=-1)

    def listed(self, section: str, a: int, b: int, default: Any) -> Any:
        """The entry for two kinds in a section of the parameter file."""
        first, second = self.labels[a], self.labels[b]
        return self.table.get(section, {}).get(first, {}).get(second, default)

    def between(self, heavier: Sequence[int], lighter: int) -> Array:
        """Which pairs join one of some elements with another."""
        is_heavier = np.array([element in heavier for element in self.elements])
        return is_heavier[self.kinds[0]] & (self.numbers[1] == lighter)

    @cached_property
    def own(self) -> DiatomicParameters:
        """The parameters that belong to a pair of elements, and not to either atom."""
        alpha, x = self.pairwise(lambda a, b: self.listed("pairs", a, b, (0.0, 0.0)))
        return DiatomicParameters(alpha, x)

    @cached_property
    def charges(self) -> Array:
        return self.atomic("core").prod(axis=0)

    def repulsion(self, r: Array) -> Array:
        """Z_A Z_B (ss|ss), the cores' repulsion as the electrons see them."""
        units = Units(**self.table["units"])
        radii = np.array([row.get("rho_core", row["rho_ss"]) for row in self.rows])[self.kinds]
        return (
            self.charges * units.hartree / np.sqrt((r / units.bohr) ** 2 + radii.sum(axis=0) ** 2)
        )


PairTerm = Callable[[Pairs, Array], Array]
#: From atomic numbers, positions and the parameter file to kcal/mol and its gradient.
BondTerm = Callable[[Indices, Array, Mapping[str, Any]], tuple[float, Array]]


def mndo_repulsion(pairs: Pairs, r: Array) -> Array:
    """Z Z (ss|ss) (1 + exp(-alpha_A R) + exp(-alpha_B R)); in N-H and O-H the first times R.

    A pair with parameters of its own has 2 x exp(-alpha R) in place of both exponentials.
    """
    first, second = np.exp(-pairs.atomic("alpha") * r)
    extra = np.where(pairs.between((7, 8), 1), r * first, first) + second
    alpha, x = pairs.own
    if x.any():
        extra = np.where(x != 0, 2 * x * np.exp(-alpha * r), extra)
    return pairs.repulsion(r) * (1 + extra)


def gaussians(pairs: Pairs, r: Array) -> Array:
    """Z Z / R sum k exp(-l (R - m)^2) over the Gaussians of both atoms."""

    def of(a: int, b: int) -> list[list[float]]:
        return list(pairs.listed("gaussians_by_partner", a, b, pairs.rows[a].get("gaussians", [])))

    kinds = range(len(pairs.rows))
    width = 2 * max(len(of(a, b)) for a in kinds for b in kinds) or 1
    k, l, m = pairs.pairwise(
        lambda a, b: (of(a, b) + of(b, a) + [[0.0] * 3] * width)[:width]
    ).swapaxes(0, 1)
    return pairs.charges / r * (k * np.exp(-l * (r - m) ** 2)).sum(axis=0)


def am1_gaussians(pairs: Pairs, r: Array) -> Array:
    """AM1's and PM3's Gaussians, left out for a pair with an alpha and x of its own."""
    return gaussians(pairs, r) * (pairs.own.x == 0)


def pm6_repulsion(pairs: Pairs, r: Array) -> Array:
    """Stewart's equations as the programs evaluate them, which differs from the paper."""
    alpha, x = pairs.own
    argument = np.where(pairs.between((6, 7, 8), 1), r * r, r + 0.0003 * r**6)
    extra = 2 * x * np.exp(-alpha * argument)
    unfitted = 0.0
    if not x.all():  # OpenMOPAC's stand-in for a pair without parameters
        extra += (x == 0) * 10 * np.exp(-2.18 * r)
        unfitted = (x == 0) * gaussians(pairs, r)
    height, decay = pairs.table["carbon_carbon"]
    extra += pairs.between((6,), 6) * height * np.exp(-decay * r)
    extra -= pairs.between((14,), 8) * 0.0007 * np.exp(-((r - 2.9) ** 2))
    return pairs.repulsion(r) * (1 + extra) + pm6_wall(pairs, r) + unfitted


def pm6_wall(pairs: Pairs, r: Array) -> Array:
    """The repulsion of the inner shells, by atomic numbers."""
    return 1e-8 * ((pairs.numbers ** pairs.table["wall_power"]).sum(axis=0) / r) ** 12


def pddg_gaussians(pairs: Pairs, r: Array) -> Array:
    """sum_ij (Z_A P_Ai + Z_B P_Bj) / (Z_A + Z_B) exp(-10 (R - D_Ai - D_Bj)^2)."""
    shares = pairs.atomic("core") / pairs.atomic("core").sum(axis=0)
    heights_a, heights_b = zip(*(shares * pairs.atomic(name) for name in ("P1", "P2")), strict=True)
    centres_a, centres_b = zip(*(pairs.atomic(name) for name in ("D1", "D2")), strict=True)
    return total(
        (heights_a[i] + heights_b[j]) * np.exp(-10 * (r - centres_a[i] - centres_b[j]) ** 2)
        for i in range(2)
        for j in range(2)
    )


def hydrogen_gaussians(pairs: Pairs, r: Array) -> Array:
    """HHON: sum A exp(-((R - R0) / width)^2) between two hydrogen atoms, with A in kcal/mol."""
    kcal = total(a * np.exp(-(((r - r0) / width) ** 2)) for a, r0, width in pairs.table["hhon"])
    return pairs.between((1,), 1) * kcal / pairs.table["kcal_per_ev"]


class Cores:
    """The terms of one molecule, plus the constant that makes its energy a heat of formation."""

    def __init__(
        self,
        molecule: Molecule,
        table: Mapping[str, Any],
        labels: Sequence[str],
        kinds: Indices,
        terms: tuple[Sequence[PairTerm], Sequence[BondTerm]],
    ) -> None:
        self._molecule, self.table, self._units = molecule, table, Units(**table["units"])
        self.labels, self._kinds = labels, kinds
        self._pair_terms, self._bond_terms = terms

    def energy(self) -> float:
        """The energy of the cores, in hartree."""
        kcal = self.table["kcal_per_ev"]
        atoms = np.array([row["heat"] / kcal - row["Eisol"] for row in self._pairs.rows])
        energy = atoms[self._kinds].sum() + self._pair_energies(self._distances).sum()
        bonded = sum(term_energy for term_energy, _ in self._bonded)
        return float(energy + bonded / kcal) / self._units.hartree

    def gradient(self) -> Array:
        """The gradient of `energy`, in hartree / bohr."""
        (a, b), r, positions = self._atoms, self._distances, self._molecule.positions
        along = slope(self._pair_energies, r) / r * self._units.bohr
        gradient = onto_atoms(len(positions), a, b, along[:, None] * (positions[b] - positions[a]))
        bonded = sum(term_gradient for _, term_gradient in self._bonded)
        gradient += bonded / self.table["kcal_per_ev"]
        return gradient * self._units.bohr / self._units.hartree

    def _pair_energies(self, r: Array) -> Array:
        return total(term(self._pairs, r) for term in self._pair_terms)

    @cached_property
    def _atoms(self) -> Indices:
        order = np.argsort(-self._molecule.numbers, kind="stable")
        return order[np.array(np.nonzero(~np.tri(len(order), dtype=bool)))]

    @cached_property
    def _distances(self) -> Array:
        return self._molecule.distances[*self._atoms] * self._units.bohr

    @cached_property
    def _pairs(self) -> Pairs:
        return Pairs(self.table, self.labels, self._kinds[self._atoms])

    @cached_property
    def _bonded(self) -> list[tuple[float, Array]]:
        positions = self._molecule.positions * self._units.bohr
        return [term(self._molecule.numbers, positions, self.table) for term in self._bond_terms]
