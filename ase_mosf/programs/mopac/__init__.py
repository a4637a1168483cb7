"""The input decks of MOPAC 5, and their report. docs/mopac-decks.md describes both.

A file is cut into its parts (formats/inputs/mopac_layout.py), which become keywords (keywords.py)
and a geometry (geometry.py). These give the options of a calculation (settings.py), an energy
surface (surface.py) and a report (report.py). run.py joins them.
"""
