"""From a file of molecules to a database of spectra, and from that to a table or a web page."""

from .driver import Counts, screen
from .export import export

__all__ = ["Counts", "export", "screen"]
