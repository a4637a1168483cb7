"""Neglect of diatomic differential overlap: MNDO and its descendants."""
