"""The ASE adapter: Atoms in, ASE's units out."""

from .mosf import MOSF

__all__ = ["MOSF"]
