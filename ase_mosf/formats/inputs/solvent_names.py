"""From the names that Gaussian and ORCA give to solvents to those of our table."""

from ...options.solvents import name_key, table_name
from ..text import Line, Warn, quoted

#: In small letters and without punctuation: those that the table has under no such alias.
_SPELLINGS = {
    "butylethanoate": "Butylacetate",
    "c6h12": "Cyclohexane",
    "c7h16": "Heptane",
    "carbontet": "CarbonTetrachloride",
    "ch2clch2cl": "1,2-Dichloroethane",
    "ch3ch2oh": "Ethanol",
    "dichloroethane": "1,2-Dichloroethane",
    "ethylethanoate": "EthylAcetate",
    "meno2": "Nitromethane",
    "methylmethanoate": "MethylFormate",
    "phno2": "Nitrobenzene",
}
_REMEDY = "To compute in a solvent, name one of the table, or give epsilon and refractive_index."


def in_table(name: str) -> str | None:
    return table_name(_SPELLINGS.get(name_key(name), name))


def named_solvent(line: Line, name: str, warn: Warn) -> str | None:
    """Our name for it. A solvent that we lack does not keep the molecule from being read."""
    if (solvent := in_table(name)) is None:
        leave_out_solvent(line, f"The solvent {quoted(name)} is not in the table of solvents", warn)
    return solvent


def leave_out_solvent(line: Line, reason: str, warn: Warn) -> None:
    warn(line.says(f"{reason}, so it is left out. {_REMEDY}"))
