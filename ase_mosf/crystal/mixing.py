"""The two-orbital model: mixing an empty orbital into a full one can gain lattice energy.

It comes from a thesis on lithium fluoride, probably R. Bryan's (Durham, about 1996).
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import scipy
from ase import Atoms
from numpy.typing import ArrayLike

from ..calculator import MOSF
from ..calculator.mosf import job_of
from ..engine.core.arrays import Array, Indices
from ..engine.core.errors import InputError
from ..engine.excited.active_space import ActiveSpace
from ..engine.excited.singles import Singlets, Triplets
from ..job import Job
from ..job.notices import warn_user
from ..job.orbitals import orbital_index
from ..results.plots import drawing
from .orbital_pair import OrbitalPair
from .sums import COULOMB, finite, lattice

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Mixing:
    """Arrays over the angles (degrees). Energies are for one molecule, in eV above the angle 0."""

    #: In degrees.
    angles: Array
    #: The energy of the mixed determinant.
    molecular_energies: Array
    #: The lattice energy of its charges.
    electrostatic_energies: Array
    #: In e, (angles, atoms of the molecule).
    charges: Array

    @property
    def energies(self) -> Array:
        """The sum of the molecular and the electrostatic energies."""
        return self.molecular_energies + self.electrostatic_energies

    def plot(self, path: str | Path | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the three energies against the angle, and save the figure if there is a path.

        >>> lif = MOSF(method="MNDO", atoms=Atoms("LiF", [(0, 0, 0), (2.0, 0, 0)]))
        >>> ax = scan_mixing(lif, bulk("LiF", "rocksalt", a=4.0), 1, 7).plot("mixing.png")

        Raises InputError if `path` is no picture's name in an existing folder.
        """
        order = np.argsort(self.angles)
        with drawing(path, ax) as ax:
            ax.plot(self.angles[order], self.molecular_energies[order], "--", label="molecular")
            ax.plot(
                self.angles[order], self.electrostatic_energies[order], ":", label="electrostatic"
            )
            ax.plot(self.angles[order], self.energies[order], label="total")
            ax.set(xlabel="Mixing angle / degrees", ylabel="Energy / eV")
            ax.legend(frameon=False)
        return ax


class TwoOrbitalStates(NamedTuple):
    """The ground state, the triplet, and the singly and doubly excited singlets."""

    #: In eV above the first.
    energies: Array
    #: In e, (4, atoms).
    charges: Array


def scan_mixing(
    calc: MOSF,
    crystal: Atoms,
    occupied: int | str,
    empty: int | str,
    angles: ArrayLike | None = None,
    *,
    sites: ArrayLike | None = None,
) -> Mixing:
    """The energy of a molecule in a lattice of its own charges, by default at every half degree.

    `calc` belongs to the free molecule. `sites` says which of its atoms each atom of the crystal
    is; by default the crystal lists molecule after molecule, or each element occurs once.

    >>> lif = MOSF(method="MNDO", atoms=Atoms("LiF", [(0, 0, 0), (2.0, 0, 0)]))
    >>> scan_mixing(lif, bulk("LiF", "rocksalt", a=4.0), 1, 7).energies.shape  # in eV
    (361,)

    Raises InputError for an ion, an open shell, orbitals that are not an occupied and an empty one,
    or a crystal that does not consist of the molecule.
    """
    angles = np.linspace(-90, 90, 361) if angles is None else finite("angles", angles, (-1,))
    with _model(calc, crystal, occupied, empty, sites) as model:
        return model.at(angles)


def minimize_mixing(
    calc: MOSF,
    crystal: Atoms,
    occupied: int | str,
    empty: int | str,
    *,
    sites: ArrayLike | None = None,
) -> Mixing:
    """The energy of a molecule in a lattice of its own charges, at the best mixing angle.

    `calc` belongs to the free molecule. `sites` says which of its atoms each atom of the crystal
    is; by default the crystal lists molecule after molecule, or each element occurs once.

    >>> lif = MOSF(method="MNDO", atoms=Atoms("LiF", [(0, 0, 0), (2.0, 0, 0)]))
    >>> (degrees,) = minimize_mixing(lif, bulk("LiF", "rocksalt", a=4.0), 1, 7).angles

    Raises InputError for an ion, an open shell, orbitals that are not an occupied and an empty one,
    or a crystal that does not consist of the molecule.
    """
    with _model(calc, crystal, occupied, empty, sites) as model:
        grid = model.at(np.arange(-90.0, 90.0, 2.0))
        near = grid.angles[grid.energies.argmin()]
        best = scipy.optimize.minimize_scalar(
            lambda angle: model.at(np.array([angle])).energies[0], bounds=(near - 2, near + 2)
        )
        return model.at(np.array([best.x]))


def two_orbital_states(calc: MOSF, occupied: int | str, empty: int | str) -> TwoOrbitalStates:
    """The states that one occupied and one empty orbital give, without their interaction.

    >>> two_orbital_states(calc, "HOMO", "LUMO").energies.shape  # in eV
    (4,)

    Raises InputError for an open shell, or orbitals that are not an occupied and an empty one.
    """
    with job_of(calc, None) as job:
        pair = _pair(job, occupied, empty)
        double, charges = pair.mixed(np.pi / 2)
        energies = np.array(
            [0, pair.single_excitation(Triplets), pair.single_excitation(Singlets), double]
        )
        moved = np.outer([0, 0.5, 0.5, 1], charges - job.charges)
        return TwoOrbitalStates(energies * job.units.hartree, job.charges + moved)


def corresponding_orbitals(first: ArrayLike, second: ArrayLike) -> tuple[Array, Array, Array]:
    """Turn two sets of orthonormal columns so that each overlaps only its partner in the other.

    Returns both sets and those overlaps, descending. King, Stanton, Kim, Wyatt and Parr, J. Chem.
    Phys. 47, 1936 (1967).

    >>> occupied = calc.get_orbital_coefficients()[:, :6]  # (functions, orbitals)
    >>> print(corresponding_orbitals(occupied, occupied[:, 3:])[2].round(6))
    [1. 1. 1.]

    Raises InputError unless the columns of each set are orthonormal, and of one length.
    """
    a = finite("first", first, (-1, -1))
    b = finite("second", second, (len(a), -1))
    if not all(np.allclose(c.T @ c, np.eye(c.shape[1]), atol=1e-3) for c in (a, b)):
        raise InputError("The columns of each set must be orthonormal.")
    left, overlaps, right = np.linalg.svd(a.T @ b)
    return a @ left, b @ right.T, overlaps


@dataclass(frozen=True, eq=False)
class _Model:
    pair: OrbitalPair
    hartree: float
    #: The lattice energy of a molecule's charges q is q.M q.
    madelung: Array

    def at(self, angles: Array) -> Mixing:
        energies, charges = map(
            np.array, zip(*map(self.pair.mixed, np.radians([0, *angles])), strict=True)
        )
        electrostatic = (charges @ self.madelung * charges).sum(axis=1)
        molecular = (energies[1:] - energies[0]) * self.hartree
        return Mixing(angles, molecular, electrostatic[1:] - electrostatic[0], charges[1:])


@contextmanager
def _model(calc: MOSF, crystal: Atoms, occupied: Any, empty: Any, sites: Any) -> Iterator[_Model]:
    with job_of(calc, None) as job:
        summed, numbers = lattice(crystal), job.molecule.numbers
        if job.molecule.charge:
            raise InputError("A lattice of ions of one kind is charged, so its energy is infinite.")
        members = np.eye(len(numbers))[:, _sites(numbers, crystal.numbers, sites)]
        potentials = np.array([summed(row, np.zeros((len(row), 3)))[0] for row in members])
        madelung = COULOMB / 2 * members @ potentials.T * len(numbers) / len(crystal)
        yield _Model(_pair(job, occupied, empty), job.units.hartree, madelung)


def _sites(molecule: Indices, crystal: Indices, given: Any) -> Indices:
    if given is not None:
        sites = finite("sites", given, crystal.shape).astype(int)
    elif len(set(molecule)) == len(molecule):
        sites = (crystal[:, None] == molecule).argmax(axis=1)
    else:
        sites = np.arange(len(crystal)) % len(molecule)
    complete = np.arange(len(molecule)).repeat(len(crystal) // len(molecule))
    if not (np.array_equal(np.sort(sites), complete) and np.array_equal(molecule[sites], crystal)):
        raise InputError(
            "The crystal does not consist of whole copies of the molecule in the same order. Give "
            "sites: for each of its atoms, the index of that atom in the molecule."
        )
    return sites


def _pair(job: Job, occupied: Any, empty: Any) -> OrbitalPair:
    if job.molecule.multiplicity > 1 or job.options.root or job.calculation.cas:
        raise InputError("The two-orbital model needs a closed shell, without root or ci.")
    i, a = (orbital_index(job, orbital, 0) for orbital in (occupied, empty))
    if not i < (filled := job.calculation.field.occupied[0]) <= a:
        raise InputError(
            f"Give an occupied orbital and then an empty one. "
            f"The HOMO is {filled - 1}, counting from 0."
        )
    if len(ActiveSpace(np.array([i]), np.array([a])).split_levels(job.ground.orbital_energies)):
        warn_user(
            "One of the two orbitals is degenerate, so the result depends on an arbitrary mixing."
        )
    return OrbitalPair(job.ground, i, a)
