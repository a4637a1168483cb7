"""Refining a geometry with a semiempirical method."""

from collections.abc import Callable

import numpy as np
from ase import Atoms
from ase.data import covalent_radii

from ...engine.core.errors import ConvergenceError, InputError
from ..relax import relaxed

#: Forces (eV / Angstrom) at which a spectrum no longer changes.
FORCE_LIMIT = 0.05


def refined(
    atoms: Atoms, method: str | None, state: dict[str, int], warn: Callable[[str], None]
) -> Atoms:
    """A method that was asked for must succeed. By default, PM6 may give way to the force field."""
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
