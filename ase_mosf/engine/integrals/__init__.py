"""Integrals over Slater orbitals, vectorised over atom pairs."""
