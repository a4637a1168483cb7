"""Refusing a job that is malformed or too large, before any heavy work."""

from collections.abc import Mapping
from contextvars import ContextVar
from typing import Any

import numpy as np
import scipy

from ..engine.core.arrays import Array
from ..engine.core.elements import SYMBOLS
from ..engine.core.errors import InputError
from ..engine.core.molecule import Molecule
from ..engine.hamiltonians.base import Hamiltonian
from .resources import free_memory

MAX_ATOMS = 5000
MAX_ORBITALS = 10000
MIN_DISTANCE = 0.3  # Angstrom

#: The bytes that this process may take, if it is one of several workers that share the memory.
memory_share: ContextVar[float] = ContextVar("memory_share", default=np.inf)


def check_atoms(numbers: Array, positions: Array) -> None:
    """There must be real atoms, not too many, at real places."""
    if not len(numbers):
        raise InputError("There are no atoms.")
    if len(numbers) > MAX_ATOMS:
        raise InputError(
            f"{len(numbers):,} atoms are more than the limit of {MAX_ATOMS:,}. Cut out the "
            "chromophore and its surroundings."
        )
    if len(ghosts := np.flatnonzero((numbers < 1) | (numbers >= len(SYMBOLS)))):
        raise InputError(
            f"Atom {ghosts[0]} (counting from 0) is a ghost or dummy atom, which these methods "
            "cannot use. Remove it."
        )
    if len(lost := np.flatnonzero(~(np.abs(positions) < 1e8).all(axis=1))):
        raise InputError(
            f"The position of atom {lost[0]} (counting from 0) is {positions[lost[0]].tolist()}. "
            "Give finite coordinates, without NaN."
        )


def check_distances(molecule: Molecule, bohr: float) -> None:
    """No two nuclei may nearly coincide."""
    close = molecule.distances < MIN_DISTANCE / bohr
    if np.count_nonzero(close) > len(molecule):
        a, b = np.argwhere(np.triu(close, 1))[0]
        raise InputError(
            f"Atoms {a} and {b} (counting from 0) are only {molecule.distances[a, b] * bohr:.3f} "
            f"Angstrom apart, closer than {MIN_DISTANCE}. Check the units, and look for an atom "
            "that is listed twice."
        )


def check_sparkles(sparkles: Mapping[str, Any], positions: Array) -> None:
    """No sparkle may sit on another, or on an atom."""
    places = np.array(sparkles["positions"])
    if close := scipy.spatial.KDTree(places).query_pairs(MIN_DISTANCE):
        a, b = min(close)
        raise InputError(
            f"Sparkles {a} and {b} (counting from 0) are closer than {MIN_DISTANCE} Angstrom. "
            "Remove one."
        )
    check_clear("Sparkle", places, positions)


def check_clear(noun: str, places: Array, positions: Array) -> None:
    """No charge may sit on an atom. Both are in Angstrom."""
    distances, atoms = scipy.spatial.KDTree(positions).query(places)
    if distances[nearest := distances.argmin()] < MIN_DISTANCE:
        raise InputError(
            f"{noun} {nearest} is only {distances[nearest]:.3f} Angstrom from atom "
            f"{atoms[nearest]} (both counted from 0), closer than {MIN_DISTANCE}. Remove it."
        )


def check_electrons(hamiltonian: Hamiltonian) -> None:
    """The electrons must fit the basis and the multiplicity."""
    electrons, orbitals = hamiltonian.electrons, hamiltonian.basis.size
    molecule = hamiltonian.molecule
    if orbitals > MAX_ORBITALS:
        raise InputError(
            f"{orbitals:,} orbitals are more than the limit of {MAX_ORBITALS:,}. Cut out the "
            "chromophore and its surroundings."
        )
    if not 0 <= electrons <= 2 * orbitals:
        raise InputError(
            f"A charge of {molecule.charge} leaves {electrons} valence electrons for {orbitals} "
            "orbitals. Check the charge."
        )
    unpaired = molecule.multiplicity - 1
    if (electrons - unpaired) % 2:
        parity = "odd" if electrons % 2 else "even"
        raise InputError(
            f"With charge {molecule.charge} there is an {parity} number of valence electrons "
            f"({electrons}), which does not fit multiplicity {molecule.multiplicity}. Check the "
            f"charge, look for a missing hydrogen atom, or give multiplicity={1 + electrons % 2}."
        )
    if unpaired > min(electrons, 2 * orbitals - electrons):
        raise InputError(
            f"{electrons} valence electrons in {orbitals} orbitals cannot have multiplicity "
            f"{molecule.multiplicity}."
        )


def check_memory(needed: float, limit: float | None, task: str, remedy: str) -> None:
    """Compare an estimate in bytes with the free memory, the caller's limit and the share."""
    available = min(limit or np.inf, free_memory() if needed > 5e7 else np.inf)
    if needed > available:
        raise InputError(
            f"{task} would need about {needed / 1e9:.3g} GB of memory, but only "
            f"{available / 1e9:.3g} GB are free. {remedy}"
        )
    if needed > (share := memory_share.get()):
        raise InputError(
            f"{task} would need about {needed / 1e9:.3g} GB of memory, but each worker's share is "
            f"{share / 1e9:.3g} GB. Use fewer workers, and retry the failed molecules."
        )
