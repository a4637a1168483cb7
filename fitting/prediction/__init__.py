"""The fit of the learned correction."""
