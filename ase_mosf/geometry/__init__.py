"""The molecular graph, internal coordinates, force fields, and minima and saddle points."""

from typing import Any


def __getattr__(name: str) -> Any:
    # Pickles of release 0.1 look for this class here.
    if name == "RamanPolarizability":
        from .raman import RamanPolarizability

        return RamanPolarizability
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
