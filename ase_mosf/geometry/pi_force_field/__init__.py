"""The pi force field, whose conjugated bonds follow their Hueckel bond orders."""
