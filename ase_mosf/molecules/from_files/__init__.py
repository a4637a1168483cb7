"""The files of chemists and crystallographers: MOL and SDF, MOL2, PDB and CIF."""
