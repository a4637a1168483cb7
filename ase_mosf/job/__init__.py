"""One checked calculation, of a molecule or a crystal: its limits, threads, units and record."""

from .job import Job

__all__ = ["Job"]
