"""The inputs of quantum-chemical programs: Gaussian, ORCA and OpenMOPAC."""
