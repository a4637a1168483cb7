"""The program that fits a model for `predict`."""
