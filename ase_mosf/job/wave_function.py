"""From the options about states to the engine's description of them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..engine.core.errors import InputError
from ..engine.excited.active_space import Lowest
from ..engine.excited.cas import CasSpace
from ..engine.hamiltonians.base import Hamiltonian
from ..engine.manifold import THEORIES, Excitation
from ..engine.scf.control import Control
from ..engine.scf.ground_state import GroundState
from ..engine.scf.mean_field import MeanField, OpenShell
from ..options import Options


class Tolerances(NamedTuple):
    """The limits on the SCF's error and on the excited states' residuals."""

    scf: float
    states: float


#: For whatever may be differentiated once more: an excited root, or a molecule in a field.
TIGHT = Tolerances(Control.tolerance, Excitation.tolerance)
#: These leave energies open by under 1e-5 eV, and strengths and forces by under 1e-4.
USUAL = Tolerances(5e-8, 1e-5)
#: These leave an excitation energy open by under 0.001 eV.
ROUGH = Tolerances(1e-5, 1e-3)
#: With so few orbitals, a looser SCF would save next to nothing.
FEW_ORBITALS = 60
#: The options for excited states and response. In a crystal they go to the closed shells.
FOR_CLOSED_SHELLS = ("nstates", "spin", "theory", "active_space", "dipole_integrals")


def check_open_shell(options: Options, multiplicity: int, names: Sequence[str] = ("spin",)) -> None:
    """Refuse the options that UHF would ignore. A default value is no request."""
    if multiplicity == 1 or options.ci is not None or options.half_electron:
        return
    idle = [name for name in names if options.is_given(name)]
    if options.root:
        idle.append("root")
    if not idle:
        return
    verb, pronoun = ("has", "it") if len(idle) == 1 else ("have", "them")
    message = (
        f"{' and '.join(idle)} {verb} no effect on an open shell (multiplicity {multiplicity}) "
        f"here, only on a closed shell. Remove {pronoun}."
    )
    if "spin" in idle:
        message += ' spin="triplet" gives the triplets of a closed shell.'
    if "root" in idle:
        message += " With ci, root chooses among the states of an open shell."
    raise InputError(message)


def open_shell(options: Options, hamiltonian: Hamiltonian) -> OpenShell | None:
    """The open shell of a restricted SCF; None for plain RHF or UHF."""
    electrons, unpaired = hamiltonian.electrons, hamiltonian.molecule.multiplicity - 1
    if isinstance(options.half_electron, list):
        in_shell, orbitals = options.half_electron
        fits = (
            in_shell <= electrons
            and (electrons - in_shell) // 2 + orbitals <= hamiltonian.basis.size
        )
        if (electrons - in_shell) % 2 or in_shell >= 2 * orbitals or not fits:
            raise InputError(
                f"half_electron: of {electrons} valence electrons, {in_shell} cannot form an open "
                f"shell of {orbitals} orbitals."
            )
        return OpenShell(in_shell, orbitals)
    if options.half_electron:
        if not unpaired:
            raise InputError(
                "half_electron needs an open shell: give a multiplicity, or the shell's size."
            )
        return OpenShell(electrons=unpaired, orbitals=unpaired)
    if options.ci and options.half_electron is False and electrons % 2:
        raise InputError("With an odd number of electrons, ci needs the half-electron method.")
    if options.ci is None:
        return None
    return OpenShell(electrons=electrons % 2, orbitals=electrons % 2)


def cas_space(options: Options, field: MeanField) -> CasSpace | None:
    """The space of the configuration interaction, if there is one."""
    if field.open_shell is None:
        return None
    multiplicity = field.hamiltonian.molecule.multiplicity
    if options.spin == "triplet":
        if multiplicity not in (1, 3):
            raise InputError(f'spin="triplet" does not go with multiplicity {multiplicity}.')
        multiplicity = 3
    wanted = options.ci or [field.open_shell.orbitals, 0]
    size, doubly = (wanted[0], wanted[1]) if isinstance(wanted, list) else (wanted, None)
    if not size:
        raise InputError("ci needs at least one orbital.")
    return CasSpace.of(field, size, doubly, multiplicity, options.root or 0)


def tolerances(options: Options, hamiltonian: Hamiltonian, rough: bool) -> Tolerances:
    """How far the iterations go."""
    is_small = hamiltonian.basis.size <= FEW_ORBITALS
    if rough and not is_small:
        return ROUGH
    if options.root or options.ci or options.half_electron or options.electric_field:
        return TIGHT
    return USUAL._replace(scf=TIGHT.scf) if is_small else USUAL


def excitation(options: Options, hamiltonian: Hamiltonian, tolerance: float) -> Excitation:
    """Which excited states are wanted."""
    integrals = options.dipole_integrals or options.chosen_method.dipole_integrals
    return Excitation(
        theory=THEORIES[options.chosen_theory],
        spin=options.spin,
        active=_active(options, hamiltonian.basis.size),
        count=None if isinstance(options.nstates, str) else options.nstates,
        hybrid_dipoles=integrals == "analytic",
        tolerance=tolerance,
    )


def _active(options: Options, orbitals: int) -> tuple[int, int] | list[int] | Lowest | None:
    match options.active_space:
        case {"orbitals": indices}:
            return list(indices)
        case {"configurations": "bound"}:
            return Lowest(orbitals, bound=True)
        case {"configurations": count}:
            return Lowest(count)
        case {"per_orbital": multiple}:
            return Lowest(multiple * orbitals)
        case [occupied, virtual]:
            return occupied, virtual
    return None


def check_spin_purity(ground: GroundState, warn: Callable[[str], None]) -> None:
    """Warn if an open shell's determinant is no fit start for excitations."""
    spin = (ground.hamiltonian.molecule.multiplicity - 1) / 2
    if ground.spin_squared > spin * (spin + 1) + 0.5:
        warn(
            f"The ground state has <S^2> = {ground.spin_squared:.2f} in place of "
            f"{spin * (spin + 1):g}, so its spectrum and polarizabilities mean little. "
            "INDO/SR2 is the least prone to this."
        )
