"""Polarizabilities and hyperpolarizabilities, in the Taylor convention."""
