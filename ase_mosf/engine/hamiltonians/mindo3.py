"""MINDO/3. Bingham, Dewar and Lo, JACS 97, 1285 (1975). Its energy is the heat of formation."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.basis import Shell
from ..core.elements import SYMBOLS
from ..core.errors import InputError
from ..core.molecule import Molecule
from ..integrals.one_centre import multipole_integrals
from ..integrals.two_centre import Clouds
from ..parameters import Units, load
from .base import DensityMatrices, Method, MissingParameters, mass_weights
from .nddo.atoms import radial_integrals
from .nddo.bond_terms import amide_torsion
from .nddo.core_terms import Cores, Pairs
from .nddo.settings import NddoSettings
from .zdo.atoms import AtomType
from .zdo.hamiltonian import ZeroDifferentialOverlap
from .zdo.settings import ZdoSettings


class Mindo3(ZeroDifferentialOverlap):
    """INDO with H_mu,nu = S beta_AB (I_mu + I_nu) and a fitted core repulsion for each pair."""

    def __init__(self, molecule: Molecule, amide_correction: bool) -> None:
        table = load("mindo3")
        numbers, kinds = np.unique(molecule.numbers, return_inverse=True)
        self._symbols = symbols = [SYMBOLS[number] for number in numbers]
        super().__init__(
            molecule,
            [_atom(symbol) for symbol in symbols],
            kinds,
            sources=dict.fromkeys(symbols, table["source"]),
            units=Units(**table["units"]),
            settings=ZdoSettings(),
            form={},
            repulsion="ohno-klopman",
            overlap_scales=np.ones((3, 3, 3)),
        )
        self._beta = _pair_betas(table, symbols, np.bincount(kinds))
        pair_terms = (core_repulsion,)
        bond_terms = (amide_torsion,) if amide_correction else ()
        self.cores = Cores(molecule, table, symbols, kinds, (pair_terms, bond_terms))

    @property
    def origin_weights(self) -> Array:
        return mass_weights(self.molecule.numbers)

    @cached_property
    def hybrid_dipoles(self) -> Array:
        table, matrices = load("mindo3"), []
        for symbol in self._symbols:
            row, dipoles = table["elements"][symbol], np.zeros((3, 4, 4))
            length = row.get("hybrid", 0) / table["hybrid_unit"]
            dipoles[:, 0, 1:] = dipoles[:, 1:, 0] = length * np.eye(3)
            matrices.append(dipoles if "np" in row else dipoles[:, :1, :1])
        return -self.basis.per_pair(matrices)

    def coulomb_formula(self, r: Array, clouds: Clouds) -> Array:
        bohr, hartree = self.units.bohr, self.units.hartree
        f0 = clouds.gamma * hartree
        return _ohno_klopman(r * bohr, f0[:, None], f0) / hartree

    def resonance_parameters(self) -> Array:
        """beta_mu,nu = beta_AB (I_mu + I_nu), (N, N)."""
        kinds = self.basis.kinds[self.basis.atom]
        energies = self.basis.per_orbital([kind.resonance for kind in self.types])
        return self._beta[kinds][:, kinds] * (energies[:, None] + energies)

    @cached_property
    def core_repulsion(self) -> float:
        return self.cores.energy()

    def core_pair_energies(self, distances: Array) -> Array:
        """Zero: the core repulsion and its gradient come from `cores`."""
        return np.zeros_like(distances)

    def gradient(self, densities: DensityMatrices) -> Array:
        return super().gradient(densities) + (self.cores.gradient() if densities.with_cores else 0)


@dataclass(frozen=True, kw_only=True)
class Mindo3Method(Method):
    """MINDO/3 has one parameter set."""

    settings: NddoSettings = NddoSettings()

    @property
    def takes(self) -> frozenset[str]:
        return frozenset({"amide_correction"})

    @property
    def parameter_files(self) -> tuple[str, ...]:
        return "mindo3", "mopac_atoms"

    @property
    def units(self) -> Units:
        return Units(**load("mindo3")["units"])

    def covers(self, number: int) -> bool:
        return SYMBOLS[number] in load("mindo3")["elements"]

    def build(self, molecule: Molecule) -> Mindo3:
        for number in np.unique(molecule.numbers).tolist():
            if not self.covers(number):
                raise MissingParameters(number)
        return Mindo3(molecule, self.settings.amide_correction)


def core_repulsion(pairs: Pairs, r: Array) -> Array:
    """Z_A Z_B (gamma + (e^2 / R - gamma) f), in eV and Angstrom.

    f = exp(-alpha_AB R), but alpha_AB exp(-R) in N-H and O-H.
    """
    gamma, alpha = _ohno_klopman(r, *pairs.atomic("F0")), pairs.own[0]
    f = np.where(pairs.between((7, 8), 1), alpha * np.exp(-r), np.exp(-alpha * r))
    return pairs.charges * (gamma + (pairs.table["e_squared"] / r - gamma) * f)


def _ohno_klopman(r: Array, f0_a: Array, f0_b: Array) -> Array:
    """gamma = e^2 / sqrt(R^2 + (e^2 / 2 F0_A + e^2 / 2 F0_B)^2), in eV and Angstrom."""
    e_squared = load("mindo3")["e_squared"]
    return e_squared / np.sqrt(r * r + (e_squared / 2 * (1 / f0_a + 1 / f0_b)) ** 2)


def _pair_betas(table: Mapping[str, Any], symbols: list[str], counts: Array) -> Array:
    """beta_AB between the elements `symbols`, in ascending order, with `counts` atoms of each."""
    beta = np.zeros((len(symbols),) * 2)
    for (a, lighter), (b, heavier) in combinations_with_replacement(enumerate(symbols), 2):
        if lighter in table["pairs"][heavier]:
            _alpha, beta_ab = table["pairs"][heavier][lighter]
            beta[a, b] = beta[b, a] = beta_ab
        elif a != b or counts[a] > 1:
            raise InputError(
                f"MINDO/3 has no parameters for the pair {heavier}-{lighter}, which it needs even "
                "if they are not bonded: use method='MNDO' or another NDDO method."
            )
    return beta


@cache
def _atom(symbol: str) -> AtomType:
    row, hartree = load("mindo3")["elements"][symbol], load("mindo3")["units"]["hartree"]
    names = "sp" if "np" in row else "s"
    size, f0 = len(names) ** 2, row["F0"] / hartree
    spherical = f0 * np.multiply.outer(np.eye(size), np.eye(size))
    return AtomType(
        shells=[Shell(row["n" + shell], (row["Z" + shell],)) for shell in names],
        occupations=[min(row["core"], 2), row["core"] - 2][: len(names)],
        ionisation=[-row["I" + shell] / hartree for shell in names],
        core_integrals=[row[f"U{shell}{shell}"] / hartree for shell in names],
        resonance=[row["I" + shell] / hartree for shell in names],
        gamma=f0,
        multipoles=multipole_integrals(radial_integrals(row, hartree), size) - spherical,
    )
