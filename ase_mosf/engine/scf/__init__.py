"""The self-consistent field: the mean field, ways to iterate it, and the ground state."""
