"""The oriented-gas model: susceptibilities as sums over the molecules of a cell."""

from itertools import compress
from typing import Any

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.errors import InputError
from ...engine.core.validators import Choice
from ...options.properties import TensorRequest
from ...units import BOHR, HARTREE
from .cell import CrystalJob

LOCAL_FIELDS = Choice(["lorentz", "none"])
#: The inverse of the atomic unit of field, in pm/V.
PM_PER_VOLT = 100 * BOHR / HARTREE


def susceptibility(crystal: CrystalJob, request: TensorRequest, local_field: Any) -> Array:
    """A susceptibility in SI: P = epsilon_0 (chi1 E + chi2 E E), with chi2 in pm/V.

    Lorentz's local field is L E, with L = (1 - a/3)^-1 for the unscreened susceptibility a.
    """
    screened = LOCAL_FIELDS.parse("local_field", local_field) == "lorentz"

    def bare(request: TensorRequest) -> Array:
        volume = abs(np.linalg.det(crystal.cell)) / BOHR**3
        tensors = (job.tensor(request).values for job in compress(crystal.jobs, crystal.excitable))
        return 4 * np.pi / volume * sum(tensors, np.zeros((3,) * (len(request.multiples) + 1)))

    def lorentz(omega: float) -> Array:
        if not screened:
            return np.eye(3)
        a = bare(TensorRequest.parse("polarizability", None, abs(omega), request.damping or None))
        if not (request.damping and omega) and np.linalg.eigvalsh(a.real)[-1] >= 3:
            raise InputError(
                f"The Lorentz local field runs away at {abs(omega):g} eV: the crystal is too "
                'polarizable for it. Use a lower frequency, or local_field="none".'
            )
        return np.linalg.inv(np.eye(3) - (a.conj() if omega < 0 else a) / 3)

    omegas = [multiple * request.omega for multiple in request.multiples]
    if len(omegas) == 1:
        return bare(request) @ lorentz(omegas[0])
    beta, factors = bare(request), map(lorentz, [sum(omegas), *omegas])
    return PM_PER_VOLT / 2 * np.einsum("abc,ia,bj,ck->ijk", beta, *factors)
