"""The files of NDOL 8.2, and their report. docs/ndol-files.md describes both.

A geometry (geometry.py) and `DeckSettings` (from keywords.py or numeric.py) become a `Study`
(study.py), and the study a report (report.py) and further files (files.py). run.py joins them.
"""
