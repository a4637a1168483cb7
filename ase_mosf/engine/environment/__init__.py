"""What surrounds a molecule: one interface (base), solvents, fixed potentials and lattices."""
