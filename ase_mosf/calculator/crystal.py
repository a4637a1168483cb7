"""What the user gets of an embedded crystal."""

from dataclasses import dataclass

import numpy as np
from ase import Atoms

from ..engine.core.arrays import Array, Indices
from ..job.crystal.cell import CrystalJob
from ..job.crystal.susceptibility import susceptibility
from ..options.properties import TensorRequest
from .errors import ase_errors


@dataclass(frozen=True, eq=False, repr=False)
class Crystal:
    """The molecules of one cell, in eV and Angstrom. Prints as a table."""

    #: Whole, and each with a calculator that holds the frozen field of all the others.
    molecules: list[Atoms]
    _job: CrystalJob

    @property
    def indices(self) -> list[Indices]:
        """Each molecule's atoms in the cell."""
        return [group.copy() for group in self._job.indices]

    @property
    def dipoles(self) -> Array:
        """The dipoles of the molecules in the crystal, in e Angstrom, (molecules, 3)."""
        return np.array([job.dipole for job in self._job.jobs])

    @property
    def gas_dipoles(self) -> Array:
        """The dipoles of the free molecules at these geometries, in e Angstrom, (molecules, 3)."""
        return np.array([job.dipole for job in self._job.free])

    @property
    def electrostatic_energy(self) -> float:
        """The interaction of the polarised molecules, in eV for one cell."""
        return self._job.electrostatic_energy

    @property
    def lattice_energy(self) -> float:
        """The cell's energy less the free molecules', in eV: electrostatics plus polarisation."""
        return self._job.lattice_energy

    def chi1(
        self, omega: float = 0.0, *, damping: float | None = None, local_field: str = "lorentz"
    ) -> Array:
        """The linear susceptibility in SI: the relative permittivity minus one, (3, 3).

        `omega` and `damping` are in eV, and `local_field` is "lorentz" or "none".

        >>> atoms.set_cell([5, 5, 5])
        >>> atoms.pbc = True
        >>> crystal = MOSF(embedding="crystal").get_crystal(atoms)
        >>> permittivity = np.eye(3) + crystal.chi1(omega=1.165)

        Raises InputError at or past the first resonance without `damping`, or for an unknown
        `local_field`.
        """
        with ase_errors():
            request = TensorRequest.parse("polarizability", None, omega, damping)
            return susceptibility(self._job, request, local_field)

    def chi2(
        self,
        process: str = "static",
        omega: float | None = None,
        *,
        damping: float | None = None,
        local_field: str = "lorentz",
    ) -> Array:
        """The second-order susceptibility in pm/V, (3, 3, 3). For "shg" it is twice d.

        `omega` and `damping` are in eV, and `local_field` is "lorentz" or "none".

        >>> atoms.set_cell([5, 5, 5])
        >>> atoms.pbc = True
        >>> crystal = MOSF(embedding="crystal").get_crystal(atoms)
        >>> d = crystal.chi2("shg", omega=1.165) / 2

        Raises InputError at or past the first resonance without `damping`, or for an unknown
        `local_field`.
        """
        with ase_errors():
            request = TensorRequest.parse("first_hyperpolarizability", process, omega, damping)
            return susceptibility(self._job, request, local_field)

    def __repr__(self) -> str:
        return self._job.table()
