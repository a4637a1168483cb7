"""One checked calculation, of a molecule or a crystal: its limits, threads, units and record."""

from .molecule import Job

__all__ = ["Job"]
