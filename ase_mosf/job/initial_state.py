"""The charge and the multiplicity that an Atoms implies."""

from typing import Any

import numpy as np
from ase import Atoms

from ..engine.core.errors import InputError


def state_of(atoms: Atoms, charge: int | None, multiplicity: int | None) -> tuple[int, int]:
    """Given values win over the sums of the initial charges and magnetic moments."""
    charge = atoms.info.get("charge") if charge is None else charge
    multiplicity = atoms.info.get("multiplicity") if multiplicity is None else multiplicity
    if charge is None:
        charge = _whole(atoms.get_initial_charges().sum(), "initial charges", "charge")
    if multiplicity is None:
        moment = np.linalg.norm(atoms.get_initial_magnetic_moments().sum(axis=0))
        multiplicity = 1 + _whole(moment, "initial magnetic moments", "multiplicity")
    return charge, multiplicity


def _whole(total: Any, source: str, option: str) -> int:
    """Round a sum of per-atom values, which files store with few digits."""
    if not (np.isfinite(total) and abs(total - np.rint(total)) <= 0.02):
        raise InputError(
            f"The {source} add up to {total:g}, which is not a whole number. Correct them, or "
            f"give {option}=."
        )
    return int(np.rint(total))
