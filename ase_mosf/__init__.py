"""Semiempirical spectroscopy: spectra and (hyper)polarizabilities for ASE and QCSchema."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .engine.core.errors import ConvergenceError, InputError, MOSFWarning

if TYPE_CHECKING:
    from .calculator import MOSF
    from .geometry import RamanPolarizability
    from .search import saddle_point

__version__ = "0.1.0"
__all__ = [
    "MOSF",
    "ConvergenceError",
    "InputError",
    "MOSFWarning",
    "RamanPolarizability",
    "__version__",
    "saddle_point",
]


def __getattr__(name: str) -> Any:
    # On demand, so that the QCSchema adapter and the engine load without ASE.
    modules = {"MOSF": ".calculator", "RamanPolarizability": ".geometry", "saddle_point": ".search"}
    if module := modules.get(name):
        return getattr(import_module(module, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
