"""Running a MOPAC deck, from its name to the report."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from ... import __version__
from ...engine.core.errors import ConvergenceError, InputError
from ...formats.inputs import mopac as openmopac
from ...formats.inputs.mopac_layout import JobLines, is_archive, is_data, mopac5_job, nonzero_lines
from ...formats.structures.entry import Source
from ...formats.text import Warn, located, naming, once_each, read_lines, spare_inputs, whole_file
from ...geometry.saddle_points import SearchControls, StationaryPoint, search
from ...job import limits
from ..checks import check_apart
from ..layout import ending
from . import report
from .geometry import MopacGeometry, read_geometry
from .keywords import USE_RUN, Mopac5Keywords, read_keywords
from .settings import controls_of, options_of, parameter_files
from .surface import EnergySurface

FOLLOWS = "The parameters and defaults are those of MOPAC 5.022mn. For OpenMOPAC's, use mosf run."
#: Without GEO-OK, atoms may come no closer (Angstrom). Two hydrogen atoms may, as in H2.
CLOSEST = 0.8
#: The deck's keyword for each option that a message may name.
SPELLINGS = {
    "max_iterations": "ITRY",
    "half_electron": "OPEN",
    "ci": "C.I.",
    "hydrogen_p": "Hp",
    "reaction_parameters": "EXTERNAL parameters",
}


def run_deck(source: Path, warn: Warn) -> Path:
    """Write the report beside the deck, whole or not at all, and return its name."""
    warnings: list[str] = []
    note = once_each(lambda message: warn(located(source, message)), warnings)
    try:
        with naming(source):
            deck, keywords, geometry = _read(source, note)
            files, target = parameter_files(keywords, source.parent), source.with_suffix(".out")
            spare_inputs(target, {"input": source, **files})
            surface = EnergySurface(
                geometry.symbols,
                options_of(keywords, geometry, files),
                note,
                keywords.value("SCFCRT", EnergySurface.criterion),
            )
            with whole_file(target) as output:
                lines = [
                    f"ase-mosf {__version__}: semiempirical chemistry from the input of MOPAC 5",
                    FOLLOWS,
                    f"Input file: {source}",
                    *report.echo(deck.title, keywords),
                    *_compute(keywords, geometry, surface),
                    *ending(report.PAGE, warnings),
                ]
                output.writelines(f"{line}\n" for line in lines)
    except InputError as error:
        raise InputError(_respelt(str(error), source)) from None
    except ConvergenceError as error:
        raise ConvergenceError(_respelt(located(source, str(error)), source)) from None
    return target


def _read(source: Path, warn: Warn) -> tuple[JobLines, Mopac5Keywords, MopacGeometry]:
    lines = read_lines(source)
    if is_archive(lines):
        raise InputError("This is an archive, not a deck. For its final geometry, use mosf run.")
    deck = mopac5_job(lines)
    keywords = read_keywords(deck.keywords, warn)
    try:
        return deck, keywords, _geometry(deck, keywords, warn)
    except InputError as error:
        if _suits_openmopac(source):
            raise InputError(f"{error} {USE_RUN}") from None
        raise


def _suits_openmopac(source: Path) -> bool:
    try:
        return not any(entry.problem for entry in openmopac.entries(Source(source)))
    except InputError:
        return False


def _respelt(message: str, source: Path) -> str:
    """Replace the names of options in a message by the deck's keywords, but not in file names."""
    names = rf"(?<=\s)({'|'.join(SPELLINGS)})(?=[\s:]|\.$)"
    return str(source) + re.sub(names, lambda m: SPELLINGS[m[0]], message[len(str(source)) :])


def _geometry(deck: JobLines, keywords: Mopac5Keywords, warn: Warn) -> MopacGeometry:
    symmetry = list(takewhile(is_data, deck.rest[1:])) if "SYMMETRY" in keywords else []
    if "SYMMETRY" in keywords and not nonzero_lines(deck.rest[1:]):
        warn(keywords["SYMMETRY"].line.says("SYMMETRY has no effect: no data follow."))
    if extra := nonzero_lines(deck.rest[:1] + deck.rest[1 + len(symmetry) :]):
        raise extra[0].error(
            "Text follows the blank line or the 0 that ends the data. Symmetry data need the "
            "keyword SYMMETRY and one such line before them, and a file holds one job."
        )
    geometry = read_geometry(deck.atoms, symmetry, warn)
    positions = geometry.positions(geometry.start, warn)
    lines = [geometry.lines[k] for k in geometry.kept]
    check_apart(lines, positions, limits.MIN_DISTANCE)
    if "GEO-OK" not in keywords:
        hydrogen = [k for k, symbol in enumerate(geometry.symbols) if symbol in ("H", "Hp")]
        check_apart(lines, positions, CLOSEST, " If that is meant, give GEO-OK.", hydrogen)
    if "XYZ" in keywords and "1SCF" not in keywords:
        if not geometry.all_free:
            raise keywords.error("XYZ", "frees every coordinate, but some are frozen or tied.")
        return geometry.in_cartesians()
    return geometry


def _compute(
    keywords: Mopac5Keywords, geometry: MopacGeometry, surface: EnergySurface
) -> Iterator[str]:
    variables, start = geometry.start, geometry.positions(geometry.start)
    controls = controls_of(keywords, geometry, surface.warn)
    if not surface.numbers.any():
        if surface.options["charge"] or {"C.I.", "OPEN", "spin", "singlet"} & set(keywords):
            raise geometry.lines[0].error(
                "Sparkles alone have no electrons: CHARGE must be their sum, and there is no state "
                "to choose."
            )
    elif {"C.I.", "OPEN"} & set(keywords) and not {"spin", "singlet"} & set(keywords):
        count = surface.choose_spin(start)
        if count < keywords.value("ROOT", 1):
            raise keywords.error("ROOT", f"is too high: there are {count} states.")
    if "UHF" in keywords and surface.options["multiplicity"] == 1:
        surface.warn(keywords["UHF"].line.says("UHF has no effect on a singlet: it is restricted."))
    if controls:
        if controls.mode >= len(variables):
            raise keywords.error("MODE", f"is too high for {len(variables)} free coordinates.")
        surface(start)  # what is refused here is the deck's fault, and later the search's
        geometry, found = _search(geometry, surface, controls)
        variables = found.variables
        yield from report.steps(found)
    yield from report.results(keywords, geometry, surface, variables)


def _search(
    geometry: MopacGeometry, surface: EnergySurface, controls: SearchControls
) -> tuple[MopacGeometry, StationaryPoint]:
    """Search, and restart in Cartesian coordinates if an unconstrained Z-matrix breaks down."""
    unconstrained = geometry.references is not None and geometry.all_free
    try:
        return geometry, search(
            surface, surface.numbers, replace(geometry, strict=unconstrained), controls
        )
    except InputError as error:
        if not unconstrained:
            raise ConvergenceError(f"The search cannot go on: {error}") from None
    surface.warn("The Z-matrix broke down, so the search began again in Cartesian coordinates.")
    return _search(geometry.in_cartesians(), surface, controls)
