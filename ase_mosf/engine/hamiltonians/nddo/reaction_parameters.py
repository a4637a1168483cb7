"""Specific-reaction parameters, by the names of MOPAC's EXTERNAL file, put into a method's table.

They come as {"USS": {"N": -50.9}, "BETSP": {"H-O": -18.6}, "PMODS": {"1": 2.5}, "S6": 1.38}.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from .atoms import MIRRORED, atomic_number
from .derived_parameters import rederived

ANY, POSITIVE, EXPONENT = (-math.inf, math.inf), (0.0, math.inf), (0.05, 50.0)
#: The columns of a Gaussian in a parameter file, and those of a pair's own core repulsion.
HEIGHT, DECAY, CENTRE = 0, 1, 2
ALPHA, X = 0, 1


class Parameter(NamedTuple):
    """Where a value goes: a section of the table, and its name or place there."""

    section: str
    field: Any
    #: What it is given for: "element", "pair", "number" or "" (once for all).
    by: str
    limits: tuple[float, float] = ANY


PARAMETERS = {
    **{
        field.upper(): Parameter("elements", field, "element", limits)
        for fields, limits in (
            ("Uss Upp betas betap", ANY),
            ("Zs Zp", EXPONENT),
            ("Gss", (0.1, 100.0)),
            ("Gsp Gpp Gp2 Hsp", (0.0, 100.0)),
        )
        for field in fields.split()
    },
    "ALP": Parameter("elements", "alpha", "element", POSITIVE),
    **{
        f"FN{column + 1}{number + 1}": Parameter("gaussians", (number, column), "element", limits)
        for number in range(4)
        for column, limits in ((HEIGHT, ANY), (DECAY, POSITIVE), (CENTRE, ANY))
    },
    "ALPM6": Parameter("pairs", ALPHA, "pair", POSITIVE),
    "XPM6": Parameter("pairs", X, "pair"),
    **{f"BET{s.upper()}": Parameter("by_pair", f"beta_{s}", "pair") for s in ("ss", "sp", "pp")},
    **{
        f"KPR{s.upper()}": Parameter("by_pair", f"k_{s}", "pair", (-2.0, 2.0))
        for s in ("ss", "sp", "pp")
    },
    **{f"C{n}AB": Parameter("by_pair", f"c{n}", "pair") for n in range(4)},
    "ALPPR": Parameter("by_pair", "alpha0", "pair", POSITIVE),
    "ALPP3": Parameter("by_pair", "alpha3", "pair", POSITIVE),
    "C3PWR": Parameter("by_pair", "power3", "pair", (-12.0, 12.0)),
    "PMODS": Parameter("pmods", None, "number", POSITIVE),
    "C6": Parameter("dispersion", "C6", "element", POSITIVE),
    "RVDW": Parameter("dispersion", "radius", "element", (0.1, 10.0)),
    "ATMIP": Parameter("dispersion", "ionisation", "element", (0.1, 100.0)),
    "S6": Parameter("dispersion", "s6", "", POSITIVE),
    "ALPD": Parameter("dispersion", "steepness", "", (0.0, 200.0)),
    "SR6": Parameter("d3", "rs6", "", (0.1, 10.0)),
    "S8": Parameter("d3", "s8", ""),
    # The program's own files for PMO2 hold these too, but no energy depends on them.
    **dict.fromkeys(("CPAIR", "DPAIR"), Parameter("", None, "pair")),
    **dict.fromkeys(("RPNUM", "RPDEN", "DPDEN", "SPDEN"), Parameter("", None, "")),
}
#: For each atom of an entry, whether the parameter belongs to its p shell.
OF_P_SHELL = {
    **dict.fromkeys("UPP ZP BETAP GSP GPP GP2 HSP".split(), (True,)),
    **dict.fromkeys(("BETSP", "KPRSP"), (False, True)),
    **dict.fromkeys(("BETPP", "KPRPP"), (True, True)),
}


class Entry(NamedTuple):
    """One value, with its atoms (or the number of a PMODS)."""

    name: str
    keys: tuple[str, ...]
    value: float

    def __str__(self) -> str:
        return " ".join([self.name, *self.keys])

    @property
    def target(self) -> tuple[Any, ...]:
        """A key for the number that the entry sets: BETSS O H and BETSS H O have one key."""
        section, field, by, _ = PARAMETERS[self.name]
        if by != "pair" or not section:
            return self.name, *self.keys
        return section, *min((self.keys, field), (self.keys[::-1], MIRRORED.get(field, field)))


def entries(parameters: Mapping[str, Any]) -> Iterator[Entry]:
    """The values of the dictionary, one by one."""
    for name, values in parameters.items():
        if isinstance(values, Mapping):
            yield from (Entry(name, tuple(key.split("-")), value) for key, value in values.items())
        else:
            yield Entry(name, (), values)


def changed_table(table: Mapping[str, Any], changes: list[Entry]) -> Mapping[str, Any]:
    """A new table with these values, and with all that follows from them."""
    new = dict(table)
    for name, keys, value in changes:
        section, field, by, _ = PARAMETERS[name]
        match section:
            case "elements":
                _put(new, (section, *keys, field), value)
            case "gaussians":
                old = new["elements"][keys[0]].get(section, [])
                gaussians = [list(row) for row in (old + [[0.0] * 3] * 4)[:4]]
                number, column = field
                gaussians[number][column] = value
                _put(new, ("elements", *keys, section), gaussians)
            case "pairs":
                heavier, lighter = sorted(keys, key=atomic_number, reverse=True)
                values = list(new[section].get(heavier, {}).get(lighter, (0.0, 0.0)))
                values[field] = value
                _put(new, (section, heavier, lighter), values)
            case "by_pair":
                _put(new, (section, "-".join(keys), field), value)
                _put(new, (section, "-".join(keys[::-1]), MIRRORED.get(field, field)), value)
            case "pmods":
                _put(new, (section, *keys), value)
            case "dispersion":
                _put(new, (section, "elements", *keys, field) if by else (section, field), value)
    hartree = table.get("derivation_hartree", table["units"]["hartree"])
    new["elements"] = {
        label: row
        if row is (old := table["elements"][label])
        else rederived(label, old, row, hartree)
        for label, row in new["elements"].items()
    }
    return new


def _put(table: dict[str, Any], path: tuple[str, ...], value: Any) -> None:
    """Set a nested value, copying each level on the way, since the tables are shared."""
    for key in path[:-1]:
        table[key] = dict(table.get(key, {}))
        table = table[key]
    table[path[-1]] = value
