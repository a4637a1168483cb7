"""What every solver may ask of a Hamiltonian."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from ..core.arrays import Array, Indices
from ..core.basis import Basis
from ..core.elements import SYMBOLS
from ..core.molecule import Molecule
from ..core.settings import OptionGroup
from ..integrals.dipole import atomic_dipoles
from ..parameters import Units, digest, load


class DensityMatrices(NamedTuple):
    """A state's one-particle density, and its two-particle density as a sum of products.

    Its energy is E_cores + total.H + sum p.J[q] - sum P.K[Q], over the (p, q) and (P, Q) below.
    """

    total: Array
    #: Vectors over pairs.
    coulomb: Sequence[tuple[Array, Array]]
    #: Matrices, which need not be symmetric.
    exchange: Sequence[tuple[Array, Array]]
    #: False for the difference of two states, in which E_cores cancels.
    with_cores: bool = True


class ClassicalTerm(Protocol):
    """An energy of the nuclei alone that is added to a Hamiltonian's, such as D3 dispersion."""

    @property
    def energy(self) -> float: ...

    def gradient(self) -> Array:
        """The gradient with respect to the positions, (atoms, 3)."""


class Hamiltonian(ABC):
    """A core matrix, dipoles, a core repulsion, and Coulomb and exchange terms of a density.

    The basis counts as orthonormal. Creating a Hamiltonian only checks the input and lays out
    the basis; integrals are computed when first used.
    """

    molecule: Molecule
    basis: Basis
    units: Units
    #: Valence charge of each core, (atoms,).
    core_charges: Array
    #: Where each element's parameters come from.
    sources: Mapping[str, str]

    @property
    @abstractmethod
    def core(self) -> Array:
        """The one-electron matrix, (N, N)."""

    @property
    @abstractmethod
    def core_repulsion(self) -> float:
        """The part of the energy that does not depend on the electrons."""

    @abstractmethod
    def coulomb(self, pairs: Array) -> Array:
        """J_mn = sum (mn|ls) D_ls, from and to one-centre pairs: (k, pairs)."""

    def attraction(self, pairs: Array) -> Array:
        """J built from the exchange term's integrals, which bind an electron to its hole."""
        return self.coulomb(pairs)

    @abstractmethod
    def two_electron(self, densities: Array, coulomb: float) -> Array:
        """coulomb * J - K, with K_mn = sum (ml|ns) D_ls, in the precision of the densities.

        They are a stack, (k, N, N), and need not be symmetric. `coulomb` is 2 for closed
        shells and singlets, and 0 for triplets.
        """

    def minus_exchange(self, densities: Array) -> Array:
        """-K alone, for symmetric densities."""
        return self.two_electron(densities, coulomb=0.0)

    @abstractmethod
    def guess(self) -> Array:
        """A matrix whose eigenvectors start the SCF, (N, N)."""

    @abstractmethod
    def gradient(self, densities: DensityMatrices) -> Array:
        """dE/dR at fixed densities, (atoms, 3), for the energy E of `DensityMatrices`."""

    @property
    def own_core(self) -> Array:
        """The core matrix of the molecule's own atoms, without any sparkles."""
        return self.core

    @property
    def atomic_polarizability(self) -> float:
        """What the method adds to alpha for the atoms' own, which a minimal basis lacks."""
        return 0.0

    @property
    def stored_numbers(self) -> int:
        """Roughly how many numbers the integrals take."""
        return 3 * self.basis.size**2

    @property
    def origin_weights(self) -> Array:
        """The origin as a weighted mean of the atoms: the centre of the core charges."""
        return self.core_charges / self.core_charges.sum()

    @cached_property
    def electrons(self) -> int:
        return round(self.core_charges.sum()) - self.molecule.charge

    @cached_property
    def origin(self) -> Array:
        """The point about which dipoles are taken. It moves with the molecule."""
        return self.origin_weights @ self.molecule.positions

    @cached_property
    def hybrid_dipoles(self) -> Array:
        """-<mu| r |nu> about each pair's own nucleus, (3, pairs)."""
        return -self.basis.per_pair([atomic_dipoles(shells) for shells in self.basis.shells])

    @cached_property
    def dipoles(self) -> Array:
        """The dipole operator of an electron about the origin, (3, pairs)."""
        operator = self.hybrid_dipoles.copy()
        offsets = self.molecule.positions - self.origin
        operator[:, self.basis.diagonal] -= offsets[self.basis.atom].T
        return operator

    def dipole_moment(self, pairs: Array) -> Array:
        """Total dipole about the origin, for the one-centre part of the total density."""
        cores = self.core_charges @ (self.molecule.positions - self.origin)
        return cores + pairs @ self.dipoles.T

    def atomic_dipoles(self, pairs: Array) -> Array:
        """Each atom's hybrid dipole, (atoms, 3), for the one-centre part of the total density."""
        atoms, count = self.basis.atom[self.basis.rows], len(self.molecule)
        return np.stack([np.bincount(atoms, d * pairs, count) for d in self.hybrid_dipoles], axis=1)

    def potential_energy(self, potentials: Array, fields: Array) -> Array:
        """An electron's energy, over pairs, given the potential and field at each nucleus."""
        basis = self.basis
        operator = -(self.hybrid_dipoles * fields[basis.atom[basis.rows]].T).sum(axis=0)
        operator[basis.diagonal] -= potentials[basis.atom]
        return operator

    def charges(self, pairs: Array) -> Array:
        """Net atomic charges, for the one-centre part of the total density."""
        return self.core_charges - self.basis.per_atom(pairs[..., self.basis.diagonal])


def mass_weights(numbers: Indices) -> Array:
    """Each atom's share of the mass, with MOPAC's isotope-averaged masses."""
    elements, kinds = np.unique(numbers, return_inverse=True)
    masses = np.array([load("mopac_atoms")[SYMBOLS[number]]["mass"] for number in elements])[kinds]
    return masses / masses.sum()


class MissingParameters(Exception):
    """An element lacks these parameters. No names: the element cannot be added at all."""

    def __init__(self, number: int, names: Sequence[str] = (), with_d: bool = False) -> None:
        super().__init__(number, names, with_d)
        self.number, self.names = number, names
        #: Whether the user has asked for d orbitals on it.
        self.with_d = with_d


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """A method with one parameter set and the user's settings. It builds the Hamiltonians."""

    #: The settings of its family.
    settings: OptionGroup
    name: str = ""
    parameter_set: str = ""
    #: Whether it is meant for spectra alone, so that its forces mean little.
    spectroscopic: bool = False
    #: Whether Grimme's D3 dispersion is to be added.
    d3: bool = False
    #: The method whose CM2 parameters suit it.
    cm2: str | None = None

    #: The model of a solvent unless the user chooses, and the rule for the radius of a sphere.
    solvent_model: ClassVar[str] = "pcm"
    cavity_radius: ClassVar[str] = "vdw+0.5"
    #: Of excitations and response, unless the user chooses.
    theory: ClassVar[str] = "cis"
    #: If given, the absorption maximum is the band with the most f exp(-E / this), in eV.
    band_preference: ClassVar[float | None] = None
    #: "zdo" leaves the one-centre dipoles out of excitations and response.
    dipole_integrals: ClassVar[str] = "analytic"
    #: Whether its Coulomb and exchange terms have the same integrals, as a general CI needs.
    has_integrals: ClassVar[bool] = True

    @property
    @abstractmethod
    def parameter_files(self) -> tuple[str, ...]:
        """The names of all parameter files that the method reads."""

    @property
    @abstractmethod
    def units(self) -> Units:
        """The constants that its parameters were fitted with."""

    @abstractmethod
    def covers(self, number: int) -> bool:
        """Whether its tables are complete for an element."""

    @abstractmethod
    def build(self, molecule: Molecule) -> Hamiltonian:
        """The Hamiltonian of a molecule whose positions are in the method's bohr."""

    @property
    def takes(self) -> frozenset[str]:
        """Which of its family's settings mean something for it."""
        return frozenset(self.settings.names())

    def with_settings(self, options: OptionGroup) -> Self:
        """The method with its family's part of the user's options."""
        return replace(self, settings=self.settings.taken_from(options))

    def for_triplets(self) -> Self:
        """Some methods have a second parametrisation for triplet states."""
        return self

    def check(self) -> None:  # noqa: B027
        """Refuse settings that could have no effect on any molecule."""

    def warnings(self, numbers: Array) -> list[str]:
        """What a user should know before using it for these elements."""
        return []

    @property
    def band_offset(self) -> float:
        """The distance in eV from a vertical excitation energy down to its absorption maximum."""
        return 0.0

    @property
    def parameter_changes(self) -> dict[str, Any]:
        """All that departs from its files, as plain JSON."""
        return self.settings.given()

    @property
    def parameter_digest(self) -> str:
        """A short text that changes with any value in its files, and any departure from them."""
        return digest(self.parameter_files, self.parameter_changes)
