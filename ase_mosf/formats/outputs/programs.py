"""The programs whose outputs are read, and what cclib does not take from each."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from ...engine.core.errors import InputError
from ...options.solvents import table_name
from ..inputs import orca_keywords
from ..inputs.gaussian_route import RouteSection
from ..inputs.mopac_keywords import OPTICAL_EPSILON
from ..inputs.solvents import named_solvent
from ..text import Line, Warn, real, streamed_lines

#: A program's banner stands within this many lines, below any messages of a queue.
BANNER_WITHIN = 1000
#: What an output states beyond its geometry: any of "charge", "multiplicity" and "solvent";
#: and the "nuclear_charges".
Stated = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Program:
    name: str
    #: The class of cclib that parses it, and ASE's name for the format, if ASE reads it.
    parser: str
    ase_format: str | None = None
    #: Patterns of a line near the start, and of the one that ends a successful run.
    banner: str
    normal_end: str = ""
    #: A pattern of the lines that `settings` needs.
    telling: str
    #: Takes such a line and the next, and returns the text by which that goes on with it, if any.
    continuation: Callable[[str, str], str | None] = lambda previous, line: None
    #: Takes those lines and cclib's metadata, and returns what overrules cclib.
    settings: Callable[[Sequence[Line], dict[str, Any], Warn], Stated]
    #: What to give instead, if the output has no geometry.
    instead: str = "Give its input instead."


def _last(pattern: str, lines: Sequence[Line]) -> tuple[Line, str] | None:
    """Return the last line that has a pattern, with the text of the pattern's group."""
    found = ((line, re.search(pattern, line.text)) for line in reversed(lines))
    return next(((line, match[1]) for line, match in found if match), None)


def _number(pattern: str, lines: Sequence[Line]) -> float | None:
    return real(found[1]) if (found := _last(pattern, lines)) else None


def _solvent(name: str | None, epsilon: float | None, optical: float | None, warn: Warn) -> Any:
    """Return the table's solvent of that name, or else the constants. `optical` is n squared."""
    if name and table_name(name):
        return table_name(name)
    if not epsilon or not 1 < epsilon < 1e9:
        return None
    if not optical:
        optical = min(OPTICAL_EPSILON, epsilon)
        warn(
            f"The solvent has epsilon {epsilon:g}. Its refractive index is not stated, and guessed."
        )
    return {"epsilon": epsilon, "refractive_index": round(max(optical, 1) ** 0.5, 6)}


def _cclibs_solvent(metadata: dict[str, Any], warn: Warn) -> Any:
    constants = metadata.get("solvent_params", {})
    optical = constants.get("epsilon_infinite") or constants.get("refractive_index", 0) ** 2
    return _solvent(metadata.get("solvent_name"), constants.get("epsilon"), optical, warn)


def _rest_of_route(previous: str, line: str) -> str | None:
    """Gaussian cuts the route into lines of 70 characters, also within a word."""
    is_cut = len(previous) in (70, 71) and not line.startswith(" --")
    return line[len(previous) - 70 :] if is_cut else None  # a last space may have been trimmed


def _gaussian(lines: Sequence[Line], metadata: dict[str, Any], warn: Warn) -> Stated:
    """The route is repeated for each job, and may name a solvent that cclib has not found."""
    routes = [RouteSection([line]) for line in lines if not line.text.startswith(" ##")]
    if not routes:
        return {"solvent": _cclibs_solvent(metadata, warn)}
    routes[-1].check_surroundings(warn)
    with_own = next((route for route in reversed(routes) if not route.keeps_solvent), routes[0])
    if with_own.options("scrf") is None and len(routes) > 1:
        return {}  # cclib remembers the solvent of an earlier job
    return {"solvent": _cclibs_solvent(metadata, warn) or with_own.solvent((), warn)}


def _orca(lines: Sequence[Line], metadata: dict[str, Any], warn: Warn) -> Stated:
    """The input is repeated line by line, and names the solvent where the output does not."""
    job = [line.with_text(line.text.partition(">")[2].partition("#")[0]) for line in lines]
    if ghost := _last(r"^\s*([A-Za-z]{1,2})\s*:\s", job):
        raise ghost[0].error("The output does not mark its ghost atoms. Give its input instead.")
    orca_keywords.check_surroundings(job, warn)
    doubts: list[str] = []
    solvent = orca_keywords.solvent(job, doubts.append) or _cclibs_solvent(metadata, warn)
    for message in () if solvent else doubts:
        warn(message)
    return {"solvent": solvent, **orca_keywords.total_state(job, warn)}


def _nwchem(lines: Sequence[Line], _: dict[str, Any], warn: Warn) -> Stated:
    """A solvent that is given by its permittivity keeps the name of the default, water."""
    name = _last(r"solvname_long: +(\S.*)", lines)
    epsilon, optical = _number(r"dielec: +(\S+)", lines), _number(r"dielecinf: +(\S+)", lines)
    epsilon = epsilon or _number(r"dielectric constant -eps- += +(\S+)", lines)
    is_default = name and table_name(name[1]) == "Water" and not 77 < (epsilon or 78) < 81
    if is_default:
        name = optical = None
    stated = {"solvent": _solvent(name[1] if name else None, epsilon, optical, warn)}
    if found := _last(r"(?i)^\s*(bq)\b", lines):
        warn(found[0].says("Its point charges are left out."))
    # cclib doubles the spin of a restricted open shell, and finds none for an unrestricted one.
    counts = [line for line in lines if re.search("open shells|electrons = |multipl", line.text)]
    if (unpaired := _number(r"open shells += +(\d+)", counts[-1:])) is not None:
        stated["multiplicity"] = int(unpaired) + 1
    elif (beta := _number(r"beta +electrons = +(\d+)", counts[-1:])) is not None:
        alpha = _number(r"alpha electrons = +(\d+)", counts) or beta
        stated["multiplicity"] = int(alpha - beta) + 1
    if (charge := _number(r"^ +[Cc]harge +[=:] +(\S+)", lines)) is not None:
        stated["charge"] = round(charge)
    return stated


def _xtb(lines: Sequence[Line], _: dict[str, Any], warn: Warn) -> Stated:
    name = _last(r"^ +Solvent {2,}(?:: +)?(\S+)\s*$", lines)
    stated: Stated = {"solvent": named_solvent(*name, warn) if name else None}
    unpaired = _number(r"unpaired electrons +(\d+)", lines)
    return stated if unpaired is None else stated | {"multiplicity": int(unpaired) + 1}


def _mopac(lines: Sequence[Line], _: dict[str, Any], warn: Warn) -> Stated:
    if found := _last(r"\* +(FIELD|SPARKLE)", lines):
        warn(found[0].says(f"The keyword {found[1]} is not followed. Give the deck for that."))
    optical = _number(r"N\*\*2=(\S+)", lines) or OPTICAL_EPSILON
    epsilon = _number(r"EPS=(\S+)", lines)
    stated = {"solvent": _solvent(None, epsilon, min(optical, epsilon or optical), warn)}
    spin = _number(r"\bMS=([-+.\d]+)", lines)
    return stated if spin is None else stated | {"multiplicity": round(2 * abs(spin)) + 1}


def _checkpoint(lines: Sequence[Line], _: dict[str, Any], warn: Warn) -> Stated:
    """A ghost atom has no nuclear charge. Only the route, which may be absent, tells a solvent."""
    stated: Stated = {}
    for line in lines:
        if line.text.startswith("Nuclear charges"):
            stated["nuclear_charges"] = [real(field) for field in line.fields[5:]]
        elif "solvent" not in stated:
            RouteSection([line]).check_surroundings(warn)
            stated["solvent"] = RouteSection([line]).solvent((), warn)
    return stated


PROGRAMS = (
    Program(
        name="Gaussian",
        parser="Gaussian",
        ase_format="gaussian-out",
        banner=r"^ *Entering (Gaussian System|Link 1 )|Gaussian, Inc\.",
        normal_end="Normal termination",
        telling=r"^ #",
        continuation=_rest_of_route,
        settings=_gaussian,
    ),
    Program(
        name="ORCA",
        parser="ORCA",
        ase_format="orca-output",
        banner=r"\* O   R   C   A \*",
        normal_end="TERMINATED NORMALLY",
        telling=r"^\| *\d+>",
        settings=_orca,
    ),
    Program(
        name="NWChem",
        parser="NWChem",
        ase_format="nwchem-out",
        banner="Northwest Computational Chemistry Package",
        normal_end="Total times",
        telling=r"solvname_long|dielec|open shells|electrons = |Spin multipl|"
        r"^ +[Cc]harge +[=:]|^\s*[Bb]q\b",
        settings=_nwchem,
    ),
    Program(
        name="xtb",
        parser="XTB",
        banner=r"\| +x T B +\|",
        normal_end="finished run",
        telling=r"^ +Solvent |unpaired electrons",
        settings=_xtb,
        instead="Give xtbopt.xyz, or the structure that xtb read.",
    ),
    Program(
        name="MOPAC",
        parser="MOPAC",
        banner=r"\*\*.*\bMOPAC( v\d|20\d\d)|^ *MOPAC20\d\d ",
        normal_end="MOPAC DONE",
        telling=r"^ \* +(EPS=|N\*\*2=|FIELD|SPARKLE)|\bMS=",
        settings=_mopac,
        instead="Give its archive (.arc) instead.",
    ),
    Program(
        name="a formatted checkpoint",
        parser="FChk",
        banner=r"^(Number of atoms|Number of alpha electrons) +I +\d+",
        telling=r"^ *#|^Nuclear charges ",
        continuation=lambda previous, line: line if re.match(r" +-?\d", line) else None,
        settings=_checkpoint,
    ),
)


def program_of(path: Path) -> Program | None:
    """Return the program that wrote a file, if its banner is among the first lines."""
    banners = [(re.compile(program.banner), program) for program in PROGRAMS]
    try:
        for line in islice(streamed_lines(path), BANNER_WITHIN):
            for banner, program in banners:
                if banner.search(line.text[:200]):
                    return program
    except InputError:  # it is no text, or is damaged, which its own reader will say
        pass
    return None
