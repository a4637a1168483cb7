"""Ewald sums for an Atoms, in e, eV and Angstrom."""

from typing import Any, NamedTuple

import numpy as np
from ase import Atoms
from ase.neighborlist import neighbor_list
from numpy.typing import ArrayLike

from ..engine.core.arrays import Array
from ..engine.core.errors import InputError
from ..engine.core.validators import Number
from ..engine.environment import ewald
from ..job.crystal.fragments import reduced_cell
from ..units import BOHR, HARTREE

COULOMB = HARTREE * BOHR
ACCURACY = 1e-10


def ewald_energy(
    atoms: Atoms,
    charges: ArrayLike,
    dipoles: ArrayLike | None = None,
    *,
    accuracy: float = ACCURACY,
    splitting: float | None = None,
) -> float:
    """The electrostatic energy of one cell, in eV, with a charge and perhaps a dipole on each atom.

    `charges` are in e, (atoms,), and `dipoles` in e Angstrom, (atoms, 3). `accuracy` is relative.
    The `splitting`, in 1/Angstrom, is the kappa of erfc(kappa r) / r, and by default is chosen for
    speed.

    >>> salt = bulk("NaCl", "rocksalt", a=5.64)
    >>> round(ewald_energy(salt, [1, -1]), 2)
    -8.92

    Raises InputError for a cell that is charged or not periodic, or for arrays of other shapes.
    """
    sites = _summed(atoms, charges, dipoles, accuracy, splitting)
    return ewald.energy(sites.charges, sites.dipoles, sites.potentials, sites.fields)


def ewald_potentials(
    atoms: Atoms,
    charges: ArrayLike,
    dipoles: ArrayLike | None = None,
    *,
    accuracy: float = ACCURACY,
    splitting: float | None = None,
) -> Array:
    """The potential at each atom from all others, in V, (atoms,). Its mean over the cell is zero.

    `charges` are in e, (atoms,), and `dipoles` in e Angstrom, (atoms, 3).

    >>> salt = bulk("NaCl", "rocksalt", a=5.64)
    >>> print(ewald_potentials(salt, [1, -1]).round(2))
    [-8.92  8.92]

    Raises InputError for a cell that is charged or not periodic, or for arrays of other shapes.
    """
    return _summed(atoms, charges, dipoles, accuracy, splitting).potentials


def ewald_fields(
    atoms: Atoms,
    charges: ArrayLike,
    dipoles: ArrayLike | None = None,
    *,
    accuracy: float = ACCURACY,
    splitting: float | None = None,
) -> Array:
    """The field at each atom from all others, in V/Angstrom, (atoms, 3).

    `charges` are in e, (atoms,), and `dipoles` in e Angstrom, (atoms, 3).

    >>> salt = bulk("NaCl", "rocksalt", a=5.64)
    >>> ewald_fields(salt, [1, -1]).shape
    (2, 3)

    Raises InputError for a cell that is charged or not periodic, or for arrays of other shapes.
    """
    return _summed(atoms, charges, dipoles, accuracy, splitting).fields


def madelung_constant(atoms: Atoms, charges: ArrayLike) -> float:
    """A in E = -A z+ z- / R for one formula unit.

    R is the shortest distance from a cation to an anion, and z+ and z- are the largest charges.

    >>> round(madelung_constant(bulk("NaCl", "rocksalt", a=5.64), [1, -1]), 4)
    1.7476

    Raises InputError for a cell that is charged or not periodic, or if all charges are zero.
    """
    energy, charges = ewald_energy(atoms, charges), np.asarray(charges, float)
    if not charges.any():
        raise InputError("A Madelung constant needs charges that are not all zero.")
    plain = Atoms(positions=atoms.positions, cell=reduced_cell(atoms), pbc=True)
    distances, reach = np.empty(0), (plain.get_volume() / len(plain)) ** (1 / 3)
    while not len(distances):
        a, b, lengths = neighbor_list("ijd", plain, reach := 1.5 * reach)
        distances = lengths[charges[a] * charges[b] < 0]
    _, counts = np.unique(np.c_[atoms.numbers, charges.round(6)], axis=0, return_counts=True)
    unit = np.gcd.reduce(counts) * charges.max() * charges.min() * COULOMB / distances.min()
    return float(energy / unit)


def lattice(atoms: Atoms, accuracy: Any = ACCURACY, splitting: Any = None) -> ewald.Ewald:
    """The sum for a checked crystal, with lengths in Angstrom."""
    cell = reduced_cell(atoms)
    a, b = neighbor_list(
        "ij", Atoms(positions=atoms.positions, cell=cell, pbc=True), 1e-3, max_nbins=len(atoms)
    )
    if len(a):
        raise InputError(f"Atoms {a[0]} and {b[0]} (counting from 0) are at the same place.")
    splitting = splitting if splitting is None else Number(1e-6, 1e3).parse("splitting", splitting)
    return ewald.Ewald(
        cell, atoms.positions, Number(1e-16, 0.1).parse("accuracy", accuracy), splitting
    )


def finite(name: str, values: Any, shape: tuple[int, ...]) -> Array:
    """An array of this shape; -1 stands for any length."""
    try:
        array = np.array(values, float)
    except (TypeError, ValueError):
        array = np.array(np.nan)
    fits = array.ndim == len(shape) and all(
        n in (-1, m) for n, m in zip(shape, array.shape, strict=True)
    )
    if not (fits and array.size and np.isfinite(array).all()):
        raise InputError(f"{name} must be finite numbers of shape {shape}.".replace("-1", "n"))
    return array


class _Sites(NamedTuple):
    """What each atom carries, and what it feels of all others."""

    charges: Array
    dipoles: Array
    potentials: Array
    fields: Array


def _summed(atoms: Atoms, charges: Any, dipoles: Any, accuracy: Any, splitting: Any) -> _Sites:
    summed, count = lattice(atoms, accuracy, splitting), len(atoms)
    charges = finite("charges", charges, (count,))
    dipoles = np.zeros((count, 3)) if dipoles is None else finite("dipoles", dipoles, (count, 3))
    if abs(charges.sum()) > 1e-6 * max(np.abs(charges).sum(), 1):
        raise InputError(f"The cell has a charge of {charges.sum():g}, so its energy is infinite.")
    charges -= charges.mean()  # only rounding is left
    potentials, fields = summed(charges, dipoles)
    return _Sites(charges, dipoles, potentials=COULOMB * potentials, fields=COULOMB * fields)
