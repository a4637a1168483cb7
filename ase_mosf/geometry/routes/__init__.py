"""The routes from a molecule's bonds to its positions."""
