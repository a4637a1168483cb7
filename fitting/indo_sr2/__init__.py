"""The fit of INDO/SR2."""
