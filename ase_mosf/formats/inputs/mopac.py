"""The decks of OpenMOPAC, and the final geometries in its archives (.arc)."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from ase import Atoms

from ...engine.core.errors import InputError
from ...geometry.zmatrix import cartesian
from ...units import BOHR
from ..labels import DUMMY
from ..structures import ase_files
from ..structures.entry import Entry, Source, StateDoubt
from ..text import Warn, quoted
from . import mopac_layout, mopac_rows
from .input_files import entry_or_problem
from .mopac_keywords import OpenMopacKeywords
from .mopac_layout import JobLines, is_numeric
from .mopac_rows import SPARKLE_LABELS, SPARKLES, AtomRow, looks_like_atom

TRANSLATION = "Tv"
#: The labels that are no element's symbol or number. D and T are hydrogen.
SPECIAL_LABELS: dict[str, int | str] = {
    **SPARKLE_LABELS,
    **{"tv": TRANSLATION, "107": TRANSLATION, "d": 1, "t": 1},
}
#: With these keywords the deck alone does not say what the molecule is.
REFUSED = {
    "SETUP": "takes keywords from another file, which is not followed. Copy them into the deck.",
    "GEO_DAT": "takes the atoms from another file, which is not followed. Copy them into the "
    "deck, or give that file itself, with flags for the method and the charge.",
    "ADD-H": "lets MOPAC add hydrogen atoms. Give the archive (.arc) of that run.",
    "SITE": "lets MOPAC add or remove protons. Give the archive (.arc) of that run.",
}
NO_DECK = (
    "This is no MOPAC deck, which has a line of keywords, two title lines and then the atoms. If "
    "it has another format, name that with --format or format=."
)
PERHAPS_NO_DECK = "If this is no MOPAC deck, name its format with --format or format=."
PERHAPS_AN_ION = (
    "This is read as a neutral radical, but Open Babel may leave out the charge of an ion. If it "
    "is one, add CHARGE=n to the keywords."
)


@dataclass(frozen=True)
class MopacEntry(Entry):
    """A job's molecule, with the facts that `mosf run` needs to follow its keywords."""

    #: The sparkles, as the option `sparkles` takes them.
    sparkles: dict[str, list[Any]] | None = None
    #: Whether any coordinate is flagged for optimisation.
    free: bool = False
    #: Whether the geometry is the final one of a run, from an archive.
    archived: bool = False


def entries(source: Source) -> Iterator[Entry]:
    """Yield one entry for each job."""
    lines = mopac_layout.LineStream(source.lines())
    start = [lines.ahead(k) for k in range(mopac_layout.LONGEST_HEAD)]
    if start[0].plain.startswith("!BIOSYM"):
        yield from ase_files.entries(source, "dmol-arc")
    elif mopac_layout.is_archive(start):
        yield from (_entry(job, None) for job in mopac_layout.archived_jobs(lines))
    elif mopac_layout.skip_to_job(lines, first=True):
        previous = None
        for job in mopac_layout.openmopac_jobs(lines):
            previous = _entry(job, previous)
            if previous.problem and ".dat" in source.path.name.lower():
                previous = replace(previous, problem=f"{previous.problem} {PERHAPS_NO_DECK}")
            if not source.attended and "FIELD" in OpenMopacKeywords(job.keywords):
                left_out = "The electric field of the keyword FIELD is left out."
                previous = replace(previous, warnings=(*previous.warnings, left_out))
            yield previous
    else:
        format = ase_files.guessed_format(source.path)
        # ASE takes any .dat file for a punch file of GAMESS, by the ending alone.
        is_punch = any("$DATA" in line.text for line in start)
        if format is None or (format == "gamess-us-punch" and not is_punch):
            raise InputError(NO_DECK)
        yield from ase_files.entries(source, format)


def _entry(job: JobLines, previous: Entry | None) -> Entry:
    name = next((line.text.strip() for line in job.title if line), "")
    return entry_or_problem(name, job.keywords + job.atoms, partial(_read, job, name, previous))


def _read(job: JobLines, name: str, previous: Entry | None, warn: Warn) -> MopacEntry:
    keywords = OpenMopacKeywords(job.keywords)
    keywords.check_spelling()
    if not job.archived:
        _check_layout(job, keywords, warn)
    if (reused := keywords.find("OLDGEO")) and not job.archived:
        if not isinstance(previous, MopacEntry):
            raise reused.line.error("OLDGEO needs the atoms of a job before it.")
        deck = previous
        warn(reused.line.says("OLDGEO: the atoms are as the job before began with them."))
    else:
        deck = _geometry(job, keywords, warn)

    charge: int | None = keywords.charge()
    if deck.sparkles:
        charge = keywords.charge() - sum(deck.sparkles["charges"])
        warn(
            f"The sparkles are no part of the molecule, whose own charge is {charge}. Only "
            "mosf run with an NDDO method includes them."
        )
    multiplicity = keywords.multiplicity()
    if multiplicity is None and (deck.content.numbers.sum() - charge) % 2:
        multiplicity = 2
        if "PUT" in keywords and "CHARGE" not in keywords:  # Open Babel's PUT KEYWORDS HERE
            warn(StateDoubt(PERHAPS_AN_ION))
    if (mozyme := keywords.find("MOZYME")) and "CHARGE" not in keywords:
        charge = multiplicity = None
        warn(
            mozyme.line.says("MOZYME would find the charge by itself. Here, add CHARGE=n to ions.")
        )
    return replace(
        deck,
        name=name or deck.content.get_chemical_formula(),
        charge=charge,
        multiplicity=multiplicity,
        charge_is_default="CHARGE" not in keywords and not deck.sparkles,
        solvent=keywords.solvent(),
        warnings=(),
        keywords=tuple(job.keywords),
    )


def _check_layout(job: JobLines, keywords: OpenMopacKeywords, warn: Warn) -> None:
    """Report atoms and keywords in the wrong line, which MOPAC would silently drop."""
    for word in keywords.words:
        if word.name in REFUSED:
            raise word.line.error(f"{word.name} {REFUSED[word.name]}")
    for line in job.title:
        if looks_like_atom(line, 3):
            raise line.error(
                "This atom stands where the title belongs. Two title lines, which may be blank, "
                "must follow the keywords; a line that begins with * does not count."
            )
        if "CHARGE" not in keywords and re.search(r"(?i)\bcharge\s*=\s*[+-]?[1-9]", line.plain):
            warn(line.says("This is a title, so its CHARGE is not used. Put it with the keywords."))
    for line in job.rest:
        # Rows of whole numbers are other data, such as those of SYMMETRY.
        if looks_like_atom(line, 3) and (not is_numeric(line) or "." in line.plain):
            raise line.error(
                "More atoms follow the blank line that ends the geometry. Remove that line, or "
                "give them keywords and a title of their own."
            )
    if job.rest:
        line = job.rest[0]
        warn(line.says(f"The atoms have ended, so this is not used: {quoted(line.plain)}."))


def _geometry(job: JobLines, keywords: OpenMopacKeywords, warn: Warn) -> MopacEntry:
    job.check_atom_count()
    if job.gaussian_style:
        rows = mopac_rows.aigin_rows(job.atoms, job.data)
    else:
        rows = mopac_rows.with_symmetry(mopac_rows.openmopac_rows(job.atoms, warn), job.data)
    kinds = [_kind(row, warn) for row in rows]
    # A screening identifies a molecule by its exact positions, so np.radians's rounding must stay.
    positions = cartesian([row.as_written() for row in rows], warn, radians=np.radians)
    if rows[2:] and rows[2].references and np.abs(positions[1] - positions[0])[1:].max() > 1e-6:
        raise rows[2].line.error(
            "The third atom can be measured from the first two only if they lie along x. "
            "Give its x, y, z."
        )
    if "A0" in keywords and not job.archived:  # an archive keeps the keyword, but not the unit
        positions *= BOHR
    atoms = [k for k, kind in enumerate(kinds) if isinstance(kind, int) and kind != DUMMY]
    vectors = [k for k, kind in enumerate(kinds) if kind == TRANSLATION]
    sparkles = [k for k, kind in enumerate(kinds) if kind in SPARKLES]
    if not atoms:
        raise rows[0].line.error("There are no real atoms.")
    if len(vectors) > 3:
        raise rows[vectors[3]].line.error("A cell has at most three translation vectors (Tv).")
    cell = np.zeros((3, 3))
    cell[: len(vectors)] = positions[vectors]
    molecule = Atoms(
        numbers=[kinds[k] for k in atoms],
        positions=positions[atoms],
        cell=cell,
        pbc=np.arange(3) < len(vectors),
    )
    ions: dict[str, list[Any]] = {
        "charges": [SPARKLES[str(kinds[k])] for k in sparkles],
        "positions": positions[sparkles].tolist(),
    }
    return MopacEntry(
        name="",
        kind="atoms",
        content=molecule,
        sparkles=ions if sparkles else None,
        free=any(any(row.flags) for row in rows),
        archived=job.archived,
    )


def _kind(row: AtomRow, warn: Warn) -> int | str:
    """Return a row's atomic number, or else DUMMY, TRANSLATION or the label of its sparkle."""
    label = re.sub(r"(?<=[a-z])[0-9.]+$", "", row.label.lower())  # without an isotope's mass
    if label in ("cb", "102", "+3", "-3"):
        raise row.line.error(
            f"Capped bonds and triple sparkles, such as {quoted(row.label)}, are not supported."
        )
    return SPECIAL_LABELS.get(label) or row.atomic_number(warn)
