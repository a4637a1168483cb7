"""Hamiltonians: one interface (base), and the families of methods (zdo, nddo, mindo3)."""
