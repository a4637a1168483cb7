"""Telling whether a worker on another machine would compute what this process would."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from .. import __version__
from ..engine import parameters
from ..extras import require
from ..options import Options
from ..prediction import correction
from .settings import digest


@dataclass(frozen=True, kw_only=True)
class Installation:
    """What a run needs of its workers."""

    version: str
    #: Of the parameter files, the solvents among them, and the options' defaults.
    digest: str
    #: Each optional module that is needed, and the extra that brings it.
    extras: Mapping[str, str]

    @classmethod
    def like_this(cls, extras: Mapping[str, str]) -> "Installation":
        return cls(version=__version__, digest=_digest(), extras=extras)

    def shortfall(self) -> str | None:
        """How the present process differs, as the end of a sentence about it."""
        if self.version != __version__:
            return f"has ase-mosf {__version__}, not {self.version}"
        if self.digest != _digest():
            return f"has ase-mosf {__version__} with other parameters or defaults"
        for module, extra in self.extras.items():
            try:
                require(module, extra)
            except ImportError:
                name = "RDKit" if module.startswith("rdkit") else module
                return f"lacks {name}, from the extra {extra!r}, which this run needs"
        return None


@cache
def _digest() -> str:
    names = sorted(file.name for file in files(parameters).iterdir())
    tables = [name.removesuffix(".toml") for name in names if name.endswith(".toml")]
    return digest(parameters.digest(tables, {}), correction.digest(), Options().as_dict())
