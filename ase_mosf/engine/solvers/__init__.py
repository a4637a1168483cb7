"""Iterative linear algebra on matrix-vector products. Nothing here knows any chemistry."""
