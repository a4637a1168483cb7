"""The outputs of other programs: a geometry, with its charge, multiplicity and solvent."""
