"""A molecular crystal as jobs: its molecules, their embedding and its susceptibilities."""
