"""Point groups, and the symmetry labels of orbitals and states."""
