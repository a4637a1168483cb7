"""From what a file or a SMILES states to the molecule that is meant."""
