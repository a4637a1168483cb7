"""One dye: from its SMILES to its absorption and emission, with error bars."""
