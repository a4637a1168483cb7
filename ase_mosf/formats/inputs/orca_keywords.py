"""What the keyword lines and blocks of an ORCA job say about the molecule."""

import re
from collections.abc import Iterator, Sequence

from ..text import Line, Warn
from .solvent_names import leave_out_solvent, named_solvent

_MODELS = r"(?:c-?pcm[cx]?|smd(?:18)?|(?:dd)?cosmo(?:rs)?|alpb)"
_SOLVENT_KEYWORD = re.compile(rf"(?<![^\s!,]){_MODELS}(?![\w-])(?:\s*\(([^()]*)\))?", re.I)
_SOLVENT_BLOCK = re.compile(r"%\s*(cpcm|cosmo)\b", re.I)
_SOLVENT_SETTING = re.compile(
    r"\b(smd|smdsolvent|solvent|epsilon)\b[\s=]*(?:\"([^\"]*)\"|'([^']*)'|([^\s;]+))", re.I
)
_POINT_CHARGES = re.compile(r"%\s*pointcharges\b", re.I)


def keyword_lines(job: Sequence[Line]) -> list[Line]:
    return [line for line in job if line.plain.startswith("!")]


def says_bohr(job: Sequence[Line]) -> bool | None:
    """None if the keywords name no unit."""
    text = " ".join(line.plain for line in keyword_lines(job)).lower()
    units = re.findall(r"\b(bohr|angs)(?:s|troms?)?\b", text)
    return units[-1] == "bohr" if units else None


def check_surroundings(job: Sequence[Line], warn: Warn) -> None:
    for line in job:
        if _POINT_CHARGES.match(line.plain):
            warn(line.says("The point charges of this file are left out."))
        if re.search(r"(?i)\bghostfrags\b", line.plain):
            raise line.error("GhostFrags is not read. Mark each ghost atom with a colon, as in C:.")


def has_solvent(job: Sequence[Line]) -> bool:
    return any(_keywords(job)) or any(_settings(job))


def solvent(job: Sequence[Line], warn: Warn) -> str | None:
    """That of CPCM(water) or SMD(water), or that of a %cpcm block, which wins."""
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
