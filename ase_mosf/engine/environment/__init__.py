"""What surrounds a molecule: one interface (base), fixed potentials and a solvent."""
