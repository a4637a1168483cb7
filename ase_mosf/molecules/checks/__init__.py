"""Signs that a bare geometry is not the molecule that its user means."""
