"""The molecules that MOL, SD, MOL2, PDB and CIF files mean, with their hydrogens and charges."""
