"""The one vocabulary of the calculator, QCSchema and the command line."""

from .vocabulary import Options

__all__ = ["Options"]
