"""Compiled twins of the hottest array functions, and the choice of when to use them.

Each function of `compiled` has a numpy twin in the code that calls it, which states the equation
and does the work without numba. The environment variable MOSF_KERNELS is "numba", "numpy" or
"auto". Loading numba takes longer than one dye, so "auto" waits until the numpy twins have done
about as much work as that costs.
"""

import os
from functools import cache
from importlib import import_module
from types import ModuleType

from ..core.errors import InputError

#: Roughly the seconds that the numpy twins may take in one process before "auto" loads numba.
PATIENCE = 1.0

_seconds_so_far = 0.0


def compiled_kernels(seconds: float) -> ModuleType | None:
    """Return the module `compiled`, or None if numpy should do a job of about so many seconds.

    The seconds are estimated from the size of the job, so the choice does not depend on a clock.
    """
    global _seconds_so_far
    choice = os.environ.get("MOSF_KERNELS") or "auto"
    if choice not in ("auto", "numba", "numpy"):
        raise InputError(f"MOSF_KERNELS must be auto, numba or numpy, not {choice!r:.40}.")
    _seconds_so_far += seconds
    if choice == "numpy" or (choice == "auto" and _seconds_so_far < PATIENCE):
        return None
    if (module := _load()) is None and choice == "numba":
        raise InputError(
            "MOSF_KERNELS=numba needs numba, from the extra 'fast' of ase-mosf. "
            'In the source folder, run: pip install ".[fast]"'
        )
    return module


@cache
def _load() -> ModuleType | None:
    try:
        return import_module(".compiled", __name__)
    except ImportError:  # numba is absent, or does not suit this numpy
        return None
