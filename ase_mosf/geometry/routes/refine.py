"""Refining a geometry with a semiempirical method."""

from collections.abc import Callable
from typing import Any

import numpy as np
from ase import Atoms
from ase.data import covalent_radii

from ...engine.core.errors import ConvergenceError, InputError
from ..coordination import is_coordination_centre
from ..patterns import porphyrin_bonds
from ..relax import relaxed
from .restraints import Restraints
from .soundness import fault
from .torsions import FLAT, conjugated_torsions

#: Forces (eV / Angstrom) at which a spectrum no longer changes.
FORCE_LIMIT = 0.05
#: A refinement starts at most this often, each time with more torsions held.
STARTS = 3


def refined(
    atoms: Atoms, method: str | None, state: dict[str, int], warn: Callable[[str], None]
) -> Atoms:
    """Relax a geometry with `method`, which must succeed; or with PM6, which may warn instead."""
    try:
        result = relaxed(atoms, FORCE_LIMIT, method=method or "PM6", **state).copy()
    except (InputError, ConvergenceError) as error:
        if method:
            raise
        warn(f"The geometry is the force field's, since PM6 failed: {error}")
        return atoms
    radii = covalent_radii[atoms.numbers]
    before, after = (a.get_all_distances() / (radii[:, None] + radii) for a in (atoms, result))
    if ((np.minimum(before, after) < 1.15) & (np.maximum(before, after) > 1.4)).any():
        kept = "" if method else ", so the geometry is the force field's"
        warn(f"{method or 'PM6'} made or broke a bond{kept}.")
        return result if method else atoms
    return result


def refined_in_shape(
    atoms: Atoms, molecule: Any, method: str | None, warn: Callable[[str], None]
) -> Atoms:
    """Refine a force field's geometry like `refined`, but keep its bonds and its conjugation."""
    name = method or "PM6"
    try:
        result, held = _untwisted(atoms, molecule, name, hold_azo=method is None)
    except (InputError, ConvergenceError) as error:
        if method:
            raise
        warn(f"The geometry is the force field's, since PM6 failed: {error}")
        return atoms
    if method and held:
        warn(f"{name} twists it out of conjugation, so {held} of its torsions were held.")
    result.info["geometry"] = name
    return result


def _untwisted(atoms: Atoms, molecule: Any, method: str, hold_azo: bool) -> tuple[Atoms, int]:
    """Relax with any torsions held that the method would twist, and also return their number."""
    start, torsions = atoms.positions, conjugated_torsions(molecule)
    state = {key: atoms.info[key] for key in ("charge", "multiplicity")}
    # PM6 twists most azo dyes, so holding them at once saves a second start.
    held = [t for t in torsions if hold_azo and t.beside_azo and abs(t.twist(start)) < FLAT]
    # A restricted SCF would make the bonds of a metal's porphyrin alternate, and split its Q band.
    is_complex = any(map(is_coordination_centre, molecule.GetAtoms()))
    bonds = porphyrin_bonds(molecule) if is_complex else []
    for _ in range(STARTS):
        restraint = Restraints(start, held, bonds) if held or bonds else None
        result = relaxed(atoms, FORCE_LIMIT, restraint, method=method, **state).copy()
        if problem := fault(molecule, result.positions):
            raise InputError(f"{method} made or broke a bond, or turned one: {problem}.")
        twisted = [t for t in torsions if t.is_twisted(start, result.positions)]
        if not twisted:
            return result, len(held)
        if all(torsion in held for torsion in twisted):
            break
        held += [torsion for torsion in twisted if torsion not in held]
    raise InputError(f"{method} twists it out of conjugation.")
