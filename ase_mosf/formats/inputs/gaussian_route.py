"""What the route section of a Gaussian job says about the molecule."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ...options.solvents import table_name
from ..text import Line, Warn, quoted
from .solvents import leave_out_solvent, named_solvent

#: What follows a keyword: (a,b), =(a,b), =a or nothing. An option may have brackets of its own.
_OPTIONS = r"(?![\w-])(?: ?=? ?\(((?:[^()]|\([^()]*\))*+)| ?= ?(\S+))?"
#: A comma ends a name, but not within 1,2-DiChloroEthane or n,n-DiMethylFormamide.
_SOLVENT = re.compile(r"\bsolv[a-z]* ?[=(][ (\"']*((?:[^\s,()/\"']|(?<=\b\w),(?= ?\w[,-]) ?)+)")
_NOT_FOLLOWED = {
    "charge": "The point charges of the keyword Charge are left out.",
    "field": "The electric field of the keyword Field is left out. Give it as electric_field.",
    "massage": "The keyword Massage may change nuclear charges or atoms, and is not followed.",
    "readiso(?:topes)?": "The masses of the keyword ReadIsotopes are not read.",
}
#: These models of SCRF read their permittivity from a later section, and have no default solvent.
_WITH_OWN_CONSTANTS = ("scipcm", "sci-pcm", "ipcm", "dipole", "onsager")
_UNITS = {
    "angstroms": "angstrom",
    "au": "bohr",
    "bohrs": "bohr",
    "degrees": "degree",
    "radians": "radian",
}


@dataclass(frozen=True)
class RouteSection:
    """The lines that begin with #. Keywords and options may be shortened, and in any case."""

    lines: Sequence[Line]

    @cached_property
    def text(self) -> str:
        words = " ".join(line.plain for line in self.lines).lower().replace("#", " ").split()
        return " ".join(words)

    def options(self, keyword: str) -> list[str] | None:
        """The words given with a keyword, which is a pattern; None if the keyword is absent."""
        found = re.findall(rf"(?<![^\s,/)])(?:{keyword}){_OPTIONS}", self.text)
        return re.findall(r"[^\s,/=()]+", " ".join(map("".join, found))) if found else None

    def _has_option(self, keyword: str, *starts: str) -> bool:
        return any(option.startswith(starts) for option in self.options(keyword) or ())

    @property
    def uses_checkpoint(self) -> bool:
        """Whether the geometry is that of an earlier calculation."""
        sources = ("check", "chk", "allch", "modify", "step", "newdef", "newred", "ngeom")
        return self._has_option("geom[a-z]*", *sources) or "restart" in (
            *self.text.split(),
            *(self.options("opt[a-z]*|irc|freq[a-z]*|scan") or ()),
        )

    @property
    def states_charge(self) -> bool:
        """Otherwise the title, charge and multiplicity come from the checkpoint too."""
        return not self._has_option("geom[a-z]*", "allch")

    @property
    def keeps_solvent(self) -> bool:
        """Whether the solvent is that of an earlier calculation."""
        return self._has_option("scrf", "check", "chk", "restart")

    @property
    def geometries(self) -> int:
        """A search for a transition state has two ends, and may have a guess."""
        match = re.search(r"\bqst([23])\b", self.text)
        return int(match[1]) if match else 1

    def check_surroundings(self, warn: Warn) -> None:
        """Name each keyword that changes the molecule or its surroundings, and is not followed."""
        for keyword, message in _NOT_FOLLOWED.items():
            if self.options(keyword) is not None:
                warn(self.lines[0].says(message))

    def units(self) -> set[str]:
        """Return the units that are named, among "angstrom", "bohr", "degree" and "radian"."""
        words = self.options("units?")
        if words is None:
            return set()
        # The equals sign may be left out. Without brackets, a comma may begin another keyword.
        words = words or re.findall(r"\bunits?[ ,]+([^\s,/]+)", self.text) or [""]
        units = [_unit(word) for word in words]
        if units[0] is None:
            raise self.lines[0].error(
                f"Units takes Angstrom, AU, Bohr, Degrees or Radians, not {quoted(words[0])}."
            )
        return set(filter(None, units))

    def solvent(self, later: Sequence[Line], warn: Warn) -> str | None:
        """Return SCRF's solvent. With the option Read, `later` lines may set its permittivity."""
        options = self.options("scrf")
        if options is None or "none" in options:
            return None
        line, named = self.lines[0], _SOLVENT.search(self.text)
        name = named[1] if named else next(filter(table_name, options), None)
        own_constants = self._has_option("scrf", "dielectric", "eps") or (
            self._has_option("scrf", "read")
            and any(re.match(r"eps\b", row.plain, re.I) for row in later)
        )
        lacks_default = name is None and any(option in _WITH_OWN_CONSTANTS for option in options)
        if own_constants or lacks_default or name == "generic":
            leave_out_solvent(line, "The solvent of SCRF is given by constants of its own", warn)
            return None
        if name is None and self.keeps_solvent:
            leave_out_solvent(line, "The solvent of SCRF is in a checkpoint file", warn)
            return None
        return named_solvent(line, name or "water", warn)


def _unit(word: str) -> str | None:
    letters = word.replace(".", "")
    fitting = [unit for name, unit in _UNITS.items() if name.startswith(letters)]
    return fitting[0] if len(fitting) == 1 else None
