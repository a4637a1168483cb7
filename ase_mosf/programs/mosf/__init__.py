"""Input decks of MOS-F V4.2D, and their report. docs/decks.md describes both.

Text becomes a `Deck` (deck.py, by way of the table in keywords.py), the deck a `Job` (jobs.py),
and the job a report (report/). run.py joins the three.
"""

from ase.utils.plugins import ExternalIOFormat

#: Every `import ase.io` loads this entry point, so this file imports nothing heavy.
ASE_FORMAT = ExternalIOFormat(
    "MOS-F input deck", "1B", module="ase_mosf.programs.mosf.ase_io", glob="*.mos", ext="mos"
)
