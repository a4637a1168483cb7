"""From the options for solvent, field and point charges to the engine's environments."""

from collections.abc import Callable

import numpy as np
import scipy

from .engine.arrays import Array
from .engine.elements import SYMBOLS
from .engine.environment.base import Environment
from .engine.environment.external import PointCharges, UniformField
from .engine.environment.onsager import Onsager
from .engine.environment.volume import union_volume
from .engine.errors import InputError
from .engine.hamiltonians.base import Hamiltonian
from .engine.parameters import Units, load
from .limits import MIN_DISTANCE
from .options import Options
from .solvents import permittivities

#: An atom beyond this many cavity radii from the centre draws a warning.
FAR_OUTSIDE = 1.5


def environments(
    options: Options, hamiltonian: Hamiltonian, units: Units, warn: Callable[[str], None]
) -> tuple[Environment, ...]:
    """Whatever surrounds the molecule."""
    found: list[Environment] = []
    positions = hamiltonian.molecule.positions * units.bohr
    if options.solvent is not None:
        radius = _cavity_radius(options, hamiltonian.molecule.numbers, positions)
        reach = np.linalg.norm(positions - hamiltonian.origin * units.bohr, axis=1).max()
        if reach > FAR_OUTSIDE * radius:
            warn(
                f"An atom lies {reach:.1f} Angstrom from the centre, far outside the cavity of "
                f"radius {radius:.2f}. A sphere is a poor model of this molecule and will "
                "overstate the solvent's effect; consider a larger cavity radius."
            )
        epsilon, index = permittivities(options.solvent)
        model, automatic = options.solvent_model, isinstance(options.cavity_radius, str)
        found.append(Onsager(hamiltonian, radius / units.bohr, epsilon, index, model, automatic))
    if options.electric_field is not None:
        field = np.array(options.electric_field) * units.bohr / units.hartree
        found.append(UniformField(hamiltonian, field))
    if options.point_charges is not None:
        charges, places = (np.array(options.point_charges[key]) for key in ("charges", "positions"))
        distances, atoms = scipy.spatial.KDTree(positions).query(places)
        if distances[nearest := distances.argmin()] < MIN_DISTANCE:
            raise InputError(
                f"Point charge {nearest} is only {distances[nearest]:.3f} Angstrom from atom "
                f"{atoms[nearest]} (both counted from 0), closer than {MIN_DISTANCE}. Remove it."
            )
        found.append(PointCharges(hamiltonian, charges, places / units.bohr))
    return tuple(found)


def van_der_waals_radius(number: int) -> float:
    """The tabulated radius of an element, in Angstrom."""
    tables, symbol = load("radii"), SYMBOLS[number]
    return float(tables["bondi"].get(symbol) or tables["alvarez"][symbol])


def _cavity_radius(options: Options, numbers: Array, positions: Array) -> float:
    """In Angstrom."""
    if not isinstance(options.cavity_radius, str):
        return options.cavity_radius
    given = {key: v["vdW"] for key, v in (options.atomic_parameters or {}).items() if "vdW" in v}
    radii = [
        given.get(str(atom)) or given.get(SYMBOLS[number]) or van_der_waals_radius(number)
        for atom, number in enumerate(numbers)
    ]
    volume, _ = union_volume(positions, np.array(radii))
    sphere = (3 * volume / (4 * np.pi)) ** (1 / 3)
    rules = {"vdw": sphere, "vdw+0.5": sphere + 0.5, "vdw_cube": volume ** (1 / 3) / 2}
    return float(rules[options.cavity_radius])
