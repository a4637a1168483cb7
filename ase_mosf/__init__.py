"""Semiempirical spectroscopy: spectra and (hyper)polarizabilities for ASE and QCSchema."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .engine.core.errors import ConvergenceError, InputError, MOSFWarning
from .legacy import keep_old_paths

if TYPE_CHECKING:
    from .calculator import MOSF
    from .geometry.raman import RamanPolarizability
    from .geometry.saddle_points import saddle_point
    from .molecules.building import from_smiles
    from .molecules.reader import read_molecule
    from .prediction.predict import predict

__version__ = "0.2.0"
__all__ = [
    "MOSF",
    "ConvergenceError",
    "InputError",
    "MOSFWarning",
    "RamanPolarizability",
    "__version__",
    "from_smiles",
    "predict",
    "read_molecule",
    "saddle_point",
]

keep_old_paths()


def __getattr__(name: str) -> Any:
    # On demand, so that the QCSchema adapter and the engine load without ASE.
    modules = {
        "MOSF": ".calculator",
        "RamanPolarizability": ".geometry.raman",
        "from_smiles": ".molecules.building",
        "predict": ".prediction.predict",
        "read_molecule": ".molecules.reader",
        "saddle_point": ".geometry.saddle_points",
    }
    if module := modules.get(name):
        return getattr(import_module(module, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
