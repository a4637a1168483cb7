"""Files that the package reads and writes."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .cube import write_density_cube, write_difference_cube, write_nto_cube, write_orbital_cube
    from .external import read_external
    from .molden import write_molden

__all__ = [
    "read_external",
    "write_density_cube",
    "write_difference_cube",
    "write_molden",
    "write_nto_cube",
    "write_orbital_cube",
]


def __getattr__(name: str) -> Any:
    # On demand, so that reading a structure does not load the calculator.
    if name in __all__:
        return getattr(import_module("." + name.rpartition("_")[2], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
