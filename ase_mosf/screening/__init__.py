"""Screening: compute a library of molecules into a database, and export it as CSV or HTML."""

from .driver import Counts, screen
from .export import export

__all__ = ["Counts", "export", "screen"]
