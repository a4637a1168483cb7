"""Reading a result: excitons, transition orbitals, charge models, and functions in space."""
