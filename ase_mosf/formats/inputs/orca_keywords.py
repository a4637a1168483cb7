"""What the keyword lines and blocks of an ORCA job say about the molecule."""

import re
from collections.abc import Iterator, Sequence

from ..structures.entry import StateDoubt
from ..structures.stated import state_value
from ..text import Line, Warn
from .solvents import leave_out_solvent, named_solvent

_MODELS = r"(?:c-?pcm[cx]?|smd(?:18)?|(?:dd)?cosmo(?:rs)?|alpb)"
_SOLVENT_KEYWORD = re.compile(rf"(?<![^\s!,]){_MODELS}(?![\w-])(?:\s*\(([^()]*)\))?", re.I)
_SOLVENT_BLOCK = re.compile(r"%\s*(cpcm|cosmo)\b", re.I)
_SOLVENT_SETTING = re.compile(
    r"\b(smd|smdsolvent|solvent|epsilon)\b[\s=]*(?:\"([^\"]*)\"|'([^']*)'|([^\s;]+))", re.I
)
_NOT_FOLLOWED = {
    r"^%\s*pointcharges\b": "The point charges of this file are left out.",
    r"\b(efield|qfield)\b": "The field of EField or QField is left out. Give it as electric_field.",
    r"\b(brokensym|flipspin)\b": "The broken-symmetry state is not followed: the multiplicity is "
    "that of the geometry's line.",
}
_TOTALS = {"charge": "Charge_Total", "multiplicity": "Mult_Total"}


def keyword_lines(job: Sequence[Line]) -> list[Line]:
    return [line for line in job if line.plain.startswith("!")]


def says_bohr(job: Sequence[Line]) -> bool | None:
    """Whether the keywords name bohr as the unit; None if they name no unit."""
    text = " ".join(line.plain for line in keyword_lines(job)).lower()
    units = re.findall(r"\b(bohr|angs)(?:s|troms?)?\b", text)
    return units[-1] == "bohr" if units else None


def check_surroundings(job: Sequence[Line], warn: Warn) -> None:
    """Name each setting that changes the molecule or its surroundings, and is not followed."""
    for line in job:
        for pattern, message in _NOT_FOLLOWED.items():
            if re.search(pattern, line.plain, re.I):
                warn(line.says(message))
        if re.search(r"(?i)\bghostfrags\b", line.plain):
            raise line.error("GhostFrags is not read. Mark each ghost atom with a colon, as in C:.")


def total_state(job: Sequence[Line], warn: Warn) -> dict[str, int]:
    """Return the charge and multiplicity of all regions of a multiscale job, where it gives them.

    The geometry's own line then describes only the inner region.
    """
    start = next((line for line in job if re.search(r"(?i)%\s*qmmm\b", line.plain)), None)
    if start is None:
        return {}
    state = {
        key: state_value(line, key, found[1])
        for line in job
        for key, name in _TOTALS.items()
        if (found := re.search(rf"(?i)\b{name}\b[\s=]*([^\s;]+)", line.plain))
    }
    whose = (
        "Charge_Total" if "charge" in state else "the inner region, since Charge_Total is absent"
    )
    note = start.says(f"All regions are taken as one molecule, with the charge of {whose}.")
    warn(note if "charge" in state else StateDoubt(note))
    return state


def has_solvent(job: Sequence[Line]) -> bool:
    return any(_keywords(job)) or any(_settings(job))


def solvent(job: Sequence[Line], warn: Warn) -> str | None:
    """Return the solvent of CPCM(water) or SMD(water), or of a %cpcm block, which wins."""
    settings = {key: (line, value) for line, key, value in _settings(job)}
    keywords = list(_keywords(job))
    if "smd" in settings and settings["smd"][1].lower() in ("false", "off", "no", "0"):
        settings.pop("smdsolvent", None)
    named = [(line, name) for line, name in keywords if name]
    chosen = settings.get("smdsolvent") or settings.get("solvent")
    if chosen is None and "epsilon" in settings:
        reason = "The solvent is given by constants of its own"
        leave_out_solvent(settings["epsilon"][0], reason, warn)
    elif chosen:
        return named_solvent(*chosen, warn)
    elif named:
        if len({name.lower() for _, name in named}) > 1:
            warn(named[0][0].says("The job names several solvents. This first one is taken."))
        return named_solvent(*named[0], warn)
    elif keywords:
        leave_out_solvent(keywords[0][0], "The continuum names no solvent", warn)
    return None


def _keywords(job: Sequence[Line]) -> Iterator[tuple[Line, str]]:
    """Each continuum model, with the name in its brackets or an empty one."""
    for line in keyword_lines(job):
        for name in _SOLVENT_KEYWORD.findall(line.plain):
            yield line, name.strip(" \"'")


def _settings(job: Sequence[Line]) -> Iterator[tuple[Line, str, str]]:
    """A block may hold others, so it is taken to reach to the next block or geometry."""
    inside = False
    for line in job:
        if line.plain.startswith(("%", "!", "*")):
            inside = bool(_SOLVENT_BLOCK.search(line.plain))
        if inside:
            for key, *spellings in _SOLVENT_SETTING.findall(line.plain):
                yield line, key.lower(), "".join(spellings)
