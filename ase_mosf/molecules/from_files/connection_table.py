"""Atoms and the bonds between them, as MOL, MOL2 and PDB files list them."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from ase import Atoms
from ase.data import atomic_masses, atomic_numbers, chemical_symbols, covalent_radii

from ...engine.core.arrays import Array
from ...formats.text import MAX_LINES, Line
from ...job.limits import MAX_ATOMS
from ..nonmetals import is_metal

#: The mass numbers of the isotopes that have symbols of their own.
HEAVY_HYDROGEN = {"D": 2, "T": 3}
#: The metals whose ions can have only one charge, and then have only closed shells.
ION_CHARGES = (
    dict.fromkeys(("Li", "Na", "K", "Rb", "Cs"), 1)
    | dict.fromkeys(("Be", "Mg", "Ca", "Sr", "Ba", "Zn", "Cd"), 2)
    | {"Al": 3}
)
HYDROGEN_MASSES = {1: 1.007825, 2: 2.014102, 3: 3.016049}


@dataclass
class Site:
    """An atom with its formal charge."""

    symbol: str
    position: Array
    charge: int = 0
    unpaired: int = 0
    #: It has a lone pair in the place of two bonds.
    singlet_carbene: bool = False
    #: The sum of its bond orders with all its hydrogens, if the file states that.
    valence: int | None = None
    mass_number: int | None = None

    @classmethod
    def of_element(cls, symbol: str, position: Array) -> "Site":
        """The symbol may be D or T."""
        if symbol in HEAVY_HYDROGEN:
            return cls("H", position, mass_number=HEAVY_HYDROGEN[symbol])
        return cls(symbol, position)

    @property
    def is_metal(self) -> bool:
        return is_metal(self.symbol)

    @property
    def radius(self) -> float:
        return float(covalent_radii[atomic_numbers[self.symbol]])

    @property
    def mass(self) -> float:
        """Beyond hydrogen, an isotope's mass number is within 0.2 % of its mass."""
        if self.mass_number is None:
            return float(atomic_masses[atomic_numbers[self.symbol]])
        return HYDROGEN_MASSES.get(self.mass_number, self.mass_number)


@dataclass(eq=False)
class Bond:
    """A dative bond has the order 0."""

    first: int
    second: int
    order: int = 1
    #: Aromatic or otherwise delocalised: single or double, as a Kekule structure has it.
    aromatic: bool = False
    #: How it is drawn, seen from the first atom: "wedge", "hash" or "either".
    stereo: str | None = None

    @property
    def ends(self) -> tuple[int, int]:
        return self.first, self.second

    def other(self, atom: int) -> int:
        return self.second if atom == self.first else self.first


@dataclass
class ConnectionTable:
    """Charges and bond orders may be revised, but the atoms and their links stay."""

    sites: list[Site]
    bonds: list[Bond] = field(default_factory=list)
    orders_known: bool = True

    @cached_property
    def positions(self) -> Array:
        return np.array([site.position for site in self.sites], dtype=float)

    @cached_property
    def bonds_at(self) -> list[list[Bond]]:
        found: list[list[Bond]] = [[] for _ in self.sites]
        for bond in self.bonds:
            for atom in bond.ends:
                found[atom].append(bond)
        return found

    @property
    def charge(self) -> int:
        return sum(site.charge for site in self.sites)

    @property
    def unpaired(self) -> int:
        return sum(site.unpaired for site in self.sites)

    @property
    def nuclear_charge(self) -> int:
        return sum(atomic_numbers[site.symbol] for site in self.sites)

    def neighbours(self, atom: int) -> list[int]:
        return [bond.other(atom) for bond in self.bonds_at[atom]]

    def nonmetal_bonds(self, atom: int) -> list[Bond]:
        return [bond for bond in self.bonds_at[atom] if not self.touches_metal(bond)]

    def touches_metal(self, bond: Bond) -> bool:
        return self.sites[bond.first].is_metal or self.sites[bond.second].is_metal

    def symbols(self, bond: Bond) -> frozenset[str]:
        return frozenset(self.sites[atom].symbol for atom in bond.ends)

    def is_unsaturated(self, atom: int) -> bool:
        return any(bond.order > 1 or bond.aromatic for bond in self.bonds_at[atom])

    def is_beside_pi_bond(self, atom: int) -> bool:
        """Next to a multiple bond of carbon or nitrogen, with which a lone pair conjugates."""
        return any(
            self.sites[other].symbol in ("C", "N") and self.is_unsaturated(other)
            for other in self.neighbours(atom)
        )

    def has_hydrogen_on_carbon(self) -> bool:
        return any(self.symbols(bond) == {"C", "H"} for bond in self.bonds)

    def length(self, bond: Bond) -> float:
        return float(np.linalg.norm(self.positions[bond.first] - self.positions[bond.second]))

    def stretch(self, bond: Bond) -> float:
        """The length over that of a single bond, which is the sum of the covalent radii."""
        return self.length(bond) / (self.sites[bond.first].radius + self.sites[bond.second].radius)

    def angles(self, atom: int) -> Array:
        """Between each two of its bonds, in degrees."""
        arms = unit(self.positions[self.neighbours(atom)] - self.positions[atom])
        cosines = (arms @ arms.T)[np.triu_indices(len(arms), 1)]
        return np.degrees(np.arccos(cosines.clip(-1, 1)))

    def named(self, atoms: list[int]) -> str:
        """For a message: C1, O7, counted from 1 in the order of the file."""
        names = [f"{self.sites[atom].symbol}{atom + 1}" for atom in atoms]
        more = f" and {len(names) - 6} more" if len(names) > 6 else ""
        return f"{', '.join(names[:6])}{more} (counting from 1)"

    def atoms(self) -> Atoms:
        atoms = Atoms([site.symbol for site in self.sites], self.positions)
        if any(site.mass_number for site in self.sites):
            atoms.set_masses([site.mass for site in self.sites])
        return atoms


def unit(vectors: Array) -> Array:
    """A zero vector stays zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-9)


def element(text: str) -> str | None:
    """The symbol of an element, or D or T, from any letter case."""
    symbol = text.capitalize()
    return symbol if symbol in HEAVY_HYDROGEN or symbol in chemical_symbols[1:] else None


def position_in(line: Line, fields: list[str]) -> Array:
    return np.array([line.real(field.strip(), "A coordinate") for field in fields])


def check_size(count: int, line: Line) -> None:
    if count > MAX_ATOMS:
        raise line.error(f"There are {count} atoms, and the limit is {MAX_ATOMS}.")


def check_length(record: list[Line]) -> None:
    if len(record) > MAX_LINES:
        raise record[0].error(
            f"The record that begins here has over {MAX_LINES:,} lines. Is its end marked?"
        )


def distinct(bonds: list[Bond]) -> list[Bond]:
    """Some programs list a bond from both of its ends."""
    found: dict[frozenset[int], Bond] = {}
    for bond in bonds:
        found.setdefault(frozenset(bond.ends), bond)
    return list(found.values())
