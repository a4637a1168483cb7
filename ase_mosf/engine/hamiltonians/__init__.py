"""Hamiltonians: one interface (base), and a small module for each family of methods."""
