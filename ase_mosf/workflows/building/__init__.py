"""From a SMILES or a drawing to a geometry."""
