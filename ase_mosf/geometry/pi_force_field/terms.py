"""The terms of the force field, in kcal/mol and Angstrom. Each is a function of one coordinate."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from ...engine.core.arrays import Array, Indices
from .. import internal_coordinates

#: One term: its atoms, and then its value for each further field of its class.
Row = tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class Terms:
    """All of a molecule's terms of one form, such as its bond stretches."""

    #: The atoms of each term, (atoms of one term, terms).
    atoms: Indices
    constants: Array
    #: The coordinate at the minimum.
    rest: Array

    atom_count: ClassVar[int]
    coordinate: ClassVar[Callable[[Array], tuple[Array, Array]]]
    #: The name of the compiled twin in `engine.kernels.compiled`, if there is one.
    kernel: ClassVar[str | None] = None

    @classmethod
    def of(cls, rows: Iterable[Row]) -> Self:
        columns = list(zip(*rows, strict=True)) or [()] * len(fields(cls))
        atoms = np.array(columns[0], int).reshape(-1, cls.atom_count).T
        return cls(atoms, *(np.array(column, float) for column in columns[1:]))

    @cached_property
    def places(self) -> Indices:
        """The index of each of `measure`'s derivatives in a flat gradient."""
        return (3 * self.atoms[:, None] + np.arange(3)[:, None]).ravel()

    @cached_property
    def arrays(self) -> list[Array]:
        """All fields, as the compiled twin takes them."""
        return [np.ascontiguousarray(getattr(self, field.name)) for field in fields(self)]

    def measure(self, positions: Array) -> tuple[Array, Array]:
        """Return the coordinates q, and dq/dR as (atoms of one term, 3, terms)."""
        return type(self).coordinate(positions.take(self.places).reshape(len(self.atoms), 3, -1))

    def energies(self, q: Array) -> tuple[Array, Array]:
        """Return E and dE/dq, for E = k (q - q0)^2 / 2."""
        slopes = self.constants * (q - self.rest)
        return slopes * (q - self.rest) / 2, slopes

    @property
    def curvatures(self) -> Array:
        """An estimate of d2E/dq2, for the model Hessian."""
        return self.constants


class Stretches(Terms):
    kernel = "stretches"
    atom_count = 2
    coordinate = internal_coordinates.lengths


class Bends(Terms):
    kernel = "bends"
    atom_count = 3
    coordinate = internal_coordinates.cosines


class LinearBends(Terms):
    atom_count = 3
    coordinate = internal_coordinates.cosines

    def energies(self, q: Array) -> tuple[Array, Array]:
        """E = k (1 + cos theta)."""
        return self.constants * (1 + q), self.constants


class Pyramids(Terms):
    """The bending of an atom out of the plane of its three neighbours."""

    kernel = "pyramids"
    atom_count = 4
    coordinate = internal_coordinates.pyramids


@dataclass(frozen=True, eq=False)
class Twists(Terms):
    folds: Array
    kernel = "twists"
    atom_count = 4
    coordinate = internal_coordinates.dihedrals

    def energies(self, q: Array) -> tuple[Array, Array]:
        """E = V (1 - cos n (phi - phi0)) / 2."""
        phase, half = self.folds * (q - self.rest), self.constants / 2
        return half * (1 - np.cos(phase)), half * self.folds * np.sin(phase)

    @property
    def curvatures(self) -> Array:
        return self.constants * self.folds**2 / 2


class HydrogenBonds(Terms):
    atom_count = 2
    coordinate = internal_coordinates.lengths
    #: Morse's exponent a, per Angstrom.
    decay: ClassVar = 1.3

    def energies(self, q: Array) -> tuple[Array, Array]:
        """Morse's E = D (x^2 - 2x), with x = exp(-a (r - r0))."""
        x = np.exp(-self.decay * (q - self.rest))
        return self.constants * x * (x - 2), 2 * self.decay * self.constants * x * (1 - x)
