"""From the options for a solvent, a field and charges to the engine's environments."""

from collections.abc import Callable

import numpy as np

from ..engine.core.arrays import Array
from ..engine.core.elements import SYMBOLS
from ..engine.core.errors import InputError
from ..engine.environment.base import Environment, Solvent
from ..engine.environment.cavity import Cavity
from ..engine.environment.external import PointCharges, SitePotentials, UniformField
from ..engine.environment.onsager import Onsager
from ..engine.environment.pcm import Pcm
from ..engine.environment.volume import union_volume
from ..engine.hamiltonians.base import Hamiltonian
from ..engine.parameters import load
from ..engine.scf.ground_state import GroundState
from ..options import Options
from ..options.solvent_names import permittivities
from .limits import check_clear

#: An atom beyond this many cavity radii from the centre draws a warning.
FAR_OUTSIDE = 1.5
EXTERNALS = ("electric_field", "point_charges", "site_potentials", "sparkles")


def solvent(
    options: Options,
    hamiltonian: Hamiltonian,
    warn: Callable[[str], None],
    near: GroundState | None,
) -> Solvent | None:
    """The dielectric around the molecule, if there is one. It may share the cavity of `near`."""
    if options.solvent is None:
        return None
    bohr, molecule = hamiltonian.units.bohr, hamiltonian.molecule
    epsilon, index = permittivities(options.solvent)
    if options.chosen_model == "pcm":
        cavity = Cavity(
            molecule.positions,
            radii=load("cavity")["spheres"]["scale"] * _radii(options, molecule.numbers) / bohr,
            keeps_symmetry=molecule.multiplicity == 1 and not any(map(options.is_given, EXTERNALS)),
        )
        if near and isinstance(known := near.field.solvent, Pcm) and known.cavity.equals(cavity):
            cavity = known.cavity
        return Pcm(hamiltonian=hamiltonian, cavity=cavity, epsilon=epsilon, refractive_index=index)
    radius, gradient = _cavity_radius(options, molecule.numbers, molecule.positions * bohr)
    reach = np.linalg.norm(molecule.positions - hamiltonian.origin, axis=1).max() * bohr
    if reach > FAR_OUTSIDE * radius:
        warn(
            f"An atom lies {reach:.1f} Angstrom from the centre, far outside the cavity of "
            f"radius {radius:.2f}. A sphere is a poor model of this molecule and will "
            "overstate the solvent's effect; consider a larger cavity radius, or "
            'solvent_model="pcm".'
        )
    return Onsager(
        hamiltonian,
        radius=radius / bohr,
        epsilon=epsilon,
        refractive_index=index,
        model=options.chosen_model,
        radius_gradient=gradient,
    )


def externals(options: Options, hamiltonian: Hamiltonian) -> tuple[Environment, ...]:
    """The fixed potentials around the molecule."""
    found: list[Environment] = []
    bohr, hartree = hamiltonian.units.bohr, hamiltonian.units.hartree
    if options.electric_field is not None:
        found.append(UniformField(hamiltonian, np.array(options.electric_field) * bohr / hartree))
    if options.point_charges is not None:
        charges, places = (np.array(options.point_charges[key]) for key in ("charges", "positions"))
        check_clear("Point charge", places, hamiltonian.molecule.positions * bohr)
        found.append(PointCharges(hamiltonian, charges, places / bohr))
    if options.site_potentials is not None:
        potentials, fields = (
            np.array(options.site_potentials[key]) for key in ("potentials", "fields")
        )
        if not len(potentials) == len(fields) == (count := len(hamiltonian.molecule)):
            raise InputError(
                f"site_potentials needs {count} potentials and fields, one for each atom."
            )
        found.append(SitePotentials(hamiltonian, potentials / hartree, fields * bohr / hartree))
    return tuple(found)


def van_der_waals_radius(number: int) -> float:
    """The tabulated radius of an element, in Angstrom."""
    tables, symbol = load("radii"), SYMBOLS[number]
    return float(tables["bondi"].get(symbol) or tables["alvarez"][symbol])


def _radii(options: Options, numbers: Array) -> Array:
    """The van der Waals radius of each atom, in Angstrom: the user's, or the tabulated one."""
    given = {key: v["vdW"] for key, v in (options.atomic_parameters or {}).items() if "vdW" in v}
    return np.array(
        [
            given.get(str(atom)) or given.get(SYMBOLS[number]) or van_der_waals_radius(number)
            for atom, number in enumerate(numbers)
        ]
    )


def _cavity_radius(
    options: Options, numbers: Array, positions: Array
) -> tuple[float, Array | None]:
    """The sphere's radius in Angstrom; and for a rule, its gradient."""
    if not isinstance(options.cavity, str):
        return options.cavity, None
    radii = _radii(options, numbers)
    if options.cavity == "gyration":  # the sphere with the second moment of all atoms' spheres
        offsets = positions - positions.mean(axis=0)
        radius = float(np.sqrt(np.mean(5 / 3 * (offsets**2).sum(axis=1) + np.square(radii))))
        return radius + 0.5, 5 / 3 * offsets / (len(offsets) * radius)
    volume, gradient = union_volume(positions, radii)
    cube = options.cavity == "vdw_cube"
    radius = volume ** (1 / 3) / 2 if cube else (3 * volume / (4 * np.pi)) ** (1 / 3)
    margin = 0.5 if options.cavity == "vdw+0.5" else 0.0
    return radius + margin, radius / (3 * volume) * gradient
