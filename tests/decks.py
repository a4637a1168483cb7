"""Small decks and ways to read a report, for the tests of decks."""

import re

import numpy as np
from ase.build import molecule

from ase_mosf.programs.mosf.deck import read_deck
from ase_mosf.programs.mosf.run import run_deck
from helpers import ROOT, distorted

EXAMPLE = (ROOT / "examples" / "p_nitroaniline.mos").read_text()
WATER = "O\nH 0.96 1\nH 0.96 1 104.5 1 0 0 1 2 0"
#: Without symmetry, so that no element of any tensor vanishes.
FORMALDEHYDE = distorted("H2CO", 1, 0.08)


def deck(keywords, subject=FORMALDEHYDE, *sections):
    """Keywords in line 1, and the atoms from line 5: text, a G2 molecule's name, or Atoms."""
    if not isinstance(subject, str) or subject.isalnum():
        atoms = molecule(subject) if isinstance(subject, str) else subject
        subject = "\n".join(f"{a.symbol} {a.x:.12f} {a.y:.12f} {a.z:.12f}" for a in atoms)
        keywords = f"{keywords} Coord=Cart"
    return "\n\n".join([keywords, "A title", subject, *sections]) + "\n\n"


def geometry(text):
    warnings = []
    found = read_deck(text.encode(), warnings.append).geometry
    assert not warnings
    return found


class Report:
    """The outcome of a deck."""

    def __init__(self, content):
        self.warnings, self.steps = [], []
        data = content.encode() if isinstance(content, str) else content
        self.text = run_deck(data, None, self.warnings.append, self.steps.append)
        _, *parts = re.split(
            r"\n\n(.+)\n-{3,}\n", self.text.removesuffix("\n\nThe job ended normally.\n")
        )
        self.sections = dict(zip(parts[::2], parts[1::2], strict=True))

    def __getitem__(self, start):
        """The first section whose heading begins so."""
        return next(text for title, text in self.sections.items() if title.startswith(start))

    def __contains__(self, start):
        return any(title.startswith(start) for title in self.sections)

    @property
    def body(self):
        """All but the echo of the deck's own words, and the warnings."""
        return {
            k: v for k, v in self.sections.items() if k not in ("Keywords", "Title", "Warnings")
        }

    def numbers(self, start):
        """The numbers with a decimal point in a section."""
        return decimals(self[start])

    def rows(self, start):
        """Those of each line that has any."""
        return [row for line in self[start].splitlines() if len(row := decimals(line))]

    @property
    def energy(self):
        """In eV."""
        return self.rows("Ground state")[0][1]

    @property
    def states(self):
        """eV, cm-1, nm and f."""
        return np.array([row[:4] for row in self.rows("Transitions") if len(row) > 4])

    def named(self, start):
        return {k: float(v) for k, v in re.findall(r"(\w+) = +(-?\d+\.\d+)", self[start])}

    def matrix(self, start):
        """A printed matrix, put together from its blocks. A triangle is made symmetric."""
        rows = {}
        for line in self[start].splitlines():
            if (values := decimals(line)).size:
                rows.setdefault(re.split(r" +-?\d+\.", line)[0], []).extend(values)
        rows = list(rows.values())
        if len(rows[0]) == len(rows[-1]):
            return np.array(rows)
        lower = np.array([row + [0] * (len(rows) - len(row)) for row in rows])
        return lower + np.tril(lower, -1).T


def decimals(text):
    return np.array(re.findall(r"-?\d+\.\d+(?:E[+-]\d+)?", text), float)
