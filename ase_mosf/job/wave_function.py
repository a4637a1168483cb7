"""From the options ci, half_electron and root to the state that a job describes."""

from ..engine.calculation import Calculation
from ..engine.core.errors import InputError
from ..engine.excited.cas import CompleteSpace
from ..engine.hamiltonians.base import Hamiltonian
from ..engine.scf.mean_field import MeanField
from ..options import Options


def open_shell(options: Options, hamiltonian: Hamiltonian) -> tuple[int, int] | None:
    """The electrons and orbitals of a restricted SCF's open shell; None for plain RHF or UHF."""
    electrons, unpaired = hamiltonian.electrons, hamiltonian.molecule.multiplicity - 1
    if isinstance(options.half_electron, list):
        loose, orbitals = options.half_electron
        fits = loose <= electrons and (electrons - loose) // 2 + orbitals <= hamiltonian.basis.size
        if (electrons - loose) % 2 or loose >= 2 * orbitals or not fits:
            raise InputError(
                f"half_electron: of {electrons} valence electrons, {loose} cannot form an open "
                f"shell of {orbitals} orbitals."
            )
        return loose, orbitals
    if options.half_electron:
        if not unpaired:
            raise InputError(
                "half_electron needs an open shell: give a multiplicity, or the shell's size."
            )
        return unpaired, unpaired
    if options.ci and options.half_electron is False and electrons % 2:
        raise InputError("With an odd number of electrons, ci needs the half-electron method.")
    return None if options.ci is None else (electrons % 2, electrons % 2)


def complete_space(options: Options, field: MeanField) -> CompleteSpace | None:
    """The space of the configuration interaction, if there is one."""
    if field.open_shell is None:
        return None
    multiplicity = field.hamiltonian.molecule.multiplicity
    if options.spin == "triplet":
        if multiplicity not in (1, 3):
            raise InputError(f'spin="triplet" does not go with multiplicity {multiplicity}.')
        multiplicity = 3
    wanted = options.ci or [field.open_shell[1], 0]
    size, doubly = (wanted[0], wanted[1]) if isinstance(wanted, list) else (wanted, None)
    if not size:
        raise InputError("ci needs at least one orbital.")
    return CompleteSpace.of(field, size, doubly, multiplicity, options.root or 0)


def check_forces(options: Options, calculation: Calculation) -> None:
    """Refuse where the derivative that we have would not be the exact one."""
    if options.solvent and options.solvent_model in ("B", "B1"):
        raise InputError(
            f"The energy of solvent model {options.solvent_model} is not variational, so it has "
            'no forces here. Use solvent_model="A".'
        )
    if options.site_potentials:
        raise InputError(
            "There are no forces with site_potentials, which are known only at the atoms."
        )
    if options.root and calculation.complete is None:
        if calculation.coupled:
            raise InputError('An RPA state has no forces here. Use theory="cis".')
        if options.solvent and options.solvent_model != "onsager":
            raise InputError(
                "Model A shifts a CIS state afterwards, so it has no forces here. Use "
                'solvent_model="onsager".'
            )
