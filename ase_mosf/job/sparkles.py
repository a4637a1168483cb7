"""Sparkles without any atoms, which MOPAC allows."""

import numpy as np

from ..engine.hamiltonians.nddo.method import NddoMethod
from ..engine.hamiltonians.nddo.sparkles import Sparkles
from ..options import Options
from .limits import check_sparkles


def sparkle_energy(options: Options) -> float:
    """The energy of the sparkles with each other, in eV."""
    method = options.chosen_method
    assert isinstance(method, NddoMethod)  # no other has the setting
    assert options.sparkles is not None
    check_sparkles(options.sparkles, np.empty((0, 3)))
    sparkles = Sparkles.placed(options.sparkles, method.units)
    return sparkles.mutual_energy(method.table) * method.units.hartree
