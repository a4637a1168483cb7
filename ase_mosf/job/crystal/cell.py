"""The job for a whole cell."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from ase import Atoms
from ase.symbols import Symbols

from ...engine.core.arrays import Array
from ...engine.core.errors import InputError
from ...engine.scf.embedding import Embedded, embed
from ...options import Options
from ...units import DEBYE
from ..initial_state import INFO_KINDS, info_value, state_of
from ..job import Job
from ..notices import warn_user
from ..running import running
from ..wave_function import FOR_CLOSED_SHELLS, check_open_shell
from .fragments import molecules, reduced_cell


class CrystalJob:
    """Creating it finds and checks the molecules; they are polarised on demand."""

    def __init__(self, atoms: Atoms, options: Options) -> None:
        found = molecules(atoms, options.fragments)
        if stated := info_value(atoms, "charge"):
            raise InputError(
                f'atoms.info["charge"] gives the cell a charge of {stated}, so its energy is '
                "infinite. Delete it; the ions of a neutral cell take fragment_charges."
            )
        self._input = atoms.copy(), options
        self.cell, self.indices = reduced_cell(atoms), [group for group, _ in found]
        unknown: Sequence[int | None] = [None] * len(found)
        charges = options.fragment_charges or unknown
        if len(charges) != len(found):
            raise InputError(
                f"fragment_charges has {len(charges)} values for {len(found)} molecules."
            )
        self.options = replace(options, embedding=None, fragments=None, fragment_charges=None)
        #: Each molecule on its own.
        self.free: list[Job] = []
        for (group, positions), charge in zip(found, charges, strict=True):
            part = atoms[group]
            part.info = {key: value for key, value in part.info.items() if key not in INFO_KINDS}
            try:
                charge, multiplicity = state_of(
                    part, charge, multiplicity=None, charge_option="fragment_charges"
                )
                self.free.append(
                    Job(
                        _options_for(multiplicity, self.options),
                        part.numbers,
                        positions,
                        charge=charge,
                        multiplicity=multiplicity,
                    )
                )
            except InputError as error:
                raise InputError(
                    f"The molecule {part.get_chemical_formula()} with atom {group[0]} (counting "
                    f"from 0): {error} In a crystal, charges come from fragment_charges, and "
                    "spins from the initial magnetic moments."
                ) from None
        if total := sum(job.molecule.charge for job in self.free):
            raise InputError(f"The cell has a charge of {total}, so its energy is infinite.")
        multiplicities = [job.molecule.multiplicity for job in self.free]
        _check_total_spin(info_value(atoms, "multiplicity"), multiplicities)
        check_open_shell(self.options, min(multiplicities), FOR_CLOSED_SHELLS)
        self.units = self.free[0].units

    def __reduce__(self) -> tuple[Any, ...]:
        # The input alone: the molecules' matrices are large, and quick to compute again.
        return CrystalJob, self._input

    @cached_property
    def embedded(self) -> Embedded:
        gas = [job.ground for job in self.free]
        with running(max(job.hamiltonian.basis.size for job in self.free)):
            return embed(gas, self.cell / self.units.bohr, self.free[0].calculation.control)

    @cached_property
    def jobs(self) -> list[Job]:
        """Each molecule in the frozen field of the others."""
        jobs, (hartree, bohr) = [], (self.units.hartree, self.units.bohr)
        for k, free in enumerate(self.free):
            molecule = free.molecule
            charge, multiplicity = molecule.charge, molecule.multiplicity
            sites = {
                "potentials": (self.embedded.potentials[k] * hartree).tolist(),
                "fields": (self.embedded.fields[k] * hartree / bohr).tolist(),
            }
            job = Job(
                replace(
                    free.options, site_potentials=sites, charge=charge, multiplicity=multiplicity
                ),
                molecule.numbers,
                free.positions,
                charge=charge,
                multiplicity=multiplicity,
                near=self.embedded.states[k],
            )
            jobs.append(job)
        return jobs

    @property
    def energy(self) -> float:
        return self.embedded.energy * self.units.hartree

    @property
    def electrostatic_energy(self) -> float:
        return self.embedded.electrostatic_energy * self.units.hartree

    @property
    def lattice_energy(self) -> float:
        return self.energy - sum(job.energy for job in self.free)

    @property
    def charges(self) -> Array:
        charges = np.concatenate([state.charges for state in self.embedded.states])
        return charges[np.argsort(np.concatenate(self.indices))]

    @cached_property
    def excitable(self) -> list[bool]:
        """An ion such as Na+ or Cl- has no excitation in a valence basis, and so no response."""
        found = [
            0 < job.hamiltonian.electrons < 2 * job.hamiltonian.basis.size for job in self.free
        ]
        inert = {
            str(Symbols(job.molecule.numbers))
            for job, can in zip(self.free, found, strict=True)
            if not can
        }
        if inert:
            warn_user(
                f"The ions of {', '.join(sorted(inert))} have nothing to excite in a valence "
                "basis, so their polarizabilities count as zero."
            )
        return found

    def table(self, first: int = 0) -> str:
        """The energies, and the molecules counted from `first`."""
        lines = [
            f"Energy of the cell    {self.energy:14.6f} eV",
            f"Lattice energy        {self.lattice_energy:14.6f} eV",
            f"Electrostatic energy  {self.electrostatic_energy:14.6f} eV",
            "molecule  charge  dipole/D  free dipole/D",
        ]
        for k, pair in enumerate(zip(self.jobs, self.free, strict=True), first):
            molecule = pair[0].molecule
            dipole, free = (np.linalg.norm(job.dipole) * DEBYE for job in pair)
            formula = Symbols(molecule.numbers).get_chemical_formula()
            lines.append(f"{k:8d}{molecule.charge:8d}{dipole:10.4f}{free:15.4f}  {formula}")
        return "\n".join(lines)


def _options_for(multiplicity: int, options: Options) -> Options:
    """One molecule's options. Those for excited states go to the closed shells of the cell."""
    if multiplicity == 1:
        return options
    return replace(options, **{name: getattr(Options, name) for name in FOR_CLOSED_SHELLS})


def _check_total_spin(stated: int | None, multiplicities: list[int]) -> None:
    """The molecules' spins must be able to couple to a multiplicity that the cell states."""
    unpaired = [multiplicity - 1 for multiplicity in multiplicities]
    most, fewest = sum(unpaired), 2 * max(unpaired) - sum(unpaired)
    if stated is not None and not (fewest <= stated - 1 <= most and (most - stated) % 2):
        raise InputError(
            f'atoms.info["multiplicity"] is {stated}, but the molecules of the cell have {most} '
            "unpaired electrons. In a crystal, spins come from the initial magnetic moments: set "
            "those, or delete the entry."
        )
