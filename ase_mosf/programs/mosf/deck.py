"""A whole deck: keywords, title, molecule, and then parameters and orbitals if announced."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...formats.text import Line, Warn, decode, numbered_lines, quoted
from .geometry import MosfGeometry, looks_like_atom, read_geometry
from .parameters import Change, read_changes
from .sections import Sections
from .settings import MosfSettings, read_settings


@dataclass(frozen=True, eq=False)
class Deck:
    """What a deck says. Whether that can be computed is for jobs.py to find out."""

    encoding: str
    settings: MosfSettings
    title: Sequence[str]
    geometry: MosfGeometry
    changes: Sequence[Change]
    #: The orbitals of CI=Read, counted from 1, and the line of each.
    orbitals: dict[int, Line]


def read_deck(content: bytes | str, warn: Warn) -> Deck:
    text, encoding = decode(content) if isinstance(content, bytes) else (content, "UTF-8")
    sections = Sections(numbered_lines(text))
    if not sections.peek():
        raise sections.here.error(
            "The first line is blank, but it must hold at least one keyword."
            if sections.rest
            else "The deck is empty. It needs keywords, a title and a molecule."
        )
    settings = read_settings(sections.take(), warn)
    if not sections.peek():
        raise sections.here.error(
            "The title is missing. It follows the keywords after exactly one blank line."
        )
    title = sections.take()
    if not sections.peek():
        if sections.rest:
            raise sections.here.error("Only one blank line may come between title and molecule.")
        raise title[0].error(
            "The title begins here, and no molecule follows it. A deck needs keywords, a title "
            "and the atoms, with one blank line after each."
        )
    geometry = read_geometry(sections, settings, warn)
    rest = sections.rest
    if rest and looks_like_atom(rest[0], len(geometry.lines), settings["coordinates"]):
        raise rest[0].error(
            f"This looks like an atom, but the blank line {geometry.lines[-1].number + 1} has "
            "ended the molecule. Remove one or the other."
        )

    changes = []
    if by := settings["parameters"]:
        here, lines = sections.here, sections.take()
        changes = read_changes(lines, by, geometry, warn)
        if not lines:
            warn(here.says(f"Parm={by} announces parameters, but their section is empty."))
    orbitals = _orbitals(sections, warn) if settings["window"] == "read" else {}
    if rest := sections.rest:
        warn(
            rest[0].says(
                f"The text from {quoted(rest[0].plain)} on is not read. Parameters need Parm=Type "
                "or Parm=Atom, orbitals need CI=Read, and one blank line ends each section."
            )
        )
    return Deck(
        encoding=encoding,
        settings=settings,
        title=[line.text for line in title],
        geometry=geometry,
        changes=changes,
        orbitals=orbitals,
    )


def effective(deck: Deck, warn: Warn) -> Deck:
    """The deck without the keywords that would change nothing. Each of those draws a warning."""
    for setting, given in deck.settings.given.items():
        unmet = next((need for need in given.keyword.needs if not need.met(deck)), None)
        if unmet or given.value is None:
            reason = f"It has no effect here: it needs {unmet.words}." if unmet else None
            warn(given.word.says(reason or given.keyword.meaning))
            deck = replace(deck, settings=deck.settings.without(setting))
    return deck


def _orbitals(sections: Sections, warn: Warn) -> dict[int, Line]:
    if not sections.peek():
        raise sections.here.error(
            "CI=Read announces a list of orbitals, but none follows after one blank line."
        )
    orbitals: dict[int, Line] = {}
    for line in sections.take():
        for field in line.fields:
            if (orbital := line.integer(field, "An orbital of CI=Read")) in orbitals:
                warn(line.says(f"Orbital {orbital} is listed twice, and counts once."))
            orbitals.setdefault(orbital, line)
    return orbitals
