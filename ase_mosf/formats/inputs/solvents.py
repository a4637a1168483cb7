"""From the names that Gaussian and ORCA give to solvents to those of our table."""

from ...options.solvents import table_name
from ..text import Line, Warn, quoted

_REMEDY = "To compute in a solvent, name one of the table, or give epsilon and refractive_index."


def named_solvent(line: Line, name: str, warn: Warn) -> str | None:
    """Return the table's name for it. If the table lacks it, the molecule is read without it."""
    if (solvent := table_name(name)) is None:
        leave_out_solvent(line, f"The solvent {quoted(name)} is not in the table of solvents", warn)
    return solvent


def leave_out_solvent(line: Line, reason: str, warn: Warn) -> None:
    warn(line.says(f"{reason}, so it is left out. {_REMEDY}"))
