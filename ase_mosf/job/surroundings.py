"""From the options for solvent, field, charges, sparkles and D3 to the engine's environments."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import scipy

from ..engine.core.arrays import Array
from ..engine.core.elements import SYMBOLS
from ..engine.core.errors import InputError
from ..engine.environment.base import Environment
from ..engine.environment.external import ExternalPotential, PointCharges, UniformField
from ..engine.environment.onsager import Onsager
from ..engine.environment.volume import union_volume
from ..engine.hamiltonians.base import Hamiltonian
from ..engine.hamiltonians.nddo.hamiltonian import Nddo
from ..engine.hamiltonians.nddo.method import NddoMethod
from ..engine.hamiltonians.nddo.sparkles import Sparkles, mutual_energy
from ..engine.parameters import Units, load
from ..options import Options
from ..options.solvents import permittivities
from .d3 import D3
from .limits import MIN_DISTANCE

#: An atom beyond this many cavity radii from the centre draws a warning.
FAR_OUTSIDE = 1.5


def environments(
    options: Options, hamiltonian: Hamiltonian, units: Units, warn: Callable[[str], None]
) -> tuple[Environment, ...]:
    """Whatever surrounds the molecule."""
    found: list[Environment] = []
    positions = hamiltonian.molecule.positions * units.bohr
    if options.solvent is not None:
        radius, gradient = _cavity_radius(options, hamiltonian.molecule.numbers, positions)
        reach = np.linalg.norm(positions - hamiltonian.origin * units.bohr, axis=1).max()
        if reach > FAR_OUTSIDE * radius:
            warn(
                f"An atom lies {reach:.1f} Angstrom from the centre, far outside the cavity of "
                f"radius {radius:.2f}. A sphere is a poor model of this molecule and will "
                "overstate the solvent's effect; consider a larger cavity radius."
            )
        epsilon, index = permittivities(options.solvent)
        model = options.solvent_model
        found.append(Onsager(hamiltonian, radius / units.bohr, epsilon, index, model, gradient))
    if options.electric_field is not None:
        field = np.array(options.electric_field) * units.bohr / units.hartree
        found.append(UniformField(hamiltonian, field))
    if options.point_charges is not None:
        charges, places = (np.array(options.point_charges[key]) for key in ("charges", "positions"))
        _check_clear("Point charge", places, positions)
        found.append(PointCharges(hamiltonian, charges, places / units.bohr))
    if options.sparkles is not None:
        assert isinstance(hamiltonian, Nddo)  # no other method has the setting
        charges, places = _sparkles(options.sparkles)
        _check_clear("Sparkle", places, positions)
        found.append(Sparkles(hamiltonian, charges, places / units.bohr))
    if options.site_potentials is not None:
        potentials, fields = (
            np.array(options.site_potentials[k]) for k in ("potentials", "fields")
        )
        if not len(potentials) == len(fields) == len(positions):
            raise InputError(
                f"site_potentials needs {len(positions)} potentials and fields, one for each atom."
            )
        found.append(
            ExternalPotential(
                hamiltonian, potentials / units.hartree, fields * units.bohr / units.hartree
            )
        )
    if options.chosen_method.d3:
        found.append(D3(hamiltonian.molecule, units, options.reaction_parameters or {}))
    return tuple(found)


def sparkle_energy(options: Options) -> float:
    """The energy of the sparkles with each other, in eV: all there is without atoms."""
    method = options.chosen_method
    assert isinstance(method, NddoMethod)  # no other has the setting
    charges, places = _sparkles(options.sparkles or {})
    return mutual_energy(method.table, charges, places / method.units.bohr) * method.units.hartree


def _sparkles(given: Mapping[str, Any]) -> tuple[Array, Array]:
    """Charges and their places, no two of which may coincide."""
    charges, places = (np.array(given[key]) for key in ("charges", "positions"))
    if close := scipy.spatial.KDTree(places).query_pairs(MIN_DISTANCE):
        a, b = min(close)
        raise InputError(
            f"Sparkles {a} and {b} (counting from 0) are closer than {MIN_DISTANCE} Angstrom. "
            "Remove one."
        )
    return charges, places


def _check_clear(noun: str, places: Array, positions: Array) -> None:
    """No charge may sit on an atom."""
    distances, atoms = scipy.spatial.KDTree(positions).query(places)
    if distances[nearest := distances.argmin()] < MIN_DISTANCE:
        raise InputError(
            f"{noun} {nearest} is only {distances[nearest]:.3f} Angstrom from atom "
            f"{atoms[nearest]} (both counted from 0), closer than {MIN_DISTANCE}. Remove it."
        )


def van_der_waals_radius(number: int) -> float:
    """The tabulated radius of an element, in Angstrom."""
    tables, symbol = load("radii"), SYMBOLS[number]
    return float(tables["bondi"].get(symbol) or tables["alvarez"][symbol])


def _cavity_radius(
    options: Options, numbers: Array, positions: Array
) -> tuple[float, Array | None]:
    """In Angstrom; and for a rule, its gradient."""
    if not isinstance(options.cavity, str):
        return options.cavity, None
    given = {key: v["vdW"] for key, v in (options.atomic_parameters or {}).items() if "vdW" in v}
    radii = [
        given.get(str(atom)) or given.get(SYMBOLS[number]) or van_der_waals_radius(number)
        for atom, number in enumerate(numbers)
    ]
    if options.cavity == "gyration":  # the sphere with the second moment of all atoms' spheres
        offsets = positions - positions.mean(axis=0)
        radius = float(np.sqrt(np.mean(5 / 3 * (offsets**2).sum(axis=1) + np.square(radii))))
        return radius + 0.5, 5 / 3 * offsets / (len(offsets) * radius)
    volume, gradient = union_volume(positions, np.array(radii))
    cube = options.cavity == "vdw_cube"
    radius = volume ** (1 / 3) / 2 if cube else (3 * volume / (4 * np.pi)) ** (1 / 3)
    return radius + 0.5 * (options.cavity == "vdw+0.5"), radius / (3 * volume) * gradient
