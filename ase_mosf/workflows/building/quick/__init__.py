"""The quick route: one conformer, by a force field whose conjugated bonds follow pi bond orders."""
