"""The numerical core: numpy and scipy only, atomic units throughout, no input or output."""
