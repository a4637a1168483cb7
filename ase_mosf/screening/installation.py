"""The check that a worker on another machine would compute the same numbers as this process."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from .. import __version__
from ..engine import parameters
from ..extras import require
from ..options import Options
from ..prediction.model import default_model
from .settings import digest


@dataclass(frozen=True, kw_only=True)
class Installation:
    """The version, parameters and optional packages that a run needs on each worker."""

    version: str
    #: The digest of the parameter files, the solvents, the learned model and the default options.
    digest: str
    #: Whether the run uses the optional package dftd3.
    needs_d3: bool
    #: RDKit's version, if the run builds geometries.
    rdkit: str | None = None

    @classmethod
    def current(cls, needs_d3: bool, builds: bool = False) -> "Installation":
        rdkit = rdkit_version() if builds else None
        return cls(version=__version__, digest=_digest(), needs_d3=needs_d3, rdkit=rdkit)

    def shortfall(self) -> str | None:
        """Return how this process differs, as words to follow "The worker", or None if it fits."""
        if self.version != __version__:
            return f"has ase-mosf {__version__}, not {self.version}"
        if self.digest != _digest():
            return f"has ase-mosf {__version__} with other parameters or defaults"
        if self.rdkit not in (None, rdkit_version()):
            return (
                f"has RDKit {rdkit_version()}, not {self.rdkit}, which may build other geometries"
            )
        if self.needs_d3:
            try:
                require("dftd3", "d3")
            except ImportError:
                return "lacks dftd3, from the extra 'd3', which this run needs"
        return None


def rdkit_version() -> str:
    import rdkit

    return str(rdkit.__version__)


@cache
def _digest() -> str:
    names = sorted(file.name for file in files(parameters).iterdir())
    tables = [name.removesuffix(".toml") for name in names if name.endswith(".toml")]
    return digest(parameters.digest(tables, {}), default_model().digest, Options().as_dict())
